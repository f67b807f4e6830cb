"""Which columns a model cannot do without."""

from dataclasses import replace

from anomalyhunter.tables.columns import MODELLED, Columns, Role
from anomalyhunter.tables.expressions import columns_in


def needed_columns(columns: Columns) -> Columns:
    """The features and categories, and as ignored columns whatever else they are derived from."""
    needed = {column.name for column in columns if column.role in MODELLED}
    for column in reversed(columns):  # an expression reads only derived columns that come before it
        if column.name in needed and column.expression is not None:
            needed.update(columns_in(column.expression))
    return tuple(
        column if column.role in MODELLED else replace(column, role=Role.IGNORED)
        for column in columns
        if column.name in needed
    )
