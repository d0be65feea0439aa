"""The steps of the ESM as functions of files and mappings."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from equiseek.answers.result import Result
from equiseek.esm.model import ESM
from equiseek.esm.problem import Problem
from equiseek.esm.protocol import Experiment, Protocol
from equiseek.runtime.checkpoint import Checkpoint
from equiseek.storage import Record


def hyperparameters(protocol: Mapping[str, Any], epochs: np.ndarray) -> np.ndarray:
    return Protocol(**protocol).at(epochs)


def run_esm(settings: Mapping[str, Any], checkpoint: Checkpoint, *inputs: Record) -> Record:
    model = ESM.of(Experiment(**settings), Problem.stored(*inputs))
    model.train(checkpoint)
    return model.record()


def prune(
    trained: Record, checkpoint: Checkpoint, *inputs: Record, unseen: Record | None = None
) -> tuple[Record, Result]:
    model = ESM.stored(trained, Problem.stored(*inputs))
    model.prune(checkpoint, unseen)
    return model.record(), model.result()


def finish(trained: Record, checkpoint: Checkpoint, *inputs: Record) -> Record:
    return prune(trained, checkpoint, *inputs)[0]
