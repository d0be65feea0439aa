"""Exact sums of products, in a form in which equal sums are equal term by term.

The factors are numbered atoms. Those below zero are numbers: -1 is exp(2πi), whose powers are the
roots of unity, and -p is the prime p, for its roots. So sines and surds need no further rules.
"""

from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from typing import Any

from flint import fmpq
from sympy import factorint

Exponent = int | Fraction
Product = tuple[tuple[int, Exponent], ...]  # atoms and their powers, sorted
Sum = dict[Product, Any]  # with flint's rationals

TURN = -1
GAUSS_PRIMES = (2, 3, 5, 7)  # their square roots are short sums of roots of unity
LARGEST_PRIME = 200  # relations among the roots of unity of a higher order are not used


class OverBudget(Exception):
    """The proof would take more multiplications than it is allowed."""


class Arithmetic:
    """Multiplies sums, and counts the work, so that no answer depends on a clock."""

    def __init__(self) -> None:
        self.budget = 0

    def spend(self, work: int) -> None:
        self.budget -= work
        if self.budget < 0:
            raise OverBudget

    def times(self, first: Sum, second: Sum) -> Sum:
        self.spend(len(first) * len(second))
        total: Sum = {}
        for left, a in first.items():
            for right, b in second.items():
                product, value = merged(left, right), a * b
                if product and product[0][0] < 0:
                    for reduced, factor in _reduced(product):
                        total[reduced] = total.get(reduced, 0) + value * factor
                else:
                    total[product] = total.get(product, 0) + value
        return {product: value for product, value in total.items() if value}

    def power(self, base: Sum, exponent: int) -> Sum:
        total = constant(1)
        for _ in range(exponent):
            total = self.times(total, base)
        return total


def constant(value: Any) -> Sum:
    return {(): fmpq(int(value.numerator), int(value.denominator))} if value else {}


def term(product: Product, value: Any = 1) -> Sum:
    return plus({reduced: fmpq(1) * value * factor} for reduced, factor in _reduced(product))


def plus(parts: Iterable[Sum]) -> Sum:
    total: Sum = {}
    for part in parts:
        for product, value in part.items():
            total[product] = total.get(product, 0) + value
    return {product: value for product, value in total.items() if value}


def scaled(part: Sum, factor: Any) -> Sum:
    return {product: value * factor for product, value in part.items()}


def as_exponent(value: Any) -> Exponent:
    top, bottom = int(value.numerator), int(value.denominator)
    return top if bottom == 1 else Fraction(top, bottom)


def merged(left: Product, right: Product) -> Product:
    if not left or not right:
        return left or right
    powers = dict(left)
    for atom, power in right:
        powers[atom] = powers.get(atom, 0) + power
    return tuple(sorted(item for item in powers.items() if item[1]))


def prime_powers(value: Any) -> dict[int, int]:
    """Of a positive rational. A factor too large to split counts as a prime."""
    top, bottom = (factorint(int(part), limit=10_000) for part in (value.p, value.q))
    powers = top | {prime: -count for prime, count in bottom.items()}
    return {int(prime): int(count) for prime, count in powers.items()}


def _reduced(product: Product) -> list[tuple[Product, Any]]:
    """The same product as a sum, with its numbers in their one standard form."""
    count = sum(atom < 0 for atom, _ in product)
    return [(head + product[count:], value) for head, value in _standard(product[:count])]


@cache
def _standard(numbers: Product) -> list[tuple[Product, Any]]:
    turns: list[tuple[Fraction, Any]] = [(Fraction(dict(numbers).get(TURN, 0)), fmpq(1))]
    roots: list[tuple[int, Exponent]] = []
    for atom, power in numbers:
        if atom == TURN:
            continue
        whole, rest = divmod(power, 1)
        turns = [(turn, value * fmpq(-atom) ** int(whole)) for turn, value in turns]
        if rest == Fraction(1, 2) and -atom in GAUSS_PRIMES:
            turns = [(t + shift, v * sign) for t, v in turns for shift, sign in _square_root(-atom)]
        elif rest:
            roots.append((atom, rest))
    parts = (
        {(*roots, (TURN, basic)) if basic else tuple(roots): value * sign}
        for turn, value in turns
        for basic, sign in _in_the_basis(turn % 1)
    )
    return list(plus(parts).items())


def _square_root(prime: int) -> list[tuple[Fraction, int]]:
    """Gauss's sum, as turns and their signs."""
    if prime == 2:
        return [(Fraction(1, 8), 1), (Fraction(7, 8), 1)]
    undo_i = Fraction(-1, 4) if prime % 4 == 3 else Fraction(0)
    return [(Fraction(k * k, prime) + undo_i, 1) for k in range(prime)]


def _in_the_basis(turn: Fraction) -> list[tuple[Fraction, int]]:
    """A root of unity in one basis for them all. The p roots that differ by 1/p of a turn add up
    to zero, which removes the one whose part for the prime p lies in the last pth of the circle.
    """
    found = [(turn, 1)]
    for prime, count in factorint(turn.denominator, limit=LARGEST_PRIME).items():
        order = int(prime**count)
        part = turn.numerator * pow(turn.denominator // order, -1, order) % order
        if prime <= LARGEST_PRIME and part * prime >= order * (prime - 1):
            steps = [Fraction(k, int(prime)) for k in range(1, prime)]
            found = [((each - step) % 1, -sign) for each, sign in found for step in steps]
    return found
