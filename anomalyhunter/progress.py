"""How long work reports where it is, and how it is stopped."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

Progress = Callable[[float, str], None]
"""Called often with the share done (0 to 1) and a few words. It raises `Cancelled` to stop the work."""


def silent(done: float, doing: str) -> None:
    """Report to nobody."""


def span(progress: Progress, start: float, stop: float) -> Progress:
    """Progress for a step that takes the part of the whole from `start` to `stop`."""
    return lambda done, doing: progress(start + done * (stop - start), doing)


@dataclass
class _Watched:
    progress: Progress
    last: tuple[float, str] = (0, "Working")

    def __call__(self, done: float, doing: str) -> None:
        self.last = done, doing
        self.progress(done, doing)


_watched: ContextVar[_Watched | None] = ContextVar("watched", default=None)


@contextmanager
def stoppable(progress: Progress) -> Iterator[Progress]:
    """Gives the `Progress` to report to. Within it, `checkpoint` repeats the last report."""
    watched = _Watched(progress)
    token = _watched.set(watched)
    try:
        yield watched
    finally:
        _watched.reset(token)


def checkpoint() -> None:
    """A chance to stop, for a loop too deep to know its share of the work."""
    if watched := _watched.get():
        watched.progress(*watched.last)
