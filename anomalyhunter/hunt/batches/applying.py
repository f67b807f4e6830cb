"""Scoring new data with a hunt's model, transforms and classes. Nothing is refitted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from anomalyhunter.engine.rows import Rows
from anomalyhunter.errors import HuntError
from anomalyhunter.hunt.batches.budget import Budget
from anomalyhunter.hunt.batches.candidates import LISTED_AS, hunt_on
from anomalyhunter.hunt.batches.catalogue import Catalogue, Part, Runner, doing, run_here
from anomalyhunter.hunt.batches.drift import Gauge
from anomalyhunter.hunt.batches.encoder import Encoder
from anomalyhunter.hunt.batches.judging import Judge
from anomalyhunter.hunt.batches.lessons import Lessons
from anomalyhunter.hunt.batches.shortlist import UNLISTED, Entries, Shortlist
from anomalyhunter.hunt.hunt import Hunt
from anomalyhunter.progress import Progress, silent, span
from anomalyhunter.words import counted

_ANOMALIES, _EVERYTHING, _FIRST_CLASS = range(3)  # the numbers of the lists
_NATS_FOR_CERTAINTY = 1e4  # members rank by probability, and those that are equally sure by their density


@dataclass(frozen=True)
class Wanted:
    """Which rows of the new data to list."""

    top: int = 1000  # anomalies, and likely members of each of the `classes`
    classes: Sequence[str] = ()
    everything: bool = False  # every other row too


@dataclass(frozen=True, eq=False)
class _Tally:
    """Counts of all the rows, listed or not."""

    gauged: np.ndarray
    n_familiar: int
    n_members: np.ndarray  # of each class that is wanted
    n_new_levels: np.ndarray  # in each category

    def __add__(self, more: "_Tally") -> "_Tally":
        return _Tally(**{name: count + getattr(more, name) for name, count in vars(self).items()})


@dataclass(frozen=True, eq=False)
class _Sieve:
    """Scores a part, and keeps its share of the list. It is small enough to send to a worker."""

    encoder: Encoder
    judge: Judge
    gauge: Gauge
    class_ids: list[int]
    sizes: list[int]
    batch_rows: int

    def sift(self, part: Part, progress: Progress) -> tuple[Entries, _Tally]:
        shortlist, total = Shortlist(self.sizes), None
        for position, batch in part.batches(self.batch_rows, progress):
            entries, tally = self._judged(batch, position, self.encoder.encode(batch, part.name))
            shortlist.offer(entries)
            total = total + tally if total else tally
        assert total, "a part has rows"
        return shortlist.winners(), total

    def _judged(self, batch: pl.DataFrame, position: int, rows: Rows) -> tuple[Entries, _Tally]:
        verdicts = self.judge.verdicts(rows)
        scores, class_list = verdicts.scores, np.full(len(rows), UNLISTED)
        is_member = verdicts.row_class == np.array(self.class_ids)[:, None]
        for number, members in enumerate(is_member, _FIRST_CLASS):
            class_list[members] = number
        lists = [
            np.where(verdicts.is_familiar, UNLISTED, _ANOMALIES),
            np.full(len(rows), _EVERYTHING),
            class_list,
        ]
        sureness = _NATS_FOR_CERTAINTY * scores.class_share.round(2) - scores.own_surprise
        priorities = np.array([scores.surprise, scores.surprise, sureness])
        tally = _Tally(
            self.gauge.counts(rows, scores.surprise),
            int(verdicts.is_familiar.sum()),
            is_member.sum(axis=1),
            self.judge.new_levels(rows).sum(axis=1),
        )
        return Entries(batch, position + np.arange(len(rows)), np.array(lists, np.int16), priorities), tally


def apply_lessons(
    lessons: Lessons,
    catalogue: Catalogue,
    wanted: Wanted,
    budget: Budget | None = None,
    progress: Progress = silent,
    run: Runner = run_here,
) -> Hunt:
    """A hunt on the listed rows, ranked by score, with the same model and classes. It may have no row."""
    names = list(dict.fromkeys(wanted.classes))
    class_ids = [lessons.class_named(name) for name in names]
    lessons.encoder.check(catalogue)
    sizes = [wanted.top, catalogue.n_rows * wanted.everything, *[wanted.top] * len(names)]
    if budget:
        _check_room(min(sum(sizes), catalogue.n_rows), catalogue, budget)
    budget = budget or Budget()
    batch_rows = budget.batch_rows(catalogue.row_bytes)
    sieve = _Sieve(lessons.encoder, lessons.judge, lessons.gauge, class_ids, sizes, batch_rows)
    shortlist, total = Shortlist(sizes), None
    for entries, tally in run(sieve.sift, catalogue.parts, doing("Scoring", span(progress, 0, 0.9))):
        shortlist.offer(entries)
        total = total + tally if total else tally
    assert total, "a catalogue has parts"

    winners = shortlist.winners()
    as_anomaly, _, as_member = winners.lists
    chief = np.where(as_member == UNLISTED, as_anomaly, as_member)
    listed_as = pl.Series(["anomaly", None, *(f"likely {name}" for name in names)]).gather(
        np.where(chief == UNLISTED, _EVERYTHING, chief)
    )
    drift = lessons.gauge.warning(
        lessons.gauged, len(lessons.original.sample), total.gauged, catalogue.n_rows
    )
    notices = [
        *([drift] if drift else []),
        *lessons.notices(catalogue),
        _outcome(catalogue, total, np.bincount(chief[chief != UNLISTED], minlength=len(sizes)), names),
        *_new_levels(lessons.encoder, total),
        *budget.notices(len(lessons.encoder.encoding.numeric)),
    ]
    record = lessons.record_for(lessons.encoder.encode(winners.rows, catalogue.title), notices, budget)
    return hunt_on(catalogue, winners, record, {LISTED_AS: listed_as}, span(progress, 0.9, 1))


def _check_room(n_listed: int, catalogue: Catalogue, budget: Budget) -> None:
    if n_listed > (room := budget.most_listed(catalogue.row_bytes)):
        raise HuntError(
            f"A list of {n_listed:,} rows does not fit in {budget}, which has room for about {room:,}. "
            "Ask for fewer rows, or allow more memory."
        )


def _outcome(catalogue: Catalogue, total: _Tally, n_listed: np.ndarray, names: list[str]) -> str:
    members = [
        f"{listed:,} of the {counted(found, 'likely member')} of {name}"
        for name, listed, found in zip(names, n_listed[_FIRST_CLASS:], total.n_members, strict=True)
    ]
    anomalies = counted(n_listed[_ANOMALIES], "anomaly", "anomalies")
    return (
        f"Scored {counted(catalogue.n_rows, 'row')} of {catalogue.title}, {total.n_familiar:,} of them like "
        f"classes already seen. Listed: {'; '.join([anomalies, *members])}."
    )


def _new_levels(encoder: Encoder, total: _Tally) -> list[str]:
    return [
        f"In {counted(count, 'row')}, {category.name} has a value never seen before, which counts as odd."
        for category, count in zip(encoder.encoding.categorical, total.n_new_levels, strict=True)
        if count
    ]
