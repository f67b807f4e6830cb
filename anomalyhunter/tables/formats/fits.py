"""FITS tables. astropy parses each run of rows, so that a file is never in memory twice."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import IO

import numpy as np
import polars as pl
from astropy.io import fits

from anomalyhunter.errors import HuntError
from anomalyhunter.progress import Progress, silent
from anomalyhunter.tables.converting import series
from anomalyhunter.tables.formats.pieces import PIECE_BYTES, Scan
from anomalyhunter.tables.names import distinct_names
from anomalyhunter.tables.options import ReadOptions
from anomalyhunter.tables.source import Source
from anomalyhunter.tables.table import Listing, Table
from anomalyhunter.tables.text.kinds import typed
from anomalyhunter.tables.tidying import MAX_VECTOR, tidied

_RECORD = 2880
_MAX_HEADER_BYTES = 5000 * _RECORD
_RUN_BYTES = 8 << 20
_MAX_WITH_HEAP = 32 << 20  # vectors of varying length need the whole table at once
_END_CARD = re.compile(rb"(?s)(.{80})*?END {77}")


@dataclass(frozen=True)
class FitsPiece:
    source: Source
    header: str
    offset: int  # of the table's first row
    first_row: int
    n_rows: int

    def frames(self, max_rows: int, schema: Mapping[str, pl.DataType]) -> Iterator[pl.DataFrame]:
        return (tidied(table).raw for table in self.runs(_RUN_BYTES // 4))

    def runs(self, n_bytes: int, progress: Progress = silent) -> Iterator[Table]:
        header = _parsed_header(self.header)
        row_bytes, heap_bytes = header["NAXIS1"], header.get("PCOUNT", 0)
        with_heap = heap_bytes > 0 and row_bytes * header["NAXIS2"] + heap_bytes <= _MAX_WITH_HEAP
        step = max(1, self.n_rows if with_heap else n_bytes // max(1, row_bytes))
        with self.source.open(progress) as stream:
            stream.seek(self.offset + self.first_row * row_bytes)
            for start in range(0, max(1, self.n_rows), step):
                header["NAXIS2"] = min(step, self.n_rows - start)
                header["PCOUNT"] = heap_bytes if with_heap else 0
                data = stream.read(size := header["NAXIS2"] * row_bytes + header["PCOUNT"])
                if len(data) < size:
                    raise EOFError
                yield _run_as_table(header, data)


def list_tables(source: Source) -> list[Listing]:
    return [
        Listing(name, header["NAXIS2"], header["TFIELDS"]) for name, (header, _) in _tables(source).items()
    ]


def read(source: Source, options: ReadOptions, progress: Progress) -> Table:
    runs = list(_whole(source, options).runs(_RUN_BYTES, progress))
    return replace(runs[0], raw=pl.concat([run.raw for run in runs], how="vertical_relaxed"))


def scan(source: Source, options: ReadOptions, progress: Progress) -> Scan:
    whole = _whole(source, options)
    head = tidied(next(whole.runs(1)))
    step = whole.n_rows if source.is_packed else PIECE_BYTES // max(1, _parsed_header(whole.header)["NAXIS1"])
    pieces = [
        replace(whole, first_row=start, n_rows=min(step, whole.n_rows - start))
        for start in range(0, whole.n_rows, max(1, step))
    ]
    return Scan(replace(head, raw=head.raw.clear()), pieces)


def _whole(source: Source, options: ReadOptions) -> FitsPiece:
    header, offset = _tables(source)[str(options.table)]
    return FitsPiece(source, header.tostring(), offset, 0, header["NAXIS2"])


def _tables(source: Source) -> dict[str, tuple[fits.Header, int]]:
    """Each table's header and the offset of its data."""
    found = []
    with source.open() as stream, warnings.catch_warnings(action="ignore"):
        for number, header in enumerate(_headers(stream)):
            if header.get("XTENSION") in ("BINTABLE", "TABLE", "A3DTABLE") and not header.get("ZIMAGE"):
                found.append((str(header.get("EXTNAME") or f"HDU {number}"), header, stream.tell()))
        if not found and not source.is_packed and stream.tell() > source.path.stat().st_size + _RECORD:
            raise EOFError
    if not found:
        raise HuntError(
            "this FITS file holds an image or nothing, and no table. Open a catalogue of objects."
        )
    names = distinct_names(name for name, _, _ in found)
    return {name: (header, offset) for name, (_, header, offset) in zip(names, found, strict=True)}


