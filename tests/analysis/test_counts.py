"""A table of counts is the cohort that it counts."""

import io
import runpy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fmcmsn
from fmcmsn import Choices, FitSettings
from fmcmsn.cli import main
from fmcmsn.data.checks.cautions import run_checks
from tests.cohorts import as_table
from tests.item_cohorts import two_kinds

NAMES = ("sleepy", "insomnia", "pills", "sex")
CHOICES = Choices(NAMES, types=dict.fromkeys(NAMES, "nominal"))
COUNTED = replace(CHOICES, frequency="freq")
PEOPLE = two_kinds()[list(NAMES)].sort_values(list(NAMES))
COUNTS = pd.concat(
    [
        pd.DataFrame([(9, "No", 0, "Male", 0)], columns=[*NAMES, "freq"]),  # nobody said this
        PEOPLE.value_counts().sort_index().reset_index(name="freq"),
    ],
    ignore_index=True,
)


def analysed(frame, choices):
    settings = FitSettings((1, 2), n_init=2).as_in_mplus()
    return fmcmsn.analyse(fmcmsn.prepare(as_table(frame), choices), settings, n_jobs=1)


def hints(frame, choices=CHOICES):
    return [each for each in run_checks(as_table(frame), choices) if each.code == "table of counts"]


def test_counts_give_the_fit_of_the_participants_and_the_labels_of_their_rows():
    by_count, by_person = analysed(COUNTS, COUNTED), analysed(PEOPLE, CHOICES)
    pd.testing.assert_frame_equal(*map(fmcmsn.fit_statistics, (by_count, by_person)))
    assert by_count.cohort.ids[0] == "Row 2"
    rows, people = (
        pd.read_csv(io.BytesIO(fmcmsn.labelled_data(each, "csv"))) for each in (by_count, by_person)
    )
    assert rows[list(COUNTS)].equals(COUNTS)
    assert np.isnan(rows["cluster"][0])
    assert list(rows["cluster"].repeat(rows["freq"])) == list(people["cluster"])


def test_a_new_cohort_may_be_counts_or_participants_whichever_the_model_had():
    by_count, by_person = analysed(COUNTS, COUNTED), analysed(PEOPLE, CHOICES)
    counts = as_table(COUNTS.rename(columns={"freq": "FREQ"}))
    for scored in (
        fmcmsn.score(by_count, as_table(PEOPLE)),
        fmcmsn.score(by_count, counts),
        fmcmsn.score(by_person, counts, frequency="freq"),
    ):
        assert np.array_equal(scored.labels, by_person.labels)
    with pytest.warns(fmcmsn.CautionWarning) as caught:
        fmcmsn.score(by_person, as_table(COUNTS[1:]))
    assert "table of counts" in [each.message.caution.code for each in caught]


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("freq", {}),
        ("freq", {"weight": "freq"}),
        ("freq", {"variables": (*NAMES, "freq")}),
        ("anzahl", {"weight": "anzahl"}),
    ],
)
def test_a_table_of_counts_is_noticed_and_the_remedy_counts_it(name, changes):
    frame = COUNTS.rename(columns={"freq": name})
    (hint,) = hints(frame, replace(CHOICES, **changes))
    assert hint.remedies[0].choices == replace(CHOICES, frequency=name)
    assert not hints(frame, hint.remedies[0].choices)


@pytest.mark.parametrize("n_items", [3, 8, 30])
def test_participants_with_a_body_weight_or_a_frequency_are_not_counts(n_items):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(4, size=(150, n_items))).add_prefix("q")
    choices = Choices(tuple(frame), types=dict.fromkeys(frame, "ordinal"))
    assert not hints(frame.assign(weight=rng.integers(50, 120, 150)), choices)
    assert not hints(frame.assign(frequency=rng.integers(0, 8, 150)), choices)


@pytest.mark.parametrize(
    ("cell", "changes", "message"),
    [
        *((cell, {}, "whole number") for cell in (-1, 2.5, np.nan, "many")),
        (1e9, {}, "adds up"),
        (1, {"weight": "freq"}, "two roles"),
        (1, {"id_column": "sex"}, "no ID"),
    ],
)
def test_what_cannot_be_counts_is_refused(cell, changes, message):
    frame = COUNTS.assign(freq=[cell, *COUNTS["freq"][1:]])
    with pytest.raises(ValueError, match=message):
        fmcmsn.prepare(as_table(frame), replace(COUNTED, **changes))


def test_the_command_its_project_and_its_script_keep_the_counts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["again.py"])
    COUNTS.to_csv("counts.csv", index=False)
    command = f"fit counts.csv --variables {','.join(NAMES)} --frequency FREQ --mplus --jobs 1 "
    command += "--clusters 2 --starts 2 --out out.csv --project p.fmcmsn --script again.py"
    assert main(command.split()) == 0
    restored = fmcmsn.open_project("p.fmcmsn").restore(fmcmsn.read_table("counts.csv"))
    assert len(restored.labels) == len(PEOPLE)
    runpy.run_path("again.py")
    assert main(["score", "p.fmcmsn", "counts.csv", "--out", "scored.csv"]) == 0
    files = [(tmp_path / f"{name}.csv").read_text() for name in ("out", "reproduced", "scored")]
    assert files[0] == files[1] == files[2]
