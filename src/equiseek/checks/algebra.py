"""Expressions as exact sums, and the test of whether such a sum is zero.

Trigonometric and hyperbolic functions become exponentials, and |u| becomes sign(u) u. Whatever else
cannot be multiplied out is an atom, stored once for each argument. So a sum that vanishes here
vanishes wherever it has a value, while one that does not may still be zero. A denominator with a
switch in it can vanish on a whole region, so it is never cancelled: proof.py splits it first.
"""

from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from functools import cache, lru_cache
from math import comb, floor
from typing import Any

import sympy

from equiseek.checks.sums import (
    TURN,
    Arithmetic,
    Exponent,
    Product,
    Sum,
    as_exponent,
    constant,
    merged,
    plus,
    prime_powers,
    scaled,
    term,
)
from equiseek.dynamics.arithmetic import Surd
from equiseek.dynamics.program import RECIPROCALS

LONGEST_EXPANSION = 3000  # terms; a longer product keeps its brackets until they have to go
SHORT = 8  # terms and powers of a bracket that is opened within an argument
ODD = {"asin", "atan", "asinh", "atanh", "erf"}
WAVES = {"sin", "cos", "tan", "sinh", "cosh", "tanh", *RECIPROCALS}
ONE, I = constant(1), term(((TURN, Fraction(1, 4)),))  # noqa: E741


