"""What a hunt works out about its table once, whatever the labels."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from anomalyhunter.engine.rows import Rows
from anomalyhunter.models.components.kinds import kind_named
from anomalyhunter.models.mixture.catalogue_summary import CatalogueSummary
from anomalyhunter.models.mixture.deconvolution import deconvolved
from anomalyhunter.models.mixture.first_fit import FirstFit, first_fit
from anomalyhunter.models.mixture.scoring import score_rows
from anomalyhunter.models.space import Space
from anomalyhunter.progress import Progress, silent, span

Derived = TypeVar("Derived")


@dataclass(eq=False)
class UnlabelledFit:
    """Made on first use from these fields alone, so a reopened hunt need not store it."""

    rows: Rows
    space: Space
    kind: str  # of component
    seed: int
    catalogue_summary: CatalogueSummary | None = None  # stands in for the rest, where `rows` are candidates
    result: FirstFit | None = None
    _drawn: Rows | None = None
    _derived: dict[Callable, Any] = field(default_factory=dict, init=False)

    def fit(self, progress: Progress = silent, early: Callable[[FirstFit], None] | None = None) -> FirstFit:
        """Its cells serve every later fit, and its odd rows every later ranking."""
        if self.result is None:
            kind = kind_named(self.kind)
            if self.catalogue_summary:
                self.result = self.catalogue_summary.first_fit(self.rows, kind, self.seed, progress)
            elif self.rows.errors is None:
                self.result = first_fit(self.rows, self.space, kind, self.seed, progress, early)
            else:
                self._drawn = deconvolved(self.rows, self.space, kind, self.seed, span(progress, 0, 0.3))
                pilot = early and (lambda fit: early(self._rescored(fit)))
                fit = first_fit(self._drawn, self.space, kind, self.seed, span(progress, 0.3, 1), pilot)
                self.result = self._rescored(fit)
        return self.result

    @property
    def fitted_rows(self) -> Rows:
        """What the cells hold: where the rows have measurement errors, plausible true values."""
        self.fit()
        return self.rows.exact if self._drawn is None else self._drawn

    def _rescored(self, fit: FirstFit) -> FirstFit:
        return replace(fit, scores=score_rows(fit.mixture, self.rows))

    def derived(self, make: Callable[["UnlabelledFit"], Derived]) -> Derived:
        """`make(self)`, worked out once for all rounds."""
        if make not in self._derived:
            self._derived[make] = make(self)
        return self._derived[make]
