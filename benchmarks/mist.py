"""DependencyTree by MIST beside Chow-Liu from a float32 BLAS Gram matrix.

python -m benchmarks.mist [--data FOLDER]
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from anomalyhunter import DependencyTree
from anomalyhunter.engine.spanning import spanning_trees
from benchmarks.clustering import numeric_columns
from benchmarks.measuring import best_time, print_table

ROWS, COLUMNS = 1_200_000, 100


def random_tree(n_rows: int, noise_share: float, rng: np.random.Generator) -> np.ndarray:
    """Simulated as in Pelleg's section 4.5: each column is its parent plus noise, or at times noise alone."""
    columns = rng.standard_normal((COLUMNS, n_rows), np.float32)
    for child in range(1, COLUMNS):
        columns[child] += columns[rng.integers(child)] * (rng.random(n_rows, np.float32) >= noise_share)
    return standardised(columns)


def one_factor(n_rows: int, rng: np.random.Generator) -> np.ndarray:
    """Simulated, and MIST's worst case: every edge has the same true weight."""
    columns = rng.standard_normal((COLUMNS, n_rows), np.float32)
    columns += rng.standard_normal(n_rows, np.float32)
    return standardised(columns)


def standardised(columns: np.ndarray) -> np.ndarray:
    for column in columns:
        column -= column.mean()
        column /= column.std()
    return np.ascontiguousarray(columns.T)


def gram_tree(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The peer: each column's parent, and the mutual information of every pair."""
    correlation = (table.T @ table).astype(np.float64) / len(table)
    information = -0.5 * np.log1p(-np.minimum(correlation**2, 1 - 1e-7))
    return spanning_trees(information[None], 0)[0], information


def row(name: str, table: np.ndarray, target: str = "") -> list[object]:
    model = DependencyTree(random_state=0)
    ours, peer = best_time(lambda: model.fit(table), 5), best_time(lambda: gram_tree(table))
    parents, information = gram_tree(table)
    share = (
        information[tuple(model.edges_.T)].sum() / information[parents[1:], np.arange(1, len(parents))].sum()
    )
    times = f"{ours * 1000:.1f} ms", f"{peer * 1000:.0f} ms", f"{peer / ours:.1f}"
    return [f"{name}, {len(table):,} x {table.shape[1]}", model.algorithm_, *times, target, f"{share:.2%}"]


def rows(data: Path | None) -> Iterator[list[object]]:
    rng = np.random.default_rng(0)
    table = random_tree(ROWS, 0.15, rng)
    yield row("simulated tree with 15% noise", table[: ROWS // 4])
    yield row("the same", table[: ROWS // 2])
    yield row("the same", table, "10")
    table = table[np.argsort(table[:, 0])]
    yield row("the same, sorted by a column", table, "10")
    yield row("simulated tree without noise", random_tree(ROWS, 0, rng), "10")
    yield row("simulated, all edges equal", one_factor(ROWS, rng))
    for name in ("discovery/ogle3.csv.gz", "other/kddcup99.csv.gz") if data else ():
        yield row(Path(name).name, numeric_columns(data / name).astype(np.float32))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of real tables; without it, all is simulated")
    header = [
        "Table",
        "Chosen",
        "Ours",
        "Gram matrix",
        "Times faster",
        "Target",
        "Of the exact weight (99.5%)",
    ]
    print_table(header, rows(parser.parse_args().data))


if __name__ == "__main__":
    main()
