"""From candidate maps to the largest group, or Lie algebra, that a recording supports."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

from equiseek.groups.projection import close_roughly, project
from equiseek.search.data.candidates import DISTINCT, gaps
from equiseek.search.data.support import (
    CLEAR_ASYMMETRY,
    MAX_LOSS_RATIO,
    MIN_COVERAGE,
    Judge,
    Support,
)

MAX_ORDER = 400
ANGLES = (0.47, 1.13, 2.87)  # far from simple fractions of a turn; the last is for rotations
NEAR_ROTATION = 0.1
# The first motion that is no symmetry must err this many times more than the last that is one,
# and than the noise.
CONTRAST, VISIBLE = 8, 15


@dataclass(frozen=True)
class Assembly:
    elements: list[Support]
    table: np.ndarray
    others: list[Support]  # distinct candidates outside the group, best first


def assemble(candidates: np.ndarray, judge: Judge) -> Assembly:
    """Add a candidate only if every element of the exact group that it generates is accepted."""
    identity = np.eye(judge.n + 1)
    elements, table = [judge.support(identity)], np.zeros((1, 1), int)
    generators, others = list[np.ndarray](), list[Support]()

    def is_among(
        candidate: np.ndarray, supports: list[Support], tolerance: float = DISTINCT
    ) -> bool:
        return (
            bool(supports)
            and gaps(np.array([s.map for s in supports]), candidate).min() < tolerance
        )

    for candidate in candidates:
        if is_among(candidate, elements) or is_among(candidate, others, DISTINCT / 10):
            continue
        support = judge.support(judge.polish(candidate))
        if is_among(support.map, elements) or not 0.6 < abs(np.linalg.det(support.map)) < 1.6:
            continue
        if support.accepted:
            rough = close_roughly(
                np.array([*generators, support.map]), DISTINCT, MAX_ORDER, judge.polish
            )
            exact = project(*rough) if rough else None
            if rough and exact is not None and len(exact) > len(elements):
                supports = [judge.support(element) for element in exact]
                if all(each.accepted for each in supports[1:]):
                    elements, table = supports, rough[1]
                    generators = list(
                        exact[[gaps(exact, g).argmin() for g in [*generators, support.map]]]
                    )
                    continue
        others.append(support)
    distinct: list[Support] = []
    for support in sorted(others, key=lambda s: s.loss_ratio):
        if not is_among(support.map, elements + distinct):
            distinct.append(support)
    return Assembly(elements, table, distinct)


@dataclass(frozen=True)
class Flows:
    algebra: np.ndarray  # the generators whose finite motions are accepted
    rotation: np.ndarray | None  # the best generator, if it is nearly a symmetry and a rotation
    undecided: bool  # the data are too weak to settle the algebra


def flows(judge: Judge) -> Flows:
    problem = judge.problem(np.arange(min(1000, len(judge.x))))
    rows = problem.slopes(problem.field.jacobian(problem.points), problem.targets)
    rows = np.nan_to_num(rows.reshape(-1, len(judge.directions)))
    squares, vectors = np.linalg.eigh(rows.T @ rows / len(problem.points))
    generators = np.tensordot(vectors.T, judge.directions, 1)
    accepted, undecided = [], False
    for generator in generators:
        generator = generator / np.linalg.norm(generator, 2)
        # A stretch soon leaves the data, so the smaller image is the one to ask about.
        turns = np.linalg.eigvals(generator)
        angles = (
            ANGLES if np.abs(turns.real).max() < NEAR_ROTATION * turns.imag.max() else ANGLES[:2]
        )
        pairs = [[judge.support(expm(sign * a * generator)) for sign in (1, -1)] for a in angles]
        motions = [
            max(pair, key=lambda s: (s.coverage >= MIN_COVERAGE, -s.asymmetry)) for pair in pairs
        ]
        if not all(s.loss_ratio <= MAX_LOSS_RATIO and s.coverage >= MIN_COVERAGE for s in motions):
            break
        if (asymmetry := np.mean([s.asymmetry for s in motions])) > 1:
            undecided = bool(asymmetry < CLEAR_ASYMMETRY)
            break
        accepted.append(generator)
    # Passing means little unless the other motions fail by far: noisy data let any motion pass.
    if 0 < len(accepted) < len(squares):
        needed = max(CONTRAST**2 * squares[len(accepted) - 1], VISIBLE**2)
        undecided |= bool(squares[len(accepted)] < needed)
    undecided |= len(accepted) == len(squares)
    best, turn = generators[0], np.linalg.eigvals(generators[0]).imag.max()
    rotation = None
    if turn > 0.4 and np.abs(np.linalg.eigvals(best).real).max() < NEAR_ROTATION * turn:
        moved = expm(ANGLES[1] * best / turn)
        linear = judge.oracles[0].field.value(judge.x @ moved[:-1, :-1].T + moved[:-1, -1])
        error = np.square(linear - judge.y @ moved[:-1, :-1].T).mean() / np.square(judge.y).mean()
        rotation = best / turn if error < NEAR_ROTATION**2 else None
    return Flows(np.array(accepted), rotation, undecided)
