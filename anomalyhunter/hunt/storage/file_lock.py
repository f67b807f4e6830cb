"""One process at a time edits a hunt.

The system drops the lock when its process ends, however it ends. It is SQLite's lock on an empty file in
the user's own folder, which works on every platform and leaves nothing beside the hunt. It does not reach
other users or machines; against those, every write checks the file's revision.
"""

import hashlib
import os
import sqlite3
import weakref
from contextlib import suppress
from pathlib import Path

import platformdirs

from anomalyhunter.errors import CannotSave

_PATIENCE_SECONDS = 0.05  # outlasts another process that is only looking


class FileLock:
    """Held for as long as anything in this process refers to it."""

    def __init__(self, lock_file: Path) -> None:
        try:
            lock_file.parent.mkdir(parents=True, exist_ok=True)
            lock = sqlite3.connect(
                lock_file, timeout=_PATIENCE_SECONDS, isolation_level=None, check_same_thread=False
            )
        except (OSError, sqlite3.Error):
            return  # a home that cannot be written leaves the revision as the only guard
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            lock.close()
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise BlockingIOError from error
        else:
            weakref.finalize(self, _release, lock, lock_file)


_held: weakref.WeakValueDictionary[Path, FileLock] = weakref.WeakValueDictionary()


def lock_hunt(path: Path) -> FileLock:
    lock_file = _lock_file(path)
    try:
        return _held.get(lock_file) or _held.setdefault(lock_file, FileLock(lock_file))
    except BlockingIOError:
        raise CannotSave(
            f"{path.name} is being edited in another Anomaly Hunter, so the change was not made. "
            "Close the hunt there and open it again here, or save this one under another name."
        ) from None


def is_locked_here(path: Path) -> bool:
    return _lock_file(path) in _held


def is_locked_elsewhere(path: Path) -> bool:
    try:
        if os.access(_lock_file(path), os.F_OK):
            lock_hunt(path)
    except CannotSave:
        return True
    return False


def _lock_file(path: Path) -> Path:
    name = hashlib.sha256(os.fsencode(path.resolve())).hexdigest()[:32]
    return platformdirs.user_state_path("anomalyhunter", appauthor=False) / "claims" / name


def _release(lock: sqlite3.Connection, lock_file: Path) -> None:
    lock.close()
    with suppress(OSError):
        lock_file.unlink()
