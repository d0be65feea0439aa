"""A function that is only ever called on numbers."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NoReturn, Self

import numpy as np

from equiseek.dynamics.fields import BatchFunction
from equiseek.dynamics.system import Domain
from equiseek.models.functions.calling import Call
from equiseek.models.functions.stand_ins import Copier

RADII = 10.0 ** np.array([0, 0, 0.5, -0.5, 1, -1, 2, -2, 3, -3, -6, 6])
MOST_TRIAL_TIMES = 3000


@dataclass(frozen=True)
class Probes:
    """States of many sizes within the domain, ordinary ones first, and a time for each."""

    states: np.ndarray
    times: np.ndarray

    @classmethod
    def within(cls, domain: Domain, names: list[str], clock: str) -> Self:
        rng, each = np.random.default_rng(0), 12 if len(names) <= 100 else 4
        states = RADII.repeat(each)[:, None] * rng.normal(size=(each * len(RADII), len(names)))
        states[::2] = np.abs(states[::2])  # roots and logarithms need that
        points = np.c_[states, 10 ** rng.uniform(-2, 3, len(states))]
        for column, name in enumerate([*names, clock]):
            if name in domain:
                points[:, column] = rng.uniform(*domain[name], len(points))
        return cls(points[:, :-1], points[:, -1])


def rates_at(call: Call, times: np.ndarray, states: np.ndarray) -> np.ndarray:
    """One call for each state. Outside the function's domain, the rates are NaN."""
    values = np.full(states.shape, np.nan, complex)
    with warnings.catch_warnings(action="ignore"):
        for row, (time, state) in enumerate(zip(times.tolist(), states, strict=True)):
            try:
                values[row] = call.rates(time, state)
            except (ArithmeticError, ValueError, AssertionError, IndexError):
                continue
    return np.where(values.imag == 0, values.real, np.nan)


def as_field(call: Call, probes: Probes, clock_rate: Callable[[Any], Any] | None) -> BatchFunction:
    """With a `clock_rate`, the last variable is the time.

    The function is called on whole arrays, if that gives the same values.
    """
    n = probes.states.shape[1]

    def together(call: Call, times: np.ndarray, states: np.ndarray) -> np.ndarray:
        rates = call(times if clock_rate else 0.0, states.T.copy())
        return np.stack(np.broadcast_arrays(*rates, times)[:-1], axis=-1)

    times = probes.times if clock_rate else np.zeros(len(probes.times))
    try:
        found, expected = (each(call, times, probes.states) for each in (together, rates_at))
        takes_arrays = np.allclose(found, expected, rtol=1e-9, atol=0, equal_nan=True)
    except Exception:  # whatever went wrong, the function does not take arrays
        takes_arrays = False

    def field(points: np.ndarray) -> np.ndarray:
        times = points[:, n] if clock_rate else np.zeros(len(points))
        rates = (together if takes_arrays else rates_at)(call, times, points[:, :n])
        return np.c_[rates, clock_rate(times)] if clock_rate else rates

    return BatchFunction(field, is_called_once=takes_arrays)


def drive_of(field: BatchFunction, probes: Probes) -> Callable[[np.ndarray], np.ndarray]:
    """The rates against the time, at one ordinary state, each as a share of how far it varies."""
    values = field.value(np.c_[probes.states, probes.times])
    state = probes.states[np.isfinite(values).all(axis=1).argmax()]

    def rates(times: np.ndarray) -> np.ndarray:
        return field.value(np.c_[np.tile(state, (len(times), 1)), times])[:, :-1]

    seen = rates(probes.times)
    sizes = np.ptp(seen, axis=0) + 1e-4 * np.abs(seen).max(axis=0) + 1e-300
    return lambda times: rates(times) / sizes


class _TimeWasRead(BaseException):
    pass


class _WatchedTime:
    """It can be passed on and stored. Anything else that is done to it stops the call."""

    def _stop(self, *_arguments: Any, **_options: Any) -> NoReturn:
        raise _TimeWasRead

    __getattr__ = __array__ = __array_ufunc__ = __array_function__ = _stop


_BINARY = "add sub mul truediv floordiv mod pow divmod matmul"
_OTHERS = "lt le gt ge eq ne neg pos abs bool float int index complex round hash"
for _name in [*_BINARY.split(), *(f"r{each}" for each in _BINARY.split()), *_OTHERS.split()]:
    setattr(_WatchedTime, f"__{_name}__", _WatchedTime._stop)


def reads_the_time(call: Call, probes: Probes) -> bool:
    """True also where compiled code refuses the watcher, so that it cannot be told."""
    has_value = np.isfinite(rates_at(call, probes.times, probes.states)).all(axis=1)
    try:
        copier = Copier(is_tracing=False)
        watched = replace(
            call, function=copier(call.function), parameters=copier(dict(call.parameters))
        )
        with warnings.catch_warnings(action="ignore"):
            for state in probes.states[has_value]:
                watched(_WatchedTime(), state.copy())
    except (_TimeWasRead, Exception):
        return True
    return False


def varies_in_time(call: Call, probes: Probes) -> bool:
    usable = probes.states[np.isfinite(rates_at(call, probes.times, probes.states)).all(axis=1)][:4]
    times = np.r_[probes.times, np.geomspace(1e-6, 1e6, MOST_TRIAL_TIMES)]
    states = np.resize(usable, (len(times), usable.shape[1]))
    first = np.resize(rates_at(call, np.zeros(len(usable)), usable), states.shape)
    return not np.array_equal(rates_at(call, times, states), first, equal_nan=True)
