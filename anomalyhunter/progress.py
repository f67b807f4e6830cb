"""How long work reports where it is, and how it is stopped."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")
Progress = Callable[[float, str], None]
"""Called often with the share done (0 to 1) and a few words. It raises `Cancelled` to stop the work."""


@dataclass
class _Watched:
    progress: Progress
    last: tuple[float, str] = (0, "Starting")

    def __call__(self, done: float, doing: str) -> None:
        self.last = done, doing
        self.repeat()

    def repeat(self) -> None:
        token = _watched.set(None)  # lest a report that goes to `silent` come back here
        try:
            self.progress(*self.last)
        finally:
            _watched.reset(token)


_watched: ContextVar[_Watched | None] = ContextVar("watched", default=None)


def silent(done: float, doing: str) -> None:
    """Report to nobody. Work that is `stoppable` can still be stopped here."""
    checkpoint()


def span(progress: Progress, start: float, stop: float) -> Progress:
    """Progress for a step that takes the part of the whole from `start` to `stop`."""
    return lambda done, doing: progress(start + done * (stop - start), doing)


@contextmanager
def stoppable(progress: Progress) -> Iterator[Progress]:
    """Gives the `Progress` to report to. Within it, `checkpoint` repeats the last report."""
    if progress is silent:
        yield silent
        return
    watched = _Watched(progress)
    token = _watched.set(watched)
    try:
        yield watched
    finally:
        _watched.reset(token)


def checkpoint() -> None:
    """A chance to stop, for a loop too deep to know its share of the work."""
    if watched := _watched.get():
        watched.repeat()


def with_checkpoints(items: Iterable[Item]) -> Iterator[Item]:
    for item in items:
        checkpoint()
        yield item
