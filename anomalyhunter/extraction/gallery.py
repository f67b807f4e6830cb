"""The pictures of the raw objects behind a table's rows."""

import threading
from collections.abc import Callable, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

import polars as pl
from PIL import Image

from anomalyhunter.errors import HuntError
from anomalyhunter.extraction.files import work_folder
from anomalyhunter.extraction.joining import places_in
from anomalyhunter.extraction.kinds import KINDS
from anomalyhunter.extraction.objects import Objects, View
from anomalyhunter.pictures.errors import PictureError
from anomalyhunter.pictures.sources import PictureSource
from anomalyhunter.progress import silent
from anomalyhunter.shares import may_touch

_NEIGHBOURS = 10


class Gallery:
    """Opens the source on first use. Any thread may use it."""

    def __init__(
        self, origin: Mapping[str, Any], ids: pl.Series, similar: Callable[[int, int], list[int]]
    ) -> None:
        self._origin, self._ids, self._similar = origin, ids, similar
        self._lock = threading.Lock()
        self._opened: tuple[Objects, pl.Series] | None = None  # with each row's position among them

    @property
    def can_fold(self) -> bool:
        return self._origin.get("kind") == "light-curves"

    @property
    def are_images(self) -> bool:
        return self._origin.get("kind") == "images"

    def draw(self, source: PictureSource, row: int, side: int) -> Image.Image:
        try:
            with self._lock:
                self._opened = objects, positions = self._opened or self._open(source)
            if positions[row] is None:
                raise PictureError("Not found", f"The source has no {objects.noun} with this row's ID.")

            def neighbours() -> list[int]:
                return positions.gather(self._similar(row, _NEIGHBOURS)).drop_nulls().to_list()

            view = View(
                side, source.frame.row(row, named=True), source.fold, neighbours, source.require_consent
            )
            return objects.draw(positions[row], self._origin["recipe"], view)
        except PictureError:
            raise
        except (HuntError, OSError, LookupError, TypeError) as error:  # the last two, of a stored origin
            raise PictureError("Unreadable", f"The object cannot be drawn: {error}") from error

    def _open(self, source: PictureSource) -> tuple[Objects, pl.Series]:
        path = _located(self._origin["source"], source)
        grid = _located(self._origin["wavelengths"], source) if self._origin["wavelengths"] else None
        objects = KINDS[self._origin["kind"]].open(path, grid, work_folder(path, grid), silent)
        rows = places_in(self._ids, objects.ids)
        described = objects.described_by(pl.DataFrame([column.gather(rows) for column in source.frame]))
        return described, places_in(objects.ids, self._ids)


def _located(stored: str, source: PictureSource) -> Path:
    """Where it was, or else under the same name beside the table or the hunt."""
    name = PureWindowsPath(stored).name  # understands both kinds of slash
    places = [Path(stored), *(folder / name for folder in (source.home, source.hunt_folder) if folder)]
    found = [place for place in places if may_touch(place, source.home) and place.exists()]
    if not found:
        raise PictureError("No source", f"{name} is no longer at {stored}. Put it beside the hunt.")
    allowed = [place for place in found if not source.needs_consent(place)] or found
    source.require_consent(allowed[0])
    return allowed[0]
