"""Cells far from a sheet's table. The parser keeps the whole rectangle around them, or aborts trying."""

import io
import re
import zipfile

import numpy as np

from anomalyhunter.errors import HuntError

_CELL = re.compile(rb"""(?s)<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*?(?:/>|>(.*?)</(?:\w+:)?c>)""")
_WIDE_COLUMN = re.compile(rb""" r=["']([A-Z]{2,3})\d""")
_ROW = re.compile(rb"""\br=["'][A-Z]+(\d+)["']""")
_CELL_END = b"c>"
_ALWAYS_FITS = 200_000  # cells in the rectangle
_SPARSEST = 30  # times as many as hold a value
_MOST_CELLS = 100_000_000
_GAPS = 50, 500  # empty columns or rows, beyond which a cell is not of the table


def without_strays(workbook: bytes, only_if_needed: bool) -> tuple[bytes, list[str]]:
    """An xlsx file without its stray cells, and their addresses."""
    strays: list[str] = []
    always_fits = _MOST_CELLS if only_if_needed else _ALWAYS_FITS
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        names = [
            name for name in archive.namelist() if name.lower().endswith(".xml") and "sheets/" in name.lower()
        ]
        sparse = {
            name: _trimmed(sheet, strays)
            for name in names
            if _is_sparse(sheet := archive.read(name), always_fits)
        }
        if not strays:
            return workbook, []
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                copy.writestr(name, sparse.get(name) or archive.read(name))
    return packed.getvalue(), strays


def _is_sparse(sheet: bytes, always_fits: int) -> bool:
    """A quick bound. The rows of a sheet come in order."""
    width = max(map(_number, set(_WIDE_COLUMN.findall(sheet))), default=26)
    last = _ROW.findall(sheet, max(sheet.rfind(_CELL_END) - (1 << 17), 0))
    return width * max(map(int, last), default=1 << 20) > max(always_fits, _SPARSEST * sheet.count(_CELL_END))


def _trimmed(sheet: bytes, strays: list[str]) -> bytes:
    cells = [match for match in _CELL.finditer(sheet) if match[3]]
    places = np.array([(_number(cell[1]), int(cell[2])) for cell in cells]).reshape(-1, 2)
    kept = np.ones(len(cells), bool)
    for numbers, gap in zip(places.T, _GAPS, strict=True) if cells else ():
        used = np.unique(numbers[kept])
        run = np.searchsorted(used[1:][np.diff(used) > gap], numbers, "right")
        kept &= run == np.bincount(run[kept]).argmax()
    if cells and (np.ptp(places[kept], axis=0) + 1).prod() > max(_MOST_CELLS, _SPARSEST * len(cells)):
        raise HuntError("its cells are scattered over too large an area. Copy the table to a new workbook.")
    gone = [cell for cell, is_kept in zip(cells, kept, strict=True) if not is_kept]
    strays += [(cell[1] + cell[2]).decode() for cell in gone]
    starts, ends = [0, *(cell.end() for cell in gone)], [*(cell.start() for cell in gone), len(sheet)]
    return b"".join(sheet[start:end] for start, end in zip(starts, ends, strict=True))


def _number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
