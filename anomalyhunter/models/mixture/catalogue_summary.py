"""What stands in for the rows that a hunt on a few candidates does not hold."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from anomalyhunter.engine.rows import Rows
from anomalyhunter.models.cells.partition import Partition
from anomalyhunter.models.cells.summary import Summary
from anomalyhunter.models.components.base import Components
from anomalyhunter.models.mixture.first_fit import MOST_COMPONENTS, SPLIT_PASSES, FirstFit, choose_components
from anomalyhunter.models.mixture.mixture import Mixture
from anomalyhunter.models.mixture.scoring import score_rows
from anomalyhunter.models.mixture.splitting import grow
from anomalyhunter.progress import Progress, span


@dataclass(frozen=True, eq=False)
class CatalogueSummary:
    mixture: Mixture  # what the hunt starts from
    summary: Summary  # of every row that the model should fit, the candidates among them
    sample: Rows  # spread evenly over the table that the model was first fitted to
    notices: tuple[str, ...]  # where the candidates come from

    def first_fit(self, candidates: Rows, kind: type[Components], seed: int, progress: Progress) -> FirstFit:
        """The given mixture; or, for another kind of component, a new one from the sample and the summary."""
        mixture, rng = self.mixture, np.random.default_rng(seed)
        if type(mixture.components) is not kind:
            pilot, most = Summary.of_rows(self.sample), MOST_COMPONENTS
            mixture = choose_components(pilot, mixture.space, kind, most // 2, rng, span(progress, 0, 0.3))
            mixture = grow(mixture, self.summary, most, SPLIT_PASSES, rng, span(progress, 0.3, 1)).mixture
        return FirstFit(
            mixture, score_rows(mixture, candidates), Partition(self.summary, self._items(candidates))
        )

    def _items(self, candidates: Rows) -> np.ndarray:
        """The single item with each candidate's values, or -1, so that a labelled row is not fitted twice."""
        first = self.summary.n_cells
        singles = _keys(self.summary.means.piece(first, len(self.summary)))
        item_with = {key: item for item, key in enumerate(singles, first)}
        return np.array([item_with.get(key, -1) for key in _keys(candidates)], np.int32)

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {
            **self.mixture.to_arrays(),
            **summary_to_arrays(self.summary),
            **rows_to_arrays(self.sample, "sample"),
            "notices": np.array(self.notices, str),
        }

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray]) -> Self:
        """Raises ValueError or KeyError for arrays that `to_arrays` did not make."""
        mixture = Mixture.from_arrays(arrays)
        sample = rows_from_arrays(arrays, "sample", mixture)
        return cls(mixture, summary_from_arrays(arrays, mixture), sample, tuple(map(str, arrays["notices"])))


def summary_to_arrays(summary: Summary) -> dict[str, np.ndarray]:
    return {
        **rows_to_arrays(summary.means, "summary"),
        "summary.counts": summary.counts,
        "summary.spreads": summary.spreads,
    }


def summary_from_arrays(arrays: dict[str, np.ndarray], mixture: Mixture) -> Summary:
    means = rows_from_arrays(arrays, "summary", mixture)
    counts, spreads, d = arrays["summary.counts"], arrays["summary.spreads"], mixture.space.n_numeric
    if counts.shape != (len(means),) or spreads.shape[1:] != (d, d) or len(spreads) > len(means):
        raise ValueError("the summary's parts do not match")
    return Summary(means, np.asarray(counts, np.float64), np.asarray(spreads, np.float64))


def rows_to_arrays(rows: Rows, name: str) -> dict[str, np.ndarray]:
    return {f"{name}.numeric": rows.numeric, f"{name}.codes": rows.codes}


def rows_from_arrays(arrays: dict[str, np.ndarray], name: str, mixture: Mixture) -> Rows:
    """Checked, since kernels do not check their indices."""
    rows = Rows(arrays[f"{name}.numeric"], arrays[f"{name}.codes"])
    d, n_levels, n = mixture.space.n_numeric, mixture.space.n_levels, rows.numeric.shape[-1]
    found = rows.numeric.shape, rows.numeric.dtype, rows.codes.shape, rows.codes.dtype
    if found != ((d, n), np.float32, (len(n_levels), n), np.int32):
        raise ValueError("the summary has other features than the model")
    if ((rows.codes < -1) | (rows.codes >= n_levels[:, None])).any():
        raise ValueError("the summary has levels that the model lacks")
    return rows


def _keys(rows: Rows) -> list[int]:
    values = np.vstack([np.nan_to_num(rows.numeric, nan=np.inf).view(np.int32), rows.codes])
    return [hash(row.tobytes()) for row in values.T]
