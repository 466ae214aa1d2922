"""Suggested names for dimensions. A name says what a high score means."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

import numpy as np

from fmcmsn.analysis.profiles.answer_words import (
    Trait,
    answer_trait,
    as_spoken,
    is_numbered,
    plain_yes,
    starts_at_never,
)
from fmcmsn.analysis.profiles.field_words import field_words, spelled_out
from fmcmsn.analysis.profiles.naming import LONGEST_NAME, name_of_traits, told_apart
from fmcmsn.data.preparing.short_labels import in_a_sentence
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.thresholds import SALIENT_LOADING

#: By an item's column, its categories at the low and the high end of its loading.
Ends = Mapping[int, tuple[int, int]]
# The first pattern that a label matches is the complaint that it belongs to.
_COMPLAINTS = {
    "Snoring and breathing pauses": r"snor|snort|gasp|breath|apno?ea|\b(ahi|odi|rdi)\b",
    "Leg symptoms": r"\blegs?\b|restless leg|\b(rls|plmi?)\b",
    "Insomnia": r"insomn|\bisi\b|(fall|stay)\w* asleep|trouble sleeping|wak(e|es|ing)\b.*"
    r"(night|early)|night wak|early wak|sleeping pill|hypnotic",
    "Daytime tiredness": r"unrested|unrefresh|sleep(y|iness)|tired|fatig|doz(e|ing)|epworth|\bess\b"
    r"|(not enough|too little) sleep",
    "Low mood and anxiety": r"depress|anxi|stress|worr|\b(phq|gad|dass)",
}
# For where two dimensions would have one name.
_FINER = {
    "Trouble falling asleep": r"fall\w* asleep|^(sleep )?(onset )?latency",
    "Waking at night": r"stay\w* asleep|wak(e|es|ing)\b.*(night|early)|night wak|early wak",
}
_NUMBERED_ITEM = re.compile(r"(\S+?)[\s_.-]*\d+[a-z]?")
_AMOUNT_AND_TIMING = re.compile(
    r"(short|long) (?:week\w+ )?sleep (late|early) (?:week\w+ )?(?:bedtime|sleep timing)"
)
_MOST_OF_IT = 0.7  # of the squared salient loadings, for a complaint to name a dimension
_LOW_IS_WORSE = re.compile(r"(short|inefficient|irregular|little (deep|REM)) .*sleep|less active")


def burden_signs(variables: Sequence[Variable], loadings: np.ndarray, ends: Ends) -> np.ndarray:
    """±1 for each dimension, so that it rises with symptoms and with short or broken sleep."""
    low_is_worse = [
        _falls_with_symptom(each, ends[j])
        if each.is_item
        else bool(_LOW_IS_WORSE.match(field_words(each, "", np.nan).low))
        for j, each in enumerate(variables)
    ]
    return np.where(np.where(low_is_worse, -1, 1) @ loadings**3 < 0, -1, 1)


def salient(loadings: np.ndarray) -> list[int]:
    """The variables that a dimension is made of, the strongest first. There is always one."""
    order = np.argsort(-np.abs(loadings), kind="stable").tolist()
    return order[: max(1, np.sum(np.abs(loadings) >= SALIENT_LOADING))]


def suggest_dimension_names(
    variables: Sequence[Variable], loadings: np.ndarray, ends: Ends
) -> tuple[str, ...]:
    """A theme that no other dimension has, or else the two leading traits."""
    traits = [dimension_traits(variables, each, ends) for each in loadings.T]
    plain = [
        name if len(name := name_of_traits(each[:2])) <= LONGEST_NAME else name_of_traits(each[:1])
        for each in traits
    ]
    themes = [_themes(variables, each, ends) for each in loadings.T]
    uses = Counter(chain(*themes))
    return told_apart(
        [
            next((theme for theme in its_own if uses[theme] == 1), name)
            for its_own, name in zip(themes, plain, strict=True)
        ]
    )


def dimension_traits(
    variables: Sequence[Variable], loadings: np.ndarray, ends: Ends
) -> list[Trait]:
    """What goes with a high score, with one trait for each topic."""
    traits: dict[str, Trait] = {}
    for j in salient(loadings):
        variable, rises = variables[j], bool(loadings[j] > 0)
        label, topic = in_a_sentence(variable, variables), variable.name
        if not variable.is_item:
            words = field_words(variable, label, np.nan)
            topic, trait = words.topic, Trait("", words.high if rises else words.low)
        elif (
            variable.type == "ordinal" and len(variable.categories) > 2 and _is_an_amount(variable)
        ):
            trait = Trait("more" if rises else "less", as_spoken(label))
        else:
            trait = answer_trait(label, variable.categories, ends[j][rises])
        traits.setdefault(topic, trait)
    return _with_timing_merged(list(traits.values()))


def _with_timing_merged(traits: list[Trait]) -> list[Trait]:
    """Makes a leading "short weekday sleep" and "late bedtime" into "short, late sleep"."""
    leading = " ".join(sorted(map(str, traits[:2]), key=lambda each: not each.endswith(" sleep")))
    if match := _AMOUNT_AND_TIMING.fullmatch(leading):
        return [Trait("", f"{match[1]}, {match[2]} sleep")]
    return traits


def _is_an_amount(variable: Variable) -> bool:
    """Whether a higher value means more of what the label names."""
    categories = variable.categories
    return not variable.is_item or starts_at_never(categories) or is_numbered(categories)


def _falls_with_symptom(variable: Variable, ends: tuple[int, int]) -> bool:
    """As when 1 is yes and 2 is no, or a scale ends at never."""
    return plain_yes([variable.categories[end] for end in ends]) == 0


def _themes(variables: Sequence[Variable], loadings: np.ndarray, ends: Ends) -> list[str]:
    """The complaints, and then the questionnaires, that most of a dimension is about."""
    parts: dict[str, list[float]] = {name: [] for name in (*_COMPLAINTS, *_FINER)}
    for j in (members := salient(loadings)):
        variable = variables[j]
        is_reversed = variable.is_item and _falls_with_symptom(variable, ends[j])
        if (is_reversed or _is_an_amount(variable)) and (loadings[j] > 0) != is_reversed:
            for name in _themes_of(variable):
                parts.setdefault(name, []).append(loadings[j] ** 2)
    least = _MOST_OF_IT * (loadings[members] ** 2).sum()
    return [name for name, each in parts.items() if len(each) > 1 and sum(each) >= least]


def _themes_of(variable: Variable) -> Iterator[str]:
    text = re.sub(r"(?<=[a-z])(?=\d)", " ", spelled_out(variable.label))
    for patterns in (_COMPLAINTS, _FINER):
        yield from [name for name, pattern in patterns.items() if re.search(pattern, text)][:1]
    if variable.is_item and (numbered := _NUMBERED_ITEM.fullmatch(variable.label)):
        yield f"High {as_spoken(numbered[1])} items"
