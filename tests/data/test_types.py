"""Proposed types, the order of categories, and what stands in the way of an item."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fmcmsn import load_example, read_table
from fmcmsn.data import limits
from fmcmsn.data.checks.cautions import run_checks
from fmcmsn.data.checks.proposals import with_proposed_types
from fmcmsn.data.examples import EXAMPLES
from fmcmsn.data.preparing.answer_scales import known_order
from fmcmsn.data.preparing.choices import VARIABLE_TYPES, Choices, RowFilter
from fmcmsn.data.preparing.cohort import prepare
from fmcmsn.model import coding
from tests.data.files import quirk, table_of

N = 240
RNG = np.random.default_rng(0)
HOURS, ROW = RNG.normal(7.5, 1, N).round(2), np.arange(N)
BOTH = Choices(("hours", "x"))


def cycled(*cells):
    return [cells[row % len(cells)] for row in ROW]


def with_x(cells, about=None):
    table = table_of(hours=HOURS, x=cells)
    dictionary = f"id,type,values\nx,{about}\n".encode()
    return read_table(table.source, dictionary=dictionary) if about else table


def typed(variable_type, **more):
    return replace(BOTH, types={"x": variable_type}, **more)


def test_the_limits_are_the_estimators():
    assert set(VARIABLE_TYPES) == set(coding.TYPES)
    assert limits.MAX_ITEM_CATEGORIES == coding.MOST_CATEGORIES
    values = np.array([0.0, *range(limits.FEWEST_TWO_PART_VALUES)])[:, None]
    assert coding.Coding.learn(values, {0: "two-part"}).codes[0].categories == (0,)
    with pytest.raises(ValueError, match="too few different values"):
        coding.Coding.learn(values[:-1], {0: "two-part"})


@pytest.mark.parametrize(
    ("cells", "about", "expected", "categories"),
    [
        (RNG.normal(7, 1.3, N).round(), None, "continuous", ()),
        (RNG.lognormal(0, 1, N).round(1), None, "continuous", ()),
        (np.where(ROW % 8, RNG.normal(7, 1, N).round(1), 99), None, "continuous", ()),
        (np.where(ROW % 3, RNG.gamma(4, 30, N), 0), None, "two-part", ()),
        (RNG.gamma(2, 16, N).round().clip(max=60), None, "two-part", ()),
        (np.where(ROW % 3, RNG.normal(0, 2, N), 0), None, "two-part", ()),
        (cycled(3, 1, 2, 0), None, "ordinal", ("0", "1", "2", "3")),
        (cycled(1, 0), None, "nominal", ("0", "1")),
        (cycled("3+", 1, 0, 2), None, "ordinal", ("0", "1", "2", "3+")),
        (cycled("Often", "Never", "Sometimes"), None, "ordinal", ("Never", "Sometimes", "Often")),
        (cycled("Owl", "Lark", "Dove"), None, "nominal", ("Dove", "Lark", "Owl")),
        (
            cycled("10 Usein", "2 Joskus", "1 Ei koskaan"),
            None,
            "nominal",
            ("1 Ei koskaan", "2 Joskus", "10 Usein"),
        ),
        (cycled(1, 2), ",1=Yes;2=No", "nominal", ("No", "Yes")),
        (cycled(1, 2, 3), ",1=Side;2=Back;3=Front", "nominal", ("Side", "Back", "Front")),
        (cycled(1, 2, 3), ",1=Good;2=Fair;3=Poor", "ordinal", ("Good", "Fair", "Poor")),
        (cycled(1, 2, 3), ",1=Always;2=Never;3=Often", "ordinal", ("Never", "Often", "Always")),
        (cycled("a", "b", "c"), "ordinal,c=Lark;a=Dove;b=Owl", "ordinal", ("Lark", "Dove", "Owl")),
        (cycled(1, 2, 3), "nominal,", "nominal", ("1", "2", "3")),
        (cycled(1, 2, 3), "choices,", "nominal", ("1", "2", "3")),
    ],
)
def test_the_proposed_type_and_order(cells, about, expected, categories):
    table = with_x(cells, about)
    cohort = prepare(table, with_proposed_types(table, BOTH))
    assert (cohort.variables["x"].type, cohort.variables["x"].categories) == (expected, categories)
    if categories:
        codes = cohort.model_input["x"].astype(int)
        assert [categories[code] for code in codes] == list(cohort.values["x"])


def test_a_measurement_level_of_spss_is_followed():
    table = quirk("ordinal.sav")
    assert with_proposed_types(table, Choices(("quality",))).types == {"quality": "ordinal"}


@pytest.mark.parametrize("key", EXAMPLES)
def test_the_examples_have_the_types_that_would_be_proposed(key):
    choices = EXAMPLES[key].choices
    assert with_proposed_types(load_example(key), replace(choices, types={})) == choices


def test_only_the_types_given_apply_from_python_and_none_is_overruled():
    table = with_x(ROW % 4)
    assert prepare(table, BOTH).variable_types is None
    assert with_proposed_types(table, typed("continuous")) == typed("continuous")
    assert not with_proposed_types(table, replace(BOTH, log=("x",))).types


@pytest.mark.parametrize(
    "order",
    [
        ("Never", "Rarely - 1 time a month", "Often- 5-15 times a month", "almost always"),
        ("None", "Mild", "Moderate", "Severe"),
        ("Very bad", "Fairly bad", "Fairly good", "Very good"),
        ("<15 min", "15-30 min", "31-60 min", ">60 min"),
        ("None", "1 cup", "2 cups", "10 or more cups"),
    ],
)
def test_well_known_scales(order):
    assert known_order(sorted(order)) == known_order(order[::-1]) == order


@pytest.mark.parametrize(
    "names",
    [("Never", "Often", "Blue"), ("Often", "Frequently", "Never"), ("30 min", "1 cup", "2 hours")],
)
def test_what_is_no_scale(names):
    assert known_order(names) is None


def test_an_order_is_given_by_name_or_code_and_may_list_more_than_occur():
    table = with_x(cycled(1, 2, 3), ",1=Side;2=Back;3=Front")
    choices = typed("ordinal", orders={"x": ("front", "Sitting", 1, "Back")})
    assert prepare(table, choices).variables["x"].categories == ("Front", "Side", "Back")


@pytest.mark.parametrize(
    ("cells", "choices", "words"),
    [
        (cycled("Yes"), typed("nominal"), "only one category, “Yes”"),
        (cycled(""), typed("ordinal"), "is empty"),
        (RNG.integers(0, 21, N), typed("ordinal"), "has 21 categories"),
        ([f"site {row % 25}" for row in ROW], typed("nominal"), "has 25 categories"),
        (cycled("Owl", "Lark", "Dove"), typed("ordinal"), "nothing says in which order"),
        (cycled(1, 2, 3), typed("ordinal", orders={"x": ("2", "1")}), "leaves out “3”"),
        (cycled(0, 1, 2, "oops"), typed("nominal"), "something other than a number"),
        (cycled(1, 2, 3), typed("ordinal", log=("x",)), "no log scale"),
        (cycled(1, 2, 3), typed("two-part"), "only 3 different values"),
        (RNG.normal(size=N), typed("two-part"), "no value that repeats"),
        (cycled(1, 2, 3), replace(typed("ordinal"), variables=("hours",)), "is not clustered on"),
    ],
)
def test_a_type_that_cannot_be_names_the_column_and_each_remedy_settles_it(cells, choices, words):
    table = with_x(cells)
    with pytest.raises(ValueError, match=f"“x”.*{words}"):
        prepare(table, choices)
    [check] = run_checks(table, choices)
    assert check.remedies
    for remedy in check.remedies:
        assert run_checks(table, remedy.choices) == []


def test_an_unknown_type_is_refused():
    with pytest.raises(ValueError, match="“x” cannot be of the type “likert”"):
        typed("likert")


def test_a_row_with_only_an_answer_is_analysed_and_a_filter_drops_categories():
    table = table_of(hours=[np.nan, np.nan, *HOURS[2:]], x=["", *cycled("A", "B", "C")[1:]])
    cohort = prepare(table, typed("nominal"))
    assert (cohort.n_empty, cohort.rows[0]) == (1, 1)
    kept = prepare(table, typed("nominal", filters=(RowFilter("x", ("A", "C")),)))
    assert set(kept.model_input["x"]) == {0, 1}


def test_a_refusal_among_the_answers_can_be_made_missing_and_then_the_scale_shows():
    table = with_x(cycled("Never", "Often", "Rarely", "Don't know"))
    [check] = run_checks(table, with_proposed_types(table, BOTH))
    cohort = prepare(
        table, with_proposed_types(table, replace(check.remedies[0].choices, types={}))
    )
    assert cohort.variables["x"].categories == ("Never", "Rarely", "Often")
    assert cohort.values["x"].isna().sum() == N // 4


@pytest.mark.parametrize("cell", ["60 or more", "60+", "60 minutes or more"])
def test_an_open_end_in_words_becomes_a_heap_in_one_click(cell):
    minutes = RNG.gamma(2, 18, N).round()
    table = with_x([cell if each >= 60 else each for each in minutes])
    [check] = run_checks(table, with_proposed_types(table, BOTH))
    cohort = prepare(table, with_proposed_types(table, check.remedies[0].choices))
    assert cohort.variable_types == {"x": "two-part"}
    assert np.array_equal(cohort.values["x"], minutes.clip(max=60))


def test_two_variables_that_are_often_equal_give_way_to_their_difference():
    weekend = (HOURS + np.where(ROW % 5 < 2, 0, RNG.normal(1, 1.2, N))).round(2)
    table = table_of(sleep_weekday=HOURS, sleep_weekend=weekend)
    [check] = run_checks(table, Choices(("sleep_weekday", "sleep_weekend")))
    assert "exactly equal for 40%" in check.message
    choices = check.remedies[0].choices
    cohort, name = prepare(table, choices), "sleep_weekend_minus_weekday"
    assert (cohort.variable_types, choices.describing) == ({name: "two-part"}, ("sleep_weekend",))
    assert np.allclose(cohort.values[name], weekend - HOURS)
    assert run_checks(table, choices) == []


def test_whole_hours_that_are_equal_by_chance_are_no_heap():
    frame = pd.DataFrame(
        np.random.default_rng(1).normal(7, 1.1, (2000, 2)).round(), columns=["a", "b"]
    )
    assert (frame["a"] == frame["b"]).mean() > 0.2
    assert run_checks(table_of(**frame), Choices(("a", "b"))) == []
