"""Lines of text as lists of cells. This is for a file's first lines and for what polars turns down."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

_LINE_END = re.compile(r"\r\n|\n|\r|\Z")


class TextRecord(NamedTuple):
    line: int  # where it begins, counted from 1
    text: str
    cells: list[str]


def records(text: str, separator: str, first_line: int = 1) -> Iterator[TextRecord]:
    """Every record, blank ones too. A quote that does not enclose a whole cell is an ordinary character."""
    position, line = 0, first_line
    while position < len(text):
        end = _LINE_END.search(text, position)
        assert end is not None
        content = text[position : end.start()]
        if '"' in content and not content.startswith("# "):
            cells, stop = _quoted_cells(text, position, separator)
            content = text[position:stop]
            end = _LINE_END.search(text, stop)
            assert end is not None
        elif separator == " ":
            cells = re.findall(r"[^ \t]+", content)
        else:
            cells = [cell.strip() for cell in content.split(separator)]
        yield TextRecord(line, content, cells)
        position, line = end.end(), line + 1 + content.count("\n")


def split(line: str, separator: str) -> list[str]:
    """The cells of one line."""
    return next((record.cells for record in records(line, separator)), [])


def _quoted_cells(text: str, position: int, separator: str) -> tuple[list[str], int]:
    cells = []
    while match := _cell_pattern(separator).match(text, position):
        cell = match["bare"] if match["quoted"] is None else match["quoted"].replace('""', '"')
        cells.append(cell.strip())
        position = match.end()
        if not match["more"]:
            break
    return cells, position


@cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    quoted = r'"(?P<quoted>(?:[^"]++|"")*+)"'
    if separator == " ":
        return re.compile(rf"[ \t]*(?:{quoted}(?=\s|\Z)|(?P<bare>[^ \t\r\n]+))(?P<more>[ \t]+(?=\S))?")
    mark = re.escape(separator)
    return re.compile(rf"(?: *{quoted} *(?=[{mark}\r\n]|\Z)|(?P<bare>[^{mark}\r\n]*))(?P<more>{mark})?")
