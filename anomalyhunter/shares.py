"""Windows network shares. Even to look for a file on one sends the user's credentials to its server."""

import re
from contextlib import suppress
from pathlib import Path, PurePath

import platformdirs

_SHARE = re.compile(
    r"(?i)(?:[\\/]{2}[?.][\\/]UNC|[\\/]\?\?[\\/]UNC|[\\/](?![\\/][?.][\\/][a-z]:))[\\/]+([^\\/]+)[\\/]*([^\\/]*)"
)


def share_of(path: PurePath | str) -> str | None:
    """Such as //server/data, by the path's spelling alone."""
    return f"//{match[1]}/{match[2]}".casefold() if (match := _SHARE.match(str(path))) else None


def may_touch(path: PurePath | str, beside: PurePath) -> bool:
    """Whether a path is local, on the share of the file `beside`, or on one that the user has hunted on."""
    return (share := share_of(path)) is None or share == share_of(beside) or share in _remembered()


def remember_share(path: PurePath) -> None:
    if (share := share_of(path)) and share not in _remembered():
        with suppress(OSError):
            _list().parent.mkdir(parents=True, exist_ok=True)
            _list().write_text("\n".join([*_remembered(), share]), "utf-8")


def _remembered() -> list[str]:
    try:
        return _list().read_text("utf-8", "replace").splitlines()
    except OSError:
        return []


def _list() -> Path:
    return platformdirs.user_config_path("anomalyhunter", appauthor=False) / "shares.txt"
