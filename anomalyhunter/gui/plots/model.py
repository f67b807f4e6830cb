"""The components of the model, each with its dependency tree."""

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QComboBox

from anomalyhunter.gui.controls import ShortLabel, across, down, scrolling
from anomalyhunter.gui.plots.panel import Panel
from anomalyhunter.gui.plots.tree import TreePicture
from anomalyhunter.gui.state import State
from anomalyhunter.gui.theme import theme
from anomalyhunter.hunt.explaining import tree_edges
from anomalyhunter.words import counted


class ModelPanel(Panel):
    edge_chosen = Signal(str, str, int)  # x, y and the component

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.component = QComboBox(toolTip="A component of the model", minimumContentsLength=18)
        self.component.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.tree = TreePicture()
        self._area = scrolling(down(self.tree))
        self.body.addLayout(
            across(self.component, ShortLabel("Thicker links are stronger. Click to plot.", "muted"))
        )
        self.body.addWidget(self._area)
        self.component.activated.connect(self._draw)
        self.tree.link_chosen.connect(self._choose)
        self.tree.moved_to.connect(self._area.ensureVisible)
        state.round_changed.connect(self.invalidate)
        state.current_changed.connect(self.invalidate)

    def refresh(self) -> None:
        if round := self.state.round:
            self.worker.start(
                lambda progress: np.bincount(round.owner, minlength=round.n_components), self._list
            )
        else:
            self.say("Once there are hints, this panel shows how the features depend on each other.")

    def _list(self, sizes: np.ndarray) -> None:
        """Largest first, opening on the current row's. The background has no tree."""
        round, row = self.state.round, self.state.current_row
        assert round is not None
        self.component.clear()
        for number in np.argsort(-sizes[:-1], kind="stable").tolist():
            self.component.addItem(
                f"{round.component_name(number)}, {counted(int(sizes[number]), 'row')}", number
            )
        if row is not None:
            self.component.setCurrentIndex(max(0, self.component.findData(int(round.owner[row]))))
        self._draw()
        self.show_body()

    def _draw(self) -> None:
        if (round := self.state.round) and not self.worker.busy:
            number = self.component.currentData()
            class_id = round.component_class(number)
            colour = theme.class_colour(class_id) if class_id >= 0 else QColor(theme.colours.accent)
            self.tree.show_links(tree_edges(round, number), colour)

    def _choose(self, parent: str, child: str) -> None:
        self.edge_chosen.emit(parent, child, self.component.currentData())
