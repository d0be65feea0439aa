"""Search a known field in rounds, closing what is found, until more rounds add nothing."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from equiseek.dynamics.fields import as_maps
from equiseek.groups.closure import TooLarge, matrix_orders
from equiseek.groups.connected import Components
from equiseek.groups.lattice import Crystal
from equiseek.groups.matrix_group import MatrixGroup
from equiseek.runtime.progress import Pulse
from equiseek.search.known.descent.examiner import LARGEST_UNCONSTRAINED, TOLERANCE, Examiner
from equiseek.search.known.descent.starts import Starts
from equiseek.search.solver import Problem, all_directions

RADII = (1, 0.3, 3, 0.1, 1, 10)
HIT, GAIN = 1e-8, 0.03
ENOUGH_HITS, FEWEST_HITS = 40, 12
QUIET_ROUNDS, MAX_ROUNDS = 3, 48
# Work is counted in multiply-adds of one iteration, so that the answer does not depend on a clock.
ROUND_WORK, TOTAL_WORK, POLISHING_WORK = 5e8, 2.5e9, 3e8
MOST_STARTS, FEWEST_STARTS = 64, 8
MAX_ELEMENT_ORDER = 2000
MAX_REJECTIONS = 6
STIFF = 300
LARGEST_THOROUGH = 12  # dimensions, up to which random starts should reach any symmetry
MOST_PLACED = 16  # hits of a round whose component is looked for
Group = MatrixGroup | Crystal | Components


@dataclass
class Findings:
    """Maps are in the examiner's frame. `hits` counts blind starts that found nothing new."""

    group: Group
    bound: int | None = None  # proved, on the order of a finite group
    rounds: int = 0
    hits: int = 0
    endless: np.ndarray | None = None  # a symmetry with which the group could not be closed
    rejected: list[np.ndarray] = field(default_factory=list)
    pulse: Pulse = field(default_factory=Pulse)

    @property
    def complete(self) -> bool:
        return isinstance(self.group, MatrixGroup) and self.group.order == self.bound

    @property
    def near_misses(self) -> np.ndarray:
        return np.array([miss for miss in self.rejected if miss not in self.group])


def search(
    findings: Findings,
    examiner: Examiner,
    starts: Starts,
    likely: Callable[[], list[np.ndarray]],
    patience: int,
) -> None:
    """Add to the findings. `likely` gives small spaces of maps that are worth a round each.

    The search ends after `patience` rounds, unless they found something.
    """
    everything, small = (
        all_directions(examiner.n, examiner.affine),
        examiner.n <= LARGEST_UNCONSTRAINED,
    )
    if not findings.complete:
        for directions in [] if small else likely():
            run_rounds(findings, examiner, starts, directions, 1)
            findings.hits = 0
        if len(examiner.directions):
            before = findings.group
            run_rounds(findings, examiner, starts, examiner.directions, patience)
            if patience < MAX_ROUNDS and findings.group is not before:
                run_rounds(findings, examiner, starts, examiner.directions, MAX_ROUNDS)
    if small and (findings.complete or len(examiner.directions) < len(everything)):
        # The constraints are computed numerically, so one round without them checks them. It also
        # shows the maps that a rounded constant spoils.
        before, hits = findings.group, findings.hits
        run_rounds(findings, examiner, starts, everything, 1)
        if findings.group is before:
            findings.hits = hits
        else:
            run_rounds(findings, examiner, starts, everything, MAX_ROUNDS)


def run_rounds(
    findings: Findings, examiner: Examiner, starts: Starts, directions: np.ndarray, most: int
) -> None:
    count, work = size_of_round(examiner.n, len(directions))
    number = int(min(MOST_STARTS, ROUND_WORK / work))
    if number < FEWEST_STARTS:
        return
    total = TOTAL_WORK / (2 if isinstance(findings.group, Components) else 1)
    quiet = 0
    for turn in range(min(most, max(QUIET_ROUNDS + 1, int(total / number / work)))):
        if findings.endless is not None or (findings.complete and most > 1):
            break
        findings.pulse.tell(
            "Searching: round %d, with %d maps so far.", findings.rounds + 1, findings.group.order
        )
        points = examiner.sampler.draw(examiner.frame, count, RADII[turn % len(RADII)])
        findings.rounds += 1
        if len(points) < count:
            continue
        blind = starts.blind(directions, number)
        guesses = starts.guesses(directions, findings.group.sample, number)
        maps, losses = problem_at(examiner, points, directions).solve(
            np.r_[blind, guesses], gain=GAIN
        )
        before, reached = findings.group, np.flatnonzero(losses < HIT)
        if isinstance(before, Components):
            reached = reached[np.linalg.cond(maps[reached]) < 1e5]
            reached = examiner.sampler.rng.permutation(reached)[:MOST_PLACED]
        known = absorb(maps[reached], findings, examiner)
        findings.hits += int(known[reached < len(blind)].sum())
        quiet += 1
        if findings.group is not before:
            findings.hits = quiet = 0
        # A bound that is not yet met may be loose, but is a reason to look for longer.
        wanted = ENOUGH_HITS if turn * number * work < TOTAL_WORK / 4 else FEWEST_HITS
        if quiet >= QUIET_ROUNDS * (2 if findings.bound else 1) and findings.hits >= wanted:
            break
        if examiner.n > LARGEST_THOROUGH and findings.hits < quiet - 4:  # it would not get enough
            break
        starts.remember(maps[: len(blind)], losses[: len(blind)])


