"""Search a known field in rounds, closing what is found, until more rounds add nothing."""

from dataclasses import dataclass, field

import numpy as np

from equiseek.dynamics.fields import Frame, Framed, as_maps
from equiseek.groups.closure import Group, TooLarge, close, matrix_orders
from equiseek.search.known.checks import TOLERANCE, Examiner, admissible_directions
from equiseek.search.solver import Problem, all_directions, nearest_orthogonal, signed_permutations

STARTS = 64
RADII = (1, 0.3, 3, 0.1, 1, 10)
HIT = 1e-8
ENOUGH_HITS, FEWEST_HITS = 40, 12
QUIET_ROUNDS, MAX_ROUNDS = 3, 48
WORK_LIMIT = 2.5e10  # in multiply-adds an iteration, so that the answer does not depend on a clock
MAX_ELEMENT_ORDER = 2000
MAX_REJECTIONS = 6
LARGEST_CROSS_CHECK = 8  # dimensions


@dataclass
class Findings:
    """Maps are in the examiner's frame. `hits` counts blind starts that found nothing new."""

    group: Group
    rounds: int = 0
    hits: int = 0
    pinned: bool = False
    unbounded: np.ndarray | None = None
    overflow: np.ndarray | None = None
    near_misses: list[np.ndarray] = field(default_factory=list)

    @property
    def ended(self) -> bool:
        return self.unbounded is not None or self.overflow is not None


def search(examiner: Examiner, plain: Frame) -> Findings:
    """`plain` is a frame that only rescales the user's variables."""
    n = examiner.n
    findings = Findings(close(np.empty((0, n + 1, n + 1))))
    directions = admissible_directions(examiner.sampler, examiner.frame, examiner.affine)
    findings.pinned = not len(directions)
    if len(directions):
        _run_rounds(findings, examiner, plain, directions, MAX_ROUNDS)
    everything = all_directions(n, examiner.affine)
    if len(directions) < len(everything) and n <= LARGEST_CROSS_CHECK and not findings.ended:
        # The constraints are computed numerically, so one round without them checks them.
        check = _run_rounds(Findings(findings.group), examiner, plain, everything, 1)
        if check.ended:
            return check
        if len(check.group) > len(findings.group):
            return _run_rounds(check, examiner, plain, everything, MAX_ROUNDS)
    return findings


