"""Values that stand in for floats, and write down what is done to them."""

import numbers
import operator
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from equiseek.dynamics import functions, parities
from equiseek.dynamics.arithmetic import power
from equiseek.dynamics.scope import MAX_NODES
from equiseek.models.functions.numbers import Numbers
from equiseek.runtime.progress import Pulse

MOST_OPERATIONS, MOST_BRANCHES = 400_000, 40  # in all calls; along one path


class Untraceable(BaseException):
    """Not an `Exception`, so that the user's own `except` does not take it for a result."""


@dataclass
class Tape:
    """The calls of one function. `choices` steers a call, and `conditions` notes its branches."""

    numbers: Numbers = field(default_factory=Numbers)
    choices: list[bool] = field(default_factory=list)
    conditions: list[Expr] = field(default_factory=list)
    operations: int = 0
    pulse: Pulse = field(default_factory=Pulse)

    def decide(self, condition: Expr) -> bool:
        for known, choice in zip(self.conditions, self.choices, strict=False):
            if condition in (known, 1 - known):
                return choice == (condition == known)
        if len(self.conditions) == MOST_BRANCHES:
            raise Untraceable("it branches too often")
        self.conditions.append(condition)
        self.choices += [True] * (len(self.conditions) - len(self.choices))
        return self.choices[len(self.conditions) - 1]

    def spend(self, size: int, operations: int = 1) -> None:
        self.operations += operations
        self.pulse.tell("Tracing the function: %d operations.", self.operations)
        if self.operations > MOST_OPERATIONS or size > MAX_NODES:
            raise Untraceable("its equations are too long")


TAPE: ContextVar[Tape] = ContextVar("tape")


class Tracer:
    """`size` counts the terms and factors of the expression, with every copy."""

    __slots__ = ("expression", "size")
    __hash__ = None  # type: ignore[assignment]
    shape, ndim = (), 0

    def __init__(self, expression: Expr, size: int = 1) -> None:
        self.expression, self.size = expression, size

    def __bool__(self) -> bool:
        condition = functions.truth(self.expression)
        return TAPE.get().decide(condition) if condition.free_symbols else bool(condition)

    def __float__(self) -> float:
        raise Untraceable("it passes the state to code that needs numbers")

    __int__ = __index__ = __complex__ = __round__ = __float__

    def __format__(self, specification: str) -> str:
        return str(self.expression)

    @property
    def real(self) -> Any:
        return operate("real", self)

    @property
    def imag(self) -> Any:
        return operate("imag", self)

    def item(self) -> "Tracer":
        return self

    def astype(self, _kind: Any) -> "Tracer":
        return self


def expression_of(value: Any) -> Expr:
    if isinstance(value, Tracer):
        return value.expression
    if isinstance(value, numbers.Integral | np.bool_):
        return sympy.Integer(int(value))
    if not (isinstance(value, numbers.Complex) and np.isfinite(number := complex(value))):
        raise Untraceable(f"it computes with {type(value).__name__} or an infinite value")
    exact = TAPE.get().numbers.exact
    return exact(number.real) + exact(number.imag) * sympy.I if number.imag else exact(number.real)


def operate(name: str, *operands: Any) -> Any:
    """One of `OPERATIONS`, on tracers and numbers."""
    if name not in OPERATIONS:
        raise Untraceable(f"it uses {name}")
    size = 1 + sum(each.size for each in operands if isinstance(each, Tracer))
    TAPE.get().spend(size)
    return Tracer(OPERATIONS[name](*map(expression_of, operands)), size)


def total(terms: Sequence[Any]) -> Any:
    """Adding them one by one would take a time that grows as the square of their number."""
    is_traced = any(isinstance(each, Tracer) for each in terms)
    return operate("add", *terms) if is_traced else sum(terms)


def _power(base: Expr, exponent: Expr) -> Expr:
    if (value := power(base, exponent)) is None:
        raise Untraceable("it has a very large power")
    return value


