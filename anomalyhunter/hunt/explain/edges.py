"""The features of some rows that most surprise a component, in the user's units and in words."""

import numpy as np
import polars as pl

from anomalyhunter.engine.rows import Rows
from anomalyhunter.hunt.hints.scored_table import ScoredTable
from anomalyhunter.models.components.base import Expectations
from anomalyhunter.models.mixture.mixture import NO_CLASS

_NOTABLE = 2.0  # nats: two deviations of a number, or a level of one row in seven
_WILD = 8.0  # nats: four deviations


def surprising_edges(scored: ScoredTable, component: int, rows: np.ndarray, place: int = 0) -> pl.DataFrame:
    """For each row, the edge that comes at `place` in order of surprise.

    Columns: `column`, `parent`, `surprise` (nats; negative if the value is missing), `expected` and `spread`
    (of a number), `likeliest` (of a category), and the words `headline` and `text`.
    """
    values = scored.rows.take(rows)
    expected = scored.model.components.expect(component, values)
    surprise = _surprise(values, expected)
    chosen = np.argsort(-_blame(surprise, expected.parent), axis=0, kind="stable")[place]
    parents = expected.parent[chosen, np.arange(len(rows))]
    edges = pl.DataFrame({"feature": chosen, "parent": parents}).with_row_index("at")
    parts = []
    for (feature, parent), group in edges.group_by("feature", "parent"):
        at = group["at"].to_numpy()
        part = _edge(
            scored, component, feature, parent, rows[at], at, values, expected, surprise[feature, at]
        )
        parts.append(part.with_columns(group["at"]))
    return pl.concat(parts, how="diagonal_relaxed").sort("at")


def _surprise(values: Rows, expected: Expectations) -> np.ndarray:
    numeric = 0.5 * ((values.numeric - expected.mean) / expected.sigma) ** 2
    return np.where(values.gaps, -1, np.vstack([numeric, -np.log(expected.probability)]))


def _blame(surprise: np.ndarray, parent: np.ndarray) -> np.ndarray:
    """One wild value also surprises the edges below it. Those come after its own."""
    of_parent = np.where(parent >= 0, np.take_along_axis(surprise, parent, axis=0), 0)
    return np.where(of_parent > _WILD, np.minimum(surprise, 0.999 * of_parent), surprise)


def _edge(
    scored: ScoredTable,
    component: int,
    feature: int,
    parent: int,
    rows: np.ndarray,
    at: np.ndarray,
    values: Rows,
    expected: Expectations,
    surprise: np.ndarray,
) -> pl.DataFrame:
    """One edge of the `rows`, which stand `at` these places in `values` and `expected`."""
    encoding, frame = scored.features.encoding, scored.features.frame
    name, parent_name = encoding.names[feature], encoding.names[parent] if parent >= 0 else None
    actual = _shown(frame[name].gather(rows))
    members = pl.lit(_members(scored, component))
    versus = ""
    if parent_name is not None:
        members += pl.lit(f" with {parent_name} ") + _shown(frame[parent_name].gather(rows))
        versus = f" for its {parent_name}"

    if feature < len(encoding.numeric):
        number = encoding.numeric[feature]
        mean, sigma = expected.mean[feature, at], expected.sigma[feature, at]
        centre, low, high = (number.original(mean + side * sigma) for side in (0, -1, 1))
        spread = (high - low) / 2
        figures = {"expected": centre, "spread": spread}
        usual = _rounded(centre, spread)
        if number.transform.name == "none":
            usual += " ± " + _rounded(spread, spread)
        else:
            usual += " (" + _rounded(low, centre - low) + " to " + _rounded(high, high - centre) + ")"
        text = pl.lit(f"{name} is ") + actual + ", where " + members + " have " + usual
        is_high = pl.Series(values.numeric[feature, at] > mean)
        headline = pl.when(is_high).then(pl.lit("High")).otherwise(pl.lit("Low")) + f" {name}{versus}"
    else:
        category = feature - len(encoding.numeric)
        likeliest = pl.Series([*encoding.categorical[category].levels, "a rare value"]).gather(
            expected.likeliest[category, at]
        )
        figures = {"likeliest": likeliest}
        percent = pl.Series(100 * expected.probability[category, at])
        share = pl.when(percent < 0.1).then(pl.lit("under 0.1")).otherwise(_words(percent.round_sig_figs(2)))
        text = pl.lit(f"{name} is ") + actual + ", as in " + share + "% of " + members
        text += pl.when(likeliest != actual).then("; most often it is " + likeliest).otherwise(pl.lit(""))
        headline = pl.lit(f"Unusual {name}{versus}")

    return pl.DataFrame({"surprise": surprise, **figures}).with_columns(
        column=pl.lit(name),
        parent=pl.lit(parent_name, pl.String),
        text=text,
        headline=pl.when(pl.col("surprise") > _NOTABLE)
        .then(headline)
        .otherwise(pl.lit("No value stands out")),
    )


def _members(scored: ScoredTable, component: int) -> str:
    class_id = scored.component_class(component)
    return "similar rows" if class_id == NO_CLASS else f"{scored.snapshot.classes[class_id]} rows"


def _shown(values: pl.Series) -> pl.Series:
    return _words(values.cast(pl.Float64).round_sig_figs(5) if values.dtype.is_float() else values)


def _rounded(values: np.ndarray, uncertainty: np.ndarray) -> pl.Series:
    """To the second digit of the uncertainty."""
    with np.errstate(all="ignore"):
        unit = 10 ** (np.floor(np.log10(uncertainty)) - 1)
        rounded = np.round(values / unit) * unit + 0.0  # adding 0 turns -0 into 0
    return _words(pl.Series(np.where(np.isfinite(rounded), rounded, values)).round_sig_figs(10))


def _words(values: pl.Series) -> pl.Series:
    words = values.cast(pl.String)
    return words.str.strip_suffix(".0") if values.dtype.is_float() else words
