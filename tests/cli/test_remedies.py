"""Every remedy that a check offers settles it and leads to a cohort, by button and by option."""

import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fmcmsn import FitSettings, Outcome, analyse, outcome_table, prepare, with_outcomes
from fmcmsn.cli import build_parser, data_options
from fmcmsn.cli.remedy_options import option_changes
from fmcmsn.data.checks.cautions import run_checks
from fmcmsn.data.checks.proposals import with_proposed_types
from fmcmsn.data.preparing.rereading import with_kinds
from fmcmsn.data.preparing.shaping import shape_table, with_means
from tests.data.files import FAULTS, QUIRKS

NIGHTS = "--id id --per-participant --variables tst_mean,eff_mean,tst_weekend_diff"
ITEMS = "--variables q1,q2,q3,q4,q5"
BOXES = "--variables " + ",".join(f"Q3_{k}" for k in range(1, 7))
SURVEY = "--variables tst,waso --weight wt --strata stratum --psu psu"
# A file, the options that a user would try first, and the cautions with remedies that they draw.
CASES = [
    ("nonwear_zeros.csv", NIGHTS, "zero nights, few nights"),
    ("onset_dates.csv", NIGHTS, "dating"),
    ("evening_dates.csv", NIGHTS, "dating"),
    ("compact_dates.csv", f"{NIGHTS} --date date", "dating"),
    ("dotted_ids.csv", "--variables tst,eff", "repeated ids"),
    ("redcap_events.csv", NIGHTS, "mixed rows, dating"),
    (
        "dst.csv",
        "--id id --per-participant --variables tib,eff --difference tib bedtime_end bedtime_start",
        "date",
    ),
    ("tick_or_blank.csv", BOXES, "empty boxes"),
    ("tick_or_blank.csv", f"{BOXES} --recommend", "empty boxes"),
    ("multiselect.csv", "--variables Q1,Q2,Q3", "several answers, few values"),
    ("multiselect.csv", "--variables Q1,Q2,Q3 --recommend", "several answers"),
    ("multiselect.csv", "--variables Q1,Q2 --describe Q3 --recommend", "several answers"),
    ("nonanswer_label.sav", f"{ITEMS} --recommend", "non-answers"),
    ("minus99_in_text.csv", f"{ITEMS} --recommend", "non-answers"),
    ("minus99_in_text.csv", f"{ITEMS} --type q1,q2,q3,q4,q5=ordinal", "non-answers"),
    ("mixed_unit_order.csv", "--variables latency,a,b", "not numbers, few values"),
    ("anchored_scale.csv", "--variables tired,a,b", "few values"),
    (
        "standard_scales.csv",
        "--variables isi,psqi9 --total isi isi1,isi5,isi6 --recommend",
        "unscored",
    ),
    ("subsample_weight.csv", SURVEY, "weight"),
    ("odd.csv", "--variables x,crp,latency", "strays"),
    ("odd.csv", "--variables x,coded,skewed,heap", "missing codes, skewed, heap"),
    ("odd.csv", "--variables x,id,constant,empty", "identifier, constant, empty"),
    ("odd.csv", "--variables x,y,twice", "duplicates"),
    ("odd.csv", "--variables x,y,total", "sum"),
    ("odd.csv", "--variables x,y,near,often_x", "near duplicates, equal pair"),
    ("odd.csv", "--variables x,y --log y", "log"),
    ("odd.csv", "--variables x,y --describe sex", "spellings"),
    ("odd.csv", "--variables x,often --type often=ordinal", "spellings"),
    ("odd.csv", "--variables x,colour --type colour=ordinal", "order"),
    ("odd.csv", "--variables x,colour --order colour=red,blue", "order"),
    ("odd.csv", "--variables x,y --type y=nominal", "many categories"),
    ("odd.csv", "--variables x,y --type y=two-part", "not two-part"),
    ("odd.csv", "--variables x,y --filter 'x>=1000'", "no rows"),
    ("odd.csv", "--variables x,y --weight x", "weight"),
    ("odd.csv", "--variables x,y --strata gappy", "strata"),
    ("odd.csv", "--variables x,y --id number", "repeated ids"),
    ("odd.csv", "--variables x,bed,bed_number --kind bed=24-hour", "odd times, times as numbers"),
    ("odd.csv", "--variables y,t --total t a,b,c --reverse b", "item against scale"),
    (
        "odd.csv",
        "--variables y,t --total t a,b,coded --scale-ends 0,12",
        "missing codes, outside the scale",
    ),
    ("odd.csv", "--variables x,y --describe crp", "strays"),
    ("odd.csv", "--variables x,lengths,anchored", "strays"),
    ("odd.csv", "--variables x,coded,coded_too", "missing codes"),
    ("odd.csv", "--variables x,pair --describe box", "several answers, empty boxes"),
    ("odd.csv", "--variables x,t --total t box,a", "empty boxes"),
    ("odd.csv", "--variables x,y --log heap", "log"),
    ("odd.csv", "--variables x,colour --type colour=nominal --log colour", "log"),
    ("odd.csv", "--variables x,y --type a=ordinal", "type"),
    ("odd.csv", "--variables x,y --first-row-per-id", "no id"),
    ("odd.csv", "--variables x,y --strata site --psu site", "one PSU"),
    ("subsample_weight.csv", "--variables tst,waso --psu psu", "few degrees of freedom"),
    ("subsample_weight.csv", "--variables tst,waso", "survey"),
    ("nonwear_zeros.csv", f"{NIGHTS} --min-nights 99", "no rows"),
    ("nonwear_zeros.csv", "--variables tst,eff", "missing codes"),
    ("dst.csv", "--id id --per-participant --variables eff", "stamps"),
    ("minus99_in_text.csv", "--variables t,q5 --total t q1,q2 --recommend", "unscored"),
    ("naps.csv", NIGHTS, "dates twice, dating"),
    ("redcap_repeating.csv", "--variables tst", "repeated ids"),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng, n = tmp_path_factory.mktemp("files"), np.random.default_rng(0), 200
    x, y, trait = rng.normal(50, 10, n).round(1), rng.normal(size=n), rng.normal(size=n)
    rare, bed = np.arange(n) % 40 == 7, rng.normal(23.5, 1, n) % 24
    odd = {
        "id": range(n),
        "site": np.arange(n) // 100,
        "number": np.arange(n) % 100,
        "x": x,
        "y": y,
        "twice": 2 * x,
        "total": x + 10 * y,
        "near": y + rng.normal(0, 0.1, n),
        "often_x": np.where(rng.random(n) < 0.4, x, rng.normal(50, 10, n).round(1)),
        "crp": np.where(rare, "<0.5", rng.gamma(9, size=n).round(1).astype(str)),
        "latency": np.where(rare, "20 min", rng.integers(5, 50, n).astype(str)),
        "coded": np.where(rare, 99, rng.normal(7, 1, n).round(1)),
        "skewed": np.exp(rng.normal(0, 1.3, n)),
        "heap": np.where(rng.random(n) < 0.4, 0, rng.normal(100, 20, n).round()),
        "constant": 3,
        "empty": "",
        "sex": np.where(rare, "MALE", rng.choice(["Male", "Female"], n)),
        "often": np.where(rare, "RARELY", rng.choice(["Never", "Rarely", "Often"], n)),
        "colour": rng.choice(["red", "blue", "green"], n),
        "gappy": np.where(rare, "", (np.arange(n) % 4).astype(str)),
        "bed": [f"{int(h):02}:{int(h % 1 * 60):02}" for h in np.where(rare, 11.5, bed)],
        "bed_number": (rng.normal(23.5, 1, n) % 24).round(2),
        **{name: (trait + rng.normal(3, 0.6, n)).round().clip(1, 5) for name in "abc"},
        "coded_too": np.where(rare, 99, rng.normal(7, 1, n).round(1)),
        "lengths": np.where(rare, "15", rng.choice(["10 min", "45 min", "1 h", "20 min"], n)),
        "anchored": rng.choice(["Asla", "2", "3", "4", "Hep"], n),
        "pair": rng.choice(["1", "2", "1,2"], n),
        "box": rng.choice(["x", ""], n),
    }
    pd.DataFrame(odd).to_csv(folder / "odd.csv", index=False)
    nights = pd.read_csv(FAULTS / "compact_dates.csv")
    naps = nights[::4].assign(bedtime="14:00", wake="14:30", tst=30)
    pd.concat([nights, naps]).to_csv(folder / "naps.csv", index=False)
    return folder


def from_options(path, words):
    args = build_parser().parse_args(["fit", str(path), *words])
    table = data_options.table_from(path, args)
    choices = data_options.choices_from(args, table)
    choices = with_means(shape_table(table, choices), choices)
    return table, with_proposed_types(table, choices) if args.recommend else choices


def edited(words, added, replaced, removed):
    """The command line after doing as the message says."""
    starts = [at for at, word in enumerate(words) if word.startswith("--")]
    options = [tuple(words[a:b]) for a, b in zip(starts, [*starts[1:], None], strict=True)]
    flags = {option[0] for option in replaced}
    kept = [option for option in options if option not in removed and option[0] not in flags]
    return [word for option in (*kept, *replaced, *added) for word in option]


def settled(table, choices):
    """The cohort that comes of taking the first remedy of whatever still stops the fit."""
    for _ in range(6):
        stops = [check for check in run_checks(table, choices) if check.level == "stop"]
        if not stops:
            return prepare(table, choices)
        table, choices = with_kinds(table, stops[0].remedies[0].kinds), stops[0].remedies[0].choices
    pytest.fail(f"The remedies go round in a circle: {stops[0]}")


def find(name, folder):
    return next(each / name for each in (FAULTS, QUIRKS, folder) if (each / name).exists())


@pytest.mark.parametrize(("name", "options", "codes"), CASES)
def test_every_remedy_works(name, options, codes, folder):
    path, words = find(name, folder), shlex.split(options)
    table, choices = from_options(path, words)
    checks = [check for check in run_checks(table, choices) if check.remedies]
    assert {check.code for check in checks} >= set(codes.split(", "))
    for check in checks:
        for remedy in check.remedies:
            remedied = with_kinds(table, remedy.kinds)
            left = run_checks(remedied, remedy.choices)
            assert (check.code, check.columns) not in [(k.code, k.columns) for k in left], (
                remedy.label
            )
            cohort = settled(remedied, remedy.choices)
            by_options = settled(
                *from_options(path, edited(words, *option_changes(remedy, choices)))
            )
            assert list(by_options.ids) == list(cohort.ids), remedy.label
            pd.testing.assert_frame_equal(by_options.values, cohort.values, check_like=True)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("redcap_checkbox.csv", "--variables " + ",".join(f"sym___{k}" for k in range(1, 7))),
        ("tick_or_blank.csv", BOXES),
        ("nonanswer_label.sav", ITEMS),
        ("minus99_in_text.csv", ITEMS),
    ],
)
def test_what_is_no_answer_makes_no_third_class(name, options):
    table, choices = from_options(FAULTS / name, [*options.split(), "--recommend"])
    for check in run_checks(table, choices):
        choices = check.remedies[0].choices if check.remedies else choices
    cohort = prepare(table, with_proposed_types(table, replace(choices, types={})))
    settings = FitSettings((1, 2, 3), criterion="bic", n_init=4)
    assert analyse(cohort, settings, n_jobs=1).n_clusters == 2


def test_the_weights_of_a_subsample_give_the_interval_of_r():
    cohort = settled(*from_options(FAULTS / "subsample_weight.csv", SURVEY.split()))
    analysis = analyse(cohort, FitSettings((2,), ("normal",), n_init=4), n_jobs=1)
    row = outcome_table(with_outcomes(analysis, Outcome("y"))).iloc[1]
    found = sorted(np.abs(row[["estimate", "lower", "upper"]].to_numpy(dtype=float)))
    assert found == pytest.approx([1.21, 3.18, 5.15], abs=0.006)
