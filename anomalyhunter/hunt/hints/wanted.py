"""More of the wanted classes. A forest and a kernel regression each give half of a row's likeness.

They win on different tables: the forest where a few columns decide, and the kernel where many do.
"""

from collections.abc import Mapping

import numpy as np

from anomalyhunter.engine.ranking import largest
from anomalyhunter.hunt.hints.candidate_pool import CandidatePool
from anomalyhunter.hunt.hints.likeness import MOST_EXAMPLES, Closeness, likeness, unknown_rows
from anomalyhunter.hunt.hints.scored_table import ScoredTable
from anomalyhunter.models.classes.forest import Forest
from anomalyhunter.models.classes.population import Population

_SCORE_POWER = 0.1  # on 1 / rank by score among the candidates: wanted classes are rare, and so odd

_NEAREST, _ODDEST = 1000, 500  # candidates
_SURELY_NEAR = 30  # of those, which are not taken as unknown rows
_UNKNOWN_ROWS = 120
_MOST_OTHERS = 200
_TREES = 60
_RANK_OFFSET = 20


def wanted_rows(scored: ScoredTable, rates: Mapping[int, float]) -> dict[int, int]:
    """Row -> wanted class, likeliest first. `rates` weigh the classes by their hints' recent success."""
    found, examples = _examples(scored)
    if not examples or not (n_open := int(np.count_nonzero(scored.unlabelled))):
        return {}
    unlabelled, rng = scored.unlabelled_fit, np.random.default_rng([scored.settings.seed, len(scored.seen)])
    closeness = closeness_to_wanted(scored)
    nearest = largest(np.where(scored.unlabelled, closeness, -np.inf), min(_NEAREST, n_open))
    oddest = unlabelled.derived(CandidatePool.draw).rows
    candidates = np.union1d(nearest, oddest[scored.unlabelled[oddest]][:_ODDEST])
    candidates = candidates[largest(unlabelled.fit().scores.score[candidates], len(candidates))]
    others = np.setdiff1d(
        np.append(scored.table_classes.labels.rows, scored.seen), np.concatenate(list(found.values()))
    )
    others = others[largest(closeness[others], _MOST_OTHERS)]
    unknown = unknown_rows(scored, _UNKNOWN_ROWS, nearest[:_SURELY_NEAR], rng)

    alike = _votes(scored, candidates, [*examples.values(), np.append(others, unknown)], rng)[: len(examples)]
    for own, (class_id, rows) in zip(alike, examples.items(), strict=True):
        own += np.maximum(likeness(unlabelled, candidates, rows, others, unknown), 0)
        own *= rates[class_id]
    best = largest(
        alike.max(axis=0) * (_RANK_OFFSET + np.arange(len(candidates))) ** -_SCORE_POWER, len(candidates)
    )
    return dict(
        zip(
            candidates[best].tolist(),
            np.array(list(examples))[alike.argmax(axis=0)[best]].tolist(),
            strict=True,
        )
    )


def closeness_to_wanted(scored: ScoredTable) -> np.ndarray:
    """(n,), or empty if no wanted class has an example. The second call takes no time."""
    examples = list(_examples(scored)[1].values())
    return scored.unlabelled_fit.derived(Closeness).to(np.concatenate(examples)) if examples else np.empty(0)


def _examples(scored: ScoredTable) -> tuple[dict[int, np.ndarray], dict[int, np.ndarray]]:
    """Of each wanted class: all, and those that are used."""
    found = {class_id: scored.examples_of(class_id) for class_id in sorted(scored.snapshot.wanted)}
    return found, {c: rows[:: len(rows) // MOST_EXAMPLES + 1] for c, rows in found.items() if len(rows)}


def _votes(
    scored: ScoredTable, candidates: np.ndarray, groups: list[np.ndarray], rng: np.random.Generator
) -> np.ndarray:
    """(n_groups, n_candidates), from a forest that tells the `groups` of rows apart."""
    population = scored.unlabelled_fit.derived(Population.of)
    values = population.tree_values(scored.rows.take(np.concatenate(groups)))
    classes = np.repeat(np.arange(len(groups)), list(map(len, groups)))
    plans = [(np.arange(len(classes)), np.arange(len(values)))] * _TREES
    forest = Forest.grow(values, len(scored.rows.codes), classes, plans, rng)
    return forest.votes(population.tree_values(scored.rows.take(candidates)))
