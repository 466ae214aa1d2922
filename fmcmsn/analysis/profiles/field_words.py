"""A measurement that is low or high, as a sleep clinician would say it: "short sleep"."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from fmcmsn.analysis.profiles.answer_words import as_spoken
from fmcmsn.data.preparing.choices import split_summary
from fmcmsn.data.preparing.variable import Variable


class FieldWords(NamedTuple):
    """A name uses each `topic` once. `weight` multiplies a trait's claim to lead the name."""

    low: str
    high: str
    topic: str
    weight: float = 1.0


_LEAN_BMI = 25
# Sleep comes before other things about a participant, and those before their parents.
_SLEEP, _PARENT = 1.5, 0.5
_SLEEP_AMOUNT = (
    r"\b(tst|mslp|slpprdp)\b|total sleep|sleep (duration|time|hours|min|length)"
    r"|(hours|minutes|time) "
    r"(of sleep|asleep|slept)|^((usual|night|nightly|week\w+|work\w*) )?sleep( (week\w+|work\w*))?$"
)
# The first pattern that a label matches decides. {day} is "weekday ", "weekend " or nothing.
_OF_SLEEP = {
    r"\brem\b.*laten|\bremlai+p\b": ("short REM latency", "long REM latency", "REM"),
    r"laten|\b(sol|slplatp)\b|to fall asleep": (
        "quick to fall asleep",
        "slow to fall asleep",
        "latency",
    ),
    r"\bcslp\b|sleep (variab|irregular)": ("regular sleep", "irregular sleep", "regularity"),
    r"\bsri\b|sleep regular": ("irregular sleep", "regular sleep", "regularity"),
    r"sleep eff|^efficiency|\b(mseff|slpeffp)\b": (
        "inefficient sleep",
        "efficient sleep",
        "continuity",
    ),
    r"\bwaso\b|wake after|awakening|minutes awake|fragment": (
        "unbroken sleep",
        "broken sleep",
        "continuity",
    ),
    r"arousal": ("few arousals", "frequent arousals", "continuity"),
    r"\bn ?3\b|slow wave|\bsws\b|deep sleep": ("little deep sleep", "much deep sleep", "depth"),
    r"\bn ?1\b|light sleep": ("little light sleep", "much light sleep", "depth"),
    r"^rem( sleep)?( pct| percent| min| %)?$": ("little REM sleep", "much REM sleep", "REM"),
    r"^snor(e|es|ing)( (score|index|freq\w*|pct|time))?$": (
        "little snoring",
        "heavy snoring",
        "snoring",
    ),
    r"^ahi\w*( \w+)?$|apno?ea.hypopno?ea index": ("low AHI", "high AHI", "apnoea"),
    r"\bess\b|epworth": ("alert by day", "sleepy by day", "sleepiness"),
    r"\bpsqi\b|poor sleep": ("good sleep quality", "poor sleep quality", "quality"),
    r"\bisi\b|insomnia severity": ("little insomnia", "marked insomnia", "quality"),
    r"social jet": ("little social jet lag", "marked social jet lag", "timing"),
    r"\btib\b|(time|hours) in bed": ("short time in bed", "long time in bed", "amount"),
    _SLEEP_AMOUNT: ("short {day}sleep", "long {day}sleep", "amount"),
    r"^(week\w+ )?bed( ?time)?$": ("early {day}bedtime", "late {day}bedtime", "timing"),
    r"mid ?sleep|\bmsf": ("early {day}sleep timing", "late {day}sleep timing", "timing"),
}
_OF_PARENTS = {
    r"(mother|maternal|mom).*bmi|bmi (mom|mother)": (
        "lower maternal BMI",
        "higher maternal BMI",
        "build",
    ),
    r"(father|paternal|dad).*bmi|bmi (dad|father)": (
        "lower paternal BMI",
        "higher paternal BMI",
        "build",
    ),
}
_OTHERS = {
    r"^bmi\b|^body mass": ("lower BMI", "higher BMI", "build"),
    r"systol|diastol|^[sd]bp$|^bp ?(sys|dias)|blood pressure": (
        "lower blood pressure",
        "higher blood pressure",
        "pressure",
    ),
    r"^(resting )?(pulse|heart rate|hr)$": ("slower pulse", "faster pulse", "pulse"),
    r"sitting|sedentar": ("less sedentary", "sedentary", "activity"),
    r"^(daily )?steps?( count)?$|\bmvpa\b": ("less active", "active", "activity"),
    r"energy intake|food and drink|^diet|\bmrigrams\b": (
        "low food intake",
        "high food intake",
        "diet",
    ),
    r"^age$": ("younger", "older", "age"),
}
# With one of these, a label is no longer the plain quantity: a spread, a change, another person.
_QUALIFIED = re.compile(
    r"\b(sd|cv|std|minus|diff|difference|change|ratio|divided|debt|partner|naps?|daytime)\b"
)
_TIME_UNITS = re.compile(r"(h|hrs?|hours?|min|mins|minutes?|s|sec|seconds)(/\w+)?", re.IGNORECASE)
_SYMPTOM = re.compile(
    r"snor|gasp|breath|apn|sleep|wak|tired|rested|fatig|insomn|nightmare|jerk|cramp|restless"
    r"|headache|trouble|pain|nap"
)


