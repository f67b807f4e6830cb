"""A first guess at what each column is for, from its name and its values."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import polars as pl

from anomalyhunter.errors import HuntError
from anomalyhunter.tables.columns import MODELLED, SINGLE, Column, Columns, Role
from anomalyhunter.tables.error_columns import guess_errors
from anomalyhunter.tables.expressions import evaluate
from anomalyhunter.tables.identifiers import counts_rows, guess_id, is_identifier
from anomalyhunter.tables.known_classes import HOLDS_CLASSES
from anomalyhunter.tables.names import no_such_column, words_of
from anomalyhunter.tables.numbers import as_numbers
from anomalyhunter.tables.sentinels import spread_sample
from anomalyhunter.tables.sky import coordinate_named, guess_position
from anomalyhunter.tables.table import Table

_SAMPLE_ROWS = 5000
_MAX_LEVELS = 200  # text with more distinct values than this is no category
_PICTURE = (
    r"(?i)\.(png|jpe?g|gif|webp|bmp|tiff?|fits?|fts)(\.gz|\.fz)?(\?.*)?$"
    r"|^https?://.*(jpe?g|png|cutout)"
)
_CLASS = re.compile(
    r"(\w+ )*(class|classes|classification|label|labels|truth|subclass)( (name|id))?"
    r"|(sub|obj|object|o|var|main|source|true)? ?type|target|species|(is )?(anomaly|outlier)"
)
_BOOKKEEPING = re.compile(
    r"run|rerun|camcol|field|plate|fib(er|re)|obj|tile|tract|patch|brick|ccd(num)?|chip|visit"
    r"|exp(osure)? ?num|(\w+ )?[mhb]?jd( \w+)?|t 0( \w+)?|obs ?date|(\w+ )?epoch"
    r"|(heal ?pix|hpx|htm)( \d+)?|version|random index|spt ind"
    r"|[xy](win|peak|min|max)? (image|world)"
)
_REMARKS = re.compile(r"(?i)(remark|comment|note|description|ref(erence)?|url|link)s?")
_OTHER_COORDINATE = re.compile(r"(pos )?g ?(lon|lat)|(e|ecl|gal|c) ?(lon|lat)")


def guess_columns(
    table: Table,
    features: Iterable[str] | None = None,
    exclude: Iterable[str] = (),
    id_column: str | None = None,
) -> Columns:
    """A role for every column. Each of `features` is a column's name or an expression."""
    frame = table.frame
    sample = spread_sample(frame, _SAMPLE_ROWS)
    chosen = None if features is None else _as_list(features)
    excluded = _as_list(exclude)
    for name in [*excluded, *([] if id_column is None else [id_column])]:
        if name not in frame.columns:
            raise no_such_column(name, frame.columns)

    columns = {
        values.name: _by_values(values, sample[values.name], table.descriptions.get(values.name, ""))
        for values in frame
    }
    columns |= guess_errors(table, sample)
    columns |= _survey_columns(sample.drop(excluded), table.units)
    columns |= {name: Column(name, Role.IGNORED, why="Left out by you") for name in excluded}
    if chosen is not None:
        columns = _with_features(columns, [name for name in chosen if name not in excluded], frame)
    if id_column is not None:
        columns[id_column] = Column(id_column, Role.ID, why="Chosen by you")
    else:
        free = [name for name, column in columns.items() if column.role == Role.IGNORED]
        if found := guess_id((frame[name] for name in free if name not in excluded), table.descriptions):
            columns[found] = Column(found, Role.ID, why="Tells the rows apart")
    return tuple(
        replace(column, missing=table.sentinels.get(column.name, ()))
        for column in _one_of_each(columns.values())
    )


def modelled_role(values: pl.Series) -> Role:
    """What a column is to the model once the user wants it there."""
    if values.dtype.is_numeric() or values.dtype.is_temporal():
        return Role.FEATURE
    sample = spread_sample(values.drop_nulls().to_frame(), _SAMPLE_ROWS).to_series()
    return (
        Role.FEATURE
        if values.dtype == pl.String and as_numbers(sample).count() > 0.5 * len(sample)
        else Role.CATEGORY
    )


def _as_list(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(map(str, names)))


