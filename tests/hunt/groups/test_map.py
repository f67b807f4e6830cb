import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from anomalyhunter import Hunt
from anomalyhunter.engine.tsne import gradient
from anomalyhunter.models.clusters import layout
from anomalyhunter.tables.columns import Role


def agreement(places, truth):
    shares = (truth[KDTree(places).query(places, 11)[1][:, 1:]] == truth[:, None]).mean(axis=1)
    return np.bincount(truth, shares) / np.bincount(truth)


def test_the_forces_are_those_of_all_pairs():
    rng = np.random.default_rng(0)
    places, pairs = rng.normal(0, 10, (900, 2)), rng.random((900, 900)) * (rng.random((900, 900)) < 0.02)
    pairs = (pairs + pairs.T) / (2 * pairs.sum())
    offsets = places[:, None] - places
    near = 1 / (1 + np.square(offsets).sum(axis=2)) - np.eye(900)
    sparse = csr_array(pairs.astype(np.float32))
    for exaggeration in (0, 3):
        exact = np.einsum("ij,ijk->ik", (exaggeration * pairs - near / near.sum()) * near, offsets)
        found = gradient(places, sparse.indptr.astype(np.int64), sparse.indices, sparse.data, exaggeration)
        assert np.linalg.norm(found - exact) < 0.06 * np.linalg.norm(exact)


def test_a_small_group_survives_the_sampling_of_landmarks(monkeypatch):
    monkeypatch.setattr(layout, "_LANDMARKS", 1200)
    truth = np.repeat([0, 1, 2], [20_000, 10_000, 15])
    points = np.random.default_rng(0).normal(size=(len(truth), 6)) * np.where(truth == 2, 0.2, 1)[:, None]
    places = Hunt.from_table(points + 7 * np.eye(3, 6)[truth]).map()
    assert agreement(places, truth).min() > 0.95


@pytest.fixture
def saved(tmp_path):
    frame = pl.DataFrame(np.random.default_rng(0).normal(size=(200, 3)), schema=["u", "g", "r"])
    frame.write_csv(tmp_path / "table.csv")
    with Hunt.from_table(tmp_path / "table.csv") as hunt:
        hunt.save(tmp_path / "a.hunt")
        hunt.label(0, "odd")
        return tmp_path / "a.hunt", hunt.map()


def never(done, doing):
    raise AssertionError("the map was made again")


def test_the_map_stays_put_between_rounds_and_is_kept_with_the_hunt(saved):
    path, places = saved
    with Hunt.open(path) as hunt:
        hunt.label(hunt.find_anomalies(3), "junk")
        hunt.find_anomalies(3)
        assert np.array_equal(hunt.map(never), places)
        hunt.save(path.with_name("b.hunt"))
    assert np.array_equal(Hunt.open(path.with_name("b.hunt")).map(never), places)


def test_other_features_or_another_table_get_another_map(saved):
    path, places = saved
    with Hunt.open(path) as hunt:
        hunt.set_columns([replace(hunt.columns[0], role=Role.IGNORED), *hunt.columns[1:]])
    with Hunt.open(path) as hunt:
        assert not np.array_equal(hunt.map(), places)
    pl.read_csv(path.with_name("table.csv")).head(150).write_csv(path.with_name("table.csv"))
    assert Hunt.open(path).map().shape == (150, 2)


def test_a_damaged_map_is_made_again_and_costs_nothing_else(saved):
    path, places = saved
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE arrays SET npz = x'00' WHERE name = 'map'")
    with Hunt.open(path) as hunt:
        assert hunt.labels == {0: ("odd",)} and np.array_equal(hunt.map(), places)
