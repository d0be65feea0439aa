"""A system of equations dx/dt = y(x): its values on arrays of states, its slopes and its jumps."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from equiseek.dynamics.parities import applied
from equiseek.dynamics.program import Program

MAX_DIMENSION = 2000
PERIODIC = (sympy.sin, sympy.cos, sympy.tan, sympy.cot, sympy.sec, sympy.csc)

Domain = dict[str, tuple[float, float]]
MODERATE, MOST_TRIALS = 5, 23
POOL, STATES = 600, 6


@dataclass(frozen=True)
class System:
    """`free` are parameters that may have any value. Successive states get different ones, so that
    whatever holds on an array of states holds for all of them.
    """

    symbols: tuple[Any, ...]
    rhs: tuple[Any, ...]
    domain: Domain = field(default_factory=dict)
    free: tuple[Any, ...] = ()
    start: dict[str, float] = field(default_factory=dict)  # a model's initial state
    is_rounded: bool = False  # its constants are, so a symmetry may hold only to their last digits

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(symbol.name for symbol in self.symbols)

    @property
    def has_periodic_terms(self) -> bool:
        return any(side.has(*PERIODIC) for side in self.rhs)

    @cached_property
    def step_heights(self) -> np.ndarray:
        """For each equation, the sum of |c| over its terms c·sign(...)."""
        terms = [[t.as_coeff_Mul() for t in sympy.Add.make_args(side)] for side in self.rhs]
        return np.array(
            [sum(abs(float(c)) for c, rest in row if isinstance(rest, sympy.sign)) for row in terms]
        )

    @property
    def typical_values(self) -> dict[Any, Any]:
        """One unremarkable value for each free parameter."""
        pairs = zip(self.free, self._trials[:, 0], strict=True)
        return {parameter: sympy.Rational(str(value)) for parameter, value in pairs}

    def specialised(self) -> "System":
        values = self.typical_values
        return (
            replace(self, rhs=tuple(s.xreplace(values) for s in self.rhs), free=())
            if values
            else self
        )

    @cached_property
    def _trials(self) -> np.ndarray:
        return trial_values(self.rhs, self.symbols, self.free)

    @cached_property
    def partials(self) -> dict[tuple[int, int], Any]:
        """The entries of the Jacobian that are not identically zero."""
        columns = {symbol: column for column, symbol in enumerate(self.symbols)}
        return {
            (row, columns[symbol]): slope
            for row, side in enumerate(self.rhs)
            for symbol, slope in sorted(
                partial_derivatives(side, columns).items(), key=lambda item: columns[item[0]]
            )
        }

    @cached_property
    def _value_program(self) -> Program:
        return Program(self.rhs, self.symbols + self.free)

    @cached_property
    def _jacobian_program(self) -> Program:
        return Program(list(self.partials.values()), self.symbols + self.free)

    def value(self, states: np.ndarray) -> np.ndarray:
        """y(x) for states of shape (..., n). It is not finite where the field is undefined."""
        values = np.empty(states.shape)
        for row, entry in enumerate(self._run(self._value_program, states)):
            values[..., row] = entry
        return values

    def jacobian(self, states: np.ndarray) -> np.ndarray:
        jacobians = np.zeros((*states.shape, states.shape[-1]))
        entries = self._run(self._jacobian_program, states)
        for (row, column), entry in zip(self.partials, entries, strict=True):
            jacobians[..., row, column] = entry
        return jacobians

    def _run(self, program: Program, states: np.ndarray) -> list[Any]:
        inputs = list(np.ascontiguousarray(np.moveaxis(states, -1, 0), dtype=float))
        turns = np.arange(states.shape[-2]) % self._trials.shape[1] if states.ndim > 1 else 0
        with np.errstate(all="ignore"):
            return program(inputs + list(self._trials[:, turns]))


def partial_derivatives(node: Any, symbols: Container[Any]) -> dict[Any, Any]:
    """The chain rule over the reals. SymPy's own is slow, and complex inside abs() and sign()."""
    if not node.args:
        return {node: sympy.S.One} if node in symbols else {}
    terms: dict[Any, list[Any]] = {}
    for index, argument in enumerate(() if isinstance(node, sympy.sign | sympy.im) else node.args):
        if not (inner := partial_derivatives(argument, symbols)):
            continue
        if node.is_Add or isinstance(node, sympy.re):
            outer = sympy.S.One
        elif node.is_Mul:
            outer = sympy.Mul(*node.args[:index], *node.args[index + 1 :])
        elif node.is_Pow and index:
            outer = node * sympy.log(node.base)
        elif node.is_Pow:
            outer = node.exp * node.base ** (node.exp - 1)
        elif isinstance(node, sympy.Abs):
            outer = sympy.sign(argument)
        elif isinstance(node, sympy.sin):
            outer = applied(sympy.cos, argument)
        elif isinstance(node, sympy.cos):
            outer = -applied(sympy.sin, argument)
        else:
            outer = node.fdiff(index + 1)
        for symbol, slope in inner.items():
            terms.setdefault(symbol, []).append(slope if outer is sympy.S.One else outer * slope)
    return {symbol: sympy.Add(*parts) for symbol, parts in terms.items()}


