import numpy as np
import polars as pl
import pytest

from anomalyhunter.gui.plots.binning import MAX_POINTS, BinGrid, Shading, bin_rows, rows_in_polygon
from anomalyhunter.gui.plots.coordinates import MAX_LEVELS, OTHER_LEVELS, coordinate, sky_coordinates
from anomalyhunter.gui.plots.ruler import log_ticks, round_ticks, tick_text

GRID = BinGrid((-10, 10), (-10, 10), 200, 100)
PALETTE = np.array([[0, 0, 0], [10, 0, 0], [20, 0, 0], [30, 0, 0]], np.uint8)


@pytest.fixture(scope="module")
def cloud():
    x, y = np.random.default_rng(0).normal(size=(2, 200_000))
    x[:4], y[:4] = [8, -7, 50, np.nan], [8, 3, 0, 0]
    return x, y


def test_outliers_are_points_and_the_bulk_is_density(cloud):
    binned = bin_rows(*cloud, Shading(PALETTE), GRID)
    assert {0, 1} <= set(binned.points)
    assert len(binned.points) <= MAX_POINTS
    assert np.hypot(cloud[0][binned.points], cloud[1][binned.points]).min() > 2
    assert binned.image[50, 100, 3] > binned.image[50, 120, 3] > 0


def test_every_row_in_view_is_drawn(cloud):
    binned = bin_rows(*cloud, Shading(PALETTE), GRID)
    cells = GRID.cells_of(*cloud)
    rows, cells = np.flatnonzero(cells >= 0), cells[cells >= 0]
    assert len(rows) == len(cloud[0]) - 2
    assert ((binned.image.reshape(-1, 4)[cells, 3] >= 127) | np.isin(rows, binned.points)).all()


def test_small_class_inside_the_bulk_stays_visible_and_a_cell_takes_the_commonest(cloud):
    shades = np.where(np.arange(len(cloud[0])) % 5, 2, 1).astype(np.uint8)
    shades[100:120] = 3
    binned = bin_rows(*cloud, Shading(PALETTE, shades), GRID)
    assert set(range(100, 120)) <= set(binned.points)
    assert binned.image[50, 100, 0] == 20


def test_cell_of_a_scale_takes_the_mean_of_its_known_values(cloud):
    shades = np.resize(np.uint8([0, 0, 1, 3]), len(cloud[0]))
    assert bin_rows(*cloud, Shading(PALETTE, shades, ordered=True), GRID).image[50, 100, 0] == 20


def test_lasso_takes_the_rows_inside_a_concave_outline(cloud):
    x, y = cloud
    rows = rows_in_polygon(x, y, np.array([(0, 0), (2, 0), (2, 2), (1, 1), (0, 2)], float))
    inside = np.flatnonzero((x > 0) & (x < 2) & (y > 0) & (y < 1 + np.abs(x - 1)))
    assert len(np.setxor1d(rows, inside)) < len(inside) / 1000
    assert not len(rows_in_polygon(x, y, np.array([(0, 0), (1, 0)], float)))


def test_long_tail_gets_a_log_axis_unless_the_user_says_otherwise():
    flux = pl.Series("flux", np.random.default_rng(0).lognormal(0, 2, 1000))
    assert coordinate(flux, "Jy", False, None).log
    assert not coordinate(flux, "Jy", False, False).log
    assert not coordinate(flux - 1, "Jy", False, None).log


@pytest.mark.parametrize("values", [[None, None], [3.0, 3.0], [1e18, 1e18], [np.inf, 1.0]])
def test_degenerate_column_has_a_finite_extent(values):
    low, high = coordinate(pl.Series("x", values, pl.Float64), "", False, None).extent
    assert 0 < high - low < np.inf


def test_rare_categories_share_a_place_and_missing_ones_have_none():
    axis = coordinate(pl.Series("kind", [None, "a", "a", *map(str, range(99))]), "", False, None)
    assert (len(axis.levels), axis.levels[0], axis.levels[-1]) == (MAX_LEVELS, "a", OTHER_LEVELS)
    np.testing.assert_array_equal(axis.positions.round()[[0, 1, -1]], [np.nan, 0, MAX_LEVELS - 1])


def test_field_across_zero_right_ascension_stays_in_one_piece():
    assert sky_coordinates(np.array([358.0, 1.0, np.nan]), np.zeros(3))[0].extent == (-2, 1)
    assert sky_coordinates(np.array([170.0, 190.0]), np.zeros(2))[0].extent == (170, 190)


def test_ticks_are_round_numbers_in_the_users_units():
    assert [tick_text(tick) for tick in round_ticks(-0.25, 0.35, 4)] == ["−0.2", "0", "0.2"]
    assert [tick_text(10**tick) for tick in log_ticks(0, 2, 7)] == ["1", "2", "5", "10", "20", "50", "100"]
    assert [tick_text(10**tick) for tick in log_ticks(-11, 11, 3)] == ["1e−10", "1", "1e10"]