def _by_values(values: pl.Series, sample: pl.Series, description: str) -> Column:
    sample = sample.drop_nulls()
    if len(sample) < 100:
        sample = values.drop_nulls().head(_SAMPLE_ROWS)
    role, why = _role(values, sample, description)
    return Column(values.name, role, why=why)


def _role(values: pl.Series, sample: pl.Series, description: str) -> tuple[Role, str]:
    if sample.is_empty():
        return Role.IGNORED, "Has no values"
    if values.dtype == pl.String and sample.str.contains(_PICTURE).sum() >= 0.8 * len(sample):
        return Role.PICTURE, "Names picture files"
    is_measured = values.dtype.is_float() and not (sample == sample.floor()).all()
    if _CLASS.fullmatch(" ".join(words_of(values.name))) and not is_measured:
        return Role.IGNORED, HOLDS_CLASSES
    if is_identifier(sample, description):
        return Role.IGNORED, "Identifies, and measures nothing"
    if counts_rows(values):
        return Role.IGNORED, "Numbers the rows"
    if values.dtype.is_numeric():
        return Role.FEATURE, "Holds numbers"
    if values.dtype.is_temporal():
        return Role.IGNORED, "Dates or times"
    if _mostly_numbers(sample):
        return Role.FEATURE, "Holds numbers, and some text"
    if _REMARKS.fullmatch(values.name):
        return Role.IGNORED, "Holds remarks"
    if sample.n_unique() <= min(_MAX_LEVELS, max(2, 0.6 * len(sample))):
        return Role.CATEGORY, "Has few different values"
    return Role.IGNORED, "Has too many different values for a category"


def _mostly_numbers(sample: pl.Series) -> bool:
    """Whether text is measurements with a few remarks among them. Numbers such as 007 are codes."""
    if sample.dtype != pl.String or sample.str.contains(r"^(0\d+|\d{16,})$").sum() > 0.05 * len(sample):
        return False
    return as_numbers(sample).count() >= 0.8 * len(sample) > 0


def _survey_columns(sample: pl.DataFrame, units: Mapping[str, str]) -> dict[str, Column]:
    """The position on the sky, and the columns that say where and when a row was observed.

    Names such as "run" and "field" mean this only in a table with a position or with several of them.
    """
    words = {name: " ".join(words_of(name)) for name in sample.columns}
    position = _position(sample, units)
    bookkeeping = [name for name in words if _BOOKKEEPING.fullmatch(words[name])]
    found = {}
    if position or len(bookkeeping) >= 2:
        found = {name: Column(name, Role.IGNORED, why="Bookkeeping of the survey") for name in bookkeeping}
    if position:
        others = [
            name for name in words if coordinate_named(name) or _OTHER_COORDINATE.fullmatch(words[name])
        ]
        others += ["l", "b"] if {"l", "b"} <= words.keys() else []  # alone, b is a band
        found |= {name: Column(name, Role.IGNORED, why="Another form of the position") for name in others}
    return found | {column.name: column for column in position}


def _position(sample: pl.DataFrame, units: Mapping[str, str]) -> Columns:
    ras = [name for name in sample.columns if coordinate_named(name) == Role.RA]
    decs = [name for name in sample.columns if coordinate_named(name) == Role.DEC]
    for ra, dec in zip(ras, decs, strict=False):
        if found := guess_position(sample[ra], sample[dec], units.get(ra, ""), units.get(dec, "")):
            return found
    return ()


def _with_features(guessed: dict[str, Column], features: list[str], frame: pl.DataFrame) -> dict[str, Column]:
    if not features:
        raise HuntError("The list of features is empty. Name at least one column.")
    columns = {
        name: Column(name, Role.IGNORED, why="Not among your features") if column.role in MODELLED else column
        for name, column in guessed.items()
    }
    for name in features:
        if name in frame.columns:
            columns[name] = Column(name, modelled_role(frame[name]), why="Chosen by you")
        else:
            evaluate(name, frame.head(_SAMPLE_ROWS).to_dict())  # raises if it is no expression either
            columns[name] = Column(name, Role.FEATURE, expression=name, why="Derived")
    return columns


def _one_of_each(columns: Iterable[Column]) -> Iterable[Column]:
    taken = set()
    for column in columns:
        yield replace(column, role=Role.IGNORED) if column.role in taken else column
        if column.role in SINGLE:
            taken.add(column.role)
