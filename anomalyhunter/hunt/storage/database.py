"""The SQLite side of a .hunt file: its schema, its version and its transactions."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from anomalyhunter.errors import CannotSave, HuntError

FORMAT_VERSION = 2

_SQLITE_MAGIC = b"SQLite format 3\0"
_APPLICATION_ID = b"HUNT"
_SCHEMA = {
    "properties": "name TEXT PRIMARY KEY, value TEXT NOT NULL",
    "steps": "number INTEGER PRIMARY KEY, description TEXT NOT NULL, changes TEXT NOT NULL",
    "checkpoints": "name TEXT PRIMARY KEY, made TEXT NOT NULL, changes TEXT NOT NULL",
    "rounds": "number INTEGER PRIMARY KEY, n_labels INTEGER, class_sizes TEXT, starred_ranks TEXT",
    "editions": "number INTEGER PRIMARY KEY, fingerprint TEXT NOT NULL",
    "anchors": "key INTEGER PRIMARY KEY, edition INTEGER, row INTEGER, id TEXT, digest INTEGER",
    "arrays": "name TEXT PRIMARY KEY, npz BLOB NOT NULL",
    "table_pieces": "number INTEGER PRIMARY KEY, parquet BLOB NOT NULL",
}
_WAY_OUT = "Earlier work is intact. Save the hunt elsewhere, and then repeat what you last did."
_CAUSES = {
    sqlite3.SQLITE_FULL: "the disk is full",
    sqlite3.SQLITE_IOERR: "the disk refused the write, and may be full or disconnected",
    sqlite3.SQLITE_READONLY: "the file or its folder is read-only",
    sqlite3.SQLITE_CANTOPEN: "the file was moved or deleted, or its folder is read-only",
    sqlite3.SQLITE_BUSY: "another program is using the file",
}


def is_hunt_file(path: Path) -> bool:
    """Whether a file is to be opened as a hunt and not as a table."""
    return path.suffix.lower() == ".hunt" or (path.is_file() and _is_ours(_header(path)))


def check_format(path: Path) -> None:
    """Refuse from the header alone, since even opening a database can make SQLite write to it."""
    header = _header(path)
    if not _is_ours(header):
        what = "is not a hunt" if header else "is empty"
        raise HuntError(f"{path.name} {what}. Choose a .hunt file saved by Anomaly Hunter, or open a table.")
    if _version(header) > FORMAT_VERSION:
        raise HuntError(
            f"{path.name} was saved by a newer Anomaly Hunter (format {_version(header)}; this one reads "
            f"up to {FORMAT_VERSION}) and was left untouched. Update Anomaly Hunter to open it."
        )


def is_newer(path: Path) -> bool:
    header = _header(path)
    return _is_ours(header) and _version(header) > FORMAT_VERSION


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """One consistent view of the file. Whatever the block cannot make sense of is reported as damage."""
    check_format(path)
    try:
        with closing(_connect(path)) as database:
            database.execute("BEGIN")
            if database.execute("SELECT 1 FROM sqlite_master WHERE type IN ('trigger', 'view')").fetchone():
                raise ValueError("it holds triggers or views, which a hunt never has")
            yield database
    except (sqlite3.Error, ValueError, LookupError, TypeError, AttributeError) as error:
        if _code(error) == sqlite3.SQLITE_BUSY:
            raise HuntError(f"{path.name} is being written by another program. Try again.") from error
        raise HuntError(
            f"{path.name} is damaged ({error}) and was left untouched. Open a backup of it."
        ) from error


@contextmanager
def writing(path: Path, name: str) -> Iterator[sqlite3.Connection]:
    """A transaction that is on the disk, whole or not at all, when the block ends. Messages use `name`."""
    try:
        with closing(_connect(path)) as database:
            database.execute("PRAGMA synchronous = EXTRA")  # a power cut cannot bring the journal back
            database.execute("PRAGMA fullfsync = ON")  # macOS flushes the drive's cache only if asked
            database.execute("BEGIN IMMEDIATE")
            yield database
            database.execute("COMMIT")
    except sqlite3.Error as error:
        raise CannotSave(f"Cannot write {name}: {_CAUSES.get(_code(error), error)}. {_WAY_OUT}") from error


def start_afresh(database: sqlite3.Connection) -> None:
    """Empty tables of the current format."""
    database.execute(f"PRAGMA application_id = {int.from_bytes(_APPLICATION_ID)}")
    for table, columns in _SCHEMA.items():
        database.execute(f"DROP TABLE IF EXISTS {table}")
        database.execute(f"CREATE TABLE {table} ({columns})")


def upgrade(database: sqlite3.Connection) -> None:
    """To the current format. Format 2 only adds kinds of entry, so all that format 1 holds stays as it is."""
    database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def get_property(database: sqlite3.Connection, name: str) -> Any:
    found = database.execute("SELECT value FROM properties WHERE name = ?", [name]).fetchone()
    if found is None:
        raise sqlite3.DatabaseError(f"the property {name!r} is missing")
    return json.loads(found[0])


def set_properties(database: sqlite3.Connection, **values: Any) -> None:
    encoded = [(name, json.dumps(value)) for name, value in values.items()]
    database.executemany("INSERT OR REPLACE INTO properties VALUES (?, ?)", encoded)


def journal_of(path: Path) -> Path:
    """Where SQLite keeps what it needs to roll back a write that was interrupted."""
    return path.with_name(f"{path.name}-journal")


def _connect(path: Path) -> sqlite3.Connection:
    # A connection lasts one transaction, so that any thread may write and a vanished file is noticed.
    database = sqlite3.connect(f"{path.absolute().as_uri()}?mode=rw", uri=True, isolation_level=None)
    database.execute("PRAGMA trusted_schema = OFF")
    return database


def _header(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(100)
    except OSError as error:
        raise HuntError(f"Cannot open {path}: {error.strerror}. Check the name and the folder.") from error


def _is_ours(header: bytes) -> bool:
    return header.startswith(_SQLITE_MAGIC) and header[68:72] == _APPLICATION_ID


def _version(header: bytes) -> int:
    return int.from_bytes(header[60:64])


def _code(error: Exception) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF  # the higher bits only refine it
