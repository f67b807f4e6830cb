"""A small survey with known structure, and the mouse on a plot."""

from itertools import pairwise

import numpy as np
import polars as pl
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

ODD = 0  # the row that breaks the link between width and height
CLUMP = range(1, 21)  # far out in mass and depth
LEFT, NO_KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def survey(n_rows: int = 400) -> pl.DataFrame:
    rng = np.random.default_rng(0)
    width, mass, depth = rng.normal(size=(3, n_rows))
    height = 2 * width + rng.normal(0, 0.1, n_rows)
    width[ODD], height[ODD] = 1.5, -3
    mass[CLUMP], depth[CLUMP] = rng.normal(9, 0.2, (2, len(CLUMP)))
    return pl.DataFrame(
        {
            "id": [f"<b>{row}" for row in range(n_rows)],
            "ra": rng.uniform(-2, 2, n_rows) % 360,
            "dec": rng.uniform(-1, 1, n_rows),
            "mass": mass,
            "depth": depth,
            "width": width,
            "height": height,
            "filter": rng.choice(["g", "r", "i"], n_rows, p=[0.6, 0.3, 0.1]),
        }
    )


def settle(qtbot, panel) -> None:
    qtbot.waitUntil(lambda: not panel.busy, timeout=60_000)


def shown(qtbot, panel):
    qtbot.addWidget(panel)
    panel.resize(520, 400)
    panel.show()
    settle(qtbot, panel)
    return panel


def pixel(canvas, x: float, y: float) -> QPoint:
    canvas.grab()  # lays the axes out
    return canvas.mapFromScene(canvas.field.mapViewToScene(QPointF(x, y)))


def move(canvas, point: QPoint, buttons=Qt.MouseButton.NoButton, keys=NO_KEY) -> None:
    place, everywhere = QPointF(point), QPointF(canvas.viewport().mapToGlobal(point))
    QTest.qWait(12)  # pyqtgraph drops moves that come closer together than this
    event = QMouseEvent(QEvent.Type.MouseMove, place, everywhere, Qt.MouseButton.NoButton, buttons, keys)
    QApplication.sendEvent(canvas.viewport(), event)


def click(canvas, x: float, y: float, keys=NO_KEY) -> None:
    QTest.mouseClick(canvas.viewport(), LEFT, keys, pixel(canvas, x, y))


def drag(canvas, corners: list[tuple[float, float]], keys=NO_KEY) -> None:
    points = [pixel(canvas, *corner) for corner in corners]
    move(canvas, points[0])
    QTest.mousePress(canvas.viewport(), LEFT, keys, points[0])
    for start, end in pairwise(points):
        move(canvas, (start + end) / 2, LEFT, keys)
        move(canvas, end, LEFT, keys)
    QTest.mouseRelease(canvas.viewport(), LEFT, keys, points[-1])


def marks(canvas, kind) -> list:
    return [mark for mark in canvas.figure.marks if isinstance(mark, kind)]


def legend(canvas) -> list[str]:
    return [entry.text for entry in canvas.figure.legend]
