import numpy as np
import pytest

from anomalyhunter.engine.kdtree import build_kdtree


@pytest.fixture
def points():
    return np.random.default_rng(0).standard_t(3, (2000, 4)).astype(np.float32)


def test_every_node_caches_the_statistics_of_its_rows(points):
    tree = build_kdtree(points, 20)
    assert sorted(tree.order) == list(range(len(points)))
    for node, (low, high, sums, scatter) in enumerate(zip(*tree.statistics, strict=True)):
        rows = points[tree.order[tree.start[node] : tree.stop[node]]].astype(float)
        assert (low == rows.min(axis=0)).all() and (high == rows.max(axis=0)).all()
        np.testing.assert_allclose(sums, rows.sum(axis=0), atol=1e-9)
        assert scatter == pytest.approx(np.square(rows - rows.mean(axis=0)).sum())


def test_rows_are_routed_to_the_leaves_that_were_built_from_them(points):
    tree = build_kdtree(points, 20)
    sizes = tree.counts[tree.leaves]
    assert sizes.min() >= 1 and sizes.max() <= 20
    leaves = tree.route(points.T.copy(), tree.order)
    assert (leaves == np.repeat(np.arange(tree.n_leaves), sizes)).all()


def test_a_gap_goes_left(points):
    gaps = np.full((4, 1), np.nan, np.float32)
    assert build_kdtree(points, 20).route(gaps, np.array([0])) == [0]


def test_duplicates_stay_in_one_leaf():
    tree = build_kdtree(np.repeat([[0.1, 0.7], [0.3, 0.7]], 500, axis=0), 4)
    assert tree.counts[tree.leaves].tolist() == [500, 500]


def test_a_large_offset_does_not_hide_the_scatter():
    points = np.column_stack([np.full(256, 1e12), 1e9 + np.arange(256) / 64])
    assert build_kdtree(points, 4).n_leaves == 64


@pytest.mark.parametrize("shape", [(0, 3), (1, 3), (50, 0)])
def test_nothing_to_split_gives_one_leaf(shape):
    tree = build_kdtree(np.ones(shape), 4)
    assert tree.n_leaves == 1
    assert tree.route(np.zeros((shape[1], 5), np.float32), np.arange(5)).tolist() == [0] * 5
