"""From a known field to its findings, step by step. docs/equations.md explains the method."""

from dataclasses import dataclass, replace

import numpy as np

from equiseek.answers.details import Details, Method
from equiseek.answers.findings import Continuous, Coverage, Family, Findings
from equiseek.answers.verdict import is_unvouched_identity
from equiseek.checks.checker import Checker
from equiseek.dynamics.fields import BatchFunction, Frame, Reversal
from equiseek.dynamics.system import System
from equiseek.models.model import Model
from equiseek.runtime.progress import Pulse
from equiseek.search.equations.assembly.assembler import Assembler
from equiseek.search.equations.assembly.budget import (
    BRIEF,
    GLANCE,
    MOST_CALLS,
    MOST_GENERATORS,
    Budget,
    Patience,
)
from equiseek.search.equations.assembly.verifier import Verifier
from equiseek.search.equations.descent.balance import recentre
from equiseek.search.equations.descent.frames import frames_to_search, reexpanded
from equiseek.search.equations.descent.rounds import Descent
from equiseek.search.equations.finders import FINDERS
from equiseek.search.equations.findings.audit import audited
from equiseek.search.equations.findings.gather import findings_of, with_consequences
from equiseek.search.equations.reversal import find_reversal
from equiseek.search.equations.sampler import Sampler
from equiseek.search.equations.text.planes import jumps_beyond
from equiseek.search.equations.text.structure import Structure, read_structure

SOME_ROUNDING, MOST_ROUNDING = 1e-13, 1e-9
CANCELLATION = (
    "The field loses too many digits to cancellation for maps to be tested. "
    "Write it in variables that do not mix very different scales."
)
TOO_MANY_GENERATORS = (
    f"The group is continuous, of dimension {MOST_GENERATORS} or more, and too large to work "
    "out. Its permutations are listed. Study fewer cells."
)
TOO_MANY_CALLS = (
    f"The search stopped after {MOST_CALLS:,} calls of the function, so the group may be larger. "
    "Let it take all states at once, as an array (n, N), or write it so that it can be traced."
)
JUMPS = (
    "The function jumps and could not be traced. Descent does not feel a jump, so the group may be "
    "larger than what was found."
)
UNVOUCHED = (
    "No symmetry was found, but the function could not be traced, and too few random starts "
    "converged to rule one out. Give a `domain`, or write it so that it can be traced."
)
LINEAR = "The field is linear, so every regular matrix that commutes with its own is a symmetry."


@dataclass(frozen=True)
class Search:
    findings: Findings
    assembler: Assembler

    @property
    def frame(self) -> Frame:
        """Where it is natural to draw states."""
        return self.assembler.verifier.frame

    @property
    def size(self) -> tuple[int, int, bool]:
        """Whatever a frame finds is tested, so the one that finds the most is right."""
        group = self.assembler.group
        return len(group.lie_basis), group.order, not self.findings.doubts


def find_group(
    model: Model, *, affine: bool, seed: int, reversing: bool, is_brief: bool = False
) -> Search:
    """A search that `is_brief` does not check a proof by descent, and gives up sooner."""
    sampler, checker, pulse = Sampler.of(model, seed), Checker(model), Pulse()
    structure = read_structure(model, sampler, checker, affine)
    pulse.tell("Found the permutations, and going on to other maps.")
    details = Details(
        method=Method.EQUATIONS,
        read=model.summary,
        affine=affine,
        seed=seed,
        map=model.is_map,
    )
    blank = Findings(variables=model.variables, elements=[], details=details, coverage=Coverage())
    budget = Budget.of(len(model.variables), structure.form is not None, reversing, is_brief)
    search = _in_the_best_frame(blank, checker, structure, sampler, budget)
    found = with_consequences(search.findings)
    kind = Reversal.MAP if model.is_map else Reversal.FLOW
    if reversing:
        found = replace(found, reversing=find_reversal(search.assembler, kind, affine))
    if structure.form and structure.form.is_linear and isinstance(found.group, Continuous):
        found = replace(found, remarks=(*found.remarks, LINEAR))
    if isinstance(model.field, BatchFunction) and _may_hide_in_a_jump(search, structure, sampler):
        found = replace(found, doubts=(*found.doubts, JUMPS))
    elif isinstance(model.field, BatchFunction) and is_unvouched_identity(found):
        found = replace(found, doubts=(UNVOUCHED,))
    if model.doubt and (found.claimed_maps or isinstance(found.group, Continuous)):
        found = replace(found, doubts=(*found.doubts, model.doubt))
    return replace(search, findings=audited(found, checker, kind))


