"""Numbers, lists and quotations as they stand in a sentence or a table."""

import math
from collections.abc import Callable, Iterable, Sequence

NO_VALUE = "–"


def count(n: int, noun: str) -> str:
    """Such as "1 row" or "1,200 rows"."""
    return f"{n:,} {noun if n == 1 else plural(noun)}"


def plural(noun: str) -> str:
    return f"{noun}es" if noun.endswith("ss") else f"{noun}s"


def number(value: float, decimals: int = 2) -> str:
    return f"{value:z,.{decimals}f}" if math.isfinite(value) else NO_VALUE


def percent(share: float, decimals: int = 1) -> str:
    """A percentage that rounds neither to 0% nor to 100% unless it is that."""
    step = 10.0 ** (-2 - decimals)
    if 0 < share < step / 2:
        return f"<{step:.{decimals}%}"
    if 1 - step / 2 <= share < 1:
        return f">{1 - step:.{decimals}%}"
    return f"{share:.{decimals}%}" if math.isfinite(share) else NO_VALUE


def part_of(part: int, whole: int) -> str:
    """Such as "12 (2.3%)"."""
    return f"{part:,} ({percent(part / whole)})" if whole else NO_VALUE


def probability(value: float) -> str:
    """Two decimals, without ever claiming certainty."""
    return ">0.99" if value > 0.995 else "<0.01" if value < 0.005 else number(value)


def listed(items: Iterable[object]) -> str:
    """Join as "a, b and c", with semicolons if an item holds a comma."""
    words = [str(item) for item in items]
    if len(words) > 2 and any(", " in word for word in words):
        return f"{'; '.join(words[:-1])}; and {words[-1]}"
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def some_of(items: Iterable[object], most: int = 5) -> str:
    """Join as "a, b and 7 more"."""
    words = list(items)
    if len(words) > most + 1:  # "and 1 more" would be no shorter
        words[most:] = [f"{len(words) - most:,} more"]
    return listed(words)


def quoted(text: object, longest: int = 60) -> str:
    """Return the user's text on one line, in quotation marks, cut short if need be."""
    line = " ".join(str(text).split())
    return f"“{line if len(line) <= longest else line[: longest - 1] + '…'}”"


def quoted_list(items: Iterable[object], most: int = 5) -> str:
    return some_of(map(quoted, items), most)


def with_category(label: str, category: str | None) -> str:
    """Such as "Snoring: Often", or the label alone."""
    return f"{label}: {category}" if category else label


def name_clusters(clusters: Sequence[int], noun: str = "cluster") -> str:
    """Such as "clusters 1 and 3", from their positions counted from 0."""
    return f"{noun}{'s' if len(clusters) > 1 else ''} {listed(g + 1 for g in clusters)}"


def joined(*sentences: str) -> str:
    """Join those that are not empty."""
    return " ".join(filter(None, sentences))


def p_text(p_value: float) -> str:
    if math.isnan(p_value):
        return NO_VALUE
    return "<0.001" if p_value < 0.001 else f"{p_value:.{3 if p_value < 0.1 else 2}f}"


def p_equals(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_text(p_value)}"


def with_interval(value: float, low: float, high: float, show: Callable[[float], str]) -> str:
    if math.isnan(low):
        return show(value)
    return f"{show(value)} [{show(low)}, {show(high)}]"


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves "BMI" as it is."""
    return text[0].upper() + text[1:]
