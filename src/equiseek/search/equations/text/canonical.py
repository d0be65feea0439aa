"""The equations in a form that does not depend on how their sums and signs were written.

Each side is a polynomial in atoms: variables, irrational constants, and functions or powers of
further such polynomials. Equal atoms are stored once, and the first n are the variables.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import sympy

from equiseek.dynamics.system import System

Monomial = tuple[tuple[int, int], ...]  # atoms and their powers, sorted
Polynomial = dict[Monomial, Fraction]
Terms = tuple[tuple[Monomial, Fraction], ...]

ODD = {"sin", "tan", "cot", "csc", "sinh", "tanh", "coth", "asin", "atan", "asinh", "atanh"}
ODD |= {"erf", "sign"}
EVEN = {"cos", "sec", "cosh", "sech", "Abs"}
LONGEST_PRODUCT, MOST_PRODUCTS = 4000, 3_000_000  # terms; beyond them, brackets stay closed
ONE = Fraction(1)


@dataclass(frozen=True)
class Atom:
    """A `bracket` is a sum that stays whole. A `root` is any other power with a fixed exponent."""

    kind: Literal["variable", "constant", "bracket", "root", "function"]
    label: Any = None  # the variable's number, the constant, the exponent or SymPy's function
    arguments: tuple[Terms, ...] = ()

    @property
    def is_signed(self) -> bool:
        """Whether a change of signs can turn it into its negative."""
        return self.kind in ("variable", "bracket") or self.name in ODD

    @property
    def name(self) -> str:
        if self.kind == "function":
            return str(self.label.__name__)
        # A parameter can be called E or pi, and is not that number.
        return f"{self.kind} {sympy.srepr(self.label) if self.kind == 'constant' else self.label}"


class Canonical:
    """`others` are further sides in the same variables, written in the same atoms."""

    def __init__(self, system: System, others: Sequence[Any] = ()) -> None:
        self.n, self._work = len(system.symbols), 0
        self.atoms = [Atom("variable", k) for k in range(self.n)]
        self._places: dict[Atom, int] = {}
        self._known: dict[Any, Polynomial] = {
            symbol: {((k, 1),): ONE} for k, symbol in enumerate(system.symbols)
        }
        self.system = system
        self.rhs = [self._polynomial(side) for side in system.rhs]
        self.others = [self._polynomial(side) for side in others]

    @property
    def is_polynomial(self) -> bool:
        """With rational coefficients."""
        return len(self.atoms) == self.n

    @property
    def is_linear(self) -> bool:
        terms = [monomial for side in self.rhs for monomial in side]
        return self.is_polynomial and all(len(term) == 1 and term[0][1] == 1 for term in terms)

    def _polynomial(self, node: Any) -> Polynomial:
        if node not in self._known:
            self._known[node] = self._convert(node)
        return self._known[node]

    def _convert(self, node: Any) -> Polynomial:
        if node.is_Rational:
            return {(): Fraction(node.p, node.q)} if node else {}
        if node.is_Add:
            return add(*map(self._polynomial, node.args))
        if node.is_Mul:
            return self._product([self._polynomial(factor) for factor in node.args])
        if node.is_Pow and node.exp.is_Integer:
            return self._power(self._polynomial(node.base), int(node.exp))
        if not node.args or not node.free_symbols:
            return self._atom(Atom("constant", node))
        if node.is_Pow and not node.exp.free_symbols:
            return self._atom(Atom("root", node.exp, (_terms(self._polynomial(node.base)),)))
        arguments = [self._polynomial(argument) for argument in node.args]
        name = node.func.__name__
        sign = _leading_sign(arguments[0]) if name in ODD | EVEN else 1
        atom = Atom("function", node.func, tuple(_terms(scaled(each, sign)) for each in arguments))
        return scaled(self._atom(atom), sign if name in ODD else 1)

    def _product(self, factors: list[Polynomial]) -> Polynomial:
        size = 1
        for factor in factors:
            size *= len(factor)
        if sum(len(factor) > 1 for factor in factors) > 1 and not self._affordable(size):
            factors = [
                self._bracket(factor, 1) if len(factor) > 1 else factor for factor in factors
            ]
        product, *others = sorted(factors, key=len)
        for factor in others:
            product = multiply(product, factor)
        return product

    def _power(self, base: Polynomial, exponent: int) -> Polynomial:
        if len(base) == 1:
            ((monomial, factor),) = base.items()
            return {tuple((atom, power * exponent) for atom, power in monomial): factor**exponent}
        if (
            not base
            or exponent < 0
            or not self._affordable(sympy.binomial(len(base) + exponent, exponent))
        ):
            return self._bracket(base, exponent)
        product = base
        for _ in range(exponent - 1):
            product = multiply(product, base)
        return product

    def _affordable(self, terms: int) -> bool:
        if terms > LONGEST_PRODUCT:
            return False
        self._work += int(terms)
        return self._work <= MOST_PRODUCTS

    def _bracket(self, base: Polynomial, exponent: int) -> Polynomial:
        content = _leading_sign(base) * max(map(abs, base.values()), default=ONE)
        ((monomial, _),) = self._atom(
            Atom("bracket", None, (_terms(scaled(base, 1 / content)),))
        ).items()
        return {((monomial[0][0], exponent),): content**exponent}

    def _atom(self, atom: Atom) -> Polynomial:
        if (place := self._places.setdefault(atom, len(self.atoms))) == len(self.atoms):
            self.atoms.append(atom)
        return {((place, 1),): ONE}


def _terms(polynomial: Polynomial) -> Terms:
    return tuple(sorted(polynomial.items()))


def _leading_sign(polynomial: Polynomial) -> int:
    return -1 if polynomial and polynomial[min(polynomial)] < 0 else 1


def scaled(polynomial: Polynomial, factor: Fraction | int) -> Polynomial:
    if factor == 1:
        return polynomial
    return {monomial: factor * value for monomial, value in polynomial.items() if factor}


def add(*polynomials: Polynomial) -> Polynomial:
    total: Polynomial = {}
    for polynomial in polynomials:
        for monomial, value in polynomial.items():
            total[monomial] = total[monomial] + value if monomial in total else value
    return {monomial: value for monomial, value in total.items() if value}


def degree_of(monomial: Monomial) -> int:
    return sum(power for _, power in monomial)


def multiply(first: Polynomial, second: Polynomial, highest: int | None = None) -> Polynomial:
    """Terms of a degree above `highest` are dropped."""
    product: Polynomial = {}
    for left, a in first.items():
        for right, b in second.items():
            if highest is None or degree_of(left) + degree_of(right) <= highest:
                monomial, value = _times(left, right), a * b
                product[monomial] = product[monomial] + value if monomial in product else value
    return {monomial: value for monomial, value in product.items() if value}


def _times(left: Monomial, right: Monomial) -> Monomial:
    if not left or not right:
        return left or right
    powers = defaultdict(int, left)
    for atom, power in right:
        powers[atom] += power
    return tuple(sorted(item for item in powers.items() if item[1]))


def gradient(polynomial: Polynomial) -> dict[int, Polynomial]:
    """The derivatives that are not zero, by variable."""
    derivatives: dict[int, Polynomial] = defaultdict(dict)
    for monomial, value in polynomial.items():
        for variable, power in monomial:
            lowered = _times(monomial, ((variable, -1),))
            derivatives[variable][lowered] = power * value
    return dict(derivatives)
