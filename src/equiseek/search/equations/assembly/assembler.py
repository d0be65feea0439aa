"""Test what the finders propose, and add what holds to the one group."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from equiseek.answers.check import Outcome
from equiseek.answers.element import Element, homogeneous
from equiseek.answers.findings import Family
from equiseek.checks.checker import Checker
from equiseek.checks.claim import Claim
from equiseek.dynamics.fields import Frame, as_maps
from equiseek.groups.closure import TooLarge, matrix_orders
from equiseek.groups.connected import Components
from equiseek.groups.lattice import MOST_COSETS, Crystal
from equiseek.groups.matrix_group import MatrixGroup
from equiseek.search.equations.assembly.budget import Budget
from equiseek.search.equations.assembly.elements import (
    WORKING_RADII,
    adds_only_totals,
    as_elements,
    basis_of,
)
from equiseek.search.equations.assembly.networks import Network
from equiseek.search.equations.assembly.verifier import CHECK_RADII, GROSS, TOLERANCE, Verifier
from equiseek.search.equations.text.relabellings import Relabellings
from equiseek.search.equations.text.structure import Structure

MAX_ELEMENT_ORDER, MAX_REJECTIONS = 2000, 6
POLISHING_WORK = 3e8  # multiply-adds, for one batch of proposals
MOST_LISTED_COMPONENTS, MOST_LISTED_MOVES, MOST_CENTRAL = 48, 400, 24
Closure = MatrixGroup | Crystal | Components


@dataclass(frozen=True)
class SymmetryGroup:
    """Its generators are in the user's variables, and are held at any size.

    `closure` is the same group worked out, in the search's frame, so that it can place any map. It
    is None while the relabellings say it all, and where cosets or components are too many to list.
    """

    relabellings: Relabellings
    lie_basis: tuple[Element, ...] = ()
    translations: tuple[Element, ...] = ()
    further: tuple[Element, ...] = ()  # maps that enlarged the discrete part
    index: int | None = 1  # by which those multiply the cosets, where there is no closure to count
    closure: Closure | None = None
    endless: np.ndarray | None = None  # a symmetry with which it could not be closed

    @property
    def order(self) -> int:
        """Of the discrete part, as far as it is known."""
        return self.closure.order if self.closure else self.relabellings.order

    @property
    def is_periodic(self) -> bool:
        return isinstance(self.closure, Crystal) if self.closure else bool(self.translations)

    @property
    def known_moves(self) -> list[Element]:
        return [self.relabellings.element(move) for move in self.relabellings.moves]


class Assembler:
    """Matrices are in the verifier's frame. `plain` only rescales the user's variables."""

    def __init__(
        self,
        structure: Structure,
        verifier: Verifier,
        plain: Frame,
        checker: Checker,
        budget: Budget,
    ) -> None:
        self.structure, self.verifier, self.plain, self.budget = structure, verifier, plain, budget
        self.group, self.checker = SymmetryGroup(structure.relabellings), checker
        self.searched: dict[Family, bool] = {}  # and whether in full
        self.rejected: list[np.ndarray] = []

    @property
    def is_complete(self) -> bool:
        count, closure = self.structure.count, self.group.closure
        is_finite = closure is None or isinstance(closure, MatrixGroup)
        return count is not None and is_finite and self.group.order == count.bound

    @cached_property
    def can_close(self) -> bool:
        """Whether the cosets or components are few enough to list. Ask once the motions are in."""
        group, known = self.group, self.group.relabellings
        if not group.lie_basis:
            has_room = self.budget.all_entries and 4 * known.order <= MOST_COSETS
            return has_room or not len(self.structure.translations)
        if not self.budget.all_entries or known.order <= MOST_LISTED_COMPONENTS:
            return self.budget.all_entries
        cells = Network.of(group.lie_basis, known, self.plain.axes.diagonal()).on_cells
        rates = self.verifier.field.value(self.verifier.sampler.draw(self.verifier.frame, 8))
        are_few = cells is not None and cells.order <= MOST_LISTED_COMPONENTS
        return are_few and not adds_only_totals(self.verifier.algebra[:, :-1, :-1], rates)

    def closure(self) -> Closure:
        """Only if `can_close`."""
        if self.group.closure is None:
            frame, known = self.verifier.frame, self.group.relabellings
            generators = frame.adopt(known.maps())
            if self.group.lie_basis:
                self.group = replace(self.group, closure=Components(self.verifier.algebra))
                self.offer_maps(np.r_[self._central_relabellings(), generators])
            else:
                axes = self.structure.axes_in(frame, self.plain)
                self.group = replace(self.group, closure=MatrixGroup(generators, axes, known.order))
        assert self.group.closure is not None
        return self.group.closure

    def offer_lie_basis(self, rows: np.ndarray) -> None:
        """A basis [E | e] in the user's units, which passed the test of the derivatives."""
        verifier = self.verifier
        if self.budget.all_entries and len(verifier.algebra) < len(rows):
            claims = [Claim.of(each, is_infinitesimal=True) for each in basis_of(rows, verifier)]
            if all(map(self.checker.proves, claims)):  # it was only rounding that failed them
                verifier.algebra = verifier.null_space
            rows = verifier.frame.export(verifier.algebra)[:, :-1]
        self.group = replace(self.group, lie_basis=tuple(basis_of(rows, verifier)))

    def offer_translations(self, shifts: list[Element]) -> None:
        decisions = self.checker.decide_all([Claim.of(each) for each in shifts])
        held = [
            s for s, each in zip(shifts, decisions, strict=True) if each.outcome is Outcome.HOLDS
        ]
        self.group = replace(self.group, translations=tuple(held))
        # Beside motions, they can make the components endless, which would stop the other finders.
        if self.can_close and not self.group.lie_basis:
            self.offer_elements(held)

    def offer_elements(self, elements: list[Element], index: int | None = None) -> None:
        """Maps in the user's variables. Each is known to enlarge the group `index` times."""
        if self.can_close and elements:
            self.offer_maps(self.verifier.frame.adopt(np.array([homogeneous(e) for e in elements])))
            return
        for element in elements:
            if self.checker.decide(Claim.of(element)).outcome is Outcome.HOLDS:
                total = index and self.group.index and index * self.group.index
                self.group = replace(
                    self.group, further=(*self.group.further, element), index=total
                )

    def offer_maps(
        self, hits: np.ndarray, verifier: Verifier | None = None, tolerance: float = TOLERANCE
    ) -> np.ndarray:
        """Polish and test approximate maps. Returns which were elements of the group already."""
        first, verifier = self.closure(), verifier or self.verifier
        if isinstance(first, Components) and len(hits):
            hits = np.array([first.tamed(hit) for hit in hits])
        if (known := np.array([hit in first for hit in hits], bool)).all():
            return known
        exact, rejections = known.copy(), 0
        radii = CHECK_RADII if self.budget.all_entries else WORKING_RADII
        exact[~known] = verifier.errors(hits[~known], radii, each=2) < TOLERANCE
        # Hits that are already exact go first, so that near misses cannot use up their turn.
        turns = np.argsort(~exact, kind="stable")[: exact.sum() + self._polishes(verifier)]
        for number in turns[~known[turns]]:
            hit, closure = hits[number], self.closure()
            known[number] = closure is not first and hit in closure
            seen = any(np.abs(hit - miss).max() < 1e-3 for miss in self.rejected)
            if known[number] or rejections >= MAX_REJECTIONS or (seen and rejections):
                continue
            candidate = hit if exact[number] and verifier.n > 20 else verifier.polish(hit[None])[0]
            known[number] = np.abs(candidate - hit).max() > 1e-7 and candidate in closure
            if known[number]:
                continue
            if not self.is_symmetry(candidate, verifier, tolerance):
                rejections += 1
                self.rejected += [] if seen else [candidate]
            elif not self._extend(candidate):
                break
        return known

    def is_symmetry(
        self, candidate: np.ndarray, verifier: Verifier, tolerance: float = TOLERANCE
    ) -> bool:
        """Rounding can fail a true map, as in 2/(1 + exp(-x)) - 1, so the prover has a say."""
        if verifier.holds(candidate[None], tolerance)[0]:
            return True
        if not self.checker.can_prove or verifier.errors(candidate[None], np.ones(1))[0] > GROSS:
            return False
        (element,) = as_elements(candidate[None], verifier)
        return self.checker.proves(Claim.of(element, reversal=verifier.reversal))

    def _polishes(self, verifier: Verifier) -> int:
        """How many inexact maps of one batch can be afforded."""
        if verifier is self.verifier and not self.budget.all_entries:
            return 0
        return int(POLISHING_WORK / (1 + 50 * verifier.n * len(verifier.directions) ** 2))

    def _extend(self, symmetry: np.ndarray) -> bool:
        """False if the group cannot be closed with it."""
        try:
            closure = _extended(self.closure(), symmetry, self.verifier)
        except TooLarge:
            self.group = replace(self.group, endless=symmetry)
            return False
        rows = self.verifier.frame.export(symmetry)[:-1]
        further = (*self.group.further, Element(rows[:, :-1], rows[:, -1], 0.0))
        self.group = replace(self.group, closure=closure, further=further)
        return True

    def _central_relabellings(self) -> np.ndarray:
        """A few that commute with the motions. They reveal a direct product."""
        known, algebra = self.group.relabellings, self.verifier.algebra
        moves = known.permutations.elements() if known.order <= MOST_LISTED_MOVES else known.moves
        sign_changes = (moves[:, ::2] % 2).sum(axis=1)
        maps = self.verifier.frame.adopt(known.maps(moves[np.argsort(sign_changes, kind="stable")]))
        commutators = maps[:, None] @ algebra - algebra @ maps[:, None]
        return maps[np.abs(commutators).max(axis=(1, 2, 3), initial=0) < 1e-8][:MOST_CENTRAL]


def _extended(closure: Closure, symmetry: np.ndarray, verifier: Verifier) -> Closure:
    if isinstance(closure, Components):
        return closure.extended(symmetry)
    others = np.r_[np.eye(len(symmetry))[None], closure.sample(verifier.sampler.rng, 16)]
    products = symmetry @ others
    bounded = np.abs(np.linalg.matrix_power(products, 2**20)) < 1e3 * (1 + np.abs(products).max())
    comes_back = matrix_orders(as_maps(symmetry[None, :-1, :-1]), MAX_ELEMENT_ORDER).all()
    if not (comes_back and bounded[:, :-1, :-1].all()):
        raise TooLarge
    if isinstance(closure, MatrixGroup) and bounded.all():
        return closure.extended(symmetry)
    crystal = Crystal(np.r_[closure.generators, symmetry[None]])
    for shift in crystal.lattice:  # a hit may lie many periods away
        fractions = as_maps(np.eye(verifier.n), shift / np.c_[60:1:-1])
        likely = fractions[verifier.errors(fractions, WORKING_RADII, 2) < 100 * TOLERANCE]
        if len(likely) and verifier.holds(likely[:1])[0]:
            crystal = crystal.extended(likely[0])
    return crystal
