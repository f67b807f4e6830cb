"""Quick ways to plain results, and the ways to stop them."""

import threading
from contextlib import ExitStack

import numpy as np
import pytest
import scipy.special
import threadpoolctl
from hypothesis import given
from hypothesis import strategies as st

from anomalyhunter import Cancelled, Hunt
from anomalyhunter.engine.ranking import largest
from anomalyhunter.engine.special import normal_quantile, xlogy
from anomalyhunter.engine.threads import alongside, in_parallel, serial_blas
from anomalyhunter.models import distinct_rows
from anomalyhunter.progress import checkpoint, silent, span, stoppable


def test_the_special_functions_are_scipys():
    shares, counts = np.geomspace(1e-9, 1 - 1e-9, 999), np.array([0, 0.5, 1, 7])
    assert np.allclose(normal_quantile(shares), scipy.special.ndtri(shares), atol=1e-5)
    assert np.allclose(xlogy(counts, counts), scipy.special.xlogy(counts, counts))


@given(st.integers(0, 99), st.integers(0, 300), st.sampled_from([1, 17]))
def test_the_largest_are_those_of_a_sort_even_if_the_sample_misleads(seed, count, period):
    values = np.random.default_rng(seed).integers(50, size=3000) + 99 * (np.arange(3000) % period == 0)
    assert np.array_equal(largest(values, count), np.argsort(-values, kind="stable")[:count])


def test_repeated_rows_are_scored_once_with_the_same_result(monkeypatch):
    rng = np.random.default_rng(0)
    values = np.where(rng.random((300, 3)) < 0.05, np.nan, rng.normal(size=(300, 3)))[
        rng.integers(300, size=3000)
    ]
    found = []
    for least in (1000, 9999):
        monkeypatch.setattr(distinct_rows, "_SAMPLE_ROWS", least)
        hunt = Hunt.from_table(values)
        hunt.label(hunt.find_anomalies(5), "odd")
        hunt.want("odd")
        found.append(
            (hunt.find_anomalies(10), hunt.round.score, len(hunt.round.unlabelled_fit.distinct.rows))
        )
    assert found[0][0] == found[1][0] and np.allclose(found[0][1], found[1][1], atol=1e-4)
    assert (found[0][2], found[1][2]) == (300, 3000)


@pytest.mark.parametrize("threads", ["1", "2"])
def test_cancel_reaches_pieces_that_are_running(threads, monkeypatch):
    monkeypatch.setenv("ANOMALYHUNTER_THREADS", threads)
    begun, ended = threading.Event(), threading.Event()

    def endless(piece):
        begun.set()
        try:
            while not ended.wait(0.001):
                checkpoint()
        finally:
            ended.set()

    def stop(done, doing):
        if begun.is_set():
            raise Cancelled

    with pytest.raises(Cancelled), stoppable(stop):
        in_parallel(endless, range(50))
    assert ended.wait(30)


def test_a_fault_in_work_alongside_is_raised_after_the_block():
    with pytest.raises(ZeroDivisionError), alongside(lambda: 1 / 0):
        pass


def test_a_checkpoint_repeats_the_last_report_also_from_a_silent_step():
    reports = []
    with stoppable(lambda *report: reports.append(report)) as progress:
        progress(0.5, "Half")
        span(silent, 0, 1)(0.9, "Unheard")
    checkpoint()
    assert reports == [(0.5, "Half")] * 2


def test_limiting_blas_searches_no_libraries_and_lasts_until_the_last_user_leaves(monkeypatch):
    def threads():
        return [library["num_threads"] for library in serial_blas()._libraries.select(user_api="blas").info()]

    monkeypatch.setattr(threadpoolctl.ThreadpoolController, "_load_libraries", None)
    before, first, second = threads(), ExitStack(), ExitStack()
    first.enter_context(serial_blas())
    second.enter_context(serial_blas())
    first.close()
    assert 1 in threads()
    second.close()
    assert threads() == before
