"""Hunts that the user has not named yet, kept in the user's data folder and offered at the next start."""

import secrets
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import platformdirs

from anomalyhunter.errors import CannotSave, HuntError
from anomalyhunter.hunt.storage import database
from anomalyhunter.hunt.storage.file_lock import is_locked_elsewhere, is_locked_here


@dataclass(frozen=True)
class Unnamed:
    path: Path
    title: str  # the name of its table
    n_labels: int
    modified: datetime


def unnamed_hunts() -> list[Unnamed]:
    """The unnamed work that nobody has open, newest first. Hunts left without any edit are cleared away."""
    found = []
    for path in _folder().glob("[!.]*.hunt"):
        with suppress(HuntError, OSError):  # a damaged or newer file stays where it is
            if not _is_open(path) and (unnamed := _read_or_clear(path)):
                found.append(unnamed)
    return sorted(found, key=lambda unnamed: unnamed.modified, reverse=True)


def discard_unnamed(path: Path) -> None:
    """Delete unnamed work for good."""
    if not is_unnamed(path) or _is_open(path):
        raise HuntError(f"{path.name} is open, or is not unnamed work, so it was kept.")
    try:
        path.unlink(missing_ok=True)
        database.journal_of(path).unlink(missing_ok=True)
    except OSError as error:
        raise HuntError(f"Cannot delete {path}: {error.strerror}.") from error


def new_unnamed_path() -> Path:
    try:
        _folder().mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CannotSave(
            f"Cannot keep unnamed work in {_folder()}: {error.strerror}. Save the hunt under a name."
        ) from error
    return _folder() / f"unnamed-{secrets.token_hex(6)}.hunt"


def is_unnamed(path: Path) -> bool:
    return path.name.startswith("unnamed-") and path.resolve().parent == _folder().resolve()


def _read_or_clear(path: Path) -> Unnamed | None:
    with database.reading(path) as stored:
        title, n_labels = (database.get_property(stored, name) for name in ("title", "n_labels"))
        edited = stored.execute("SELECT 1 FROM steps").fetchone()
        scanned = stored.execute("SELECT 1 FROM arrays WHERE name = 'rest'").fetchone()  # that may take hours
    if not edited and not scanned:
        discard_unnamed(path)
        return None
    return Unnamed(path, title, n_labels, datetime.fromtimestamp(path.stat().st_mtime).astimezone())


def _is_open(path: Path) -> bool:
    return is_locked_here(path) or is_locked_elsewhere(path)


def _folder() -> Path:
    return platformdirs.user_data_path("anomalyhunter", appauthor=False) / "unnamed"
