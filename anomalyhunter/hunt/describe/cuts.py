"""The best condition on one column, given weighted rows that pass the rest of the rule."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from math import ceil, floor, inf, log10
from operator import itemgetter

import numpy as np

from anomalyhunter.hunt.describe.conditions import BOUND_COST, LEVEL_COST, Condition, Variable

Numbers = np.ndarray | float

_MOST_CUTS = 48  # tried for each bound
_MOST_LEVELS = 10
_LEAST_MEMBERS = 3  # in an interval, unless the class is tiny
_ROUNDING_LOSS = 0.004  # of the F-score, for each bound
_MARGIN = 0.2  # of a column's spread, that a bound keeps from a class of one row


@dataclass(frozen=True)
class Objective:
    """The F-score of a rule, together with other rules that select `hits` members and `misses` other rows."""

    n_members: int
    coverage_weight: float = 1.0  # against 1 for purity
    hits: int = 0
    misses: int = 0

    def score(self, hits: Numbers, misses: Numbers) -> np.ndarray:
        """Its logarithm, give or take a constant."""
        found = self.hits + hits
        return np.log((found + 1e-9) / (self.coverage_weight * self.n_members + found + self.misses + misses))


@dataclass(frozen=True, eq=False)
class Drawn:
    """Some rows of a set."""

    rows: np.ndarray
    weight: float  # the rows of the set that each stands for


class Cutter:
    """One column's values in order, in some members and some other rows, so that any cut can be scored."""

    def __init__(self, variable: Variable, members: Drawn, others: Drawn, objective: Objective) -> None:
        self._variable, self._objective, self._weights = variable, objective, (members.weight, others.weight)
        ours, theirs = variable.at(members.rows), variable.at(others.rows)
        self._members, self._others = np.sort(ours[ours == ours]), np.sort(theirs[theirs == theirs])
        self._gaps = len(ours) - len(self._members), len(theirs) - len(self._others)
        self._gap_choices = (False, True) if self._gaps[0] else (False,)

    def best(self) -> tuple[float, Condition]:
        """With its score less its cost."""
        name, levels = self._variable.name, self._variable.levels
        options = [
            (float(self._score(len(self._members), len(self._others), False)), Condition(name)),
            (float(self._score(0, 0, True)), Condition(name, if_missing=True, if_present=False)),
        ]
        if len(self._members):
            options += self._intervals() if levels is None else self._level_sets(levels)
        return max(((score - condition.cost, condition) for score, condition in options), key=itemgetter(0))

    def rounded(self, condition: Condition) -> Condition:
        """With the roundest bounds that select nearly the same rows."""
        if condition.is_open or condition.levels:
            return condition
        scale = max(self._variable.spread, self._members[-1] - self._members[0])
        bounds = [condition.low, condition.high]
        for side, outward in enumerate((-1, 1)):
            if np.isfinite(bounds[side]):
                enough = self._score_between(bounds[0], bounds[1], condition.if_missing) - _ROUNDING_LOSS
                for bound in _round_numbers(bounds[side], outward, scale):
                    bounds[side] = bound
                    if self._score_between(bounds[0], bounds[1], condition.if_missing) >= enough:
                        break
        if self._variable.is_whole:
            bounds = [float(np.ceil(bounds[0])), float(np.floor(bounds[1]))]
        return replace(condition, low=bounds[0], high=bounds[1])

    def _score(self, n_members: Numbers, n_others: Numbers, if_missing: bool) -> np.ndarray:
        hits, misses = n_members + if_missing * self._gaps[0], n_others + if_missing * self._gaps[1]
        return self._objective.score(hits * self._weights[0], misses * self._weights[1])

    def _score_between(self, low: Numbers, high: Numbers, if_missing: bool) -> np.ndarray:
        return self._score(_between(self._members, low, high), _between(self._others, low, high), if_missing)

    def _intervals(self) -> Iterator[tuple[float, Condition]]:
        """A bound is worth trying only at a member that has another row between it and the next one."""
        values = self._members[np.append(True, self._members[1:] > self._members[:-1])]
        parted = _between(self._others, values[:-1], values[1:]) > 0
        # Without a margin, a hair's breadth in any column would describe a single row.
        margin = _MARGIN * self._variable.spread / self._objective.n_members**2
        lows = np.append(-inf, _thinned(values[np.append(True, parted)]) - margin)[:, None]
        highs = np.append(inf, _thinned(values[np.append(parted, True)]) + margin)
        costs = BOUND_COST * np.isfinite(lows) + BOUND_COST * np.isfinite(highs)
        costs[0, 0] = inf  # no condition at all
        costs[_between(self._members, lows, highs) < min(_LEAST_MEMBERS, len(self._members) / 4)] = inf
        for if_missing in self._gap_choices:
            scores = self._score_between(lows, highs, if_missing)
            row, column = np.unravel_index((scores - costs).argmax(), scores.shape)
            low, high = float(lows[row, 0]), float(highs[column])
            yield float(scores[row, column]), Condition(self._variable.name, low, high, if_missing=if_missing)

    def _level_sets(self, levels: tuple[str, ...]) -> Iterator[tuple[float, Condition]]:
        """The purest levels, among those that hold most members."""
        places, hits = np.unique(self._members, return_counts=True)
        misses = _between(self._others, places, places)
        common = np.argsort(-hits, kind="stable")[: 3 * _MOST_LEVELS]
        purest = common[np.argsort(misses[common] / hits[common], kind="stable")[:_MOST_LEVELS]]
        for if_missing in self._gap_choices:
            scores = self._score(hits[purest].cumsum(), misses[purest].cumsum(), if_missing)
            last = (scores - LEVEL_COST * np.arange(len(scores))).argmax()
            chosen = tuple(levels[int(place)] for place in np.sort(places[purest[: last + 1]]))
            yield float(scores[last]), Condition(self._variable.name, levels=chosen, if_missing=if_missing)


def _between(ordered: np.ndarray, low: Numbers, high: Numbers) -> np.ndarray:
    return np.maximum(ordered.searchsorted(high, "right") - ordered.searchsorted(low), 0)


def _thinned(cuts: np.ndarray) -> np.ndarray:
    """Most densely at the ends, where the best cut usually is."""
    if len(cuts) <= _MOST_CUTS:
        return cuts
    places = (1 - np.cos(np.linspace(0, np.pi, _MOST_CUTS))) / 2
    return cuts[np.round(places * (len(cuts) - 1)).astype(int)]


def _round_numbers(value: float, outward: int, scale: float) -> Iterator[float]:
    """Neighbours of `value` from the roundest, in steps no larger than `scale`, and at last itself."""
    coarsest = floor(log10(scale or abs(value) or 1))
    for exponent in range(coarsest, coarsest - 15, -1):
        for step in (Decimal(10) ** exponent, Decimal(10) ** exponent / 2):
            steps = Decimal(repr(value)) / step
            yield from (float(whole * step) for whole in (ceil(steps), floor(steps))[::outward])
    yield value
