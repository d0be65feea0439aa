"""The paper's data: short Runge-Kutta trajectories, their derivatives and a three-way split."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from equiseek.errors import InputError
from equiseek.storage import Record

if TYPE_CHECKING:
    from equiseek.dynamics.system import System

DIVERGED = 1e12  # times the size of the starts, if that is above 1
BLOCKS = 50  # of consecutive rows, which are dealt to the parts of a split in turn
TURNS = ("train", "train", "esm", "train", "train", "validation", "train", "esm", "train", "train")


def runge_kutta(
    field: Callable[[np.ndarray], np.ndarray], starts: np.ndarray, dt: float, steps: int
) -> np.ndarray:
    """Classical fourth-order steps. The result has shape (trajectories, steps + 1, n)."""
    states = [starts]
    with np.errstate(all="ignore"):
        for _ in range(steps):
            x = states[-1]
            k1 = field(x)
            k2 = field(x + dt / 2 * k1)
            k3 = field(x + dt / 2 * k2)
            k4 = field(x + dt * k3)
            states.append(x + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4))
    return np.stack(states, axis=1)


def simulate(settings: dict[str, Any]) -> Record:
    from equiseek.dynamics.building import build_system  # readers of samples need no SymPy

    system = build_system(**settings["system"])
    rng = np.random.default_rng(settings["seed"])
    low, high = np.transpose([system.domain.get(v, settings["box"]) for v in system.variables])
    starts = rng.uniform(low, high, (settings["trajectories"], len(low)))
    return integrated(system, starts, settings, rng)


def integrated(
    system: "System", starts: np.ndarray, settings: dict[str, Any], rng: np.random.Generator
) -> Record:
    """The trajectories from these starts, with both kinds of derivative and a shuffled split."""
    paths = runge_kutta(system.value, starts, settings["dt"], settings["steps"])
    for trajectory, step in np.argwhere(
        ~(np.abs(paths) < DIVERGED * max(np.abs(starts).max(), 1)).all(axis=2)
    )[:1]:
        raise InputError(
            f"System '{settings['name']}': trajectory {trajectory}, from {starts[trajectory]}, "
            f"diverges at step {step}. Narrow the system's domain, or lower dt or steps."
        )
    states = paths[:, :-1]
    split = settings["split"]
    order = rng.permutation(settings["trajectories"] * settings["steps"])
    parts = np.split(order, np.cumsum(list(split.values())))
    arrays = {
        "states": states,
        "analytic": system.value(states),
        "forward_difference": np.diff(paths, axis=1) / settings["dt"],
        **dict(zip(split, parts, strict=False)),
    }
    return Record(arrays, settings, {"variables": system.variables})


def dealt(count: int, split: Mapping[str, int]) -> dict[str, np.ndarray]:
    """Recorded rows, split by blocks of time so that no part holds another's neighbours.

    Each part is repeated or cut to its size, so that an epoch has the steps that are expected.
    """
    turns = np.array(TURNS)[np.arange(count) * BLOCKS // count % len(TURNS)]
    rng = np.random.default_rng(0)
    return {
        part: np.resize(rng.permutation(np.flatnonzero(turns == part)), size)
        for part, size in split.items()
    }


def samples(simulation: Record, part: str, mode: str) -> tuple[np.ndarray, np.ndarray]:
    """The states and derivatives of one part of the split. Oracles see no analytic derivative."""
    states = simulation["states"]
    derivatives = simulation["analytic" if mode == "analytic" else "forward_difference"]
    rows, n = simulation[part], states.shape[-1]
    return states.reshape(-1, n)[rows], derivatives.reshape(-1, n)[rows]
