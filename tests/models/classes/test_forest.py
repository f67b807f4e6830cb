import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.ensemble import ExtraTreesClassifier

from anomalyhunter.models.classes.forest import Forest


def grown(values, classes, n_levelled=0, n_trees=20):
    plans = [(np.arange(len(classes)), np.arange(len(values)))] * n_trees
    return Forest.grow(values, n_levelled, classes, plans, np.random.default_rng(0))


def plain_votes(forest, values):
    votes = np.zeros((forest.n_classes, values.shape[1]))
    for row, own in enumerate(values.T):
        for root in forest.roots:
            node = forest.nodes[root]
            while node["child"] >= 0:
                node = forest.nodes[
                    root + node["child"] + (not node["low"] < own[node["feature"]] <= node["high"])
                ]
            votes[-1 - node["child"], row] += 1
    return votes / len(forest.roots)


@given(st.integers(0, 999), st.integers(1, 40), st.integers(1, 4))
def test_votes_are_those_of_walking_each_tree_and_every_distinct_example_is_recalled(seed, n, n_classes):
    rng = np.random.default_rng(seed)
    values = np.vstack([rng.integers(-1, 4, 300), rng.normal(size=(2, 300)).round(1)]).astype(np.float32)
    classes = rng.integers(n_classes, size=n)
    forest = grown(values[:, :n].copy(), classes, n_levelled=1, n_trees=3)
    forest.check(3)
    votes = forest.votes(values)
    np.testing.assert_allclose(votes, plain_votes(forest, values), atol=1e-6)
    _, first, counts = np.unique(values[:, :n], axis=1, return_index=True, return_counts=True)
    assert (votes[classes[first[counts == 1]], first[counts == 1]] == 1).all()


def test_it_is_as_accurate_as_scikit_learns_forest_of_the_same_kind():
    values = np.random.default_rng(0).normal(size=(6, 3000)).astype(np.float32)
    classes = (values[0] * values[1] > 0) + 2 * (values[2] > 1)
    peer = ExtraTreesClassifier(criterion="entropy", max_features=0.5, random_state=0).fit(
        values.T[:300], classes[:300]
    )
    ours = grown(values[:, :300].copy(), classes[:300], n_trees=100).votes(values).argmax(axis=0)
    assert (ours == classes).mean() == pytest.approx(peer.score(values.T, classes), abs=0.02)


@pytest.mark.parametrize(
    ("field", "value"), [("child", 10**6), ("child", 0), ("child", -9), ("feature", 7), ("feature", -1)]
)
def test_a_stored_forest_that_would_lead_astray_is_refused(field, value):
    forest = grown(np.arange(8, dtype=np.float32).reshape(2, 4), np.array([0, 1, 0, 1]))
    forest.nodes[field][0] = value
    with pytest.raises(ValueError, match="impossible"):
        forest.check(2)
