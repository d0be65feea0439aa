"""libSBML's formulas as SymPy expressions."""

from collections.abc import Callable, Mapping
from functools import reduce
from itertools import pairwise
from typing import Any

import libsbml
import sympy
from sympy import Expr

from equiseek.dynamics import functions
from equiseek.dynamics.arithmetic import (
    MAX_EXPONENT,
    MAX_NUMBER_BITS,
    bits,
    is_finite_number,
    is_real_number,
    power,
)
from equiseek.dynamics.functions import FUNCTIONS, OF_CONSTANTS
from equiseek.dynamics.scope import Scope
from equiseek.errors import InputError

MOST_NODES = 400_000
ARITHMETIC: dict[str, Callable[..., Expr]] = {
    "plus": sympy.Add,
    "times": sympy.Mul,
    "minus": lambda a, b=None: -a if b is None else a - b,
    "divide": lambda a, b: a / b,
    "log": lambda a, b=None: sympy.log(a, 10) if b is None else sympy.log(b) / sympy.log(a),
    "csch": lambda a: 1 / sympy.sinh(a),
}
RELATIONS = {"lt": "<", "leq": "<=", "gt": ">", "geq": ">=", "eq": "==", "neq": "!="}
CONSTANTS = {"pi": sympy.pi, "exponentiale": sympy.E, "true": sympy.S.One, "false": sympy.S.Zero}
LOGIC: dict[str, Callable[..., Expr]] = {
    "and": sympy.Mul,
    "or": lambda *parts: reduce(functions.either, parts, sympy.S.Zero),
    "xor": lambda *parts: reduce(lambda a, b: a + b - 2 * a * b, parts, sympy.S.Zero),
    "not": lambda a: 1 - a,
    "implies": lambda a, b: 1 - a + a * b,
}
# Functions of 1/x, or 1 over a function.
INVERSES = {"arcsec": "acos", "arccsc": "asin", "arccot": "atan"}
INVERSES |= {f"{name}h": f"{function}h" for name, function in INVERSES.items()}
STEPPED: dict[str, Callable[..., Expr]] = {
    **OF_CONSTANTS,
    "factorial": lambda n: sympy.factorial(n) if 0 <= n <= 170 else sympy.nan,
    "quotient": lambda a, b: sympy.Integer(a / b) if b else sympy.nan,
    "rem": lambda a, b: a - b * sympy.Integer(a / b) if b else sympy.nan,
}
Lookup = Callable[[Any], Expr]


def exact(value: float, what: str) -> Expr:
    """The decimal that was most likely written."""
    if not is_real_number(sympy.Float(value)):
        raise InputError(f"{what} has no finite value. Give it one, in the file or with -p.")
    return sympy.Rational(repr(float(value)))