def _may_hide_in_a_jump(search: Search, structure: Structure, sampler: Sampler) -> bool:
    """Every symmetry permutes the planes of the jumps. So none hides if those are all known, if
    they fix a frame, and if each of their permutations was found to hold.
    """
    hidden, known = structure.hidden, np.empty((0, len(structure.variables) + 1))
    if hidden and hidden.frame and hidden.order <= search.assembler.group.order:
        known = hidden.forms
    return jumps_beyond(sampler, search.frame, known)


def _in_the_best_frame(
    blank: Findings, checker: Checker, structure: Structure, sampler: Sampler, budget: Budget
) -> Search:
    is_settled = structure.is_complete and not budget.after_a_proof
    frames, plain = [structure.frame], structure.frame
    has_descent = budget.all_entries and not is_settled
    if budget.patience == BRIEF and structure.shows_no_other_centre:
        budget, plain = replace(budget, patience=GLANCE), recentre(sampler.typical, plain)
        frames = [plain]
    elif has_descent:
        frames, plain = frames_to_search(sampler.typical, structure)
        if not (structure.form or any(_keeps_its_digits(sampler, each) for each in frames)):
            frames, plain = [structure.frame], structure.frame  # balancing ran off along a symmetry
    scales, searches = plain.axes.diagonal(), list[Search]()
    blank = replace(blank, details=replace(blank.details, scales=scales.tolist()))
    for frame in frames:
        verifier = Verifier(sampler, frame, structure.affine)
        verifier = _with_less_rounding(verifier) if has_descent else verifier
        if searches and not _may_find_more(verifier, searches[0]):
            break
        checker.look_around(frame.centre, scales)
        # Once one frame has an answer, the other only has to show that it knows no better.
        patience = BRIEF if searches and not searches[0].findings.doubts else budget.patience
        assembler = Assembler(structure, verifier, plain, checker, budget)
        searches.append(_assembled(blank, assembler, patience if has_descent else None))
    return max(searches, key=lambda search: search.size)


def _assembled(blank: Findings, assembler: Assembler, patience: Patience | None) -> Search:
    """Every finder in turn, and then a descent, unless there is no `patience` for one."""
    assembler.searched[Family.RELABELLINGS] = assembler.structure.has_all_relabellings
    if patience and assembler.verifier.rounding_level > MOST_ROUNDING:
        doubts = () if assembler.is_complete else (CANCELLATION,)
        return Search(replace(findings_of(blank, assembler, None), doubts=doubts), assembler)
    for find in FINDERS:
        find(assembler)
    descent = None
    if patience and assembler.can_close:
        (descent := Descent(assembler, assembler.verifier)).among_all_maps(patience)
    found = findings_of(blank, assembler, descent)
    if not assembler.budget.all_entries and len(assembler.group.lie_basis) == MOST_GENERATORS:
        found = replace(found, doubts=(TOO_MANY_GENERATORS,))
    if descent and descent.was_cut_short:
        found = replace(found, doubts=(*found.doubts, TOO_MANY_CALLS))
    return Search(found, assembler)


def _keeps_its_digits(sampler: Sampler, frame: Frame) -> bool:
    aside = replace(sampler, rng=np.random.default_rng(0))
    return Verifier(aside, frame, affine=False).rounding_level <= MOST_ROUNDING


def _may_find_more(verifier: Verifier, first: Search) -> bool:
    dimension = len(first.assembler.group.lie_basis)
    return not (first.assembler.is_complete or (dimension and dimension >= len(verifier.algebra)))


def _with_less_rounding(verifier: Verifier) -> Verifier:
    sampler, frame = verifier.sampler, verifier.frame
    # Exact arithmetic on rounded constants would only lay bare their rounding.
    if not isinstance(sampler.field, System) or sampler.field.is_rounded:
        return verifier
    if verifier.rounding_level <= SOME_ROUNDING:
        return verifier
    field = reexpanded(sampler.field, frame)
    return Verifier(replace(sampler, field=field), frame, verifier.affine) if field else verifier
