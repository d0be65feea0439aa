"""A function's equations, from calling it on symbols along every path through its branches."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import sympy
from sympy import Expr

from equiseek.dynamics.functions import choose
from equiseek.dynamics.scope import Scope
from equiseek.dynamics.system import System
from equiseek.errors import InputError
from equiseek.models.functions.arrays import as_traced
from equiseek.models.functions.calling import Call
from equiseek.models.functions.opaque import Probes, rates_at
from equiseek.models.functions.stand_ins import Copier
from equiseek.models.functions.tracer import TAPE, Tape, Tracer, Untraceable, expression_of

MOST_PATHS = 256
AGREEMENT = 1e-9  # relative, beyond what a change of the state by as much would do
FEWEST_COMPARED = 8


def traced(call: Call, names: Sequence[str], clock: str, probes: Probes) -> System:
    """With the time as the last symbol, whose rate is left as 0.

    Raises:
        Untraceable: With the reason, also where the equations and the function disagree.
    """
    symbols = tuple(sympy.Symbol(name, real=True) for name in [*names, clock])
    free = tuple(sympy.Symbol(name, real=True) for name in call.free)
    reason = ""
    for has_scratch in (False, True):
        token = TAPE.set(tape := Tape())
        try:
            rhs = _Paths(call, symbols, free, has_scratch).rates([])
            system = System(symbols, (*rhs, sympy.S.Zero), {}, free, {}, tape.numbers.is_rounded)
            _require_agreement(system, call, probes)
        except Untraceable as error:
            reason = reason or str(error)
            if tape.operations > 10_000:  # a second try would only take as long again
                break
        except Exception as error:  # the user's own code can raise anything
            reason = reason or f"on symbols it raised {type(error).__name__}"
        else:
            return system
        finally:
            TAPE.reset(token)
    raise Untraceable(reason)


class _Paths:
    def __init__(
        self, call: Call, symbols: tuple[Expr, ...], free: tuple[Expr, ...], has_scratch: bool
    ) -> None:
        self._call, self._symbols, self._free = call, symbols, free
        self._has_scratch, self._count = has_scratch, 0

    def rates(self, choices: list[bool]) -> list[Expr]:
        """Given the first choices. Each later branch is taken one way, and then the other."""
        rates, conditions = self._along(choices)
        for depth in reversed(range(len(choices), len(conditions))):
            others = self.rates([*choices, *[True] * (depth - len(choices)), False])
            rates = [_either(conditions[depth], *pair) for pair in zip(rates, others, strict=True)]
        return rates

    def _along(self, choices: list[bool]) -> tuple[list[Expr], list[Expr]]:
        self._count += 1
        if self._count > MOST_PATHS:
            raise Untraceable("it branches too often")
        tape, copier = TAPE.get(), Copier(is_tracing=True, has_scratch=self._has_scratch)
        tape.choices, tape.conditions = list(choices), []
        *state, time = map(Tracer, self._symbols)
        call = replace(self._call, function=copier(self._call.function))
        call = call.given(copier(dict(call.parameters)) | {k.name: Tracer(k) for k in self._free})
        with warnings.catch_warnings(action="ignore"):
            rates = call.rates(time, as_traced(np.array(state, dtype=object)))
        rhs, scope = [expression_of(each) for each in rates], Scope({})
        if len(rhs) != len(state) or any(k.has(sympy.I, sympy.zoo, sympy.nan) for k in rhs):
            raise Untraceable("on symbols it gave no real rates")
        try:
            return [scope.check_size(each, "") for each in rhs], tape.conditions
        except InputError:
            raise Untraceable("its equations are too long") from None


def _either(condition: Expr, yes: Expr, no: Expr) -> Expr:
    """The terms that both branches have stay outside the condition."""
    shared = sympy.Add(*set(sympy.Add.make_args(yes)) & set(sympy.Add.make_args(no)))
    return yes if yes == no else shared + choose(condition, yes - shared, no - shared)


@np.errstate(all="ignore")
def _require_agreement(system: System, call: Call, probes: Probes) -> None:
    values = {each.name: float(value) for each, value in system.typical_values.items()}
    expected = rates_at(call.given(values), probes.times, probes.states)
    field, points = system.specialised(), np.c_[probes.states, probes.times]
    found = field.value(points)[:, :-1]
    shaken = points * (1 + AGREEMENT * np.random.default_rng(0).normal(size=(3, *points.shape)))
    has_value = (np.abs(expected) < 1e100).all(axis=1)
    allowed = np.nan_to_num(np.abs(field.value(shaken)[..., :-1] - found)).max(axis=0)
    # Constants that cancel leave the rounding of an ordinary rate.
    allowed += AGREEMENT * (
        np.abs(expected) + 1e-3 * np.median(np.abs(expected[has_value]), axis=0)
    )
    if (
        has_value.sum() < FEWEST_COMPARED
        or not (np.abs(found - expected) <= allowed)[has_value].all()
    ):
        raise Untraceable("on symbols it gave other rates than on numbers")
