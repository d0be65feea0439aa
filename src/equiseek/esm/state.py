"""Everything that a run has trained and measured. Files store it under these names."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from equiseek.errors import InputError
from equiseek.esm.protocol import Experiment
from equiseek.esm.units import Units
from equiseek.groups.metric import aed, group_metric

PRODUCTS_PER_EPOCH = 100_000
LARGEST_HISTORY = 250_000_000  # entries of the matrices, which is a gigabyte
OF_EACH_BRANCH = ["initial", "weights", "velocity", "anchors", "alive", "singular"]
OF_EACH_BRANCH += ["offsets", "offset_velocity", "offset_anchors"]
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
    axes: np.ndarray  # in the user's coordinates, a branch is axes @ W @ axes⁻¹
    first: FirstRemoval | None = None
    second: SecondRemoval | None = None

    @classmethod
    def drawn(cls, experiment: Experiment, axes: np.ndarray) -> Self:
        branches, epochs, n = experiment.branches, experiment.protocol.epochs, len(axes)
        if epochs * branches * n**2 > LARGEST_HISTORY:
            raise InputError(
                f"{epochs:,} epochs of {branches} branches are too many to record. Use fewer."
            )
        rng, shape = np.random.default_rng(experiment.seed), (branches, n, n)
        weights = rng.normal(0, experiment.protocol.initial_spread, shape).astype(np.float32)
        arrays = dict.fromkeys(("initial", "weights", "anchors"), weights)
        arrays |= {"epoch": np.array(0), "axes": axes, "velocity": np.zeros_like(weights)}
        arrays |= {"alive": np.ones(branches, bool), "singular": np.zeros(branches, bool)}
        arrays |= {"matrices": np.zeros((epochs, *shape), np.float32)}
        unknown = np.full(epochs, np.nan, np.float32)
        arrays |= {"equivariance_loss": unknown, "repetition_loss": unknown}
        return cls.of(arrays | {"active": np.zeros((epochs, branches), bool)})

    @classmethod
    def of(cls, arrays: Arrays) -> Self:
        """From copies of the arrays. Where they lack them, offsets are 0 and axes the user's."""
        zeros = np.zeros_like(arrays["weights"][..., 0])
        absent = dict.fromkeys(("offsets", "offset_velocity", "offset_anchors"), zeros)
        absent["group_metric"] = np.full(len(arrays["active"]), np.nan)
        absent["axes"] = np.eye(zeros.shape[-1])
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

    def left(self) -> np.ndarray:
        """The living branches in the user's coordinates, from the one nearest to the identity."""
        left = self.weights[self.alive].astype(float)
        order = np.argsort(aed(left, np.eye(len(self.axes)))[:, 0], kind="stable")
        return Units(self.axes).export(left[order])

    def joined(self, other: Self) -> Self:
        """With the branches of another training, where both have just had their first removal."""
        assert self.first and other.first
        both: dict[str, Any] = {
            name: np.concatenate([getattr(self, name), getattr(other, name)], axis)
            for names, axis in ((OF_EACH_BRANCH, 0), (("matrices", "active"), 1))
            for name in names
        }
        share = len(other.alive) / len(both["alive"])
        mean = (1 - share) * self.equivariance_loss + share * other.equivariance_loss
        removed: dict[str, Any] = {
            name: np.concatenate([getattr(self.first, name), getattr(other.first, name)])
            for name in ("branch_losses", "converged", "literal_losses", "literal_weights")
        }
        return replace(
            self,
            **both,
            equivariance_loss=mean,
            repetition_loss=self.repetition_loss + other.repetition_loss,
            group_metric=np.full_like(self.group_metric, np.nan),
            first=replace(self.first, **removed),
        )

    def add_group_metric(self) -> None:
        """Extend the curve to this epoch. Its cost is cubic in M, so large M skips epochs."""
        strides = -(-(self.active.sum(axis=1) ** 3) // PRODUCTS_PER_EPOCH)
        for epoch in range(self.epoch):
            if np.isnan(self.group_metric[epoch]) and epoch % max(strides[epoch], 1) == 0:
                self.group_metric[epoch] = group_metric(self.matrices[epoch][self.active[epoch]])


def _copied(array: np.ndarray) -> Any:
    return array.copy() if array.ndim else array.item()
