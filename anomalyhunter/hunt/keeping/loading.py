"""Reading a record from a .hunt file."""

import json
import sqlite3
from collections.abc import Callable, Iterable
from datetime import datetime

from anomalyhunter.hunt.keeping.anchors import Anchor, Edition
from anomalyhunter.hunt.keeping.checkpoints import Checkpoint
from anomalyhunter.hunt.keeping.codec import arrays_from_bytes, changes_from_json
from anomalyhunter.hunt.keeping.database import get_property
from anomalyhunter.hunt.keeping.history import History, RoundRecord
from anomalyhunter.hunt.keeping.marks import Changes, Marks, Step
from anomalyhunter.hunt.keeping.record import Fit, Record
from anomalyhunter.hunt.rest import Rest
from anomalyhunter.hunt.settings import Settings
from anomalyhunter.models.mixture import Mixture
from anomalyhunter.tables.columns import Column
from anomalyhunter.tables.features import Encoding

RowOf = Callable[[int], int]
"""A stored row -> today's."""


def load_editions(database: sqlite3.Connection) -> dict[int, Edition]:
    stored = database.execute("SELECT number, fingerprint FROM editions")
    return {number: Edition(**json.loads(fingerprint)) for number, fingerprint in stored}


def load_anchors(database: sqlite3.Connection) -> dict[int, Anchor]:
    """By stored row."""
    editions = load_editions(database)
    anchors = {
        key: Anchor(editions[edition], row, id_text, int(digest))
        for key, edition, row, id_text, digest in database.execute("SELECT * FROM anchors")
    }
    if not all(0 <= anchor.row < anchor.edition.n_rows for anchor in anchors.values()):
        raise ValueError("a marked row lies outside its table")
    return anchors


def load_record(database: sqlite3.Connection, row_of: RowOf) -> Record:
    """Everything but the fit and the anchors."""
    steps = tuple(
        Step(str(description), changes_from_json(changes, row_of))
        for description, changes in database.execute("SELECT description, changes FROM steps ORDER BY number")
    )
    position = get_property(database, "position")
    if not 0 <= position <= len(steps):
        raise ValueError("part of its history is missing")
    return Record(
        columns=tuple(map(Column.from_json, get_property(database, "columns"))),
        settings=Settings(**get_property(database, "settings")),
        steps=steps,
        position=position,
        marks=_replayed(step.changes for step in steps[:position]),
        next_class=int(get_property(database, "next_class")),
        checkpoints=_load_checkpoints(database, row_of),
        preferences={
            name: json.dumps(value) for name, value in get_property(database, "preferences").items()
        },
        history=_load_history(database, row_of),
    )


def load_fit(database: sqlite3.Connection, row_of: RowOf) -> Fit | None:
    packed = database.execute("SELECT npz FROM arrays WHERE name = 'model'").fetchone()
    if packed is None:
        return None
    stored = get_property(database, "fit")
    rest = database.execute("SELECT npz FROM arrays WHERE name = 'rest'").fetchone()
    return Fit(
        Mixture.from_arrays(arrays_from_bytes(packed[0])),
        Encoding.from_json(stored["encoding"]),
        _replayed([changes_from_json(stored["marks"], row_of)]).snapshot,
        Settings(**stored["settings"]),
        rest and Rest.from_arrays(arrays_from_bytes(rest[0])),
    )


def _load_checkpoints(database: sqlite3.Connection, row_of: RowOf) -> dict[str, Checkpoint]:
    return {
        name: Checkpoint(name, datetime.fromisoformat(made), _replayed([changes_from_json(changes, row_of)]))
        for name, made, changes in database.execute("SELECT * FROM checkpoints ORDER BY rowid")
    }


def _load_history(database: sqlite3.Connection, row_of: RowOf) -> History:
    return tuple(
        RoundRecord(
            number,
            n_labels,
            {int(class_id): size for class_id, size in json.loads(sizes).items()},
            {row_of(int(row)): rank for row, rank in json.loads(ranks).items()},
        )
        for number, n_labels, sizes, ranks in database.execute("SELECT * FROM rounds ORDER BY number")
    )


def _replayed(edits: Iterable[Changes]) -> Marks:
    marks = Marks().after(edits)
    if not all(marks.classes.keys() >= set(label.classes) for label in set(marks.labels.values())):
        raise ValueError("a label names a class that does not exist")
    return marks
