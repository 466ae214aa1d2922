"""Whether each variable can be of its type, and whether another type would suit it better."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fmcmsn.cautions import Caution
from fmcmsn.data.checks.answers import misspellings, several_answers
from fmcmsn.data.checks.non_answers import non_answers
from fmcmsn.data.checks.proposals import HEAP_SHARE, propose_type, stands_out
from fmcmsn.data.checks.remedy import Remedy
from fmcmsn.data.checks.strays import stray_obstacle
from fmcmsn.data.limits import FEWEST_TWO_PART_VALUES, MAX_ITEM_CATEGORIES
from fmcmsn.data.preparing.chosen_data import ChosenData
from fmcmsn.data.preparing.item_order import given_order, put_in_order
from fmcmsn.data.preparing.made_columns import unused_name
from fmcmsn.data.preparing.shaping import row_table
from fmcmsn.data.preparing.steps import Derived
from fmcmsn.data.preparing.values import value_text
from fmcmsn.wording import quoted, quoted_list

_FEWEST_PAIRS = 50


def treat_as(chosen: ChosenData, name: str, variable_type: str) -> Remedy:
    """The remedy of giving a variable another type."""
    return Remedy(f"Treat it as {variable_type}", chosen.choices.with_type(name, variable_type))


def misplaced_types(chosen: ChosenData) -> Iterator[Caution]:
    """Find types and orders of columns that are not clustered on."""
    choices = chosen.choices
    if others := [k for k in {**choices.types, **choices.orders} if k not in choices.variables]:
        message = (
            f"{quoted_list(others)} is not clustered on, so it takes no type or order. Cluster on "
            "it, or remove that."
        )
        tidy = choices.with_variables(choices.variables, choices.describing)
        yield Caution("type", message, tuple(others), (Remedy("Remove it", tidy),), "stop")


def item_obstacle(chosen: ChosenData, name: str) -> Caution | None:
    """Return why a nominal or ordinal variable cannot be fitted, if it cannot."""
    column, choices, called = chosen.table.columns[name], chosen.choices, chosen.called(name)
    names, source = chosen.order(name)
    # Among 0, 1 and 2, "3+" is one more answer, but "refused" needs a decision.
    if source == "unknown" and (check := stray_obstacle(chosen, name)):
        as_they_are = replace(choices, orders={**choices.orders, name: names})
        can_count = len(names) <= MAX_ITEM_CATEGORIES
        more = [Remedy("Count them as categories", as_they_are)] if can_count else []
        return replace(check, remedies=(*check.remedies[:-1], *more, check.remedies[-1]))
    leave_out = chosen.leave_out(name)
    if len(names) < 2:
        what = (
            f"has only one category{chosen.where}, {quoted(names[0])}"
            if names
            else f"is empty{chosen.where}"
        )
        message = f"{called} {what}, so it cannot tell participants apart. Leave it out."
        return Caution("constant" if names else "empty", message, (name,), (leave_out,), "stop")
    if len(names) > MAX_ITEM_CATEGORIES:
        if listing := several_answers(chosen, name, "stop"):
            return listing
        measured = [treat_as(chosen, name, "continuous")] if column.is_numeric else []
        message = (
            f"{called} has {len(names):,} categories, and an item can have {MAX_ITEM_CATEGORIES}. "
            f"{'Treat it as continuous, merge' if measured else 'Merge'} some, or leave it out."
        )
        return Caution("many categories", message, (name,), (*measured, leave_out), "stop")
    if name in choices.log:
        message = f"{called} is {choices.types[name]}, so it has no log scale. Remove that."
        remedy = Remedy("Remove the log scale", choices.with_type(name, choices.types[name]))
        return Caution("log", message, (name,), (remedy,), "stop")
    return _order_obstacle(chosen, name) if source == "unknown" else None


def _order_obstacle(chosen: ChosenData, name: str) -> Caution | None:
    choices, names = chosen.choices, chosen.order(name)[0]
    if given := choices.orders.get(name):
        listed = given_order(chosen.table.columns[name], given, names)
        message = (
            f"The order of {chosen.called(name)} leaves out "
            f"{quoted_list(each for each in names if each not in listed)}. Give all its "
            "categories, from low to high."
        )
        others = {k: order for k, order in choices.orders.items() if k != name}
        remedy = Remedy("Forget the order", replace(choices, orders=others))
        if (
            put_in_order(chosen.table.columns[name], [*chosen.answers(name).categories])[1]
            == "unknown"
        ):
            remedy = Remedy("Treat it as nominal", remedy.choices.with_type(name, "nominal"))
        return Caution("order", message, (name,), (remedy,), "stop")
    if choices.types[name] == "nominal" or len(names) == 2:
        return None
    if check := next(misspellings(chosen, name, "stop"), None):
        return check
    if (check := non_answers(chosen, "stop")) and name in check.columns:
        return check
    message = (
        f"{chosen.called(name)} is ordinal, but nothing says in which order {quoted_list(names)} "
        "come. Give their order, or treat it as nominal."
    )
    return Caution("order", message, (name,), (treat_as(chosen, name, "nominal"),), "stop")


def two_part_obstacle(chosen: ChosenData, name: str) -> Caution | None:
    """Return why a variable cannot be two-part, if it cannot."""
    counts = np.unique(chosen.observed(name), return_counts=True)[1]
    if len(counts) < FEWEST_TWO_PART_VALUES:
        lack, instead = f"only {len(counts)} different values", "ordinal"
    elif counts.max() < 2:
        lack, instead = "no value that repeats", "continuous"
    else:
        return None
    message = f"{chosen.called(name)} has {lack}, so it cannot be two-part. Treat it as {instead}."
    return Caution("not two-part", message, (name,), (treat_as(chosen, name, instead),), "stop")


def better_type(chosen: ChosenData, name: str) -> Caution | None:
    """For a variable that is taken as continuous, though it is not."""
    column, proposal = chosen.table.columns[name], propose_type(chosen, name)
    if proposal.heap:
        value, share = proposal.heap
        topic, what = (
            "heap",
            f"is exactly {value_text(column, value)} for {share:.0%} of participants",
        )
        harm = "such a heap tends to become a cluster of its own, whatever the other variables say"
    elif proposal.type != "continuous" or column.kind == "category":
        topic, what = (
            "few values",
            f"has only {len(np.unique(chosen.observed(name)))} different values",
        )
        if column.kind == "category":
            topic, what = "category", "holds codes for categories"
        harm = "it would tend to make a cluster of each value"
    else:
        return None
    retyped = [treat_as(chosen, name, proposal.type)] if proposal.type != "continuous" else []
    advice = f"Treat it as {proposal.type}, or use" if retyped else "Use"
    message = (
        f"{chosen.called(name)} {what}. Taken as continuous, {harm}. {advice} it only to describe "
        "the clusters."
    )
    return Caution(topic, message, (name,), (*retyped, chosen.only_describe(name)))


def equal_pair(chosen: ChosenData, first: str, second: str) -> Caution | None:
    """Two measurements that many give the same value: a heap along a line, which neither shows."""
    choices, one, other = chosen.choices, *(chosen.table.columns[k] for k in (first, second))
    types = {choices.type_of(first), choices.type_of(second)}
    if (one.kind, one.units) != (other.kind, other.units) or types != {"continuous"}:
        return None
    values = chosen.sample[first].to_numpy()
    gaps = chosen.sample[second].to_numpy() - values
    values, gaps = values[~np.isnan(gaps)], gaps[~np.isnan(gaps)]
    gaps = (gaps % 24 if one.kind == "clock" else gaps).round(9)
    if len(gaps) < _FEWEST_PAIRS or (share := np.mean(gaps == 0)) < HEAP_SHARE:
        return None
    levels, counts = np.unique(gaps, return_counts=True)
    # Where most ties are at one value, each variable has a heap of its own.
    at_one_value = np.unique(values[gaps == 0], return_counts=True)[1].max() > share * len(gaps) / 2
    is_heap = len(levels) >= FEWEST_TWO_PART_VALUES and stands_out(
        counts, int(levels.searchsorted(0))
    )
    if at_one_value or not is_heap:
        return None
    made = _difference(chosen, second, first)
    variables = tuple(made.name if name == second else name for name in choices.variables)
    derived = choices.derived if made in choices.derived else (*choices.derived, made)
    replaced = replace(choices, derived=derived).with_variables(
        tuple(dict.fromkeys(variables)), (*choices.describing, second)
    )
    message = (
        f"{chosen.called(first)} and {chosen.called(second)} are exactly equal for {share:.0%} of "
        "participants. A cluster can collapse onto those, which spoils the fit. Their difference, "
        "as a two-part variable, says the same and allows for it."
    )
    label = f"Replace {quoted(second, 30)} by the difference"
    remedies = (
        Remedy(label, replaced.with_type(made.name, "two-part")),
        chosen.leave_out(second, f"Leave out {quoted(second, 30)}"),
    )
    return Caution("equal pair", message, (first, second), remedies)


def _difference(chosen: ChosenData, first: str, second: str) -> Derived:
    """Named as "sleep_weekend_minus_weekday" is, unless the choices have it already."""
    for made in chosen.choices.derived:
        if isinstance(made, Derived) and made == Derived(made.name, "difference", first, second):
            return made
    stem = first[: first.rfind("_") + 1]
    taken = [*chosen.table.columns, *row_table(chosen.table).columns]
    name = unused_name(f"{first}_minus_{second.removeprefix(stem)}", taken)
    return Derived(name, "difference", first, second)
