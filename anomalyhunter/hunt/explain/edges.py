"""What one component's tree expects of a row. These are the model's figures, and may lie outside the data."""

from dataclasses import dataclass

import numpy as np

from anomalyhunter.engine.rows import Rows
from anomalyhunter.hunt.hints.scored_table import ScoredTable
from anomalyhunter.models.components.base import Expectations
from anomalyhunter.words import figures

_EDGES = 3
_WILD = 8.0  # nats: four deviations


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


def surprises(values: Rows, expected: Expectations) -> np.ndarray:
    """(d + c, n) in nats, with a measurement error allowed for; -1 for a gap."""
    variance = expected.sigma**2 + (0 if values.errors is None else values.errors**2)
    numeric = 0.5 * (values.numeric - expected.mean) ** 2 / variance
    return np.where(values.gaps, -1, np.vstack([numeric, -np.log(expected.probability)]))


def strained_edges(scored: ScoredTable, component: int, row: int) -> tuple[Edge, ...]:
    """The most surprising first. One wild value also surprises the edges below it, which follow its own."""
    if component == len(scored.model):  # the background
        return ()
    values = scored.rows.take([row])
    expected = scored.model.components.expect(component, values)
    surprise, parent = surprises(values, expected)[:, 0], expected.parent[:, 0]
    of_parent = np.where(parent >= 0, surprise[parent], 0)
    order = np.argsort(
        -np.where(of_parent > _WILD, np.minimum(surprise, 0.999 * of_parent), surprise), kind="stable"
    )
    return tuple(
        _edge(scored, row, f, expected, float(surprise[f])) for f in order[:_EDGES] if surprise[f] >= 0
    )


def _edge(scored: ScoredTable, row: int, feature: int, expected: Expectations, surprise: float) -> Edge:
    encoding, frame, above = scored.features.encoding, scored.features.frame, expected.parent[feature, 0]
    column, parent = encoding.names[feature], encoding.names[above] if above >= 0 else None
    actual, parent_value = frame[column][row], None if parent is None else frame[parent][row]
    given = "" if parent is None else f" for {parent} {_shown(parent_value)}"
    if (category := feature - len(encoding.numeric)) >= 0:
        likeliest = [*encoding.categorical[category].levels, "a rare value"][expected.likeliest[category, 0]]
        percent = 100 * expected.probability[category, 0]
        share = "under 0.1" if percent < 0.1 else _shown(float(f"{percent:.2g}"))
        text = f"{column} is {_shown(actual)}; the model gives that {share}%{given}"
        text += "" if likeliest == _shown(actual) else f", and expects {likeliest}"
        return Edge(column, parent, actual, parent_value, likeliest, None, surprise, text)
    mean, sigma = expected.mean[feature, 0], expected.sigma[feature, 0]
    centre, low, high = encoding.numeric[feature].original(mean + sigma * np.array([0, -1, 1])).tolist()
    own, first, last = figures(actual, low, high)
    text = f"{column} is {own}; the model expects {first} to {last}{given}"
    return Edge(column, parent, actual, parent_value, centre, (high - low) / 2, surprise, text)


def _shown(value: object) -> str:
    return figures(value)[0] if isinstance(value, float) else str(value)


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
