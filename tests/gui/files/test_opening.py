import polars as pl
import pytest
from astropy.io import fits
from astropy.table import Table
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from anomalyhunter.gui.files import opening
from anomalyhunter.gui.preferences import recent_files
from anomalyhunter.hunt.hunt import Hunt
from tests.gui.driving import Gate, accept, button, cancel, click, file


@pytest.fixture
def saved(catalogue):
    with Hunt.from_table(catalogue) as hunt:
        hunt.label(7, "lens")
        hunt.find_anomalies()
        hunt.save(catalogue.with_suffix(".hunt"))
    return catalogue.with_suffix(".hunt")


def test_opened_table_gets_hints_and_joins_the_recent_files(user, catalogue):
    user.open(catalogue, accept)
    assert len(user.state.hints) == 10 and user.window.windowTitle().startswith("survey.csv")
    user.choose("Close the hunt")
    assert recent_files() == [catalogue]
    with user.answering(accept):
        click(user.window.start.earlier[0])
    assert user.hunt.table.path == catalogue


def test_bad_file_or_cancel_leaves_the_open_hunt_alone(expert, catalogue, tmp_path):
    hunt = expert.hunt
    (tmp_path / "empty.csv").touch()
    for name in ("empty.csv", "nowhere.csv", "nowhere.hunt"):
        expert.open(tmp_path / name)
        assert name in expert.trouble and "went wrong" not in expert.trouble
    expert.open(catalogue, cancel)
    assert expert.hunt is hunt and expert.workspace.isVisible()


def test_reading_shows_progress_and_can_be_cancelled(user, catalogue, monkeypatch):
    monkeypatch.setattr(opening, "read_cached", lambda path, options, progress: Gate().wait(progress))
    user.window.open(catalogue)
    activity = user.window.waiting.activity
    user.qtbot.waitUntil(lambda: activity.isVisible() and activity.words.text() == "Waiting…", timeout=60_000)
    click(activity.cancel)
    user.settle()
    assert user.window.start.isVisible() and user.hunt is None


def test_file_of_several_tables_offers_the_largest(user, tmp_path):
    tables = [
        Table({"a": [n**0.5 for n in range(size)], "b": [n % 7 / 3 for n in range(size)]})
        for size in (5, 40, 9)
    ]
    fits.HDUList([fits.PrimaryHDU(), *map(fits.BinTableHDU, tables)]).writeto(tmp_path / "three.fits")
    user.open(tmp_path / "three.fits", accept, accept)
    assert user.hunt.frame.height == 40


def test_ambiguous_file_asks_how_to_read_it(user, tmp_path):
    lines = [f"{n % 9 + 1},{n * 37 % 900 + 100};{n % 7 + 1},{n * 53 % 900 + 100}" for n in range(40)]
    (tmp_path / "marks.csv").write_text("\n".join(lines))
    user.open(tmp_path / "marks.csv", accept, accept)
    assert user.hunt.frame.height == 40


def test_notices_tell_of_sentinels_and_repeated_ids(user, catalogue):
    table = pl.read_csv(catalogue)
    table[[0, 1, 2], "size"] = None
    table[1, "objid"] = table[0, "objid"]
    table.with_columns(pl.col("size").fill_null(-9999)).write_csv(catalogue)
    user.open(catalogue, accept)

    def read(dialog):
        words = " ".join(label.text() for label in dialog.findChildren(QLabel))
        assert "-9999" in words and "objid" in words
        dialog.reject()

    with user.answering(read):
        click(user.window.messages.notice.remedy)


def test_saved_hunt_opens_with_its_labels_ranking_and_undo(user, saved):
    user.open(saved)
    assert user.hunt.labels == {7: ("lens",)} and user.state.hints == user.hunt.round.hints(10)
    user.press("Ctrl+Z")
    assert user.hunt.labels == {}


def test_missing_table_is_asked_for(user, saved, catalogue):
    (catalogue.parent / "elsewhere").mkdir()
    moved = catalogue.rename(catalogue.parent / "elsewhere" / "renamed.csv")
    user.open(saved, button("Find the table…"), file(moved))
    assert user.hunt.labels == {7: ("lens",)} and user.hunt.table.path == moved


def test_labels_that_no_longer_match_are_reported(user, saved, catalogue):
    table = pl.read_csv(catalogue)
    table.slice(10).write_csv(catalogue)
    user.open(saved)
    assert user.window.messages.notice.isVisible() and user.hunt.labels == {}
    assert any(str(table["objid"][7]) in notice for notice in user.hunt.notices)


def test_columns_can_be_changed_later_and_the_labels_stay(expert):
    def ignore_size(dialog):
        model = dialog.list.model()
        model.setData(model.index(3, 0), Qt.CheckState.Unchecked.value, Qt.ItemDataRole.CheckStateRole)
        dialog.accept()

    expert.state.label([7], "lens")
    expert.choose("Columns", ignore_size)
    assert expert.state.round.features.encoding.names == ("u", "g")
    assert expert.hunt.labels == {7: ("lens",)} and len(expert.state.hints) == 10
