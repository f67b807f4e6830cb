"""The status bar: work in the background, and the hunt in figures."""

from PySide6.QtWidgets import QStatusBar

from anomalyhunter.gui.activity import Activity
from anomalyhunter.gui.state import State
from anomalyhunter.gui.text import plain_label
from anomalyhunter.gui.worker import Worker
from anomalyhunter.words import counted

_MESSAGE_MILLISECONDS = 9000


class Status(QStatusBar):
    def __init__(self, state: State, preparation: Worker, writer: Worker) -> None:
        super().__init__()
        self._state = state
        self.figures = plain_label(role="muted")
        self.writing = Activity(writer)
        self.addWidget(Activity(preparation, can_cancel=False), 1)
        self.addWidget(self.writing, 1)
        self.addPermanentWidget(self.figures)
        self.setSizeGripEnabled(False)
        self.setContentsMargins(6, 0, 6, 0)
        self.setFixedHeight(self.writing.sizeHint().height() + 6)  # so that the window above never shifts
        state.told.connect(lambda message: self.showMessage(message, _MESSAGE_MILLISECONDS))
        writer.busy_changed.connect(self.clearMessage)
        for signal in (state.hunt_changed, state.edited, state.saved, state.unsaved):
            signal.connect(self._count)

    def _count(self) -> None:
        if (hunt := self._state.hunt) is None:
            self.figures.clear()
            return
        kept = "Read-only" if hunt.read_only else "Saved" if hunt.path else "Not named yet"
        kept = "Not on disk" if self._state.only_in_memory else kept
        figures = (
            counted(hunt.frame.height, "row"),
            counted(len(hunt.features.encoding.names), "feature"),
            counted(len(hunt.snapshot().labels), "label"),
            counted(len(hunt.classes), "class", "classes"),
        )
        self.figures.setText("  ·  ".join([*figures, kept]))