def _part(which: int, value: Expr) -> Expr:
    if not value.has(sympy.I):
        return (value, sympy.S.Zero)[which]
    return sympy.Add(*(term.as_real_imag()[which] for term in sympy.Add.make_args(value.expand())))


def _modulus(value: Expr) -> Expr:
    if not value.has(sympy.I):
        return sympy.Abs(value)
    return sympy.sqrt(_part(0, value) ** 2 + _part(1, value) ** 2)


def _comparison(relation: str, left: Expr, right: Expr) -> Expr:
    return functions.compare(left, relation, right)


_RELATIONS = {"lt": "less", "le": "less_equal", "gt": "greater", "ge": "greater_equal"}
_RELATIONS |= {"eq": "equal", "ne": "not_equal"}
# By their names in NumPy, SciPy and math.
OPERATIONS: dict[str, Callable[..., Expr]] = {
    **{name: partial(parities.applied, each) for name, each in functions.FUNCTIONS.items()},
    **{
        name: partial(_comparison, relation)
        for name, relation in zip(_RELATIONS.values(), functions.COMPARISONS, strict=True)
    },
    **dict.fromkeys(("power", "float_power", "pow"), _power),
    **dict.fromkeys(("absolute", "fabs"), _modulus),
    **dict.fromkeys(("logical_and", "bitwise_and"), functions.both),
    **dict.fromkeys(("logical_or", "bitwise_or"), functions.either),
    **dict.fromkeys(("logical_not", "invert"), lambda a: 1 - functions.truth(a)),
    **dict.fromkeys(("radians", "deg2rad"), lambda a: a * sympy.pi / 180),
    **dict.fromkeys(("degrees", "rad2deg"), lambda a: a * 180 / sympy.pi),
    **dict.fromkeys(("isnan", "isinf"), lambda _: sympy.S.Zero),
    "isfinite": lambda _: sympy.S.One,
    "add": sympy.Add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "negative": operator.neg,
    "positive": operator.pos,
    "square": lambda a: a**2,
    "reciprocal": lambda a: 1 / a,
    "exp2": lambda a: 2**a,
    "expm1": lambda a: sympy.exp(a) - 1,
    "log1p": lambda a: sympy.log(1 + a),
    "logaddexp": lambda a, b: sympy.log(sympy.exp(a) + sympy.exp(b)),
    "expit": lambda a: 1 / (1 + sympy.exp(-a)),
    "copysign": lambda a, b: sympy.Abs(a) * functions.sign(b),
    "heaviside": lambda a, _: functions.step(a),
    "fmin": functions.FUNCTIONS["min"],
    "fmax": functions.FUNCTIONS["max"],
    "where": functions.choose,
    "real": partial(_part, 0),
    "imag": partial(_part, 1),
    "conjugate": lambda a: a.xreplace({sympy.I: -sympy.I}),
}


def _method(name: str, is_reflected: bool = False) -> Callable[..., Any]:
    def method(*operands: Any) -> Any:
        operands = operands[::-1] if is_reflected else operands
        if any(isinstance(each, np.ndarray) for each in operands):
            return getattr(np, name)(*operands)
        is_number = all(isinstance(each, Tracer | numbers.Number | np.bool_) for each in operands)
        return operate(name, *operands) if is_number else NotImplemented

    return method


_BINARY = {"add": "add", "sub": "subtract", "mul": "multiply", "truediv": "divide", "pow": "power"}
_BINARY |= {"and": "logical_and", "or": "logical_or", "mod": "mod", "floordiv": "floor_divide"}
_UNARY = {"neg": "negative", "pos": "positive", "abs": "absolute", "invert": "logical_not"}
for _short, _name in (_BINARY | _UNARY | _RELATIONS).items():
    setattr(Tracer, f"__{_short}__", _method(_name))
for _short, _name in _BINARY.items():
    setattr(Tracer, f"__r{_short}__", _method(_name, is_reflected=True))
for _name in OPERATIONS.keys() - {"real", "imag"}:  # which NumPy calls on plain arrays of objects
    setattr(Tracer, _name, _method(_name))
