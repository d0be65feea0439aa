"""What every workflow job does first: limit its threads, open its log and quieten TensorFlow."""

import logging
import os
import platform
import re
import shlex
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from equiseek.errors import InputError
from equiseek.runtime.checkpoint import Checkpoint, fingerprint
from equiseek.runtime.garbage import collected_rarely
from equiseek.runtime.tensorflow import configure_tensorflow
from equiseek.storage import Record

log = logging.getLogger("equiseek")


def use_plain_interpreter_path() -> None:
    """Snakemake puts sys.executable into commands unquoted, so a link stands in for an odd path."""
    executable = Path(sys.executable)
    if shlex.quote(sys.executable) == sys.executable or not executable.is_relative_to(sys.prefix):
        return
    link = Path(".snakemake", f"python-{zlib.crc32(os.fsencode(sys.prefix)):x}")
    link.parent.mkdir(exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(sys.prefix)
    sys.executable = str(link / executable.relative_to(sys.prefix))


def share_compilations() -> None:
    """A removal goes on with its training's compiled code, which suits one kind of processor."""
    listing = Path("/proc/cpuinfo")
    features = re.findall("^flags.*", listing.read_text(), re.MULTILINE) if listing.exists() else []
    machine = [platform.node(), *features[:1], version("tensorflow"), os.environ["XLA_FLAGS"]]
    folder = Path(".snakemake", "xla", f"{zlib.crc32(repr(machine).encode()):x}")
    folder.mkdir(parents=True, exist_ok=True)
    os.environ.setdefault("TF_XLA_FLAGS", f"--tf_xla_persistent_cache_directory={folder}")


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
    log.handlers = [on_terminal, logging.StreamHandler(sys.stderr)]
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        with collected_rarely():
            if job.resources.get("gpu"):
                require_gpu()
            yield
    except InputError as error:
        log.error("Error: %s", error)
        raise SystemExit(2) from None


def require_gpu() -> None:
    import tensorflow as tf

    if not tf.config.list_physical_devices("GPU"):
        raise InputError(
            'This job was given a GPU, and TensorFlow sees none. Install "tensorflow[and-cuda]", '
            "or use a profile without GPUs."
        )


def checkpoint_of(job: Any, data: Iterable[Record]) -> Checkpoint:
    """An undeclared file beside the output, since Snakemake deletes outputs before each attempt."""
    settings = job.params.settings
    arrays = [record[name] for record in data for name in sorted(record.arrays)]
    key = fingerprint(settings, arrays, job.input.code)
    interval = float(os.environ.get("EQUISEEK_CHECKPOINT_SECONDS", 60))
    return Checkpoint(f"{job.output[0]}.checkpoint", key, settings["seed"], interval)
