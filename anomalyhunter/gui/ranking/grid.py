"""A scrolling grid of equal cells that costs the same for five cells as for fifty million.

Qt's item views keep a record for every row and a range for every run of a selection, and both stall there.
"""

import math

from PySide6.QtCore import QPoint, QRect, QSize, Qt
from PySide6.QtWidgets import QAbstractScrollArea, QFrame

_MOST_STEPS = 1 << 30  # a scroll bar counts in 32 bits
_Key = Qt.Key


class CellGrid(QAbstractScrollArea):
    """Cells are numbered by position, line by line."""

    def __init__(self) -> None:
        super().__init__()
        self._count = 0
        self._cell = QSize(1, 1)
        self._across = 1
        self._step = 1  # pixels for one step of the scroll bar
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)

    def arrange(self, count: int, cell: QSize) -> None:
        """The cell at the top stays there."""
        first = self.visible().start
        is_resized = cell.height() != self._cell.height()
        view, bar = self.viewport().size(), self.verticalScrollBar()
        self._count, self._cell = count, cell
        self._across = max(1, view.width() // max(1, cell.width()))
        hidden = max(0, math.ceil(count / self._across) * cell.height() - view.height())
        self._step = hidden // _MOST_STEPS + 1
        bar.setRange(0, math.ceil(hidden / self._step))
        bar.setEnabled(hidden > 0)
        bar.setPageStep(view.height() // self._step)
        bar.setSingleStep(max(1, 24 // self._step))
        if is_resized:
            bar.setValue(first // self._across * cell.height() // self._step)
        self.viewport().update()

    def visible(self) -> range:
        first_line = self._top // self._cell.height()
        last_line = (self._top + self.viewport().height() - 1) // self._cell.height()
        return range(first_line * self._across, min(self._count, (last_line + 1) * self._across))

    def cell_rect(self, position: int) -> QRect:
        """Of a cell that is in view, or near it."""
        line, column = divmod(position, self._across)
        return QRect(QPoint(column * self._cell.width(), line * self._cell.height() - self._top), self._cell)

    def position_at(self, point: QPoint) -> int | None:
        column = point.x() // max(1, self._cell.width())
        position = (self._top + point.y()) // self._cell.height() * self._across + column
        return position if 0 <= column < self._across and 0 <= position < self._count else None

    def reveal(self, position: int) -> None:
        """Scroll as little as it takes to show the cell."""
        top = position // self._across * self._cell.height()
        lowest = top + self._cell.height() - self.viewport().height()
        self.verticalScrollBar().setValue(math.ceil(min(top, max(lowest, self._top)) / self._step))

    def position_after(self, key: int, position: int) -> int | None:
        """Where an arrow or paging key leads; None for any other key."""
        page = max(1, self.viewport().height() // self._cell.height()) * self._across
        moves: dict[int, int] = {
            _Key.Key_Left: -1,
            _Key.Key_Right: 1,
            _Key.Key_Up: -self._across,
            _Key.Key_Down: self._across,
            _Key.Key_PageUp: -page,
            _Key.Key_PageDown: page,
            _Key.Key_Home: -self._count,
            _Key.Key_End: self._count,
        }
        return min(max(position + moves[key], 0), self._count - 1) if key in moves and self._count else None

    @property
    def _top(self) -> int:
        return self.verticalScrollBar().value() * self._step
