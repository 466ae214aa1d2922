"""An item and an answer to it as a clinician would say them: "frequent snoring", "no naps"."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_YES = {"yes", "y", "true", "present", "positive"}
_NO = {"no", "n", "false", "absent", "negative", "never", "none", "not at all"}
_ADJECTIVES = {
    **dict.fromkeys(_YES, ""),
    **dict.fromkeys(_NO, "no"),
    **dict.fromkeys(("rarely", "seldom", "almost never", "hardly ever"), "rare"),
    **dict.fromkeys(("sometimes", "occasionally"), "occasional"),
    **dict.fromkeys(("often", "frequently", "usually", "almost always", "always"), "frequent"),
    # The PHQ's and the PSQI's answers.
    **{"several days": "occasional", "more than half the days": "frequent"},
    **{"nearly every day": "daily", "not during the past month": "no"},
    **{"less than once a week": "rare", "once or twice a week": "occasional"},
    "three or more times a week": "frequent",
    **{
        degree + word: degree + word
        for word in ("slight", "mild", "moderate", "severe", "low", "high", "poor", "bad", "good")
        for degree in ("", "fairly ", "very ")
    },
}
_ADVERBS = {"rare": "rarely", "occasional": "sometimes", "frequent": "often", "daily": "often"}
_ABBREVIATIONS = {
    each.lower(): each
    for each in (
        "AHI", "ODI", "RDI", "PLMI", "ESS", "ISI", "PSQI", "PHQ", "GAD", "BMI", "CRP", "CPAP",
        "REM", "NREM", "RLS", "SpO2", "HbA1c",
    )
}  # fmt: skip
_NOUNS = {
    **dict.fromkeys(("snore", "snores"), "snoring"),
    **{"sleepy": "sleepiness", "tired": "tiredness", "nap": "napping", "snort": "snorting"},
}
# A question or a statement takes no adjective: "no told a doctor".
_NOT_A_NOUN = re.compile(
    r"(no|not|too|ever|told|had|how|what|do|does|did|have|has|is|are|was|were|any|i|you|can"
    r"|feels?|takes?|uses?|snores|smokes|wakes?|\w{3,}ed)\b|.*\?$",
    re.IGNORECASE,
)
_A_STATE = re.compile(r"(feeling|being|having|taking|getting)\b", re.IGNORECASE)


class Trait(NamedTuple):
    """Two traits with one `adjective` share it in a name."""

    adjective: str
    subject: str

    def __str__(self) -> str:
        return f"{self.adjective} {self.subject}".strip()


def _bare(category: str) -> str:
    """Without a gloss such as "(5 or more nights a week)"."""
    return re.sub(r"(?<=\S)\s*\(.*\)$", "", category).strip()


def as_spoken(label: str) -> str:
    """A column's name as it is said: "AHI" for "ahi", "snoring" for "snore"."""
    words = label.replace("_", " ").split()
    spoken = " ".join(_ABBREVIATIONS.get(word.lower(), word) for word in words) or label
    return _NOUNS.get(spoken.lower(), spoken)


def plain_yes(categories: Sequence[str]) -> int:
    """Which of two categories stands for the item: yes, the opposite of no, or else the last."""
    first, second = (_bare(category).lower() for category in categories)
    return 0 if first in _YES or second in _NO else 1


def answer_trait(label: str, categories: Sequence[str], code: int) -> Trait:
    """The trait of those who typically give this answer."""
    answer, label = _bare(categories[code]), as_spoken(label)
    if re.match(r"[A-Z][a-z]+( [a-z]|$)", label):  # a heading such as "Daytime sleepiness"
        label = label[0].lower() + label[1:]
    word = ("no", "yes")[code] if tuple(categories) == ("0", "1") else answer.lower()
    adjective, subject = _ADJECTIVES.get(word), label.rstrip("?")
    if adjective == "":
        return Trait("", subject)
    if adjective is None and is_numbered([answer]):
        return Trait(f"answer {answer} on", subject)
    if _A_STATE.match(label):
        if adjective == "no" or adjective in _ADVERBS:
            adverb = _ADVERBS.get(adjective or "", "never" if word == "never" else "not")
            return Trait("", f"{adverb} {label}")
    elif not _NOT_A_NOUN.match(label):
        if adjective:
            return Trait(adjective, label)
        if len(categories) > 2 and starts_at_never(categories):
            return Trait("some" if code < len(categories) / 2 else "marked", label)
    return Trait("", f"{subject} ({word if adjective or answer.istitle() else answer})")


def is_an_amount(label: str, categories: Sequence[str]) -> bool:
    """Whether one can have more or less of it, as of "waking at night" scored from 0."""
    is_noun = not (_NOT_A_NOUN.match(label) or _A_STATE.match(label))
    return is_noun and starts_at_never(categories) and "quality" not in label.lower()


def is_numbered(categories: Sequence[str]) -> bool:
    return all(re.fullmatch(r"-?[\d.]+", category) for category in categories)


def starts_at_never(categories: Sequence[str]) -> bool:
    """Whether a higher answer means more of the thing asked about."""
    return _bare(categories[0]).lower() in _NO or categories[0] == "0"
