"""Millions of rows as a density image, with those that stand alone kept as points."""

from dataclasses import dataclass

import numpy as np

from anomalyhunter.progress import Progress, silent

FEW_ROWS = 4000  # up to this many in view are all points; Qt draws that many without a stutter
MAX_POINTS = 1200  # outliers beside a density, and as many again for small classes
SMALL_GROUP = 200  # a class with no more rows than this in view is never merged into the density
FAINTEST = 0.5  # the opacity of one row by itself
_CHUNK = 1 << 16
_DOT = (0.55, 1, 0.55)  # how a row covers its cell and those beside it, so that it looks like a point
_AROUND = (1,) * 7
_LONELY = 6  # rows around an outlier, at most; points any closer would merge into a dark rim


@dataclass(frozen=True)
class Grid:
    """A rectangle of the plane, cut into cells that are numbered along x first."""

    x: tuple[float, float]
    y: tuple[float, float]
    width: int
    height: int

    @property
    def size(self) -> int:
        return self.width * self.height

    def locate(
        self, x: np.ndarray, y: np.ndarray, progress: Progress = silent
    ) -> tuple[np.ndarray, np.ndarray]:
        """The rows that lie inside, and the cell of each."""
        rows, cells = [np.empty(0, np.intp)], [np.empty(0, np.intp)]
        for start in range(0, len(x), _CHUNK):
            progress(start / len(x), "Drawing")
            across = (x[start : start + _CHUNK] - self.x[0]) * (self.width / (self.x[1] - self.x[0]))
            up = (y[start : start + _CHUNK] - self.y[0]) * (self.height / (self.y[1] - self.y[0]))
            inside = np.flatnonzero((across >= 0) & (across < self.width) & (up >= 0) & (up < self.height))
            rows.append(inside + start)
            cells.append(up[inside].astype(np.intp) * self.width + across[inside].astype(np.intp))
        return np.concatenate(rows), np.concatenate(cells)


@dataclass(frozen=True, eq=False)
class Shading:
    """Row i has the colour `palette[shades[i]]`; without `shades`, every row has the first."""

    palette: np.ndarray  # (colours, 3) uint8
    shades: np.ndarray | None = None  # (n,) uint8
    ordered: bool = False  # colours from the second on are a scale, so a cell may take their mean


@dataclass(frozen=True, eq=False)
class Binned:
    grid: Grid
    image: np.ndarray | None  # (height, width, 4) uint8
    points: np.ndarray  # the rows that are not in the image
    row_in_cell: np.ndarray  # (size,) one row of each cell of the image, or -1


def bin_rows(
    x: np.ndarray, y: np.ndarray, shading: Shading, grid: Grid, progress: Progress = silent
) -> Binned:
    """Every row in view ends up either in the image or among the points."""
    rows, cells = grid.locate(x, y, progress)
    shades = None if shading.shades is None else shading.shades[rows]
    row_in_cell = np.full(grid.size, -1)
    if len(rows) <= FEW_ROWS:
        return Binned(grid, None, rows, row_in_cell)
    alone = _sparse_cells(np.bincount(cells, minlength=grid.size), grid)[cells]
    if shades is not None and not shading.ordered:
        alone |= _small_groups(shades)[shades]
    points, merged = rows[alone], ~alone
    cells, shades = cells[merged], None if shades is None else shades[merged]
    row_in_cell[cells] = rows[merged]
    progress(1, "Drawing")
    return Binned(grid, _image(cells, shades, shading, grid), points, row_in_cell)


def rows_in_polygon(
    x: np.ndarray, y: np.ndarray, corners: np.ndarray, progress: Progress = silent
) -> np.ndarray:
    """The rows inside the (k, 2) `corners`, to within a two-thousandth of their span."""
    low, high = corners.min(axis=0), corners.max(axis=0)
    if not (high > low).all():
        return np.empty(0, np.intp)
    grid = Grid((low[0], high[0]), (low[1], high[1]), 2048, 2048)
    rows, cells = grid.locate(x, y, progress)
    return rows[_filled((corners - low) / (high - low) * grid.width, grid.width).ravel()[cells]]


