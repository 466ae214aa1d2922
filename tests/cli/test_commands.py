import socket

import numpy as np
import pandas as pd
import pytest

from fmcmsn.cautions import Caution
from fmcmsn.cli import main, output
from fmcmsn.export.project.archive import open_project
from fmcmsn.model import parallel
from tests.cohorts import EMPTY_ROW, three_clusters
from tests.followed import overlapping

FIT = "fit cohort.csv --variables sleep,bmi,pulse --clusters 1-3 --starts 4"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    three_clusters().to_csv("cohort.csv", index=False)
    return tmp_path


def run(command):
    return main(command.split())


def test_fit_labels_as_the_dashboard_does(analysis, capsys):
    assert run(f"{FIT} --out labelled.csv") == 0
    labelled = pd.read_csv("labelled.csv", dtype={"id": str})
    assert list(labelled["id"]) == list(three_clusters()["id"])
    assert list(labelled["cluster"].drop(EMPTY_ROW)) == list(analysis.labels + 1)
    printed = capsys.readouterr()
    assert "AIC is lowest at 3 clusters" in printed.out
    assert "3/3" in printed.err


def test_nothing_is_written_unasked(folder):
    assert run(FIT) == 0
    assert [path.name for path in folder.iterdir()] == ["cohort.csv"]


def test_fit_saves_a_project_that_scores_a_new_cohort(folder, capsys):
    checks = "--validate --resamples 20 --simulations 0"
    files = "--project p.fmcmsn --report r.html --workbook w.xlsx --script s.py"
    assert run(f"{FIT} {checks} {files}") == 0
    project = open_project("p.fmcmsn")
    assert (project.table, project.validation.bootstrap.n_resamples) == (None, 20)
    assert "Stability" in (folder / "r.html").read_text(encoding="utf-8")
    new = three_clusters(seed=2)
    new.to_csv("new.csv", index=False)
    assert run("score p.fmcmsn new.csv --out scored.csv") == 0
    assert (pd.read_csv("scored.csv")["cluster"] == new["truth"]).mean() > 0.97
    new.assign(sleep=new["sleep"] / 60).to_csv("hours.csv", index=False)
    assert run("score p.fmcmsn hours.csv") == 0
    assert "Warning: The new data fit far worse" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("fit absent.csv --variables a", "absent.csv"),
        ("fit cohort.csv --variables slep", "Did you mean “sleep”"),
        ("fit cohort.csv --variables sex", "sex"),
        (f"{FIT} --families gamma", "gamma"),
        (f"{FIT} --clusters 200", "rows"),
        (f"{FIT} --out cohort.csv", "also an input"),
        (f"{FIT} --out a.csv --report a.csv", "another output"),
        (f"{FIT} --out labelled.doc", ".xlsx"),
        (f"{FIT} --out nowhere/labelled.csv", "Cannot write"),
        ("score cohort.csv cohort.csv", "not an fmcmsn project"),
        ("score absent.fmcmsn cohort.csv", "absent.fmcmsn"),
    ],
)
def test_bad_input_gets_a_message_and_changes_no_file(folder, capsys, command, message):
    before = (folder / "cohort.csv").read_bytes()
    assert run(command) == 1
    error = capsys.readouterr().err
    assert message in error
    assert "fault in fmcmsn" not in error
    assert [path.read_bytes() for path in folder.iterdir()] == [before]


def test_a_bad_range_is_refused(capsys):
    with pytest.raises(SystemExit):
        run(f"{FIT} --clusters 8-1")
    assert "Write 3, 1-8 or 1,3,5" in capsys.readouterr().err


def test_a_port_in_use_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert run(f"--no-browser --port {taken.getsockname()[1]}") == 1
    assert "is in use" in capsys.readouterr().err


def test_recommend_chooses_and_a_plain_fit_points_to_it(one_group, tmp_path, capsys):
    data, out = tmp_path / "cloud.csv", tmp_path / "out.csv"
    one_group.cohort.model_input.to_csv(data, index=False)
    command = [
        "fit",
        str(data),
        "--variables",
        "sleep,bmi,pulse",
        "--starts",
        "2",
        "--out",
        str(out),
    ]
    assert main([*command, "--clusters", "3-4"]) == 0
    assert "Add --recommend" in capsys.readouterr().err
    assert main([*command, "--clusters", "1-2", "--recommend"]) == 0
    printed = capsys.readouterr()
    assert "a continuum" in printed.out
    assert "Add --groups" in printed.err
    assert set(pd.read_csv(out)["cluster"]) == {1}
    assert main([*command, "--clusters", "1-2", "--recommend", "--groups"]) == 0
    assert "profiles describe the cohort" in capsys.readouterr().out
    assert pd.read_csv(out)["cluster"].max() in (3, 4, 5)
    assert main([*command, "--groups", "2"]) == 1
    assert "--groups goes with --recommend" in capsys.readouterr().err


def test_one_job_is_one_thread_in_every_refit(monkeypatch, capsys):
    frame, rng = overlapping(200, distance=3), np.random.default_rng(0)
    y, noise = 3 * frame["second"] + rng.normal(size=200), rng.normal(size=200)
    frame.assign(y=y, noise=noise, site=["a", "b"] * 100).to_csv("cohort.csv", index=False)
    asked, pool = [], parallel.Parallel

    def watched(n_jobs, **options):
        asked.append(n_jobs)
        return pool(n_jobs, **options)

    monkeypatch.setattr(parallel, "Parallel", watched)
    fit = "fit cohort.csv --variables x,y,noise --clusters 2 --families normal --jobs 1"
    assert run(f"{fit} --without-idle --replicate-by site --survival months,died") == 0
    assert "unseen participants" in capsys.readouterr().out  # the two analyses were compared
    assert set(asked) == {1}


@pytest.mark.parametrize("name", ["x" * 300 + ".csv", "long.xlsx", "long.sav"])
def test_what_cannot_be_written_is_found_before_the_fit(name, folder, monkeypatch, capsys):
    three_clusters().assign(diary="z" * 40_000).to_csv("cohort.csv", index=False)
    monkeypatch.setattr("fmcmsn.cli.fit._fit", lambda *_: pytest.fail("It was fitted."))
    assert run(f"{FIT} --out {name}") == 1
    assert [path.name for path in folder.iterdir()] == ["cohort.csv"]


def test_a_file_that_fails_after_the_fit_does_not_cost_the_others(folder, monkeypatch, capsys):
    def labelled_data(*_, **__):
        raise OSError(28, "No space left on device", "labelled.csv")

    monkeypatch.setattr("fmcmsn.cli.output.labelled_data", labelled_data)
    assert run(f"{FIT} --out labelled.csv --project model.fmcmsn") == 1
    assert "No space left" in capsys.readouterr().err
    assert open_project("model.fmcmsn").model.choices.variables == ("sleep", "bmi", "pulse")


def test_a_warning_is_called_one(capsys):
    output.print_cautions([Caution("a", "One."), Caution("b", "Two.", level="note")])
    assert capsys.readouterr().err == "Warning: One.\nNote: Two.\n"
