import pickle
import tracemalloc
from itertools import combinations

import numpy as np
import polars as pl
import pytest
import sklearn.covariance
from sklearn.datasets import make_circles
from sklearn.metrics import adjusted_rand_score

from anomalyhunter import HuntError, LeastTrimmedSquares, LinearGroups, MinCovDet
from anomalyhunter.estimators import robust
from anomalyhunter.models.clusters.subclusters import Subclusters
from anomalyhunter.models.robust import concentration


def contaminated(n, d, spread, seed=0):
    """Standard normal rows, and then 40% outliers about one place."""
    points = np.random.default_rng(seed).normal(size=(n, d))
    points[int(0.6 * n) :] = 8 + spread * points[int(0.6 * n) :]
    return points


def test_min_cov_det_finds_the_best_of_all_subsets():
    points = contaminated(13, 2, 3)
    best = min(np.linalg.det(np.cov(points[list(rows)].T, bias=True)) for rows in combinations(range(13), 8))
    model = MinCovDet(random_state=0).fit(points)
    assert np.linalg.det(model.raw_covariance_) == pytest.approx(best)
    assert np.allclose(model.raw_location_, points[model.raw_support_].mean(axis=0))


def test_min_cov_det_agrees_with_scikit_learn_in_any_units():
    points = contaminated(500, 3, 2) * [1e-3, 1, 1e3] + [0, 1e6, 0]
    ours = MinCovDet(random_state=0).fit(points)
    theirs = sklearn.covariance.MinCovDet(random_state=0).fit(contaminated(500, 3, 2))
    assert np.linalg.slogdet(ours.raw_covariance_)[1] <= np.linalg.slogdet(theirs.raw_covariance_)[1] + 0.01
    assert (ours.support_ == theirs.support_).mean() > 0.99
    offsets = points - ours.location_
    assert np.allclose(ours.dist_, np.einsum("ni,ij,nj->n", offsets, ours.precision_, offsets))
    assert np.allclose(ours.dist_, ours.mahalanobis(points))


@pytest.mark.parametrize(("d", "spread"), [(2, 1), (10, 1), (10, 30), (25, 1)])
def test_min_cov_det_stays_right_at_40_percent_outliers(d, spread):
    model = MinCovDet(random_state=0).fit(contaminated(8000, d, spread))
    assert np.abs(model.location_).max() < 0.06
    assert np.abs(model.covariance_ - np.eye(d)).max() < 0.12


def test_least_trimmed_squares_finds_the_best_of_all_subsets():
    x, y = contaminated(13, 2, 3).T
    best = min(
        np.polyfit(x[list(rows)], y[list(rows)], 1, full=True)[1][0] for rows in combinations(range(13), 8)
    )
    model = LeastTrimmedSquares(random_state=0).fit(x[:, None], y)
    assert np.sort((y - model.raw_intercept_ - model.raw_coef_ * x) ** 2)[:8].sum() == pytest.approx(best)


def regression_with_leverage(n):
    X = contaminated(n, 4, 1)
    y = 3 + X @ [1, -2, 0, 4] + np.random.default_rng(1).normal(0, 0.5, n)
    y[int(0.6 * n) :] = np.random.default_rng(2).normal(-30, 5, n - int(0.6 * n))
    return X, y


def test_least_trimmed_squares_stays_right_at_40_percent_outliers_with_leverage():
    X, y = regression_with_leverage(8000)
    model = LeastTrimmedSquares(random_state=0).fit(X, y)
    assert np.allclose([model.intercept_, *model.coef_, model.scale_], [3, 1, -2, 0, 4, 0.5], atol=0.04)
    assert not model.support_[4800:].any()
    assert model.score(X[:4800], y[:4800]) > 0.98


def test_one_scan_takes_bounded_memory_and_outliers_that_come_first():
    def pieces():
        for number in range(50):
            yield np.random.default_rng(number).normal(9 * (number < 20), 1, (20_000, 10))

    tracemalloc.start()
    model = MinCovDet(random_state=0)
    for piece in pieces():
        model.partial_fit(piece)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6  # of 80 MB
    assert np.abs(model.location_).max() < 0.02
    assert np.abs(model.covariance_ - np.eye(10)).max() < 0.05


def test_pieces_may_come_from_an_iterator_and_a_result_follows_later_ones():
    X, y = regression_with_leverage(3000)
    model = LeastTrimmedSquares(random_state=0).fit(zip(np.split(X, 3), np.split(y, 3), strict=True))
    assert np.allclose(model.coef_, LeastTrimmedSquares(random_state=0).fit(X, y).coef_)
    for _ in range(4):
        model.partial_fit(X, X[:, 0])
    assert np.allclose(pickle.loads(pickle.dumps(model)).predict(X), X[:, 0])
    assert not hasattr(model, "support_")
    with pytest.raises(HuntError, match="4"):
        model.partial_fit(X[:, :2], y)


