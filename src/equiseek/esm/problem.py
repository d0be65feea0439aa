"""What the ESM is trained on: the fixed block Y and the samples (x_i, y_i), and the loss there.

This loss is in float64 with the real field, for the removals and the reported values.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from equiseek import solver
from equiseek.dynamics.fields import Field, as_maps
from equiseek.dynamics.simulate import samples
from equiseek.esm.units import Standardised, Units
from equiseek.oracles.network import Network
from equiseek.storage import Record

if TYPE_CHECKING:
    from equiseek.esm.recorded import Measured
    from equiseek.models.model import Model

REFINED_ON = 256  # samples, at most. An exact field needs far fewer: see `few_samples`.


@dataclass(frozen=True)
class Problem:
    """The field and the samples are in the user's coordinates."""

    field: Field  # a System, a Network or a Function
    x: np.ndarray
    y: np.ndarray
    variables: Sequence[str]
    held_out: bool = False  # the oracle has not seen these trajectories
    units: Units | None = None  # in which the branches are trained, if not in the user's
    stand_in: Field | None = None  # is trained on, in place of a field that cannot be compiled
    is_standard: bool = False  # the samples are a recording's, and were whitened when it was read
    source: "Model | Measured | None" = None  # what a claim is checked on, if not on the field

    @classmethod
    def stored(cls, simulation: Record, oracle: Record | None = None) -> Self:
        """From the workflow's files, with the ESM's share of the samples."""
        names, settings = list(simulation.info["variables"]), simulation.settings
        field: Field | None = None if oracle is None else Network.of(oracle)
        if field is None:
            from equiseek.dynamics.building import build_system  # only this needs SymPy

            field = build_system(**settings["system"])
        x, y = samples(simulation, "esm", "analytic" if oracle is None else "oracle")
        units = None
        if "standard_axes" in simulation.arrays:
            units = Units(simulation["standard_axes"], float(simulation["standard_rate"]))
        return cls(
            field,
            x,
            y,
            names,
            settings.get("held_out", False),
            units,
            is_standard="centre" in simulation.arrays,
        )

    def on(self, simulation: Record) -> Self:
        """The same oracle, with the samples of another simulation."""
        x, y = samples(simulation, "esm", "oracle")
        return replace(self, x=x, y=y)

    def as_trained(self) -> Self:
        """The same problem in its `units`."""
        if (units := self.units) is None:
            return self
        return replace(
            self,
            field=Standardised(self.field, units),
            stand_in=self.stand_in and Standardised(self.stand_in, units),
            x=units.states(self.x),
            y=units.rates(self.y),
            units=None,
        )


@np.errstate(all="ignore")
def pulled_back(field: Field, matrix: np.ndarray, x: np.ndarray) -> np.ndarray:
    """W⁻¹ Y(W x_i) for each sample, or NaN if W is singular. A further column is an offset."""
    matrix, n = np.asarray(matrix, dtype=float), x.shape[1]
    points = x if matrix.shape[1] == n else np.c_[x, np.ones(len(x))]
    try:
        return np.asarray(field.value(points @ matrix.T) @ np.linalg.inv(matrix[:, :n]).T)
    except np.linalg.LinAlgError:
        return np.full(x.shape, np.nan)


@np.errstate(all="ignore")
def squared_gaps(predicted: np.ndarray, y: np.ndarray) -> np.ndarray:
    errors = np.square(y - predicted).sum(axis=1)
    return np.where(np.isfinite(errors), errors, np.inf)


def branch_losses(field: Field, matrices: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """l(W), the mean of ‖y_i − W⁻¹ Y(W x_i)‖², for each matrix."""
    return np.array([squared_gaps(pulled_back(field, each, x), y).mean() for each in matrices])


def oracle_errors(problem: Problem) -> np.ndarray:
    """‖y_i − Y(x_i)‖² for each sample. Their mean is l_I, Eq. (6)."""
    return squared_gaps(problem.field.value(problem.x), problem.y)


def few_samples(n: int) -> int:
    """Enough to fix the n² entries of a symmetry many times over, if the rates are exact."""
    return 32 + 8 * n


@np.errstate(all="ignore")
def refined(field: Field, maps: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Each W, or [W | b], at its nearest minimum of l(W), by damped Gauss-Newton steps.

    Large errors count less, so that a few images beside a pole stop no branch.
    """
    n, has_offsets = x.shape[1], maps.shape[-1] > x.shape[1]
    starts = as_maps(maps[..., :n].astype(float), maps[..., n] if has_offsets else 0.0)
    weights = np.full((len(x), 1, 1), 1 / (np.sqrt(np.square(y).sum(axis=1).mean()) or 1))
    directions = solver.all_directions(n, has_offsets)
    problem = solver.Problem(field, x, y, weights, directions, robust=True)
    return problem.solve(starts, iterations=40)[0][:, :n, : maps.shape[-1]] if len(maps) else maps


@dataclass(frozen=True)
class PapersObjective:
    """What the removals use while the loss is the paper's."""

    problem: Problem
    is_exact: bool = False  # the rates are the field's own values
    in_own_units: bool = False  # losses are the user's, although the maps are in standard units

    def losses(self, maps: np.ndarray) -> np.ndarray:
        problem = self.problem
        if problem.units and self.in_own_units:
            maps = problem.units.export(maps)
        else:
            problem = problem.as_trained()
        return branch_losses(problem.field, maps, problem.x, problem.y)

    def refined(self, maps: np.ndarray) -> np.ndarray:
        problem = self.problem.as_trained()
        field, x, y = problem.field, problem.x, problem.y
        count = few_samples(x.shape[1]) if self.is_exact else REFINED_ON
        rows = np.random.default_rng(0).permutation(len(x))[:count]
        return refined(field, maps, x[rows], y[rows])
