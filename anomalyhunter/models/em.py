"""Expectation-maximisation over a summary, with the expert's locked labels clamped.

All rows of a cell share their responsibilities, which come from the rows' average log-density. Each step then
raises a lower bound on the likelihood, and the bound is the likelihood itself where every row is single.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from anomalyhunter.models.mixture import Mixture, posterior
from anomalyhunter.models.summary import Summary
from anomalyhunter.progress import Progress, silent

Clamp = Callable[[np.ndarray, np.ndarray], None]
"""Given the components' classes, rules out in a (K + 1, n_items) joint what the labels forbid."""


@dataclass(frozen=True, eq=False)
class Fit:
    """A mixture, and how it shares out a summary."""

    mixture: Mixture
    shares: np.ndarray  # (K + 1, n_items) in rows
    log_density: np.ndarray  # (n_items,)
    log_likelihood: float  # a row, on average
    n_iter: int = 0


def expectation(mixture: Mixture, summary: Summary, clamp: Clamp | None = None) -> Fit:
    joint = mixture.joint(summary.means)
    if summary.n_cells:
        joint[:-1, : summary.n_cells] -= mixture.components.spread_cost(summary)
    if clamp:
        clamp(mixture.classes, joint)
    shares, log_density = posterior(joint)
    average = float((log_density * summary.counts).sum() / summary.counts.sum())
    return Fit(mixture, shares * summary.counts, log_density, average)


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
    fit = expectation(mixture, summary, clamp)
    for iteration in range(max_iter):
        progress(iteration / max_iter, "Fitting the model")
        before = fit.log_likelihood
        fit = replace(expectation(maximisation(fit, summary), summary, clamp), n_iter=iteration + 1)
        if abs(fit.log_likelihood - before) < tol:
            break
    return fit
