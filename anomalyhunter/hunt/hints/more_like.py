"""`more_like`: the rest of a class, from a few examples and the labelled rows that are not of it."""

import numpy as np
from scipy.spatial.distance import cdist

from anomalyhunter.engine.ranking import largest
from anomalyhunter.engine.rows import Rows
from anomalyhunter.engine.threads import over_chunks
from anomalyhunter.errors import HuntError
from anomalyhunter.hunt.hints.discover import discover
from anomalyhunter.hunt.hints.distance_spaces import without_gaps
from anomalyhunter.hunt.hints.ranking import Ranking, by_priority, filled, merged
from anomalyhunter.hunt.hints.scored_table import ScoredTable
from anomalyhunter.models.neighbours import Neighbours

_CANDIDATES = 2000  # the unseen rows nearest to an example; the rest are ranked by distance alone
_MOST_EXAMPLES = 100
_MOST_OTHERS = 300
_UNKNOWN_ROWS = 200  # drawn at random, and taken to be probably not of the class
_LABEL_NOISE, _UNKNOWN_NOISE = 0.1, 0.5
_REACH = 3  # of the kernel, in median distances from a candidate to its nearest example
_MISSES = 10  # labels nearby and in vain, after which every other hint looks further afield


def more_like(scored: ScoredTable, count: int) -> Ranking:
    examples, others, name = _lesson(scored)
    newest = examples[-1]
    examples = examples[:: len(examples) // _MOST_EXAMPLES + 1]
    closeness = _closeness(scored, examples)
    candidates = by_priority(closeness, scored.unseen, _CANDIDATES, "").rows
    likeness = _likeness(scored, candidates, examples, others[largest(closeness[others], _MOST_OTHERS)])
    order = Ranking.of(candidates[largest(likeness, count)], f"like {name}")

    # Rare classes often come in several clumps. When this one is worked out, the next is among the odd rows.
    since = scored.labelled[np.flatnonzero(np.append(newest, scored.labelled) == newest)[-1] :]
    nearby = closeness[since] >= closeness[candidates[: 10 * _MISSES][-1]]
    if scored.settings.like_class is not None and np.count_nonzero(nearby) >= _MISSES:
        afield = Ranking.of(
            discover(scored, min(count, 100)).rows, f"further afield, as {name} ran out nearby"
        )
        order = merged([order, afield], [0, 1], len(scored.rows), min(count, len(candidates)))
    return filled(order, scored, closeness, count, f"less like {name}")


def _lesson(scored: ScoredTable) -> tuple[np.ndarray, np.ndarray, str]:
    """The examples, oldest first; the labelled rows of other classes; and what to call the examples."""
    row, class_id = scored.settings.like_row, scored.settings.like_class
    snapshot = scored.snapshot
    if row is not None:
        own = snapshot.labels[row].classes if row in snapshot.labels else tuple(snapshot.classes)
        of_same = scored.label_matrix.allowed(np.array(own)).any(axis=0)
        return np.array([row]), scored.labelled[~of_same], "the row that you chose"
    if class_id is None or class_id not in snapshot.classes:
        raise HuntError("More like what? Choose a class or a row.")
    is_example = scored.label_matrix.allowed(np.array([class_id]))[0]
    examples = (
        scored.labelled[is_example] if is_example.any() else np.flatnonzero(scored.row_class == class_id)
    )
    if not len(examples):
        raise HuntError(f"No row is labelled {snapshot.classes[class_id]} yet. Label one first.")
    return examples, scored.labelled[~is_example], snapshot.classes[class_id]


def _closeness(scored: ScoredTable, examples: np.ndarray) -> np.ndarray:
    """(n,) minus the squared distance to the nearest example."""
    points = without_gaps(scored.model, scored.rows.take(examples))

    def nearest(start: int, stop: int) -> np.ndarray:
        piece = without_gaps(scored.model, scored.rows.piece(start, stop))
        return -Neighbours.none(len(piece), 1).offered(piece, points).squares[:, 0]

    closeness = np.concatenate(over_chunks(nearest, len(scored.rows)))
    blank = np.ones(len(closeness), bool)  # a row without values is like nothing
    for values in scored.rows.numeric:
        blank &= np.isnan(values)
    return np.where(blank & (scored.rows.codes < 0).all(axis=0), np.float32(-1e20), closeness)


def _likeness(
    scored: ScoredTable, candidates: np.ndarray, examples: np.ndarray, others: np.ndarray
) -> np.ndarray:
    """Kernel ridge regression of 1 on the examples, and of 0 on the others and on some unknown rows."""
    rng = np.random.default_rng(scored.settings.seed)
    drawn = rng.choice(len(scored.rows), min(_UNKNOWN_ROWS, len(scored.rows) // 5), replace=False)
    unknown = np.setdiff1d(drawn[scored.unseen[drawn]], candidates[: 10 * _MISSES])
    known = np.concatenate([examples, others, unknown])
    points = _one_hot(without_gaps(scored.model, scored.rows.take(np.append(known, candidates))))
    n_examples, n_labelled = len(examples), len(examples) + len(others)
    points *= _relevance(points[:n_examples], points[n_examples:n_labelled], points[len(known) :])

    distances = cdist(points, points[: len(known)])
    reach = _REACH * np.median(distances[len(known) :, :n_examples].min(axis=1)) + 1e-6
    kernel = np.exp(-distances / reach)
    place = np.arange(len(known))
    noise = np.diag(np.where(place < n_labelled, _LABEL_NOISE, _UNKNOWN_NOISE))
    weights = np.linalg.solve(kernel[: len(known)] + noise, place < n_examples)
    return np.einsum("ck,k->c", kernel[len(known) :], weights).astype(np.float32)


def _relevance(examples: np.ndarray, others: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """A coordinate counts for more where the examples agree and the other rows differ from them."""
    centre = examples.mean(axis=0)
    usual = ((candidates - centre) ** 2).mean(axis=0) + 1e-3
    within = (((examples - centre) ** 2).sum(axis=0) + 2 * usual) / (len(examples) + 2)
    between = (((others - centre) ** 2).sum(axis=0) + 3 * usual) / (len(others) + 3)
    return np.sqrt(between / within)


def _one_hot(rows: Rows) -> np.ndarray:
    levels = [codes[:, None] == np.unique(codes[codes >= 0]) for codes in rows.codes]
    return np.hstack([rows.numeric.T, *levels], dtype=np.float64)
