"""The habits that the estimators share."""

import pickle
import warnings

import numpy as np
import polars as pl
import pytest
from sklearn.base import clone

from anomalyhunter import (
    ConvergenceWarning,
    DependencyTree,
    HuntError,
    KMeans,
    RectangleMixture,
    TreeMixture,
    XMeans,
)

FRAME = pl.DataFrame(np.random.default_rng(0).random((200, 3)), schema=["u", "g", "r"])


@pytest.fixture(params=[KMeans, XMeans, DependencyTree, RectangleMixture])
def model(request):
    return request.param(random_state=3)


def test_a_clone_and_a_pickle_score_alike(model):
    scores = model.fit(FRAME).score_samples(FRAME)
    for copy in (clone(model).fit(FRAME), pickle.loads(pickle.dumps(model))):
        assert (copy.score_samples(FRAME) == scores).all()


def test_columns_in_another_order_are_refused(model):
    model.fit(FRAME)
    with pytest.raises(HuntError, match="Column 1 of X is 'r', where the model was fitted to 'g'"):
        model.score_samples(FRAME.select("u", "r", "g"))
    assert model.score(FRAME.to_numpy()) == pytest.approx(model.score(FRAME), abs=1e-5)


def test_scoring_needs_a_fit(model):
    with pytest.raises(HuntError, match="not fitted"):
        model.score_samples(FRAME)


ALL = [KMeans, XMeans, DependencyTree, TreeMixture, RectangleMixture]
BLOBS = np.random.default_rng(0).normal(size=(400, 2)) + 2.5 * np.arange(400)[:, None] % 10


@pytest.mark.parametrize("bad", ["garbage", -3, {"a": 1}])
@pytest.mark.parametrize(("kind", "name"), [(kind, name) for kind in ALL for name in kind().get_params()])
def test_every_parameter_is_checked_and_named(kind, name, bad):
    with pytest.raises(HuntError, match=name):
        kind(**{name: bad}).fit(BLOBS)


@pytest.mark.parametrize("model", [KMeans(9), XMeans(5), TreeMixture(5), RectangleMixture(3)])
def test_running_out_of_iterations_warns_and_converging_does_not(model):
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        assert not model.set_params(max_iter=1, tol=0, random_state=0).fit(BLOBS).converged_
    with warnings.catch_warnings(action="error"):
        assert model.set_params(max_iter=900, tol=1e-3).fit(BLOBS).converged_
