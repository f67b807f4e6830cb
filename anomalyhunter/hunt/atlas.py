"""What a hunt works out about its table once, whatever the labels."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from anomalyhunter.engine.rows import Rows
from anomalyhunter.hunt.pool import POOL_ROWS, Pool
from anomalyhunter.hunt.rest import Rest
from anomalyhunter.hunt.settings import Settings
from anomalyhunter.models.first_fit import FirstFit, first_fit
from anomalyhunter.models.kinds import kind_named
from anomalyhunter.models.space import Space
from anomalyhunter.progress import Progress, silent
from anomalyhunter.tables.features import Encoding, Features


class Atlas:
    """Made on first use, from the features, the seed and the kind of component alone.

    A reopened hunt therefore makes the same one again, and need not store it. Where the table holds only the
    candidates of a larger one, `rest` stands in for the other rows.
    """

    def __init__(
        self, features: Features, settings: Settings, fit: FirstFit | None = None, rest: Rest | None = None
    ) -> None:
        self.rows, self.rest = Rows(features.numeric, features.codes), rest
        self._space, self._settings, self._fit = space_of(features.encoding), settings, fit

    @property
    def is_fitted(self) -> bool:
        return self._fit is not None

    def fit(self, progress: Progress = silent, early: Callable[[FirstFit], None] | None = None) -> FirstFit:
        """The fit without labels. Its cells serve every later fit, and its odd rows every later ranking."""
        if self._fit is None:
            kind, seed = kind_named(self._settings.component), self._settings.seed
            if self.rest:
                self._fit = self.rest.first_fit(self.rows, kind, seed, progress)
            else:
                self._fit = first_fit(self.rows, self._space, kind, seed, progress, early)
        return self._fit

    @cached_property
    def pool(self) -> Pool:
        fit = self.fit()
        size = POOL_ROWS // 4 if fit.is_pilot else POOL_ROWS
        return Pool.draw(self.rows, fit.mixture, fit.scores.surprise, size, self._settings.seed)


def space_of(encoding: Encoding) -> Space:
    step, low, high = np.array([(f.step, f.low, f.high) for f in encoding.numeric]).reshape(-1, 3).T
    return Space.of(step, low, high, np.array([category.n_levels for category in encoding.categorical]))
