"""Writing for a terminal. Results go to standard output, and everything else to standard error."""

import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from anomalyhunter.progress import Progress, silent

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
