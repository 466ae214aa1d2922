import shlex

import pytest

from fmcmsn import open_project
from fmcmsn.cli import data_options, main
from tests.cli.test_data_options import parse
from tests.item_cohorts import OFTEN, two_kinds

FIT = "fit cohort.csv --clusters 1-2 --starts 2 --jobs 1 --project p.fmcmsn --variables"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    two_kinds().to_csv("cohort.csv", index=False)


def run(command):
    return main(shlex.split(command))


def test_types_orders_and_the_design_have_options():
    args = parse(
        """--variables a,b,c,d --type a,b=nominal --type c=Two-part --order 'd=<5,"5, or so",>=6'
        --weight w --strata s --psu p --missing-codes 99"""
    )
    choices = data_options.choices_from(args)
    assert choices.types == {"a": "nominal", "b": "nominal", "c": "two-part", "d": "ordinal"}
    assert choices.orders == {"d": ("<5", "5, or so", ">=6")}
    assert choices.design == {"weight": "w", "strata": "s", "psu": "p"}
    assert list(choices.missing_codes) == ["a", "b", "c", "d"]


@pytest.mark.parametrize("option", ["--type a", "--type ordinal", "--type a=likert", "--order a=x"])
def test_bad_options_are_named(option, capsys):
    with pytest.raises(SystemExit):
        parse(f"--variables a {option}")
    assert f"argument {option.split()[0]}: “" in capsys.readouterr().err


def test_a_plain_fit_only_names_the_types_that_would_suit(capsys):
    assert run(f"{FIT} sleep,caffeine,sleepy") == 0
    assert not open_project("p.fmcmsn").model.choices.types
    warnings = capsys.readouterr().err
    assert "add --type caffeine=two-part" in warnings and "add --type sleepy=ordinal" in warnings
    assert "add --weight weight --strata stratum --psu psu" in warnings


def test_recommend_applies_the_proposed_types_and_the_model_scores(capsys):
    design = "--weight weight --strata stratum --psu psu"
    assert (
        run(f"{FIT} sleep,caffeine,snoring,sleepy --type sleepy=nominal --recommend {design}") == 0
    )
    types = open_project("p.fmcmsn").model.choices.types
    assert types == {"sleepy": "nominal", "caffeine": "two-part", "snoring": "ordinal"}
    assert " < ".join(OFTEN) in capsys.readouterr().err
    two_kinds(1).replace("Often", "Nightly").to_csv("new.csv", index=False)
    assert run("score p.fmcmsn new.csv") != 0
    assert "add --unseen-as-missing" in capsys.readouterr().err
    assert run("score p.fmcmsn new.csv --unseen-as-missing --out scored.csv --imputed") == 0


def test_an_ordinal_variable_in_no_known_order_asks_for_one(capsys):
    assert run(f"{FIT} sleep,position --type position=ordinal") != 0
    assert "add --order" in capsys.readouterr().err
