"""What a worker is doing, how far it is, and its Cancel button."""

from PySide6.QtWidgets import QProgressBar, QWidget

from anomalyhunter.gui.controls import ShortLabel, across, button
from anomalyhunter.gui.worker import Worker

_STEPS = 1000


class Activity(QWidget):
    """Visible only while the worker is busy."""

    def __init__(self, worker: Worker, can_cancel: bool = True) -> None:
        super().__init__()
        self.words = ShortLabel(role="muted")
        self.bar = QProgressBar()
        self.bar.setRange(0, _STEPS)
        self.bar.setFixedWidth(140)
        self.cancel = button("Cancel", worker.cancel)
        self.cancel.setProperty("role", "small")
        self.setLayout(across(self.bar, self.cancel, self.words, spacing=8))
        if not can_cancel:
            self.cancel.hide()
        self.hide()
        worker.busy_changed.connect(self._show)
        worker.progressed.connect(self._advance)

    def _show(self, busy: bool) -> None:
        self._advance(0, "Starting")
        self.setVisible(busy)

    def _advance(self, done: float, doing: str) -> None:
        self.bar.setValue(round(done * _STEPS))
        self.words.setText(f"{doing}…")