def _filled(corners: np.ndarray, side: int) -> np.ndarray:
    """(side, side): the cells about which the outline winds, so that overshooting the start does no harm."""
    crossings = np.zeros((side, side + 1), np.int8)
    for (x0, y0), (x1, y1) in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        lines = np.arange(round(min(y0, y1)), round(max(y0, y1)))
        if len(lines):
            at = np.rint(x0 + (lines + 0.5 - y0) * (x1 - x0) / (y1 - y0)).astype(np.intp)
            crossings[lines, np.clip(at, 0, side)] += 1 if y1 > y0 else -1
    return np.cumsum(crossings, axis=1, dtype=np.int8)[:, :side] != 0


def _image(cells: np.ndarray, shades: np.ndarray | None, shading: Shading, grid: Grid) -> np.ndarray:
    """The opacity rises with the logarithm of the number of rows."""
    counts = np.bincount(cells, minlength=grid.size)
    cover = _spread(counts, grid, _DOT)
    image = np.empty((grid.size, 4), np.uint8)
    if shades is None:
        image[:, :3] = shading.palette[0]
    else:
        for channel, values in enumerate(shading.palette[_cell_shades(cells, shades, shading, counts)].T):
            image[:, channel] = np.rint(_spread(counts * values, grid, _DOT) / np.maximum(cover, 1e-6))
    depth = np.log(np.maximum(cover, 1)) / np.log(max(cover.max(), 8))
    image[:, 3] = 255 * np.minimum(cover, 1) * (FAINTEST + (1 - FAINTEST) * depth)
    return image.reshape(grid.height, grid.width, 4)


def _spread(values: np.ndarray, grid: Grid, weights: tuple[float, ...]) -> np.ndarray:
    """A value for each cell, convolved with `weights` in both directions."""
    padded = np.pad(values.astype(np.float32).reshape(grid.height, grid.width), len(weights) // 2, "edge")
    across = np.sum([weight * padded[:, at : at + grid.width] for at, weight in enumerate(weights)], axis=0)
    return np.sum(
        [weight * across[at : at + grid.height] for at, weight in enumerate(weights)], axis=0
    ).ravel()


def _sparse_cells(counts: np.ndarray, grid: Grid) -> np.ndarray:
    """The cells with the fewest rows around them, as many as hold MAX_POINTS rows together."""
    crowding = np.minimum(_spread(counts, grid, _AROUND), _LONELY + 1).astype(np.intp)
    rows_up_to = np.cumsum(np.bincount(crowding, weights=counts))[: _LONELY + 1]
    return crowding < np.searchsorted(rows_up_to, MAX_POINTS, side="right")


def _small_groups(shades: np.ndarray) -> np.ndarray:
    """For each shade, whether its rows are drawn as points. The smallest groups come first."""
    sizes = np.bincount(shades, minlength=1)
    order = np.argsort(sizes)
    small = np.zeros(len(sizes), bool)
    small[order] = (sizes[order] <= SMALL_GROUP) & (np.cumsum(sizes[order]) <= MAX_POINTS)
    return small


def _cell_shades(cells: np.ndarray, shades: np.ndarray, shading: Shading, counts: np.ndarray) -> np.ndarray:
    """The mean shade of a scale, or else the commonest."""
    size, colours = len(counts), len(shading.palette)
    if shading.ordered:
        known = counts - np.bincount(cells[shades == 0], minlength=size)
        return np.rint(np.bincount(cells, shades, size) / np.maximum(known, 1)).astype(np.intp)
    filled = counts > 0
    place = np.cumsum(filled) - 1
    votes = np.bincount(place[cells] * colours + shades, minlength=filled.sum() * colours)
    commonest = np.zeros(size, np.intp)
    commonest[filled] = votes.reshape(-1, colours).argmax(axis=1)
    return commonest
