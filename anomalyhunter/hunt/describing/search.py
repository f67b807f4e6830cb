"""Improving one rule a condition at a time. Samples propose each change, and every row judges it."""

from collections.abc import Iterable
from functools import cache, lru_cache

import numpy as np

from anomalyhunter.hunt.describing.conditions import BOUND_COST, Condition
from anomalyhunter.hunt.describing.cuts import Aim, Cutter, Drawn
from anomalyhunter.hunt.describing.variables import Variable
from anomalyhunter.models.sampling import spread_rows

Conditions = tuple[Condition, ...]

_MOST_CONDITIONS = 5
_SAMPLE_ROWS = 3000  # of members, and of other rows
_KEPT_BYTES = 64 << 20  # of conditions' selections


class Universe:
    """The columns that rules may name, and the class. A set of rows is an (n,) array of truth values."""

    def __init__(self, variables: Iterable[Variable], members: np.ndarray) -> None:
        self.variables = named = {variable.name: variable for variable in variables}
        self.members, self.n_members = members, int(members.sum())
        self._rng = np.random.default_rng(0)
        remembering = lru_cache(max(_KEPT_BYTES // len(members), 4 * _MOST_CONDITIONS))
        self._passing = remembering(lambda condition: named[condition.column].passing(condition))

    def selected(self, conditions: Iterable[Condition]) -> np.ndarray:
        rows = np.ones_like(self.members)
        for condition in conditions:
            rows &= self._passing(condition)
        return rows

    def selected_by_any(self, rules: Iterable[Conditions]) -> np.ndarray:
        rows = np.zeros_like(self.members)
        for rule in rules:
            rows |= self.selected(rule)
        return rows

    def count(self, rows: np.ndarray) -> tuple[int, int]:
        """The members among some rows, and the others."""
        hits = int(np.count_nonzero(rows & self.members))
        return hits, int(np.count_nonzero(rows)) - hits

    def draw(self, rows: np.ndarray, size: int = _SAMPLE_ROWS) -> Drawn:
        numbers = np.flatnonzero(rows)
        drawn = numbers[spread_rows(len(numbers), size, self._rng)]
        return Drawn(drawn, len(numbers) / max(len(drawn), 1))


class RuleSearch:
    """For a rule that serves `aim` among the rows that other rules have not `taken`."""

    def __init__(self, universe: Universe, taken: np.ndarray, aim: Aim) -> None:
        free = ~taken
        self._universe, self._free, self._aim = universe, free, aim
        self._count = cache(lambda rule: universe.count(universe.selected(rule) & free))

    def merit(self, rule: Conditions) -> float:
        hits, misses = self._count(frozenset(rule))
        return float(self._aim.score(hits, misses)) - cost(rule) if hits else -np.inf

    def improved(self, rule: Conditions) -> Conditions:
        """Add the best condition and revise the others, for as long as that gains."""
        rule = self.revised(rule)
        for _ in range(2 * _MOST_CONDITIONS):
            unused = [name for name in self._universe.variables if all(part.column != name for part in rule)]
            if len(rule) == _MOST_CONDITIONS or not unused or self._is_pure_enough(rule):
                break
            longer = self.revised((*rule, self._proposal(rule, unused)), n_kept=1)
            if self.merit(longer) <= self.merit(rule):
                break
            rule = longer
        return rule

    def revised(self, rule: Conditions, n_kept: int = 0) -> Conditions:
        """Each condition but the last `n_kept` is dropped, moved or kept, whichever suits the rest best."""
        for condition in rule[: len(rule) - n_kept]:
            rest = tuple(part for part in rule if part is not condition)
            moved = self._proposal(rest, [condition.column])
            rule = max(rest, rule, (*rest, moved), key=self.merit)
        return rule

    def _is_pure_enough(self, rule: Conditions) -> bool:
        """Whether even shutting out every other row would not pay for a condition."""
        hits, misses = self._count(frozenset(rule))
        return hits > 0 and bool(self._aim.score(hits, 0) - self._aim.score(hits, misses) < BOUND_COST)

    def _proposal(self, rule: Conditions, names: list[str]) -> Condition:
        universe = self._universe
        rows = universe.selected(rule) & self._free
        members, others = universe.draw(rows & universe.members), universe.draw(rows & ~universe.members)
        cutters = (Cutter(universe.variables[name], members, others, self._aim) for name in names)
        _, condition, cutter = max(
            ((*cutter.best(), cutter) for cutter in cutters), key=lambda found: found[0]
        )
        return cutter.rounded(condition)


def cost(rule: Conditions) -> float:
    return sum(condition.cost for condition in rule)