class Algebra(Arithmetic):
    """The atoms that the sums of one set of equations share."""

    def __init__(self, variables: Iterable[Any]) -> None:
        super().__init__()
        self._numbers: dict[Hashable, int] = {x: k for k, x in enumerate(variables)}
        self._variables = {k: frozenset([k]) for k in self._numbers.values()}  # in each atom
        self._switches: dict[int, frozenset[int]] = {}
        self._recipes: dict[int, tuple[str, list[Sum]]] = {}  # a function's name and arguments
        self._settled = cache(self._settled_factor)
        self._brackets: dict[int, Sum] = {}
        self._exponentials: set[int] = set()
        self._i_pi = ((TURN, Fraction(1, 4)), (self._number(sympy.pi), 1))

    def atom(self, label: Hashable) -> Sum:
        return term(((self._number(label), 1),))

    def switches_in(self, total: Sum) -> frozenset[int]:
        """The atoms sign(u) at any depth, whose u depends on the state."""
        atoms = {atom for product in total for atom, _ in product}
        return frozenset().union(*(self._switches.get(atom, ()) for atom in atoms))

    def variables_in(self, atoms: Iterable[int]) -> frozenset[int]:
        return frozenset().union(*(self._variables.get(atom, ()) for atom in atoms))

    def argument_of(self, atom: int) -> Sum:
        return self._recipes[atom][1][0]

    def settled(self, total: Sum, switch: int, sign: int) -> Sum:
        """With this sign in place of the switch, at any depth."""
        return plus(
            scaled(self.product([self._settled(*each, switch, sign) for each in product]), size)
            for product, size in total.items()
        )

    def _settled_factor(self, atom: int, power: Exponent, switch: int, sign: int) -> Sum:
        if switch not in self._switches.get(atom, ()):
            return term(((atom, power),))
        if atom == switch:
            return self.raised(constant(sign), power)
        name, arguments = self._recipes[atom]
        arguments = [self.settled(each, switch, sign) for each in arguments]
        if name == "exp":
            return self._exponential(scaled(arguments[0], constant(power)[()]))
        return self.raised(
            arguments[0] if name == "bracket" else self.applied(name, arguments), power
        )

    def is_zero(self, total: Sum) -> bool:
        """Denominators are cleared and brackets opened, the outermost first."""
        while closed := [a for p in total for a, k in p if a in self._brackets and floor(k)]:
            bracket = max(closed)
            powers = {product: floor(dict(product).get(bracket, 0)) for product in total}
            lowest, by_power = min(powers.values()), dict[int, Sum]()
            for product, value in total.items():
                rest = merged(product, ((bracket, -powers[product]),) if powers[product] else ())
                by_power.setdefault(powers[product] - lowest, {})[rest] = value
            inside = self._brackets[bracket]
            total = plus(self.times(part, self.power(inside, k)) for k, part in by_power.items())
        return not total

    def product(self, factors: list[Sum]) -> Sum:
        total = ONE
        for factor in sorted(factors, key=len):
            if len(total) > 1 and len(total) * len(factor) > LONGEST_EXPANSION:
                factor = self._closed(factor, 1)
            total = self.times(total, factor)
        return total

    def raised(self, base: Sum, exponent: Exponent) -> Sum:
        if exponent < 0 or not isinstance(exponent, int):
            base = self._tidied(base)
        if not base:
            return {} if exponent > 0 else self.atom("1/0")
        if exponent < 0 and self.switches_in(base):
            size = _leading(base) if isinstance(exponent, int) else abs(_leading(base))
            positive = self.raised(scaled(base, 1 / size), -exponent)
            return self.times(self.raised({(): size}, exponent), self._call("1/", [positive]))
        if not isinstance(exponent, int):
            return self._root(base, exponent)
        if len(base) == 1:
            ((product, value),) = base.items()
            return term(tuple((atom, k * exponent) for atom, k in product), value**exponent)
        if exponent < 0 and (logistic := self._logistic(base)):
            return self.power(logistic, -exponent)
        if exponent < 0 or comb(len(base) + exponent - 1, exponent) > LONGEST_EXPANSION / 10:
            return self._closed(base, exponent)
        return self.power(base, exponent)

    def applied(self, name: str, arguments: list[Sum]) -> Sum:
        arguments = [self._tidied(argument) for argument in arguments]
        first = arguments[0]
        if name == "1/":
            return self.raised(first, -1)
        if name == "sign" and not any(first):  # of a rational number
            return constant((first[()] > 0) - (first[()] < 0)) if first else {}
        if name == "atan2" and first and _leading(first) < 0 and not self.switches_in(first):
            return scaled(self._call(name, [scaled(first, -1), arguments[1]]), -1)
        if name in WAVES:
            return self._wave(name, first)
        if name == "exp":
            return self._exponential(first)
        if name == "Abs":
            return self.times(self.applied("sign", arguments), first)
        if name == "log" and first:
            size = abs(_leading(first))
            logs = [scaled(self.atom(("log", p)), k) for p, k in prime_powers(size).items()]
            rest = scaled(first, 1 / size)
            return plus(logs if rest == ONE else [*logs, self._call("log", [rest])])
        if name == "sign" or name in ODD:
            if not first:
                return {}
            sign = 1 if _leading(first) > 0 else -1
            plain = scaled(first, 1 / _leading(first) if name == "sign" else sign)
            return scaled(self._call(name, [plain]), sign)
        return self._call(name, arguments)

    def _call(self, name: str, arguments: list[Sum]) -> Sum:
        return term(((self._number_of_call(name, arguments), 1),))

    def _number_of_call(self, name: str, arguments: list[Sum]) -> int:
        if (number := self._number((name, *map(_frozen, arguments)))) not in self._recipes:
            self._recipes[number] = name, arguments
            atoms = {atom for each in arguments for product in each for atom, _ in product}
            self._variables[number] = self.variables_in(atoms)
            own = [number] if name == "sign" and self._variables[number] else []
            self._switches[number] = frozenset(own).union(*map(self.switches_in, arguments))
        return number

    def _tidied(self, total: Sum) -> Sum:
        """With the square of a root written out, so that equal arguments are seen to be equal."""
        parts = []
        for product, value in total.items():
            part = {product: value}
            for atom, power in product:
                if (
                    atom in self._brackets
                    and power >= 1
                    and max(power, len(self._brackets[atom])) <= SHORT
                ):
                    opened = self.power(self._brackets[atom], floor(power))
                    part = self.times(self.times(part, {((atom, -floor(power)),): 1}), opened)
            parts.append(part)
        return plus(parts)

    def _number(self, label: Hashable) -> int:
        return self._numbers.setdefault(label, len(self._numbers))

    def _bracket(self, inside: Sum, exponent: Exponent) -> Sum:
        self._brackets[number := self._number_of_call("bracket", [inside])] = inside
        return term(((number, exponent),))

    def _closed(self, base: Sum, exponent: int) -> Sum:
        factor = _leading(base)
        return scaled(self._bracket(scaled(base, 1 / factor), exponent), factor**exponent)

    def _root(self, base: Sum, exponent: Fraction) -> Sum:
        size = abs(_leading(base))
        of_size = term(tuple(sorted((-p, k * exponent) for p, k in prime_powers(size).items())))
        rest = scaled(base, 1 / size)
        return of_size if rest == ONE else self.times(of_size, self._bracket(rest, exponent))

    def _logistic(self, base: Sum) -> Sum | None:
        """1/(a + b exp(u)), written so that u and -u share an atom. None for any other sum."""
        if len(base) != 2 or () not in base:
            return None
        (wave,) = (product for product in base if product)
        growths = [power for atom, power in wave if atom in self._exponentials]
        if not growths or any(atom >= 0 and atom not in self._exponentials for atom, _ in wave):
            return None
        ratio = {wave: base[wave] / base[()]}
        if growths[0] > 0:
            return scaled(self._bracket(ONE | ratio, -1), 1 / base[()])
        mirrored = self._bracket(plus([ONE, self.raised(ratio, -1)]), -1)
        return scaled(plus([ONE, scaled(mirrored, -1)]), 1 / base[()])

    def _exponential(self, argument: Sum) -> Sum:
        """Each term of the argument gives a factor, so that the addition theorems hold."""
        factors: list[tuple[int, Exponent]] = []
        for product, value in argument.items():
            if product == self._i_pi:
                factors.append((TURN, as_exponent(value / 2)))
            else:
                self._exponentials.add(number := self._number_of_call("exp", [term(product)]))
                factors.append((number, as_exponent(value)))
        return term(tuple(sorted(factors)))

    def _wave(self, name: str, argument: Sum) -> Sum:
        if name in RECIPROCALS:
            return self.raised(self._wave(RECIPROCALS[name], argument), -1)
        if not name.endswith("h"):  # cos u = cosh iu, and sin u = -i sinh iu
            hyperbolic = self._wave(f"{name}h", self.times(I, argument))
            return hyperbolic if name == "cos" else self.times(scaled(I, -1), hyperbolic)
        if name == "tanh":
            below = plus([ONE, self._exponential(scaled(argument, 2))])
            return plus([ONE, scaled(self.raised(below, -1), -2)])
        rising, falling = self._exponential(argument), self._exponential(scaled(argument, -1))
        total = plus([rising, falling if name == "cosh" else scaled(falling, -1)])
        return {product: value / 2 for product, value in total.items()}


