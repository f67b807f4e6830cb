import shutil

import polars as pl
import pytest

from anomalyhunter import Hunt
from anomalyhunter.errors import TableMissing
from anomalyhunter.hunt.storage.digests import column_digest
from tests.hunt.storage.support import FIRST_ID, stars

MARKED = [3, 7, 58]

WITH_IDS = {
    "unique IDs": lambda frame: frame,
    "no IDs": lambda frame: frame.drop("objid"),
    "repeated IDs": lambda frame: frame.with_columns(pl.col("objid") // 21),
    "row numbers": lambda frame: frame.drop("objid").with_row_index("objid"),  # numbered anew each time
}
CHANGES = {
    "shuffled": lambda frame: frame.sample(fraction=1, shuffle=True, seed=1),
    "appended to": lambda frame: pl.concat([frame, stars(20, seed=1).slice(8)]),
    "prepended to": lambda frame: pl.concat([stars(20, seed=1).slice(8), frame]),
    "thinned": lambda frame: frame.filter(~pl.int_range(60).is_in([0, 20])),
    "given a column": lambda frame: frame.reverse().with_columns(flux=pl.col("mag") * 2),
    "recalibrated": lambda frame: frame.with_columns(pl.col("size") + 1),
}


def saved_with_marks(frame, table_path):
    frame.write_csv(table_path)
    hunt = Hunt.from_table(table_path, id_column="objid" if "objid" in frame else None)
    for row in MARKED:
        hunt.label(row, f"mag {frame['mag'][row]}")
    hunt.save(table_path.with_suffix(".hunt"))
    return hunt


def rightly_labelled(hunt):
    """How many rows have a label, once it is checked that each has its own."""
    assert all(names == (f"mag {hunt.frame['mag'][row]}",) for row, names in hunt.labels.items())
    return len(hunt.labels)


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("ids", WITH_IDS)
def test_labels_follow_their_objects(table_path, ids, change):
    path = saved_with_marks(WITH_IDS[ids](stars()), table_path).path
    WITH_IDS[ids](CHANGES[change](stars())).write_csv(table_path)
    hunt = Hunt.open(path)
    assert rightly_labelled(hunt) == 3
    assert "has changed" in hunt.notices[0]


@pytest.mark.parametrize("ids", WITH_IDS)
def test_no_label_lands_on_another_table_of_the_same_shape(table_path, ids):
    path = saved_with_marks(WITH_IDS[ids](stars()), table_path).path
    WITH_IDS[ids](stars(61, seed=5).filter(pl.col("mag") != 25)).write_csv(table_path)
    hunt = Hunt.open(path)
    assert not hunt.labels
    assert [lost.former_row for lost in hunt.unmatched] == MARKED
    assert "No match in the table for 3 marked rows" in " ".join(hunt.notices)


def test_labels_follow_ids_through_new_values_in_a_new_order(table_path):
    path = saved_with_marks(stars(), table_path).path
    stars(seed=9).with_columns(stars()["objid"]).reverse().write_csv(table_path)
    assert set(Hunt.open(path).labels) == {59 - row for row in MARKED}


def test_shuffled_row_numbers_are_followed_when_sorted_but_not_when_numbered_anew(table_path):
    shuffled = CHANGES["shuffled"](WITH_IDS["row numbers"](stars()))
    path = saved_with_marks(shuffled, table_path).path
    shuffled.sort("objid").write_csv(table_path)
    assert rightly_labelled(Hunt.open(path)) == 3
    WITH_IDS["row numbers"](shuffled.reverse()).write_csv(table_path)
    assert rightly_labelled(Hunt.open(path)) == 0


def test_an_id_that_two_rows_now_share_goes_by_the_values(table_path):
    path = saved_with_marks(stars(), table_path).path
    pl.concat([stars().with_columns(pl.col("mag") + 1), stars().slice(0, 10)]).write_csv(table_path)
    assert set(Hunt.open(path).labels) == {63, 67, 58}


def test_twins_without_ids_are_not_guessed_between(table_path):
    twins = pl.concat([stars(), stars().slice(3, 1)]).drop("objid")
    path = saved_with_marks(twins, table_path).path
    twins.reverse().write_csv(table_path)
    hunt = Hunt.open(path)
    assert rightly_labelled(hunt) == 2
    assert "former row 3" in " ".join(hunt.notices)


@pytest.mark.parametrize("ids", WITH_IDS)
def test_an_unmatched_label_is_kept_through_edits_and_returns_with_its_row(table_path, tmp_path, ids):
    path = saved_with_marks(WITH_IDS[ids](stars()), table_path).path
    WITH_IDS[ids](stars().slice(5)).write_csv(table_path)
    hunt = Hunt.open(path)
    assert rightly_labelled(hunt) == 2
    assert ids != "unique IDs" or f"ID {FIRST_ID + 21} (mag" in " ".join(hunt.notices)
    hunt.label(20, f"mag {hunt.frame['mag'][20]}")
    hunt.find_anomalies()
    hunt.save(tmp_path / "copy.hunt")

    WITH_IDS[ids](stars().reverse()).write_csv(table_path)
    for kept in (path, tmp_path / "copy.hunt"):
        assert rightly_labelled(Hunt.open(kept)) == 4


def test_notes_stars_undo_and_checkpoints_follow_too(hunt, hunt_path, table_path):
    hunt.label(1, "lens")
    hunt.add_checkpoint("first")
    hunt.star(2)
    hunt.find_anomalies()
    hunt.set_note(3, "odd")
    hunt.hide(4)
    hunt.unlabel(1)
    stars().reverse().write_csv(table_path)

    hunt = Hunt.open(hunt_path)
    assert (hunt.starred, hunt.notes, hunt.hidden) == ({57}, {56: "odd"}, {55})
    assert list(hunt.history[0].starred_ranks) == [57]
    hunt.undo()
    again = Hunt.open(hunt_path)
    assert again.labels == {58: ("lens",)} and again.compare_checkpoint("first") == []
    assert not again.notices


def test_a_lost_feature_is_reported_and_the_hunt_goes_on(table_path):
    path = saved_with_marks(stars(), table_path).path
    stars().drop("size").write_csv(table_path)
    hunt = Hunt.open(path)
    assert "no longer usable: size" in " ".join(hunt.notices)
    assert rightly_labelled(hunt) == 3 and len(hunt.find_anomalies()) == 10


def test_a_table_saved_again_in_another_form_is_recognised_afresh(table_path):
    path = saved_with_marks(stars(), table_path).path
    table_path.write_text("# Stars\n# Second night\n" + stars().write_csv(separator=";"))
    hunt = Hunt.open(path)
    assert rightly_labelled(hunt) == 3 and hunt.frame.height == 60


def test_a_copied_folder_uses_its_own_table_and_is_not_written_to(hunt, hunt_path, tmp_path):
    hunt.label(1, "lens")
    copy = shutil.copytree(hunt_path.parent, tmp_path / "sent")
    opened = Hunt.open(copy / "stars.hunt")
    assert opened.table.path == copy / "stars.csv"
    assert opened.labels == {1: ("lens",)} and not opened.notices
    assert (copy / "stars.hunt").read_bytes() == hunt_path.read_bytes()


def test_a_hunt_moved_alone_still_finds_its_table(hunt_path, table_path, tmp_path):
    assert Hunt.open(shutil.move(hunt_path, tmp_path / "moved.hunt")).table.path == table_path


def test_a_relative_path_outlives_a_change_of_directory(table_path, tmp_path, monkeypatch):
    monkeypatch.chdir(table_path.parent)
    hunt = Hunt.from_table("stars.csv")
    monkeypatch.chdir(tmp_path)
    hunt.save("here.hunt")
    monkeypatch.chdir(table_path.parent)
    hunt.label(1, "lens")
    assert Hunt.open(tmp_path / "here.hunt").labels == {1: ("lens",)}


def test_a_missing_table_is_asked_for_and_then_remembered(hunt, hunt_path, table_path, tmp_path):
    hunt.label(1, "lens")
    table_path.unlink()
    with pytest.raises(TableMissing, match="labels are safe") as missing:
        Hunt.open(hunt_path)
    assert missing.value.name == "stars.csv"

    (tmp_path / "other.csv").write_text("a,b\n1,2\n3,5\n")
    with pytest.raises(TableMissing, match="another table"):
        Hunt.open(hunt_path, table=tmp_path / "other.csv")

    stars().write_parquet(tmp_path / "converted.parquet")
    Hunt.open(hunt_path, table=tmp_path / "converted.parquet")
    assert Hunt.open(hunt_path).labels == {1: ("lens",)}


def test_a_digest_ignores_the_type_of_a_number_but_none_of_its_digits():
    assert column_digest(pl.Series([1, None, 0])) == column_digest(pl.Series([1.0, float("nan"), -0.0]))
    assert column_digest(pl.Series([2**60])) != column_digest(pl.Series([2**60 + 1]))
    assert column_digest(pl.Series(["ab", "c"])) != column_digest(pl.Series(["a", "bc"]))
