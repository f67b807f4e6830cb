import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import mutual_info_score

from anomalyhunter.engine.edge_weights import edge_weights
from anomalyhunter.engine.mist import mist
from anomalyhunter.engine.rows import Rows
from anomalyhunter.engine.spanning import spanning_trees

EDGES = np.array([[0, 1], [0, 2], [2, 3]])  # two numbers, a number and a category, two categories
LEVELS = np.array([3, 4])


def mixed_rows(n, rng):
    """With skewed numbers and gaps."""
    first = rng.integers(3, size=n)
    second = np.where(rng.random(n) < 0.4, first, rng.integers(-1, 4, size=n))
    x = first + rng.exponential(size=n)
    y = np.where(rng.random(n) < 0.8, x * rng.uniform(-2, 0, n), np.nan)
    return Rows(np.array([x, y], np.float32), np.array([first, second], np.int32))


@given(seed=st.integers(0, 9999), n=st.integers(1, 14), n_categories=st.integers(0, 14))
def test_true_intervals_always_lead_to_the_heaviest_tree(seed, n, n_categories):
    rng = np.random.default_rng(seed)
    truth = rng.random((n, n))
    truth += truth.T

    def measure(edges, size):
        below, above = rng.random((2, len(edges))) * 10 / np.sqrt(size) * (size < 10**6)
        low, high = truth[tuple(edges.T)] - below, truth[tuple(edges.T)] + above
        return np.array([low, (low + high) / 2, high])

    n_late = max(n - n_categories, 0)
    assert (mist(measure, n, n_late, 10**6, 0.0) == spanning_trees(truth[None], n_late)[0]).all()


def test_weights_are_the_mutual_information():
    rows = mixed_rows(200_000, np.random.default_rng(0))
    (x, y), (first, second) = rows.numeric, rows.codes
    correlation = stats.pearsonr(x[y == y], y[y == y]).statistic
    within = sum(np.mean(first == level) * x[first == level].var() for level in range(3))
    expected = [
        -0.5 * np.log1p(-(correlation**2)),
        0.5 * np.log(x.var() / within),
        mutual_info_score(first[second >= 0], second[second >= 0]),
    ]
    low, estimate, high = edge_weights(rows, LEVELS, EDGES, 0.0)
    assert (low == high).all()
    np.testing.assert_allclose(np.log(np.cosh(estimate)), expected, atol=1e-4)


def test_intervals_cover_the_truth_about_as_often_as_they_claim():
    rng = np.random.default_rng(0)
    truth = edge_weights(mixed_rows(500_000, rng), LEVELS, EDGES, 0.0)[1]
    trials = np.array(
        [edge_weights(mixed_rows(1300, rng), LEVELS, EDGES, stats.norm.isf(0.05)) for _ in range(400)]
    )
    covered = ((trials[:, 0] <= truth) & (truth <= trials[:, 2])).mean(axis=0)
    assert covered == pytest.approx([0.92] * 3, abs=0.07)


def test_a_column_that_a_sample_shows_constant_rules_out_nothing():
    rows = Rows(np.float32([np.zeros(500), np.arange(500)]), np.empty((0, 500), np.int32))
    low, _, high = edge_weights(rows, LEVELS[:0], EDGES[:1], 2.0)
    assert low == 0 and np.tanh(high) > 0.9999
