"""How time and memory grow with rows, columns and rounds. Each size runs in a process of its own."""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median

import polars as pl

from anomalyhunter import Hunt
from anomalyhunter.hunt.simulation.warm_up import warm_up
from benchmarks.measuring import best_time, print_table
from benchmarks.simulated import survey_table

_SIZES = [(500_000, 22, 100), (5_000_000, 22, 5), (100_000, 200, 5)]  # rows, columns, rounds


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e6 / 1024
    )


def write_survey(path: Path, n_rows: int, n_columns: int) -> None:
    survey_table(n_rows, n_columns).write_parquet(path, compression="uncompressed")


def measure(path: Path, n_rounds: int) -> tuple[float, float, list[float], list[str]]:
    """Seconds to the first result and for a round; the peak after each round; and the later jobs."""
    warm_up()
    table = pl.read_parquet(path)
    start = time.perf_counter()
    hunt = Hunt.from_table(table)
    hints = hunt.find_anomalies(10)
    first, rounds, peaks = time.perf_counter() - start, [], []
    for _ in range(n_rounds):
        start = time.perf_counter()
        for row in hints:
            hunt.label(row, table["class"][row])
        hints = hunt.find_anomalies(10)
        rounds.append(time.perf_counter() - start)
        peaks.append(peak_megabytes())
    later = [
        f"{best_time(job, 1):.1f} s, {peak_megabytes():.0f} MB"
        for job in (lambda: hunt.round.row_class, hunt.groups, hunt.map)
    ]
    return first, median(rounds[:5]), peaks, later


def main() -> None:
    results = []
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as apart,
    ):
        path = Path(folder) / "survey.parquet"
        for n_rows, n_columns, n_rounds in _SIZES:
            apart.submit(write_survey, path, n_rows, n_columns).result()
            results.append(apart.submit(measure, path, n_rounds).result())
    lines = [
        (
            f"{n:,} x {d}",
            f"{first:.2f}",
            f"{round_:.3f}",
            f"{peaks[4]:.0f}",
            f"{peaks[4] / (8e-6 * n * d):.2f}",
            *later,
        )
        for (n, d, _), (first, round_, peaks, later) in zip(_SIZES, results, strict=True)
    ]
    print_table(
        [
            "Table",
            "First result (s)",
            "A round (s)",
            "Peak (MB)",
            "Peak / float64 table",
            "Then every row's class",
            "Groups",
            "The map",
        ],
        lines,
    )
    small, large = results[:2]
    print(
        f"Ten times the rows: first result x {large[0] / small[0]:.1f}, a round x {large[1] / small[1]:.1f}."
    )
    print(f"Peak memory after 10 rounds: {small[2][9]:.0f} MB; after 100: {small[2][-1]:.0f} MB.")


if __name__ == "__main__":
    main()
