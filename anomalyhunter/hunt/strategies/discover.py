"""`discover`: a few views take turns, and each offers the row that it favours furthest from those seen."""

from dataclasses import dataclass
from itertools import cycle, islice

import numpy as np

from anomalyhunter.engine.neighbours import approach
from anomalyhunter.hunt.maps import Map
from anomalyhunter.hunt.scored import Scored
from anomalyhunter.hunt.strategies.order import Order, filled
from anomalyhunter.models.mixture import NO_CLASS
from anomalyhunter.models.neighbours import Neighbours

_MOST_HINTS = 200  # further down, the ranking is by score alone
_MOST_SEEN = 3000  # after a lasso, a share of the rows marks the place well enough
_FEW_LABELS = 2
_BULK = 0.2  # of all rows
_RANK_OFFSET = 20  # the first few ranks are about as good as each other


@dataclass(frozen=True)
class View:
    """A row's priority is its distance on a map from the rows seen, times three factors to these powers."""

    on: Map
    reason: str
    oddness: float = 0  # 1 / rank by the model's score
    clumping: float = 0  # 1 / rank by how tight a group the row is in
    promise: float = 0.3  # how new their classes were, for the labelled rows nearby


VIEWS = (
    View(Map.STANDARD, "one of a small group that the model explains badly", oddness=0.3, clumping=0.3),
    View(Map.EVEN, "unlike anything you have seen"),
    View(Map.WHITE, "{edge}", oddness=0.3),
    View(Map.STANDARD, "in a small, dense clump", clumping=0.5),
)


def discover(scored: Scored, count: int) -> Order:
    pool = scored.atlas.pool
    stride = len(scored.seen) // _MOST_SEEN + 1
    neighbours = pool.nearest(scored.rows, scored.seen[::stride])
    oddness, clumping = _by_rank(scored.score[pool.rows]), _by_rank(pool.clumping)
    novelty = _novelty(scored)[::stride]
    promise = {on: _promise(found, novelty) for on, found in neighbours.items()}
    fresh = _freshness(scored)[scored.scores.owner[pool.rows]]
    weights = [  # squared, as the distances are
        (fresh * oddness**view.oddness * clumping**view.clumping * promise[view.on] ** view.promise) ** 2
        for view in VIEWS
    ]
    nearest = {view.on: neighbours[view.on].squares[:, 0].copy() for view in VIEWS}
    available = scored.unseen[pool.rows]

    hints: dict[int, str] = {}
    turns = islice(cycle(zip(VIEWS, weights, strict=True)), len(scored.seen) % len(VIEWS), None)
    for view, weight in islice(turns, min(count, _MOST_HINTS, np.count_nonzero(available))):
        place = int(np.where(available, nearest[view.on] * weight, -1).argmax())
        row = int(pool.rows[place])
        hints[row] = view.reason.format(edge=_edge(scored, row))
        available[place] = False
        for on, squares in nearest.items():
            approach(pool.places[on].numeric, pool.places[on].codes, place, squares)
    return filled(Order.of_hints(hints), scored, scored.score, count, "next by the model's score")


def _by_rank(values: np.ndarray) -> np.ndarray:
    weights = np.empty(len(values), np.float32)
    weights[np.argsort(-values, kind="stable")] = 1 / (_RANK_OFFSET + np.arange(len(values)))
    return weights


def _novelty(scored: Scored) -> np.ndarray:
    """For each row seen, 1 over the labels in its rarest class. The hidden rows count as one class."""
    member = scored.guidance.member
    of_labelled = (member / np.maximum(member.sum(axis=1, keepdims=True), 1)).max(axis=0, initial=0)
    n_hidden = len(scored.seen) - len(of_labelled)
    return np.append(of_labelled, np.full(n_hidden, 1 / max(n_hidden, 1))).astype(np.float32)


def _promise(neighbours: Neighbours, novelty: np.ndarray) -> np.ndarray:
    """New classes turn up where the last ones did, and seldom among rows of a class seen many times."""
    novelty = np.append(novelty, np.float32(1))  # for a neighbour that does not exist
    return sum(novelty.take(which) for which in neighbours.which.T) / np.float32(neighbours.which.shape[1])


def _freshness(scored: Scored) -> np.ndarray:
    """By component: below 1 once its class has a few labels, unless that is a bulk where others hide."""
    fresh = np.ones(scored.n_components, np.float32)
    for class_id, n_labels in zip(scored.guidance.class_ids, scored.guidance.member.sum(axis=1), strict=True):
        own = scored.classes == class_id
        if n_labels > _FEW_LABELS and scored.model.weights[own].sum() < _BULK:
            fresh[own] = _FEW_LABELS / n_labels
    return fresh


def _edge(scored: Scored, row: int) -> str:
    owner = scored.scores.owner[row]
    if owner == len(scored.model):
        return "far from every group of rows"
    class_id = scored.component_class(owner)
    name = scored.component_name(owner) if class_id == NO_CLASS else scored.snapshot.classes[class_id]
    return f"at the edge of {name}"
