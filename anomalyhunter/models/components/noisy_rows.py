"""What components say of rows that have measurement errors.

A row's density is that of its likeliest true values, times the chance of the measurements given those, times
the volume that the errors leave open. This is exact for trees, and goes by the nearest tree for other kinds.
"""

import numpy as np

from anomalyhunter.engine.rows import Rows
from anomalyhunter.engine.true_values import true_values
from anomalyhunter.models.components.base import Components

_NO_NOISE = np.empty((0, 0), np.float32)


def measured_log_density(components: Components, rows: Rows) -> tuple[np.ndarray, np.ndarray | None]:
    """(K, n) log-densities; and, if the rows have errors, by how much those lower each component's peak."""
    if rows.errors is None:
        return components.log_density(rows), None
    log_density, widening = np.empty((2, len(components), len(rows)), np.float32)
    for k in range(len(components)):
        tree = components.linear_tree(k)
        values, misfit, widening[k] = true_values(rows.numeric, rows.errors, rows.codes, *tree, _NO_NOISE)
        at_values = components.take(np.array([k])).log_density(Rows(values, rows.codes))[0]
        log_density[k] = at_values - misfit - widening[k]
    return log_density, widening


def estimated_values(
    components: Components, rows: Rows, owner: np.ndarray, rng: np.random.Generator | None = None
) -> Rows:
    """The likeliest true values under each row's `owner`, or with `rng` a draw from their posterior."""
    numeric = rows.numeric.copy()
    for k in np.unique(owner[owner < len(components)]):
        part = rows.take(owned := np.flatnonzero(owner == k))
        assert part.errors is not None
        noise = rng.standard_normal(part.numeric.shape, np.float32) if rng else _NO_NOISE
        tree = components.linear_tree(k)
        numeric[:, owned] = true_values(part.numeric, part.errors, part.codes, *tree, noise)[0]
    return Rows(numeric, rows.codes)
