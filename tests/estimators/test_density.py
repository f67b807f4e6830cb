import numpy as np
import pytest
import sklearn.cluster
import sklearn.neighbors
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from scipy.special import logsumexp
from sklearn.datasets import make_blobs, make_moons
from sklearn.metrics import adjusted_rand_score

from anomalyhunter import DBSCAN, Denclue, KernelDensity

RNG = np.random.default_rng(0)
POINTS, QUERIES = RNG.normal(size=(3000, 3)), RNG.normal(0, 1.5, (100, 3))


@settings(max_examples=60)
@given(
    st.integers(0, 999),
    st.integers(1, 700),
    st.integers(1, 4),
    st.floats(0.05, 1.5),
    st.integers(1, 60),
    st.booleans(),
    st.booleans(),
)
def test_dbscan_gives_the_labels_and_cores_of_scikit_learn(seed, n, d, eps, least, is_rounded, is_weighted):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(n, d)).round(0 if is_rounded else 9)
    weights = rng.integers(1, 4, n) if is_weighted else None
    ours = DBSCAN(eps, min_samples=least).fit(points, sample_weight=weights)
    theirs = sklearn.cluster.DBSCAN(eps, min_samples=least, algorithm="kd_tree").fit(
        points, sample_weight=weights
    )
    assert np.array_equal(ours.core_sample_indices_, theirs.core_sample_indices_)
    assert np.array_equal(ours.labels_, theirs.labels_)


@pytest.mark.parametrize("kernel", ["gaussian", "exponential", "epanechnikov", "linear", "tophat"])
def test_each_kernel_gives_the_density_of_scikit_learn(kernel):
    weights = np.random.default_rng(1).random(len(POINTS))
    ours, theirs = (
        kind(bandwidth=0.7, kernel=kernel).fit(POINTS, sample_weight=weights).score_samples(QUERIES)
        for kind in (KernelDensity, sklearn.neighbors.KernelDensity)
    )
    assert np.allclose(np.exp(ours), np.exp(theirs), rtol=1e-8, atol=1e-13)


@pytest.mark.parametrize(("atol", "rtol"), [(0, 0), (0, 1e-4), (0, 0.05), (1e-4, 0)])
def test_a_density_is_within_its_tolerance_even_where_it_underflows(atol, rtol):
    queries = np.vstack([QUERIES, [[300, 0, 0]]])
    exact = logsumexp(cdist(queries, POINTS, "sqeuclidean") / -0.18, axis=1) - np.log(
        3000 * (0.18 * np.pi) ** 1.5
    )
    found = KernelDensity(bandwidth=0.3, atol=atol, rtol=rtol).fit(POINTS).score_samples(queries)
    if atol:
        assert np.abs(np.exp(found) - np.exp(exact)).max() <= atol
    else:
        assert np.abs(np.expm1(found - exact)).max() <= rtol + 1e-9


@pytest.mark.parametrize("rule", ["scott", "silverman"])
def test_the_rules_for_a_bandwidth_are_scikit_learns(rule):
    ours, theirs = (
        kind(bandwidth=rule).fit(POINTS) for kind in (KernelDensity, sklearn.neighbors.KernelDensity)
    )
    assert ours.bandwidth_ == pytest.approx(theirs.bandwidth_)


@pytest.mark.parametrize(
    "made",
    [
        make_moons(600, noise=0.05, random_state=0),
        make_moons(20_000, noise=0.05, random_state=0),
        make_blobs(900, 2, centers=[[0, 0], [8, 0], [0, 12]], cluster_std=[0.3, 1, 1.5], random_state=0),
        make_blobs(5000, 10, centers=5, random_state=0),
    ],
)
def test_denclue_finds_clusters_of_any_shape_without_being_given_a_width(made):
    points, truth = made
    model = Denclue().fit(points)
    assert adjusted_rand_score(truth, model.labels_) > 0.95
    assert (model.predict(points) == model.labels_).mean() > 0.99


def test_denclues_peaks_are_the_maxima_of_the_kernel_density():
    points = np.append(RNG.normal(0, 1, 300), RNG.normal(7, 1, 200))[:, None]
    grid = np.linspace(-3, 10, 2601)[:, None]
    density = np.exp(cdist(grid, points, "sqeuclidean") / -2).sum(axis=1)
    maxima = grid[1:-1][(density[1:-1] > density[2:]) & (density[1:-1] > density[:-2])]
    assert np.allclose(Denclue(1).fit(points).cluster_centers_, maxima, atol=0.05)
