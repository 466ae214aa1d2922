"""One colour, one marker and one line style for each cluster, in light and dark themes alike.

Every colour has a contrast of at least 3:1 on both backgrounds, and they stay apart under the
common colour-vision deficiencies. Colour is never the only signal.
"""

COLOURS = ("#1F51F1", "#C03307", "#009678", "#EB5FAF", "#AF9000", "#3095F8", "#696262", "#9A37AB")
SYMBOLS = (
    "circle", "square", "diamond", "triangle-up", "triangle-down", "star", "pentagon",
    "hourglass", "bowtie", "triangle-left", "triangle-right", "hexagram",
)  # fmt: skip
DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
PATTERNS = ("", "/", ".", "x", "-", "\\", "+", "|")

# Light enough at both ends for dark text.
DIVERGING = [(0, "#6FA3E8"), (0.5, "#F4F4F2"), (1, "#EE8F4F")]
DARK_TEXT = "#1D2330"
NEUTRAL = "#7A7F87"
GRID = "rgba(128, 128, 128, 0.25)"
CLEAR = "rgba(0, 0, 0, 0)"


def colour(index: int, opacity: float = 1.0) -> str:
    code = COLOURS[index % len(COLOURS)]
    if opacity == 1:
        return code
    red, green, blue = bytes.fromhex(code[1:])
    return f"rgba({red}, {green}, {blue}, {opacity})"


def symbol(index: int) -> str:
    return SYMBOLS[index % len(SYMBOLS)]


def dash(index: int) -> str:
    return DASHES[index % len(DASHES)]


def pattern(index: int) -> str:
    return PATTERNS[index % len(PATTERNS)]
