"""Why a row is odd: how it is shared between components, and which edges of their trees it strains."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from anomalyhunter.engine.rows import Rows
from anomalyhunter.hunt.explain.edges import surprising_edges
from anomalyhunter.hunt.hints.scored_table import ScoredTable
from anomalyhunter.hunt.round.round import Round
from anomalyhunter.models.mixture.scoring import CHUNK_ROWS

_EDGES = 3
_MOST_SHARES = 3
_LEAST_SHARE = 0.01
_LARGE = 0.03  # of all rows
_PIECE_VALUES = 2_000_000  # bounds the memory that reasons for a whole table take
_NO_VALUES = "Every feature is missing."


@dataclass(frozen=True)
class Edge:
    """One feature against what a component expects of it, in the user's units."""

    column: str
    parent: str | None
    actual: float | str
    parent_value: float | str | None
    expected: float | str
    spread: float | None  # one deviation; None for a category
    surprise: float  # nats
    text: str


@dataclass(frozen=True)
class Share:
    """A row's membership of one component, and the `edges` that it breaks most. The background has none."""

    component: int
    name: str
    probability: float
    edges: tuple[Edge, ...]


@dataclass(frozen=True)
class Explanation:
    """Why a row is odd: a `sentence`, `why` it was listed, and its `shares` of the components."""

    row: int
    sentence: str
    why: str  # it stands where it does in the ranking
    shares: tuple[Share, ...]  # largest first
    missing: tuple[str, ...]  # features that the row lacks
    against: int  # the component behind the sentence; it is among the shares, however small its own

    def __str__(self) -> str:
        lines = [self.sentence, f"In the list: {self.why}."]
        for share in self.shares:
            lines += [f"{share.name}: {share.probability:.0%}", *(f"  {edge.text}" for edge in share.edges)]
        if self.missing:
            lines.append(f"Missing, and left out of the score: {', '.join(self.missing)}.")
        return "\n".join(lines)


def explain(result: Round, row: int) -> Explanation:
    rows = np.array([row])
    probability = result.memberships(rows)[:, 0]
    likeliest = np.argsort(-probability, kind="stable")[:_MOST_SHARES]
    against = held_against(result, row)
    listed = dict.fromkeys([*likeliest[probability[likeliest] >= _LEAST_SHARE], against])
    shares = tuple(
        Share(int(k), result.component_name(k), float(probability[k]), _edges(result, k, row)) for k in listed
    )
    names = result.features.encoding.names
    missing = tuple(names[feature] for feature in result.rows.take(rows).gappy)
    return Explanation(row, reasons(result, rows)[0], result.why(row), shares, missing, against)


