"""From a function to a model: by tracing it, or else as a field known only by its values."""

import numbers
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from equiseek.dynamics.building import parse_domain
from equiseek.dynamics.system import MAX_DIMENSION, Domain, System
from equiseek.errors import InputError
from equiseek.models.functions import opaque
from equiseek.models.functions.calling import Call, is_a_network
from equiseek.models.functions.numbers import Numbers
from equiseek.models.functions.opaque import Probes, rates_at
from equiseek.models.functions.period import period_of
from equiseek.models.functions.tracer import Untraceable
from equiseek.models.functions.tracing import traced
from equiseek.models.model import Model
from equiseek.models.options import ModelOptions

LARGEST_GUESSED = 30  # dimension
TRACED = "The function was traced, and agrees with its equations."
FOR_THE_ESM = "use `equiseek.ESM(model).fit(states, rates)`"
A_NETWORK = f"This is a trained network, which is only nearly symmetric. For that, {FOR_THE_ESM}."
SINGLE_PRECISION = (
    "The function computes in single precision (float32), which is too coarse to test a symmetry. "
    f"Compute in float64. For a model of Keras, PyTorch or JAX, {FOR_THE_ESM}."
)
COMPLEX = (
    "The function gives complex rates. Let it take and give the real and the imaginary parts, or "
    "type the equations and name their `complex` variables."
)
UNSEEN_TIMES = (
    "The function could not be traced, and its drive has no period that was found. So a pulse "
    "could lie between the times tried. Give the span that matters, as domain={{'{}': (0, 100)}}."
)
NO_EFFECT_SEEN = (
    "The function reads the time and could not be traced. Its rates were the same at all the times "
    "tried, but a short pulse could lie between them. If it has none, give it as a function f(y)."
)


@np.errstate(all="ignore")
def read_function(function: Callable[..., Any], options: ModelOptions) -> Model:
    if is_a_network(function):
        raise InputError(A_NETWORK)
    if options.complex or options.indices or options.graph is not None:
        raise InputError(
            "`complex`, `indices` and `graph` are for typed equations. Leave them out."
        )
    call = Call.of(function, options.parameters)
    names = _names(call, options)
    clock = "t" if "t" not in [*names, *call.parameters] else "clock"
    domain = parse_domain(options.domain, [*names, clock], {})
    probes = Probes.within(domain, names, clock)
    call = _in_working_order(call, probes)
    blank = Model(
        None,  # type: ignore[arg-type]
        names,
        {name: bounds for name, bounds in domain.items() if name != clock},
        _constants(call),
        unused=_unused(call, probes),
    )
    try:
        system = traced(call, names, clock, probes)
    except Untraceable as reason:
        if call.free:
            raise InputError(
                f'"any" needs equations, and the function could not be traced: {reason}. Give '
                f"{call.free[0]} a value."
            ) from None
        reading = f"The function could not be traced, as {reason}, so nothing is proved."
        return _by_its_values(
            replace(blank, readings=(reading,)), call, probes, clock, domain, options.map
        )
    return _from_its_trace(blank, system, domain, options.map)


def _from_its_trace(blank: Model, system: System, domain: Domain, is_map: bool) -> Model:
    *rhs, _ = system.rhs
    *symbols, time = system.symbols
    if any(side.has(time) for side in rhs):
        symbols, rhs = [*symbols, time], [*rhs, time + 1 if is_map else sympy.S.One]
        blank = replace(
            blank, variables=[*blank.variables, time.name], clock=time.name, domain=domain
        )
    used = set().union(*(side.free_symbols for side in rhs))
    free = tuple(each for each in system.free if each in used)
    field = replace(system, symbols=tuple(symbols), rhs=tuple(rhs), domain=blank.domain, free=free)
    unused = (*blank.unused, *(each.name for each in system.free if each not in used))
    return replace(blank, field=field, readings=(TRACED,), is_traced=True, unused=unused)


