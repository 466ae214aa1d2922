"""The order of the answers that questionnaires commonly offer."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from itertools import pairwise

from fmcmsn.data.reading.units import SECONDS_IN, unit_of

# Each scale runs from low to high. Wordings of one step are joined by "/".
_SCALES = (
    "no/false/absent, yes/true/present",
    "never/not at all/none of the time/never or rarely, almost never/hardly ever/very rarely, "
    "rarely/seldom/a little of the time, occasionally/sometimes/some of the time, "
    "often/frequently/a good bit of the time, very often/usually/most of the time, "
    "almost always/nearly always, always/all of the time",
    "none/no/absent/normal, minimal, mild/slight, moderate, moderately severe, severe, "
    "very severe/extreme",
    "not at all, barely/hardly, a little/a little bit/slightly/mildly, somewhat/moderately, "
    "much/quite a bit/quite/a lot/very/considerably, very much/extremely/severely",
    "not at all, a little, somewhat, moderately, quite a bit, very, extremely",
    "no problem at all/no problem, only a very slight problem/slight problem, "
    "somewhat of a problem/moderate problem, a big problem, a very big problem",
    "no, a little/slight/mild, some, moderate, a lot of/much/great, severe, extreme",
    "not difficult at all, somewhat difficult, very difficult, extremely difficult",
    "slightly louder than breathing, as loud as talking, louder than talking, very loud",
    "very easy, easy/fairly easy, fairly difficult/difficult, very difficult",
    "extremely alert, very alert, alert, rather alert, neither alert nor sleepy, "
    "some signs of sleepiness, sleepy, very sleepy, extremely sleepy",
    "much worse, worse/somewhat worse/a little worse, the same/about the same/no change, "
    "better/somewhat better/a little better, much better",
    "rarely or none of the time, some or a little of the time, "
    "occasionally or a moderate amount of time, most or all of the time",
    "not at all, several days, more than half the days/over half the days, nearly every day",
    "never/not during the past month/not in the past month, less than once a week, "
    "once or twice a week, three or more times a week",
    "would never doze/would never nod off/never/no chance, slight chance, moderate chance, "
    "high chance",
    "never, yearly, monthly, weekly, daily",
    "strongly disagree, disagree, somewhat disagree/slightly disagree, "
    "neutral/neither agree nor disagree, somewhat agree/slightly agree, agree, strongly agree",
    "very dissatisfied, dissatisfied, neutral/moderately satisfied, satisfied, very satisfied",
    "very bad/very poor, bad/poor, fairly bad, fair/average, fairly good, good, very good, "
    "excellent",
    "very low, low, medium/moderate/middle, high, very high",
    "underweight, normal/normal weight/healthy weight, overweight, obese",
    "definitely morning, moderately morning/morning/more morning than evening, "
    "intermediate/neither, moderately evening/evening/more evening than morning, "
    "definitely evening",
    "not at all/not/no/no problem, not very, slightly/a little, somewhat/fairly/moderately, "
    "markedly/considerably, very/certainly, extremely",
    # German, French, Spanish, Italian, Portuguese, Dutch and Swedish.
    "nie/niemals, fast nie/sehr selten, selten, gelegentlich/manchmal, oft/häufig, "
    "sehr oft/sehr häufig/meistens, fast immer, immer",
    "keine/gar nicht/überhaupt nicht, kaum, leicht/ein wenig/etwas, mäßig/mittel, "
    "schwer/stark/ziemlich, sehr schwer/sehr stark/sehr",
    "jamais, presque jamais, rarement, parfois/quelquefois, souvent, très souvent, "
    "presque toujours, toujours",
    "aucun/aucune/pas du tout, léger/légère/un peu, modéré/modérée/moyennement, sévère/beaucoup, "
    "très sévère/extrêmement",
    "nunca, casi nunca, rara vez/raramente, a veces/algunas veces, a menudo/frecuentemente, "
    "casi siempre, siempre",
    "nada/ninguna/ninguno, leve/un poco, moderado/moderada, grave/mucho, muy grave/muchísimo",
    "mai, quasi mai, raramente, a volte/qualche volta, spesso, quasi sempre, sempre",
    "nunca, quase nunca, raramente, às vezes, frequentemente/muitas vezes, quase sempre, sempre",
    "nooit, bijna nooit, zelden, soms, regelmatig, vaak, meestal, bijna altijd, altijd",
    "aldrig, sällan, ibland, ofta, för det mesta/mestadels, alltid",
)
_FILLERS = re.compile(
    r"['‘’\"“”]|\b(?:the|type|person)\b|^yes, |^rather (?=more)|\ban? (?=\W?(?:mor|eve))"
)


def _plain(answer: str) -> str:
    """Without what one printing of a questionnaire has, and the next has not."""
    text = _FILLERS.sub("", answer.casefold().replace("_", " ").strip())
    return " ".join(re.sub(r"^never ?/ ?", "never or ", text).split()).rstrip(".")


_STEPS = [
    {_plain(k): place for place, step in enumerate(scale.split(", ")) for k in step.split("/")}
    for scale in _SCALES
]
_CODE_FIRST = re.compile(r"^\(?(?:\d\d?\s*[.):=–-]?|[a-g][.)])\s*(?=[^\W\d])")
_ALIKE = 0.75  # as difflib measures it
_SECONDS = SECONDS_IN | {"day": 86_400, "week": 604_800, "month": 2_630_000, "year": 31_557_600}
_IN_ENGLISH = {
    r"^(?:weniger als|unter|moins d[e']|menos de|meno di|minder dan) ?": "<",
    r"^(?:mehr als|länger als|über|plus d[e']|más de|mais de|più di|meer dan) ?": ">",
    r"\.? (?:oder (?:mehr|länger)|ou plus|o más|ou mais|o più|of meer)$": " or more",
    r" (?:or longer|and over)$": " or more",
    r"\.? (?:oder weniger|ou moins|o menos|ou menos|o meno|of minder)$": " or less",
    r"(?<=\d) (?:bis|à|a|tot) (?=\d)": " to ",
}
_BELOW = r"<|≤|less than|fewer than|under|below"
_ABOVE = r">|≥|more than|over|above"
_NUMBER = r"\d+(?:\.\d+)?"
_AMOUNT = re.compile(
    rf"(?:({_BELOW})|({_ABOVE}))?=?\s*({_NUMBER})(?:\s*(?:-|–|to)\s*{_NUMBER})?"
    r"(?:\+| or more| or less)?\s*(\D*?)s?(?: or more| or less)?"
)
_IN_FIGURES = {
    "half an": "0.5", "an": "1", "once": "1 times", "twice": "2 times", "one": "1", "two": "2",
    "three": "3", "four": "4", "five": "5", "six": "6", "seven": "7", "several": "2.5",
    "a few": "2.5",
}  # fmt: skip
_DAYS_IN = {"day": 1, "night": 1, "week": 7, "wk": 7, "month": 30, "year": 365}
_RATE = re.compile(
    rf"(?:({_BELOW})|({_ABOVE}))?=?\s*({_NUMBER})\D*(?:\d+\D*)?"
    rf"(?: a | per | each | every |/ ?)({'|'.join(_DAYS_IN)})(?: or more| or less)?"
)
# Times a day.
_RATES = {
    r"never|none|not at all|never or (?:nearly|almost) never": 0.0,
    r"not (?:during|in) (?:past|last) \w+": 0.0,
    r"(?:nearly|almost) never": 1e-4,
    r"(?:nearly|almost) (?:every (?:day|night)|daily|nightly)|daily or almost daily": 0.9,
    r"every (?:day|night)|daily|nightly|always": 0.99,
    r"weekly": 1 / 7,
    r"monthly(?: or less)?": 1 / 30,
    r"yearly|annually": 1 / 365,
    r"less than monthly": 1 / 31,
}


def known_order(names: Sequence[str]) -> tuple[str, ...] | None:
    """Return the answers from low to high, if they are all steps of one scale or all amounts."""
    plain = [_plain(name) for name in names]
    places = _places(plain)
    if not places and all(map(_CODE_FIRST.match, plain)):  # as in "0 = Would never doze"
        places = _places([_CODE_FIRST.sub("", name) for name in plain])
    ranked = sorted(zip(places, names, strict=False))
    if not ranked or any(low[0] == high[0] for low, high in pairwise(ranked)):
        return None
    return tuple(name for _, name in ranked)


def is_like_a_step(answer: str) -> bool:
    """Whether an answer is a step of some scale, or is worded much as one is."""
    text, steps = _plain(answer), [words for scale in _STEPS for words in scale]
    begins_so = any(text.startswith(f"{words} ") for words in steps if " " in words)
    return bool(known_order([answer]) or begins_so or get_close_matches(text, steps, 1, _ALIKE))


def _places(plain: Sequence[str]) -> list[float]:
    # An answer may explain itself, as "Rarely (1-2 nights a week)" does.
    words = [re.sub(r"\s*(\(.*\)|[-–:,.] .*| or did not .*)$", "", name) for name in plain]
    on_each_scale = (
        [steps[word] for word in words] for steps in _STEPS if steps.keys() >= set(words)
    )
    distinct = (places for places in on_each_scale if len(set(places)) == len(places))
    places = [*map(float, next(distinct, []))] or _amounts(plain)
    return places or _rates(plain) or _rates(words) or _with_subject(words)


def _amounts(names: Sequence[str]) -> list[float]:
    """Where answers such as "<15 min", "15-30 min" and "60+ min" begin, if their units agree."""
    places, units, seconds = [], set(), set()
    for name in names:
        if name in ("none", "never"):
            places.append(-1.0)
        elif match := _AMOUNT.fullmatch(_first_amount(name)):
            unit = unit_of(match[4].strip()) or match[4]
            places.append(_start(match) * _SECONDS.get(unit, 1))
            units.add("time" if unit in _SECONDS else unit)
            seconds.add(_SECONDS.get(unit, 0))
        else:
            return []
    if "" in units and "time" in units:  # a bare number can have the one unit of the others
        return (
            _amounts(
                [re.sub(r"(?<=\d)\s*(?:h|min|s|day|week|month|year)\w*", "", k) for k in names]
            )
            if len(seconds) == 2
            else []
        )
    return places if len(units - {""}) <= 1 else []


def _first_amount(name: str) -> str:
    """Of "30 minutes to 1 hour", only where it begins matters."""
    for words, english in _IN_ENGLISH.items():
        name = re.sub(words, english, name)
    name = re.sub(r"^between (.*) and ", r"\1 to ", _in_figures(name))
    name = re.sub(r"^(?:up to|within|at most)", "<", name.removeprefix("at least "))
    return re.sub(r"(?<=[a-z])\s*(?:-|–| to |,? but )\s*(?:less than |under |<)?\d.*", "", name)


def _in_figures(name: str) -> str:
    return re.sub(rf"\b(?:{'|'.join(_IN_FIGURES)})\b", lambda word: _IN_FIGURES[word[0]], name)


def _start(match: re.Match[str]) -> float:
    """An amount, moved a hair if the answer is below or above it."""
    is_below, is_above = match[1] or match.string.endswith("or less"), match[2]
    return float(match[3]) + (-1e-6 if is_below else 1e-6 if is_above else 0)


def _rates(names: Sequence[str]) -> list[float]:
    """How often a day answers such as "1-2 times a month" and "nearly every day" begin."""
    places = []
    for name in names:
        if match := _RATE.fullmatch(_in_figures(name)):
            places.append(_start(match) / _DAYS_IN[match[4]])
        elif rates := [rate for words, rate in _RATES.items() if re.fullmatch(words, name)]:
            places.append(rates[0])
        else:
            return []
    return places


def _with_subject(names: Sequence[str]) -> list[float]:
    """Steps of which some repeat what is asked, as "Not at all worried" and "A little" do."""
    parts = (name.split() for name in names)
    endings = {" ".join(words[at:]) for words in parts for at in range(1, len(words))}
    for ending in sorted(endings, key=lambda each: (len(each), each)):
        bare = [name.removesuffix(f" {ending}") for name in names]
        for steps in _STEPS:
            if len(names) > 2 and steps.keys() >= set(bare):
                return [float(steps[each]) for each in bare]
    return []
