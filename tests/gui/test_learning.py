"""Wanting, sharpening and checking classes, and starting from known ones, by clicks."""

import polars as pl

from anomalyhunter.gui.plots.charts import finds
from anomalyhunter.gui.ranking.entries import entries
from tests.gui.driving import click, file
from tests.hunt.large.support import night, taught, written


def line_of(user, name):
    return next(line for line in user.workspace.labels.classes.lines if line.button.name == name)


def test_one_click_wants_a_class_and_another_exports_its_finds(user, tmp_path):
    user.adopt(taught(night(0)))
    assert not user.window.commands.finds_button.isVisible()
    click(line_of(user, "trail").want)
    user.press("F")
    user.settle()
    assert user.hunt.frame["class"][user.rows[0]] == "trail"
    assert user.hunt.round.why(user.rows[0]).startswith("wanted")
    assert finds(user.hunt).remark.startswith("6 finds in 18 labels")
    with user.answering(file(tmp_path / "finds.csv")):
        click(user.window.commands.finds_button)
    assert pl.read_csv(tmp_path / "finds.csv")["class"].to_list() == ["trail"] * 15
    user.show_rows("Finds")
    assert len(user.rows) == 15
    user.press("Ctrl+Z")
    user.settle()
    assert not line_of(user, "trail").want.isChecked() and not user.rows


def test_a_class_shows_its_probable_size_and_its_held_out_check(user):
    user.adopt(taught(night(0)))
    tip = line_of(user, "trail").button.toolTip()
    assert "About 15 rows in all" in tip and "6 of its 6 labels are predicted" in tip


def test_sharpening_goes_on_with_the_next_hints(user):
    user.adopt(taught(night(0)))
    classes = user.workspace.labels.classes
    user.choose("Sharpen", among=classes.menu_for(1, "galaxy"))
    assert user.ranking.prompt.words.text().startswith("Sharpening galaxy")
    user.state.hide(user.state.hints)
    click(user.ranking.prompt.button)
    user.settle()
    assert (
        user.hunt.round.why(user.rows[0]) == "at the border of galaxy"
        and user.rows[0] not in user.hunt.hidden
    )


def test_the_column_dialog_offers_known_classes_and_the_list_shows_the_doubted(user, tmp_path):
    frame = night(0)
    frame[3, "class"] = "galaxy"

    def take_them(dialog):
        assert "“class”" in dialog.use_known.text() and not dialog.use_known.isChecked()
        dialog.use_known.click()
        dialog.accept()

    user.open(written(frame, tmp_path / "night.csv"), take_them)
    assert list(user.hunt.classes.values()) == ["star", "galaxy", "trail"] and not user.hunt.labels
    user.show_rows("Doubted labels")
    assert user.rows == [3]
    (entry,) = entries(user.hunt, user.hunt.round, [], user.rows)
    assert entry.verdict.startswith("Known: galaxy · Model: star")


def test_a_click_on_a_finding_lists_and_plots_its_rows(expert, qtbot):
    workspace, row = expert.window.workspace, expert.state.current_row
    finding, listing = expert.state.hunt.explain(row).findings[0], workspace.ranking.listing
    workspace.explanation.refresh()
    qtbot.waitUntil(lambda: bool(workspace.explanation.finding_buttons))
    workspace.explanation.finding_buttons[0].click()
    qtbot.waitUntil(lambda: listing.rows.tolist() == [row, *finding.rows])
    assert workspace.scatter.chooser.choice.y == finding.column
    assert expert.state.selection.tolist() == [row]  # so that a key labels no other


def test_backspace_removes_a_label(expert):
    expert.name_class("star")
    expert.press("Up", "Backspace")
    assert not expert.hunt.labels
