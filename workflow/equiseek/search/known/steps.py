"""From a known field to its findings, step by step. docs/equations.md explains the method."""

from dataclasses import dataclass, replace

import numpy as np

from equiseek.answers.describe import headline
from equiseek.answers.details import Details, Method
from equiseek.answers.element import LARGEST_LISTED
from equiseek.answers.findings import Continuous, Coverage, Family, Findings
from equiseek.answers.result import Result
from equiseek.answers.verdict import verdict_of
from equiseek.dynamics.fields import Frame, Reversal
from equiseek.dynamics.system import System
from equiseek.groups.lattice import MOST_COSETS
from equiseek.models.model import Model
from equiseek.runtime.progress import Pulse
from equiseek.search.known.descent.all_maps import descend
from equiseek.search.known.descent.examiner import LARGEST_UNCONSTRAINED, Examiner
from equiseek.search.known.descent.frames import frames_to_search
from equiseek.search.known.descent.reexpansion import reexpanded
from equiseek.search.known.descent.rounds import MAX_ROUNDS, Group
from equiseek.search.known.reversal import find_reversal
from equiseek.search.known.sampler import Sampler
from equiseek.search.known.text.structure import Structure, read_structure
from equiseek.search.known.verdict import continuous, finite, large, searched
from equiseek.search.known.verdict.audit import audited
from equiseek.search.known.verdict.consequences import with_consequences
from equiseek.search.known.verdict.networks import Network

SOME_ROUNDING, MOST_ROUNDING = 1e-13, 1e-9
MOST_LISTED_COMPONENTS = 48
CANCELLATION = (
    "The field loses too many digits to cancellation for maps to be tested. "
    "Write it in variables that do not mix very different scales."
)
LINEAR = "The field is linear, so every regular matrix that commutes with its own is a symmetry."
TRY_AFFINE = (
    "The field has periodic terms. --affine also seeks translations, and maps about other centres."
)


@dataclass(frozen=True)
class Outcome:
    """`frame` is where it is natural to draw states. After a descent, `group` is held in it."""

    findings: Findings
    frame: Frame
    examiner: Examiner | None = None
    group: Group | None = None


def find_group(model: Model, *, affine: bool, seed: int, reversing: bool) -> Outcome:
    sampler, pulse = Sampler.of(model, seed), Pulse()
    structure = read_structure(sampler, affine)
    pulse.tell("Found the relabellings, and going on to other maps.")
    details = Details(
        method=Method.EQUATIONS,
        read=model.summary,
        affine=affine,
        seed=seed,
        map=model.is_map,
        scales=structure.frame.axes.diagonal().tolist(),
    )
    blank = Findings(variables=model.variables, elements=[], details=details, coverage=Coverage())
    outcome = _beyond_the_text(blank, structure, sampler, reversing)
    found = with_consequences(outcome.findings)
    if reversing:
        kind = Reversal.MAP if model.is_map else Reversal.FLOW
        reversal = find_reversal(structure, outcome.examiner, outcome.group, kind, affine)
        found = replace(found, reversing=reversal)
    if not affine and isinstance(model.field, System) and model.field.has_periodic_terms:
        found = replace(found, remarks=(*found.remarks, TRY_AFFINE))
    if structure.form and structure.form.is_linear and isinstance(found.group, Continuous):
        found = replace(found, remarks=(*found.remarks, LINEAR))
    found = audited(found, model, structure.relabellings, outcome.frame.centre)
    if isinstance(model.field, System) and model.field.free and not found.doubts:
        found = _with_special_values(found, model, model.field, affine, seed)
    return replace(outcome, findings=found)


def _with_special_values(
    found: Findings, model: Model, system: System, affine: bool, seed: int
) -> Findings:
    """The answer holds for every value of the parameters. One value can have more."""
    special = replace(model, field=system.specialised())
    outcome = find_group(special, affine=affine, seed=seed, reversing=False)
    one, every = verdict_of(outcome.findings), verdict_of(found)
    if one.verdict == "inconclusive" or _size(one) <= _size(every):
        return found
    values = ", ".join(f"{name} = {float(v):g}" for name, v in system.typical_values.items())
    remark = (
        f"There is more at single values, through maps that depend on them or hold only for some. "
        f"With {values}: {headline(one)}. Give the values to see those maps."
    )
    return replace(found, remarks=(*found.remarks, remark))


