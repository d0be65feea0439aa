"""Weakly nonlinear rigs: chains of unlike oscillators, whose only exact symmetry is −I.

Their modes nearly decouple, so the mirror of each mode nearly holds too.
"""

from collections.abc import Callable

import numpy as np

from equiseek.dynamics.simulate import runge_kutta
from studies.planted_recordings import Kind, PlantedRecording, as_recorded

RESTORING: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "pendulums": np.sin,
    "stiffening springs": lambda q: q + 0.3 * q**3,
    "saturating springs": np.tanh,
}


def planted_rig(seed: int) -> PlantedRecording:
    """Two or three modes, released at amplitudes from nearly linear to plainly nonlinear."""
    rng, family = np.random.default_rng(seed), [*RESTORING][seed % len(RESTORING)]
    modes, amplitude = int(rng.integers(2, 4)), np.exp(rng.uniform(np.log(0.3), np.log(1.5)))
    stiffness = np.cumprod(rng.uniform(1.4, 1.9, modes)) / 1.5
    coupling, damping = rng.uniform(0.2, 0.6), rng.uniform(0.01, 0.05)

    def field(state: np.ndarray) -> np.ndarray:
        q, v = state[..., :modes], state[..., modes:]
        pulls = np.diff(q, 2, prepend=0, append=0)
        force = -stiffness * RESTORING[family](q) + coupling * pulls - damping * v
        return np.concatenate([v, force], axis=-1)

    states = runge_kutta(field, rng.uniform(-amplitude, amplitude, (20, 2 * modes)), 0.06, 449)
    maps = np.array([1, -1])[:, None, None] * np.eye(2 * modes)
    rig = PlantedRecording(Kind.RIG, family, "C2", False, field, maps, states, states, maps[0])
    return as_recorded(rig, rng)
