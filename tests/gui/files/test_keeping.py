"""Saving, unnamed work, and trouble with the disk."""

import shutil
import subprocess
import sys

import platformdirs
from PySide6.QtWidgets import QToolButton

from anomalyhunter.hunt.hunt import Hunt
from anomalyhunter.hunt.storage.unnamed import unnamed_hunts
from tests.gui.driving import Driver, accept, button, click, file

HOLD_A_HUNT = """
import pathlib, sys
from anomalyhunter.hunt.storage.file_lock import lock_hunt
held = lock_hunt(pathlib.Path(sys.argv[1]))
print(flush=True)
input()
"""


def test_saved_hunt_takes_every_later_label(expert, tmp_path):
    rows = expert.rows
    expert.name_class("star")
    expert.choose("Save as", file(tmp_path / "mine"))
    expert.press("1")
    assert expert.window.windowTitle().startswith("mine.hunt")
    with Hunt.open(tmp_path / "mine.hunt") as copy:
        assert list(copy.labels) == rows[:2]


def test_unnamed_work_is_offered_at_the_next_start(user, catalogue, qtbot):
    user.open(catalogue, accept)
    user.name_class("star")
    labels = user.hunt.labels
    user.window.close()

    again = Driver(qtbot)
    qtbot.addWidget(again.window)
    assert again.window.start.earlier[0].accessibleName() == "Continue with survey.csv"
    click(again.window.start.earlier[0])
    again.settle()
    assert again.hunt.labels == labels


def test_unnamed_work_is_discarded_only_after_asking(user, catalogue):
    user.open(catalogue, accept)
    user.name_class("star")
    user.choose("Close the hunt")
    for answer, left in (("Cancel", 1), ("Discard", 0)):
        with user.answering(button(answer)):
            click(user.window.start.earlier[0].findChild(QToolButton))
        assert len(unnamed_hunts()) == left


def test_label_that_the_disk_refuses_is_made_after_saving_elsewhere(expert, tmp_path):
    rows = expert.rows
    (tmp_path / "stick").mkdir()
    expert.choose("Save as", file(tmp_path / "stick" / "mine.hunt"))
    expert.name_class("star")
    shutil.rmtree(tmp_path / "stick")
    expert.press("1")
    assert "mine.hunt" in expert.trouble
    assert list(expert.hunt.labels) == rows[:1] and expert.state.current_row == rows[1]

    with expert.answering(file(tmp_path / "rescued.hunt")):
        click(expert.window.messages.trouble.remedy)
    with Hunt.open(tmp_path / "rescued.hunt") as rescued:
        assert list(rescued.labels) == rows[:2]
    assert expert.trouble == ""


def test_hunt_held_by_another_process_opens_read_only(user, catalogue, tmp_path, pytestconfig):
    path = tmp_path / "shared.hunt"
    with Hunt.from_table(catalogue) as hunt:
        hunt.save(path)
    command, pipe = [sys.executable, "-c", HOLD_A_HUNT, path], subprocess.PIPE
    with subprocess.Popen(command, cwd=pytestconfig.rootpath, stdin=pipe, stdout=pipe, stderr=pipe) as other:
        other.stdout.readline()
        user.open(path)
        assert user.window.status.figures.text().endswith("Read-only")
        user.press("S")
        assert "another Anomaly Hunter" in user.trouble and not user.hunt.starred
        assert user.window.messages.trouble.remedy.text() == "Save elsewhere…"


def test_work_that_cannot_be_kept_is_not_left_without_a_warning(user, catalogue, monkeypatch, tmp_path):
    monkeypatch.setattr(platformdirs, "user_data_path", lambda *names, **options: catalogue / "no folder")
    user.open(catalogue, accept)
    assert "Cannot keep unnamed work" in user.trouble
    user.name_class("star")
    user.choose("Quit", button("Cancel"))
    assert user.window.isVisible() and user.hunt.labels
    user.choose("Save as", file(tmp_path / "mine.hunt"))
    user.choose("Close the hunt")
    assert user.hunt is None
