"""A hunt on a catalogue larger than memory: the second pass scores every row, and keeps the candidates."""

from dataclasses import dataclass

import numpy as np

from anomalyhunter.hunt.batches.budget import release_memory
from anomalyhunter.hunt.batches.candidates import hunt_on
from anomalyhunter.hunt.batches.catalogue import Part, Runner, doing, run_here
from anomalyhunter.hunt.batches.encoder import Encoder
from anomalyhunter.hunt.batches.scanning import Scanner
from anomalyhunter.hunt.batches.shortlist import Entries, Shortlist
from anomalyhunter.hunt.hunt import Hunt
from anomalyhunter.hunt.keeping.record import Fit, Record
from anomalyhunter.hunt.rest import Rest
from anomalyhunter.hunt.snapshot import Snapshot
from anomalyhunter.models.mixture import Mixture
from anomalyhunter.models.one_scan import OneScan
from anomalyhunter.models.scoring import score_rows
from anomalyhunter.progress import Progress, silent, span
from anomalyhunter.words import counted


def hunt_large(
    scanner: Scanner, progress: Progress = silent, run: Runner = run_here, stopped: OneScan | None = None
) -> Hunt:
    """With `stopped`, that scan's model is used as it stands, and its bookmark stays."""
    catalogue, settings = scanner.catalogue, scanner.settings
    scan = stopped or scanner.scan(span(progress, 0, 0.6), run)
    model, summary = scan.finish(catalogue.n_rows, span(progress, 0.6, 0.7))
    release_memory()
    winners = _candidates(scanner, model, doing("Scoring", span(progress, 0.7, 0.98)), run)
    rest = Rest(model, summary, scan.sample, (*_notices(scanner, scan, len(winners)), *scanner.notices))
    fit = Fit(model, scanner.encoder.encoding, Snapshot(), settings, rest)
    record = Record(scanner.columns, settings, fit=fit)
    hunt = hunt_on(catalogue, winners, record, {}, span(progress, 0.98, 1))
    if stopped is None:
        scanner.bookmark.discard()
    return hunt


def _candidates(scanner: Scanner, model: Mixture, progress: Progress, run: Runner) -> Entries:
    catalogue, budget = scanner.catalogue, scanner.budget
    sizes = _list_sizes(budget.candidate_rows(catalogue.row_bytes), catalogue.n_rows, len(model) + 1)
    sieve, shortlist = (
        _Sieve(scanner.encoder, model, sizes, budget.batch_rows(catalogue.row_bytes)),
        Shortlist(sizes),
    )
    for entries in run(sieve.sift, catalogue.parts, progress):
        shortlist.offer(entries)
    return shortlist.winners()


def _list_sizes(size: int, n_rows: int, n_owners: int) -> list[int]:
    """The oddest rows; rows at random; and for each owner the rows at its edge, and members at random."""
    if n_rows <= size:
        return [size] + [0] * (1 + 2 * n_owners)
    return [size // 2, size // 4] + [size // (8 * n_owners)] * (2 * n_owners)


@dataclass(frozen=True)
class _Sieve:
    """Scores a part, and keeps its candidates. Odd rows alone would leave out small classes that fit well."""

    encoder: Encoder
    model: Mixture
    sizes: list[int]
    batch_rows: int

    def sift(self, part: Part, progress: Progress) -> Entries:
        shortlist, n_owners = Shortlist(self.sizes), len(self.model) + 1
        for position, batch in part.batches(self.batch_rows, progress):
            scores, n = score_rows(self.model, self.encoder.encode(batch, part.name)), batch.height
            luck = np.random.default_rng(position).random(n, np.float32)
            lists = [np.full(n, 0), np.full(n, 1), 2 + scores.owner, 2 + n_owners + scores.owner]
            priorities = [scores.surprise, luck, scores.own_surprise, luck]
            shortlist.offer(
                Entries(batch, position + np.arange(n), np.array(lists, np.int16), np.array(priorities))
            )
        return shortlist.winners()


def _notices(scanner: Scanner, scan: OneScan, n_candidates: int) -> list[str]:
    n_rows, notices = scanner.catalogue.n_rows, []
    if scan.n_rows < n_rows:
        notices.append(
            f"The scan was stopped after {scan.n_rows:,} of {counted(n_rows, 'row')}, and a sample stands "
            "for the others in the model. Every row was scored."
        )
    if n_candidates < n_rows:
        notices.append(
            f"This hunt holds {n_candidates:,} of the {n_rows:,} rows of {scanner.catalogue.title}: the "
            "oddest, and some of every group. A summary stands in for the rest when the model is refitted. "
            "Class sizes and exports count only the rows held."
        )
    return notices
