"""Values of free parameters at which a further map may hold: y(Wx + b; c) = W y(x; c) is solved
for the map and the values together, and the text shows where coefficients vanish or agree. Both
only propose, and the usual search then decides.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations

import numpy as np
import sympy

from equiseek.dynamics.fields import Frame, Framed, apply, as_maps
from equiseek.dynamics.system import System
from equiseek.groups.closure import invert
from equiseek.numerics.least_squares import Attempt, Iterates, damped_steps, minimise
from equiseek.search.equations.sampler import Sampler
from equiseek.search.equations.text.canonical import Canonical, Monomial, degree_of
from equiseek.search.equations.text.scales import Balance
from equiseek.solver import (
    DAMPING,
    after_cayley_step,
    all_directions,
    nearest_orthogonal,
    signed_permutations,
)

STARTS, STEPS = 24, 60  # starts for each variable and parameter
STEP_WORK, GAIN = 2e8, 0.02  # multiply-adds for all starts; the share by which a step must gain
SOLVED, GENERAL = 1e-24, 1e-14  # mean squares of the relative residual
MOST_COMPARED, MOST_SHOWN = 20, 5  # coefficients, and the values that they propose
ORDINARY = 1.5  # decades from 1
SAME, LARGEST = 1e-7, 1e6  # relative differences between values, and their size


@dataclass(frozen=True)
class Line:
    """The values `point` + s `direction`, for every s."""

    point: np.ndarray
    direction: np.ndarray

    def holds(self, values: np.ndarray) -> np.ndarray:
        across = (values - self.point) @ [self.direction[1], -self.direction[0]]
        return np.asarray(np.abs(across) < SAME * (1 + np.abs(values).max(axis=-1)))


@dataclass(frozen=True)
class Proposals:
    points: list[np.ndarray]  # that several starts reached, or where two lines cross
    lines: list[Line]
    scattered: list[np.ndarray]  # each reached once, as on a curve


def natural_units(system: System) -> list[sympy.Expr]:
    """For each free parameter, a power of ten near the size at which it balances the other terms.

    It is 1 where that size is ordinary.
    """
    still = System(system.symbols + system.free, system.rhs + (sympy.S.Zero,) * len(system.free))
    decades = np.log10(Balance(Canonical(still)).robust_scales()[len(system.symbols) :])
    return [sympy.Integer(10) ** (round(k) if abs(k) > ORDINARY else 0) for k in decades.tolist()]


def values_in_the_text(system: System) -> list[np.ndarray]:
    """Of a single parameter: where most coefficients that hold it vanish, or equal another of the
    same degree. Those where the most do so come first.
    """
    rows, votes = _coefficients(Canonical(system)), Counter[Fraction]()
    varying = [(degree, a, b) for degree, a, b in rows if b]
    for degree, a, b in varying[:MOST_COMPARED]:
        rivals = [(sign * p, sign * q) for d, p, q in rows for sign in (1, -1) if d == degree]
        crossings = [(p - a) / (b - q) for p, q in rivals if q != b]
        votes.update(sorted({*crossings} - {-a / b}))
        votes[-a / b] += 2
    enough = min(len(varying), MOST_COMPARED) / 2
    values = [value for value, k in votes.most_common(MOST_SHOWN) if k > enough]
    return [np.array([float(value)]) for value in [*_for_exponents(system), *values]]


def _for_exponents(system: System) -> list[sympy.Expr]:
    """Where an exponent a + b c equals another of the text's, or is even or odd. Descent cannot
    find those, since the power has no value for a negative base on the way there.
    """
    [c] = system.free
    exponents = {each.exp for side in system.rhs for each in side.atoms(sympy.Pow)}
    targets = sorted({abs(each) for each in exponents if each.is_Rational} | {1, 2, 3})
    linear = [each for each in exponents if each.free_symbols == {c} and each.diff(c).is_Rational]
    found = {(k - each.subs(c, 0)) / each.diff(c) for each in linear for k in targets}
    return sorted(found)[:MOST_SHOWN]


def _coefficients(form: Canonical) -> list[tuple[int, Fraction, Fraction]]:
    """For each that is a + b c, in the sides or within their functions: its term's degree, and a
    and b up to their sign.
    """
    [c] = form.system.free
    factor = [(k, 1) for k, atom in enumerate(form.atoms) if atom.label == c]
    found = set[tuple[int, Fraction, Fraction]]()
    for terms in [*(s.items() for s in form.rhs), *(t for a in form.atoms for t in a.arguments)]:
        rows = defaultdict[Monomial, list[Fraction]](lambda: [Fraction(0)] * 2)
        for monomial, value in terms:
            rest = tuple(each for each in monomial if each not in factor)
            rows[rest][rest != monomial] += value
        found |= {(degree_of(rest), *max((a, b), (-a, -b))) for rest, (a, b) in rows.items()}
    return sorted(found)


def propose_values(system: System, sampler: Sampler, frame: Frame, affine: bool) -> Proposals:
    hits = np.concatenate(
        [_JointProblem(system, sampler, frame, each).solve() for each in {False, affine}]
    )
    reached: list[list[np.ndarray]] = []
    for hit in hits:
        alike = (each for each in reached if np.allclose(each[0], hit, rtol=SAME, atol=SAME))
        if (known := next(alike, None)) is None:
            reached.append([hit])
        else:
            known.append(hit)
    reached.sort(key=len, reverse=True)
    points = [np.median(each, axis=0) for each in reached if len(each) > 1]
    single = [each[0] for each in reached if len(each) == 1]
    lines = list(_lines_through(np.array(single))) if len(system.free) == 2 else []
    scattered = [each for each in single if not any(line.holds(each) for line in lines)]
    return Proposals([*points, *_crossings(lines)], lines, scattered)


def _lines_through(points: np.ndarray) -> Iterator[Line]:
    """Each with at least three of the points, which chance does not put in a row."""
    unused = np.ones(len(points), bool)
    for first, second in combinations(range(len(points)), 2):
        if unused[first] and unused[second]:
            step = points[second] - points[first]
            is_on_it = Line(points[first], step / np.linalg.norm(step)).holds(points)
            if is_on_it.sum() > 2:
                unused &= ~is_on_it
                middle = np.mean(members := points[is_on_it], axis=0)
                yield Line(middle, np.linalg.svd(members - middle)[2][0])


def _crossings(lines: list[Line]) -> Iterator[np.ndarray]:
    for first, second in combinations(lines, 2):
        both = np.c_[first.direction, -second.direction]
        if abs(np.linalg.det(both)) > SAME:
            yield (
                first.point + first.direction * np.linalg.solve(both, second.point - first.point)[0]
            )


class _JointProblem:
    """Levenberg-Marquardt from many starts at once. The values count as variables that stay put."""

    def __init__(self, system: System, sampler: Sampler, frame: Frame, affine: bool) -> None:
        self._n, self._k, self._rng = len(system.symbols), len(system.free), sampler.rng
        n, k = self._n, self._k
        still = System(system.symbols + system.free, system.rhs + (sympy.S.Zero,) * k)
        axes = np.eye(n + k)
        axes[:n, :n] = frame.axes
        self._field = Framed(still, Frame(np.r_[frame.centre, np.zeros(k)], axes))
        self._directions, self._affine = all_directions(n, affine), affine
        self._points = sampler.typical.draw(frame, 2 * n + 8)
        self._origin = frame.points(np.zeros(n))
        self._typical = np.array([*map(float, system.typical_values.values())])

    def solve(self) -> np.ndarray:
        """The values (hits, k) at which some map holds that does not hold at ordinary ones."""
        maps, values = self._starts()
        rule = replace(DAMPING, gain=GAIN, least=0, flat=0, solved=1e-31)
        losses = minimise((maps, values), self._step, rule, STEPS)
        is_hit = (losses < SOLVED) & (np.abs(values).max(axis=1) < LARGEST)
        is_hit &= np.abs(maps).max(axis=(1, 2)) < 1e3
        maps, values = maps[is_hit], values[is_hit]
        typical = np.broadcast_to(self._typical, values.shape)
        return np.asarray(values[~(self._loss(maps, typical) < GENERAL)])

    def _starts(self) -> tuple[np.ndarray, np.ndarray]:
        n, rng, work = self._n, self._rng, self._points.size * len(self._directions) ** 2
        count = int(np.clip(STEP_WORK / work, STARTS, STARTS * (n + 2) * self._k))
        turns = nearest_orthogonal(rng.normal(size=(count // 2, n, n)))
        matrices = np.r_[turns, signed_permutations(n, count - len(turns), rng)]
        centres = rng.normal(size=(count, n)) * rng.random((count, 1)) if self._affine else 0
        fixed = np.broadcast_to(self._origin + centres, (count, n))[..., None]
        shape = (count, self._k)
        values = rng.choice([-1, 1, 1], shape) * 10 ** rng.uniform(-1, 1, shape)
        return as_maps(matrices, (fixed - matrices @ fixed)[..., 0]), values

    def _with_values(self, points: np.ndarray, values: np.ndarray) -> np.ndarray:
        shape = (len(values), len(self._points))
        parts = [np.broadcast_to(a, (*shape, a.shape[-1])) for a in (points, values[:, None])]
        return np.concatenate(parts, axis=-1)

    def _rates(self, maps: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """y(x), and W⁻¹ y(Wx + b)."""
        here, there = (
            self._field.value(self._with_values(points, values))[..., : self._n]
            for points in (self._points, apply(maps, self._points))
        )
        return here, there @ invert(maps[:, :-1, :-1]).mT

    def _loss(self, maps: np.ndarray, values: np.ndarray) -> np.ndarray:
        rates, pulled = self._rates(maps, values)
        return np.asarray(np.square((pulled - rates) * _weights(rates)).mean(axis=(1, 2)))

    def _step(self, iterates: Iterates, damping: np.ndarray) -> Attempt:
        """One step in the maps and the values together. W changes to W(1 + E)."""
        maps, values = iterates
        n, count = self._n, len(self._directions)
        rates, pulled = self._rates(maps, values)
        weights, matrices = _weights(rates), maps[:, None, :-1, :-1]
        here, there = (
            self._field.jacobian(self._with_values(points, values))[..., :n, :]
            for points in (self._points, apply(maps, self._points))
        )
        there = invert(matrices) @ there
        by_map = (
            there[..., :n] @ matrices @ apply(self._directions, self._points).transpose(1, 2, 0)
        )
        by_map -= np.einsum("dij,spj->spid", self._directions[:, :n, :n], pulled, optimize=True)
        slopes = np.concatenate([by_map, there[..., n:] - here[..., n:]], axis=-1)
        slopes = np.nan_to_num(slopes * weights[..., None], posinf=0, neginf=0)
        slopes = slopes.reshape(len(maps), -1, count + self._k)
        errors = ((pulled - rates) * weights).reshape(len(maps), -1, 1)
        normal = (slopes.mT @ slopes).clip(-1e100, 1e100)
        sizes = normal.diagonal(axis1=1, axis2=2)
        sizes = sizes + 1e-6 * sizes.mean(axis=1, keepdims=True) + 1e-100
        gradient = slopes.mT @ np.nan_to_num(errors)
        steps = damped_steps(normal, gradient, damping.clip(1e-12)[:, None] * sizes)
        maps = after_cayley_step(maps, np.tensordot(steps[:, :count], self._directions, 1))
        values = values + steps[:, count:]
        after = np.square(np.subtract(*self._rates(maps, values)) * weights).mean(axis=(1, 2))
        return Attempt((maps, values), np.square(errors).mean(axis=(1, 2)), after)


def _weights(rates: np.ndarray) -> np.ndarray:
    speeds = np.linalg.norm(rates, axis=2, keepdims=True)
    return np.asarray(1 / (speeds + np.median(speeds, axis=1, keepdims=True) + 1e-100))
