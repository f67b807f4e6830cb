"""FITS, VOTable and ECSV, written by astropy."""

import re
import unicodedata
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl
from astropy import table as astropy_table
from astropy.io import fits, votable

from anomalyhunter.errors import HuntError
from anomalyhunter.tables.names import distinct_names
from anomalyhunter.tables.table import Table

_MAX_FITS_COLUMNS = 999
_MAX_FITS_NAME = 60
_FITS_FORMS = {"b1": "L", "u1": "B", "i2": "I", "i4": "J", "i8": "K", "f4": "E", "f8": "D"}
_SIGNED = {pl.Int8: pl.Int16, pl.UInt16: pl.Int32, pl.UInt32: pl.Int64}
_IN_ASCII = str.maketrans(
    {"±": "+/-", "−": "-", "–": "-", "—": "-", "×": "x", "≤": "<=", "≥": ">=", "σ": "sigma"}
)
_NOT_IN_XML = r"[\x00-\x08\x0b\x0c\x0e-\x1f\uFFFE\uFFFF]"


def write_fits(table: Table, path: Path) -> None:
    if table.raw.width > _MAX_FITS_COLUMNS:
        raise HuntError(
            f"A FITS table holds {_MAX_FITS_COLUMNS} columns, and this one has {table.raw.width:,}. "
            "Choose VOTable, Parquet or CSV."
        )
    wanted = (_ascii(name).replace("'", "")[:_MAX_FITS_NAME].strip() for name in table.raw.columns)
    names = distinct_names(wanted, ignore_case=True)  # FITS tells no capitals from small letters
    columns = [
        _fits_column(_portable(values), name, _ascii(table.units.get(values.name, ""))[:_MAX_FITS_NAME])
        for name, values in zip(names, table.raw, strict=True)
    ]
    hdu = fits.BinTableHDU.from_columns(columns, character_as_bytes=True)
    for number, values in enumerate(table.raw, 1):
        if description := table.descriptions.get(values.name):
            hdu.header[f"TCOMM{number}"] = _ascii(description)
    hdu.writeto(path, overwrite=True)


def write_votable(table: Table, path: Path) -> None:
    frame = pl.DataFrame(_portable(values) for values in table.raw)
    frame = frame.with_columns(pl.selectors.string().str.replace_all(_NOT_IN_XML, " "))
    document = votable.from_table(_as_astropy(frame, table))
    for field, values in zip(document.get_first_table().fields, frame, strict=True):
        field.name = re.sub(_NOT_IN_XML, " ", values.name)
    with path.open("wb") as file:
        document.to_xml(file)


def write_ecsv(table: Table, path: Path) -> None:
    frame = pl.DataFrame(_without_times(values) for values in table.raw)
    with path.open("w", encoding="utf-8", newline="") as file:
        _as_astropy(frame, table).write(file, format="ascii.ecsv")


def _quietly(write: Callable[[Table, Path], None]) -> Callable[[Table, Path], None]:
    """astropy warns of every unit and name that it would have spelt otherwise."""

    def quiet(table: Table, path: Path) -> None:
        with warnings.catch_warnings(action="ignore"):
            write(table, path)

    return quiet


WRITERS = {"FITS": _quietly(write_fits), "VOTable": _quietly(write_votable), "ECSV": _quietly(write_ecsv)}


def _without_times(values: pl.Series) -> pl.Series:
    return values.dt.to_string("iso:strict") if values.dtype.is_temporal() else values


def _portable(values: pl.Series) -> pl.Series:
    """VOTable and Java have no unsigned 64-bit integer, so IDs past the signed range go as text."""
    if values.dtype == pl.UInt64:
        return values.cast(pl.String if (values >= 2**63).any() else pl.Int64)
    wider = _SIGNED.get(type(values.dtype))  # type: ignore[arg-type]
    return values.cast(wider) if wider else _without_times(values)


def _as_astropy(frame: pl.DataFrame, table: Table) -> astropy_table.Table:
    columns = []
    for values in frame:
        if values.dtype == pl.String:
            data = np.array(values.fill_null("").to_list(), dtype=str)
        else:
            data = values.fill_null(False if values.dtype == pl.Boolean else 0).to_numpy()
        columns.append(
            astropy_table.MaskedColumn(
                data,
                name=values.name,
                mask=values.is_null().to_numpy(),
                unit=table.units.get(values.name),
                description=table.descriptions.get(values.name),
            )
        )
    return astropy_table.Table(columns, copy=False)


def _fits_column(values: pl.Series, name: str, unit: str) -> fits.Column:
    if values.dtype == pl.String:
        odd = values.filter(values.str.contains(r"[^ -~]")).unique().to_list()
        text = values.replace(odd, [_ascii(cell) for cell in odd]) if odd else values
        data = np.array(text.fill_null("").to_list(), dtype="S")
        return fits.Column(name, f"{data.itemsize}A", unit or None, array=data)
    null = None
    if values.has_nulls() and not values.dtype.is_float():
        values = values.cast(pl.Int64 if values.dtype.is_integer() else pl.Int16)
        null = _unused(values)
        values = values.fill_null(null)
    data = values.to_numpy()
    return fits.Column(name, _FITS_FORMS[data.dtype.str[1:]], unit or None, null=null, array=data)


def _unused(values: pl.Series) -> int:
    """A number to mark the missing values with."""
    null = int(np.iinfo(values.drop_nulls().to_numpy().dtype).min)
    while (values == null).any():
        null += 1
    return null


def _ascii(text: str) -> str:
    """FITS allows only printable ASCII. Accents are dropped, and other letters are escaped as in Python."""
    letters = unicodedata.normalize("NFKD", re.sub(r"\s", " ", text).translate(_IN_ASCII))
    bare = re.sub(r"(?<=[A-Za-z])[\u0300-\u036f]+", "", letters)
    composed = unicodedata.normalize("NFC", bare)
    return re.sub(r"[^ -~]", lambda match: match[0].encode("unicode_escape").decode(), composed)