def _run_rounds(
    findings: Findings, examiner: Examiner, plain: Frame, directions: np.ndarray, most: int
) -> Findings:
    n, sampler = examiner.n, examiner.sampler
    count = max(20, 2 * n)
    work = 2 * STARTS * count * n * len(directions) * (len(directions) + 2 * n + 50)
    leftovers, quiet = np.empty((0, n + 1, n + 1)), 0
    while findings.rounds < min(max(WORK_LIMIT / work, QUIET_ROUNDS + 1), most):
        points = sampler.draw(examiner.frame, count, RADII[findings.rounds % len(RADII)])
        findings.rounds += 1
        if len(points) < count:
            continue
        blind = _blind_starts(directions, leftovers, examiner)
        starts = np.r_[blind, _project(_guesses(findings.group, examiner, plain), directions)]
        maps, losses = _problem(examiner.field, points, directions).solve(starts)
        before = len(findings.group)
        known = _absorb(maps[losses < HIT], findings, examiner)
        if findings.ended:
            break
        findings.hits += int(known[np.flatnonzero(losses < HIT) < len(blind)].sum())
        quiet += 1
        if len(findings.group) > before:
            findings.hits = quiet = 0
        if quiet >= QUIET_ROUNDS and findings.hits >= ENOUGH_HITS:
            break
        ranked = np.argsort(losses[: len(blind)])[: STARTS // 3]
        leftovers = maps[ranked[np.isfinite(losses[ranked])]]
    return findings


def _problem(field: Framed, points: np.ndarray, directions: np.ndarray) -> Problem:
    targets = field.value(points)
    speeds = np.linalg.norm(targets, axis=1)
    weights = np.eye(points.shape[1]) / (speeds + np.median(speeds) + 1e-150)[:, None, None]
    return Problem(field, points, targets, weights, directions, robust=True)


def _project(maps: np.ndarray, directions: np.ndarray) -> np.ndarray:
    identity = np.eye(maps.shape[-1])
    return identity + np.tensordot(
        np.tensordot(maps - identity, directions, ((1, 2), (1, 2))), directions, 1
    )


def _blind_starts(directions: np.ndarray, leftovers: np.ndarray, examiner: Examiner) -> np.ndarray:
    """Starts that favour no element of the group over another."""
    n, rng = examiner.n, examiner.sampler.rng
    maps = _project(as_maps(rng.normal(size=(STARTS, n, n))), directions)
    for _ in range(3):
        maps = _project(as_maps(nearest_orthogonal(maps[:, :n, :n])), directions)
    # Some are sheared, in case the frame does not make the group orthogonal.
    shears = _project(
        as_maps(np.eye(n) + rng.normal(size=(STARTS // 4, n, n)) / n**0.5), directions
    )
    maps[: len(shears)] = maps[: len(shears)] @ shears
    if len(leftovers):
        # A low local minimum is often right on some coordinates, and a product of two on more.
        first, second = leftovers[rng.integers(len(leftovers), size=(2, STARTS // 2))]
        jolts = np.tensordot(rng.normal(size=(STARTS // 2, len(directions))), directions, 1)
        products = first @ second + 0.4 * jolts * (n / len(directions)) ** 0.5
        maps = np.r_[maps, _project(as_maps(nearest_orthogonal(products[:, :n, :n])), directions)]
    if examiner.affine:
        maps[:, :n, n] = rng.normal(size=(len(maps), n)) * rng.choice([0.1, 1, 3], (len(maps), 1))
    return maps


def _guesses(group: Group, examiner: Examiner, plain: Frame) -> np.ndarray:
    """Relabellings of the user's variables, alone and times known elements, and translations."""
    n, rng, frame = examiner.n, examiner.sampler.rng, examiner.frame
    matrices = signed_permutations(n, STARTS // 2, rng)
    scales = plain.axes.diagonal()
    matrices[::2] *= scales[:, None] / scales
    maps = frame.adopt(as_maps(matrices, frame.centre - matrices @ frame.centre))
    maps[::3] = maps[::3] @ group.matrices[rng.integers(len(group), size=len(maps[::3]))]
    if not examiner.affine:
        return maps
    shifts = rng.normal(size=(STARTS // 2, n)) * rng.choice([3, 10, 30], (STARTS // 2, 1))
    shifts *= scales * (rng.random(shifts.shape) < 0.6)
    return np.r_[maps, as_maps(np.tile(np.eye(n), (len(shifts), 1, 1)), shifts @ frame.inverse.T)]


def _absorb(hits: np.ndarray, findings: Findings, examiner: Examiner) -> np.ndarray:
    """Add each true new symmetry to the group. Returns which hits are elements of it."""
    known, rejections = np.array([hit in findings.group for hit in hits], bool), 0
    if known.all():
        return known
    exact = known.copy()
    exact[~known] = examiner.errors(hits[~known], each=2) < TOLERANCE
    # Hits that are already exact go first, so that near misses cannot use up their turn.
    for index in np.argsort(~exact, kind="stable"):
        known[index] = (hit := hits[index]) in findings.group
        seen = any(np.abs(hit - miss).max() < 1e-3 for miss in findings.near_misses)
        if known[index] or rejections >= MAX_REJECTIONS or (seen and rejections):
            continue
        candidate = examiner.polish(hit[None])[0]
        known[index] = candidate in findings.group
        if known[index]:
            continue
        if not examiner.holds(candidate[None])[0]:
            rejections += 1
            if not seen:
                findings.near_misses.append(candidate)
            continue
        products = candidate @ findings.group.matrices[:32]
        if not (orders := matrix_orders(products, MAX_ELEMENT_ORDER)).all():
            findings.unbounded = products[orders.argmin()]
            break
        generators = np.r_[findings.group.generators, candidate[None]]
        try:
            findings.group = close(generators)
        except TooLarge:
            findings.overflow = generators
            break
    return known
