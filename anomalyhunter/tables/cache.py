"""Tables that were slow to read, kept in the user's cache folder. It is always safe to delete."""

import hashlib
import io
import json
import os
import time
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import platformdirs
import polars as pl

from anomalyhunter.errors import HuntError
from anomalyhunter.progress import Progress, silent
from anomalyhunter.tables.files import atomic_path, trim_folder
from anomalyhunter.tables.options import ReadOptions
from anomalyhunter.tables.reading import read_table
from anomalyhunter.tables.table import Table

CACHE_BYTES = 2 << 30
SLOW_SECONDS = 0.5

_SLOW_BYTES_A_SECOND = 100e6  # a file that is read faster gains little
_PARTS = ("units", "descriptions", "notices", "title", "ucds", "origin")


def read_cached(path: Any, options: ReadOptions | None = None, progress: Progress = silent) -> Table:
    """`read_table`, unless this very file was read in this way, by this very program."""
    path, start = Path(path).expanduser(), time.perf_counter()
    state = _state(path)
    if state and (table := _load(_entry(state, options or ReadOptions()), path)):
        return table
    table = read_table(path, options, progress)
    size, seconds = table.raw.estimated_size(), time.perf_counter() - start
    is_worth_it = seconds > max(SLOW_SECONDS, size / _SLOW_BYTES_A_SECOND) and size < CACHE_BYTES / 2
    if is_worth_it and state and state == _state(path):
        with suppress(OSError, HuntError, TypeError, pl.exceptions.PolarsError):
            _store(_entry(state, table.options), table)
    return table


def _state(path: Path) -> str | None:
    with suppress(OSError):
        about = path.stat()
        if path.is_file():
            return repr(
                (str(path.resolve()), about.st_ino, about.st_size, about.st_mtime_ns, about.st_ctime_ns)
            )
    return None


def _entry(state: str, options: ReadOptions) -> Path:
    name = hashlib.sha256(repr((state, options, _readers_version())).encode()).hexdigest()
    return platformdirs.user_cache_path("anomalyhunter", appauthor=False) / "tables" / f"{name}.table"


@cache
def _readers_version() -> tuple[str, int]:
    return pl.__version__, max(file.stat().st_mtime_ns for file in Path(__file__).parent.rglob("*.py"))


def _store(entry: Path, table: Table) -> None:
    """A checksum, a line of JSON, and the rows in Arrow's format."""
    about = {part: getattr(table, part) for part in _PARTS} | {"options": table.options.to_json()}
    content = io.BytesIO()
    table.raw.write_ipc(content, compression="lz4")
    line = json.dumps(about, default=dict).encode() + b"\n"
    entry.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    with atomic_path(entry) as draft, draft.open("wb") as file:
        file.writelines(
            [zlib.crc32(content.getbuffer(), zlib.crc32(line)).to_bytes(4), line, content.getbuffer()]
        )
    trim_folder(entry.parent, "*.table", CACHE_BYTES)


def _load(entry: Path, path: Path) -> Table | None:
    with suppress(OSError):
        with entry.open("rb") as file:
            checksum, line, content = file.read(4), file.readline(), file.read()
        if checksum == zlib.crc32(content, zlib.crc32(line)).to_bytes(4):
            os.utime(entry)
            about = json.loads(line)
            about |= {"notices": tuple(about["notices"]), "options": ReadOptions.from_json(about["options"])}
            return Table(pl.read_ipc(content), path=path.absolute(), **about)
    return None