def test_a_file_or_a_memory_map_is_scanned(tmp_path, monkeypatch):
    monkeypatch.setattr(robust, "RESERVOIR_VALUES", 100)
    monkeypatch.setattr(robust, "_PIECE_ROWS", 400)
    X, y = regression_with_leverage(1000)
    pl.DataFrame(X).with_columns(y=y).write_parquet(tmp_path / "t.parquet")
    np.save(tmp_path / "t.npy", X)
    expected = LeastTrimmedSquares(random_state=0).fit(X, y).coef_
    for given in ((tmp_path / "t.parquet", "y"), (np.load(tmp_path / "t.npy", mmap_mode="r"), y)):
        model = LeastTrimmedSquares(random_state=0).fit(*given)
        assert np.allclose(model.coef_, expected) and not hasattr(model, "support_")
    with pytest.raises(HuntError, match="name of a column"):
        model.fit(tmp_path / "t.parquet", "z")


@pytest.mark.parametrize(
    "shape", [concentration.ellipsoid, concentration.regression, concentration.hyperplane]
)
def test_a_subcluster_costs_what_its_rows_do_and_no_step_raises_the_loss(shape):
    points, rng = contaminated(600, 3, 2), np.random.default_rng(0)
    summary = Subclusters.of(points, 80)
    items, rows = concentration.Items.of(summary, points), concentration.Items(points)
    fits = concentration.random_starts(rows, shape, 5, 1, 6, rng)
    assert np.allclose(
        fits.costs(items)[0, 0] * summary.counts, np.bincount(summary.of_row, fits.costs(rows)[0, 0])
    )
    for _ in range(5):
        before, fits = fits.loss, concentration.concentrated(fits, items, shape, 0.6, 1)
        assert (fits.loss <= before + 1e-9).all()


def lines(slopes, intercepts, n=3000, noise=0.05, junk=0.05):
    rng = np.random.default_rng(0)
    truth, x = rng.integers(len(slopes), size=n), rng.uniform(0, 5, n)
    y = np.take(slopes, truth) * x + np.take(intercepts, truth) + rng.normal(0, noise, n)
    y[: int(junk * n)] = rng.uniform(-10, 15, int(junk * n))
    return np.column_stack([x, y]), truth


@pytest.mark.parametrize(("slopes", "intercepts"), [([2], [0]), ([2, 2], [0, 1]), ([1, -1, 0], [0, 5, 4])])
def test_the_gap_statistic_counts_the_lines_and_each_is_recovered(slopes, intercepts):
    points, truth = lines(slopes, intercepts)
    model = LinearGroups(random_state=0).fit(points)
    assert model.n_clusters_ == len(slopes)
    assert adjusted_rand_score(truth[150:], model.labels_[150:]) > 0.9
    found = np.column_stack([-model.normals_[:, 0], model.offsets_]) / model.normals_[:, 1:]
    assert np.allclose(
        found[found[:, 1].argsort()],
        sorted(zip(slopes, intercepts, strict=True), key=lambda line: line[1]),
        atol=0.03,
    )
    assert model.support_.mean() == pytest.approx(0.9, abs=0.01)
    assert np.array_equal(model.predict(points), model.labels_)


def test_one_untrimmed_group_is_the_orthogonal_regression_of_the_scaled_columns():
    points, _ = lines([2], [1], n=300, noise=1, junk=0)
    unit = concentration.robust_scales(points)[1]
    normal = np.linalg.eigh(np.cov((points / unit).T))[1][:, 0] / unit
    found = LinearGroups(1, trim=0, random_state=0).fit(points).normals_[0]
    assert abs(found @ normal) == pytest.approx(np.linalg.norm(normal))


def parabolas():
    rng = np.random.default_rng(0)
    truth, x = rng.integers(2, size=1000), rng.uniform(-1, 1, 1000)
    return np.column_stack([x, x**2 + 0.5 * truth + rng.normal(0, 0.02, 1000)]), truth


@pytest.mark.parametrize("kernel", ["poly", "rbf"])
@pytest.mark.parametrize("made", [parabolas(), make_circles(1000, noise=0.03, factor=0.5, random_state=0)])
def test_a_kernel_parts_curves_that_lines_cannot(kernel, made):
    points, truth = made
    assert (
        adjusted_rand_score(truth, LinearGroups(2, kernel=kernel, random_state=0).fit_predict(points)) > 0.97
    )
    assert adjusted_rand_score(truth, LinearGroups(2, random_state=0).fit_predict(points)) < 0.5
