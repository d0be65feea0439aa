"""Progress: a bar in a terminal or a notebook, and plain lines in a log."""

import logging
import sys
import time
from datetime import timedelta
from typing import Any, Self

log = logging.getLogger("equiseek")
SECONDS_BETWEEN_LINES, QUIET_SECONDS = 10, 2


class Progress:
    """The rate is taken from the first update on, since start-up would inflate the estimate."""

    def __init__(self, unit: str, total: int, done: int = 0) -> None:
        self._unit, self._total, self._initial = unit, total, done
        self._first, self._started = done, time.monotonic()
        self._shown = self._started
        self._bar: Any = None

    def __enter__(self) -> Self:
        """Inside `with`, work that lasts shows a bar where someone is watching."""
        if sys.stderr.isatty() or "ipykernel" in sys.modules:
            from tqdm import tqdm

            where = {"total": self._total, "initial": self._initial, "unit": self._unit}
            self._bar = tqdm(**where, delay=QUIET_SECONDS / 2, leave=False)
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def update(self, done: int) -> None:
        now = time.monotonic()
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif self._first == self._initial:
            self._first, self._started = done, now
        elif now - self._shown >= SECONDS_BETWEEN_LINES and done > self._first:
            left = (now - self._started) * (self._total - done) / (done - self._first)
            log.info("%s %d/%d, %s left", self._unit, done, self._total, timedelta(0, round(left)))
            self._shown = now


class Pulse:
    """Says what is going on, once work has taken a few seconds, and every few seconds after."""

    def __init__(self) -> None:
        self._shown = time.monotonic()

    def tell(self, message: str, *values: object) -> None:
        if time.monotonic() - self._shown >= QUIET_SECONDS:
            log.info(message, *values)
            self._shown = time.monotonic()