@np.errstate(all="ignore")
def trial_values(rhs: Sequence[Any], symbols: Sequence[Any], free: Sequence[Any]) -> np.ndarray:
    """One row for each parameter. Away from a switch a field is analytic in them, so a few moderate
    values stand for all. The further ones reach the other sides of each switch.
    """
    rng = np.random.default_rng(0)
    moderate = rng.uniform(0.3, 1.7, (len(free), MODERATE)).round(3)
    kinks = {f.args[0] for side in rhs for f in side.atoms(sympy.sign, sympy.Abs)} if free else ()
    switches = sorted((k for k in kinks if k.free_symbols & set(free)), key=sympy.default_sort_key)
    if not switches:
        return moderate
    sizes = 10 ** (rng.uniform(-1, 1, (len(free), POOL)) * np.linspace(0.3, 9, POOL))
    pool = np.c_[moderate, sizes * rng.choice([-1, 1], sizes.shape)]
    states = np.abs(rng.normal(size=(len(symbols), STATES, 1)))
    states[:, ::2] *= rng.choice([-1, 1], (len(symbols), STATES // 2, 1))
    outputs = Program([*switches, *rhs], [*symbols, *free])([*states, *pool])
    values = np.array([np.broadcast_to(each, (STATES, pool.shape[1])) for each in outputs])
    signs, has_value = np.sign(values[: len(switches)]), np.abs(values[len(switches) :]) < 1e50
    usable = has_value.all(axis=0).sum(axis=0) >= has_value.all(axis=0)[:, 0].sum()
    seen, chosen = set[bytes](), []
    for column in np.flatnonzero(usable):
        patterns = {pattern.tobytes() for pattern in signs[:, :, column].T}
        if column >= MODERATE and not patterns <= seen:
            chosen.append(column)
        seen |= patterns
    return np.c_[moderate, pool[:, chosen]][:, :MOST_TRIALS]


def jump_surfaces(system: System) -> list[Any]:
    """Expressions whose zeros hold every jump of the field."""
    found = set()
    for side in system.rhs:
        found |= {step.args[0] for step in side.atoms(sympy.sign)} | set(_cuts(side))
        # A quotient jumps where its denominator vanishes, as x/abs(x) and atan(1/x) do.
        if side.has(sympy.Abs, sympy.atan, sympy.tanh, sympy.erf) or _has_roots(side):
            found |= {power.base for power in side.atoms(sympy.Pow) if power.exp.is_negative}
    bare = (_without_abs(surface) for surface in found)
    varying = [
        s
        for s in bare
        if s.free_symbols & set(system.symbols) and not (s.is_positive or s.is_negative)
    ]
    return sorted(set(varying), key=sympy.default_sort_key)


def _has_roots(side: Any) -> bool:
    return any(power.free_symbols and not power.exp.is_Integer for power in side.atoms(sympy.Pow))


def _without_abs(surface: Any) -> Any:
    return _without_abs(surface.args[0]) if isinstance(surface, sympy.Abs) else surface


def _cuts(node: Any) -> Iterator[Any]:
    """atan2(y, x) jumps by a whole turn where y = 0, which a sine or cosine of it does not feel."""
    if isinstance(node, sympy.atan2):
        yield node.args[0]
    for argument in node.args:
        if isinstance(node, sympy.sin | sympy.cos):
            for factor, term in (t.as_coeff_Mul() for t in sympy.Add.make_args(argument)):
                whole = isinstance(term, sympy.atan2) and factor.is_Integer
                for part in term.args if whole else [term]:
                    yield from _cuts(part)
        else:
            yield from _cuts(argument)
