"""What the ESM is trained on: the fixed block Y, and samples (x_i, y_i)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from equiseek.dynamics.fields import Field
from equiseek.dynamics.simulate import samples
from equiseek.oracles.network import Network
from equiseek.storage import Record


@dataclass(frozen=True)
class Problem:
    field: Field  # a System, a Network or a TracedField
    x: np.ndarray
    y: np.ndarray
    variables: Sequence[str]
    held_out: bool = False  # the oracle has not seen these trajectories

    @classmethod
    def stored(cls, simulation: Record, oracle: Record | None = None) -> Self:
        """From the workflow's files, with the ESM's share of the samples."""
        about = simulation.info["variables"], simulation.settings.get("held_out", False)
        if oracle is not None:
            return cls(Network.of(oracle), *samples(simulation, "esm", "oracle"), *about)
        from equiseek.dynamics.building import build_system  # only this needs SymPy

        system = build_system(**simulation.settings["system"])
        return cls(system, *samples(simulation, "esm", "analytic"), *about)

    def on(self, simulation: Record) -> Self:
        """The same oracle, with the samples of another simulation."""
        x, y = samples(simulation, "esm", "oracle")
        return replace(self, x=x, y=y)
