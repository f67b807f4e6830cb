"""Writing for a terminal. Results go to standard output, and everything else to standard error."""

import _thread
import re
import shutil
import signal
import sys
import threading
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import FrameType

from anomalyhunter.progress import Progress, silent

_RETRY_SECONDS = 0.02
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")  # text from a file must not steer the terminal


def tell(message: str) -> None:
    print(_CONTROL.sub(" ", message), file=sys.stderr)


def print_columns(lines: Sequence[Sequence[str]]) -> None:
    """Each column as wide as its widest cell."""
    cells = [[_one_line(cell) for cell in line] for line in lines]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for line in cells:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


@contextmanager
def progress_line() -> Iterator[Progress]:
    """One line that is rewritten in place and wiped at the end. A log file gets none."""
    if not sys.stderr.isatty():
        yield silent
        return
    width = shutil.get_terminal_size().columns - 1

    def show(text: str) -> None:
        print(f"\r{_one_line(text):<{width}.{width}}\r", end="", file=sys.stderr, flush=True)

    try:
        yield lambda done, doing: show(f"{done:4.0%}  {doing}")
    finally:
        show("")


def _one_line(text: str) -> str:
    return _CONTROL.sub(" ", text).replace("\n", " ")


@contextmanager
def interruptible() -> Iterator[None]:
    """Ctrl+C raises KeyboardInterrupt, wherever it lands.

    In a callback of numba's compiler, Python would print it and carry on, and the compiler might then fail in
    its own way. So there it is put off, and raised as soon as the callback is over.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    was_asked = False

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal was_asked
        was_asked = True
        if not _in_callback(frame):
            raise KeyboardInterrupt
        again = threading.Timer(_RETRY_SECONDS, _thread.interrupt_main)
        again.daemon = True
        again.start()

    earlier = signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except Exception as error:
        if was_asked:  # a library has dressed it up, as an import of compiled code does
            raise KeyboardInterrupt from error
        raise
    finally:
        signal.signal(signal.SIGINT, earlier)


def _in_callback(frame: FrameType | None) -> bool:
    callers = [caller.f_code for caller, _ in traceback.walk_stack(frame)] if frame else []
    return any("llvmlite" in code.co_filename or code.co_name == "__del__" for code in callers)
