"""What the main window needs of sharing."""

from PySide6.QtWidgets import QWidget

from anomalyhunter.gui.pictures.provider import Pictures
from anomalyhunter.gui.sharing.report import Reporter
from anomalyhunter.gui.sharing.samp import SampMenu
from anomalyhunter.gui.state import State


class Sharing:
    def __init__(self, state: State, pictures: Pictures, window: QWidget) -> None:
        self._reporter = Reporter(state, pictures, window)
        self._samp = SampMenu(state, window)
        self.report_action = self._reporter.action
        self.samp_menu = self._samp.menu

    def close(self) -> None:
        self._reporter.worker.cancel()
        self._samp.close()
