"""What every workflow job does first: limit its threads, open its log and quieten TensorFlow."""

import fcntl
import logging
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from equiseek.errors import InputError
from equiseek.runtime.checkpoint import Checkpoint, fingerprint
from equiseek.runtime.garbage import collected_rarely
from equiseek.runtime.tensorflow import configure_tensorflow
from equiseek.storage import Record, load_json
from equiseek.study.gpus import asks_for_a_gpu, require_gpu

log = logging.getLogger("equiseek")
LOCKS = Path(".snakemake/equiseek/running")


@contextmanager
def running(job: Any) -> Iterator[None]:
    """Send our messages to the terminal and the log, and all else on stderr to the log alone."""
    configure_tensorflow(job.threads)
    path = Path(job.log[0])
    terminal = os.dup(2)
    with path.open("a") as file:
        os.dup2(file.fileno(), 2)
    on_terminal = logging.StreamHandler(os.fdopen(terminal, "w"))
    on_terminal.setFormatter(logging.Formatter(f"[{path.stem}] %(message)s"))
    log.handlers = [logging.StreamHandler(sys.stderr)]
    if not os.environ.get("EQUISEEK_DISPLAY"):  # which reads the logs itself
        log.addHandler(on_terminal)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        with alone(path), collected_rarely():
            if asks_for_a_gpu(job.resources):
                require_gpu()
            yield
    except InputError as error:
        log.error("Error: %s", error)
        raise SystemExit(2) from None


@contextmanager
def alone(job_log: Path) -> Iterator[None]:
    """A job that was submitted by a Snakemake which has since been killed may still be running. The
    next one with its log waits for it, or both would write one output and one checkpoint.
    """
    LOCKS.mkdir(parents=True, exist_ok=True)
    with (LOCKS / job_log.stem).open("w") as lock:
        with suppress(OSError):  # some file systems have no locks
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                log.warning("Waiting for an earlier job that writes the same files.")
                fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def code_of(job: Any) -> str:
    """The digest of the code that the job runs, from its recipe."""
    return str(load_json(job.input.recipe)["code"])


def checkpoint_beside(
    output: str, settings: Mapping[str, Any], data: Iterable[Record], code: str
) -> Checkpoint:
    """For the job's own resumption. It is no output, as Snakemake deletes those at each try."""
    arrays = [record[name] for record in data for name in sorted(record.arrays)]
    key = fingerprint(settings, arrays, code)
    interval = float(os.environ.get("EQUISEEK_CHECKPOINT_SECONDS", 60))
    return Checkpoint(f"{output}.checkpoint", key, settings["seed"], interval)
