"""`more_like`: the rest of a class, from a few examples and the labelled rows that are not of it."""

from itertools import islice

import numpy as np

from anomalyhunter.engine.ranking import largest
from anomalyhunter.errors import HuntError
from anomalyhunter.hunt.hints.likeness import MOST_EXAMPLES, Closeness, likeness, unknown_rows
from anomalyhunter.hunt.hints.ranking import MOST_HINTS, Ranking, by_priority, filled, merged
from anomalyhunter.hunt.hints.scored_table import ScoredTable
from anomalyhunter.hunt.hints.search import search
from anomalyhunter.models.neighbours import FAR

LIKE = "like "  # begins the reason of a row that was picked for its likeness

_CANDIDATES = 2000  # the unseen rows nearest to an example; the rest are ranked by distance alone
_MOST_OTHERS = 300
_UNKNOWN_ROWS = 200
_NEARBY = 100  # candidates
_MISSES = 10  # labels nearby and in vain, after which every other hint looks further afield


def more_like(scored: ScoredTable, count: int) -> Ranking:
    examples, others, name = _examples_and_others(scored)
    since = scored.labelled[np.flatnonzero(np.isin(scored.labelled, examples)).max(initial=-1) + 1 :]
    examples = examples[:: len(examples) // MOST_EXAMPLES + 1]
    near = scored.unlabelled_fit.derived(Closeness).to(examples)
    # What the catalogue has classed is no news.
    closeness = np.where(scored.unlabelled | (scored.settings.like_row is not None), near, -FAR)
    candidates = by_priority(closeness, scored.unseen, _CANDIDATES, "").rows
    unknown = unknown_rows(
        scored, _UNKNOWN_ROWS, candidates[:_NEARBY], np.random.default_rng(scored.settings.seed)
    )
    others = others[largest(near[others], _MOST_OTHERS)]
    order = Ranking.of(
        candidates[largest(likeness(scored.unlabelled_fit, candidates, examples, others, unknown), count)],
        LIKE + name,
    )

    # Rare classes often come in several clumps. When this one is worked out, the next is among the odd rows.
    nearby = near[since] >= near[candidates[:_NEARBY][-1]]
    if scored.settings.like_class is not None and np.count_nonzero(nearby) >= _MISSES:
        rows = [row for row, _ in islice(search(scored), min(count, MOST_HINTS // 2))]
        afield = Ranking.of(np.array(rows, np.int64), f"further afield, as {name} ran out nearby")
        order = merged([order, afield], [0, 1], len(scored.rows), min(count, len(candidates)))
    return filled(order, scored, closeness, count, f"less like {name}")


def _examples_and_others(scored: ScoredTable) -> tuple[np.ndarray, np.ndarray, str]:
    """The examples; the labelled rows of other classes; and what to call the examples."""
    row, class_id = scored.settings.like_row, scored.settings.like_class
    snapshot, labels = scored.snapshot, scored.table_classes.labels
    if row is not None:
        own = snapshot.labels[row].classes if row in snapshot.labels else tuple(snapshot.classes)
        of_same = scored.label_matrix.allowed(np.array(own)).any(axis=0)
        return np.array([row]), scored.labelled[~of_same], "the row that you chose"
    if class_id is None or class_id not in snapshot.classes:
        raise HuntError("More like what? Choose a class or a row.")
    examples = scored.examples_of(class_id)
    if not len(examples):
        raise HuntError(f"No row is labelled {snapshot.classes[class_id]} yet. Label one first.")
    return examples, np.setdiff1d(labels.rows, examples), snapshot.classes[class_id]
