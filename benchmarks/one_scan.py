"""The fit in one scan, on a simulated table ten times the memory budget.

    python -m benchmarks.one_scan [--memory 100MB] [--data FOLDER]

Memory and time are those of the real command, in a process of its own. Needs Linux or macOS.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from anomalyhunter import Hunt
from anomalyhunter.engine.rows import Rows
from anomalyhunter.hunt.large.budget import MB, Budget
from anomalyhunter.hunt.round.round import Round
from anomalyhunter.models.mixture.mixture import posterior
from benchmarks.measuring import print_table
from benchmarks.simulated import survey_table

N_COLUMNS, TIMES_BUDGET, PLANTED, HELD_OUT, N_FILES = 22, 10, 20, 100_000, 10
REAL_TABLES = {"catalogues/ogle3.txt.bz2": "Type", "other/kddcup99.csv.gz": "class"}

# A child's peak starts from its parent's size, so a small process in between does the starting.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run([sys.executable, "-m", "anomalyhunter", *sys.argv[1:]], check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak)
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_bytes: float


def cost_of(*arguments: object) -> Cost:
    """Of one `anomalyhunter` command."""
    done = subprocess.run(
        [sys.executable, "-c", _MEASURE, *map(str, arguments)], capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return Cost(*map(float, done.stdout.split()[-3:]))


def idle_cost(small_table: Path, budget: Budget) -> Cost:
    """The second run's, since the first compiles any kernel that is not yet cached."""
    cost_of("rank", small_table, "--memory", budget)
    return cost_of("rank", small_table, "--memory", budget)


def log_likelihood(fitted: Round, frame: pl.DataFrame) -> float:
    """Of a row on average, in the table's own units, so that models with different encodings compare."""
    features = fitted.features.encoding.encode(frame)
    total = posterior(fitted.model.joint(Rows(features.numeric, features.codes)))[1].mean(dtype=np.float64)
    for feature in features.encoding.numeric:
        values = frame[feature.name].to_numpy()
        total += np.log((feature.standard(values + 1e-6) - feature.standard(values - 1e-6)) / 2e-6).mean()
    return float(total)


def fitted_in_memory(frame: pl.DataFrame) -> Round:
    return Hunt.from_table(frame).round_job()()


def write_sorted(frame: pl.DataFrame, folder: Path) -> Path:
    """Sorted by class, which is the hardest order for one scan."""
    folder.mkdir()
    for number, piece in enumerate(frame.sort("class").iter_slices(-(-frame.height // N_FILES))):
        piece.write_parquet(folder / f"{number}.parquet", compression="lz4", row_group_size=50_000)
    return folder


def simulated(budget: Budget, folder: Path) -> Iterator[tuple[str, str, str]]:
    budget_rows = budget.n_bytes // (8 * N_COLUMNS)
    table = survey_table(TIMES_BUDGET * budget_rows + HELD_OUT, N_COLUMNS, planted=PLANTED)
    is_held = (np.arange(table.height) < HELD_OUT) & (table["class"] != "planted").to_numpy()
    held, table = table.filter(is_held), table.filter(~is_held)
    n_rows, memory = table.height, ("--memory", budget)
    sizes = {"half": n_rows // 2, "whole": n_rows}
    paths = {name: write_sorted(table.head(size), folder / name) for name, size in sizes.items()}
    idle = idle_cost(write_sorted(table.head(2000), folder / "idle"), budget)
    half, whole = (cost_of("rank", paths[name], *memory, "-o", folder / f"{name}.hunt") for name in sizes)
    applied = cost_of("apply", folder / "whole.hunt", paths["whole"], *memory, "-o", folder / "applied.csv")

    yield "Table, sorted by class", f"{n_rows:,} x {N_COLUMNS}, {TIMES_BUDGET} times {budget}", ""
    yield "Idle: the same command on 2,000 rows", f"{idle.peak_bytes / MB:.0f} MB, {idle.seconds:.1f} s", ""
    for name, cost in (("rank", whole), ("apply", applied)):
        yield (
            f"`{name}`: peak above idle",
            f"{(cost.peak_bytes - idle.peak_bytes) / MB:.0f} MB",
            f"at most {budget}",
        )
        yield (
            f"`{name}`: time",
            f"{cost.seconds:.1f} s, {n_rows / cost.cpu_seconds:,.0f} rows a core-second",
            "",
        )
    growth = (whole.seconds - idle.seconds) / (half.seconds - idle.seconds)
    yield "Time above idle, against half the rows", f"{growth:.2f} times", "about 2 or less"

    with Hunt.open(folder / "whole.hunt") as hunt:
        ours = log_likelihood(hunt.round_job()(), held)
        shown = hunt.frame["class"].gather(hunt.find_anomalies(100)).to_list()
        n_kept = (hunt.frame["class"] == "planted").sum()
    yield "Held-out log-likelihood", f"{ours:.4f} nats a row", ""
    yield (
        "... less the in-memory fit's",
        f"{ours - log_likelihood(fitted_in_memory(table), held):+.4f}",
        "above -0.1",
    )
    sampled = log_likelihood(fitted_in_memory(table.head(budget_rows)), held)  # the table is shuffled
    yield f"... less that of EM on {budget_rows:,} random rows", f"{ours - sampled:+.4f}", "0 or more"
    first = f"first at hint {shown.index('planted') + 1}" if "planted" in shown else "not shown"
    yield f"Planted class of {PLANTED} rows", f"{first}; {n_kept} among the candidates", "within 100 hints"


def real(budget: Budget, data: Path, folder: Path) -> Iterator[tuple[object, ...]]:
    for name, truth in REAL_TABLES.items():
        path, saved = data / name, folder / f"{truth}.hunt"
        whole = Hunt.from_table(path)
        whole.table.raw.sample(2000, seed=0).write_csv(folder / "few.csv")
        idle = idle_cost(folder / "few.csv", budget)
        cost = cost_of("rank", path, "--memory", budget, "-o", saved)
        with Hunt.open(saved) as scanned:
            shown = [
                hunt.frame[truth].gather(hunt.find_anomalies(200)).n_unique() for hunt in (scanned, whole)
            ]
            kept = f"{scanned.frame[truth].n_unique()} of {whole.frame[truth].n_unique()}"
        yield (
            path.name,
            f"{cost.seconds:.0f} s",
            f"{(cost.peak_bytes - idle.peak_bytes) / MB:.0f} MB",
            kept,
            *shown,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--memory", type=Budget.parse, default=Budget(100 * MB))
    parser.add_argument("--data", type=Path, help="measure the real tables in this folder instead")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.data:
            header = ["Table", "Time", "Peak above idle", "Classes kept", "In 200 hints", "In memory"]
            print_table(header, real(arguments.memory, arguments.data, Path(folder)))
        else:
            print_table(["Measure", "Result", "Target"], simulated(arguments.memory, Path(folder)))


if __name__ == "__main__":
    main()
