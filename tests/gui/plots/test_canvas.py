import numpy as np
import pytest
from PySide6.QtGui import QColor

from anomalyhunter.gui.plots.canvas import Canvas, Figure
from anomalyhunter.gui.plots.marks import Dots, Line, Rings
from anomalyhunter.gui.plots.ruler import Scale


def picture(qtbot, marks):
    canvas = Canvas()
    qtbot.addWidget(canvas)
    canvas.draw(Figure(Scale(), Scale(), marks), ((0, 1), (0, 1)))
    return canvas.grab().toImage()


@pytest.mark.parametrize("x", [np.empty(0), np.array([np.nan])])
def test_marks_without_a_place_draw_nothing(qtbot, x):
    red = QColor("red")
    with qtbot.captureExceptions() as errors:
        drawn = picture(qtbot, [Dots(x, x, red, 4), Rings(x, x, red), Line(x, x, red)])
        qtbot.wait(20)
    assert not errors
    assert drawn == picture(qtbot, [])


def test_a_fault_in_drawing_is_reported_and_not_fatal(qtbot):
    with qtbot.captureExceptions() as errors:
        picture(qtbot, [Line(np.zeros(2), np.zeros(3), QColor("red"))])
        qtbot.waitUntil(lambda: bool(errors))
    assert errors[0][0] is ValueError