def _size(result: Result) -> tuple[int, int, int]:
    return result.lie_dimension, len(result.translations), result.order or result.components or 0


def _beyond_the_text(
    blank: Findings, structure: Structure, sampler: Sampler, reversing: bool
) -> Outcome:
    n = len(blank.variables)
    # A small system gets a descent even after a proof, to show maps that rounded constants spoil.
    if structure.is_complete and n > (LARGEST_LISTED if reversing else LARGEST_UNCONSTRAINED):
        return Outcome(_from_the_text(blank, structure), structure.frame)
    too_many_cosets = len(structure.translations) and 4 * structure.relabellings.order > MOST_COSETS
    if n > LARGEST_LISTED or too_many_cosets:
        return Outcome(large.findings_of(blank, structure, sampler), structure.frame)
    return _in_the_best_frame(blank, structure, sampler)


def _from_the_text(blank: Findings, structure: Structure) -> Findings:
    coverage = Coverage(bound=structure.count.bound if structure.count else None)
    return finite.of_relabellings(replace(blank, coverage=coverage), structure.relabellings)


def _in_the_best_frame(blank: Findings, structure: Structure, sampler: Sampler) -> Outcome:
    frames, plain = frames_to_search(sampler.typical, structure)
    blank = replace(blank, details=replace(blank.details, scales=plain.axes.diagonal().tolist()))
    examiner, *others = (_examiner(sampler, frame, structure.affine) for frame in frames)
    outcomes = [_in_frame(blank, structure, examiner, plain, MAX_ROUNDS)]
    for examiner in others:
        first = verdict_of(outcomes[0].findings)
        if first.complete or 0 < first.lie_dimension >= len(examiner.algebra):
            break
        # Once one frame has an answer, the other only has to show that it knows no better.
        patience = MAX_ROUNDS if first.verdict == "inconclusive" else 2
        outcomes.append(_in_frame(blank, structure, examiner, plain, patience))
    return max(outcomes, key=_how_much_was_found)


def _examiner(sampler: Sampler, frame: Frame, affine: bool) -> Examiner:
    examiner = Examiner(sampler, frame, affine)
    if not isinstance(sampler.field, System) or examiner.rounding_level <= SOME_ROUNDING:
        return examiner
    field = reexpanded(sampler.field, frame)
    return Examiner(replace(sampler, field=field), frame, affine) if field else examiner


def _how_much_was_found(outcome: Outcome) -> tuple[int, int, bool]:
    """Whatever a frame finds is tested, so the one that finds the most is right."""
    result, order = verdict_of(outcome.findings), outcome.group.order if outcome.group else 0
    return result.lie_dimension, order, result.verdict != "inconclusive"


def _in_frame(
    blank: Findings, structure: Structure, examiner: Examiner, plain: Frame, patience: int
) -> Outcome:
    if examiner.rounding_level > MOST_ROUNDING:
        doubts = () if structure.is_complete else (CANCELLATION,)
        return Outcome(replace(_from_the_text(blank, structure), doubts=doubts), examiner.frame)
    has_motions = not structure.count and len(examiner.algebra) > 0
    if has_motions and (found := _network(blank, structure, examiner)):
        return Outcome(found, examiner.frame)
    descent = descend(structure, examiner, plain, patience)
    found = searched.findings_of(blank, structure, descent, examiner)
    return Outcome(found, examiner.frame, examiner, descent.group)


def _network(blank: Findings, structure: Structure, examiner: Examiner) -> Findings | None:
    """From the motions and relabellings alone, if their components are too many to list."""
    known, frame, sampler = structure.relabellings, examiner.frame, examiner.sampler
    if known.order <= MOST_LISTED_COMPONENTS:
        return None
    basis = continuous.basis_in(examiner, examiner.algebra)
    network = Network.of(basis, known, np.array(blank.details.scales))
    rates = examiner.field.value(sampler.draw(frame, 8))
    has_many = network.on_cells is None or network.on_cells.order > MOST_LISTED_COMPONENTS
    if not (has_many or continuous.adds_only_totals(examiner.algebra[:, :-1, :-1], rates)):
        return None
    blank = replace(blank, coverage=Coverage(families=(Family.RELABELLINGS, Family.MOTIONS)))
    found = finite.of_relabellings(blank, known, listed=False)
    return continuous.of_network(found, network, basis, sampler, frame)
