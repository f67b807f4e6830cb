"""Keeping a fault in drawing from taking the application down."""

import sys
from collections.abc import Callable
from functools import partial, wraps
from typing import Any, TypeVar, cast

from PySide6.QtCore import QTimer

Paint = TypeVar("Paint", bound=Callable[..., None])


def safely(paint: Paint) -> Paint:
    """For a method that Qt calls to paint. PySide6 6.12 can segfault on an exception that escapes one."""

    @wraps(paint)
    def guarded(*arguments: Any) -> None:
        try:
            paint(*arguments)
        except Exception as error:
            QTimer.singleShot(0, partial(sys.excepthook, type(error), error, error.__traceback__))

    return cast(Paint, guarded)
