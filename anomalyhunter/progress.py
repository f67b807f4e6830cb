"""How long work reports where it is, and how it is stopped."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called often with the share done (0 to 1) and a few words. It raises `Cancelled` to stop the work."""


def silent(done: float, doing: str) -> None:
    """Report to nobody."""


def span(progress: Progress, start: float, stop: float) -> Progress:
    """Progress for a step that takes the part of the whole from `start` to `stop`."""
    return lambda done, doing: progress(start + done * (stop - start), doing)
