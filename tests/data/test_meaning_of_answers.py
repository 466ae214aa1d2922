"""Questionnaires: boxes, lists, non-answers, units and the order of scales."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from fmcmsn import Choices, prepare, read_table
from fmcmsn.data.checks.cautions import run_checks
from fmcmsn.data.checks.proposals import with_proposed_types
from fmcmsn.data.preparing.answer_scales import known_order
from tests.data.files import FAULTS, column_of, fault, read_frame, table_of, values


def proposed(table, *names):
    return with_proposed_types(table, Choices(names or tuple(table.columns)[1:]))


def remedied(table, choices, code):
    [check] = [each for each in run_checks(table, choices) if each.code == code]
    return prepare(table, check.remedies[0].choices)


def test_unopened_forms_are_missing_and_the_boxes_have_labels():
    table = fault("redcap_checkbox", dictionary=FAULTS / "redcap_checkbox_dict.csv")
    cohort = prepare(table, proposed(table, *(f"sym___{k}" for k in range(1, 7))))
    assert (len(cohort.rows), cohort.n_empty) == (223, 77)
    assert cohort.variables["sym___3"].label == "Symptoms: Dry mouth"
    assert cohort.variables["sym___3"].categories == ("No", "Yes")
    assert set(table.original["sym___3"]) == {"0", "1"}


def test_rearranged_columns_still_show_unopened_forms_and_a_lost_status_is_warned_of():
    frame = pd.read_csv(FAULTS / "redcap_checkbox.csv")
    table = read_frame(frame.iloc[:, ::-1].rename(columns=str.upper))
    assert table.columns["SYM___1"].n_missing == 77
    table = read_frame(frame.drop(columns="symptoms_complete"))
    assert [each.code for each in table.cautions] == ["forms never completed"]


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame.assign(age=frame.index % 50)[["record_id", "age", *frame.columns[1:]]],
        lambda frame: frame.assign(site="A")[["site", *frame]],
        lambda frame: frame.rename(columns=lambda name: name.replace("___", "_")),
        lambda frame: frame.replace({k: {0: "No", 1: "Yes"} for k in frame.columns[1:7]}),
    ],
)
def test_unopened_forms_are_found_in_reports_and_after_r(change):
    table = read_frame(change(pd.read_csv(FAULTS / "redcap_checkbox.csv")))
    assert sorted(each.n_missing for each in table.columns.values())[-7:] == [0] + [77] * 6


def test_an_export_of_labels_and_forms_that_were_only_begun():
    table = read_table(
        b"Record ID,Event Name,Age,Complete?,Has (choice=A),Has (choice=B),Remark,Complete?\n"
        b"1,Baseline,30,Complete,Unchecked,Unchecked,,Complete\n"
        b"2,Baseline,40,Complete,Unchecked,Unchecked,,Incomplete\n"
        b"3,Baseline,50,Complete,Unchecked,Unchecked,none of these,Incomplete\n"
        b"4,Baseline,60,Complete,Unchecked,Checked,,Incomplete\n"
    )
    assert values(table, "Has (choice=A)") == ["Unchecked", None, "Unchecked", "Unchecked"]


def test_a_study_that_never_sets_the_status_is_only_warned():
    table = read_table(b"id,a___1,a___2,a_complete\n1,0,0,0\n2,1,0,0\n3,0,1,0\n")
    assert values(table, "a___1") == [0, 1, 0]
    assert [each.code for each in table.cautions] == ["forms never completed"]


@pytest.mark.parametrize(
    ("tick", "categories"), [("1", ("0", "1")), ("Yes", ("No", "Yes")), ("x", ("No", "x"))]
)
def test_blank_as_no(tick, categories):
    frame = pd.read_csv(FAULTS / "tick_or_blank.csv", dtype=str).set_index("id").replace("1", tick)
    table = read_frame(frame.reset_index())
    cohort = remedied(table, proposed(table), "empty boxes")
    assert cohort.model_input.to_numpy().tolist() == frame.notna().to_numpy().tolist()
    assert cohort.variables["Q3_1"].categories == categories


@pytest.mark.parametrize("ticks", [["1"], ["-1"], ["3"], ["x", "X"]])
def test_a_total_of_boxes_counts_the_ticks(ticks):
    frame = pd.read_csv(FAULTS / "tick_or_blank.csv", dtype=str).drop(columns="id")
    marks = np.random.default_rng(0).choice(ticks, frame.shape)
    table = read_frame(frame.mask(frame.notna(), marks).reset_index())
    total = {"name": "n", "operation": "total", "items": list(frame), "min_answered": 1}
    cohort = remedied(table, Choices(("n",), derived=(total,)), "empty boxes")
    assert cohort.values["n"].tolist() == frame.count(axis=1).tolist()
    cohort = remedied(table, proposed(table), "empty boxes")
    assert [len(each.categories) for each in cohort.variables.values()] == [2] * 6


def test_a_code_that_many_columns_share_is_settled_by_one_click():
    frame = pd.DataFrame(np.random.default_rng(0).integers(1, 6, (60, 4))).add_prefix("q")
    table = read_frame(frame.mask(frame == 3, -99).reset_index())
    choices = run_checks(table, proposed(table))[0].remedies[-1].choices
    assert prepare(table, choices).model_input.count().tolist() == (frame != 3).sum().tolist()


def test_correcting_a_blank_or_a_number_does_what_it_says():
    choices = Choices(("Q3_1",), corrections={"Q3_1": {"": "0"}})
    assert prepare(fault("tick_or_blank"), choices).values["Q3_1"].sum() == 103
    choices = Choices(("x",), corrections={"x": {"70": "7.0"}})
    assert list(prepare(column_of("x", [6, 70, 8]), choices).values["x"]) == [6, 7, 8]


@pytest.mark.parametrize("separator", [",", ", ", ";", "|", " "])
@pytest.mark.parametrize("delimiter", [",", ";"])
def test_a_list_of_codes_is_no_decimal(separator, delimiter):
    frame = pd.read_csv(FAULTS / "multiselect.csv", dtype=str)
    written = frame.assign(Q3=frame["Q3"].str.replace(",", separator))
    table = read_table(written.to_csv(index=False, sep=delimiter).encode())
    assert table.options.decimal == "."
    cohort = remedied(table, proposed(table), "several answers")
    expected = frame["Q3"].str.get_dummies(",").add_prefix("Q3_")
    assert cohort.model_input[list(expected)].to_numpy().tolist() == expected.to_numpy().tolist()


@pytest.mark.parametrize(
    "cells",
    [
        ["1", "1,5", "2", "2,5", "3", "3,5", "4", "4,5", "5"],
        ["0,7", "0,8", "0,9", "1", "1,2", "1,3"],
        ["6", "6,5", "7", "7,25", "8", "7,5", "5"],
        [f"{x / 10:g}".replace(".", ",") for x in range(10, 60)],
    ],
)
def test_decimal_commas_are_no_lists(cells):
    assert values(column_of("x", cells), "x") == [float(cell.replace(",", ".")) for cell in cells]
    table = table_of(x=cells, bmi=[f"2{k % 9},{k % 7}" for k in range(len(cells))])
    assert "several answers" not in [each.code for each in run_checks(table, Choices(("x",)))]


@pytest.mark.parametrize(
    ("cells", "n_ticks"),
    [
        (["1", "2", "1,2"], [2, 2]),
        (["1", "2", "1;2"], [2, 2]),
        (["3", "4", "5", "4,5"], [1, 2, 2]),
        (["1", "2", "3", "3,1", "2,1"], [3, 2, 2]),
        (["1,2", "1,3", "2,4", "3,4"], [2, 2, 2, 2]),
        (["101", "102", "101,102"], [2, 2]),
        (["1", "2", "3", "1,2", "2,3", "-99"], [2, 3, 2]),
        (["A", "B", "C", "A+B", "A+B+C"], [3, 3, 2]),
        (["gasp", "kick", "snore", "snore gasp", "gasp kick"], [3, 2, 2]),
        (["Gasp", "Kick", "Gasp\nKick"], [2, 2]),
        (['["a"]', '["b"]', '["a", "b"]'], [2, 2]),
        (["Noise", "Pain", "Yes, at night", "Yes, at night,Pain", "Pain,Noise"], [2, 3, 2]),
    ],
)
def test_lists_with_few_combinations_or_other_marks_are_split(cells, n_ticks):
    table = table_of(id=range(10 * len(cells)), q=cells * 10)
    cohort = remedied(table, proposed(table), "several answers")
    assert cohort.model_input.sum().tolist() == [10 * n for n in n_ticks]
    assert cohort.n_empty == 10 * cells.count("-99")


def test_a_list_of_words_is_split_and_a_phrase_is_not():
    cells = [
        "Snoring",
        "Pain (back, neck)",
        "Snoring, Worry",
        "Pain (back, neck), Worry",
        "Worry",
        None,
    ]
    table = column_of("why", cells * 3)
    data = remedied(table, proposed(table), "several answers").table.data
    assert list(data["why_pain_back_neck"][:5]) == [0, 1, 0, 1, 0]
    assert data["why_worry"].isna().sum() == 3
    table = column_of("why", ["No", "Yes", "Yes, often", "Yes, sometimes", "No, never"] * 3)
    assert "several answers" not in [each.code for each in run_checks(table, proposed(table))]


@pytest.mark.parametrize("word", ["-99", "No bed partner", "Unsure", "I live in a van"])
def test_a_non_answer_in_words_is_offered_as_missing(word):
    frame = pd.read_csv(FAULTS / "minus99_in_text.csv", dtype=str)
    table = read_frame(frame.replace("-99", word))
    cohort = remedied(table, proposed(table), "non-answers")
    assert cohort.model_input.isna().sum().tolist() == (frame == "-99").sum().tolist()[1:]
    assert cohort.variables["q1"].categories == ("Never", "Rarely", "Sometimes", "Often", "Always")


@pytest.mark.parametrize("word", ["Weiß nicht", "Bilmiyorum"])
@pytest.mark.parametrize("is_scattered", [False, True])
@pytest.mark.parametrize("code", [0.0, 6.0, 9.0])
def test_a_labelled_non_answer_is_offered_as_missing_in_any_language(
    word, is_scattered, code, tmp_path
):
    frame, about = pyreadstat.read_sav(FAULTS / "nonanswer_label.sav")
    if is_scattered:
        items = frame[frame["q1"] < 6].drop(columns="id")
        frame = items.mask(np.random.default_rng(0).random(items.shape) < 0.1, 6).reset_index()
    labels = {
        name: {k: label for k, label in each.items() if k < 6} | {code: word}
        for name, each in about.variable_value_labels.items()
    }
    answered = (frame[list(labels)] < 6).sum()
    frame = frame.replace({name: {6: code} for name in labels})
    measures = dict.fromkeys(labels, "ordinal")
    pyreadstat.write_sav(
        frame, tmp_path / "a.sav", variable_value_labels=labels, variable_measure=measures
    )
    table = read_table(tmp_path / "a.sav")
    cohort = remedied(table, proposed(table), "non-answers")
    assert cohort.model_input.count().tolist() == answered.tolist()
    assert cohort.variables["q1"].categories[-1] == "Immer"
    # With those gone, the last answer is a real step, and draws no caution.
    assert [each.code for each in run_checks(table, cohort.choices)] in ([], ["empty rows"])


def test_what_some_answer_to_every_item_and_the_others_to_none_is_no_answer():
    frame, _ = pyreadstat.read_sav(FAULTS / "nonanswer_label.sav")
    words = dict(enumerate(["Asla", "Nadiren", "Bazen", "Sık", "Hep", "Yalnız uyurum"], 1))
    table = read_frame(frame.set_index("id").replace(words).reset_index())
    assert remedied(table, proposed(table), "non-answers").n_empty == 30
    # Many have no symptom at all, but the others use that answer too.
    table = read_frame(frame.set_index("id").replace(words | {6: "Asla"}).reset_index())
    assert not run_checks(table, proposed(table))


@pytest.mark.parametrize("top", ["Almost always", "Hep"])
def test_the_top_step_of_one_odd_item_is_not_offered_as_missing(top):
    rng = np.random.default_rng(0)
    trait = rng.normal(size=(2000, 1))
    frame = pd.DataFrame((trait + rng.normal(1.5, 0.7, (2000, 4))).round().clip(0, 3)).add_prefix(
        "q"
    )
    frame["q0"] = frame["q0"].clip(upper=2).mask(rng.random(2000) < 0.1, 3)  # a pill that works
    rows = "".join(f"{name},0=a|1=b|2=c|3={top},ordinal\n" for name in frame)
    table = read_frame(
        frame.reset_index(), dictionary=("d.csv", f"id,values,type\n{rows}".encode())
    )
    assert not run_checks(table, proposed(table))


def test_a_step_in_other_words_is_not_offered_as_missing():
    table = column_of(
        "x", ["Not at all", "Several days", "More than half of days", "Nearly every day"] * 9
    )
    assert not run_checks(table, proposed(table))


def test_a_total_of_words_leaves_out_what_is_no_answer():
    table, frame = fault("minus99_in_text"), pd.read_csv(FAULTS / "minus99_in_text.csv")
    total = {"name": "t", "operation": "total", "items": ["q1", "q2"]}
    scores = {k: at for at, k in enumerate(["Never", "Rarely", "Sometimes", "Often", "Always"])}
    expected = (frame["q1"].map(scores) + frame["q2"].map(scores)).dropna()
    cohort = remedied(table, Choices(("t",), derived=(total,)), "unscored")
    assert cohort.values["t"].tolist() == expected.tolist()


def test_scales_of_the_fault_files_are_ordinal_and_in_order():
    ends = {}
    for name in ("mixed_unit_order", "anchored_scale", "standard_scales"):
        cohort = prepare(fault(name), proposed(fault(name)))
        assert set(cohort.variable_types.values()) == {"ordinal"}
        ends |= {key: each.categories for key, each in cohort.variables.items()}
    assert ends["latency"] == ("5 min or less", "10 to 20 min", "30 to 45 min", "1 hour or more")
    assert ends["tired"] == ("1 - Not at all", "2", "3", "4", "5 - Very much")
    assert ends["isi6"] == (
        "Not at all Worried",
        "A Little",
        "Somewhat",
        "Much",
        "Very Much Worried",
    )
    assert ends["berlin"][::2] == ("Never or nearly never", "1-2 times a week", "Nearly every day")


@pytest.mark.parametrize(
    "order",
    [
        "30 min; 1 hour; 2 hours",
        "Less than 15 minutes; 15-30; 31 to 60 minutes; More than 60 minutes",
        "Under 30 mins; 30 minutes to 1 hour; 1-2 hours; More than 2 hours",
        "Up to half an hour; Between 1 and 2 hours; Over two hours",
        "Never; Less than once a month; Once a month; 2-3 times per month; Twice a week; Nightly",
        "Never; Monthly or less; 2-4 times a month; 2-3 times a week; 4 or more times a week",
        "Never; Less than 1 night per week; 1-2 nights/week; 3-5 nights/week; Almost every night",
        "Not at all Interfering; A Little; Somewhat; Much; Very Much Interfering",
        "Not at all Noticeable; Barely; Somewhat; Much; Very Much Noticeable",
        "No problem at all; Only a very slight problem; Somewhat of a problem; A very big problem",
        "As loud as talking; Louder than talking; Very loud - can be heard in adjacent rooms",
        "Would never doze; Slight chance of dozing; High chance of dozing",
        "No difficulty; A little difficulty; Moderate difficulty; Extreme difficulty",
        "Not at all tired; Slightly tired; Very tired; Extremely tired",
        "Not during past month; Less than once a week; 1-2 times a week; 3 or more times a week",
        "Not at all; Several days; Over half the days; Nearly every day",
        "Never/rarely; Sometimes; Usually",
        "No problem; Slightly delayed; Markedly delayed; Very delayed or did not sleep at all",
        "Definitely a 'morning' person; More an 'evening' than a 'morning' person",
        "0 = would never doze; 1 = slight chance of dozing; 3 = high chance of dozing",
        "Less than 1 week; 1-3 weeks; 1-6 months; More than 1 year",
        "5 Min. oder weniger; 10 bis 20 Min.; 1 Stunde oder mehr",
        "moins de 15 min; 15 à 30 min; plus de 1 heure",
        "Nie; Selten; Manchmal; Oft; Immer",
        "Nunca; Casi nunca; A veces; Casi siempre; Siempre",
    ],
)
def test_more_scales(order):
    order = tuple(order.split("; "))
    assert known_order(sorted(order)) == known_order(order[::-1]) == order


@pytest.mark.parametrize(
    "order",
    [
        ("0 (none)", "1", "2", "3 (severe)"),
        ("1=Never", "2", "3 = Sometimes", "4", "5=Always"),
        ("Nie (1)", "2", "Immer (3)"),
        ("1 Not at all", "2", "3", "4 Very much"),
        ("Not at all", "2", "3", "4", "Very much"),
        ("-2 Much worse", "-1", "0 Same", "1", "2 Much better"),
        ("1. Very good", "2. Fairly good", "3. Fairly bad", "4. Very bad"),
    ],
)
def test_anchored_scales(order):
    table = column_of("x", sorted(order) * 8)
    variable = prepare(table, proposed(table)).variables["x"]
    assert (variable.type, variable.categories) == ("ordinal", order)


def test_units_on_some_cells():
    table, frame = fault("some_units"), pd.read_csv(FAULTS / "some_units.csv")
    for name in ("latency", "hours"):
        assert values(table, name) == frame[name].str.split().str[0].astype(float).tolist()
    cells = ["14", "30", "45", "10", "18 min", "20 mins", "25 Minutes", "1 hour", "12", "15"]
    table = column_of("x", cells)
    assert table.columns["x"].strays == {"1 hour": 1}
    assert list(remedied(table, Choices(("x",)), "strays").values["x"][4:8]) == [18, 20, 25, 60]


def test_bare_numbers_among_lengths_of_time_are_offered_as_minutes():
    table = column_of("x", ["10 min", "45 min", "1 h", "20 min", "2 h", "15", "90"])
    assert list(remedied(table, Choices(("x",)), "strays").values["x"][5:]) == [0.25, 1.5]


def test_unknown_words_at_the_ends_of_a_scale_are_offered_either_way_round():
    table = column_of("x", ["Asla", "2", "3", "4", "Hep"] * 5)
    [check] = run_checks(table, Choices(("x",)))
    corrected = (each.choices for each in check.remedies if each.choices.corrections)
    firsts = [list(prepare(table, each).values["x"][:5]) for each in corrected]
    assert firsts == [[1, 2, 3, 4, 5], [5, 2, 3, 4, 1]]


def test_minutes_among_hours_are_not_taken_for_hours():
    table = column_of("x", ["7", "6.5", "8", "5", "9", "7.5", "20 min", "30 min", "45 min"])
    assert table.columns["x"].n_missing == 3


@pytest.mark.parametrize("answers", [(0, 1), (1, 2, 3, 4, 5), ("Poor", "Average", "Good")])
def test_last_rows_that_begin_with_blanks_are_participants(answers):
    frame = (
        pd.DataFrame(np.random.default_rng(0).choice(answers, (60, 6))).astype(str).add_prefix("q")
    )
    frame.iloc[-4:] = [[""] * 3 + [str(answers[k])] * 3 for k in (0, -1, 1, 1)]
    assert len(read_frame(frame).data) == 60
    assert len(fault("blank_tail").data) == 200
