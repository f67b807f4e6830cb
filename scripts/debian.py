"""Getting Debian and Ubuntu packages, with root or without."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path


def has_apt() -> bool:
    return bool(shutil.which("apt-get") and shutil.which("dpkg-deb"))


def install(packages: Iterable[str]) -> None:
    """For the whole system, which takes root."""
    _apt("update", check=False)  # one dead source need not matter
    _apt("install", "--yes", "--no-install-recommends", *packages)


def unpack(packages: Iterable[str], folder: Path) -> None:
    """Unpack packages, and what they need that the system lacks, into a folder. Any user may do this."""
    with tempfile.TemporaryDirectory() as state:
        for part in ("lists", "archives"):
            Path(state, part, "partial").mkdir(parents=True)
        private = [f"-oDir::State::Lists={state}/lists", f"-oDir::Cache={state}", "-oDebug::NoLocking=1"]
        _apt(*private, "update", check=False)
        _apt(
            *private,
            "install",
            "--download-only",
            "--reinstall",
            "--yes",
            "--no-install-recommends",
            *packages,
        )
        for archive in Path(state, "archives").glob("*.deb"):
            subprocess.run(["dpkg-deb", "--extract", archive, folder], check=True)


def unpack_libraries(packages: Iterable[str], folder: Path) -> None:
    """Put the shared libraries of packages side by side in a folder."""
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as tree:
        unpack(packages, Path(tree))
        for pattern in ("lib/*/*.so.*", "usr/lib/*/*.so.*"):
            for library in Path(tree).glob(pattern):
                if library.is_file():
                    shutil.copy(library, folder)


def _apt(*arguments: str, check: bool = True) -> None:
    environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    subprocess.run(["apt-get", "-qq", *arguments], env=environment, stdout=subprocess.DEVNULL, check=check)
