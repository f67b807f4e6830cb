"""Of the 30 highest scores in a simulated noisy table, how many are its 30 well-measured outliers."""

import numpy as np
import polars as pl

from anomalyhunter import Hunt
from benchmarks.measuring import print_table
from benchmarks.simulated import noisy_table

_OUTLIERS, _SEEDS = 30, range(10, 20)


def found(table: pl.DataFrame, features: list[str] | None = None) -> int:
    return sum(
        row < _OUTLIERS for row in Hunt.from_table(table, features).find_anomalies(_OUTLIERS, "lowlik")
    )


def main() -> None:
    counts = np.array(
        [
            [found(table), found(table.select(pl.exclude("^.*_err$"))), found(table, table.columns)]
            for table in (noisy_table(seed, outliers=_OUTLIERS) for seed in _SEEDS)
        ]
    )
    ways = ("As errors", "Left out", "As features")
    lines = ([way, f"{own.mean():.1f}", str(own.min())] for way, own in zip(ways, counts.T, strict=True))
    print_table(["Error columns", "Mean", "Least"], lines)


if __name__ == "__main__":
    main()
