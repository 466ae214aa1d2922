"""Abbreviations that worked in a release, and that a later flag made ambiguous to argparse."""

from collections.abc import Sequence

# For each command, the flags that each release added.
_OF_LAUNCHER = ("help version port no-browser",)
_RELEASED = {
    "fit": (
        "help variables describe id log categorical filter first-row-per-id missing-codes strays "
        "correct dictionary sheet encoding delimiter decimal thousands skip-rows header-rows "
        "skip-footer missing-words kind clusters families covariance-types criterion starts seed "
        "no-regularize jobs outlier-threshold validate resamples simulations out imputed report "
        "workbook script project with-data",
        "difference ratio type order weight strata psu per-participant min-nights night-columns "
        "date weekend original-rows join join-on recommend groups without-idle replicate-by "
        "replication survival outcome event adjust membership reference uncorrected outcomes",
    ),
    "score": (
        "help out imputed strays dictionary sheet encoding delimiter decimal thousands skip-rows "
        "header-rows skip-footer missing-words kind",
        "unseen-as-missing id original-rows join join-on replicate-by replication replicate "
        "survival outcome event adjust membership reference uncorrected outcomes",
    ),
}


def spelled_out(words: Sequence[str]) -> list[str]:
    """A command line with those abbreviations written in full."""
    releases = next((_RELEASED[word] for word in words if word in _RELEASED), _OF_LAUNCHER)
    parts = (word.partition("=") for word in words)
    return [_in_full(flag, releases) + equals + value for flag, equals, value in parts]


def _in_full(word: str, releases: Sequence[str]) -> str:
    flags = [[f"--{name}" for name in release.split()] for release in releases]
    if len(word) < 3 or any(word in added for added in flags):
        return word
    # The first release in which it began any flag decides.
    meant = next(filter(None, ([f for f in added if f.startswith(word)] for added in flags)), [])
    return meant[0] if len(meant) == 1 else word
