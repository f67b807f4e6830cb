"""The failures of a .hunt file that a window can offer a way out of."""

from anomalyhunter.errors import HuntError


class CannotSave(HuntError):
    """A change did not reach the disk. Everything before it is intact, and can be saved elsewhere."""


class TableMissing(HuntError):
    """The table of a hunt is not where the hunt last saw it."""

    def __init__(self, message: str, name: str = "") -> None:
        super().__init__(message)
        self.name = name  # of the table's file
