"""Small, tight groups of rows, wherever they lie. Distance from the rows seen would find them last."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from anomalyhunter.engine.neighbours import densest_row
from anomalyhunter.engine.ranking import largest
from anomalyhunter.engine.rows import Rows
from anomalyhunter.engine.threads import over_chunks
from anomalyhunter.models.cells.partition import compact_parts
from anomalyhunter.models.mixture.unlabelled_fit import UnlabelledFit
from anomalyhunter.models.neighbours import Neighbours

_BLOCK_ROWS = 200  # the table is cut into compact blocks of about this many, and each gives its densest row
_NEIGHBOUR = 5  # the fewest rows around it that make a clump
_THINNING = 5  # a clump that fills its block stands out in a sample of the table
_SUSPECTS = 64  # of those rows, which are then measured against the whole table
_INNER = (8, 16, 32, 64)  # neighbours in a clump
_MIDDLE, _OUTER = 128, 512  # neighbours at the two ends of its surroundings
_LEAST_EVIDENCE = 10.0  # nats
_MOST_CLUMPS = 40
_CHUNK_ROWS = 100_000


class Clumps(NamedTuple):
    rows: np.ndarray  # one in each, the most significant first
    squares: np.ndarray  # how far each reaches, squared


def find_clumps(unlabelled: UnlabelledFit) -> Clumps:
    return Clumps(**unlabelled.remembered("clumps", lambda: _search(unlabelled)._asdict()))


def _search(unlabelled: UnlabelledFit) -> Clumps:
    table, rng = unlabelled.rows, np.random.default_rng(unlabelled.seed)
    blur = 2 * unlabelled.space.floor.sum()  # rows that only rounding has made equal are no clump
    rows, found = np.arange(len(table)), [np.empty((3, 0))]
    while len(table.numeric) and len(rows) > _OUTER:
        found.append(_tested(table, _suspects(table, rows, blur, rng), rows, blur))
        rows = np.sort(rng.choice(rows, len(rows) // _THINNING, replace=False))
    centres, squares, evidence = np.hstack(found)
    best = largest(evidence, _MOST_CLUMPS)
    return Clumps(centres[best].astype(np.int64), squares[best])


def numbers(table: Rows, rows: np.ndarray) -> Rows:
    """What clumps are sought in: the numeric features, with gaps at the median."""
    return Rows(
        np.nan_to_num(table.numeric.take(rows, axis=1), copy=False), np.empty((0, len(rows)), np.int32)
    )


def _suspects(table: Rows, rows: np.ndarray, blur: float, rng: np.random.Generator) -> np.ndarray:
    """The densest row of each block in which that row stands out most."""
    # A block of duplicates cannot be cut, and may be of any size.
    blocks = compact_parts(table, rows, len(rows) // _BLOCK_ROWS, rng)
    blocks = [
        block[:: len(block) // (4 * _BLOCK_ROWS) + 1].copy()
        for block in blocks
        if len(block) > 2 * _NEIGHBOUR
    ]
    found = over_chunks(
        lambda a, b: [densest_row(table.numeric, block, _NEIGHBOUR) for block in blocks[a:b]], len(blocks), 64
    )
    densest, near, wide = np.array(list(chain.from_iterable(found))).T
    return densest[largest((wide + blur) / (near + blur), _SUSPECTS)].astype(np.int64)


def _tested(table: Rows, suspects: np.ndarray, rows: np.ndarray, blur: float) -> np.ndarray:
    """(3, n_clumps): the rows, reaches and evidence of the suspects with too many near neighbours.

    The count within a radius rises as a power of it. Outer neighbours give that power, and so the count to be
    expected further in. The evidence is Poisson's log-likelihood ratio for the count that is there.
    """
    centres, neighbours = numbers(table, suspects), Neighbours.none(len(suspects), _OUTER + 1)
    for start in range(0, len(rows), _CHUNK_ROWS):
        neighbours = neighbours.offered(centres, numbers(table, rows[start : start + _CHUNK_ROWS]))
    logs, inner = np.log(neighbours.squares + blur), np.array(_INNER)
    power = np.minimum(
        np.log(_OUTER / _MIDDLE) / (logs[:, _OUTER] - logs[:, _MIDDLE] + 1e-9), len(table.numeric) / 2
    )
    log_expected = np.log(_MIDDLE) + power[:, None] * (logs[:, inner] - logs[:, _MIDDLE, None])
    excess = np.maximum(np.log(inner) - log_expected, 0)
    evidence = (inner * (excess - 1 + np.exp(-excess))).max(axis=1)
    return np.array([suspects, np.exp(logs[:, _INNER[-1]]), evidence])[:, evidence > _LEAST_EVIDENCE]
