"""Words for the variables' types, the order of categories and a survey's design."""

from dataclasses import dataclass

from fmcmsn.data.checks.proposals import Basis, Proposal, propose_type
from fmcmsn.data.preparing.choices import VARIABLE_TYPES, Choices
from fmcmsn.data.preparing.chosen_data import choose_data, describe_variables
from fmcmsn.data.preparing.item_order import OrderSource
from fmcmsn.data.preparing.values import value_text
from fmcmsn.data.table import Column, Table
from fmcmsn.wording import listed, quoted, some_of

TYPES_EXPLAINED = (
    "Ordinal categories have an order, and nominal ones, yes or no among them, have none. A "
    "two-part variable is a measurement with a heap, as at zero or at “60 or more”."
)
_BASES: dict[Basis, str] = {
    "measurement": "",
    "declared": "as declared",
    "scale": "the answers form a scale",
    "categories": "it holds categories",
    "few values": "it has few different values",
    "heap": "",
}
_SOURCES: dict[OrderSource, str] = {
    "given": "in your order",
    "codes": "in the order of the codes",
    "dictionary": "in the dictionary's order",
    "scale": "in their usual order",
    "unknown": "order not known",
}
_ROLES = {"weight": "weights", "strata": "strata", "psu": "PSUs", "psus_within": "their nesting"}


@dataclass(frozen=True)
class TypeRow:
    """A clustering variable's type as it is shown. Only an item has `categories`."""

    name: str
    label: str
    categories: tuple[str, ...]
    is_ordered: bool
    note: str


def type_rows(table: Table, choices: Choices) -> list[TypeRow]:
    chosen = choose_data(table, choices)
    choices, variables, rows = chosen.choices, describe_variables(chosen), []
    for name in choices.variables:
        variable, proposal = variables[name], propose_type(chosen, name)
        why, notes = _reason(chosen.table.columns[name], proposal), []
        source = chosen.order(name)[1] if variable.is_item else "unknown"
        is_ordered = variable.type == "ordinal" and source != "unknown"
        if variable.is_item:
            names = variable.categories
            shown = " < ".join(names[:20]) if is_ordered else some_of(names, 8)
            notes.append(
                f"{shown} ({_SOURCES[source]})." if variable.type == "ordinal" else f"{shown}."
            )
        if proposal.type != choices.type_of(name):
            notes.append(f"Proposed: {proposal.type}{f' ({why})' if why else ''}.")
        elif why and not variable.is_item:
            notes.append(f"{why}.")
        rows.append(TypeRow(name, variable.label, variable.categories, is_ordered, " ".join(notes)))
    return rows


def _reason(column: Column, proposal: Proposal) -> str:
    if proposal.heap:
        value, share = proposal.heap
        return f"{share:.0%} are exactly {value_text(column, value)}"
    return _BASES[proposal.basis]


def types_sentence(table: Table, choices: Choices) -> str:
    """Which variables are not continuous; "" if all are."""
    sentences = []
    for each in VARIABLE_TYPES[1:]:
        names = [k for k in choices.variables if choices.type_of(k) == each and k in table.columns]
        if labels := [quoted(table.columns[name].label, 40) for name in names]:
            sentences.append(f"{each.capitalize()}: {some_of(labels, 12)}.")
    return " ".join(sentences)


def design_sentence(choices: Choices) -> str:
    parts = [f"{_ROLES[role]} from {quoted(name)}" for role, name in choices.design.items()]
    lonely = (
        " A lonely PSU is compared with the whole sample." if choices.adjust_lonely_psus else ""
    )
    return f"The survey's design is used: {listed(parts)}.{lonely}"
