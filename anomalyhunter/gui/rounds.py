"""Rounds, run in a worker while the expert goes on labelling."""

from dataclasses import replace

from PySide6.QtCore import QObject, QTimer, Signal

from anomalyhunter.gui.controls import action
from anomalyhunter.gui.preferences import recall, remember
from anomalyhunter.gui.state import State
from anomalyhunter.gui.worker import Task, Worker, error_message
from anomalyhunter.hunt.round.round import Round


class RoundRunner(QObject):
    started = Signal()

    def __init__(self, state: State, parent: QObject) -> None:
        super().__init__(parent)
        self._state = state
        self.worker = Worker(self)
        self.has_refined = False  # whether the running or last job gave a provisional round first
        self.refit_after_batch = action(
            self,
            "&Refit after every batch",
            lambda: remember("refit_after_batch", self.refit_after_batch.isChecked()),
            tip="Find the next hints as soon as the last of a batch is labelled or hidden",
            checked=recall("refit_after_batch", False),
        )
        state.hunt_changed.connect(self.worker.cancel)

    def find(self) -> None:
        self._run()

    def more_like_class(self, class_id: int) -> None:
        self._run(like_class=class_id)

    def more_like_current(self) -> None:
        if self._state.current_row is not None:
            self._run(like_row=self._state.current_row)

    def again(self) -> None:
        """Another round of the same kind as the last."""
        hunt, round = self._state.hunt, self._state.round
        if hunt and round and round.settings.strategy == "more_like":
            like_class = round.settings.like_class
            self._run(like_class if like_class in hunt.classes else None, round.settings.like_row)
        else:
            self._run()

    def finish_batch(self) -> None:
        if self.refit_after_batch.isChecked():
            QTimer.singleShot(0, self, self.again)  # once the edit has moved the selection on

    def _run(self, like_class: int | None = None, like_row: int | None = None) -> None:
        if (hunt := self._state.hunt) is None:
            return
        settings = hunt.settings
        if like_class is not None or like_row is not None:
            settings = replace(settings, strategy="more_like", like_class=like_class, like_row=like_row)
        job = hunt.round_job(settings)

        def run(task: Task) -> Round:
            return _ranked(job(task, lambda early: task.send(self._take_provisional, _ranked(early))))

        self.has_refined = False
        self.worker.start(run, self._state.accept, self._report)
        self.started.emit()

    def _take_provisional(self, round: Round) -> None:
        self._state.accept(round)
        self.has_refined = True

    def _report(self, error: Exception) -> None:
        self._state.show_error(f"No new hints were found, and the list is as it was. {error_message(error)}")


def _ranked(round: Round) -> Round:
    """Work out here what the windows would otherwise wait for."""
    _ = round.ranks, round.class_sizes
    return round
