"""Expectation-maximisation over a summary, with the expert's locked labels clamped.

All rows of a cell have the same memberships, which come from the rows' average log-density. Each step then
raises a lower bound on the likelihood, and the bound is the likelihood itself where every row is single.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from anomalyhunter.models.cells.summary import Summary
from anomalyhunter.models.mixture.mixture import Mixture, posterior
from anomalyhunter.progress import Progress, silent

State = TypeVar("State")
Clamp = Callable[[np.ndarray, np.ndarray], None]
"""Given the components' classes, rules out in a (K + 1, n_items) joint what the labels forbid."""


@dataclass(frozen=True, eq=False)
class Fit:
    """A mixture, and how it shares out a summary."""

    mixture: Mixture
    shares: np.ndarray  # (K + 1, n_items) memberships times counts
    log_density: np.ndarray  # (n_items,)
    log_likelihood: float  # a row, on average
    n_iter: int = 0
    converged: bool = False


def expectation(mixture: Mixture, summary: Summary, clamp: Clamp | None = None) -> Fit:
    joint = mixture.joint(summary.means)
    if summary.n_cells:
        joint[:-1, : summary.n_cells] -= mixture.components.spread_cost(summary)
    if clamp:
        clamp(mixture.classes, joint)
    membership, log_density = posterior(joint)
    average = float((log_density * summary.counts).sum() / summary.counts.sum())
    return Fit(mixture, membership * summary.counts, log_density, average)


def maximisation(fit: Fit, summary: Summary) -> Mixture:
    mixture = fit.mixture
    components = mixture.components.fit(summary, fit.shares[:-1], mixture.space, mixture.components)
    counts = fit.shares.sum(axis=1)
    if mixture.weights[-1] > 0:
        counts[-1] += 1  # the background must outlive a table that has no stray row
    return replace(mixture, components=components, weights=counts / counts.sum())


def run_em(
    mixture: Mixture,
    summary: Summary,
    max_iter: int,
    tol: float = 1e-3,
    clamp: Clamp | None = None,
    progress: Progress = silent,
) -> Fit:
    """Iterate until the log-likelihood of a row gains less than `tol`."""

    def step(fit: Fit) -> tuple[Fit, float]:
        new = expectation(maximisation(fit, summary), summary, clamp)
        return new, abs(new.log_likelihood - fit.log_likelihood)

    fit, n_iter, converged = until_stable(step, expectation(mixture, summary, clamp), max_iter, tol, progress)
    return replace(fit, n_iter=n_iter, converged=converged)


def until_stable(
    step: Callable[[State], tuple[State, float]],
    state: State,
    max_iter: int,
    tol: float,
    progress: Progress = silent,
) -> tuple[State, int, bool]:
    """The loop of every EM. `step` gives the next state, and how far it has moved.

    Returns the last state, the steps taken, and whether the last moved less than `tol`.
    """
    for iteration in range(max_iter):
        progress(iteration / max_iter, "Fitting the model")
        state, change = step(state)
        if change < tol:
            return state, iteration + 1, True
    return state, max_iter, False
