"""A round: features, labels, the previous model and settings in; a model, scores and a ranking out."""

import zlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from anomalyhunter.hunt.atlas import Atlas, space_of
from anomalyhunter.hunt.rest import Rest
from anomalyhunter.hunt.result import Round
from anomalyhunter.hunt.scored import Scored
from anomalyhunter.hunt.settings import Settings
from anomalyhunter.hunt.snapshot import Snapshot
from anomalyhunter.hunt.strategies.table import strategy_named
from anomalyhunter.models.first_fit import FirstFit
from anomalyhunter.models.guidance import refit
from anomalyhunter.models.mixture import Mixture
from anomalyhunter.models.partition import Partition
from anomalyhunter.models.scoring import largest, score_rows
from anomalyhunter.progress import Progress, silent, span
from anomalyhunter.tables.features import Features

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
    rest = previous.atlas.rest if previous and previous.features is features else None
    atlas = start.atlas if start else Atlas(features, settings, rest=rest)

    def early(pilot: FirstFit) -> None:
        if provisional and start is None:
            rough = Atlas(features, settings, pilot)
            provisional(
                Round(features, snapshot, settings, pilot.mixture, pilot.scores, rough, provisional=True)
            )

    share = 0 if atlas.is_fitted else 0.9
    first = atlas.fit(span(progress, 0, share), early)
    start = start or Round(features, snapshot, settings, first.mixture, first.scores, atlas)
    if start.model.fitted_to == _checksum(snapshot):
        return start
    progress = span(progress, share, 1)
    model = _refit(start, first.partition, span(progress, 0, 0.5))
    return replace(start, model=model, scores=score_rows(model, start.rows, span(progress, 0.5, 1)))


def score_round(
    features: Features,
    snapshot: Snapshot,
    model: Mixture,
    settings: Settings,
    progress: Progress = silent,
    rest: Rest | None = None,
) -> Round:
    """A round from a model as it stands."""
    space = space_of(features.encoding)
    for own in [model.space, *([rest.mixture.space] if rest else [])]:
        if own.n_numeric != space.n_numeric or not np.array_equal(own.n_levels, space.n_levels):
            raise ValueError("the model was fitted to other features")
    atlas = Atlas(features, settings, rest=rest)
    return Round(features, snapshot, settings, model, score_rows(model, atlas.rows, progress), atlas)


def _resume(
    features: Features, snapshot: Snapshot, previous: Round | None, settings: Settings
) -> Round | None:
    """The previous model's round under today's labels and settings, if that model is of use."""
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
