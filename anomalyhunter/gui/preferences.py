"""What the window remembers between runs, whichever hunt is open."""

import json
import os
from pathlib import Path
from typing import TypeVar

import platformdirs
from PySide6.QtCore import QSettings

Value = TypeVar("Value")

MOST_RECENT = 8


def recall(name: str, default: Value) -> Value:
    """The remembered value, or `default` if there is none of its type."""
    try:
        value = json.loads(str(_store().value(name)))
    except ValueError:
        return default
    return value if type(value) is type(default) else default


def remember(name: str, value: object) -> None:
    store, text = _store(), json.dumps(value)
    if store.value(name) != text:  # each write waits for the disk
        store.setValue(name, text)


def recent_files() -> list[Path]:
    """The files that still exist, newest first."""
    paths = (Path(str(name)) for name in recall("recent", list[str]()))
    return [path for path in paths if os.path.exists(path)]  # noqa: PTH110 (Path.exists raises if denied)


def remember_file(path: Path) -> None:
    folder = path.parent.resolve()
    names = dict.fromkeys([str(folder / path.name), *map(str, recall("recent", list[str]()))])
    remember("recent", list(names)[:MOST_RECENT])
    remember("folder", str(folder))


def _store() -> QSettings:
    path = platformdirs.user_config_path("anomalyhunter", appauthor=False) / "window.ini"
    return QSettings(str(path), QSettings.Format.IniFormat)
