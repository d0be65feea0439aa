"""One ESM experiment over many seeds. It knows nothing of the true group."""

import time
from typing import Any

import numpy as np

from equiseek.esm.model import ESM
from equiseek.esm.problem import PapersObjective, Problem
from equiseek.esm.protocol import Experiment
from equiseek.esm.state import State
from equiseek.groups.projection import close_roughly
from equiseek.runtime.progress import Progress
from equiseek.storage import Record

SAME_ELEMENT, LARGEST_CLOSURE = 0.3, 100  # loose, as a matrix fitted to an oracle is not exact


def model_of(settings: dict[str, Any], *inputs: Record) -> ESM:
    """From a study's settings, which add keys of their own to those of a run."""
    run = Experiment(**{key: settings[key] for key in settings.keys() & Experiment.model_fields})
    return ESM.of(run, Problem.stored(*inputs))


def train_over_seeds(settings: dict[str, Any], *inputs: Record) -> list[dict[str, Any]]:
    """Each training is finished twice: literally, and by refinement and closure."""
    first = model_of(settings, *inputs)
    ending_at_once = first.experiment.protocol.model_copy(update={"removals": None})
    rows, progress = [], Progress("seed", settings["seeds"])
    for seed in range(settings["seeds"]):
        started = time.perf_counter()
        (trained := first.varied(seed=seed)).train()
        training = time.perf_counter() - started
        for method, refine in (("literal", False), ("refined and closed", True)):
            started = time.perf_counter()
            changes = {"refine": True, "protocol": ending_at_once} if refine else {}
            (model := trained.varied(State.of(trained.state.arrays), **changes)).prune()
            matrices = model.matrices
            if refine and len(matrices):
                closed = close_roughly(matrices, SAME_ELEMENT, LARGEST_CLOSURE)
                matrices = closed[0] if closed else matrices
            seconds = training + time.perf_counter() - started
            losses = PapersObjective(model.problem).losses(matrices)
            rows.append(
                {
                    **{key: settings[key] for key in ("system", "branches", "mode", "variant")},
                    "method": method,
                    "seed": seed,
                    "seconds": seconds,
                    "matrices": matrices.tolist(),
                    "converged": int(model.record()["converged"].sum()),
                    "loss": float(np.mean(losses)) if len(losses) else None,
                }
            )
        progress.update(seed + 1)
    return rows
