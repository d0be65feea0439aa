"""One ESM experiment over many seeds. It knows nothing of the true group."""

import time
from typing import Any

import numpy as np

from equiseek.esm.evaluate import branch_losses
from equiseek.esm.experiment import problem_of, train_until_removal, trainer_for
from equiseek.esm.prune import apply_removals
from equiseek.groups.projection import close_roughly
from equiseek.runtime.checkpoint import Checkpoint, State
from equiseek.runtime.progress import Progress
from equiseek.storage import Record

SAME_ELEMENT, LARGEST_CLOSURE = 0.3, 100  # loose, as a matrix fitted to an oracle is not exact


def train_over_seeds(settings: dict[str, Any], *inputs: Record) -> list[dict[str, Any]]:
    """Each training is finished twice: literally, and by refinement and closure."""
    trainer, problem = trainer_for(settings, *inputs), problem_of(*inputs)
    rows, progress = [], Progress("seed", settings["seeds"])
    for seed in range(settings["seeds"]):
        started = time.perf_counter()
        trained = train_until_removal(settings | {"seed": seed}, trainer, Checkpoint())
        training = time.perf_counter() - started
        for method, refine in (("literal", False), ("refined and closed", True)):
            started = time.perf_counter()
            state: State = {name: array.copy() for name, array in trained.items()}
            goes_on = trainer if settings["protocol"]["removals"] and not refine else None
            chosen = settings | {"seed": seed, "refine": refine}
            apply_removals(state, chosen, problem, goes_on, Checkpoint())
            matrices = state["weights"][state["alive"]].astype(float)
            if refine and len(matrices):
                closed = close_roughly(matrices, SAME_ELEMENT, LARGEST_CLOSURE)
                matrices = closed[0] if closed else matrices
            seconds = training + time.perf_counter() - started
            losses = branch_losses(problem[0], matrices, *problem[1:])
            rows.append(
                {
                    **{key: settings[key] for key in ("system", "branches", "mode", "variant")},
                    "method": method,
                    "seed": seed,
                    "seconds": seconds,
                    "matrices": matrices.tolist(),
                    "converged": int(state["converged"].sum()),
                    "loss": float(np.mean(losses)) if len(losses) else None,
                }
            )
        progress.update(seed + 1)
    return rows
