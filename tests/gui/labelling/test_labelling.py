from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit

from anomalyhunter.gui import state as state_module
from tests.gui.driving import accept, click


def test_number_key_labels_moves_on_and_corrects_an_earlier_label(expert):
    rows = expert.rows
    expert.name_class("star")
    expert.name_class("galaxy")
    expert.press("1", "Up", "2")
    assert expert.hunt.labels == {rows[0]: ("star",), rows[1]: ("galaxy",), rows[2]: ("galaxy",)}
    assert expert.state.current_row == rows[3] and expert.rows == rows


def test_key_of_no_class_does_nothing_but_say_so(expert):
    expert.press("7")
    assert not expert.hunt.labels and "no class 7" in expert.window.status.currentMessage()


def test_typing_a_name_sets_off_no_shortcut(expert):
    expert.name_class("sh 2-1 fmg/?")
    assert list(expert.hunt.classes.values()) == ["sh 2-1 fmg/?"]
    assert not expert.hunt.starred and not expert.hunt.hidden


def test_row_takes_several_labels_and_gives_them_up(expert):
    row = expert.state.current_row
    for name in ("star", "blend", "odd"):
        expert.state.edit(lambda hunt, name=name: hunt.add_class(name))
    expert.settle()
    buttons = [line.button for line in expert.workspace.labels.classes.lines]
    expert.press("Alt+1", "Alt+2")
    click(buttons[2], Qt.KeyboardModifier.ControlModifier)
    assert expert.hunt.labels == {row: ("star", "blend", "odd")}
    click(buttons[1])
    assert expert.hunt.labels == {row: ("star", "odd")}
    expert.press("U")
    assert expert.hunt.labels == {}


def test_lock_holds_for_new_labels_and_changes_the_current_one(expert):
    rows, lock = expert.rows, expert.workspace.labels.lock
    expert.name_class("star")
    lock.click()
    expert.press("1")
    assert [label.locked for label in expert.hunt.snapshot().labels.values()] == [True, False]
    expert.click_row(0)
    assert lock.isChecked()
    expert.press("L")
    assert not lock.isChecked() and not expert.hunt.snapshot().labels[rows[0]].locked


def test_undo_returns_to_the_row_and_redo_labels_it_again(expert):
    row = expert.state.current_row
    expert.name_class("star")
    expert.press("Ctrl+Z")
    assert (
        not expert.hunt.labels
        and expert.state.current_row == row
        and not expert.workspace.labels.classes.lines
    )
    expert.press("Ctrl+Shift+Z")
    assert expert.hunt.labels == {row: ("star",)}


def test_classes_are_renamed_merged_and_deleted(expert):
    def rename(dialog):
        dialog.findChild(QLineEdit).setText("dwarf")
        dialog.accept()

    classes = expert.workspace.labels.classes
    for row, name in enumerate(("star", "giant", "junk")):
        expert.state.label([row], name)
    expert.choose("Rename", rename, among=classes.menu_for(0, "star"))
    expert.choose("Merge into", accept, among=classes.menu_for(1, "giant"))
    expert.choose("Delete", among=classes.menu_for(2, "junk"))
    assert expert.hunt.labels == {0: ("dwarf",), 1: ("dwarf",)}
    assert [line.button.name for line in classes.lines] == ["dwarf"]


def test_starred_rows_and_notes_can_be_listed(expert):
    rows = expert.rows
    expert.press("S", "Down", "T")
    expert.type("a lens?")
    expert.press("Return")
    expert.show_rows("Starred")
    assert expert.rows == [rows[0]]
    expert.show_rows("With a note")
    assert expert.rows == [rows[1]] and expert.workspace.labels.note.text() == "a lens?"


def test_unfinished_note_goes_to_the_row_that_it_was_typed_for(expert):
    hunt, rows = expert.hunt, expert.rows
    expert.press("T")
    expert.type("first")
    expert.state.select([rows[5]])
    expert.type("second")
    expert.window.close()
    assert hunt.notes == {rows[0]: "first", rows[5]: "second"}


def test_edit_of_too_many_rows_is_refused(expert, monkeypatch):
    monkeypatch.setattr(state_module, "MOST_ROWS_EDITED", 100)
    expert.press("Ctrl+A", "H")
    assert not expert.hunt.hidden and "300 rows are selected" in expert.trouble


def test_checkpoint_is_made_compared_and_restored(expert):
    def add(dialog):
        dialog.name.setText("before dwarfs")
        click(dialog.add)
        assert dialog.summary.text() == "0 rows differ"
        dialog.accept()

    def restore(dialog):
        change = dialog.differences.topLevelItem(0)
        assert [change.text(side) for side in range(3)] == [expert.hunt.ids(1)[0], "star", "dwarf"]
        click(dialog.restore)

    expert.state.label([0, 1], "star")
    expert.choose("Checkpoints", add)
    expert.state.label([1], "dwarf")
    expert.choose("Checkpoints", restore)
    assert expert.hunt.labels == {0: ("star",), 1: ("star",)}
    assert [line.button.name for line in expert.workspace.labels.classes.lines] == ["star"]
