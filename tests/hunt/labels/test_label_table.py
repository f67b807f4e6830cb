import polars as pl
import pytest

from anomalyhunter import Hunt
from anomalyhunter.errors import HuntError
from tests.hunt.storage.support import FIRST_ID, stars


def test_labels_are_imported_by_id_as_one_step(hunt, tmp_path):
    hunt.label(0, "star")
    lines = [f"{FIRST_ID},lens", f"{FIRST_ID + 14},ring; lens", f"{FIRST_ID + 1},ring", f"{FIRST_ID + 7},"]
    (tmp_path / "known.csv").write_text("\n".join(["ID,Class", *lines]))
    report = hunt.import_labels(tmp_path / "known.csv")
    assert hunt.labels == {0: ("star", "lens"), 2: ("ring", "lens")}
    assert str(report) == f"Imported labels for 2 rows. Left out 1 ID that no row matches: {FIRST_ID + 1}."
    hunt.undo()
    assert hunt.labels == {0: ("star",)} and list(hunt.classes.values()) == ["star"]


def test_a_repeated_id_labels_no_row():
    hunt = Hunt.from_table(
        stars(8).with_columns(objid=pl.Series([1, 1, 2, 3, 4, 5, 6, 7])), id_column="objid"
    )
    report = hunt.import_labels(pl.DataFrame({"key": [1.0, 2.0], "kind": [4, 5]}), "kind", "key")
    assert (hunt.labels, report.ambiguous) == ({2: ("5",)}, ["1"])


def test_ids_that_went_through_a_float_match_nothing(hunt):
    report = hunt.import_labels(stars().select(pl.col("objid").cast(pl.Float64), label=pl.lit("lens")))
    assert not hunt.labels and report.unmatched


@pytest.mark.parametrize("dropped", [[], ["objid"]])
def test_an_export_is_imported_as_it_stands(tmp_path, dropped):
    table = stars().drop(dropped).with_columns(labels=pl.lit("of the table itself"))
    first, second = Hunt.from_table(table), Hunt.from_table(table)
    first.label([3, 4], "a; b")
    first.label(4, "=c")
    first.export(tmp_path / "found.csv")
    second.import_labels(tmp_path / "found.csv")
    assert second.labels == first.labels


def test_row_numbers_of_a_table_in_another_order_are_not_trusted():
    table = stars().drop("objid")
    hunt = Hunt.from_table(table.reverse())
    report = hunt.import_labels(table.head(2).with_columns(row=pl.Series([0, 1]), label=pl.lit("lens")))
    assert not hunt.labels and report.unmatched == ["0", "1"]


def test_columns_that_cannot_be_guessed_are_asked_for(hunt):
    with pytest.raises(HuntError, match="names the classes"):
        hunt.import_labels(pl.DataFrame({"objid": [1], "verdict": ["lens"]}))
    with pytest.raises(HuntError, match='Did you mean "verdict"'):
        hunt.import_labels(pl.DataFrame({"objid": [1], "verdict": ["lens"]}), "verdikt")