def size_of_round(n: int, unknowns: int) -> tuple[int, float]:
    """The number of points, and the work for each random start."""
    count = max(20 if n <= 6 else 10, 2 * unknowns // n)
    return count, 2.0 * count * n * (unknowns * (unknowns + 2 * n + 50) + 4 * n * n)


def problem_at(examiner: Examiner, points: np.ndarray, directions: np.ndarray) -> Problem:
    points, targets = examiner.pairs(points)
    speeds = np.linalg.norm(targets, axis=1)
    weights = 1 / (speeds + np.median(speeds) + 1e-150)[:, None, None]
    paces = np.median(np.abs(targets), axis=0)
    if paces.max() > STIFF * paces.min():  # the fast equations would drown the slow ones
        weights = (
            np.eye(examiner.n)
            / (np.abs(targets) + paces + 1e-9 * paces.max())[..., None]
            / examiner.n**0.5
        )
    return Problem(examiner.field, points, targets, weights, directions, robust=True)


def absorb(
    hits: np.ndarray, findings: Findings, examiner: Examiner, tolerance: float = TOLERANCE
) -> np.ndarray:
    """Add each true new symmetry to the group. Returns which hits are elements of it."""
    if isinstance(findings.group, Components) and len(hits):
        hits = np.array([findings.group.tamed(hit) for hit in hits])
    known, rejections, group = (
        np.array([hit in findings.group for hit in hits], bool),
        0,
        findings.group,
    )
    if known.all():
        return known
    exact, work = known.copy(), 0
    exact[~known] = examiner.errors(hits[~known], each=2) < TOLERANCE
    # Hits that are already exact go first, so that near misses cannot use up their turn.
    for index in np.argsort(~exact, kind="stable"):
        hit = hits[index]
        known[index] |= not known[index] and findings.group is not group and hit in findings.group
        seen = any(np.abs(hit - miss).max() < 1e-3 for miss in findings.rejected)
        if known[index] or rejections >= MAX_REJECTIONS or (seen and rejections):
            continue
        if (
            not exact[index]
            and (work := work + 50 * examiner.n * len(examiner.directions) ** 2) > POLISHING_WORK
        ):
            continue
        candidate = hit if exact[index] and examiner.n > 20 else examiner.polish(hit[None])[0]
        known[index] = np.abs(candidate - hit).max() > 1e-7 and candidate in findings.group
        if known[index]:
            continue
        if not examiner.holds(candidate[None], tolerance)[0]:
            rejections += 1
            findings.rejected += [candidate] * (not seen)
            continue
        try:
            findings.group = _extended(findings.group, candidate, examiner)
        except TooLarge:
            findings.endless = candidate
            break
    return known


def _extended(group: Group, candidate: np.ndarray, examiner: Examiner) -> Group:
    if isinstance(group, Components):
        return group.extended(candidate)
    products = (
        candidate @ np.r_[np.eye(len(candidate))[None], group.sample(examiner.sampler.rng, 16)]
    )
    powers = np.linalg.matrix_power(products, 2**20)
    bounded = np.abs(powers) < 1e3 * (1 + np.abs(products).max())
    if (
        not bounded[:, :-1, :-1].all()
        or not matrix_orders(as_maps(candidate[None, :-1, :-1]), MAX_ELEMENT_ORDER).all()
    ):
        raise TooLarge
    if isinstance(group, MatrixGroup) and bounded.all():
        return group.extended(candidate)
    return _with_shortest_translations(Crystal(np.r_[group.generators, candidate[None]]), examiner)


def _with_shortest_translations(group: Crystal, examiner: Examiner) -> Crystal:
    """A hit may lie many periods away."""
    for shift in group.lattice:
        fractions = as_maps(np.tile(np.eye(examiner.n), (59, 1, 1)), shift / np.c_[60:1:-1])
        likely = fractions[examiner.errors(fractions, np.array([0.3, 1.0]), 2) < 100 * TOLERANCE]
        if len(likely) and examiner.holds(likely[:1])[0]:
            group = group.extended(likely[0])
    return group
