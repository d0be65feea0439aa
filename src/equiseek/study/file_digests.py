"""Track files by their content. Snakemake goes by dates, and misses an older replacement."""

import hashlib
import json
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from equiseek.errors import InputError
from equiseek.storage import write_atomically

SETTLED = 2e9  # nanoseconds, after which a further edit is sure to change a file's dates
# Syntax trees differ between Python's versions.
OF_DATA, OF_CODE = "digests", f"modules-{sys.implementation.cache_tag}"


class Memory:
    """What was read from each file, until that file is touched, moved or replaced."""

    def __init__(self, path: Path) -> None:
        self._path, self._known, self._has_news = path, dict[str, Any](), False
        with suppress(OSError, ValueError):
            self._known = dict(json.loads(path.read_bytes()))

    def recall(self, path: Path, read: Callable[[Path], Any]) -> Any:
        status, (stored_key, content) = path.stat(), self._known.get(str(path), ("", None))
        key = f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
        if stored_key != key:
            is_settled, content = time.time_ns() - status.st_ctime_ns > SETTLED, read(path)
            if is_settled:
                self._known[str(path)], self._has_news = (key, content), True
        return content

    def keep(self) -> None:
        if self._has_news:
            with suppress(InputError):  # it only saves time
                write_atomically(self._path, json.dumps(self._known))
        self._has_news = False


@cache
def memory_of(name: str) -> Memory:
    return Memory(Path(f".snakemake/{name}.json").resolve())


def keep_digests() -> None:
    """For the next run, which then need not read the same files again."""
    for name in (OF_DATA, OF_CODE):
        memory_of(name).keep()


def digests_of(paths: Iterable[str]) -> list[str]:
    memory, digests = memory_of(OF_DATA), []
    for path in paths:
        try:
            digests.append(memory.recall(Path(path), _digest))
        except OSError:  # its own job will say so, and must not stop the others
            digests.append("unreadable")
    return digests


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
