"""A round: features, labels, the previous model and settings in; a model, scores and a ranking out."""

import zlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from anomalyhunter.engine.ranking import largest
from anomalyhunter.engine.rows import Rows
from anomalyhunter.hunt.hints.scored_table import ScoredTable
from anomalyhunter.hunt.hints.strategies import strategy_named
from anomalyhunter.hunt.labels.marks import Snapshot
from anomalyhunter.hunt.round.round import Round
from anomalyhunter.hunt.settings import Settings
from anomalyhunter.models.cells.partition import Partition
from anomalyhunter.models.mixture.catalogue_summary import CatalogueSummary
from anomalyhunter.models.mixture.first_fit import FirstFit
from anomalyhunter.models.mixture.mixture import Mixture
from anomalyhunter.models.mixture.scoring import score_rows
from anomalyhunter.models.mixture.semi_supervised import refit
from anomalyhunter.models.mixture.unlabelled_fit import UnlabelledFit
from anomalyhunter.models.space import Space
from anomalyhunter.progress import Progress, silent, span
from anomalyhunter.tables.features import Encoding, Features

_WORST_ROWS = 300  # those that the previous model explains worst are taken out of their cells


def run_round(
    features: Features,
    snapshot: Snapshot,
    previous: Round | None,
    settings: Settings,
    progress: Progress = silent,
    provisional: Callable[[Round], None] | None = None,
) -> Round:
    """Fit, unless `previous` was fitted to these very labels, and score every row.

    During the first fit to a large table, `provisional` is given a round from a rough model.
    """
    strategy_named(settings.strategy)
    start = _resume(features, snapshot, previous, settings)
    catalogue_summary = (
        previous.unlabelled_fit.catalogue_summary if previous and previous.features is features else None
    )
    unlabelled_fit = start.unlabelled_fit if start else _unlabelled_fit(features, settings, catalogue_summary)

    def early(pilot: FirstFit) -> None:
        if provisional and start is None:
            rough = replace(unlabelled_fit, result=pilot)
            provisional(
                Round(features, snapshot, settings, pilot.mixture, pilot.scores, rough, provisional=True)
            )

    done = 0 if unlabelled_fit.result else 0.9
    first = unlabelled_fit.fit(span(progress, 0, done), early)
    start = start or Round(features, snapshot, settings, first.mixture, first.scores, unlabelled_fit)
    if start.model.fitted_to == _checksum(snapshot):
        return start
    progress = span(progress, done, 1)
    model = _refit(start, first.partition, span(progress, 0, 0.5))
    return replace(start, model=model, scores=score_rows(model, start.rows, span(progress, 0.5, 1)))


def score_round(
    features: Features,
    snapshot: Snapshot,
    model: Mixture,
    settings: Settings,
    progress: Progress = silent,
    catalogue_summary: CatalogueSummary | None = None,
) -> Round:
    """A round from a model as it stands."""
    space = space_of(features.encoding)
    for own in [model.space, *([catalogue_summary.mixture.space] if catalogue_summary else [])]:
        if own.n_numeric != space.n_numeric or not np.array_equal(own.n_levels, space.n_levels):
            raise ValueError("the model was fitted to other features")
    unlabelled_fit = _unlabelled_fit(features, settings, catalogue_summary)
    return Round(
        features, snapshot, settings, model, score_rows(model, unlabelled_fit.rows, progress), unlabelled_fit
    )


def space_of(encoding: Encoding) -> Space:
    step, low, high = np.array([(f.step, f.low, f.high) for f in encoding.numeric]).reshape(-1, 3).T
    return Space.of(step, low, high, np.array([category.n_levels for category in encoding.categorical]))


def _unlabelled_fit(
    features: Features, settings: Settings, summary: CatalogueSummary | None
) -> UnlabelledFit:
    rows = Rows(features.numeric, features.codes)
    return UnlabelledFit(rows, space_of(features.encoding), settings.component, settings.seed, summary)


def _resume(
    features: Features, snapshot: Snapshot, previous: Round | None, settings: Settings
) -> Round | None:
    """The previous model's round under today's labels and settings, if that model is of use."""
    if previous is None or previous.provisional or previous.features is not features:
        return None
    if previous.model.kind != settings.component or previous.settings.seed != settings.seed:
        return None
    return replace(previous, snapshot=snapshot, settings=settings)


def _refit(start: ScoredTable, partition: Partition, progress: Progress) -> Mixture:
    worst = np.setdiff1d(largest(start.score, _WORST_ROWS), start.labelled)
    in_cells = worst[partition.item[worst] < partition.summary.n_cells]
    summary = partition.with_singles(start.rows, np.append(in_cells, start.labelled))
    rng = np.random.default_rng([start.settings.seed, len(start.labelled)])
    return replace(
        refit(start.model, summary, start.label_matrix, rng, progress), fitted_to=_checksum(start.snapshot)
    )


def _checksum(snapshot: Snapshot) -> int:
    """Of what a fit depends on; 0 when there is no label."""
    labels = sorted((row, sorted(label.classes), label.locked) for row, label in snapshot.labels.items())
    return zlib.crc32(repr(labels).encode()) + 1 if labels else 0
