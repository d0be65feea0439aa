"""The exact numbers that a function's floats stand for."""

import math
from bisect import bisect_left
from fractions import Fraction

import sympy
from sympy import Expr

from equiseek.dynamics.parser import parse_expression
from equiseek.groups.exact import closed_form

ROUNDING = 1e-15  # relative, of a constant that a few operations have made
SAME = 1e-13  # relative, between two constants that differ only by the order of operations
LONGEST_DECIMAL, LONGEST_FRACTION = 12, 10**14  # digits; the numerator times the denominator
MOST_EXAMINED = 200  # rounded constants, after which surds and cosines are no longer sought


class Numbers:
    """`is_rounded` says that some float had no short form, so its last digits mean nothing."""

    def __init__(self) -> None:
        self._known: dict[float, Expr] = {}
        self._rounded: list[float] = []

    @property
    def is_rounded(self) -> bool:
        return bool(self._rounded)

    def exact(self, value: float) -> Expr:
        if value < 0:
            return -self.exact(-value)
        if value not in self._known:
            self._known[value] = self._as_written(value)
        return self._known[value]

    def _as_written(self, value: float) -> Expr:
        decimal = Fraction(f"{value:.{LONGEST_DECIMAL}g}")
        fraction = Fraction(value).limit_denominator(
            int(LONGEST_FRACTION**0.5 / (value or 1) ** 0.5) or 1
        )
        is_short = fraction.numerator * fraction.denominator < LONGEST_FRACTION / 100
        guesses = [decimal, fraction] if is_short or float(fraction) == value else [decimal]
        for guess in sorted(guesses, key=lambda each: each.denominator):
            if math.isclose(guess, value, rel_tol=ROUNDING):
                return sympy.Rational(guess.numerator, guess.denominator)
        is_sought = len(self._rounded) < MOST_EXAMINED and 1e-6 < value < 1e6
        if is_sought and (form := closed_form(value, ROUNDING * value)):
            return parse_expression(form[0], {}, "A constant")
        place = bisect_left(self._rounded, value * (1 - SAME))
        if place == len(self._rounded) or self._rounded[place] > value * (1 + SAME):
            self._rounded.insert(place, value)
        return sympy.Rational(repr(self._rounded[place]))
