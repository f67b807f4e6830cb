"""Writing the report in the background, with its pictures."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QRectF
from PySide6.QtGui import QImage, QPainter
from PySide6.QtWidgets import QProgressDialog, QWidget

from anomalyhunter.errors import HuntError
from anomalyhunter.gui.controls import action
from anomalyhunter.gui.pictures.images import encoded, load_image
from anomalyhunter.gui.pictures.provider import Pictures
from anomalyhunter.gui.pictures.tiles import paint_profile
from anomalyhunter.gui.questions import ask_new_file
from anomalyhunter.gui.state import State
from anomalyhunter.gui.theme import LIGHT
from anomalyhunter.gui.worker import Worker
from anomalyhunter.hunt.keeping.keeper import refuse_to_replace
from anomalyhunter.hunt.pictures.downloading import Downloader
from anomalyhunter.hunt.pictures.sources import PictureSource
from anomalyhunter.hunt.sharing.finds import Finds
from anomalyhunter.hunt.sharing.report import Illustrator, write_report
from anomalyhunter.tables.features import Features
from anomalyhunter.words import counted

_SIDE = 288  # pixels: twice the size at which the page shows a picture


class Reporter(QObject):
    def __init__(self, state: State, pictures: Pictures, window: QWidget) -> None:
        super().__init__(window)
        self._state = state
        self._pictures = pictures
        self._window = window
        self.worker = Worker(self)
        self.worker.failed.connect(state.show_error)
        tip = "One HTML file with the starred and labelled rows, their pictures, reasons and notes"
        self.action = action(self, "Write a &report…", self._ask, tip=tip)

    def write(self, path: Path) -> None:
        hunt, source = self._state.hunt, self._pictures.source
        if hunt is None or source is None:
            return
        try:
            refuse_to_replace(path, table=hunt.table.path, hunt=hunt.path)
        except HuntError as error:
            self._state.show_error(str(error))
            return
        source = replace(source, downloader=Downloader())  # it outlasts a change of source
        illustrator = Illustrator(partial(_jpeg, source, hunt.features), source.page_url)
        self.worker.start(partial(write_report, path, Finds.of(hunt), illustrator), partial(self._done, path))
        _Waiting(self.worker, self._window).destroyed.connect(source.downloader.close)

    def _ask(self) -> None:
        if hunt := self._state.hunt:
            name = f"{Path(hunt.title).stem}_report.html"
            if path := ask_new_file(self._window, "Write a report", name, "Web page"):
                self.write(path)

    def _done(self, path: Path, failures: int) -> None:
        lacking = f" {counted(failures, 'picture')} could not be had." if failures else ""
        self._state.show_status(f"Wrote the report {path.name}.{lacking}")


class _Waiting(QProgressDialog):
    """Appears only if the pictures are slow to come, and goes when the work ends."""

    def __init__(self, worker: Worker, parent: QWidget) -> None:
        super().__init__("Gathering the pictures…", "Cancel", 0, 100, parent)
        self.setWindowTitle("Report")
        self.setMinimumDuration(500)
        self.setValue(0)
        self.canceled.connect(worker.cancel)
        worker.progressed.connect(self._advance)
        worker.busy_changed.connect(self.deleteLater)

    def _advance(self, done: float) -> None:
        self.setValue(int(100 * done))


def _jpeg(source: PictureSource, features: Features, row: int) -> bytes:
    """The row's picture, or else the profile of its features."""
    if (place := source.locate(row)) is not None:
        image = load_image(source, place, _SIDE)
    else:
        image = QImage(_SIDE, _SIDE, QImage.Format.Format_RGB32)
        with QPainter(image) as painter:
            paint_profile(painter, QRectF(image.rect()), features, row, LIGHT)
    return encoded(image, ".jpg")
