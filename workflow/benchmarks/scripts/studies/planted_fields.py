"""Random fields with a planted group, disguised by a change of coordinates and of centre."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import factorial
from typing import Any

import numpy as np
import sympy
from sympy import Matrix, Rational

from equiseek.groups.closure import close

KINDS = ("polynomial", "saturating", "switched", "driven", "network")
TIME = sympy.Symbol("t", real=True)


def _permuting(*images: int) -> np.ndarray:
    return np.eye(len(images), dtype=int)[list(images)]


def _on_differences(*images: int) -> np.ndarray:
    """A permutation, as it acts on the differences from the last point."""
    matrix = _permuting(*images)
    return np.asarray((matrix[:-1] - matrix[-1])[:, :-1])


_TURN_3, _TURN_4, _SWAP = _on_differences(1, 2, 0), np.array([[0, -1], [1, 0]]), _permuting(1, 0)
_TURN_5, _CYCLE = _on_differences(1, 2, 3, 4, 0), _permuting(1, 2, 0)
_QUATERNIONS = [np.kron(np.diag([1, -1]), _TURN_4), np.kron(_TURN_4, np.eye(2, dtype=int))]
# Generators with whole entries, and a degree at which polynomials keep no continuous symmetry.
GROUPS: dict[str, tuple[list[np.ndarray], int]] = {
    "C1": ([np.eye(3, dtype=int)], 2),
    "C2": ([np.diag([-1, -1, 1])], 2),
    "C2 x C2": ([np.diag([-1, -1, 1]), np.diag([1, -1, -1])], 3),
    "C3": ([_TURN_3], 3),
    "C4": ([_TURN_4], 3),
    "C5": ([_TURN_5], 2),
    "C6": ([-_TURN_3], 5),
    "D3": ([_TURN_3, _SWAP], 3),
    "D4": ([_TURN_4, _SWAP], 3),
    "D5": ([_TURN_5, _on_differences(4, 3, 2, 1, 0)], 2),
    "D6": ([-_TURN_3, _SWAP], 5),
    "Q8": (_QUATERNIONS, 3),
    "A4": ([_CYCLE, np.diag([-1, -1, 1])], 3),
    "S4": ([_on_differences(1, 2, 3, 0), _on_differences(1, 0, 2, 3)], 3),
    "A5": ([_TURN_5, _on_differences(1, 2, 0, 3, 4)], 3),
}


@dataclass(frozen=True)
class Planted:
    """`maps` generate the planted group, as [[W, b], [0, 1]]. A clock is the last variable."""

    kind: str
    group: str
    equations: dict[str, Any]
    maps: np.ndarray
    affine: bool
    order: int  # without the shifts of a clock


def planted_field(seed: int) -> Planted:
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    if kind == "network":
        name, generators, field = _network(rng)
    else:
        name = str(rng.choice(list(GROUPS)))
        generators, field = GROUPS[name][0], _averaged(kind, name, rng)
    n, affine = len(generators[0]), kind == "driven" or bool(rng.integers(2))
    # The planted coordinates are u = mix (x - centre).
    mix, centre = _mixing(n, rng), _numbers(rng, n, 4) * int(affine)
    x = Matrix(sympy.symbols(f"x:{n}", real=True))
    rhs = mix.inv() * field(mix * (x - centre))
    if kind == "driven" and not rhs.has(TIME):  # the average over the group has removed the drive
        return planted_field(seed + 10**9 * len(KINDS))
    rhs = rhs.expand() if kind == "polynomial" else rhs
    disguise = np.eye(n + 1)
    disguise[:n] = np.array(mix.row_join(-mix * centre), float)
    maps = np.tile(np.eye(n + 1), (len(generators), 1, 1))
    maps[:, :n, :n] = generators
    maps = np.linalg.inv(disguise) @ maps @ disguise
    if kind == "driven":
        maps = _with_a_clock(maps, rhs)
    equations = dict(zip(map(str, x), rhs, strict=True))
    return Planted(kind, name, equations, maps, affine, _order(name, generators))


def _order(name: str, generators: list[np.ndarray]) -> int:
    if name[0] == "S":  # and perhaps too large to list
        return factorial(int(name[1:]))
    return len(close(np.array(generators, float)).matrices)


def _numbers(rng: np.random.Generator, count: int, size: int = 2) -> Any:
    """A column of eighths, up to this size."""
    return Matrix([Rational(int(k), 8) for k in rng.integers(-8 * size, 8 * size + 1, count)])


def _mixing(n: int, rng: np.random.Generator) -> Any:
    """Dense in few dimensions. In more, each coordinate takes in one other, as differences do."""
    while True:
        if n <= 4:
            matrix = _numbers(rng, n * n).reshape(n, n)
        else:
            matrix = sympy.eye(n)
            for row in range(1, n):
                matrix[row, int(rng.integers(row))] = int(rng.choice([-1, 1]))
        if np.linalg.cond(np.array(matrix, float)) < 50:
            units = [Rational(10) ** int(k) for k in rng.integers(-1, 2, n)]
            return matrix * sympy.diag(*units)


def _averaged(kind: str, name: str, rng: np.random.Generator) -> Callable[[Any], Any]:
    """The sum over the group of g⁻¹ h(g u), for a random h of this kind."""
    generators, degree = GROUPS[name]
    n = len(generators[0])
    group = [Matrix(g.round().astype(int)) for g in close(np.array(generators, float)).matrices]
    linear = _numbers(rng, n * n, 1).reshape(n, n)
    linear = sum((g.inv() * linear * g for g in group), sympy.zeros(n)) / len(group)
    if kind == "polynomial":
        return _polynomial(group, linear, degree, rng)
    shapes = [sympy.tanh, sympy.atan, lambda z: 1 / (1 + sympy.exp(-z))]
    if kind == "switched":
        shapes = [sympy.Abs, sympy.sign, lambda z: sympy.Max(z, 0)]
    shape, count = shapes[rng.integers(len(shapes))], -(-(n + 2) // len(group))
    ridges = [(_numbers(rng, n), _numbers(rng, n), _numbers(rng, 1)[0] + Rational(1, 16))]
    ridges += [(_numbers(rng, n), _numbers(rng, n), Rational(k, 3)) for k in range(1, count + 1)]
    frequency = Rational(int(rng.integers(3, 30)), 10)

    def field(u: Any) -> Any:
        total = linear * u
        for number, (inner, outer, shift) in enumerate(ridges[: 2 if len(group) > 12 else None]):
            for g in group:
                term = g.inv() * outer * shape((inner.T * g * u)[0] + shift)
                # A map that turns space over must also wait for half a period of the drive.
                drive = g.det() * sympy.cos(frequency * TIME) if kind == "driven" else 1
                total += term * (1 if number else drive)
        return total

    return field


def _polynomial(
    group: list[Any], linear: Any, degree: int, rng: np.random.Generator
) -> Callable[[Any], Any]:
    n = linear.rows
    ring, *u = sympy.ring(f"u:{n}", sympy.QQ)
    terms = [t for d in range(2, degree + 1) for t in combinations_with_replacement(range(n), d)]
    factors = rng.integers(-4, 5, (n, len(terms))).tolist()
    rhs = [ring.zero] * n
    for g in group:
        moved = [sum(int(g[i, j]) * u[j] for j in range(n)) for i in range(n)]
        monomials = [sympy.prod(moved[k] for k in term) for term in terms]
        h = [sum(c * m for c, m in zip(row, monomials, strict=True)) for row in factors]
        back = g.inv()
        rhs = [rhs[i] + sum(int(back[i, j]) * h[j] for j in range(n)) for i in range(n)]
    return lambda v: linear * v + Matrix([side.as_expr(*v) / len(group) for side in rhs])


def _network(rng: np.random.Generator) -> tuple[str, list[np.ndarray], Callable[[Any], Any]]:
    """Cells of one variable, on a ring, a directed ring, a star or a complete graph."""
    n, shape = int(rng.integers(5, 17)), int(rng.integers(4))
    n = min(n, 9) if shape > 1 else n
    turn, swap = _permuting(*np.roll(range(n), 1)), _permuting(1, 0, *range(2, n))
    hub = np.zeros((n, n), int)
    hub[-1, :-1] = 1
    name, generators, links = [
        (f"D{n}", [turn, _permuting(*range(n)[::-1])], turn + turn.T),
        (f"C{n}", [turn], turn),
        (f"S{n - 1}", [_permuting(*np.roll(range(n - 1), 1), n - 1), swap], hub + hub.T),
        (f"S{n}", [turn, swap], 1 - np.eye(n, dtype=int)),
    ][shape]
    cells = [lambda z: z**2 - z**3, lambda z: sympy.tanh(z + Rational(1, 2)) - z]
    cell = cells[rng.integers(len(cells))]
    return name, generators, lambda u: u.applyfunc(cell) + Matrix(links) * u / 3


def _with_a_clock(maps: np.ndarray, rhs: Any) -> np.ndarray:
    """The same maps on (x, t), and the shift by one period."""
    n = maps.shape[-1] - 1
    frequency = next(float(wave.args[0] / TIME) for wave in rhs.atoms(sympy.cos))
    lifted = np.tile(np.eye(n + 2), (len(maps) + 1, 1, 1))
    lifted[:-1, :n, :n], lifted[:-1, :n, -1] = maps[:, :n, :n], maps[:, :n, n]
    half_periods = np.r_[np.linalg.det(maps) < 0, 2]
    lifted[:, n, -1] = half_periods * np.pi / frequency
    return lifted
