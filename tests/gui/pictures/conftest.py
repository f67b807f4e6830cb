import numpy as np
import polars as pl
import pytest

from anomalyhunter import Hunt
from anomalyhunter.gui.pictures.provider import Pictures
from tests.pictures.server import fits_file, png, server

__all__ = ["server"]


@pytest.fixture
def pictures(state, tmp_path):
    """Of a table whose rows have a red PNG, a FITS file, a torn PNG, no file, and no picture."""
    (tmp_path / "red.png").write_bytes(png((255, 0, 0), 600, 300))
    (tmp_path / "glow.fits").write_bytes(fits_file(np.pad(np.ones((4, 4)), 6)))
    (tmp_path / "torn.png").write_bytes(png((255, 0, 0))[:30])
    table = {
        "id": [f"star {letter}" for letter in "abcde"],
        "ra": [150.5, 151.5, 152.5, 153.5, 154.5],
        "dec": [2.5, 2.6, 2.7, 2.8, 2.9],
        "mass": [1.0, 2.5, 3.0, 4.5, 30.0],
        "image": ["red.png", "glow.fits", "torn.png", "absent.png", None],
    }
    pl.DataFrame(table).write_csv(tmp_path / "stars.csv")
    state.set_hunt(Hunt.from_table(tmp_path / "stars.csv"))
    provider = Pictures(state)
    yield provider
    provider.close()
