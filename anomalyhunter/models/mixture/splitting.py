"""Choosing the components: split one in two, or make one of stray rows, wherever BIC approves."""

from dataclasses import dataclass

import numpy as np

from anomalyhunter.models.cells.summary import Summary
from anomalyhunter.models.components.base import Components
from anomalyhunter.models.mixture.em import Fit, expectation, run_em
from anomalyhunter.models.mixture.mixture import NO_CLASS, Mixture
from anomalyhunter.models.space import Space
from anomalyhunter.progress import Progress

FEWEST_ROWS = 8  # a smaller group that nobody has labelled is a find, and not structure
_FEWEST_LABELLED = 1.5  # rows, in a component of one of the expert's classes
_LEAST_MEMBERSHIP = 0.05  # in a component, of the items that a trial split looks at
_ITERATIONS_BEFORE, _ITERATIONS_AFTER_SPLIT, _ITERATIONS_AFTER_DROP = 3, 4, 5
_TWO_MEANS_STEPS = 3
_TRIAL_ITERATIONS = 4
_TRIAL_TOLERANCE = 0.01
_TAIL = 0.1  # the share of a component's rows from which a child in its tail starts


@dataclass(frozen=True, eq=False)
class Proposal:
    """`children` in place of component `parent`; the background stays when it is the parent."""

    parent: int
    children: Mixture
    gain: float  # in BIC, as a log-likelihood


def from_groups(
    kind: type[Components], summary: Summary, space: Space, groups: np.ndarray, background: float
) -> Mixture:
    """One component for each distinct number in `groups` (n_items,), and a background of the given weight."""
    shares = (groups == np.unique(groups)[:, None]) * summary.counts
    weights = shares.sum(axis=1) / shares.sum() * (1 - background)
    return Mixture.unlabelled(kind.fit(summary, shares, space), np.append(weights, background))


def grow(
    mixture: Mixture, summary: Summary, most: int, passes: int, rng: np.random.Generator, progress: Progress
) -> Fit:
    """Add components, up to `most`, until a pass over all of them finds nothing to gain."""
    fit = run_em(mixture, summary, _ITERATIONS_BEFORE)
    settled = np.zeros(len(mixture), bool)  # no split of these gained, so they are not tried again
    for number in range(passes):
        room = most - np.count_nonzero(fit.shares[:-1].sum(axis=1) >= FEWEST_ROWS)
        parents = np.flatnonzero(np.append(~settled, True)) if room > 0 else np.empty(0, int)
        proposals = []
        for tried, parent in enumerate(parents.tolist()):
            progress((number + tried / len(parents)) / passes, "Choosing the components")
            proposals += propose(fit, summary, parent, rng)
        if not proposals:
            break
        best = sorted(proposals, key=lambda proposal: -proposal.gain)[:room]
        unsplit = np.setdiff1d(np.arange(len(settled)), [proposal.parent for proposal in best])
        settled = ~np.isin(unsplit, [proposal.parent for proposal in proposals])
        settled = np.append(settled, np.zeros(2 * len(best), bool))
        fit = run_em(adopt(fit.mixture, best), summary, _ITERATIONS_AFTER_SPLIT)
    return thinned(pruned(fit, summary), summary)


def thinned(fit: Fit, summary: Summary) -> Fit:
    """Without the components whose rows the others can take over, at a loss that BIC accepts."""
    n_rows = summary.counts.sum()
    while len(fit.mixture) > 1:
        membership = np.minimum(fit.shares[:-1] / np.maximum(summary.counts, 1e-9), 1 - 1e-6)
        at_stake = (-np.log1p(-membership) * summary.counts).sum(axis=1)  # if nothing else moved
        spare = int(np.argmin(at_stake / (fit.shares[:-1].sum(axis=1) + 1e-9)))
        without = run_em(
            fit.mixture.keeping(np.delete(np.arange(len(fit.mixture)), spare)),
            summary,
            _ITERATIONS_AFTER_DROP,
        )
        loss = (fit.log_likelihood - without.log_likelihood) * n_rows
        if loss > 0.5 * (fit.mixture.components.n_parameters[spare] + 1) * np.log(n_rows):
            break
        fit = without
    return fit


