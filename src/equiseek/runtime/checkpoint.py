"""Checkpoints that let a killed training end with the numbers of an undisturbed one."""

import hashlib
import json
import logging
import signal
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from equiseek.errors import InputError
from equiseek.storage import PathLike, Record, load_record, package_versions, save_record

log = logging.getLogger("equiseek")
Arrays = dict[str, np.ndarray]


def fingerprint(settings: Mapping[str, Any], data: Iterable[np.ndarray], code: str) -> str:
    """A digest of everything that decides a training's numbers. `code` is the code's own."""
    text = json.dumps([settings, code, package_versions()], sort_keys=True)
    digest = hashlib.sha256(text.encode())
    for array in data:
        digest.update(np.ascontiguousarray(array).tobytes())
    return digest.hexdigest()


class Checkpoint:
    """One training's saved state. Without a path, it only holds what Ctrl-C stopped."""

    def __init__(
        self, path: PathLike | None = None, key: str = "", seed: int = 0, interval: float = 60
    ) -> None:
        self._path = Path(path) if path else None
        self._settings = {"key": key, "seed": seed}
        self._interval = interval
        self._saved_at = time.monotonic()
        self._signal: int | None = None
        self._held: Arrays | None = None

    def load(self) -> Arrays | None:
        if self._path is None or not self._path.exists():
            return self._held
        try:
            record = load_record(self._path)
        except InputError as error:
            log.warning("Passing over the checkpoint and starting again: %s", error)
            return None
        if record.settings != self._settings:
            log.warning("Passing over %s: it is from other settings, data or code.", self._path)
            return None
        log.info("Resuming from the checkpoint at epoch %d.", record["epoch"])
        return record.arrays

    def save(self, state: Arrays) -> None:
        if self._path:
            save_record(self._path, "checkpoint", Record(state, self._settings, {}))
        self._saved_at = time.monotonic()

    def offer(self, state: Arrays) -> None:
        """Save if it is time to, and stop if a signal asked for that."""
        stop = self._signal
        if stop or time.monotonic() - self._saved_at >= self._interval:
            self.save(state)
        if stop and not self._path:
            self._held, self._signal = state, None
            raise KeyboardInterrupt
        if stop:
            log.warning("Stopped at epoch %d. The same command resumes here.", state["epoch"])
            raise SystemExit(128 + stop)

    def discard(self) -> None:
        if self._path:
            self._path.unlink(missing_ok=True)

    @contextmanager
    def deferring_signals(self) -> Iterator[None]:
        """Hold Ctrl-C until the next `offer`, when the state is whole. With a path, SIGTERM too."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def remember(number: int, _frame: object) -> None:
            self._signal = number

        held = (signal.SIGINT, signal.SIGTERM) if self._path else (signal.SIGINT,)
        previous = {number: signal.signal(number, remember) for number in held}
        try:
            yield
        finally:
            for number, handler in previous.items():
                signal.signal(number, handler)
        if self._signal:  # it came after the last offer
            signal.raise_signal(self._signal)
