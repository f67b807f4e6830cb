"""The scatterplot's passes over every row. Compiled, so they leave the GIL to the window.

`cells` holds each row's cell, or -1 for a row that is not in the image; `shades` holds its colour.
"""

import numpy as np

from anomalyhunter.engine.compiling import kernel


@kernel
def locate(
    x: np.ndarray, y: np.ndarray, bounds: np.ndarray, width: int, height: int, cells: np.ndarray
) -> None:
    """`bounds` is left, right, bottom, top."""
    per_x, per_y = width / (bounds[1] - bounds[0]), height / (bounds[3] - bounds[2])
    for row in range(len(x)):
        across, up = (x[row] - bounds[0]) * per_x, (y[row] - bounds[2]) * per_y
        cells[row] = int(up) * width + int(across) if 0 <= across < width and 0 <= up < height else -1


@kernel
def count(cells: np.ndarray, shades: np.ndarray, in_cell: np.ndarray, of_shade: np.ndarray) -> None:
    for row, cell in enumerate(cells):
        if cell >= 0:
            in_cell[cell] += 1
            of_shade[shades[row]] += 1


@kernel
def set_apart(
    cells: np.ndarray,
    shades: np.ndarray,
    is_sparse: np.ndarray,
    is_small: np.ndarray,
    is_point: np.ndarray,
    in_cell: np.ndarray,
    row_in_cell: np.ndarray,
) -> None:
    """Take sparse cells and small groups out of the image, and note one row of each other cell."""
    for row, cell in enumerate(cells):
        if cell >= 0 and (is_sparse[cell] or is_small[shades[row]]):
            is_point[row], cells[row] = True, -1
            in_cell[cell] -= 1
        elif cell >= 0:
            row_in_cell[cell] = row


@kernel
def add_up(cells: np.ndarray, shades: np.ndarray, total: np.ndarray, known: np.ndarray) -> None:
    """Shade 0 is a missing value."""
    for row, cell in enumerate(cells):
        if cell >= 0 and shades[row] > 0:
            total[cell] += shades[row]
            known[cell] += 1


@kernel
def vote(cells: np.ndarray, shades: np.ndarray, winner: np.ndarray, lead: np.ndarray) -> None:
    """Boyer and Moore's majority vote: a shade that more than half of a cell's rows have always wins."""
    for row, cell in enumerate(cells):
        if cell >= 0:
            if lead[cell] == 0:
                winner[cell] = shades[row]
            lead[cell] += 1 if winner[cell] == shades[row] else -1
