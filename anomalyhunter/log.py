"""The log: the tracebacks of faults that are ours, for a bug report."""

import logging
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

import platformdirs

_MOST_BYTES = 1 << 20


class _QuietHandler(RotatingFileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk must not add tracebacks of its own."""


def log_path() -> Path:
    return platformdirs.user_log_path("anomalyhunter", appauthor=False) / "anomalyhunter.log"


def keep_log() -> None:
    """From now on. The file is made when there is something to write."""
    logger = logging.getLogger("anomalyhunter")
    for earlier in [handler for handler in logger.handlers if isinstance(handler, _QuietHandler)]:
        logger.removeHandler(earlier)
        earlier.close()
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = _QuietHandler(log_path(), "a", _MOST_BYTES, 1, "utf-8", delay=True, errors="replace")
        handler.setFormatter(logging.Formatter("%(asctime)s %(name)s: %(message)s"))
        logger.addHandler(handler)
