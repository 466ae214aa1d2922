"""The order of the answers that questionnaires commonly offer."""

import re
from collections.abc import Sequence
from itertools import pairwise

# Each scale runs from low to high. Wordings of one step are joined by "/".
_SCALES = (
    "no/false/absent, yes/true/present",
    "never/not at all/none of the time, almost never/hardly ever/very rarely, "
    "rarely/seldom/a little of the time, occasionally/sometimes/some of the time, "
    "often/frequently/a good bit of the time, very often/usually/most of the time, "
    "almost always/nearly always, always/all of the time",
    "none/no/absent/normal, minimal, mild/slight, moderate, moderately severe, severe, "
    "very severe/extreme",
    "not at all, a little/a little bit/slightly, somewhat/moderately, much/quite a bit/a lot/very, "
    "very much/extremely",
    "not at all, several days, more than half the days, nearly every day",
    "never/not during the past month, less than once a week, once or twice a week, "
    "three or more times a week",
    "would never doze/no chance of dozing, slight chance of dozing, moderate chance of dozing, "
    "high chance of dozing",
    "never, yearly, monthly, weekly, daily",
    "strongly disagree, disagree, somewhat disagree/slightly disagree, "
    "neutral/neither agree nor disagree, somewhat agree/slightly agree, agree, strongly agree",
    "very dissatisfied, dissatisfied, neutral/moderately satisfied, satisfied, very satisfied",
    "very bad/very poor, bad/poor, fairly bad, fair/average, fairly good, good, very good, "
    "excellent",
    "very low, low, medium/moderate/middle, high, very high",
    "underweight, normal/normal weight/healthy weight, overweight, obese",
    "definitely morning, moderately morning/morning, intermediate/neither, "
    "moderately evening/evening, definitely evening",
)
_STEPS = [
    {words: place for place, step in enumerate(scale.split(", ")) for words in step.split("/")}
    for scale in _SCALES
]
_BELOW = r"<|≤|less than|fewer than|under|below"
_ABOVE = r">|≥|more than|over|above"
_NUMBER = r"\d+(?:\.\d+)?"
_AMOUNT = re.compile(
    rf"(?:({_BELOW})|({_ABOVE}))?=?\s*({_NUMBER})(?:\s*(?:-|–|to)\s*{_NUMBER})?"
    r"(?:\+| or more| or less)?\s*(\D*?)s?(?: or more| or less)?"
)


def known_order(names: Sequence[str]) -> tuple[str, ...] | None:
    """Return the answers from low to high, if they are all steps of one scale or all amounts."""
    plain = [" ".join(name.casefold().replace("_", " ").split()).rstrip(".") for name in names]
    # An answer may explain itself, as "Rarely (1-2 nights a week)" does.
    words = [re.sub(r"\s*(\(.*\)|[-–:,] .*)$", "", name) for name in plain]
    on_each_scale = (
        [steps[word] for word in words] for steps in _STEPS if steps.keys() >= set(words)
    )
    places = [*map(float, next(on_each_scale, []))] or _amounts(plain)
    ranked = sorted(zip(places, names, strict=False))
    if not ranked or any(low[0] == high[0] for low, high in pairwise(ranked)):
        return None
    return tuple(name for _, name in ranked)


def _amounts(names: Sequence[str]) -> list[float]:
    """Where answers such as "<15 min", "15-30 min" and "60+ min" begin, if their units agree."""
    places, units = [], set()
    for name in names:
        if name in ("none", "never"):
            places.append(-1.0)
        elif match := _AMOUNT.fullmatch(name):
            places.append(float(match[3]) + 1e-6 * (bool(match[2]) - bool(match[1])))
            units.add(match[4])
        else:
            return []
    return places if len(units - {""}) <= 1 else []
