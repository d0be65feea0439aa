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
QUIET_ROUNDS, HOPELESS_ROUNDS, MAX_ROUNDS = 3, len(RADII), 48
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
class Descent:
    """Maps are in the examiner's frame. Since the last new map, `hits` blind starts reached a known
    one, and `confirmations` of them one that is not the identity.
    """

    group: Group
    bound: int | None = None  # proved, on the order of a finite group
    rounds: int = 0
    hits: int = 0
    confirmations: int = 0
    starts: int = 0
    endless: np.ndarray | None = None  # a symmetry with which the group could not be closed
    rejected: list[np.ndarray] = field(default_factory=list)
    pulse: Pulse = field(default_factory=Pulse)

    @property
    def complete(self) -> bool:
        return isinstance(self.group, MatrixGroup) and self.group.order == self.bound

    @property
    def is_trivial(self) -> bool:
        """Whether only the identity, or its component or coset, is known."""
        return self.group.order == 1

    def forget_starts(self) -> None:
        self.starts = self.hits = self.confirmations = 0

    @property
    def near_misses(self) -> np.ndarray:
        return np.array([miss for miss in self.rejected if miss not in self.group])


def search(
    descent: Descent,
    examiner: Examiner,
    starts: Starts,
    likely: Callable[[], list[np.ndarray]],
    patience: int,
) -> None:
    """Add to the descent. `likely` gives small spaces of maps that are worth a round each.

    The search ends after `patience` rounds, unless they found something.
    """
    everything = all_directions(examiner.n, examiner.affine)
    small = examiner.n <= LARGEST_UNCONSTRAINED
    if not descent.complete:
        for directions in [] if small else likely():
            run_rounds(descent, examiner, starts, directions, 1)
            descent.forget_starts()
        if len(examiner.directions):
            before = descent.group
            run_rounds(descent, examiner, starts, examiner.directions, patience)
            if patience < MAX_ROUNDS and descent.group is not before:
                run_rounds(descent, examiner, starts, examiner.directions, MAX_ROUNDS)
    if small and (descent.complete or len(examiner.directions) < len(everything)):
        # The constraints are computed numerically, so one round without them checks them. It also
        # shows the maps that a rounded constant spoils.
        before, counts = descent.group, (descent.starts, descent.hits, descent.confirmations)
        run_rounds(descent, examiner, starts, everything, 1)
        if descent.group is before:
            descent.starts, descent.hits, descent.confirmations = counts
        else:
            run_rounds(descent, examiner, starts, everything, MAX_ROUNDS)


def run_rounds(
    descent: Descent, examiner: Examiner, starts: Starts, directions: np.ndarray, most: int
) -> None:
    count, work = size_of_round(examiner.n, len(directions))
    number = int(min(MOST_STARTS, ROUND_WORK / work))
    if number < FEWEST_STARTS:
        return
    total = TOTAL_WORK / (2 if isinstance(descent.group, Components) else 1)
    quiet, is_thorough = 0, examiner.n <= LARGEST_THOROUGH
    for turn in range(min(most, max(QUIET_ROUNDS + 1, int(total / number / work)))):
        if descent.endless is not None or (descent.complete and most > 1):
            break
        if isinstance(descent.group, Components) and descent.group.is_exhausted:
            break
        descent.pulse.tell(
            "Searching: round %d, with %d maps so far.", descent.rounds + 1, descent.group.order
        )
        points = examiner.sampler.draw(examiner.frame, count, RADII[turn % len(RADII)])
        descent.rounds += 1
        if len(points) < count:
            continue
        blind = starts.blind(directions, number)
        guesses = starts.guesses(directions, descent.group.sample, number)
        maps, losses = problem_at(examiner, points, directions).solve(
            np.r_[blind, guesses], gain=GAIN
        )
        before, reached = descent.group, np.flatnonzero(losses < HIT)
        if isinstance(before, Components):
            reached = reached[np.linalg.cond(maps[reached]) < 1e5]
            reached = examiner.sampler.rng.permutation(reached)[:MOST_PLACED]
        known = absorb(maps[reached], descent, examiner)
        if isinstance(before, Crystal):  # between jumps, descent cannot pin a shift down
            known |= np.array([hit[:-1, :-1] in before.turns for hit in maps[reached]], bool)
        returned = maps[reached[known & (reached < len(blind))]]
        descent.starts += len(blind)
        descent.hits += len(returned)
        descent.confirmations += sum(not _is_trivial(hit, before) for hit in returned)
        quiet += 1
        if descent.group is not before:
            descent.forget_starts()
            quiet = 0
        # A bound that is not yet met may be loose, but is a reason to look for longer.
        wanted = ENOUGH_HITS if turn * number * work < TOTAL_WORK / 4 else FEWEST_HITS
        is_quiet = quiet >= QUIET_ROUNDS * (2 if descent.bound and is_thorough else 1)
        # Starts that only ever lead back to the identity will not confirm anything later either.
        is_settled = descent.is_trivial or not 0 < descent.confirmations < wanted / 3
        if is_quiet and descent.hits >= wanted and is_settled:
            break
        # Where the starts can vouch for nothing, they go on only while they find something.
        useful = descent.hits if descent.is_trivial else descent.confirmations
        if (quiet >= HOPELESS_ROUNDS and useful < quiet / 2) or (is_quiet and not is_thorough):
            break
        starts.remember(maps[: len(blind)], losses[: len(blind)])


def _is_trivial(hit: np.ndarray, group: Group) -> bool:
    if isinstance(group, Components):
        return group.order == 1 or group.component_of(group.tamed(hit)) == 0
    return bool(np.abs(hit - np.eye(len(hit)))[:-1, :-1].max() < 1e-2)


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
    hits: np.ndarray, descent: Descent, examiner: Examiner, tolerance: float = TOLERANCE
) -> np.ndarray:
    """Add each true new symmetry to the group. Returns which hits are elements of it."""
    if isinstance(descent.group, Components) and len(hits):
        hits = np.array([descent.group.tamed(hit) for hit in hits])
    group, rejections = descent.group, 0
    known = np.array([hit in group for hit in hits], bool)
    if known.all():
        return known
    exact, work = known.copy(), 0
    exact[~known] = examiner.errors(hits[~known], each=2) < TOLERANCE
    # Hits that are already exact go first, so that near misses cannot use up their turn.
    for index in np.argsort(~exact, kind="stable"):
        hit = hits[index]
        if not known[index] and descent.group is not group:
            known[index] = hit in descent.group
        seen = any(np.abs(hit - miss).max() < 1e-3 for miss in descent.rejected)
        if known[index] or rejections >= MAX_REJECTIONS or (seen and rejections):
            continue
        if not exact[index]:
            work += 50 * examiner.n * len(examiner.directions) ** 2
            if work > POLISHING_WORK:
                continue
        candidate = hit if exact[index] and examiner.n > 20 else examiner.polish(hit[None])[0]
        known[index] = np.abs(candidate - hit).max() > 1e-7 and candidate in descent.group
        if known[index]:
            continue
        if not examiner.holds(candidate[None], tolerance)[0]:
            rejections += 1
            if not seen:
                descent.rejected.append(candidate)
            continue
        try:
            descent.group = _extended(descent.group, candidate, examiner)
        except TooLarge:
            descent.endless = candidate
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
