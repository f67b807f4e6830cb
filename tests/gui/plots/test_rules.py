import sqlite3

import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication

from anomalyhunter.gui.plots.boxes import ClassRule
from anomalyhunter.gui.plots.coordinates import coordinate
from anomalyhunter.gui.plots.marks import Box
from anomalyhunter.gui.plots.rules import RulePanel
from anomalyhunter.gui.plots.scatter import ScatterPanel
from anomalyhunter.hunt.describe.conditions import Condition
from anomalyhunter.hunt.describe.description import Description, Rule
from tests.gui.plots.support import CLUMP, LEFT, legend, marks, settle, shown, survey


@pytest.fixture
def panel(qtbot, hunted):
    return shown(qtbot, RulePanel(hunted))


def test_copied_sql_selects_the_class(qtbot, panel, hunted):
    assert panel.classes.currentText() == "clump"
    assert "coverage 100%, purity 100%" in panel.text.text()
    qtbot.mouseClick(panel.copy_button, LEFT)
    database = sqlite3.connect(":memory:")
    database.execute("CREATE TABLE survey (mass, depth)")
    database.executemany("INSERT INTO survey VALUES (?, ?)", hunted.hunt.frame["mass", "depth"].rows())
    found = database.execute(f"SELECT rowid - 1 FROM survey {QGuiApplication.clipboard().text()}").fetchall()
    database.close()
    assert [row for (row,) in found] == list(CLUMP)


def test_rule_is_drawn_around_the_class_until_it_is_removed(qtbot, panel, hunted):
    scatter = shown(qtbot, ScatterPanel(hunted))
    panel.rule_chosen.connect(scatter.show_rule)
    with qtbot.waitSignal(panel.rule_chosen):
        panel.describe(panel.classes.currentData())
    settle(qtbot, scatter)
    (box,), scene = marks(scatter.cloud, Box), scatter.cloud.layers.scene
    x, y = scene.x.positions, scene.y.positions
    inside = (box.x[0] <= x) & (x <= box.x[1]) & (box.y[0] <= y) & (y <= box.y[1])
    assert list(np.flatnonzero(inside)) == list(CLUMP)
    assert "rule for clump" in legend(scatter.cloud)
    scatter.remove_rule.trigger()
    settle(qtbot, scatter)
    assert not marks(scatter.cloud, Box)


def test_class_without_rows_has_nothing_to_copy(qtbot, panel, hunted):
    hunted.edit(lambda hunt: hunt.add_class("empty"))
    panel.describe(max(hunted.hunt.classes))
    settle(qtbot, panel)
    assert "Label some first" in panel.summary.text()
    assert not panel.copy_button.isEnabled()


def test_boxes_follow_categories_and_log_axes():
    rule = Rule((Condition("filter", levels=("g", "i")), Condition("mass", -1, 100)), 1, 1)
    drawn = ClassRule(0, "a class", Description((rule,), 1, 1, "", ""), 1, 0)
    bands, mass, depth = (coordinate(survey()[name], "", False, True) for name in ("filter", "mass", "depth"))
    assert [(sum(box.x) / 2, box.y) for box in drawn.boxes(bands, mass)] == [
        (0, (-np.inf, 2)),
        (2, (-np.inf, 2)),
    ]
    assert drawn.boxes(depth, depth) == []
