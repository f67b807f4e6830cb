"""From the bytes of a FITS table's rows to columns."""

import re
import warnings

import numpy as np
import polars as pl
from astropy.io import fits

from anomalyhunter.tables.converting import by_column, series, set_aside
from anomalyhunter.tables.names import distinct_names
from anomalyhunter.tables.table import Table
from anomalyhunter.tables.text.kinds import typed

RECORD = 2880  # bytes; a FITS file is made of whole records

_LAYOUT_KEYWORDS = re.compile(r"TFORM|TDIM|TSCAL|TZERO|THEAP$")


class RowDecoder:
    """Columns are known by their number, from 1, as names may clash."""

    def __init__(self, header: fits.Header) -> None:
        self._header = header
        self._numbers = range(1, header["TFIELDS"] + 1)
        self._names = distinct_names(str(header.get(f"TTYPE{n}", "")).strip() for n in self._numbers)
        self._units = dict(
            zip(self._names, (str(header.get(f"TUNIT{n}", "")) for n in self._numbers), strict=True)
        )
        self._descriptions = dict(zip(self._names, map(self._description, self._numbers), strict=True))
        self._ucds = {name: str(header.get(f"TUCD{n}", "")) for n, name in enumerate(self._names, 1)}
        self._is_binary = header["XTENSION"] != "TABLE"
        if self._is_binary:
            self._forms = {n: header[f"TFORM{n}"].strip().lstrip("0123456789")[0] for n in self._numbers}
            self._coded = set(filter(self._is_coded, self._numbers))
            self._stored = self._hdu(b"", 0).columns.dtype.newbyteorder(">")
            if self._stored.itemsize != header["NAXIS1"]:
                raise ValueError("its columns do not add up to the width of a row")

    def decode(self, data: bytes, n_rows: int) -> Table:
        """`data` holds the rows, and after them the heap if vectors of varying length are wanted."""
        with warnings.catch_warnings(action="ignore"):
            if self._is_binary:
                columns = self._binary_columns(data, n_rows)
            else:
                columns = [self._text_column(number, data) for number in self._numbers]
        frame = pl.DataFrame(dict(zip(self._names, columns, strict=True)))
        return Table(frame, self._units, self._descriptions, ucds=self._ucds)

    def _binary_columns(self, data: bytes, n_rows: int) -> list[pl.Series]:
        has_heap = len(data) > n_rows * self._stored.itemsize
        coded = self._hdu(data, n_rows).data if self._coded else None
        columns = []
        for number, stored in enumerate(by_column(np.frombuffer(data, self._stored, n_rows)), 1):
            form = self._forms[number]
            if form in "PQ" and not has_heap:
                columns.append(set_aside(n_rows))
                continue
            values = coded.field(number - 1) if coded is not None and number in self._coded else stored
            null = self._header.get(f"TNULL{number}")
            if form == "L":
                values, null = stored == ord("T"), 0
            if form in "BIJKL" and isinstance(null, int):
                values = np.ma.array(values, mask=stored == null)
            columns.append(series(values))
        return columns

    def _is_coded(self, number: int) -> bool:
        """Whether the stored bytes are not yet the values: scaled or unsigned numbers, bits, and the heap."""
        scale, zero = self._scaling(number)
        return self._forms[number] in "XPQ" or (scale, zero) != (1, 0)

    def _scaling(self, number: int) -> tuple[float, float]:
        return self._header.get(f"TSCAL{number}", 1), self._header.get(f"TZERO{number}", 0)

    def _hdu(self, data: bytes, n_rows: int) -> fits.BinTableHDU:
        """A run of rows as a table of its own."""
        width = self._header["NAXIS1"]
        sizes = {
            "BITPIX": 8,
            "NAXIS": 2,
            "NAXIS1": width,
            "NAXIS2": n_rows,
            "PCOUNT": len(data) - n_rows * width,
        }
        header = fits.Header({"XTENSION": "BINTABLE", **sizes, "GCOUNT": 1, "TFIELDS": len(self._numbers)})
        header.extend(card for card in self._header.cards if _LAYOUT_KEYWORDS.match(card.keyword))
        header.extend((f"TTYPE{number}", f"c{number}") for number in self._numbers)
        with warnings.catch_warnings(action="ignore"):
            padded = b"".join([header.tostring().encode(), data, bytes(-len(data) % RECORD)])
            return fits.BinTableHDU.fromstring(padded, uint=True, character_as_bytes=True)

    def _text_column(self, number: int, data: bytes) -> pl.Series:
        """astropy reads a blank number in an ASCII table as 0, so these are cut out here."""
        form = re.match(r"\s*([A-Z])(\d+)", self._header[f"TFORM{number}"])
        if form is None:
            raise ValueError(f"column {number} has no valid TFORM")
        start, width = self._header[f"TBCOL{number}"] - 1, int(form[2])
        cells = np.frombuffer(data, np.uint8).reshape(-1, self._header["NAXIS1"])[:, start : start + width]
        null = str(self._header.get(f"TNULL{number}", "")).strip()
        text = series(cells.copy().view(f"S{width}")[:, 0]).replace(null, None)
        scale, zero = self._scaling(number)
        if form[1] == "A":
            return text
        if form[1] == "I" and (scale, zero) == (1, 0):
            return text.cast(pl.Int64 if width < 20 else pl.Int128, strict=False)
        return typed(text.str.replace("D", "E"), ".")[0].cast(pl.Float64, strict=False) * scale + zero

    def _description(self, number: int) -> str:
        """TOPCAT writes TCOMM; VizieR writes a comment on the card with the name."""
        key = f"TTYPE{number}"
        comment = self._header.comments[key] if key in self._header else ""
        return str(self._header.get(f"TCOMM{number}") or ("" if comment.startswith("label for") else comment))
