"""Millions of rows as a density image, with those that stand alone kept as points."""

from dataclasses import dataclass

import numpy as np

from anomalyhunter.gui.plots import tallies

FEW_ROWS = 4000  # up to this many in view are all points; Qt draws that many without a stutter
MAX_POINTS = 1200  # outliers beside a density, and as many again for small classes
SMALL_GROUP = 200  # a class with no more rows than this in view is never merged into the density
_FAINTEST = 0.5  # the opacity of one row by itself
_DOT = (0.55, 1, 0.55)  # how a row covers its cell and those beside it, so that it looks like a point
_AROUND = (1,) * 7
_LONELY = 6  # rows around an outlier, at most; points any closer would merge into a dark rim


@dataclass(frozen=True)
class BinGrid:
    """A rectangle of the plane, cut into cells that are numbered along x first."""

    x: tuple[float, float]
    y: tuple[float, float]
    width: int
    height: int

    @property
    def size(self) -> int:
        return self.width * self.height

    def cells_of(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """(n,) int32: each row's cell, or -1 if it lies outside."""
        cells = np.empty(len(x), np.int32)
        tallies.locate(
            _frozen(x), _frozen(y), np.array([*self.x, *self.y], float), self.width, self.height, cells
        )
        return cells


@dataclass(frozen=True, eq=False)
class Shading:
    """Row i has the colour `palette[shades[i]]`; without `shades`, every row has the first."""

    palette: np.ndarray  # (colours, 3) uint8
    shades: np.ndarray | None = None  # (n,) uint8
    ordered: bool = False  # colours from the second on are a scale, so a cell may take their mean


@dataclass(frozen=True, eq=False)
class Binned:
    grid: BinGrid
    image: np.ndarray | None  # (height, width, 4) uint8
    points: np.ndarray  # the rows that are not in the image
    row_in_cell: np.ndarray  # (size,) one row of each cell of the image, or -1


def bin_rows(x: np.ndarray, y: np.ndarray, shading: Shading, grid: BinGrid) -> Binned:
    """Every row in view ends up either in the image or among the points."""
    cells = grid.cells_of(x, y)
    shades = np.zeros(len(x), np.uint8) if shading.shades is None else shading.shades
    counts, group_sizes = np.zeros(grid.size, np.int32), np.zeros(len(shading.palette), np.int32)
    tallies.count(cells, shades, counts, group_sizes)
    row_in_cell = np.full(grid.size, -1, np.int32)
    if counts.sum() <= FEW_ROWS:
        return Binned(grid, None, np.flatnonzero(cells >= 0), row_in_cell)

    apart = _sparse_cells(counts, grid), _small_groups(group_sizes) & (not shading.ordered)
    is_point = np.zeros(len(x), bool)
    tallies.set_apart(cells, shades, *apart, is_point, counts, row_in_cell)
    cell_shades, tally = np.zeros((2, grid.size), np.int32)
    if shading.ordered:
        tallies.add_up(cells, shades, cell_shades, tally)
        cell_shades = np.rint(cell_shades / np.maximum(tally, 1)).astype(np.int32)
    else:
        tallies.vote(cells, shades, cell_shades, tally)
    return Binned(
        grid, _image(counts, shading.palette[cell_shades], grid), np.flatnonzero(is_point), row_in_cell
    )


def rows_in_polygon(x: np.ndarray, y: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """The rows inside the (k, 2) `corners`, to within a two-thousandth of their span."""
    low, high = corners.min(axis=0), corners.max(axis=0)
    if not (high > low).all():
        return np.empty(0, np.intp)
    grid = BinGrid((low[0], high[0]), (low[1], high[1]), 2048, 2048)
    filled = _filled((corners - low) / (high - low) * grid.width, grid.width)
    return np.flatnonzero(np.append(filled, False)[grid.cells_of(x, y)])  # -1 reads the last


def warm_up() -> None:
    """Compile the kernels."""
    zeros = np.zeros(FEW_ROWS + 1)
    for ordered in (False, True):
        bin_rows(
            zeros, zeros, Shading(np.zeros((1, 3), np.uint8), ordered=ordered), BinGrid((0, 1), (0, 1), 1, 1)
        )


def _filled(corners: np.ndarray, side: int) -> np.ndarray:
    """(side, side): the cells about which the outline winds, so that overshooting the start does no harm."""
    crossings = np.zeros((side, side + 1), np.int8)
    for (x0, y0), (x1, y1) in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        lines = np.arange(round(min(y0, y1)), round(max(y0, y1)))
        if len(lines):
            at = np.rint(x0 + (lines + 0.5 - y0) * (x1 - x0) / (y1 - y0)).astype(np.intp)
            crossings[lines, np.clip(at, 0, side)] += 1 if y1 > y0 else -1
    return np.cumsum(crossings, axis=1, dtype=np.int8)[:, :side] != 0


def _image(counts: np.ndarray, colours: np.ndarray, grid: BinGrid) -> np.ndarray:
    """The opacity rises with the logarithm of the number of rows."""
    cover = _spread(counts, grid, _DOT)
    image = np.empty((grid.size, 4), np.uint8)
    for channel, values in enumerate(colours.T):
        image[:, channel] = np.rint(
            _spread(counts * values.astype(np.float32), grid, _DOT) / np.maximum(cover, 1e-6)
        )
    depth = np.log(np.maximum(cover, 1)) / np.log(max(cover.max(), 8))
    image[:, 3] = 255 * np.minimum(cover, 1) * (_FAINTEST + (1 - _FAINTEST) * depth)
    return image.reshape(grid.height, grid.width, 4)


def _spread(values: np.ndarray, grid: BinGrid, weights: tuple[float, ...]) -> np.ndarray:
    """A value for each cell, convolved with `weights` in both directions."""
    padded = np.pad(values.astype(np.float32).reshape(grid.height, grid.width), len(weights) // 2, "edge")
    across = np.sum([weight * padded[:, at : at + grid.width] for at, weight in enumerate(weights)], axis=0)
    return np.sum(
        [weight * across[at : at + grid.height] for at, weight in enumerate(weights)], axis=0
    ).ravel()


def _sparse_cells(counts: np.ndarray, grid: BinGrid) -> np.ndarray:
    """The cells with the fewest rows around them, as many as hold MAX_POINTS rows together."""
    crowding = np.minimum(_spread(counts, grid, _AROUND), _LONELY + 1).astype(np.intp)
    rows_up_to = np.cumsum(np.bincount(crowding, weights=counts))[: _LONELY + 1]
    return crowding < np.searchsorted(rows_up_to, MAX_POINTS, side="right")


def _small_groups(sizes: np.ndarray) -> np.ndarray:
    """For each shade, whether its rows are drawn as points. The smallest groups come first."""
    order = np.argsort(sizes)
    small = np.zeros(len(sizes), bool)
    small[order] = (sizes[order] <= SMALL_GROUP) & (np.cumsum(sizes[order]) <= MAX_POINTS)
    return small


def _frozen(values: np.ndarray) -> np.ndarray:
    """Columns from polars are read-only. Making every array so spares numba a second compilation."""
    view = np.ascontiguousarray(values, np.float64).view()
    view.flags.writeable = False
    return view
