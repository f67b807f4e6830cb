"""Three ways to measure how far apart two rows are. No one of them suits every table."""

from dataclasses import dataclass
from enum import Enum
from typing import Self

import numpy as np
from scipy.special import ndtri

from anomalyhunter.engine.rows import Rows
from anomalyhunter.models.mixture.mixture import Mixture

_RIDGE = 0.03  # keeps whitening from blowing up a direction that holds only rounding


class Metric(Enum):
    STANDARD = "the features as the model sees them"
    EVEN = "each feature's ranks, spread like a bell curve, so that no long tail has the say"
    WHITE = "without the correlations, so that a colour counts as much as a brightness"


@dataclass(frozen=True, eq=False)
class DistanceSpaces:
    """Puts any rows on each map. A gap is filled with what `mixture` expects, lest it look odd."""

    mixture: Mixture
    values: tuple[np.ndarray, ...]  # each numeric feature's distinct values, and ...
    normal_scores: tuple[np.ndarray, ...]  # ... their places on the even map
    whitening: np.ndarray  # (d, d)

    @classmethod
    def learn(cls, mixture: Mixture, sample: Rows, counts: np.ndarray) -> Self:
        """From a `sample` whose rows each stand for `counts` rows of the table."""
        numeric = without_gaps(mixture, sample).numeric.astype(np.float64)
        weights = counts / counts.sum()
        values, normal_scores = [], []
        for feature in numeric:
            distinct, which = np.unique(feature, return_inverse=True)
            shares = np.bincount(which, weights)
            values.append(distinct)
            normal_scores.append(ndtri(np.cumsum(shares) - shares / 2))
        centred = numeric - np.einsum("jn,n->j", numeric, weights)[:, None]
        variances, axes = np.linalg.eigh((centred * weights) @ centred.T)
        whitening = (axes / np.sqrt(np.maximum(variances, 0) + _RIDGE)).T
        return cls(mixture, tuple(values), tuple(normal_scores), whitening)

    def place(self, rows: Rows) -> dict[Metric, Rows]:
        standard = without_gaps(self.mixture, rows)
        even = np.empty_like(standard.numeric)
        for j, feature in enumerate(standard.numeric):
            even[j] = np.interp(feature, self.values[j], self.normal_scores[j])
        white = np.ascontiguousarray(np.einsum("ij,jn->in", self.whitening, standard.numeric), np.float32)
        return {
            Metric.STANDARD: standard,
            Metric.EVEN: Rows(even, rows.codes),
            Metric.WHITE: Rows(white, rows.codes),
        }


def without_gaps(mixture: Mixture, rows: Rows) -> Rows:
    """With each missing number at what the row's likeliest component expects."""
    gappy = np.flatnonzero(np.isnan(rows.numeric).any(axis=0))
    if not len(gappy):
        return rows
    numeric = rows.numeric.copy()
    owner = mixture.joint(rows.take(gappy))[:-1].argmax(axis=0)
    for component in np.unique(owner):
        owned = gappy[owner == component]
        part = rows.take(owned)
        numeric[:, owned] = np.where(
            np.isnan(part.numeric), mixture.components.expect(component, part).mean, part.numeric
        )
    return Rows(numeric, rows.codes)
