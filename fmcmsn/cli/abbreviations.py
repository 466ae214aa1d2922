"""Abbreviations that worked in a release, and that a later flag made ambiguous to argparse."""

from collections.abc import Sequence

_RELEASED = {
    "fit": {
        "--di": "--dictionary",
        "--e": "--encoding",
        "--j": "--jobs",
        "--jo": "--jobs",
        "--n": "--no-regularize",
        "--p": "--project",
        "--rep": "--report",
        "--str": "--strays",
        "--stra": "--strays",
        "--t": "--thousands",
        **{"--with"[:end]: "--with-data" for end in (4, 5, 6)},
    },
    "score": {
        "--e": "--encoding",
        "--i": "--imputed",
        "--m": "--missing-words",
        "--o": "--out",
        "--ou": "--out",
    },
}


def spelled_out(words: Sequence[str]) -> list[str]:
    """A command line with those abbreviations written in full."""
    meanings = next((_RELEASED[word] for word in words if word in _RELEASED), {})
    parts = (word.partition("=") for word in words)
    return [meanings.get(flag, flag) + equals + value for flag, equals, value in parts]