class Translator:
    """`definitions` are the model's own functions, as lambdas by name."""

    def __init__(self, definitions: Mapping[str, Any], source: str) -> None:
        self._definitions, self._source = definitions, source
        self._scope, self._nodes = Scope({}), 0

    def translate(self, node: Any, lookup: Lookup, where: str) -> Expr:
        """`lookup` gives the values of the nodes for names, the time and rateOf."""
        if node is None:
            raise InputError(f"{self._source}: {where} has no formula. Give it one.")
        value = self._scope.check_size(self._node(node, lookup, where), f"{self._source}: {where}")
        if not is_real_number(value):
            raise InputError(
                f"{self._source}: {where} is not a finite real number. Check its values."
            )
        return value

    def _node(self, node: Any, lookup: Lookup, where: str) -> Expr:
        self._nodes += 1
        if self._nodes > MOST_NODES:
            raise InputError(
                f"{self._source} expands to more than {MOST_NODES:,} terms. Simplify it."
            )
        kind, name = node.getType(), node.getName() or node.getOperatorName() or ""
        if node.isNumber() or kind == libsbml.AST_NAME_AVOGADRO:
            return _number(node, f"{self._source}: a number in {where}")
        if kind in (libsbml.AST_NAME, libsbml.AST_NAME_TIME, libsbml.AST_FUNCTION_RATE_OF):
            return lookup(node)
        if kind == libsbml.AST_FUNCTION_DELAY:
            raise unsupported(self._source, f"a delay, in {where}")
        children = _operands(node)
        if kind == libsbml.AST_FUNCTION_PIECEWISE:
            return self._piecewise(children, lookup, where)
        parts = [
            self._scope.check_size(self._node(child, lookup, where), where) for child in children
        ]
        if (max if kind == libsbml.AST_PLUS else sum)([0, *map(bits, parts)]) > MAX_NUMBER_BITS:
            raise InputError(f"{self._source}: {where} has too many digits. Round its constants.")
        if any(map(_overflows, parts)):  # or a tower of them would never be worked out
            raise InputError(f"{self._source}: {where} has a constant beyond 1e308. Rescale it.")
        if kind == libsbml.AST_FUNCTION:
            return self._call(name, parts, lookup, where)
        try:
            return self._apply(name, parts, where)
        except (TypeError, ValueError, IndexError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(
                f"{self._source}: in {where}, {name} cannot take these arguments."
            ) from None

    def _piecewise(self, children: list[Any], lookup: Lookup, where: str) -> Expr:
        """A branch that is never taken is not worked out, as it may have no value."""
        if len(children) < 2:
            return self._node(children[0], lookup, where) if children else sympy.S.Zero
        condition = functions.truth(self._node(children[1], lookup, where))
        yes = self._node(children[0], lookup, where) if condition != 0 else sympy.S.Zero
        no = self._piecewise(children[2:], lookup, where) if condition != 1 else sympy.S.Zero
        return functions.choose(condition, yes, no)

    def _call(self, name: str, parts: list[Expr], outer: Lookup, where: str) -> Expr:
        definition = self._definitions.get(name)
        if (
            definition is None
            or not definition.isLambda()
            or definition.getNumChildren() != len(parts) + 1
        ):
            raise InputError(
                f"{self._source}: {where} calls '{name}', which is not defined with {len(parts)} "
                "arguments."
            )
        bound = {definition.getChild(k).getName(): part for k, part in enumerate(parts)}

        def lookup(node: Any) -> Expr:
            is_argument = node.getType() == libsbml.AST_NAME and node.getName() in bound
            return bound[node.getName()] if is_argument else outer(node)

        return self._node(definition.getChild(len(parts)), lookup, where)

    def _apply(self, name: str, parts: list[Expr], where: str) -> Expr:
        if name in CONSTANTS:
            return CONSTANTS[name]
        if name in ARITHMETIC:
            return ARITHMETIC[name](*parts)
        if name in ("power", "root"):
            base, exponent = (
                parts
                if name == "power"
                else (parts[-1], 1 / (parts[0] if len(parts) > 1 else sympy.Integer(2)))
            )
            if (value := power(base, exponent)) is None:
                raise InputError(f"{self._source}: {where} has a power beyond ±{MAX_EXPONENT}.")
            return value
        if name in RELATIONS:
            return sympy.Mul(
                *(functions.compare(a, RELATIONS[name], b) for a, b in pairwise(parts))
            )
        if name in LOGIC:
            return LOGIC[name](*map(functions.truth, parts))
        if name in STEPPED and not any(part.free_symbols for part in parts):
            return STEPPED[name](*parts)
        if name in ("min", "max"):
            return reduce(FUNCTIONS[name], parts)
        if name in INVERSES:
            return FUNCTIONS[INVERSES[name]](1 / parts[0])
        if name not in FUNCTIONS:
            raise unsupported(self._source, f"{name} of a changing quantity, in {where}")
        return FUNCTIONS[name](*parts)


def _number(node: Any, where: str) -> Expr:
    if node.isInteger():
        return sympy.Integer(node.getInteger())
    if node.isRational():
        return sympy.Rational(node.getNumerator(), node.getDenominator())
    return exact(float(f"{node.getReal():.15g}"), where)


def _operands(node: Any) -> list[Any]:
    """libSBML holds a long sum or product as a chain of pairs, which is too deep to recurse on."""
    kind, operands, pending = node.getType(), [], [node]
    while pending:
        each = pending.pop()
        if each is node or (
            each.getType() == kind and kind in (libsbml.AST_PLUS, libsbml.AST_TIMES)
        ):
            pending += [each.getChild(k) for k in reversed(range(each.getNumChildren()))]
        else:
            operands.append(each)
    return operands


def _overflows(value: Expr) -> bool:
    if value.is_Atom or value.free_symbols or value.has(sympy.zoo, sympy.nan):
        return False
    return not is_finite_number(value)


def unsupported(source: str, feature: str) -> InputError:
    return InputError(
        f"{source} has {feature}. Only ordinary differential equations are supported. "
        "Remove it if the symmetry of the rest is what you want."
    )
