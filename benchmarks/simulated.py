"""Simulated tables. The true class is the last column, `class`."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl


def tree_class(n_rows: int, n_columns: int, rng: np.random.Generator) -> np.ndarray:
    """(n_columns, n_rows) from a Gaussian dependency tree of random shape, slopes, noise and position."""
    order = rng.permutation(n_columns)
    parents = [order[rng.integers(position)] for position in range(1, n_columns)]
    slopes = rng.uniform(0.3, 1.0, n_columns) * rng.choice([-1, 1], n_columns)
    noise, centre = rng.uniform(0.3, 1.0, n_columns), rng.normal(0, 1.5, n_columns)
    values = np.random.default_rng(rng.integers(1 << 62)).standard_normal((n_columns, n_rows))
    for child, parent in zip(order[1:], parents, strict=True):
        values[child] = slopes[child] * values[parent] + noise[child] * values[child]
    values += centre[:, None]
    return values


def halving_sizes(n_rows: int, n_classes: int) -> np.ndarray:
    sizes = np.maximum(n_rows // 2 ** np.arange(1, n_classes + 1), 1)
    sizes[0] += n_rows - sizes.sum()
    return sizes


def shuffled_table(classes: dict[str, np.ndarray], rng: np.random.Generator) -> pl.DataFrame:
    """One table from each class's (n_columns, n_rows) values."""
    sizes = [values.shape[1] for values in classes.values()]
    order = rng.permutation(sum(sizes))
    n_columns = len(next(iter(classes.values())))
    columns = {
        f"x{j}": np.concatenate([values[j] for values in classes.values()])[order] for j in range(n_columns)
    }
    truth = pl.Series("class", list(classes)).gather(np.repeat(np.arange(len(sizes)), sizes)[order])
    return pl.DataFrame(columns).with_columns(truth)


def survey_table(n_rows: int = 500_000, n_columns: int = 22, seed: int = 0, planted: int = 0) -> pl.DataFrame:
    """Twelve dependency-tree classes whose sizes halve, and a thirteenth of `planted` rows."""
    rng = np.random.default_rng(seed)
    sizes = halving_sizes(n_rows - planted, 12)
    classes = {f"class {number}": tree_class(size, n_columns, rng) for number, size in enumerate(sizes)}
    if planted:
        classes["planted"] = tree_class(planted, n_columns, rng)
    return shuffled_table(classes, rng)


def thesis_mixture(seed: int = 0) -> pl.DataFrame:
    """Pelleg's section 5.3: 10,000 rows in 15 dimensions, ten halving classes and 100 uniform rows."""
    rng = np.random.default_rng(seed)
    classes = {f"class {n}": tree_class(size, 15, rng) for n, size in enumerate(halving_sizes(9900, 10))}
    values = np.hstack(list(classes.values()))
    classes["noise"] = rng.uniform(values.min(axis=1), values.max(axis=1), (100, 15)).T
    return shuffled_table(classes, rng)


def x_and_circle(seed: int = 0) -> pl.DataFrame:
    """Pelleg's section 5.2: an X of 2,000 rows, and a disc of 100 between two of its arms."""
    rng = np.random.default_rng(seed)
    along, across = rng.normal(0, 1, 2000), rng.normal(0, 0.1, 2000)
    cross = np.array([along + across, (along - across) * rng.choice([-1, 1], 2000)])
    radius, angle = 0.15 * np.sqrt(rng.uniform(size=100)), rng.uniform(0, 2 * np.pi, 100)
    circle = np.array([radius * np.cos(angle), 0.7 + radius * np.sin(angle)])
    return shuffled_table({"x": cross, "circle": circle}, rng)


def clump_inside(seed: int = 0, n_rows: int = 20_000, n_columns: int = 6, members: int = 40) -> pl.DataFrame:
    """A small, tight class at an ordinary place inside a big one."""
    rng = np.random.default_rng(seed)
    big = tree_class(n_rows - members, n_columns, rng)
    centre = (big[:, :1] + big.mean(axis=1, keepdims=True)) / 2
    clump = centre + 0.08 * big.std(axis=1, keepdims=True) * rng.standard_normal((n_columns, members))
    return shuffled_table({"big": big, "clump": clump}, rng)


def large_tables(data: Path | None) -> Iterator[tuple[str, pl.DataFrame]]:
    """The simulated survey and, from a `data` folder, the two real tables of its size."""
    yield "survey", survey_table()
    for name in ("discovery/ogle3", "other/kddcup99") if data else ():
        yield Path(name).name, pl.read_csv(f"{data}/{name}.csv.gz", infer_schema_length=None)


def noisy_table(seed: int = 0, n_rows: int = 20_000, n_columns: int = 6, outliers: int = 30) -> pl.DataFrame:
    """Three classes, with errors from 0.03 to 3 deviations of a column. The first rows are true outliers:
    well measured, and with one value moved by 5 to 7 deviations of its class."""
    rng = np.random.default_rng(seed)
    parts = [tree_class(size, n_columns, rng) for size in halving_sizes(n_rows, 3)]
    values, scale = np.hstack(parts), parts[0].std(axis=1)
    errors = scale[:, None] * 0.03 * 100 ** rng.uniform(size=n_rows) * rng.uniform(0.8, 1.2, values.shape)
    errors[:, :outliers] = 0.05 * scale[:, None]
    moved = rng.integers(n_columns, size=outliers)
    values[moved, np.arange(outliers)] += (
        scale[moved] * rng.uniform(5, 7, outliers) * rng.choice([-1, 1], outliers)
    )
    values = values + errors * rng.normal(size=values.shape)
    return pl.DataFrame(
        {f"x{j}{end}": data[j] for j in range(n_columns) for end, data in (("", values), ("_err", errors))}
    )
