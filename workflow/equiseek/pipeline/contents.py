"""Track files by their content. Snakemake goes by dates, and misses an older replacement."""

import hashlib
import json
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from equiseek.pipeline.imports import files_behind
from equiseek.storage import write_atomically

KNOWN_DIGESTS, CODE_STAMPS = Path(".snakemake/digests.json"), Path("results/.code")
SETTLED = 2e9  # nanoseconds, after which a further edit is sure to change a file's dates


def digests_of(paths: Iterable[str]) -> list[str]:
    """A file is read again only if the system says that it was touched, moved or replaced."""
    known = _known_digests()
    before, digests = dict(known), [_remembered(path, known) for path in paths]
    if known != before:
        write_atomically(KNOWN_DIGESTS, json.dumps(known))
    return digests


def _remembered(path: str, known: dict[str, tuple[str, str]]) -> str:
    try:
        status, (stored_key, digest) = Path(path).stat(), known.get(path, ("", ""))
        key = f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
        if stored_key == key:
            return digest
        is_settled, digest = time.time_ns() - status.st_ctime_ns > SETTLED, _digest(Path(path))
    except OSError:  # its own job will say so, and must not stop the others
        return "unreadable"
    if is_settled:
        known[path] = key, digest
    return digest


def code_stamp(script: Path) -> str:
    """One small file that stands for the library behind a script, and is named by its digest."""
    digest = hashlib.sha256(
        "".join(map(_digest_of_code, files_behind(script))).encode()
    ).hexdigest()
    if not (stamp := CODE_STAMPS / f"{script.stem}-{digest[:10]}").exists():
        write_atomically(stamp, digest)
    return str(stamp)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


_digest_of_code = cache(_digest)


@cache
def _known_digests() -> dict[str, tuple[str, str]]:
    with suppress(OSError, ValueError):
        return dict(json.loads(KNOWN_DIGESTS.read_bytes()))
    return {}