class Substitution:
    """Turns SymPy's expressions into sums, with these sums in place of some symbols."""

    def __init__(
        self, algebra: Algebra, values: Mapping[Any, Sum], plain: "Substitution | None" = None
    ) -> None:
        """`plain` replaces nothing, and already knows the parts that have none of the symbols."""
        self._algebra, self._known = algebra, dict(values)
        self._replaced, self._plain = frozenset(values), plain

    def __call__(self, node: Any) -> Sum:
        if node not in self._known:
            if self._plain and self._replaced.isdisjoint(_symbols_in(node)):
                return self._plain(node)
            self._known[node] = self._converted(node)
        return self._known[node]

    def _converted(self, node: Any) -> Sum:
        algebra = self._algebra
        if node.is_Rational:
            return constant(node)
        if node is sympy.E:
            return algebra.applied("exp", [ONE])
        if not node.args:
            return algebra.atom(node)
        if isinstance(node, Surd) or (node.is_Pow and node.exp.is_Rational):
            return algebra.raised(self(node.args[0]), as_exponent(node.args[1]))
        parts = [self(argument) for argument in node.args]
        if node.is_Add:
            return plus(parts)
        if node.is_Mul:
            return algebra.product(parts)
        if node.is_Pow:
            logarithm = algebra.applied("log", parts[:1])
            return algebra.applied("exp", [algebra.times(parts[1], logarithm)])
        return algebra.applied(node.func.__name__, parts)


@lru_cache(200_000)
def _symbols_in(node: Any) -> frozenset[Any]:
    return frozenset().union(*map(_symbols_in, node.args)) if node.args else frozenset([node])


def _leading(total: Sum) -> Any:
    return total[min(total)]


def _frozen(total: Sum) -> frozenset[tuple[Product, int, int]]:
    return frozenset((product, int(value.p), int(value.q)) for product, value in total.items())
