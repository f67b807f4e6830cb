from pathlib import Path

import pytest

from anomalyhunter import Hunt
from tests.hunt.storage.support import stars


@pytest.fixture
def table_path(tmp_path: Path) -> Path:
    path = tmp_path / "survey" / "stars.csv"
    path.parent.mkdir()
    stars().write_csv(path)
    return path


@pytest.fixture
def hunt(table_path: Path) -> Hunt:
    return Hunt.from_table(table_path)


@pytest.fixture
def hunt_path(hunt: Hunt, table_path: Path) -> Path:
    """Where `hunt` is saved, beside its table."""
    path = table_path.with_suffix(".hunt")
    hunt.save(path)
    return path
