"""Which values make a row odd under the model, and which component it would fit without them.

Each value in turn is taken as missing. The one to blame is that whose absence most raises the row's density.
Judged with all its values, a row with one wild value would be held against whichever component is broadest.
"""

from typing import NamedTuple

import numpy as np

from anomalyhunter.engine.rows import Rows
from anomalyhunter.engine.threads import over_chunks
from anomalyhunter.hunt.explain.edges import surprises
from anomalyhunter.hunt.hints.scored_table import ScoredTable
from anomalyhunter.models.components.noisy_rows import measured_log_density
from anomalyhunter.models.mixture.mixture import Mixture

MOST_BLAMED = 3  # values of one row

_LARGE = 0.03  # of all rows
_FEWEST_MEMBERS = 21  # of a component that rows are held against
_STRAINED = 4.0  # nats of surprise on one edge, nearly three deviations
_ODD_SHARE = 0.02  # of the rows, by score, which are looked into even without a strained edge
_MOST_TRIED = 12  # values of one row
_CHUNK_VALUES = 200_000


class Blame(NamedTuple):
    """For the rows that are not plainly ordinary. Each has its most blamed values first."""

    rows: np.ndarray  # (m,)
    features: np.ndarray  # (m, MOST_BLAMED)
    components: np.ndarray  # (m, MOST_BLAMED) that the row fits best without that value
    gains: np.ndarray  # (m, MOST_BLAMED) nats
    in_small_group: np.ndarray  # (m,) whether the row is an ordinary member of a small component


def blame(scored: ScoredTable, rows: np.ndarray) -> Blame:
    model, d = scored.model, scored.model.space.n_features
    sizes = scored.component_sizes[:-1]
    is_large = sizes >= min(_LARGE * len(scored.rows), sizes.max())
    is_sizeable = is_large | (sizes >= _FEWEST_MEMBERS)
    odd_score = scored.sorted_scores[int((1 - _ODD_SHARE) * len(scored.rows))]

    def blame_chunk(start: int, stop: int) -> Blame:
        chosen = rows[start:stop]
        values, owner = scored.rows.take(chosen), scored.owner[chosen]
        surprise = _surprise_to_owners(model, values, owner)
        is_calm = (surprise.max(axis=0) < _STRAINED) & (owner < len(model))
        is_common = np.append(is_large, False)[owner]
        at = np.flatnonzero(~(is_calm & is_common) | (scored.score[chosen] >= odd_score))
        values, in_small_group = values.take(at), (is_calm & ~is_common)[at]
        # A lens is ordinary among lenses. What makes it worth a look is how it differs from the common kinds.
        allowed = np.where(in_small_group, is_large[:, None], is_sizeable[:, None])
        suspicion = surprise[:, at]
        suspicion[: len(values.numeric)] += np.nan_to_num(values.numeric) ** 2
        tried = np.argsort(-suspicion, axis=0, kind="stable")[:_MOST_TRIED]
        # As in a score, an ordinary value's part stands in for a gap.
        typical, (lacking, gappy) = model.components.typical, np.nonzero(values.gaps)
        for_gaps = np.array([np.bincount(gappy, own[lacking], len(values)) for own in typical])
        offset = np.where(allowed, for_gaps + model.log_weights[:-1, None], -np.inf)
        base = (_fit(model, values) + offset).max(axis=0)
        components, gains = np.empty(tried.shape, np.int64), np.empty(tried.shape)
        for place, features in enumerate(tried):
            was_there = ~values.gaps[features, np.arange(len(values))]
            fit = _fit(model, _without(values, features)) + offset + typical[:, features] * was_there
            components[place], gains[place] = fit.argmax(axis=0), fit.max(axis=0) - base
        best = np.argsort(-gains, axis=0, kind="stable")[:MOST_BLAMED]
        kept = [np.take_along_axis(found, best, axis=0).T for found in (tried, components, gains)]
        return Blame._make([chosen[at], *kept, in_small_group])

    parts = over_chunks(blame_chunk, len(rows), _CHUNK_VALUES // d + 1)
    return Blame(*map(np.concatenate, zip(*parts, strict=True)))


def _surprise_to_owners(model: Mixture, values: Rows, owner: np.ndarray) -> np.ndarray:
    """(d + c, n). A row of the background goes by its likeliest component."""
    owner, strays = owner.copy(), np.flatnonzero(owner == len(model))
    owner[strays] = model.joint(values.take(strays))[:-1].argmax(axis=0)
    surprise = np.empty(values.gaps.shape, np.float32)
    for component in np.unique(owner):
        part = values.take(owned := np.flatnonzero(owner == component))
        surprise[:, owned] = surprises(part, model.components.expect(component, part))
    return surprise


def _fit(model: Mixture, values: Rows) -> np.ndarray:
    """(K, n) log-densities in which, as in a score, a large error does not count as odd."""
    log_density, widening = measured_log_density(model.components, values)
    return log_density if widening is None else log_density + widening


def _without(values: Rows, features: np.ndarray) -> Rows:
    """With one feature of each row missing."""
    is_gone = np.arange(len(values.gaps))[:, None] == features
    of_numbers, of_levels = np.split(is_gone, [len(values.numeric)])
    numeric = np.where(of_numbers, np.float32(np.nan), values.numeric)
    return Rows(numeric, np.where(of_levels, np.int32(-1), values.codes), errors=values.errors)
