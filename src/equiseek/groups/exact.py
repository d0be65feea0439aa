"""Recognise numbers as integers, rationals, surds and cosines, written as users write them."""

from fractions import Fraction
from functools import cache
from itertools import product
from math import cos, gcd, isqrt, pi, sqrt

import numpy as np

PRECISION = 2e-12  # of an entry, relative to its natural size
CHANCE = 1e-4  # that an arbitrary number passes for one form
CHANCE_OF_A_MULTIPLE = CHANCE / 1000  # of one of the many constants
# a + b sqrt(r): each radicand, common denominator and numerator of b
_SURDS = np.transpose(
    [*product((2, 3, 5), (1, 2, 3, 4, 6, 8, 12), [*range(-12, 0), *range(1, 13)])]
)
MOST_DISTINCT = 5000  # entries that are looked at
Rows = list[list[str]]


def recognise(rows: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, list[Rows | None]]:
    """Snap a stack of matrices to exact values. One with an unrecognised entry has no text."""
    tolerances = np.broadcast_to(PRECISION * sizes, rows.shape)
    rows = np.where(np.abs(rows) > 10 * tolerances, rows, 0.0)
    _, first, inverse = np.unique(np.float32(rows), return_index=True, return_inverse=True)
    found = [
        closed_form(float(rows.flat[i]), float(tolerances.flat[i])) for i in first[:MOST_DISTINCT]
    ]
    found += [None] * (len(first) - len(found))
    values = np.array([form[1] if form else np.nan for form in found])[inverse].reshape(rows.shape)
    words = np.array([form[0] if form else "" for form in found])[inverse].reshape(rows.shape)
    exact = np.abs(values - rows) <= 10 * tolerances
    texts = [w.tolist() if e.all() else None for w, e in zip(words, exact, strict=True)]
    return np.where(exact, values, rows), texts


def closed_form(value: float, tolerance: float) -> tuple[str, float] | None:
    """The text and value of a simple form within the tolerance, if there is one."""
    if (ratio := _rational(value, tolerance, CHANCE)) is not None:
        return str(ratio), float(ratio)
    short = float(f"{value:.3g}")  # a change of units, such as 1e12 or 2.5e-7
    if not 1e-3 < abs(value) < 1e3 and abs(short - value) <= min(tolerance, 1e-9 * abs(value)):
        return f"{short:.3g}", short
    names, constants = _constants()
    for k in np.flatnonzero(_may_be_rational(value / constants, tolerance / constants)):
        constant = float(constants[k])
        if ratio := _rational(value / constant, tolerance / constant, CHANCE_OF_A_MULTIPLE):
            return _multiple(ratio, names[k]), float(ratio) * constant
    frequency = float(f"{pi / value:.6g}") if value else 0  # a half period, such as pi/0.6283
    if frequency and abs(pi / frequency - value) <= min(tolerance, 1e-11 * abs(value)):
        return _multiple(1 / Fraction(str(frequency)), "pi"), pi / frequency
    radicands, denominators, counts = _SURDS
    surds = counts / denominators * np.sqrt(radicands)
    rests = np.round((value - surds) * denominators)
    totals = rests / denominators + surds
    for k in np.flatnonzero(np.abs(totals - value) <= min(tolerance, 1e-9))[:1]:
        rest, part = (Fraction(int(top), int(denominators[k])) for top in (rests[k], counts[k]))
        text = f"({rest} + {_multiple(part, f'sqrt({radicands[k]})')})"
        return text.replace("+ -", "- "), float(totals[k])
    return None


@np.errstate(all="ignore")
def _may_be_rational(values: np.ndarray, tolerances: np.ndarray) -> np.ndarray:
    """A quick test of many values at once, by their continued fractions."""
    largest = np.sqrt(CHANCE_OF_A_MULTIPLE / tolerances).clip(min=1)
    rest, earlier, denominators = values, np.zeros(len(values)), np.ones(len(values))
    found = np.zeros(len(values), bool)
    while (pending := np.abs(denominators) <= largest).any():
        errors = np.abs(np.round(values * denominators) / denominators - values)
        found |= pending & (errors <= 2 * tolerances)
        rest = 1 / (rest - np.round(rest))
        earlier, denominators = denominators, np.round(rest) * denominators + earlier
    return found


def _rational(value: float, tolerance: float, chance: float) -> Fraction | None:
    # About q² fractions in each unit have denominators up to q.
    ratio = Fraction(value).limit_denominator(max(1, int(sqrt(chance / tolerance))))
    return ratio if abs(ratio - value) <= tolerance < chance * max(1, abs(value)) else None


def _multiple(ratio: Fraction, name: str) -> str:
    """Such as "-3*pi/4"."""
    factor = {1: "", -1: "-"}.get(ratio.numerator, f"{ratio.numerator}*")
    return f"{factor}{name}" + (f"/{ratio.denominator}" if ratio.denominator > 1 else "")


@cache
def _constants() -> tuple[list[str], np.ndarray]:
    square_free = [d for d in range(2, 31) if all(d % k**2 for k in range(2, isqrt(d) + 1))]
    angles = [(k, m) for m in range(5, 49) for k in range(1, (m + 1) // 2) if gcd(k, m) == 1]
    found = [
        *((f"sqrt({d})", sqrt(d)) for d in square_free),
        ("pi", pi),
        *((f"cos({_multiple(Fraction(k, m), 'pi')})", cos(k * pi / m)) for k, m in angles),
    ]
    return [name for name, _ in found], np.array([value for _, value in found])


def echelon(basis: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The reduced row echelon form of a basis of matrices, and its entries' natural sizes."""
    rows, pivots = (basis / sizes).reshape(len(basis), -1), []
    for done in range(len(rows)):
        heights = np.abs(rows[done:]).max(axis=0)
        pivots.append(column := int(np.argmax(heights > 1e-3 * heights.max())))
        best = done + int(np.abs(rows[done:, column]).argmax())
        rows[[done, best]] = rows[[best, done]]
        pivot = rows[done] / rows[done, column]
        rows -= np.outer(rows[:, column], pivot)
        rows[done] = pivot
    scales = sizes / sizes.flat[pivots][:, None, None]
    return rows.reshape(basis.shape) * scales, scales * np.abs(rows).max(axis=1)[:, None, None]
