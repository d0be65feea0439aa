"""The functions that equations may use, and conditions written as steps."""

import operator
from collections.abc import Callable
from functools import reduce
from itertools import product
from typing import Any

import sympy
from sympy import Expr

from equiseek.dynamics.balls import sign_of, without_ties

MOST_SWITCHES = 8  # in a condition that is recognised as one
_SAME_NAME = "sin cos tan cot sec csc sinh cosh tanh coth sech asin acos atan asinh acosh atanh"


def sign(x: Expr) -> Expr:
    return sympy.sign(x) if x.free_symbols or x.has(sympy.I) else sympy.Integer(sign_of(x))


def _floor(x: Expr) -> Expr:
    return sympy.floor(without_ties(x))


def step(x: Expr) -> Expr:
    """It is 1/2 at zero, so that the switching point itself spoils no symmetry."""
    return (1 + sign(x)) / 2


FUNCTIONS: dict[str, Callable[..., Expr]] = {
    **{name: getattr(sympy, name) for name in f"{_SAME_NAME} exp log sqrt erf".split()},
    **{f"arc{name}": getattr(sympy, f"a{name}") for name in _SAME_NAME.split()[:3]},
    **{f"arc{name}h": getattr(sympy, f"a{name}h") for name in _SAME_NAME.split()[:3]},
    **dict.fromkeys(("abs", "fabs"), sympy.Abs),
    **dict.fromkeys(("heaviside", "heav"), step),
    **dict.fromkeys(("atan2", "arctan2"), sympy.atan2),
    **dict.fromkeys(("min", "minimum"), lambda a, b: (a + b - sympy.Abs(a - b)) / 2),
    **dict.fromkeys(("max", "maximum"), lambda a, b: (a + b + sympy.Abs(a - b)) / 2),
    "ln": sympy.log,
    **dict.fromkeys(("sign", "sgn"), sign),
    "log10": lambda x: sympy.log(x, 10),
    "log2": lambda x: sympy.log(x, 2),
    "erfc": lambda x: 1 - sympy.erf(x),
    "cbrt": lambda x: sympy.sign(x) * sympy.cbrt(sympy.Abs(x)),
    "hypot": lambda a, b: sympy.sqrt(a**2 + b**2),
}
TWO_ARGUMENTS = {"atan2", "arctan2", "min", "minimum", "max", "maximum", "hypot"}
# These have endless jumps, so their arguments must be constants.
OF_CONSTANTS: dict[str, Callable[..., Expr]] = {
    **dict.fromkeys(("floor", "flr"), _floor),
    **dict.fromkeys(("ceil", "ceiling"), lambda x: -_floor(-x)),
    "mod": lambda a, b: a - b * _floor(a / b),
}
COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


def compare(left: Expr, relation: str, right: Expr) -> Expr:
    """1 where it holds, and 0 where it does not."""
    gap = left - right
    if not gap.free_symbols:
        return sympy.Integer(bool(COMPARISONS[relation](sign_of(gap), 0)))
    if relation in ("==", "!="):
        return sympy.sign(gap) ** 2 if relation == "!=" else 1 - sympy.sign(gap) ** 2
    gap = gap if relation[0] == ">" else -gap
    if not _vanishes_in_a_region(gap):
        return step(gap)
    side = sympy.sign(gap)
    return (side + side**2) / 2 if len(relation) == 1 else 1 + (side - side**2) / 2


def _vanishes_in_a_region(gap: Expr) -> bool:
    """As max(x, 0) does. A tie is then no mere switching point, and has its exact value."""
    switches = list(gap.atoms(sympy.sign, sympy.Abs))
    if not 0 < len(switches) <= MOST_SWITCHES:
        return bool(switches)
    sizes = [each.args[0] if each.func is sympy.Abs else sympy.S.One for each in switches]
    settings = product(*((size, -size) for size in sizes))
    return any(_settled(gap, dict(zip(switches, each, strict=True))) == 0 for each in settings)


def _settled(value: Expr, setting: dict[Expr, Expr]) -> Expr:
    """What replaces one switch may hold others."""
    while (further := value.xreplace(setting)) != value:
        value = further
    return value


def truth(value: Expr) -> Expr:
    """1 where the value is not 0, and else 0. A condition is that already."""
    if not value.free_symbols:
        return sympy.Integer(without_ties(value) != 0)
    switches = list(value.atoms(sympy.sign))
    settings = product((sympy.S.One, sympy.S.NegativeOne), repeat=len(switches))
    is_condition = len(switches) <= MOST_SWITCHES and all(
        value.xreplace(dict(zip(switches, each, strict=True))) in (0, 1) for each in settings
    )
    return value if is_condition else sympy.sign(value) ** 2


def both(first: Expr, second: Expr) -> Expr:
    return truth(first) * truth(second)


def either(first: Expr, second: Expr) -> Expr:
    first, second = truth(first), truth(second)
    return first + second - first * second


def choose(condition: Expr, yes: Expr, no: Expr) -> Expr:
    if (condition := truth(condition)) in (0, 1):  # the other branch may have no value
        return yes if condition == 1 else no
    return _only_where(condition, yes) + _only_where(1 - condition, no)


def _only_where(condition: Expr, value: Expr) -> Expr:
    """SymPy would cancel a condition against a division by it, as in 1/heaviside(x) if x > 0."""
    divisors = [power.base for power in value.atoms(sympy.Pow) if power.exp.is_negative]
    may_cancel = any(each.has(sympy.sign) for each in divisors)
    return (sympy.sign(condition) ** 2 if may_cancel else condition) * value


def as_steps(node: Any) -> Any:
    """A SymPy expression with its conditions, minima and maxima written through sign and abs."""
    if node in (sympy.true, sympy.false):
        return sympy.Integer(bool(node))
    if isinstance(node, sympy.Piecewise):
        value = sympy.S.Zero
        for branch, condition in reversed(node.args):
            value = choose(as_steps(condition), as_steps(branch), value)
        return value
    if not node.has(sympy.Piecewise, sympy.Max, sympy.Min, sympy.Heaviside, sympy.Rel):
        return node
    parts = [as_steps(argument) for argument in node.args]
    if isinstance(node, sympy.Rel):
        return compare(parts[0], node.rel_op, parts[1])
    folds = {
        sympy.And: operator.mul,
        sympy.Or: either,
        sympy.Max: FUNCTIONS["max"],
        sympy.Min: FUNCTIONS["min"],
    }
    if node.func in folds:
        return reduce(folds[node.func], parts)
    special = {
        sympy.Not: lambda a: 1 - a,
        sympy.Heaviside: lambda a, *_: step(a),
        sympy.ITE: choose,
    }
    return special.get(node.func, node.func)(*parts)
