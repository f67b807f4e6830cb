"""What the cells cost: the fit over them against exact EM from the same start, and five planted rows."""

import argparse
import time
from pathlib import Path

import numpy as np
import polars as pl

from anomalyhunter import Hunt
from anomalyhunter.hunt.simulation.discovery import simulate
from anomalyhunter.models.cells.partition import partition_rows
from anomalyhunter.models.cells.summary import Summary
from anomalyhunter.models.mixture.em import expectation, run_em
from benchmarks.measuring import print_table
from benchmarks.simulated import large_tables, survey_table

_ITERATIONS = 10


def compare(name: str, table: pl.DataFrame) -> list[str]:
    """Both start from the model of a first fit, and are judged on every row."""
    result = Hunt.from_table(table.drop("class")).round_job()()
    start = time.perf_counter()
    cells = partition_rows(result.rows, result.scores, np.random.default_rng(0)).summary
    over_cells = run_em(result.model, cells, _ITERATIONS, tol=0).mixture
    middle, singles = time.perf_counter(), Summary.of_rows(result.rows)
    exact = run_em(result.model, singles, _ITERATIONS, tol=0).log_likelihood
    times = middle - start, time.perf_counter() - middle
    loss = exact - expectation(over_cells, singles).log_likelihood
    return [
        name,
        f"{cells.n_cells} + {len(cells) - cells.n_cells}",
        f"{loss:.3f}",
        *(f"{t:.2f}" for t in times),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of real tables; without it, only the survey")
    header = ["Table", "Cells + singles", "Nats a row below exact (target 0.1)", "Cells (s)", "Exact (s)"]
    print_table(header, (compare(*named) for named in large_tables(parser.parse_args().data)))
    for seed in range(3):
        table = survey_table(seed=seed, planted=5)
        found = simulate(Hunt.from_table(table.drop("class"), seed=seed), table["class"])
        print(
            f"Seed {seed}: 5 rows planted in 500,000 are first shown at label {found.first_shown['planted']}."
        )


if __name__ == "__main__":
    main()
