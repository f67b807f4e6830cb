"""Numbers as people write them."""

import re

import polars as pl

_IN_ASCII = dict(zip("−–－．０１２３４５６７８９", "---.0123456789", strict=True))
_GROUP_MARKS = " \u00a0\u202f\u2009'’"
_NUMBER = re.compile(
    rf"[-+−]?(\d+[.,]\d+|\d+\.?|\.\d+|\d{{1,3}}([.,{_GROUP_MARKS}]\d{{3}})+([.,]\d+)?)([eEdD][-+]?\d+)?|[-+]?[iI]nf"
)


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def parse_numbers(text: pl.Series, decimal: str = ".") -> pl.Series:
    """Text as Float64, null where it is no number."""
    return plain_spelling(text, decimal).cast(pl.Float64, strict=False)


def plain_spelling(text: pl.Series, decimal: str) -> pl.Series:
    """Numbers with a decimal point, an ASCII minus, an E for Fortran's D and no thousands separators.

    `decimal` is "." or ",", or "" where either is a decimal mark and neither groups thousands.
    """
    cell = pl.first().str.strip_chars().str.replace_many(_IN_ASCII)
    marks = _GROUP_MARKS + {".": ",", ",": ".", "": ""}[decimal]
    grouped = rf"^[-+]?[1-9]\d{{0,2}}([{marks}]\d{{3}})+([{decimal or '.,'}]\d*)?$"
    # "12 345 678" is a number, but "12 34 56" is an angle and stays as it is.
    cell = pl.when(cell.str.contains(grouped)).then(cell.str.replace_all(f"[{marks}]", "")).otherwise(cell)
    if decimal != ".":
        cell = cell.str.replace(",", ".", literal=True)
    return (
        text.to_frame().select(cell.str.replace(r"^([-+]?\d*\.\d*)[dD]([-+]?\d+)$", "${1}e${2}")).to_series()
    )


def as_numbers(values: pl.Series) -> pl.Series:
    """Any column as finite numbers, null where a value is none."""
    if values.dtype.is_temporal():
        return values.to_physical()
    if values.dtype == pl.Boolean:
        return values.cast(pl.Int8)
    if not values.dtype.is_numeric():
        values = parse_numbers(values.cast(pl.String))
    if values.dtype.is_float() and not (finite := values.is_finite()).all():
        return values.set(~finite, None)
    return values
