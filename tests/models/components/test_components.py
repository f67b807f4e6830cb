"""Trees and Gaussians against scipy, brute force and their own sums."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from anomalyhunter.engine.rows import Rows
from anomalyhunter.engine.spanning import spanning_trees
from anomalyhunter.models.cells.summary import Summary
from anomalyhunter.models.components.gaussians import Gaussians
from anomalyhunter.models.components.trees import Trees
from anomalyhunter.models.space import Space


def space(d, n_levels=()):
    return Space.of(np.zeros(d), np.full(d, -9.0), np.full(d, 9.0), np.array(n_levels))


def correlated(rng, d, n):
    return Rows(
        (rng.normal(size=(d, d)) @ rng.normal(size=(d, n))).astype(np.float32), np.empty((0, n), np.int32)
    )


def mixed(rng, n):
    """Three categories in a chain; x0 hangs from the first, x1 from x0, and x2 from the last."""
    first = rng.integers(3, size=n)
    second = np.where(rng.random(n) < 0.8, first % 2, rng.integers(2, size=n))
    third = np.where(rng.random(n) < 0.8, second, rng.integers(3, size=n))
    x0 = first + 0.5 * rng.normal(size=n)
    numeric = [x0, -x0 + 0.3 * rng.normal(size=n), 2 * third + 0.5 * rng.normal(size=n)]
    return Rows(np.array(numeric, np.float32), np.array([first, second, third], np.int32))


def with_gaps(rows, rng, share):
    return Rows(
        np.where(rng.random(rows.numeric.shape) < share, np.float32("nan"), rows.numeric),
        np.where(rng.random(rows.codes.shape) < share, np.int32(-1), rows.codes),
    )


def fit_one(kind, rows, where, previous=None):
    return kind.fit(Summary.of_rows(rows), np.ones((1, len(rows))), where, previous)


def marginal(values, mean, covariance):
    present = ~np.isnan(values)
    if not present.any():
        return 0.0
    return multivariate_normal(mean[present], covariance[np.ix_(present, present)]).logpdf(values[present])


@given(st.integers(0, 1000), st.integers(2, 9))
def test_spanning_tree_is_as_heavy_as_scipys(seed, n):
    weights = np.random.default_rng(seed).uniform(1, 2, (n, n))
    weights += weights.T
    parents = spanning_trees(weights[None], 0)[0]
    assert weights[np.arange(1, n), parents[1:]].sum() == pytest.approx(
        -minimum_spanning_tree(-weights).sum()
    )


@pytest.mark.parametrize("kind", [Trees, Gaussians])
@settings(max_examples=10)
@given(seed=st.integers(0, 1000), d=st.integers(1, 7))
def test_density_with_gaps_is_scipys_marginal(kind, seed, d):
    rng = np.random.default_rng(seed)
    rows = correlated(rng, d, 300)
    fitted = fit_one(kind, rows, space(d))
    gappy = with_gaps(rows, rng, 0.35)
    covariance = np.linalg.inv(fitted.information_form.precision[0])
    expected = [marginal(values, fitted.mean[0], covariance) for values in gappy.numeric.T[::6]]
    np.testing.assert_allclose(fitted.log_density(gappy)[0, ::6], expected, rtol=1e-3, atol=1e-3)


def test_a_tree_keeps_the_covariance_of_its_edges():
    rows = correlated(np.random.default_rng(0), 6, 5000)
    tree = fit_one(Trees, rows, space(6))
    implied, actual = np.linalg.inv(tree.information_form.precision[0]), np.cov(rows.numeric)
    for parent, child, _ in tree.edges(0)[1:]:
        assert implied[parent, child] == pytest.approx(actual[parent, child], rel=2e-3)
        assert implied[child, child] == pytest.approx(actual[child, child], rel=2e-3)


def test_one_tree_joins_numbers_and_categories():
    tree = fit_one(Trees, mixed(np.random.default_rng(0), 5000), space(3, [3, 2, 3]))
    assert tree.parents[0].tolist() == [3, 0, 5, -1, 3, 4]


def test_mixed_density_with_gaps_sums_over_every_filling():
    rng = np.random.default_rng(1)
    rows = mixed(rng, 2000)
    tree = fit_one(Trees, rows, space(3, [3, 2, 3]))
    covariance = np.linalg.inv(tree.information_form.precision[0])
    gappy = with_gaps(rows.piece(0, 80), rng, 0.4)

    def given_levels(values, levels):
        potential = [
            tree.information_form.potential[0, j, levels[c] if c >= 0 else -1]
            for j, c in enumerate(tree.information_form.potential_by[0])
        ]
        above = [-1, levels[0], levels[1]]
        log_p = sum(tree.log_table[0, tree.space.offsets[c] + levels[c], above[c]] for c in range(3))
        return log_p + marginal(values, covariance @ potential, covariance)

    expected = []
    for values, codes in zip(gappy.numeric.T, gappy.codes.T, strict=True):
        choices = [range(n) if code < 0 else [code] for code, n in zip(codes, [3, 2, 3], strict=True)]
        expected.append(logsumexp([given_levels(values, levels) for levels in itertools.product(*choices)]))
    np.testing.assert_allclose(tree.log_density(gappy)[0], expected, atol=1e-3)


def test_runs_of_one_level_score_as_scattered_rows_do():
    rows = mixed(np.random.default_rng(5), 6000)
    tree = fit_one(Trees, rows, space(3, [3, 2, 3]))
    in_runs = np.lexsort(rows.codes)
    np.testing.assert_allclose(
        tree.log_density(rows.take(in_runs)), tree.log_density(rows)[:, in_runs], atol=1e-4
    )
    beside_a_gap = Rows.join([with_gaps(rows.piece(0, 1), np.random.default_rng(0), 1), rows.piece(0, 99)])
    np.testing.assert_allclose(
        tree.log_density(beside_a_gap)[:, 1:], tree.log_density(rows)[:, :99], atol=1e-4
    )


@pytest.mark.parametrize("kind", [Trees, Gaussians])
def test_levels_have_a_total_probability_of_one(kind):
    fitted = fit_one(kind, mixed(np.random.default_rng(2), 200), space(3, [4, 2, 3]))
    codes = np.array(list(itertools.product(range(4), range(2), range(3))), np.int32).T.copy()
    no_numbers = Rows(np.full((3, 24), np.nan, np.float32), codes)
    assert np.exp(fitted.log_density(no_numbers)).sum() == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("kind", [Trees, Gaussians])
def test_values_missing_at_random_do_not_bias_the_fit(kind):
    rng = np.random.default_rng(3)
    x = rng.normal(size=4000)
    y = np.where(x > 0.3, np.nan, 2 * x + 0.5 * rng.normal(size=4000))
    rows, fitted = Rows(np.array([x, y], np.float32), np.empty((0, 4000), np.int32)), None
    for _ in range(60):
        fitted = fit_one(kind, rows, space(2), fitted)
    assert np.nanmean(y) < -1
    assert fitted.mean[0, 1] == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("kind", [Trees, Gaussians])
def test_a_cell_counts_as_its_rows_do(kind):
    rng = np.random.default_rng(4)
    rows = correlated(rng, 4, 400)
    before = fit_one(kind, rows, space(4))
    rows.numeric[1, :200] = np.nan
    halves = np.split(rows.numeric.astype(np.float64), 2, axis=1)
    means = Rows(
        np.array([half.mean(axis=1) for half in halves], np.float32).T.copy(), np.empty((0, 2), np.int32)
    )
    cells = Summary(means, np.full(2, 200.0), np.nan_to_num([np.cov(half, bias=True) for half in halves]))

    averages = before.log_density(rows).reshape(2, 200).mean(axis=1)
    np.testing.assert_allclose(
        (before.log_density(means) - before.spread_cost(cells))[0], averages, rtol=1e-4
    )
    from_cells, from_rows = (
        kind.fit(cells, cells.counts[None], space(4), before),
        fit_one(kind, rows, space(4), before),
    )
    np.testing.assert_allclose(
        from_cells.information_form.precision, from_rows.information_form.precision, rtol=1e-3, atol=1e-5
    )
