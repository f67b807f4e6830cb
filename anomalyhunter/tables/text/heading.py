"""Which of a table's first rows hold titles, names, units and data. Sheets use this too."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import median, mode

from anomalyhunter.errors import HuntError
from anomalyhunter.tables.identifiers import ends_in_id
from anomalyhunter.tables.limits import check_columns
from anomalyhunter.tables.names import distinct_names, listed
from anomalyhunter.tables.numbers import is_number
from anomalyhunter.tables.options import AmbiguousFile, ReadOptions
from anomalyhunter.tables.sentinels import MISSING_WORDS
from anomalyhunter.tables.text.records import Record

TOTALS = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt):?")

_RULE = re.compile(r"[-=+:| ]*")
_UNIT = re.compile(
    r"(?i)[\[(].*[\])]|units?|deg(rees?)?|°[cf]?|rad|m?mag|arc(sec|min)|mas|pix(els?)?|[kmg]?pc|au|[mµun]?jy"
    r"|[kcmnµu]?m\^?[23]?|[km]?g|[mnµ]?s|sec|min|h|d|days?|[mg]?yr|years?|k|[kmg]?(hz|ev)|[kmh]?pa|%|dex|[vw]"
    r"|angstroms?|[hd]:m:s|counts?|adu|usd|eur|[a-zµ]{1,4}(/[a-z]{1,3}\^?\d?)+"
)


@dataclass(frozen=True)
class Heading:
    header: list[str]  # as written, one for each column; blank where a column has no name
    data_line: int
    units: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return distinct_names(" ".join(name.split()) for name in self.header)

    @property
    def units_by_name(self) -> dict[str, str]:
        units = (re.sub(r"^[\[(](.*)[\])]$", r"\1", unit) for unit in self.units)
        return {
            name: unit for name, unit in zip(self.names, units, strict=False) if unit not in MISSING_WORDS
        }


def find_heading(rows: Sequence[Record], comments: Sequence[Record], options: ReadOptions) -> Heading:
    """The heading of a table from its first rows and, with their marks removed, the comments above them."""
    rows = [row for row in rows if any(row.cells)]
    if not rows:
        raise HuntError("it has no rows, only comments or blank lines. Export the table again.")
    body = _Body([row for row in rows if row.line >= (options.data_line or 0)] or rows)
    check_columns(body.width)
    header = _find_header(rows, comments, body, options)

    below = [row for row in rows if header is None or row.line > header.line]
    n_skipped, units = _under_header(below, body) if header else (_count_titles(below, body), None)
    if options.data_line is not None:
        n_skipped = sum(row.line < options.data_line for row in below)
        units = units if units and units.line < options.data_line else None
    if n_skipped == len(below):
        raise HuntError("it has column names but no rows. Export the table again, with its data.")
    data_line = below[n_skipped].line

    notices = [f"Line {units.line} was read as the columns' units."] if units else []
    if header is None and options.header_line is None:
        notices.append("No column names were found, so the first row is read as data.")
    if header is not None and units is None and header in comments:
        units = next((row for row in comments if row.line > header.line and _holds_units(row)), None)
    skipped = [
        row for row in rows if row.line < data_line and row not in (header, units) and not _is_rule(row)
    ]
    if skipped:
        lines = listed([str(row.line) for row in skipped])
        notices.append(f'Skipped above the data: line {lines}, beginning "{skipped[0].text.strip()[:40]}".')
    names = _fitted(header.cells if header else [], below[n_skipped:], body.width)
    if repeated := [new for old, new in zip(names, distinct_names(names), strict=True) if old and old != new]:
        notices.append(f"Repeated column names were numbered: {listed(repeated)}.")
    return Heading(names, data_line, units.cells if units else [], notices)


class _Body:
    """What the data looks like, judged by the later of the sampled rows."""

    def __init__(self, rows: Sequence[Record]) -> None:
        rows = [row for row in rows if not _is_rule(row)] or rows
        self.rows = rows[len(rows) // 2 :]
        self.width = mode(sorted((len(row.cells) for row in self.rows), reverse=True))
        self.filled = median(_n_filled(row) for row in self.rows)
        self.numeric = [position for position in range(self.width) if self._is_numeric(position)]

    def numbers(self, row: Record) -> list[str]:
        return [cell for cell in self._in_numeric_columns(row) if is_number(cell)]

    def words(self, row: Record) -> list[str]:
        """The text that a row has where the data has numbers."""
        return [cell for cell in self._in_numeric_columns(row) if _is_word(cell)]

    def is_title(self, row: Record) -> bool:
        """Whether a row is too short to be part of the table, as "Exported, 2024" is."""
        if _n_filled(row) > 2 or not _is_word(next(filter(None, row.cells))):
            return False
        return _n_filled(row) <= self.filled / 2 or (len(row.cells) < self.width and self.filled > 2)

    def _in_numeric_columns(self, row: Record) -> list[str]:
        shift = self.width - len(row.cells) == 1 and 0 not in self.numeric and len(self.numeric) > 1
        cells = ["", *row.cells] if shift and not any(map(is_number, row.cells)) else row.cells
        return [cells[position] for position in self.numeric if position < len(cells)]

    def _is_numeric(self, position: int) -> bool:
        cells = [row.cells[position] for row in self.rows[-40:] if position < len(row.cells)]
        return sum(map(is_number, cells)) >= max(1, sum(map(_is_word, cells)))


def _find_header(
    rows: list[Record], comments: Sequence[Record], body: _Body, options: ReadOptions
) -> Record | None:
    if options.header_line is not None:
        chosen = next((row for row in [*rows, *comments] if row.line == options.header_line), None)
        if chosen is None and options.header_line > 0:
            raise HuntError(
                f"line {options.header_line} is empty, so it cannot be the header. Choose another."
            )
        return chosen

    rows = [row for row in _after_details(rows, body) if not body.is_title(row) and not _is_rule(row)] or rows
    commented = _commented_header(comments, body)
    if not body.numeric:
        return commented or rows[0]
    n_wordy = next((count for count, row in enumerate(rows) if body.numbers(row)), len(rows))
    wordy = [row for row in rows[:n_wordy] if body.words(row)]
    names = [row for row in wordy if not _holds_units(row)]
    if not names and commented:
        return commented
    if wordy:
        # Group names above the columns' own are fewer or repeat.
        best = max(names or wordy, key=lambda row: len(set(row.cells) - {""}))
        has_own = wordy[0] not in names and _n_filled(wordy[0]) >= _n_filled(best) and rows[0] is wordy[0]
        best = wordy[0] if has_own else best
        if n_wordy < len(rows) and _n_filled(best) < body.filled and _names_in_numbers(rows[n_wordy], body):
            return rows[n_wordy]
        return best
    if _names_in_numbers(rows[0], body):
        return rows[0]
    if _rises(_values(rows[0], body), 5) and not any(_rises(_values(row, body), 5) for row in rows[1:]):
        raise AmbiguousFile(
            f"line {rows[0].line} holds rising numbers, which may be column names or a row. Choose which.",
            {
                "It holds the column names": replace(options, header_line=rows[0].line),
                "It is the first row": replace(options, header_line=0),
            },
        )
    return None


def _after_details(rows: list[Record], body: _Body) -> list[Record]:
    """The rows after a block of "key, value" lines that ends with a blank line."""
    for count, (above, row) in enumerate(pairwise(rows[:30]), 1):
        if _n_filled(above) > 2 or is_number(above.cells[0]):
            break
        if row.line > above.line + 1 and body.words(row) and not body.numbers(row) and not _holds_units(row):
            return rows[count:]
    return rows


def _commented_header(comments: Sequence[Record], body: _Body) -> Record | None:
    fitting = [
        row
        for row in comments
        if len(row.cells) == body.width
        and not _is_rule(row)
        and not row.cells[0].endswith(":")
        and (len(body.words(row)) >= len(body.numbers(row)) or _names_in_numbers(row, body))
    ]
    names = [row for row in fitting if not _holds_units(row)] or fitting[:1]
    return names[-1] if names else None


def _names_in_numbers(row: Record, body: _Body) -> bool:
    """Whether a row with numbers in it is a header, as "id, 400, 410, 420" for wavelengths is."""
    values, words = _values(row, body), body.words(row)
    if len(words) >= len(values):
        return bool(words)
    first = row.cells[0]
    if ends_in_id(first) or first.lower() == "name":
        return True
    if not _rises(values, 2):
        return False
    if first in words or (not first and all(other.cells[0] for other in body.rows)):
        return True
    if any(_is_even(_values(other, body)) for other in body.rows if other is not row):
        return False
    counts_columns = row.cells == [str(position) for position in range(len(row.cells))]
    has_fractions = any(not cell.isdigit() for cell in body.numbers(body.rows[-1]))
    return _is_even(values) and (len(values) >= 5 or (counts_columns and has_fractions))


def _under_header(rows: list[Record], body: _Body) -> tuple[int, Record | None]:
    """How many rows lie between the header and the data, and the one with the units."""
    units = None
    for count, row in enumerate(rows):
        if _is_rule(row):
            continue
        if body.numbers(row) or count > 3:
            return count, units
        words = body.words(row)
        above_rule = count + 1 < len(rows) and _is_rule(rows[count + 1])
        has_units = any(map(_UNIT.fullmatch, words)) or len(words) == sum(map(_is_word, row.cells)) > 0
        if units is None and (above_rule or (has_units and not any(word[0] in "<>~" for word in words))):
            units = row
        elif len(set(words)) < max(3, len(body.numeric)) or any(re.search(r"^\W*\d", word) for word in words):
            return count, units
    return len(rows), units


def _count_titles(rows: list[Record], body: _Body) -> int:
    return next((count for count, row in enumerate(rows) if not body.is_title(row) and not _is_rule(row)), 0)


def _fitted(names: list[str], data: list[Record], width: int) -> list[str]:
    """A name, perhaps blank, for each column. R leaves out the name of its first column."""
    full = [row.cells for row in data if len(row.cells) == width]
    if not names or all(not any(cells[len(names) :]) for cells in full):
        return names + [""] * (width - len(names))
    if len(names) == width - 1 and len({cells[0] for cells in full}) == len(data) > 1:
        return ["", *names]
    return names


def _values(row: Record, body: _Body) -> list[float]:
    plain = (re.fullmatch(r"\d+([.,]\d+)?", cell) for cell in body.numbers(row))
    return [float(match[0].replace(",", ".")) if match else float("nan") for match in plain]


def _rises(values: list[float], least: int) -> bool:
    return len(values) >= least and all(low < high for low, high in pairwise(values))


def _is_even(values: list[float]) -> bool:
    return _rises(values, 2) and len({round(high - low, 6) for low, high in pairwise(values)}) == 1


def _holds_units(row: Record) -> bool:
    cells = [cell for cell in row.cells if cell not in MISSING_WORDS and cell != "#"]
    return sum(_UNIT.fullmatch(cell) is not None for cell in cells) > 0.6 * len(cells)


def _is_word(cell: str) -> bool:
    return cell not in MISSING_WORDS and not is_number(cell)


def _is_rule(row: Record) -> bool:
    return all(map(_RULE.fullmatch, row.cells))


def _n_filled(row: Record) -> int:
    return sum(map(bool, row.cells))
