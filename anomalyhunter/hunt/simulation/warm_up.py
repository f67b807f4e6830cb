"""Compiling the kernels ahead of the first hunt. Later starts only load them from numba's cache."""

import numpy as np
import polars as pl

from anomalyhunter.hunt.explain.explanation import explain
from anomalyhunter.hunt.labels.marks import Label, Snapshot
from anomalyhunter.hunt.round.fitting import run_round
from anomalyhunter.hunt.settings import Settings
from anomalyhunter.models.mixture.first_fit import SINGLE_ROWS
from anomalyhunter.progress import Progress, silent
from anomalyhunter.tables.columns import Column, Role
from anomalyhunter.tables.features import build_features


def warm_up(progress: Progress = silent) -> None:
    """Run two rounds on a simulated table that is just large enough to need cells."""
    values = np.random.default_rng(0).normal(size=(SINGLE_ROWS + 1, 2))
    values[::2] += 5
    frame = pl.DataFrame(values, schema=["x", "y"])
    features = build_features(frame, tuple(Column(name, Role.FEATURE) for name in frame.columns))

    def between(start: float, stop: float) -> Progress:
        return lambda done, _: progress(start + done * (stop - start), "Getting the engine ready")

    result = run_round(features, Snapshot(), None, Settings(), between(0, 0.8))
    snapshot = Snapshot(
        {0: "class"}, {row: Label((0,)) for row in result.hints(10)[:3]}, wanted=frozenset([0])
    )
    result = run_round(features, snapshot, result, Settings(), between(0.8, 0.9))
    result.hints(10)
    explain(result, 0)
    between(0, 1)(1, "")
