"""Descend from random starts, in rounds, until more rounds add nothing."""

from dataclasses import dataclass, replace

import numpy as np

from equiseek.answers.findings import Starts as Tally
from equiseek.groups.connected import Components
from equiseek.groups.lattice import Crystal
from equiseek.runtime.progress import Pulse
from equiseek.search.equations.assembly.assembler import Assembler, Closure
from equiseek.search.equations.assembly.budget import (
    LARGEST_DOUBLE_CHECKED,
    LARGEST_THOROUGH,
    MOST_CALLS,
    THOROUGH,
    Patience,
)
from equiseek.search.equations.assembly.verifier import Verifier
from equiseek.search.equations.descent.starts import Starts
from equiseek.solver import Problem, all_directions

RADII = (1, 0.3, 3, 0.1, 1, 10)
HIT, GAIN = 1e-8, 0.03
ENOUGH_HITS, FEWEST_HITS = 40, 12
QUIET_ROUNDS, HOPELESS_ROUNDS = 3, len(RADII)
# Work is counted in multiply-adds of one iteration, so that the answer does not depend on a clock.
ROUND_WORK, TOTAL_WORK = 5e8, 2.5e9
FEWEST_STARTS = 8
STIFF = 300
MOST_PLACED = 16  # hits of a round whose component is looked for


