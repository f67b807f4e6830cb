from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from anomalyhunter import Hunt
from anomalyhunter.errors import Cancelled, HuntError
from anomalyhunter.tables.columns import Role
from tests.hunt.storage.support import FIRST_ID, stars


@pytest.fixture
def hunt():
    return Hunt.from_table(stars(200))


def label_hints(hunt):
    hints = hunt.find_anomalies(10)
    for row in hints:
        hunt.label(row, "odd" if row == 7 else f"clump {row % 2}")
    return hints


def test_hints_are_plain_integers_and_never_labelled_or_hidden(hunt):
    first = label_hints(hunt)
    assert 7 in first and {type(row) for row in first} == {int}
    hidden = hunt.find_anomalies(5)
    hunt.hide(hidden)
    assert set(hunt.find_anomalies(1000)) == set(range(200)) - {*first, *hidden}
    hunt.hide(hidden, False)
    assert set(hidden) <= set(hunt.find_anomalies(1000))


@pytest.mark.parametrize("n_rows", [200, 12_000])
def test_a_hunt_reopened_before_every_round_gives_the_same_hints(tmp_path, n_rows):
    steady, path = Hunt.from_table(stars(n_rows), seed=3), tmp_path / "stars.hunt"
    Hunt.from_table(stars(n_rows), seed=3).save(path)
    for _ in range(3):
        assert label_hints(Hunt.open(path)) == label_hints(steady)
    reopened = Hunt.open(path)
    np.testing.assert_array_equal(reopened.round.score, steady.round.score)
    assert reopened.round.snapshot == steady.round.snapshot and reopened.history == steady.history


def test_a_round_in_one_hunt_does_not_stop_another_on_the_same_file(hunt, tmp_path):
    hunt.save(tmp_path / "stars.hunt")
    assert Hunt.open(tmp_path / "stars.hunt").find_anomalies() == label_hints(hunt)
    assert len(Hunt.open(tmp_path / "stars.hunt").labels) == 10


def test_more_like_takes_a_class_or_a_row_and_leaves_the_default_alone(hunt):
    default = hunt.settings
    assert all(row % 2 == 0 for row in hunt.more_like(np.int64(10), 5))
    hunt.label([1, 3, 5], "faint")
    assert all(row % 2 == 1 for row in hunt.more_like("faint", 5))
    hunt.find_anomalies(strategy="random")
    hunt.find_anomalies()
    assert hunt.round.settings == default


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda hunt: hunt.find_anomalies(-1), "number of hints"),
        (lambda hunt: hunt.find_anomalies(5, strategy="best"), "interleave"),
        (lambda hunt: hunt.more_like("lens"), "no class 'lens'"),
        (lambda hunt: hunt.more_like(200), "no row 200"),
        (lambda hunt: hunt.explain(-1), "no row -1"),
        (lambda hunt: Hunt.from_table(stars(), seed=-1), "seed"),
    ],
)
def test_a_bad_request_is_refused_before_any_fit(hunt, call, message):
    with pytest.raises(HuntError, match=message):
        call(hunt)
    assert hunt.round is None


def test_explain_fits_first_if_it_has_to(hunt):
    assert hunt.explain(np.int64(7)).row == 7 and hunt.round is not None


def test_labels_given_during_a_round_are_kept(hunt):
    hunt.label(1, "before")
    job = hunt.round_job()
    hunt.label(2, "during")
    with ThreadPoolExecutor(1) as worker:
        hunt.accept(worker.submit(job).result())
    assert list(hunt.round.snapshot.labels) == [1] and list(hunt.labels) == [1, 2]


def test_a_cancelled_round_leaves_the_last_one_standing(hunt):
    def cancel(done, doing):
        raise Cancelled

    label_hints(hunt)
    last = hunt.round
    with pytest.raises(Cancelled):
        hunt.round_job()(cancel)
    assert hunt.round is last


def test_a_hunt_saved_in_a_worker_keeps_the_labels_given_meanwhile(hunt, tmp_path):
    with ThreadPoolExecutor(1) as worker:
        saving = worker.submit(hunt.save, tmp_path / "stars.hunt")
        for row in range(50):
            hunt.label(row, "lens")
        saving.result()
    assert len(Hunt.open(tmp_path / "stars.hunt").labels) == 50


def test_new_columns_keep_the_labels_and_drop_rounds_on_the_old_ones(hunt):
    label_hints(hunt)
    outdated = hunt.round_job()
    hunt.set_columns(tuple(replace(c, role=Role.IGNORED) if c.name == "size" else c for c in hunt.columns))
    hunt.accept(outdated())
    assert hunt.round is None and len(hunt.labels) == 10
    assert hunt.features.encoding.names == ("mag", "colour")


def test_history_has_class_sizes_and_starred_ranks_for_each_fit(hunt):
    hunt.find_anomalies()
    hunt.star([7, 8])
    ranks = {row: int((hunt.round.score > hunt.round.score[row]).sum()) for row in (7, 8)}
    label_hints(hunt)
    hunt.find_anomalies()
    hunt.find_anomalies(strategy="lowlik")
    first, second = hunt.history
    assert (first.number, first.n_labels, first.starred_ranks) == (1, 0, ranks)
    assert (second.number, second.n_labels, second.class_sizes) == (2, 10, hunt.round.class_sizes)
    assert set(second.starred_ranks) == {7, 8}


def test_members_are_the_labelled_rows_and_those_that_the_model_assigns(hunt):
    hunt.label(range(0, 40, 2), "bright")
    hunt.label(range(9, 49, 2), "faint")
    assert len(hunt.members("bright").assigned) == 0
    hunt.find_anomalies()
    members = hunt.members("bright")
    assert members.labelled.tolist() == list(range(0, 40, 2))
    assert len(members.assigned) > 40 and set(members.assigned) <= set(range(40, 200, 2))


def test_ids_are_found_digit_for_digit(hunt):
    assert hunt.ids([1, 0]) == [str(FIRST_ID + 7), str(FIRST_ID)]
    assert hunt.find_id(f" {FIRST_ID + 7} ") == [1]
    assert hunt.find_id(FIRST_ID + 8) == hunt.find_id("M31") == []


def test_a_table_without_ids_goes_by_row_number():
    hunt = Hunt.from_table(stars().drop("objid").to_numpy())
    assert (hunt.ids(5), hunt.find_id("5"), hunt.find_id("60")) == (["5"], [5], [])