def _by_its_values(
    blank: Model, call: Call, probes: Probes, clock: str, domain: Domain, is_map: bool
) -> Model:
    if opaque.as_field(call, probes, None).rounds_to_single_precision(probes.states[:12]):
        raise InputError(SINGLE_PRECISION)
    is_read = call.takes_time and opaque.reads_the_time(call, probes)
    if not (is_read and opaque.varies_in_time(call, probes)):
        doubt = NO_EFFECT_SEEN if is_read else None
        return replace(blank, field=opaque.as_field(call, probes, None), doubt=doubt)
    field = opaque.as_field(call, probes, (lambda t: t + 1) if is_map else np.ones_like)
    period = None if clock in domain else period_of(opaque.drive_of(field, probes))
    return replace(
        blank,
        field=field,
        period=period,
        variables=[*blank.variables, clock],
        domain=domain,
        clock=clock,
        doubt=None if period or clock in domain else UNSEEN_TIMES.format(clock),
    )


def _names(call: Call, options: ModelOptions) -> list[str]:
    given = [str(getattr(name, "name", name)) for name in options.variables or ()]
    n = options.dimension or len(given) or _only_dimension(_with_values(call))
    if not 1 <= n <= MAX_DIMENSION or len(set(given) or range(n)) != n:
        raise InputError(
            f"The function needs its `dimension`, from 1 to {MAX_DIMENSION}, or as many different "
            "`variables`."
        )
    return given or [f"x{k + 1}" for k in range(n)]


def _only_dimension(call: Call) -> int:
    """The one length of a state for which there are as many rates, or else 0."""
    sizes = range(1, LARGEST_GUESSED + 1)
    fitting = [n for n in sizes if not _fault(call, 0.5, np.linspace(0.3, 0.9, n))]
    return fitting[0] if len(fitting) == 1 else 0


def _with_values(call: Call) -> Call:
    return call.given(dict.fromkeys(call.free, 0.83))


def _in_working_order(call: Call, probes: Probes) -> Call:
    """The time and the state may have names that do not say which is which."""
    faults = []
    for order in dict.fromkeys((call.order, call.order[::-1])):
        trial = _with_values(replace(call, order=order))
        for time, state in zip(probes.times, probes.states, strict=True):
            if not (fault := _fault(trial, time, state)):
                return replace(call, order=order)
            faults.append(fault)
    raise InputError(faults[0])


def _fault(call: Call, time: float, state: np.ndarray) -> str | None:
    try:
        rates = call.rates(time, state)
    except Exception as error:  # the user's own code can raise anything
        said = " ".join(str(error).split())[:300].rstrip(".")
        return (
            f"On a state of {len(state)} numbers, the function raised {type(error).__name__}: "
            f"{said}. Check its `dimension`, or give a `domain` in which it has a value. For a "
            f"function of many states at once, {FOR_THE_ESM}."
        )
    if rates.dtype.kind not in "biufc" or len(rates) != len(state):
        gave = f"{len(rates)}" if rates.dtype.kind in "biufc" else "no"
        return (
            f"The function gave {gave} rates for {len(state)} variables. It must give one for each."
        )
    return COMPLEX if np.iscomplex(rates).any() else None


def _constants(call: Call) -> dict[str, Any]:
    """The parameters that are single numbers, or may be any."""
    constants = {
        name: Numbers().exact(float(value))
        for name, value in call.parameters.items()
        if isinstance(value, numbers.Real) and np.isfinite(float(value))
    }
    return constants | {name: sympy.Symbol(name, real=True) for name in call.free}


def _unused(call: Call, probes: Probes) -> tuple[str, ...]:
    """Of the floats that go to **keywords, where a misspelt name raises no error."""
    call = _with_values(call)

    def rates(**changes: float) -> np.ndarray:
        return rates_at(call.given(changes), probes.times, probes.states)

    values = {k: v for k in call.undeclared if isinstance(v := call.parameters[k], float)}
    return tuple(
        name
        for name, value in values.items()
        if np.array_equal(rates(), rates(**{name: 1.37 * value + 0.41}), equal_nan=True)
    )
