"""Everything that a run has trained and measured. Files store it under these names."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from equiseek.esm.protocol import Experiment
from equiseek.groups.metric import group_metric

PRODUCTS_PER_EPOCH = 100_000
Arrays = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class FirstRemoval:
    sample_errors: np.ndarray  # ‖y_i − Y(x_i)‖², whose mean is l_I
    tolerance: float
    branch_losses: np.ndarray
    converged: np.ndarray
    # The same by the paper's letter: with its own ε, and before any refinement.
    literal_tolerance: float
    literal_losses: np.ndarray
    literal_weights: np.ndarray


@dataclass(frozen=True)
class SecondRemoval:
    distances: np.ndarray  # between the branches that the first removal left
    distance_losses: np.ndarray
    merge_distance: float


@dataclass
class State:
    epoch: int
    # For each branch. `velocity` is RMSprop's, and `anchors` are where an oracle was linearised.
    initial: np.ndarray
    weights: np.ndarray
    velocity: np.ndarray
    anchors: np.ndarray
    offsets: np.ndarray
    offset_velocity: np.ndarray
    offset_anchors: np.ndarray
    alive: np.ndarray
    singular: np.ndarray
    # For each epoch.
    equivariance_loss: np.ndarray
    repetition_loss: np.ndarray
    group_metric: np.ndarray
    matrices: np.ndarray
    active: np.ndarray
    first: FirstRemoval | None = None
    second: SecondRemoval | None = None

    @classmethod
    def drawn(cls, experiment: Experiment, n: int) -> Self:
        branches, epochs = experiment.branches, experiment.protocol.epochs
        rng, shape = np.random.default_rng(experiment.seed), (branches, n, n)
        weights = rng.normal(0, experiment.protocol.initial_spread, shape).astype(np.float32)
        arrays = dict.fromkeys(("initial", "weights", "anchors"), weights)
        arrays |= {"epoch": np.array(0), "velocity": np.zeros_like(weights)}
        arrays |= {"alive": np.ones(branches, bool), "singular": np.zeros(branches, bool)}
        arrays |= {"matrices": np.zeros((epochs, *shape), np.float32)}
        unknown = np.full(epochs, np.nan, np.float32)
        arrays |= {"equivariance_loss": unknown, "repetition_loss": unknown}
        return cls.of(arrays | {"active": np.zeros((epochs, branches), bool)})

    @classmethod
    def of(cls, arrays: Arrays) -> Self:
        """From copies of the arrays. Offsets that are not among them are 0."""
        zeros = np.zeros_like(arrays["weights"][..., 0])
        absent = dict.fromkeys(("offsets", "offset_velocity", "offset_anchors"), zeros)
        absent["group_metric"] = np.full(len(arrays["active"]), np.nan)
        values = {name: _copied(array) for name, array in {**absent, **arrays}.items()}
        for name, kind in (("first", FirstRemoval), ("second", SecondRemoval)):
            if fields(kind)[0].name in values:
                values[name] = kind(**{each.name: values[each.name] for each in fields(kind)})
        return cls(**{each.name: values[each.name] for each in fields(cls) if each.name in values})

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        values = dict(vars(self))
        for removal in filter(None, (values.pop("first"), values.pop("second"))):
            values |= vars(removal)
        return {name: np.asarray(value) for name, value in values.items()}

    def maps(self, with_offsets: bool) -> np.ndarray:
        """A copy of each branch's W. Or of [W | b], since a recording's mean is not its centre."""
        return np.dstack([self.weights, self.offsets]) if with_offsets else self.weights.copy()

    def add_group_metric(self) -> None:
        """Extend the curve to this epoch. Its cost is cubic in M, so large M skips epochs."""
        stride = -(-(len(self.alive) ** 3) // PRODUCTS_PER_EPOCH)
        for epoch in range(0, self.epoch, stride):
            if np.isnan(self.group_metric[epoch]):
                self.group_metric[epoch] = group_metric(self.matrices[epoch][self.active[epoch]])


def _copied(array: np.ndarray) -> Any:
    return array.copy() if array.ndim else array.item()
