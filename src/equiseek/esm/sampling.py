"""Where the ESM samples a known field: at the size where its terms balance.

Much nearer the origin a field is linear, and every matrix that commutes with its Jacobian nearly
holds. Much farther out only its highest terms count. Between the two, each term breaks what it can.
"""

from typing import Any

import numpy as np

from equiseek.dynamics.building import build_system
from equiseek.dynamics.fields import Frame
from equiseek.dynamics.simulate import integrated
from equiseek.dynamics.system import System
from equiseek.errors import InputError
from equiseek.esm.functions import Function
from equiseek.esm.units import Units
from equiseek.models.model import Model
from equiseek.search.equations.descent.balance import balance_axes, balance_units
from equiseek.search.equations.sampler import Sampler, first_frame
from equiseek.search.equations.text.canonical import Canonical
from equiseek.search.equations.text.scales import Balance
from equiseek.storage import Record

RADIUS = 0.8  # of a typical state, where each variable is 1 at the size at which the terms balance
STRONGEST_SHEAR = 30  # beyond this, balancing has run off along a direction with no minimum
NONLINEAR = 0.01  # the least share of the rates that an affine field must leave unexplained
WIDEST_SEARCH, TRIAL_STATES = 40, 200  # in factors of 2
FASTEST = 0.98  # the quantile of the speeds above which states are left out, as beside a pole
STEP = 1e-3  # of a forward difference, in standard units


@np.errstate(all="ignore")
def natural_samples(
    model: Model, count: int, seed: int = 0, stretch: float = 1.0
) -> tuple[np.ndarray, Units]:
    """States that are normal in standard units, as far as the domain allows, and those units."""
    axes = _balanced_frame(Sampler.of(model, 0)).axes
    axes = axes * RADIUS / len(axes) ** 0.5
    axes = axes * stretch * _nearest_nonlinear_size(model, axes)
    states = _drawn(model, axes, count, seed)
    if len(states) < count:
        raise InputError("The field has a value at too few states. Give a `domain` where it has.")
    return states, Units.along(axes, model.field.value(states))


def _drawn(model: Model, axes: np.ndarray, count: int, seed: int) -> np.ndarray:
    """Up to `count` states, at which the field has a value that is not extreme."""
    rng, (low, high) = np.random.default_rng(seed), model.bounds
    states = _folded(rng.normal(size=(2 * count, len(axes))) @ axes.T, low, high)
    if not np.isfinite(model.field.value(states)).all(axis=1).mean() > 0.6:
        states = _folded(np.abs(states), low, high)  # as roots and logarithms often need
    speeds = np.linalg.norm(Units(axes).rates(model.field.value(states)), axis=1)
    states, speeds = states[np.isfinite(speeds)], speeds[np.isfinite(speeds)]
    return states[speeds <= np.quantile(np.r_[speeds, 0], FASTEST)][:count]


def _nearest_nonlinear_size(model: Model, axes: np.ndarray) -> float:
    """The factor nearest to 1 at which no affine field fits. A tiny coefficient, as of a diode's
    exponential, can put that far from where the terms balance. It is 1 for a linear field.
    """
    for power in sorted(range(-WIDEST_SEARCH, WIDEST_SEARCH + 1), key=abs):
        units = Units(axes * 2.0**power)
        if len(x := _drawn(model, units.axes, TRIAL_STATES, 0)) < TRIAL_STATES:
            continue
        design, rates = np.c_[units.states(x), np.ones(len(x))], units.rates(model.field.value(x))
        rest = rates - design @ np.linalg.lstsq(design, rates)[0]
        if np.linalg.norm(rest) > NONLINEAR * np.linalg.norm(rates):
            return 2.0**power
    return 1.0


def _folded(states: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Reflected at the domain's walls, until they lie inside."""
    width = high - low
    return np.where(np.isfinite(width), high - np.abs((states - low) % (2 * width) - width), states)


def _balanced_frame(sampler: Sampler) -> Frame:
    """Each variable gets the size at which the terms are most alike. The axes are then sheared to
    where the field's derivatives are least, since there every symmetry is orthogonal.
    """
    field, origin = sampler.field, np.zeros(sampler.bounds.shape[1])
    scales = np.ones(len(origin))
    if isinstance(field, System):
        scales = Balance(Canonical(field)).robust_scales()
    plain = first_frame(sampler, origin, scales)
    if isinstance(field, Function) and field.is_single_precision:  # too coarse for curvatures
        return plain
    if isinstance(field, System) and not sampler.excludes(origin).any():
        # A wide domain says where the equations hold, and not that they are nonlinear out there.
        is_bounded, widths = np.isfinite(sampler.bounds[0]), plain.axes.diagonal()
        narrower = Frame(origin, np.diag(np.where(is_bounded, np.minimum(scales, widths), widths)))
        plain = narrower if sampler.is_finite_in(narrower) else plain
    elif not isinstance(field, System):
        plain = balance_units(sampler, plain, affine=False)
    sheared = balance_axes(sampler, plain, affine=False)
    is_sound = np.linalg.cond(plain.inverse @ sheared.axes) < STRONGEST_SHEAR
    return sheared if is_sound else plain


def natural_simulation(settings: dict[str, Any]) -> Record:
    """As the paper's simulation, but each sample is one short step from a natural state."""
    system, count = build_system(**settings["system"]), sum(settings["split"].values())
    model = Model(system, list(system.variables), system.domain)
    starts, units = natural_samples(model, count, settings["seed"])
    one_step = settings | {"trajectories": count, "steps": 1, "dt": STEP / units.rate}
    record = integrated(system, starts, one_step, np.random.default_rng(settings["seed"]))
    record.arrays.update(standard_axes=units.axes, standard_rate=np.array(units.rate))
    return record
