"""From a known field to its verdict, step by step. docs/equations.md explains the method."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from equiseek.answers.element import LARGEST_LISTED
from equiseek.answers.notation import as_map
from equiseek.answers.result import Result
from equiseek.answers.uses import clusters_of, fixed_subspace
from equiseek.dynamics.fields import Field, Frame
from equiseek.dynamics.system import Domain, System
from equiseek.groups.connected import Components
from equiseek.groups.lattice import Crystal
from equiseek.groups.matrix_group import MatrixGroup
from equiseek.runtime.progress import Pulse
from equiseek.search.known.descent.examiner import (
    GROSS,
    LARGEST_UNCONSTRAINED,
    TOLERANCE,
    Examiner,
    Reversal,
)
from equiseek.search.known.descent.frames import balanced_frames, orthogonalised
from equiseek.search.known.descent.rounds import FEWEST_HITS, MAX_ROUNDS, Findings, absorb, search
from equiseek.search.known.descent.starts import Starts, likely_directions
from equiseek.search.known.sampler import Sampler
from equiseek.search.known.text.relabellings import Relabellings
from equiseek.search.known.text.structure import Structure, read_structure
from equiseek.search.known.verdict import continuous, finite, large, periodic
from equiseek.search.known.verdict.elements import as_elements, simplified
from equiseek.search.known.verdict.reversal import with_reversal

MOST_ROUNDING = 1e-9


@dataclass(frozen=True)
class Outcome:
    result: Result
    frame: Frame
    examiner: Examiner | None = None
    findings: Findings | None = None


def find_group(
    field: Field,
    variables: list[str],
    domain: Domain,
    *,
    affine: bool,
    seed: int,
    reversal: Reversal | None = None,
) -> tuple[Result, Sampler, Frame]:
    """The result, and where it is natural to draw states."""
    bounds = np.transpose([domain.get(name, (-np.inf, np.inf)) for name in variables])
    sampler, pulse = Sampler(field, bounds, np.random.default_rng(seed)), Pulse()
    structure = read_structure(sampler, affine)
    pulse.tell("Found the relabellings, and going on to other maps.")
    details = {
        "method": "equations",
        "affine": affine,
        "seed": seed,
        "scales": structure.frame.axes.diagonal().tolist(),
    }
    blank = Result(verdict="inconclusive", variables=variables, elements=[], details=details)
    if len(variables) > LARGEST_LISTED and not structure.is_complete:
        outcome = Outcome(large.verdict_of(blank, structure, sampler), structure.frame)
    elif structure.is_complete and len(variables) > (
        LARGEST_LISTED if reversal else LARGEST_UNCONSTRAINED
    ):
        outcome = Outcome(_proved(blank, structure), structure.frame)
    else:
        outcome = _searched(blank, structure, sampler)
    result = outcome.result
    if reversal:
        result = with_reversal(
            result,
            structure,
            outcome.examiner,
            outcome.findings.group if outcome.findings else None,
            reversal,
        )
    return _with_consequences(result, field), sampler, outcome.frame


def _proved(blank: Result, structure: Structure) -> Result:
    result = finite.of_relabellings(blank, structure.relabellings)
    return replace(result, complete=True, notes=[*result.notes, finite.COMPLETE])


def _searched(blank: Result, structure: Structure, sampler: Sampler) -> Outcome:
    frames, plain = balanced_frames(
        sampler.typical,
        structure.frame,
        structure.relabellings,
        structure.affine,
        structure.form is not None,
    )
    blank = replace(blank, details=blank.details | {"scales": plain.axes.diagonal().tolist()})
    if (count := structure.count) and count.maps is not None and not structure.is_complete:
        frames = [orthogonalised(plain, count.maps[:, :-1, :-1])] if count.exact else frames
    outcomes: list[Outcome] = []
    for frame in frames:
        examiner, best = (
            Examiner(sampler, frame, structure.affine),
            outcomes[0].result if outcomes else None,
        )
        if best and (best.complete or 0 < best.lie_dimension >= len(examiner.algebra)):
            break
        # Once one frame has an answer, the other only has to show that it knows no better.
        patience = 2 if best and best.verdict != "inconclusive" else MAX_ROUNDS
        outcomes.append(_in_frame(blank, structure, examiner, plain, patience))
    # Whatever a frame finds is checked, so the one that finds the most is right.
    return max(
        outcomes,
        key=lambda each: (
            each.result.lie_dimension,
            each.findings.group.order if each.findings else 0,
            each.result.verdict != "inconclusive",
        ),
    )


def _in_frame(
    blank: Result, structure: Structure, examiner: Examiner, plain: Frame, patience: int
) -> Outcome:
    frame, relabellings, count = examiner.frame, structure.relabellings, structure.count
    if examiner.rounding_level() > MOST_ROUNDING:
        if structure.is_complete:
            return Outcome(_proved(blank, structure), frame)
        reason = (
            "The field loses too many digits to cancellation for maps to be tested. "
            "Write it in variables that do not mix very different scales."
        )
        return Outcome(
            finite.inconclusive(finite.of_relabellings(blank, relabellings), reason), frame
        )
    generators = frame.adopt(relabellings.maps())
    algebra = generators[:0] if count else examiner.algebra
    if len(algebra):
        findings = Findings(Components(algebra))
        absorb(np.r_[_central(relabellings, algebra, frame), generators], findings, examiner)
    else:
        findings = Findings(
            MatrixGroup(generators, frame.axes_of(plain, relabellings.centre), relabellings.order),
            count.bound if count else None,
        )
    if count and count.maps is not None:
        about = Frame(relabellings.centre, np.eye(examiner.n))
        # Exact solutions are only checked for having been computed well.
        absorb(
            frame.adopt(about.export(count.maps)),
            findings,
            examiner,
            GROSS if count.exact else TOLERANCE,
        )

    search(
        findings,
        examiner,
        Starts(examiner, plain),
        partial(likely_directions, relabellings, examiner.sampler, frame),
        patience,
    )
    blank = replace(
        blank,
        details=blank.details | {"rounds": findings.rounds, "confirming_starts": findings.hits},
    )
    return Outcome(_verdict(blank, structure, findings, examiner), frame, examiner, findings)


def _central(relabellings: Relabellings, algebra: np.ndarray, frame: Frame) -> np.ndarray:
    """A few relabellings that commute with the motions. They reveal a direct product."""
    moves = (
        relabellings.permutations.elements() if relabellings.order <= 400 else relabellings.moves
    )
    maps = frame.adopt(
        relabellings.maps(moves[np.argsort((moves[:, ::2] % 2).sum(axis=1), kind="stable")])
    )
    return maps[
        np.abs(maps[:, None] @ algebra - algebra @ maps[:, None]).max(axis=(1, 2, 3), initial=0)
        < 1e-8
    ][:24]


def _verdict(blank: Result, structure: Structure, findings: Findings, examiner: Examiner) -> Result:
    group = findings.group
    if isinstance(group, Components):
        rows = examiner.frame.export(group.algebra)[:, :-1]
        states = examiner.frame.states(examiner.sampler.draw(examiner.frame, 16))
        result = continuous.of_motions(blank, rows, examiner.entry_sizes, examiner.sampler, states)
        counted = findings.endless is None and findings.hits >= FEWEST_HITS / 2
        result = continuous.with_components(result, group, examiner, counted)
        if findings.endless is not None:
            witness = as_elements(
                simplified(findings.endless, group.algebra, examiner)[None], examiner
            )[0]
            note = (
                f"With the symmetry {as_map(witness, result.variables)}, the components are "
                "endless, "
                "or too many to count."
            )
        else:
            note = (
                f"Components: {findings.hits} further random starts reached a symmetry, and none "
                "was in a new one. "
            )
            note += (
                "That is evidence, not a proof." if counted else "That is too few to count them."
            )
        return replace(result, notes=[*result.notes, note])
    if isinstance(group, Crystal):
        result = periodic.of_crystal(blank, group, examiner)
    elif group.order == structure.relabellings.order and (
        structure.relabellings.proved or not structure.form
    ):
        result = finite.of_relabellings(blank, structure.relabellings)
    else:
        result = finite.of_matrices(blank, group, examiner)
    if findings.endless is not None:
        extra = as_elements(findings.endless[None], examiner)
        result = replace(
            result,
            elements=result.elements + extra,
            generators=[*result.generators, len(result.elements)],
        )
        return finite.inconclusive(
            result,
            f"With the symmetry {as_map(extra[0], result.variables)}, the group is infinite or too "
            "large to close. The generators found so far are listed.",
        )
    return finite.with_completeness(result, findings, examiner)


def _with_consequences(result: Result, field: Field) -> Result:
    """The clusters, the centre, and a hint where offsets would show more."""
    maps = [result.elements[index] for index in result.generators]
    if "finite_part" in result.details:  # adding a total to a variable synchronises nothing
        maps = [each for each in maps if np.count_nonzero(each.matrix) == len(each.offset)]
    else:
        maps += result.lie_basis
    if result.verdict != "inconclusive":
        result = replace(result, clusters=clusters_of(maps, result.variables))
    if result.details["affine"] and result.verdict == "finite" and result.generators:
        has_offset = any(each.offset.any() for each in maps)
        centre = (
            np.mean([e.offset for e in result.elements], axis=0)
            if len(result.elements) == result.order
            else fixed_subspace(result, ())[0]
            if has_offset
            else np.zeros(len(result.variables))
        )
        centre = np.where(np.abs(centre) > 1e-11 * np.array(result.details["scales"]), centre, 0)
        result = replace(result, centre=centre.tolist())
    if not result.details["affine"] and isinstance(field, System) and field.has_periodic_terms:
        hint = (
            "The field has periodic terms. --affine also seeks translations, and maps about other "
            "centres."
        )
        result = replace(result, notes=[*result.notes, hint])
    return result
