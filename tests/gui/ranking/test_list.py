"""The ranked list and the gallery."""

import pytest
from PySide6.QtCore import QPoint, QSize, Qt
from PySide6.QtWidgets import QApplication

from anomalyhunter.gui.ranking.grid import CellGrid
from tests.gui.driving import click

SHIFT, CONTROL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


@pytest.mark.parametrize("count", [3, 5_000_000, 200_000_000])
def test_grid_reaches_its_last_cell(qtbot, count):
    grid = CellGrid()
    qtbot.addWidget(grid)
    grid.resize(500, 400)
    grid.show()
    grid.arrange(count, QSize(grid.viewport().width(), 60))
    grid.reveal(count - 1)
    last = grid.cell_rect(count - 1)
    assert grid.viewport().rect().contains(last) and grid.position_at(last.center()) == count - 1
    assert len(grid.visible()) <= 8


def test_list_holds_every_row_and_says_why_each_was_picked(expert):
    round, view = expert.state.round, expert.ranking.view
    assert expert.rows == round.ranking.tolist()
    assert round.why(expert.rows[1]).lower() in view.tip_at(view.cell_rect(1).center()).lower()
    assert view.tip_at(view.cell_rect(1).center() + QPoint(view.width() // 2 - 35, 0)).startswith("size = ")
    expert.press("End")
    assert expert.state.current_row == expert.rows[-1] and 299 in view.visible()


def test_several_rows_are_selected_by_mouse_or_keys_and_labelled_at_once(expert):
    rows = expert.rows
    expert.click_row(1)
    expert.click_row(3, SHIFT)
    expert.click_row(2, CONTROL)
    assert set(expert.state.selection) == {rows[1], rows[3]}
    expert.click_row(0)
    expert.press("Shift+Down", "Shift+Down")
    expert.name_class("pair")
    assert set(expert.hunt.labels) == set(rows[:3]) and expert.state.current_row == rows[3]
    expert.press("Ctrl+A")
    assert len(expert.state.selection) == 300
    expert.press("Esc")
    assert expert.state.selection.tolist() == [rows[3]]


def test_list_scrolls_to_a_row_selected_elsewhere(expert):
    expert.state.select([expert.rows[200]])
    assert 200 in expert.ranking.view.visible()


def test_gallery_shows_the_same_list_and_zooms(expert):
    view, rows = expert.ranking.view, expert.rows
    expert.press("G")
    assert view.cell_rect(1).top() == view.cell_rect(0).top()
    expert.click_row(1)
    assert expert.state.current_row == rows[1]
    expert.press("Down")
    assert view.cell_rect(rows.index(expert.state.current_row)).left() == view.cell_rect(1).left()
    width = view.cell_rect(0).width()
    expert.press("+")
    assert view.cell_rect(0).width() > width


def test_search_by_id_finds_a_labelled_row_too(expert):
    row = expert.state.current_row
    expert.name_class("star")
    expert.press("F")
    expert.settle()
    expert.search(expert.hunt.ids(row)[0])
    assert expert.rows == [row] and expert.state.current_row == row
    expert.press("/", "Esc")
    expert.settle()
    assert len(expert.rows) == 299


def test_filter_narrows_the_hints_and_outlasts_a_round(expert):
    expert.search("class = galaxy and u > 22")
    expert.press("F")
    expert.settle()
    table = expert.hunt.frame
    assert expert.rows == [r for r in expert.state.round.ranking.tolist() if r % 2 and table["u"][r] > 22]
    assert expert.state.hints == expert.rows[:10]


def test_bad_filter_is_explained_in_the_list(expert):
    expert.search("sise > 3")
    assert expert.rows == [] and 'Did you mean "size"' in expert.ranking.listing.problem


def test_class_shows_its_labelled_and_its_assigned_rows(expert):
    expert.state.label(range(0, 20, 2), "star")
    expert.press("F")
    expert.settle()
    expert.choose("Show its rows", among=expert.workspace.labels.classes.menu_for(0, "star"))
    assert expert.rows[:10] == list(range(0, 20, 2))
    expert.ranking.chooser.part.activated.emit(2)
    expert.settle()
    assert expert.rows and expert.rows == expert.hunt.members("star").assigned.tolist()
    expert.state.edit(lambda hunt: hunt.delete_class("star"))
    expert.settle()
    assert expert.ranking.chooser.which.currentText() == "Hints"


def test_hidden_row_leaves_the_hints_and_can_be_brought_back(expert):
    row = expert.state.current_row
    expert.press("H", "F")
    expert.settle()
    assert row not in expert.rows
    expert.show_rows("Hidden")
    assert expert.rows == [row]
    expert.choose("Bring back")
    assert expert.rows == []
    click(expert.window.commands.find_button)
    expert.settle()
    assert row in expert.rows


def test_copy_gives_exact_ids_and_no_formulas(expert):
    expert.state.label([4], "=1+1")
    expert.state.select([4, 5])
    expert.press("Ctrl+C")
    header, first, second = (line.split("\t") for line in QApplication.clipboard().text().splitlines())
    assert header[:3] == ["labels", "objid", "u"]
    assert (first[:2], second[:2]) == (["'=1+1", "1237648720693755012"], ["", "1237648720693755015"])
    expert.press("Ctrl+Shift+C")
    assert QApplication.clipboard().text() == "1237648720693755012\n1237648720693755015"
