"""Where the pictures come from, and whether this user has let them come over the network."""

import hmac
import json
import os
import secrets
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path

import platformdirs

FIELD_RANGE = (2.0, 7200.0)  # arcsec


@dataclass(frozen=True)
class PictureSettings:
    """`source` is "none", "column", "template" or a key of `cutouts.SERVICES`."""

    source: str = "column"
    column: str = ""  # of paths, names or addresses; empty for the table's picture column
    folder: str = ""  # or zip, from the table's folder
    template: str = ""
    survey: str = ""
    field_arcsec: float = 60.0
    page: str = ""  # template for "Open web page"; empty to go by position
    online: bool = False

    def to_json(self) -> dict[str, object]:
        """`online` is stored as a signature, so that it holds only for this user and these settings."""
        return asdict(self) | {"online": self._signature() if self.online else ""}

    @classmethod
    def from_json(cls, stored: object) -> "PictureSettings":
        """The stored settings. Values of the wrong type give way to the defaults."""
        if not isinstance(stored, dict):
            return cls()
        kinds = {field.name: type(field.default) for field in fields(cls) if field.name != "online"}
        settings = cls(**{name: stored[name] for name in kinds if isinstance(stored.get(name), kinds[name])})
        signature = stored.get("online")
        return replace(settings, online=bool(signature) and signature == settings._signature())

    def _signature(self) -> str:
        content = json.dumps(asdict(replace(self, online=True)), sort_keys=True)
        return hmac.new(_user_key(), content.encode(), "sha256").hexdigest()


def _user_key() -> bytes:
    """Random bytes made once for each user. Where they cannot be kept, no signature outlasts the run."""
    path = Path(platformdirs.user_config_dir("anomalyhunter", appauthor=False)) / "pictures.key"
    key = secrets.token_bytes(32)
    try:
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "wb") as file:
                file.write(key)
        return path.read_bytes() or key
    except OSError:
        return key
