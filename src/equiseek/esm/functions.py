"""A user's function or model of any framework, as a field on NumPy's arrays."""

import sys
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from equiseek.dynamics.fields import BatchFunction
from equiseek.errors import InputError
from equiseek.models.functions.calling import keywords_of

Conversion = Callable[[np.ndarray], Any]
FEWEST_PROBES = 17  # more rows than there are variables, so that they cannot pass for coordinates
SINGLE_STEP = 3e-3  # of a central difference: about the cube root of float32's precision
UNUSABLE = (
    "The function must take states of shape (N, {n}) to rates of the same shape, or else one "
    "state, as for solve_ivp. {fault}"
)


class Function(BatchFunction):
    """It is called with the first kind of array that it takes: NumPy's, or a framework's."""

    def __init__(
        self, function: Callable[..., Any], parameters: Mapping[str, Any], probes: np.ndarray
    ) -> None:
        self.original = with_parameters(function, parameters)
        faults = []
        for convert in _conversions():
            super().__init__(partial(_called, self.original, convert))
            try:
                self.value(probes)
                break
            except Exception as error:  # the user's own code can raise anything
                faults.append(f"{type(error).__name__}: {str(error).strip()[:300]}")
        else:
            raise InputError(UNUSABLE.format(n=probes.shape[1], fault=faults[0]))
        self.is_single_precision = self.rounds_to_single_precision(probes)
        if self.is_single_precision:
            self.step = SINGLE_STEP


def of_one_state(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda state, **parameters: function(state[None], **parameters)[0]


def with_parameters(function: Callable[..., Any], parameters: Mapping[str, Any]) -> Any:
    """The function with these keywords filled in. One that it does not take is an error."""
    if not parameters:
        return function
    if not isinstance(parameters, Mapping):
        raise InputError("parameters: give a mapping from names to values.")
    keywords_of(function, parameters)
    return partial(function, **parameters)


def _conversions() -> Iterator[Conversion]:
    """A framework that the user has not imported cannot be the function's, and is left alone."""
    precisions = (np.float64, np.float32)
    yield from (partial(np.array, dtype=each) for each in precisions)
    for name, convert in (("torch", "as_tensor"), ("tensorflow", "convert_to_tensor")):
        if (framework := sys.modules.get(name)) is not None:
            as_tensor = getattr(framework, convert)
            for precision in precisions:
                yield partial(_converted, as_tensor, precision)


def _converted(as_tensor: Conversion, precision: type, states: np.ndarray) -> Any:
    return as_tensor(states.astype(precision))


@np.errstate(all="ignore")
def _called(function: Callable[[Any], Any], convert: Conversion, states: np.ndarray) -> np.ndarray:
    rates = function(convert(states))
    return np.asarray(rates.detach().cpu() if hasattr(rates, "detach") else rates)
