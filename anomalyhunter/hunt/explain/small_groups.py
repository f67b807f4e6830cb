"""The other rows that deviate as a row does: a small component, or a few of the oddest rows."""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from anomalyhunter.engine.ranking import largest
from anomalyhunter.hunt.explain.deviations import Deviation, Deviations
from anomalyhunter.hunt.explain.similar import nearest_rows

_CHECKED_MEMBERS = 12
_SHARED_BY = 0.7  # of those
_MOST_ODDEST, _ODD_SHARE = 500, 0.04  # of the rows
_NEARER = 0.5  # a companion's squared distance, against that of the nearest row compared with
_FEWEST = 3  # with the row


class _Group(NamedTuple):
    rows: np.ndarray
    low: float = np.nan  # of the feature, unless it is a category
    high: float = np.nan
    span: str = ""


class SmallGroups:
    def __init__(self, deviations: Deviations) -> None:
        self._deviations, self._scored = deviations, deviations.scored
        self._component = cache(self._component_if_alike)

    def of(self, row: int, deviation: Deviation, in_small_component: bool) -> tuple[np.ndarray, str] | None:
        """The group's rows, `row` among them, and a sentence on it."""
        finding, feature = deviation.finding, deviation.feature
        side, owner = -1 if finding.direction == "low" else 1, int(self._scored.owner[row])
        group = self._component(owner, deviation.component, feature, side) if in_small_component else None
        if not (group := group or self._companions(row, deviation, side)):
            return None
        opening = f"One of a group of {len(group.rows):,} rows"
        if (wording := self._deviations.wording).is_opaque[feature]:
            return group.rows, f"{opening}, such as {wording.row_names(group.rows[group.rows != row])}."
        if not finding.direction:
            return group.rows, f"{opening}, mostly unusual in {finding.column}."
        if group.low > float(finding.high) or group.high < float(finding.low):
            return group.rows, f"{opening}, set apart by {finding.direction} {finding.column} ({group.span})."
        return (
            group.rows,
            f"{opening}, mostly {finding.direction} in {finding.column} for their other values.",
        )

    def _component_if_alike(self, owner: int, against: int, feature: int, side: int) -> _Group | None:
        deviations, members = self._deviations, self._deviations.comparer.members(owner)
        checked = members[:: len(members) // _CHECKED_MEMBERS + 1].copy()
        n_alike = sum(
            np.count_nonzero(deviations.excess(feature, checked[found.places], found.others)[0] * side > 0)
            for found in deviations.comparer.compare(checked, against, feature)
        )
        return self._group(members, feature) if n_alike >= _SHARED_BY * len(checked) else None

    def _companions(self, row: int, deviation: Deviation, side: int) -> _Group | None:
        if self._scored.score[row] < self._scored.score[self._oddest[-1]]:
            return None
        near, squares = nearest_rows(self._scored.features, row, len(self._oddest), self._oddest)
        if len(near := near[squares < _NEARER * deviation.squares]) < _FEWEST - 1:
            return None
        compared = np.tile(deviation.finding.rows, (len(near), 1))
        is_alike = self._deviations.excess(deviation.feature, near, compared)[0] * side > 0
        return self._group(np.append(row, near[is_alike]), deviation.feature)

    @cached_property
    def _oddest(self) -> np.ndarray:
        return largest(self._scored.score, min(_MOST_ODDEST, int(_ODD_SHARE * len(self._scored.rows)) + 1))

    def _group(self, rows: np.ndarray, feature: int) -> _Group | None:
        wording, rows = (
            self._deviations.wording,
            rows[~np.isnan(self._deviations.comparer.values(feature, rows))],
        )
        if len(rows) < _FEWEST:
            return None
        if feature >= len(self._scored.rows.numeric):
            return _Group(rows)
        values, span = wording.numbers(feature, rows), wording.spans(feature, rows[None])[0]
        return _Group(rows, values.min(), values.max(), span.removeprefix(f"{wording.names[feature]} "))
