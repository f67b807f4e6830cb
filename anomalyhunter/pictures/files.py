"""Pictures in a folder or a zip."""

import threading
import zipfile
import zlib
from functools import lru_cache
from pathlib import Path, PurePosixPath

from anomalyhunter.pictures.errors import MAX_PICTURE_BYTES, PictureError, too_large

SUFFIXES = ("", ".jpg", ".jpeg", ".png", ".fits", ".fit", ".fits.gz", ".fits.fz", ".JPG", ".PNG", ".FITS")


def read_file(path: Path) -> bytes:
    """The bytes at `path`, which may lack its suffix and may lead into a zip: `stamps.zip/17.png`."""
    try:
        for parent in path.parents:
            if parent.suffix.lower() == ".zip" and parent.is_file():
                return _archive(parent, parent.stat().st_mtime_ns).read(path.relative_to(parent).as_posix())
        return _read_plain(path)
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise PictureError("Unreadable", f"{path} could not be read: {error}.") from error


def _read_plain(path: Path) -> bytes:
    for suffix in SUFFIXES:
        candidate = Path(f"{path}{suffix}")
        if candidate.is_file():
            if candidate.stat().st_size > MAX_PICTURE_BYTES:
                raise too_large(candidate.name)
            return candidate.read_bytes()
    raise PictureError("No file", f"There is no file {path}. Set the folder under “Picture source”.")


class _Archive:
    """An open zip, whose members are found by their whole path or by their name alone."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._zip = zipfile.ZipFile(path)
        self._lock = threading.Lock()
        self._members = {member.filename: member for member in self._zip.infolist() if not member.is_dir()}
        self._named: dict[str, list[zipfile.ZipInfo]] = {}
        for member in self._members.values():
            self._named.setdefault(PurePosixPath(member.filename).name, []).append(member)

    def read(self, name: str) -> bytes:
        member = self._find(name)
        if member.file_size > MAX_PICTURE_BYTES:
            raise too_large(name)
        with self._lock, self._zip.open(member) as file:
            return file.read(MAX_PICTURE_BYTES)

    def _find(self, name: str) -> zipfile.ZipInfo:
        for candidate in (name + suffix for suffix in SUFFIXES):
            if candidate in self._members:
                return self._members[candidate]
            namesakes = self._named.get(candidate, [])
            if len(namesakes) > 1:
                message = f"{self._path.name} has several files called {candidate}. Give the path inside it."
                raise PictureError("Ambiguous", message)
            if namesakes:
                return namesakes[0]
        raise PictureError("No file", f"{self._path} holds no file {name}.")


@lru_cache(maxsize=4)
def _archive(path: Path, modified: int) -> _Archive:
    """Kept open, because reading the index of a large zip takes far longer than reading one member."""
    return _Archive(path)
