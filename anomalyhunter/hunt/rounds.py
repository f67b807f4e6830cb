"""A round: features, labels, the previous model and settings in; a model, scores and a ranking out."""

import zlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from anomalyhunter.hunt.atlas import Atlas
from anomalyhunter.hunt.result import Round
from anomalyhunter.hunt.scored import Scored
from anomalyhunter.hunt.settings import Settings
from anomalyhunter.hunt.snapshot import Snapshot
from anomalyhunter.hunt.strategies.table import strategy_named
from anomalyhunter.models.first_fit import first_fit
from anomalyhunter.models.guidance import refit
from anomalyhunter.models.kinds import kind_named
from anomalyhunter.models.mixture import Mixture
from anomalyhunter.models.partition import Partition
from anomalyhunter.models.scoring import Scores, largest, score_rows
from anomalyhunter.models.space import Space
from anomalyhunter.progress import Progress, silent, span
from anomalyhunter.tables.features import Encoding, Features

_WORST_ROWS = 300  # those that the previous model explains worst are taken out of their cells


def run_round(
    features: Features,
    snapshot: Snapshot,
    previous: Round | Mixture | None,
    settings: Settings,
    progress: Progress = silent,
    provisional: Callable[[Round], None] | None = None,
) -> Round:
    """Fit, unless `previous` was fitted to these very labels, and score every row.

    During the first fit to a large table, `provisional` is given a round from a rough model.
    """
    strategy_named(settings.strategy)
    start = _resume(features, snapshot, previous, settings, progress)
    if start and start.model.fitted_to == _checksum(snapshot):
        return start

    partition = start.partition if start else None
    if start is None or partition is None:
        atlas = start.atlas if start else Atlas(features, settings.seed)

        def early(model: Mixture, scores: Scores) -> None:
            if provisional and start is None:
                provisional(Round(features, snapshot, settings, model, scores, atlas, provisional=True))

        space, kind = space_of(features.encoding), kind_named(settings.component)
        first = first_fit(atlas.rows, space, kind, settings.seed, span(progress, 0, 0.8), early)
        progress, partition = span(progress, 0.8, 1), first.partition
        if start is None:
            scores = score_rows(first.mixture, atlas.rows, span(progress, 0, 0.1))
            start = Round(features, snapshot, settings, first.mixture, scores, atlas, partition)
            if not snapshot.labels:
                return start

    model = _refit(start, partition, span(progress, 0.1, 0.5))
    return replace(
        start, model=model, scores=score_rows(model, start.rows, span(progress, 0.5, 1)), partition=partition
    )


def score_round(
    features: Features, snapshot: Snapshot, model: Mixture, settings: Settings, progress: Progress = silent
) -> Round:
    """A round from a model as it stands."""
    atlas = Atlas(features, settings.seed)
    space = model.space
    if (space.n_numeric, space.n_levels.tolist()) != _shape(features.encoding):
        raise ValueError("the model was fitted to other features")
    return Round(features, snapshot, settings, model, score_rows(model, atlas.rows, progress), atlas)


def space_of(encoding: Encoding) -> Space:
    step, low, high = np.array([(f.step, f.low, f.high) for f in encoding.numeric]).reshape(-1, 3).T
    return Space.of(step, low, high, np.array(_shape(encoding)[1]))


def _shape(encoding: Encoding) -> tuple[int, list[int]]:
    return len(encoding.numeric), [category.n_levels for category in encoding.categorical]


def _resume(
    features: Features,
    snapshot: Snapshot,
    previous: Round | Mixture | None,
    settings: Settings,
    progress: Progress,
) -> Round | None:
    """The previous model's round under today's labels and settings, if that model is of use."""
    if isinstance(previous, Mixture):
        previous = score_round(features, snapshot, previous, settings, lambda _, doing: progress(0, doing))
    if previous is None or previous.provisional or previous.features is not features:
        return None
    if previous.model.kind != settings.component or previous.settings.seed != settings.seed:
        return None
    return replace(previous, snapshot=snapshot, settings=settings)


def _refit(start: Scored, partition: Partition, progress: Progress) -> Mixture:
    worst = np.setdiff1d(largest(start.score, _WORST_ROWS), start.labelled)
    in_cells = worst[partition.item[worst] < partition.summary.n_cells]
    summary = partition.with_singles(start.rows, np.append(in_cells, start.labelled))
    rng = np.random.default_rng([start.settings.seed, len(start.labelled)])
    return replace(
        refit(start.model, summary, start.guidance, rng, progress), fitted_to=_checksum(start.snapshot)
    )


def _checksum(snapshot: Snapshot) -> int:
    """Of what a fit depends on; 0 when there is no label."""
    labels = sorted((row, sorted(label.classes), label.locked) for row, label in snapshot.labels.items())
    return zlib.crc32(repr(labels).encode()) + 1 if labels else 0
