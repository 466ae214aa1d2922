"""The report's sections on the clusters or profiles in view."""

from collections.abc import Iterator
from functools import partial
from itertools import starmap

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.results import Results
from fmcmsn.analysis.scoring.saved_model import identifies
from fmcmsn.export.report.parts import FigureItem, Item, TableItem, fewest_shown
from fmcmsn.figures.item_plots import item_bars, item_bars_caption, item_lines, item_lines_caption
from fmcmsn.figures.radar import radar, radar_caption
from fmcmsn.figures.small_radars import SmallRadars
from fmcmsn.text.profiles.cards import card_table, cards_explained
from fmcmsn.text.profiles.differences import WHY_NO_P_VALUES, comparison_tables
from fmcmsn.text.profiles.division import division_cautions
from fmcmsn.text.profiles.summaries import (
    Statistic,
    percentages_mislead,
    profile_table,
    profiles_explained,
    statistics_for,
)
from fmcmsn.wording import joined, listed

_MOST_ACROSS_A_SHEET = 8


def main_profile_items(results: Results, participants: bool) -> Iterator[Item]:
    """One table, with a row for each item's leading answer, and one figure."""
    analysis, fewest = results.analysis, fewest_shown(participants)
    names, withheld = _shown_and_withheld(analysis, participants)
    statistic: Statistic = "median" if "median" in statistics_for(analysis) else "mean"
    labels = listed(analysis.cohort.variables[name].label for name in withheld)
    note = joined(
        profiles_explained(analysis, with_errors=False),
        WHY_NO_P_VALUES if analysis.n_clusters > 1 else "",
        f"Summaries of fewer than {fewest} values are withheld." if fewest > 1 else "",
        f"The values of {labels} are withheld, since they could identify participants."
        if withheld
        else "",
    )
    table = profile_table(results, names, statistic, fewest, brief=True)
    whose = analysis.nouns if analysis.n_clusters > 1 else "cohort"
    yield TableItem(f"Characteristics of the {whose}", table, note=note)
    yield from division_cautions(analysis)
    yield from _figures(analysis, fewest)[:1]


def further_profile_items(results: Results, participants: bool) -> Iterator[Item]:
    analysis, fewest = results.analysis, fewest_shown(participants)
    names, withheld = _shown_and_withheld(analysis, participants)
    if analysis.n_clusters > 1:
        yield TableItem(f"The {analysis.nouns} at a glance", card_table(analysis, fewest))
    yield from _figures(analysis, fewest)[1:]
    has_gaps = analysis.cohort.values[names].isna().to_numpy().any()
    for statistic, label in statistics_for(analysis).items():
        is_new = statistic != "median" and (statistic != "observed" or bool(has_gaps))
        note = profiles_explained(analysis) if statistic == "error" else ""
        table = profile_table(results, names, statistic, fewest)
        yield TableItem(label, table, note=note, is_printed=is_new)
    yield from starmap(TableItem.of, comparison_tables(results, withheld).items())


def _shown_and_withheld(analysis: Analysis, participants: bool) -> tuple[list[str], list[str]]:
    """The categories of an ID, a date or free text are participants' own values."""
    choices = analysis.cohort.choices
    withheld = [
        name
        for name in choices.describing
        if not participants and identifies(analysis.cohort, name)
    ]
    return [name for name in choices.chosen if name not in withheld], withheld


def _figures(analysis: Analysis, fewest: int) -> list[FigureItem]:
    """First the one that a paper would print."""
    if analysis.n_clusters == 1:
        return []
    figures = []
    if analysis.measured:
        if (radars := SmallRadars(analysis, fewest)).has_radars:
            figures.append(FigureItem("small_radars", radars.gathered, cards_explained(analysis)))
        for standardised in (True,) if percentages_mislead(analysis) else (True, False):
            name = "radar_standardised" if standardised else "radar"
            draw = partial(radar, analysis, standardised, fewest)
            figures.append(FigureItem(name, draw, radar_caption(analysis, standardised)))
    if analysis.items:
        lines = partial(item_lines, analysis, fewest, _MOST_ACROSS_A_SHEET)
        bars = partial(item_bars, analysis, fewest)
        figures.append(FigureItem("item_profiles", lines, item_lines_caption(analysis)))
        figures.append(FigureItem("item_answers", bars, item_bars_caption(analysis)))
    return figures
