"""The habits that the estimators share."""

import pickle

import numpy as np
import polars as pl
import pytest
from sklearn.base import clone

from anomalyhunter import DependencyTree, KMeans, RectangleMixture, XMeans
from anomalyhunter.errors import HuntError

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
