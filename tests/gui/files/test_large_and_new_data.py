import pytest
from PySide6.QtCore import Qt

from anomalyhunter.models.mixture.one_scan import OneScan
from tests.gui.driving import Gate, accept, button, cancel, click, file
from tests.hunt.large.support import night, taught, written


@pytest.fixture
def little_memory(monkeypatch) -> None:
    monkeypatch.setattr("anomalyhunter.hunt.large.budget.free_memory", lambda: 1000)


def applying(path, *classes: int):
    def answer(dialog) -> None:
        assert not dialog.yes.isEnabled()
        dialog.add([path])
        for row in classes:
            dialog.classes.item(row).setCheckState(Qt.CheckState.Checked)
        click(dialog.yes)

    return answer


def test_new_data_opens_as_a_hunt_with_the_same_classes(user, tmp_path):
    user.adopt(taught(night(0)))
    user.choose("Apply to new data", applying(written(night(1, comet=3), tmp_path / "night.csv"), 2))
    assert list(user.hunt.classes.values()) == ["star", "galaxy", "trail"] and not user.hunt.labels
    assert user.hunt.frame["class"].gather(user.rows[:3]).to_list() == ["comet"] * 3
    assert "15 of the 15 likely members of trail" in user.window.messages.notice.text.text()
    user.name_class("comet")
    user.choose("Find anomalies")
    assert user.hunt.round.class_sizes == {**user.hunt.round.class_sizes, 2: 15, 3: 3} and not user.trouble


def test_failed_apply_names_the_column_and_keeps_the_hunt(user, tmp_path):
    user.adopt(hunt := taught(night(0)))
    user.choose("Apply to new data", applying(written(night(1).drop("size"), tmp_path / "night.csv")))
    assert "night.csv lacks size" in user.trouble and user.hunt is hunt


def test_table_that_will_not_fit_is_scanned_within_a_budget(user, catalogue, little_memory):
    user.open(catalogue, cancel)
    assert user.hunt is None
    user.open(catalogue, button("Scan"), accept)
    assert user.hunt.title == "Candidates from survey.csv" and len(user.rows) == 300


def test_table_that_seems_too_large_can_still_be_read_whole(user, catalogue, little_memory):
    def insist(dialog) -> None:
        dialog.whole.setChecked(True)
        button("Read")(dialog)

    user.open(catalogue, insist, accept)
    assert user.hunt.table.path == catalogue


def test_cancelled_scan_of_a_folder_offers_the_model_so_far(user, tmp_path, monkeypatch):
    folder = written(night(0, 90, 60, 2), tmp_path / "parts" / "a.csv").parent
    with monkeypatch.context() as patch:
        patch.setattr(
            OneScan, "with_rows", lambda _, __, progress: waiting.append(1) or Gate().wait(progress)
        )
        waiting: list[int] = []
        user.window.reader.progressed.connect(
            lambda *_: waiting and waiting.pop() and user.window.reader.cancel()
        )
        user.choose("Open a folder", file(folder), button("Scan"), accept)
    assert user.hunt is None

    def as_it_is(dialog) -> None:
        dialog.focusWidget().setCurrentRow(1)
        click(dialog.yes)

    user.open(folder, button("Scan"), accept, as_it_is)
    assert "stopped after 0 of 152 rows" in user.hunt.notices[0]