def reasons(scored: ScoredTable, rows: np.ndarray) -> pl.Series:
    """One sentence for each row: its most surprising edge under the nearest large component."""
    rows = np.asarray(rows, np.int64)
    reference = _reference(scored, rows)
    words = pl.col("headline") + ": " + pl.col("text") + "."
    sentence = pl.when(pl.col("surprise") < 0).then(pl.lit(_NO_VALUES)).otherwise(words)
    step = max(_PIECE_VALUES // scored.model.space.n_features, 1)
    parts, places = [pl.Series(dtype=pl.String)], [np.empty(0, np.int64)]
    for component in np.unique(reference):
        owned = np.flatnonzero(reference == component)
        for start in range(0, len(owned), step):
            places.append(owned[start : start + step])
            parts.append(surprising_edges(scored, component, rows[places[-1]]).select(sentence).to_series())
    return pl.concat(parts).gather(np.argsort(np.concatenate(places))).rename("reason")


def regression_line(
    scored: ScoredTable, component: int, x: str, y: str, x_values: np.ndarray
) -> np.ndarray | None:
    """What a component expects of `y` at `x_values`, if a path of numbers joins the two in its tree."""
    numeric = scored.features.encoding.numeric
    number = {feature.name: position for position, feature in enumerate(numeric)}
    if x not in number or y not in number or component >= len(scored.model):
        return None
    return _line(scored, component, number[x], number[y], np.asarray(x_values, np.float64))


def tree_edges(scored: ScoredTable, component: int) -> list[tuple[str | None, str, float]]:
    """(parent, child, strength from 0 to 1) for each feature, parents first. The background has none."""
    names = scored.features.encoding.names
    edges = scored.model.components.edges(component) if component < len(scored.model) else []
    return [(names[parent] if parent >= 0 else None, names[child], size) for parent, child, size in edges]


def telling_pair(scored: ScoredTable, row: int) -> tuple[str, str]:
    """The x and y of the plot in which a row stands out most."""
    edges = _edges(scored, held_against(scored, row), row)
    names = scored.features.encoding.names
    y = edges[0].column if edges else names[0]
    others = [name for edge in edges for name in (edge.parent, edge.column) if name] + list(names)
    return next((name for name in others if name != y), y), y


def held_against(scored: ScoredTable, row: int) -> int:
    """The component behind a row's sentence."""
    return int(_reference(scored, np.array([row]))[0])


def _reference(scored: ScoredTable, rows: np.ndarray) -> np.ndarray:
    """The component that each row is held against: its owner if that is large, else the nearest large one.

    A lens is ordinary among lenses. What makes it worth a look is how it differs from the common kinds.
    """
    weights = scored.model.weights[:-1]
    is_large = np.append(weights >= min(_LARGE, weights.max()), False)
    reference, large = scored.owner[rows], np.flatnonzero(is_large)
    rare = np.flatnonzero(~is_large[reference])
    for part in np.array_split(rare, len(rare) // CHUNK_ROWS + 1):
        reference[part] = large[scored.model.joint(scored.rows.take(rows[part]))[large].argmax(axis=0)]
    return reference


def _edges(scored: ScoredTable, component: int, row: int) -> tuple[Edge, ...]:
    if component == len(scored.model):  # the background
        return ()
    frame, edges = scored.features.frame, []
    for place in range(min(_EDGES, scored.model.space.n_features)):
        edge = surprising_edges(scored, component, np.array([row]), place).row(0, named=True)
        if edge["surprise"] >= 0:
            column, parent = edge["column"], edge["parent"]
            actual, parent_value = frame[column][row], None if parent is None else frame[parent][row]
            expected, spread = edge["expected" if "spread" in edge else "likeliest"], edge.get("spread")
            edges.append(
                Edge(column, parent, actual, parent_value, expected, spread, edge["surprise"], edge["text"])
            )
    return tuple(edges)


def _line(scored: ScoredTable, component: int, x: int, y: int, x_values: np.ndarray) -> np.ndarray | None:
    """The regression of y on x, from the mean and covariance that the component's tree implies."""
    encoding, space = scored.features.encoding, scored.model.space
    d = space.n_numeric
    # With every value missing the component expects its means; with every value at 1 or 0, its slopes show.
    probes = Rows(
        np.tile(np.array([np.nan, 0, 1], np.float32), (d, 1)), np.full((len(space.n_levels), 3), -1, np.int32)
    )
    expected = scored.model.components.expect(component, probes)
    mean, deviation, parent = expected.mean[:, 0], expected.sigma[:, 0], expected.parent[:d, 1]
    correlation = (expected.mean[:, 2] - expected.mean[:, 1]) * deviation[parent] / deviation

    def to_ancestors(feature: int) -> dict[int, float]:
        path = {feature: 1.0}
        while parent[feature] >= 0 and parent[feature] not in path:
            path[parent[feature]] = path[feature] * correlation[feature]
            feature = parent[feature]
        return path

    from_x, from_y = to_ancestors(x), to_ancestors(y)
    fork = next((feature for feature in from_x if feature in from_y), None)
    if fork is None:
        return None
    slope = from_x[fork] * from_y[fork] * deviation[y] / deviation[x]
    return encoding.numeric[y].original(mean[y] + slope * (encoding.numeric[x].standard(x_values) - mean[x]))
