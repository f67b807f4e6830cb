"""`discover`: a few views take turns, and each offers the row that it favours furthest from those seen."""

from dataclasses import dataclass
from itertools import cycle, islice

import numpy as np

from anomalyhunter.engine.neighbours import approach
from anomalyhunter.hunt.hints.candidate_pool import CandidatePool
from anomalyhunter.hunt.hints.distance_spaces import Metric
from anomalyhunter.hunt.hints.ranking import Ranking, filled
from anomalyhunter.hunt.hints.scored_table import ScoredTable
from anomalyhunter.models.mixture.mixture import NO_CLASS

_MOST_HINTS = 200  # further down, the ranking is by score alone
_MOST_SEEN = 3000  # after a lasso, a share of the rows marks the place well enough
_RANK_OFFSET = 20  # the first few ranks are about as good as each other
_FEW_LABELS = 2
_BULK = 0.2  # of all rows


@dataclass(frozen=True)
class View:
    """A row's priority is its distance on a map from the rows seen, times some factors to these powers."""

    on: Metric
    reason: str
    by_score: float = 0  # 1 / rank by the model's score
    clumping: float = 0  # 1 / rank by how tight a group the row is in
    border: float = 0  # the number of classes among the three nearest rows seen
    promise: float = 0.5  # the average novelty of those three
    after: int = 0  # labels; before that the view has no turn


VIEWS = (
    View(Metric.STANDARD, "one of a small, odd group", by_score=0.3, clumping=0.3),
    View(Metric.EVEN, "unlike anything you have seen"),
    View(Metric.WHITE, "{edge}", by_score=0.3),
    View(Metric.STANDARD, "in a small, dense clump", clumping=0.5),
    View(Metric.WHITE, "between the classes that you know", by_score=-0.2, border=2, after=100),
)


def discover(scored: ScoredTable, count: int) -> Ranking:
    pool = scored.unlabelled_fit.derived(CandidatePool.draw)
    stride = len(scored.seen) // _MOST_SEEN + 1
    neighbours = pool.nearest(scored.rows, scored.seen[::stride])
    # A neighbour that does not exist is numbered -1, and so reaches the place added here.
    kind, novelty = (np.append(values[::stride], 1) for values in _kinds_seen(scored))
    by_score, clumping = _by_rank(scored.score[pool.rows]), _by_rank(pool.clumping)
    fresh = _freshness(scored)[scored.scores.owner[pool.rows]]

    def weight(view: View) -> np.ndarray:
        """Squared, as the distances are."""
        a, b, c = neighbours[view.on].which.T
        n_classes = np.float32(1) + (kind[b] != kind[a]) + ((kind[c] != kind[a]) & (kind[c] != kind[b]))
        factors = ((novelty[a] + novelty[b] + novelty[c]) / 3).astype(np.float32) ** view.promise
        factors *= np.where(n_classes == 1, fresh, 1)
        return (factors * by_score**view.by_score * clumping**view.clumping * n_classes**view.border) ** 2

    views = [(view, weight(view)) for view in VIEWS if len(scored.labelled) >= view.after]
    turns = islice(cycle(views), len(scored.seen) % len(views), None)
    nearest = {view.on: neighbours[view.on].squares[:, 0].copy() for view, _ in views}
    available = scored.unseen[pool.rows]
    hints: dict[int, str] = {}
    for view, weights in islice(turns, min(count, _MOST_HINTS, int(available.sum()))):
        place = int(np.where(available, nearest[view.on] * weights, -1).argmax())
        row = int(pool.rows[place])
        hints[row] = view.reason.format(edge=_edge(scored, row))
        available[place] = False
        for on, squares in nearest.items():
            approach(pool.places[on].numeric, pool.places[on].codes, place, squares)
    return filled(Ranking.of_hints(hints), scored, scored.score, count, "next by the model's score")


def _by_rank(values: np.ndarray) -> np.ndarray:
    weights = np.empty(len(values), np.float32)
    weights[np.argsort(-values, kind="stable")] = 1 / (_RANK_OFFSET + np.arange(len(values)))
    return weights


def _kinds_seen(scored: ScoredTable) -> tuple[np.ndarray, np.ndarray]:
    """Each seen row's rarest class, and its novelty: 1 over the labels in that class. Hidden is a class.

    New classes turn up where the last ones did, and seldom among the rows of a class seen many times.
    """
    member = np.zeros((len(scored.label_matrix.member) + 1, len(scored.seen)), bool)
    member[:-1, : len(scored.labelled)] = scored.label_matrix.member
    member[-1, len(scored.labelled) :] = True
    novelty = member / np.maximum(member.sum(axis=1, keepdims=True), 1)
    return novelty.argmax(axis=0), novelty.max(axis=0)


def _freshness(scored: ScoredTable) -> np.ndarray:
    """By component: below 1 once its class has a few labels, unless that is a bulk where others hide."""
    fresh = np.ones(scored.n_components, np.float32)
    for class_id, n_labels in zip(
        scored.label_matrix.class_ids, scored.label_matrix.member.sum(axis=1), strict=True
    ):
        own = scored.classes == class_id
        if n_labels > _FEW_LABELS and scored.model.weights[own].sum() < _BULK:
            fresh[own] = _FEW_LABELS / n_labels
    return fresh


def _edge(scored: ScoredTable, row: int) -> str:
    owner = scored.scores.owner[row]
    if owner == len(scored.model):
        return "far from every group of rows"
    class_id = scored.component_class(owner)
    name = scored.component_name(owner) if class_id == NO_CLASS else scored.snapshot.classes[class_id]
    return f"at the edge of {name}"
