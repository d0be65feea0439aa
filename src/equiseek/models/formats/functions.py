"""A field given as a Python function, of the state or as SciPy has it."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from equiseek.dynamics.building import parse_domain
from equiseek.dynamics.fields import BatchFunction
from equiseek.dynamics.system import MAX_DIMENSION
from equiseek.errors import InputError
from equiseek.models.model import Model

StateFunction = Callable[[np.ndarray], Any]
TRIAL_TIMES = (0.37, 2.9, 41.0, 1300.0)


def read_function(
    function: Callable[..., Any],
    dimension: int | None,
    variables: Sequence[Any] | None,
    parameters: Mapping[str, Any],
    domain: Mapping[str, Any],
    is_map: bool,
) -> Model:
    n = dimension or len(variables or ())
    if not 1 <= n <= MAX_DIMENSION or len(variables or range(n)) != n:
        raise InputError(
            f"A function needs its `dimension`, from 1 to {MAX_DIMENSION}, or `variables`."
        )
    names = [str(name) for name in variables or (f"x{k + 1}" for k in range(n))]
    of_time = TimeFirst(function, parameters)
    bounds, clock = parse_domain(domain, names, {}), None
    low, high = np.transpose([bounds.get(name, (0.1, 1)) for name in names])
    probes = np.random.default_rng(0).uniform(low, high, (min(n, 9) + 3, n))
    if not bounds:
        probes[1], probes[2] = -probes[1], 3 * probes[2]
    field = _batched(partial(of_time, 0.0), probes)
    if of_time.takes_time and _uses_the_time(of_time, probes, field.value(probes)):
        clock = "t" if "t" not in names else "clock"
        names, probes = [*names, clock], np.c_[probes, np.linspace(0.1, 9, len(probes))]
        field = _batched(
            lambda s: [*_as_rates(of_time(s[-1], s[:-1]), n), s[-1] + 1 if is_map else 1], probes
        )
    _refuse_low_precision(field, probes)
    return Model(field, names, bounds, clock=clock)


class TimeFirst:
    """f(t, y), whether the user wrote that, f(y, t) or f(y). `parameters` fill the rest."""

    def __init__(self, function: Callable[..., Any], parameters: Mapping[str, Any]) -> None:
        try:
            signature = inspect.signature(function).parameters.values()
        except (TypeError, ValueError):  # NumPy's own functions have none
            signature = {}.values()
        self._keywords = {
            p.name: parameters[p.name] for p in list(signature)[1:] if p.name in parameters
        }
        needed = [
            p.name
            for p in signature
            if p.default is p.empty
            and p.kind <= p.POSITIONAL_OR_KEYWORD
            and p.name not in self._keywords
        ]
        if len(needed) > 2:
            raise InputError(
                f"The function also needs {', '.join(needed[2:])}. Give their values as "
                "`parameters`."
            )
        self._function, self.takes_time = function, len(needed) == 2
        self._time_last = self.takes_time and needed[1].lower().strip("_") in ("t", "time")

    def __call__(self, time: Any, state: np.ndarray) -> Any:
        if not self.takes_time:
            return self._function(state, **self._keywords)
        arguments = (state, time) if self._time_last else (time, state)
        return self._function(*arguments, **self._keywords)


def _uses_the_time(function: TimeFirst, probes: np.ndarray, at_zero: np.ndarray) -> bool:
    for time in TRIAL_TIMES:
        later = BatchFunction(_one_by_one(partial(function, time), probes.shape[1])).value(probes)
        if not np.array_equal(later, at_zero, equal_nan=True):
            return True
    return False


def _as_rates(values: Any, n: int) -> Any:
    return [values] if n == 1 and not np.ndim(values) else values


def _one_by_one(function: StateFunction, n: int) -> Callable[[np.ndarray], np.ndarray]:
    def evaluate(states: np.ndarray) -> np.ndarray:
        values = []
        for state in states:
            try:
                # A copy, since a function may hand back the same array every time.
                values.append(np.array(function(state.copy()), ndmin=1))
            except (ArithmeticError, ValueError):  # outside the function's domain
                values.append(np.full(n, np.nan))
        return np.array(values)

    return evaluate


def _batched(function: StateFunction, probes: np.ndarray) -> BatchFunction:
    """It is called on whole arrays if that gives the same values."""
    n = probes.shape[1]

    def together(states: np.ndarray) -> np.ndarray:
        return np.stack(np.broadcast_arrays(*function(states.T.copy())), axis=-1)

    try:
        expected = BatchFunction(_one_by_one(function, n)).value(probes)
    except (TypeError, IndexError) as error:
        raise InputError(f"The function must take one state of {n} numbers: {error}") from None
    try:
        same = np.allclose(together(probes), expected, rtol=1e-12, atol=0, equal_nan=True)
    except Exception:  # whatever went wrong, the function does not take arrays
        same = False
    return BatchFunction(together if same else _one_by_one(function, n))


def _refuse_low_precision(field: BatchFunction, probes: np.ndarray) -> None:
    if field.rounds_to_single_precision(probes):
        raise InputError(
            "The function computes in single precision (float32), which is too coarse to test a "
            "symmetry. Compute in float64, or simulate it and give the recording."
        )
