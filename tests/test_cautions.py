"""Python users get the shell's warnings, each with its code and columns."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import fmcmsn
from fmcmsn.text.model.candidates import fit_cautions
from tests.cohorts import as_table

NORMAL = {"families": ("normal",), "n_init": 2}


def cautions_of(step, *args, **options):
    """The step's result, and the code and columns of each warning."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = step(*args, **options)
    ours = [each for each in caught if each.category is fmcmsn.CautionWarning]
    assert {each.filename for each in ours} <= {__file__}
    return result, {(each.message.caution.code, each.message.caution.columns) for each in ours}


def two_sites():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(25, 2, (300, 2)), columns=["bmi", "ahi"])
    frame.loc[150:] += 15
    return frame.assign(id=np.arange(300), site=np.repeat(["north", "south"], 150))


def analysed(frame, n_components):
    cohort = fmcmsn.prepare(as_table(frame), fmcmsn.Choices(("bmi", "ahi")))
    return cautions_of(fmcmsn.analyse, cohort, fmcmsn.FitSettings(n_components, **NORMAL))


def test_reading_warns_of_what_could_be_read_otherwise():
    table, cautions = cautions_of(fmcmsn.read_table, b'id,steps\n1,"1,234"\n2,"2,345"\n3\n')
    assert cautions == {("short rows", ()), ("ambiguous", ("steps",))}
    assert len(table.doubts) == 2 and table.notes[:2] == table.doubts


def test_prepare_warns_of_missing_codes_and_of_nothing_in_clean_data():
    frame, choices = two_sites(), fmcmsn.Choices(("bmi",))
    assert cautions_of(fmcmsn.prepare, as_table(frame), choices)[1] == set()
    frame.loc[:14, "bmi"] = 999
    assert cautions_of(fmcmsn.prepare, as_table(frame), choices)[1] == {("missing codes", ("bmi",))}


def test_prepare_warns_of_rows_that_a_join_did_not_match():
    frame, choices = two_sites(), fmcmsn.Choices(("bmi",), id_column="id")
    other = as_table(frame[["id"]].assign(age=50)[:200], "ages.csv")
    assert cautions_of(fmcmsn.prepare, as_table(frame), choices, join=other)[1] == {("joined", ())}


def test_the_fit_the_verdict_and_replication_warn():
    analysis, cautions = analysed(two_sites(), (1, 2))
    assert cautions == {("most clusters tried", ()), ("unsettled choice", ())}
    assert cautions_of(fmcmsn.verdict, analysis)[1] == {("follows site", ("site",))}
    assert cautions_of(fmcmsn.replicate, analysis, by="site")[1] == {("one cluster fits", ())}


def test_tied_values_name_their_column_even_in_a_reopened_project(tmp_path):
    frame = two_sites()
    frame.loc[:149, "ahi"] = 0
    analysis, cautions = analysed(frame, (1, 2))
    assert ("tied values", ("ahi",)) in cautions
    fmcmsn.save_project(analysis, tmp_path / "study.fmcmsn", with_data=True)
    reopened = fmcmsn.open_project(tmp_path / "study.fmcmsn").restore()
    assert fit_cautions(reopened) == fit_cautions(analysis)


@pytest.mark.parametrize("step", [fmcmsn.read_table, fmcmsn.prepare, fmcmsn.analyse])
def test_a_step_that_warns_can_be_sent_to_another_process(step):
    assert pickle.loads(pickle.dumps(step)) is step
