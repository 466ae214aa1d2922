"""What the contours leave out."""

from collections.abc import Iterable

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.data.preparing.short_labels import in_a_sentence
from fmcmsn.wording import listed


def too_few_for_contours(analysis: Analysis) -> str:
    """What is shown with fewer than two measurements."""
    if not analysis.measured:
        return "Contours need two continuous variables, and these groups rest on items alone."
    if not analysis.items:
        return "With one variable, the model is a curve over its histogram."
    only = in_a_sentence(analysis.measured[0], analysis.variables)
    return (
        f"Contours need two continuous variables. With only {only}, the model is a curve over its "
        "histogram."
    )


def contour_limits(analysis: Analysis, columns: Iterable[int]) -> str:
    """How items, heaps and weights bear on a plot of these columns; nothing if there are none."""
    shown = [analysis.variables[column] for column in columns]
    heaped = [in_a_sentence(each, analysis.variables) for each in shown if each.type == "two-part"]
    notes = {
        "Only continuous variables are drawn; the items are in the model too.": analysis.items,
        f"The lines leave out those at a heap of {listed(heaped)}.": heaped,
        "The lines follow the sampling weights, which the points do not show.": (
            analysis.cohort.choices.weight
        ),
    }
    return " ".join(note for note, applies in notes.items() if applies)
