import argparse
import shlex

import pytest

from fmcmsn.cli import data_options
from fmcmsn.data.preparing.choices import Choices, RowFilter


def parse(command):
    parser = argparse.ArgumentParser()
    data_options.add_choice_options(parser)
    data_options.add_reading_options(parser)
    return parser.parse_args(shlex.split(command))


def test_every_choice_has_an_option():
    args = parse(
        """--variables 'a,"b, c"' --describe d --id id --log a --categorical d --filter visit=1,2
        --filter 'bed >= 22:30' --first-row-per-id --missing-codes=-9 --missing-codes a=77,99
        --strays a=limit --strays missing --correct a 'ca 3' 3"""
    )
    everywhere = ("a", "b, c", "d", "visit", "bed")
    assert data_options.choices_from(args) == Choices(
        variables=("a", "b, c"),
        describing=("d",),
        id_column="id",
        missing_codes=dict.fromkeys(everywhere, (-9,)) | {"a": (-9, 77, 99)},
        log=("a",),
        filters=(RowFilter("visit", ("1", "2")), RowFilter("bed", low=22.5)),
        first_row_per_id=True,
        strays=dict.fromkeys(everywhere, "missing") | {"a": "limit"},
        corrections={"a": {"ca 3": "3"}},
        categorical=("d",),
    )


def test_every_assumption_has_an_option(tmp_path):
    path = tmp_path / "cohort.txt"
    path.write_bytes("x\ty\nü\tnap\n1,234\t07:45\n?\t00:30\n9\t9\n".encode("cp850"))
    args = parse(
        """--variables ü --encoding cp850 --delimiter tab --decimal comma --thousands none
        --skip-rows 1 --header-rows 1 --skip-footer 1 --missing-words ? --kind nap=duration"""
    )
    table = data_options.table_from(path, args)
    assert table.data.fillna(0).to_dict("list") == {"ü": [1.234, 0], "nap": [7.75, 0.5]}


def test_a_check_names_the_option_that_settles_it(tmp_path, capsys):
    path = tmp_path / "cohort.csv"
    path.write_text("Sleep\n7\n8\n6.5\n7.5\n9\n5\n99\nlots\n")
    table = data_options.table_from(path, parse("--variables sleep"))
    with pytest.raises(ValueError, match="add --strays Sleep=missing"):
        data_options.cohort_from(table, parse("--variables sleep"))
    cohort = data_options.cohort_from(table, parse("--variables sleep --strays missing"))
    assert cohort.values["Sleep"].max() == 99
    assert "add --missing-codes Sleep=99" in capsys.readouterr().err


@pytest.mark.parametrize("option", ["--filter 'age>18'", "--missing-codes a=x", "--strays drop"])
def test_bad_options_are_named(option, capsys):
    with pytest.raises(SystemExit):
        parse(f"--variables a {option}")
    assert f"argument {option.split()[0]}: “" in capsys.readouterr().err
