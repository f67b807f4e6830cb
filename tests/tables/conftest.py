from collections.abc import Callable
from pathlib import Path

import pytest

from anomalyhunter.tables.formats import delimited, described_text, fits, parquet


@pytest.fixture
def saved(tmp_path: Path) -> Callable[..., Path]:
    """Writes text or bytes to a file, and gives its path."""

    def save(data: str | bytes, name: str = "table.csv") -> Path:
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return tmp_path / name

    return save


@pytest.fixture
def small_blocks(monkeypatch: pytest.MonkeyPatch) -> None:
    """Makes a small file take many blocks and pieces, as a large one does."""
    for module, name in [
        (delimited, "BLOCK_BYTES"),
        (delimited, "STREAMED_BLOCK_BYTES"),
        (described_text, "_RUN_CHARACTERS"),
        (fits, "_RUN_BYTES"),
        (fits, "_STREAMED_RUN_BYTES"),
    ]:
        monkeypatch.setattr(module, name, 30_000)
    for module in (delimited, fits, parquet):
        monkeypatch.setattr(module, "PIECE_BYTES", 60_000)
