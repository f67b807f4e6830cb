"""Serial kernels over fixed pieces of work, in one pool of threads.

numba's own `parallel=True` can abort the process when two threads enter it. The pieces never depend on the
number of threads, so neither do the results.
"""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from anomalyhunter.errors import Cancelled
from anomalyhunter.progress import checkpoint, stoppable

Piece = TypeVar("Piece")
Result = TypeVar("Result")

_THREAD_NAME = "anomalyhunter-kernel"
_WAIT_SECONDS = 0.01  # between chances to stop
STACK_BYTES = 8 << 20  # OpenBLAS and numba's compiler overflow the default stack of a thread on macOS


def thread_count() -> int:
    """The cores that this process may use, or `ANOMALYHUNTER_THREADS`."""
    asked = os.environ.get("ANOMALYHUNTER_THREADS", "")
    if asked.isdigit() and int(asked) > 0:
        return int(asked)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(work: Callable[[Piece], Result], pieces: Iterable[Piece]) -> list[Result]:
    """`work` on every piece, with the results in the order of the pieces."""
    pieces, threads, results, is_over = list(pieces), thread_count(), [], False
    if len(pieces) < 2 or threads == 1 or threading.current_thread().name.startswith(_THREAD_NAME):
        for piece in pieces:
            checkpoint()
            results.append(work(piece))
        return results

    def stop_if_over(done: float, doing: str) -> None:
        if is_over:
            raise Cancelled

    def run(piece: Piece) -> Result:
        with stoppable(stop_if_over):
            checkpoint()
            return work(piece)

    futures = [_pool(threads, os.getpid()).submit(run, piece) for piece in pieces]
    try:
        for future in futures:
            checkpoint()
            while not future.done() and wait([future], _WAIT_SECONDS).not_done:
                checkpoint()
            results.append(future.result())
        return results
    finally:
        is_over = True


def over_chunks(
    work: Callable[[int, int], Result],
    length: int,
    size: int = 16384,
    report: Callable[[float], None] | None = None,
) -> list[Result]:
    """`work(start, stop)` on each run of `size` positions below `length`.

    `report` is told the share done now and then, on the caller's thread, and may raise to stop the work.
    """
    starts = range(0, length, size)
    stride = 32 * thread_count() if report else max(len(starts), 1)
    results: list[Result] = []
    for first in range(0, len(starts), stride):
        if report:
            report(first / len(starts))
        results += in_parallel(lambda at: work(at, min(at + size, length)), starts[first : first + stride])
    return results


def serial_blas() -> AbstractContextManager:
    """BLAS's own threads crawl on a busy machine, and their number changes how sums are rounded."""
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """One pool a process: a forked child inherits none of its parent's threads."""
    threading.stack_size(STACK_BYTES)
    return ThreadPoolExecutor(threads, thread_name_prefix=_THREAD_NAME)
