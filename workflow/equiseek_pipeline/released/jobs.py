"""The helpers of released Snakefiles and scripts."""

from collections.abc import Iterable
from typing import Any

from equiseek.runtime.checkpoint import Checkpoint
from equiseek.storage import Record
from equiseek_pipeline.running import checkpoint_beside


def checkpoint_of(job: Any, data: Iterable[Record]) -> Checkpoint:
    return checkpoint_beside(job.output[0], job.params.settings, data, job.input.code)


def share_compilations() -> None:
    """Compiled code is no longer kept between jobs, which changes no number."""
