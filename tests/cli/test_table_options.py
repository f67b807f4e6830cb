import argparse
import shlex

import pytest

from anomalyhunter.cli.table_options import add_table_arguments, load_table
from anomalyhunter.errors import HuntError
from anomalyhunter.tables.columns import MODELLED, Column, Role, prepared

TEXT = "name,alpha,delta,u,g,chip_no\n" + "".join(
    f"s{n},{n}.5,-{n}.5,18.{n},17.5,{n % 2}\n" for n in range(9)
)


@pytest.fixture
def load(tmp_path):
    def run(flags: str, text: str = TEXT + "s9,1.5,2.5,-9999,17.5,1\n"):
        (path := tmp_path / "table.csv").write_text(text)
        parser = argparse.ArgumentParser()
        parser.add_argument("file")
        add_table_arguments(parser)
        table, columns = load_table(parser.parse_args([str(path), *shlex.split(flags)]))
        return prepared(table.raw, columns), {column.name: column for column in columns}

    return run


def test_flags_give_every_choice_of_the_dialog(load):
    frame, columns = load(
        "--ra alpha=hours --dec delta --categories chip_no --derive 'colour=u - g' "
        "--transform g=log --exclude u"
    )
    assert columns["alpha"] == Column("alpha", Role.RA, angle_unit="hours")
    assert [columns[name].role for name in ("delta", "chip_no", "u")] == [
        Role.DEC,
        Role.CATEGORY,
        Role.IGNORED,
    ]
    assert columns["g"].transform == "log"
    assert (frame[0, "colour"], frame[-1, "colour"]) == (0.5, None)


def test_features_may_be_listed_with_commas_and_name_derived_columns(load):
    _, columns = load("--features u,colour 'log(g)' --derive colour=u-g")
    assert {name for name, column in columns.items() if column.role in MODELLED} == {"u", "colour", "log(g)"}


@pytest.mark.parametrize(
    ("flags", "last"), [("", None), ("--keep-sentinels", -9999), ("--missing u=", -9999)]
)
def test_a_sentinel_can_be_overruled(load, flags, last):
    assert load(flags)[0][-1, "u"] == last


def test_an_ambiguous_file_is_answered_with_the_flags_that_settle_it(load):
    with pytest.raises(HuntError, match=r"--decimal , +A decimal comma"):
        load("", "a;b\n1,234;5\n")
    assert load("--decimal , --separator semicolon", "a;b\n1,234;5\n")[0][0, "a"] == 1.234


def test_a_flag_without_its_value_is_explained(load):
    with pytest.raises(HuntError, match="--transform takes a name, an equals sign and a value"):
        load("--transform log")