def spelled_out(text: str) -> str:
    """Such as "minutes asleep", from "minutesAsleep_(total)"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[_,.]", " ", re.sub(r"\s*[(\[].*[)\]]", "", text))
    return " ".join(spaced.lower().split())


def is_a_symptom(variable: Variable) -> bool:
    return bool(_SYMPTOM.search(spelled_out(variable.label)))


def field_words(variable: Variable, label: str, median: float) -> FieldWords:
    """`label` is the variable in a sentence, for where the field has no word of its own."""
    text, statistic = spelled_out(variable.label), split_summary(variable.name)[1]
    day = next((f"{each} " for each in ("weekday", "weekend") if each in text), "")
    if statistic:
        text = (
            re.sub(r" (mean|sd|cv|weekdays?|weekends?)$", "", text)
            if statistic != "weekend_diff"
            else text
        )
    known = _look_up(text, day) if not _QUALIFIED.search(text) else None
    if statistic in ("sd", "cv"):
        if known and known.topic in ("amount", "timing"):
            subject = (
                "sleep"
                if known.topic == "amount"
                else "bedtime"
                if "bed" in text
                else "sleep timing"
            )
            return FieldWords(f"regular {subject}", f"irregular {subject}", "regularity", _SLEEP)
        return FieldWords(
            f"steady {text}", f"variable {text}", variable.name, known.weight if known else 1.0
        )
    if known and (variable.kind != "clock" or known.topic == "timing"):
        is_lean = known.low == "lower BMI" and 10 < median < _LEAN_BMI
        return known._replace(low="lean") if is_lean else known
    label = as_spoken(label)
    if variable.kind == "clock":
        return FieldWords(f"early {label}", f"late {label}", variable.name, _SLEEP)
    is_a_length = variable.kind == "duration" or _TIME_UNITS.fullmatch(variable.units)
    low, high = ("short", "long") if is_a_length else ("low", "high")
    return FieldWords(f"{low} {label}", f"{high} {label}", variable.name)


def _look_up(text: str, day: str) -> FieldWords | None:
    for words, weight in ((_OF_SLEEP, _SLEEP), (_OF_PARENTS, _PARENT), (_OTHERS, 1.0)):
        for pattern, (low, high, topic) in words.items():
            if re.search(pattern, text):
                return FieldWords(low.format(day=day), high.format(day=day), topic, weight)
    return None


def with_sleep_once(traits: Iterable[str]) -> list[str]:
    """Makes "short sleep" and "broken sleep" into "short, broken sleep", where the first stood."""
    words = list(traits)
    alike = [
        each
        for each in words
        if re.fullmatch(r"(short|long|\w*regular|\w*efficient|\w*broken) sleep", each)
    ]
    if len(alike) < 2:
        return words
    adjectives = sorted(
        (each.split()[0] for each in alike), key=lambda each: each not in ("short", "long")
    )
    return [
        f"{', '.join(adjectives)} sleep" if each == alike[0] else each
        for each in words
        if each not in alike[1:]
    ]