@dataclass(frozen=True)
class RoundSize:
    points: int
    starts: int
    work: float

    @classmethod
    def of(cls, n: int, unknowns: int, most_starts: int = THOROUGH.starts) -> "RoundSize | None":
        """None if too few starts can be afforded."""
        points = max(20 if n <= 6 else 10, 2 * unknowns // n)
        each = 2.0 * points * n * (unknowns * (unknowns + 2 * n + 50) + 4 * n * n)
        starts = int(min(most_starts, ROUND_WORK / each))
        return cls(points, starts, starts * each) if starts >= FEWEST_STARTS else None


class Descent:
    """`tally` counts the blind starts since the last new map."""

    def __init__(self, assembler: Assembler, verifier: Verifier) -> None:
        self._assembler, self._verifier, self._pulse = assembler, verifier, Pulse()
        self._starts = Starts(verifier, assembler.plain, assembler.structure.translations)
        self.is_thorough, self.rounds, self.tally = verifier.n <= LARGEST_THOROUGH, 0, Tally()
        self.was_cut_short = False

    def among_all_maps(self, patience: Patience) -> None:
        """Once something new is found, it goes on as long as any search."""
        verifier, assembler = self._verifier, self._assembler
        if not assembler.is_complete and len(verifier.directions):
            found = self.run(verifier.directions, patience)
            if found and patience != THOROUGH:
                self.run(verifier.directions, THOROUGH)
        everything = all_directions(verifier.n, verifier.affine)
        if (
            assembler.budget.after_a_proof
            and verifier.n <= LARGEST_DOUBLE_CHECKED
            and (assembler.is_complete or len(verifier.directions) < len(everything))
        ):
            # The constraints are computed numerically, so one round without them checks them. It
            # also shows the maps that a rounded constant spoils.
            tally = self.tally
            if self.run(everything, Patience(rounds=1)):
                self.run(everything, THOROUGH)
            else:
                self.tally = tally

    def run(self, directions: np.ndarray, patience: Patience) -> bool:
        """Among the maps that differ from the identity in these directions. True if any was new."""
        if not (size := RoundSize.of(self._verifier.n, len(directions), patience.starts)):
            return False
        first, quiet = self._assembler.closure(), 0
        allowed = TOTAL_WORK / (2 if isinstance(first, Components) else 1)
        for turn in range(min(patience.rounds, max(QUIET_ROUNDS + 1, int(allowed / size.work)))):
            if self._is_stuck() or (self._assembler.is_complete and patience.rounds > 1):
                break
            if self._verifier.sampler.calls > MOST_CALLS:
                self.was_cut_short = True
                break
            points = self._verifier.sampler.draw(
                self._verifier.frame, size.points, RADII[turn % len(RADII)]
            )
            self.rounds += 1
            if len(points) == size.points:
                quiet = 0 if self._round(points, directions, size.starts) else quiet + 1
                if self._has_seen_enough(quiet, turn * size.work):
                    break
        return self._assembler.closure() is not first

    def _round(self, points: np.ndarray, directions: np.ndarray, count: int) -> bool:
        """True if it enlarged the group."""
        before, verifier = self._assembler.closure(), self._verifier
        self._pulse.tell("Searching: round %d, with %d maps so far.", self.rounds, before.order)
        blind = self._starts.blind(directions, count)
        starts = np.r_[blind, self._starts.guesses(directions, before.sample, count)]
        maps, losses = problem_at(verifier, points, directions).solve(starts, gain=GAIN)
        self._starts.remember(maps[: len(blind)], losses[: len(blind)])

        hits = np.flatnonzero(losses < HIT)
        if isinstance(before, Components):
            hits = hits[np.linalg.cond(maps[hits]) < 1e5]
            hits = verifier.sampler.rng.permutation(hits)[:MOST_PLACED]
        known = self._assembler.offer_maps(maps[hits], verifier)
        if self._assembler.closure() is not before:
            self.tally = Tally()
            return True
        if isinstance(before, Crystal):  # between jumps, descent cannot pin a shift down
            known |= np.array([hit[:-1, :-1] in before.turns for hit in maps[hits]], bool)
        returned = maps[hits[known & (hits < len(blind))]]
        self.tally = replace(
            self.tally,
            tried=self.tally.tried + len(blind),
            returned=self.tally.returned + len(returned),
            confirming=self.tally.confirming + sum(not _is_trivial(m, before) for m in returned),
        )
        return False

    def _is_stuck(self) -> bool:
        closure = self._assembler.closure()
        is_exhausted = isinstance(closure, Components) and closure.is_exhausted
        return is_exhausted or self._assembler.group.endless is not None

    def _has_seen_enough(self, quiet_rounds: int, work: float) -> bool:
        tally, is_trivial = self.tally, self._assembler.group.order == 1
        # A bound that is not yet met may be loose, but is a reason to look for longer.
        has_bound = self._assembler.structure.count is not None and self.is_thorough
        is_quiet = quiet_rounds >= QUIET_ROUNDS * (2 if has_bound else 1)
        wanted = ENOUGH_HITS if work < TOTAL_WORK / 4 else FEWEST_HITS
        # Starts that only ever lead back to the identity will not confirm anything later either.
        is_settled = is_trivial or not 0 < tally.confirming < wanted / 3
        if is_quiet and (not self.is_thorough or (tally.returned >= wanted and is_settled)):
            return True
        # Where the starts can vouch for nothing, they go on only while they find something.
        useful = tally.returned if is_trivial else tally.confirming
        return quiet_rounds >= HOPELESS_ROUNDS and useful < quiet_rounds / 2


def _is_trivial(hit: np.ndarray, closure: Closure) -> bool:
    if isinstance(closure, Components):
        return closure.order == 1 or closure.component_of(closure.tamed(hit)) == 0
    return bool(np.abs(hit - np.eye(len(hit)))[:-1, :-1].max() < 1e-2)


def problem_at(verifier: Verifier, points: np.ndarray, directions: np.ndarray) -> Problem:
    points, targets = verifier.pairs(points)
    speeds = np.linalg.norm(targets, axis=1)
    weights = 1 / (speeds + np.median(speeds) + 1e-150)[:, None, None]
    paces = np.median(np.abs(targets), axis=0)
    if paces.max() > STIFF * paces.min():  # the fast equations would drown the slow ones
        weights = (
            np.eye(verifier.n)
            / (np.abs(targets) + paces + 1e-9 * paces.max())[..., None]
            / verifier.n**0.5
        )
    return Problem(verifier.field, points, targets, weights, directions, robust=True)