def pruned(fit: Fit, summary: Summary) -> Fit:
    """Without the components of no class that have dwindled."""
    counts = fit.shares[:-1].sum(axis=1)
    kept = (counts >= min(FEWEST_ROWS, counts.max())) | (fit.mixture.classes != NO_CLASS)
    return fit if kept.all() else expectation(fit.mixture.keeping(np.flatnonzero(kept)), summary)


def propose(fit: Fit, summary: Summary, parent: int, rng: np.random.Generator) -> list[Proposal]:
    """The best way to do better with the rows of `parent`, if one gains."""
    mixture = fit.mixture
    is_background = parent == len(mixture)
    fewest = FEWEST_ROWS if is_background or mixture.classes[parent] == NO_CLASS else _FEWEST_LABELLED
    items = np.flatnonzero(fit.shares[parent] > _LEAST_MEMBERSHIP * summary.counts)
    own = summary.take(items, fit.shares[parent, items])
    n_rows = own.counts.sum()
    if n_rows < 2 * fewest or len(own) < 2:
        return []
    if is_background:
        alone = expectation(
            Mixture.unlabelled(mixture.components.take(np.arange(1)), np.array([0.0, 1])), own
        )
        starts = [_two_means(own, mixture.space, rng)]
        parameters = 0
    else:
        component = mixture.components.take(np.array([parent]))
        alone = run_em(Mixture.unlabelled(component, np.array([1.0, 0])), own, 1)
        starts = [_two_means(own, mixture.space, rng), _tail(own, alone.log_density)]
        parameters = component.n_parameters.sum()

    proposals = []
    for groups in starts:
        start = from_groups(type(mixture.components), own, mixture.space, groups, background=0)
        trial = run_em(start, own, _TRIAL_ITERATIONS, _TRIAL_TOLERANCE)
        added = trial.mixture.components.n_parameters.sum() + 1 - parameters
        gain = (trial.log_likelihood - alone.log_likelihood) * n_rows - 0.5 * max(added, 1) * np.log(n_rows)
        if gain > 0 and len(trial.mixture) == 2 and trial.shares[:-1].sum(axis=1).min() >= fewest:
            proposals.append(Proposal(parent, trial.mixture, gain))
    return sorted(proposals, key=lambda proposal: -proposal.gain)[:1]


def adopt(mixture: Mixture, proposals: list[Proposal]) -> Mixture:
    """Children take their parent's weight and class, and come after the components that stay."""
    grown = mixture
    for proposal in proposals:
        parent, children = proposal.parent, proposal.children
        if parent == len(mixture):
            weight, classes, inherited = grown.weights[-1], NO_CLASS, False
        else:
            weight, classes, inherited = (
                grown.weights[parent],
                mixture.classes[parent],
                mixture.inherited[parent],
            )
        grown = grown.adding(
            children.components, weight * children.weights[:-1], np.full(2, classes), inherited
        )
    split = [proposal.parent for proposal in proposals if proposal.parent < len(mixture)]
    return grown.keeping(np.setdiff1d(np.arange(len(grown)), split))


def _two_means(summary: Summary, space: Space, rng: np.random.Generator) -> np.ndarray:
    """Which side of a weighted 2-means cut each item lies on."""
    points, weights = space.points(summary.means), summary.counts / summary.counts.sum()
    offsets = points - np.einsum("i,ij->j", weights, points)
    far = weights * np.einsum("ij,ij->i", offsets, offsets) + 1e-30
    side = np.einsum("ij,j->i", offsets, offsets[rng.choice(len(far), p=far / far.sum())]) > 0
    for _ in range(_TWO_MEANS_STEPS):
        if side.all() or not side.any():
            break
        a, b = (np.einsum("i,ij->j", weights * s, offsets) / weights[s].sum() for s in (side, ~side))
        side = np.einsum("ij,j->i", offsets, a - b) > (a @ a - b @ b) / 2
    return side


def _tail(summary: Summary, log_density: np.ndarray) -> np.ndarray:
    """Whether each item is among the worst explained."""
    order = np.argsort(log_density, kind="stable")
    n_items = np.searchsorted(np.cumsum(summary.counts[order]), _TAIL * summary.counts.sum())
    in_tail = np.zeros(len(order), bool)
    in_tail[order[: max(n_items, 1)]] = True
    return in_tail
