import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn.cluster
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from anomalyhunter import KMeans
from anomalyhunter.engine.blacklisting import TreeAssigner
from anomalyhunter.engine.screening import DenseAssigner
from anomalyhunter.errors import HuntError
from anomalyhunter.models.centroids.assigners import assigner_for

exact = pytest.mark.parametrize("algorithm", ["tree", "dense"])


def blobs(n=3000, k=10, d=3, sigma=0.05):
    rng = np.random.default_rng(0)
    return rng.random((k, d))[rng.integers(k, size=n)] + rng.normal(0, sigma, (n, d))


@exact
@pytest.mark.parametrize(
    ("d", "max_iter", "tol"), [(1, 300, 0), (2, 3, 0), (2, 300, 0), (3, 300, 1e-3), (22, 300, 0)]
)
def test_same_start_gives_scikit_learns_result(algorithm, d, max_iter, tol):
    points = blobs(d=d)
    settings = {"init": points[:25], "n_init": 1, "max_iter": max_iter, "tol": tol}
    ours = KMeans(25, algorithm=algorithm, **settings).fit(points)
    peer = sklearn.cluster.KMeans(25, **settings).fit(points)
    np.testing.assert_allclose(ours.cluster_centers_, peer.cluster_centers_, atol=1e-12)
    assert (ours.labels_ == peer.labels_).all() and (ours.predict(points) == ours.labels_).all()
    assert (ours.n_iter_, ours.inertia_) == (peer.n_iter_, pytest.approx(peer.inertia_))
    np.testing.assert_allclose(ours.transform(points), peer.transform(points), atol=1e-6)
    assert ours.score(points) == pytest.approx(ours.score_samples(points).sum()) == -ours.inertia_


@exact
def test_float32_rows_give_the_centroids_of_the_same_rows_widened(algorithm):
    points = (1000 + blobs()).astype(np.float32)
    narrow, wide = (
        KMeans(9, algorithm=algorithm, random_state=0).fit(points.astype(t)) for t in ("f4", "f8")
    )
    assert (narrow.cluster_centers_ == wide.cluster_centers_).all()


@exact
def test_a_grid_full_of_ties_gives_lloyds_centroids(algorithm):
    points = np.random.default_rng(1).integers(0, 12, (4000, 2))
    start = centroids = np.array([[x, y] for x in (0, 2, 6) for y in (1, 3, 9)], float)
    for _ in range(6):
        owners = np.square(points[:, None] - centroids).sum(axis=2).argmin(axis=1)
        centroids = np.array([points[owners == owner].mean(axis=0) for owner in range(9)])
    model = KMeans(9, init=start, max_iter=6, tol=0, algorithm=algorithm).fit(points)
    assert (model.cluster_centers_ == centroids).all()


@exact
def test_an_empty_cluster_takes_the_worst_served_row(algorithm):
    points = blobs()
    settings = {"init": np.vstack([points[:4], [[50, 50, 50]]]), "n_init": 1, "tol": 0}
    ours = KMeans(5, algorithm=algorithm, **settings).fit(points)
    peer = sklearn.cluster.KMeans(5, **settings).fit(points)
    np.testing.assert_allclose(ours.cluster_centers_, peer.cluster_centers_)


@exact
def test_more_clusters_than_distinct_rows_ends_at_once(algorithm):
    points = np.repeat([[0.1, 0.2], [0.7, 0.3]], 300, axis=0)
    model = KMeans(5, tol=0, algorithm=algorithm, random_state=0).fit(points)
    assert model.n_iter_ <= 2 and model.inertia_ == pytest.approx(0)
    assert np.isfinite(model.cluster_centers_).all()


def test_the_default_start_finds_small_far_clusters():
    points = np.vstack([blobs(k=1), 20 + blobs(n=5, k=1), -20 + blobs(n=5, k=1)])
    for seed in range(5):
        assert sorted(np.bincount(KMeans(3, random_state=seed).fit_predict(points))) == [5, 5, 3000]


def test_more_starts_keep_the_best():
    one, many = (KMeans(10, init="random", n_init=n, random_state=0).fit(blobs(sigma=0.01)) for n in (1, 20))
    assert many.inertia_ < one.inertia_