def _headers(stream: IO[bytes]) -> Iterator[fits.Header]:
    """Each header in turn, with the stream at the start of its data."""
    while (records := [stream.read(_RECORD)])[0].startswith((b"SIMPLE", b"XTENSION")):
        while not _END_CARD.match(records[-1]):
            if len(records[-1]) < _RECORD or len(records) * _RECORD > _MAX_HEADER_BYTES:
                raise EOFError
            records.append(stream.read(_RECORD))
        header = _parsed_header(b"".join(records).decode("ascii", "replace").replace("\ufffd", "?"))
        yield header
        axes = [header[f"NAXIS{axis + 1}"] for axis in range(header["NAXIS"])]
        size = (math.prod(axes) + header.get("PCOUNT", 0)) * abs(header["BITPIX"]) // 8 if axes else 0
        stream.seek(max(0, size + -size % _RECORD), 1)


def _parsed_header(text: str) -> fits.Header:
    with warnings.catch_warnings(action="ignore"):
        return fits.Header.fromstring(text)


def _run_as_table(header: fits.Header, data: bytes) -> Table:
    numbers = range(1, header["TFIELDS"] + 1)
    names = distinct_names(str(header.get(f"TTYPE{number}", "")).strip() for number in numbers)
    if header["XTENSION"] == "TABLE":
        columns = [_text_field(header, number, data) for number in numbers]
    else:
        with warnings.catch_warnings(action="ignore"):
            rows = _records(header, data)
            columns = [_binary_field(header, number, rows) for number in numbers]
    return Table(
        pl.DataFrame(dict(zip(names, columns, strict=True))),
        {name: str(header.get(f"TUNIT{number}", "")) for number, name in zip(numbers, names, strict=True)},
        {name: _description(header, number) for number, name in zip(numbers, names, strict=True)},
    )


def _records(header: fits.Header, data: bytes) -> fits.FITS_rec:
    """A run of rows as a table of its own, with names that cannot clash."""
    cards = [card for card in header.cards if re.match(r"TFORM|TDIM|TSCAL|TZERO|THEAP$", card.keyword)]
    sizes = [(key, header[key]) for key in ("BITPIX", "NAXIS", "NAXIS1", "NAXIS2", "PCOUNT")]
    own = fits.Header(
        [("XTENSION", "BINTABLE"), *sizes, ("GCOUNT", 1), ("TFIELDS", header["TFIELDS"]), *cards]
    )
    own.extend((f"TTYPE{number}", f"c{number}") for number in range(1, header["TFIELDS"] + 1))
    padded = b"".join([own.tostring().encode(), data, bytes(-len(data) % _RECORD)])
    return fits.BinTableHDU.fromstring(padded, uint=True, character_as_bytes=True).data


def _binary_field(header: fits.Header, number: int, rows: fits.FITS_rec) -> pl.Series:
    form = header[f"TFORM{number}"].strip().lstrip("0123456789")[0]
    if form in "PQ" and not header["PCOUNT"]:
        return series(np.empty((len(rows), MAX_VECTOR + 1), bool))
    stored = rows.view(np.ndarray)[f"c{number}"]
    values = stored if form == "A" else rows.field(number - 1)
    null = 0 if form == "L" else header.get(f"TNULL{number}")
    if form not in "BIJKL" or not isinstance(null, int):
        return series(values)
    return series(np.ma.array(values, mask=(stored == null).reshape(values.shape)))


def _text_field(header: fits.Header, number: int, data: bytes) -> pl.Series:
    """astropy reads a blank number in an ASCII table as 0, so these are cut out here."""
    form = re.match(r"\s*([A-Z])(\d+)(?:\.(\d+))?", header[f"TFORM{number}"])
    if form is None:
        raise ValueError(f"column {number} has no valid TFORM")
    start, width = header[f"TBCOL{number}"] - 1, int(form[2])
    cells = np.frombuffer(data, np.uint8).reshape(-1, header["NAXIS1"])[:, start : start + width]
    text = series(cells.copy().view(f"S{width}")[:, 0]).replace(
        str(header.get(f"TNULL{number}", "")).strip(), None
    )
    if form[1] == "A":
        return text
    scale, zero = header.get(f"TSCAL{number}", 1), header.get(f"TZERO{number}", 0)
    if form[1] == "I" and (scale, zero) == (1, 0):
        return text.cast(pl.Int64 if width < 20 else pl.Int128, strict=False)
    return typed(text.str.replace("D", "E"), ".")[0].cast(pl.Float64, strict=False) * scale + zero


def _description(header: fits.Header, number: int) -> str:
    """TOPCAT writes TCOMM; VizieR writes a comment on the card with the name."""
    key = f"TTYPE{number}"
    comment = header.comments[key] if key in header else ""
    return str(header.get(f"TCOMM{number}") or ("" if comment.startswith("label for") else comment))
