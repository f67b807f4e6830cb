"""What can be done with the rows inside a lasso."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QFrame

from anomalyhunter.gui.controls import ShortLabel, across, button
from anomalyhunter.gui.plots.panel import choice_box
from anomalyhunter.gui.state import MOST_ROWS_EDITED, State
from anomalyhunter.gui.text import confirm
from anomalyhunter.words import counted

MANY_ROWS = 20_000


class SelectionBar(QFrame):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self.setProperty("role", "notice")
        self.count = ShortLabel()
        self.name = choice_box("Choose a class, or type a new one")
        self.name.setEditable(True)
        self.name.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.name.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.label_button = button("Label", self._label, tip="Give the selected rows this class")
        self.hide_button = button("Hide", self._hide, tip="Keep the selected rows out of the hints")
        self.setLayout(
            across(self.count, self.name, self.label_button, self.hide_button, margin=3, spacing=4)
        )
        self.setContentsMargins(6, 0, 0, 0)
        if line := self.name.lineEdit():
            line.setPlaceholderText("Class")
            line.returnPressed.connect(self._label)

    def refresh(self) -> None:
        state = self._state
        names = list(state.hunt.classes.values()) if state.hunt else []
        if names != [self.name.itemText(place) for place in range(self.name.count())]:
            typed = self.name.currentText()
            self.name.clear()
            self.name.addItems(names)
            self.name.setCurrentText(typed)
        n_rows = len(state.selection)
        self.count.setText(f"{counted(n_rows, 'row')} selected" if n_rows else "Draw around some rows")
        for widget in (self.name, self.label_button, self.hide_button):
            widget.setEnabled(n_rows > 0)

    def _is_meant(self, verb: str) -> bool:
        n_rows = len(self._state.selection)
        cost = "The window waits while they are saved, and later rounds take longer."
        is_slow = MANY_ROWS < n_rows <= MOST_ROWS_EDITED  # more are refused
        return not is_slow or confirm(self, f"{verb} {n_rows:,} rows?", cost, verb)

    def _label(self) -> None:
        rows, name = self._state.selection, self.name.currentText().strip()
        if not name:
            self.name.setFocus()
            self._state.show_status("Choose a class, or type a new one.")
        elif self._is_meant("Label") and self._state.label(rows, name):
            self._state.show_status(f"Labelled {counted(len(rows), 'row')} as {name}.")

    def _hide(self) -> None:
        rows = self._state.selection
        if self._is_meant("Hide") and self._state.hide(rows):
            self._state.show_status(f"Hid {counted(len(rows), 'row')} from the hints.")