def test_approximate_pruning_stays_near_the_exact_inertia():
    points = blobs(n=50_000, d=2)
    rough, exact = (
        KMeans(20, init=points[:20], max_iter=10, algorithm=a).fit(points) for a in ("approximate", "tree")
    )
    assert rough.inertia_ != exact.inertia_ and rough.inertia_ < 1.05 * exact.inertia_
    assert (rough.labels_ == rough.predict(points)).all()


def test_the_tree_is_chosen_only_where_it_prunes():
    assert isinstance(assigner_for(blobs(20_000, d=2), 200, 10), TreeAssigner)
    assert isinstance(assigner_for(blobs(20_000, k=200, d=12, sigma=0.01), 200, 300), TreeAssigner)
    assert isinstance(assigner_for(blobs(20_000, k=1, d=12), 200, 300), DenseAssigner)


@exact
def test_result_does_not_depend_on_the_number_of_threads(algorithm, monkeypatch):
    points, results = blobs(150_000), []
    for threads in ("1", "3"):
        monkeypatch.setenv("ANOMALYHUNTER_THREADS", threads)
        model = KMeans(20, max_iter=4, algorithm=algorithm, random_state=0).fit(points)
        results.append((model.cluster_centers_.tobytes(), model.inertia_))
    assert results[0] == results[1]


def test_frames_lists_and_odd_layouts_are_read_alike_and_left_unchanged():
    points = np.round(100 * blobs(200))
    frozen = points.copy()
    frozen.flags.writeable = False
    expected = KMeans(4, random_state=0).fit(points).cluster_centers_
    others = [frozen, points.tolist(), np.asfortranarray(points), points.astype(">i4"), points.astype("f4")]
    for source in [*others, pd.DataFrame(points), pl.DataFrame(points)]:
        assert (KMeans(4, random_state=0).fit(source).cluster_centers_ == expected).all()
    assert (points == frozen).all()


def test_it_can_be_cloned_pickled_and_put_in_a_pipeline():
    model = clone(KMeans(3, random_state=np.random.RandomState(0))).set_params(random_state=1)
    assert repr(model) == "KMeans(n_clusters=3, random_state=1)"
    pipeline = pickle.loads(pickle.dumps(make_pipeline(StandardScaler(), model).fit(blobs())))
    assert (pipeline.predict(blobs()) == model.labels_).all()


@pytest.mark.parametrize(
    ("settings", "source", "message"),
    [
        ({}, [[1, 2], [3, np.nan]], "nan in row 1, column 1"),
        ({}, [[1, np.inf], [3, 4]], "inf in row 0, column 1"),
        ({}, np.float32([[1, 2], [-np.inf, 4]]), "-inf in row 1, column 0"),
        ({}, np.ma.masked_equal([[1, 2], [3, 4]], 3), "row 1, column 0"),
        ({}, [["1", "a"], ["2", "b"]], "real numbers"),
        ({}, [[1, 2], [3]], "real numbers"),
        ({}, np.eye(2) * 1j, "real numbers"),
        ({}, [1, 2, 3], "Reshape"),
        ({}, np.empty((0, 2)), "empty"),
        ({"n_clusters": 3}, np.eye(2), "too few for 3 clusters"),
        ({"n_clusters": 1.5}, np.eye(2), "n_clusters must be a whole number"),
        ({"init": np.eye(3)}, np.eye(2), r"Give \(2, 2\)"),
        ({"init": "best"}, np.eye(2), "init must be one of"),
        ({"tol": -1}, np.eye(2), "tol must be a number"),
        ({"algorithm": "fast"}, np.eye(2), "algorithm must be one of"),
        ({"random_state": "x"}, np.eye(2), "random_state must be"),
        ({"clusters": 2}, np.eye(2), "no parameter 'clusters'"),
    ],
)
def test_bad_input_is_named(settings, source, message):
    with pytest.raises(HuntError, match=message):
        KMeans(2).set_params(**settings).fit(source)


def test_predicting_needs_a_fit_to_as_many_columns():
    with pytest.raises(HuntError, match="2 columns, where the model was fitted to 3"):
        KMeans(2).fit(np.eye(3)).predict(np.eye(2))
