"""Opening a table, from a file or from memory."""

import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from anomalyhunter.errors import HuntError
from anomalyhunter.progress import Progress, silent
from anomalyhunter.tables.choosing import choose, listings
from anomalyhunter.tables.converting import from_array, from_astropy, from_pandas
from anomalyhunter.tables.options import AmbiguousFile, ReadOptions
from anomalyhunter.tables.source import blaming
from anomalyhunter.tables.table import Table, TableInfo
from anomalyhunter.tables.tidying import tidied

__all__ = ["AmbiguousFile", "ReadOptions", "as_table", "list_tables", "read_table"]


def read_table(path: str | Path, options: ReadOptions | None = None, progress: Progress = silent) -> Table:
    """Return the table in the file at `path`. Its format is recognised by its content.

    options
        Which of several tables to take (else the largest), and the form of a text file.
    progress
        Called with the share done and a few words. Raise `Cancelled` in it to stop.

    Raises `HuntError` for a file that cannot be read, and `AmbiguousFile` where you must choose.
    """
    path = Path(path).expanduser()
    with blaming(path.name or str(path)):
        choice = choose(path, options or ReadOptions(), progress)
        table = _checked(tidied(choice.format.read(choice.source, choice.inner_options, progress)))
    return replace(
        table, path=path.absolute(), options=choice.options, notices=(*choice.notices, *table.notices)
    )


def list_tables(path: str | Path, progress: Progress = silent) -> list[TableInfo]:
    """The tables, sheets or zip members to choose from, largest first; none if the file holds only one."""
    path = Path(path).expanduser()
    with blaming(path.name or str(path)):
        found = listings(path, progress)
    return found if len(found) > 1 else []


def as_table(source: Any, options: ReadOptions | None = None, progress: Progress = silent) -> Table:
    """A path, a `Table`, a polars or pandas frame, an astropy table or a 2-D array as a `Table`."""
    if isinstance(source, Table):
        return source
    if isinstance(source, str | os.PathLike):
        return read_table(Path(source), options, progress)
    with blaming("The table"):
        return _checked(tidied(_in_memory(source)))


def _in_memory(source: Any) -> Table:
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        return Table(source.lazy().collect())
    if _is_a(source, "pandas", "DataFrame"):
        return from_pandas(source)
    if _is_a(source, "astropy.table", "Table"):
        return from_astropy(source)
    if isinstance(source, np.ndarray):
        return from_array(source)
    if isinstance(source, list | tuple) and all(isinstance(row, list | tuple | np.ndarray) for row in source):
        return from_array(np.array(source, dtype=object))
    raise HuntError(
        f"a {type(source).__name__} is not a table. "
        "Give a path, a polars or pandas frame, an astropy table or a 2-D array."
    )


def _is_a(source: Any, module: str, name: str) -> bool:
    """Without importing the module: if nobody has, the source is none of its objects."""
    return module in sys.modules and isinstance(source, getattr(sys.modules[module], name))


def _checked(table: Table) -> Table:
    if table.raw.width == 0 and table.notices:
        raise HuntError(f"it has no column of numbers or text. {table.notices[-1]}")
    if table.raw.is_empty():
        raise HuntError("it has no rows. Choose another table, or export this one again with its data.")
    return table
