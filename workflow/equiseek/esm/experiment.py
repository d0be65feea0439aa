"""One ESM experiment, from its input files to the state before the first removal."""

import time
from typing import TYPE_CHECKING, Any

import numpy as np

from equiseek.dynamics.simulate import samples
from equiseek.groups.metric import group_metric
from equiseek.oracles.network import Network
from equiseek.runtime.checkpoint import Checkpoint, State
from equiseek.runtime.tensorflow import import_tensorflow_alone
from equiseek.storage import Record

if TYPE_CHECKING:
    from equiseek.dynamics.system import System
    from equiseek.esm.training import Trainer

PRODUCTS_PER_EPOCH = 100_000


def problem_of(
    simulation: Record, oracle: Record | None = None
) -> tuple["System | Network", np.ndarray, np.ndarray]:
    """The block Y, and the ESM's share of the samples."""
    if oracle is not None:
        return Network.of(oracle), *samples(simulation, "esm", "oracle")
    from equiseek.dynamics.system import build_system  # only this needs SymPy

    return build_system(**simulation.settings["system"]), *samples(simulation, "esm", "analytic")


def trainer_for(settings: dict[str, Any], *inputs: Record) -> "Trainer":
    import_tensorflow_alone()
    from equiseek.esm.training import Trainer

    return Trainer(settings["protocol"], *problem_of(*inputs), settings.get("offsets", False))


def train_until_removal(
    settings: dict[str, Any], trainer: "Trainer", checkpoint: Checkpoint
) -> State:
    from equiseek.esm.training import initial_state

    protocol, seed = settings["protocol"], settings["seed"]
    start = initial_state(protocol, settings["branches"], trainer.x.shape[1], seed)
    state = checkpoint.load() or start | {"initial": start["weights"].copy()}
    until = protocol["removals"][0] if protocol["removals"] else protocol["epochs"]
    trainer.train(state, until, seed, checkpoint)
    return state


def run_esm(
    settings: dict[str, Any],
    checkpoint: Checkpoint,
    *inputs: Record,
    trainer: "Trainer | None" = None,
) -> Record:
    started = time.perf_counter()
    state = train_until_removal(settings, trainer or trainer_for(settings, *inputs), checkpoint)
    add_group_metric(state)
    return Record(state, settings, {"seconds": time.perf_counter() - started})


def add_group_metric(state: State, first: int = 0) -> None:
    """Fill in the curve from epoch `first`. Its cost is cubic in M, so large M skips epochs."""
    curve = state.setdefault("group_metric", np.full(len(state["active"]), np.nan))
    stride = -(-(len(state["alive"]) ** 3) // PRODUCTS_PER_EPOCH)
    for epoch in range(first, int(state["epoch"]), stride):
        curve[epoch] = group_metric(state["matrices"][epoch][state["active"][epoch]])
