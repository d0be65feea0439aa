"""A map that reverses time. All others are it times a symmetry, so one is enough."""

from dataclasses import replace

import numpy as np

from equiseek.answers.element import Element
from equiseek.answers.result import Result
from equiseek.groups.connected import Components
from equiseek.groups.lattice import Crystal
from equiseek.search.known.descent.examiner import Examiner, Reversal
from equiseek.search.known.descent.rounds import (
    FEWEST_STARTS,
    HIT,
    MAX_REJECTIONS,
    MOST_STARTS,
    RADII,
    ROUND_WORK,
    TOTAL_WORK,
    Group,
    problem_at,
    size_of_round,
)
from equiseek.search.known.descent.starts import Starts
from equiseek.search.known.text.graph import reversing_move
from equiseek.search.known.text.structure import Structure
from equiseek.search.known.verdict.elements import (
    as_elements,
    evidence,
    simplified,
    with_proofs,
    with_text,
)
from equiseek.search.known.verdict.periodic import nearest_the_origin, plain_lattice
from equiseek.search.solver import all_directions

ROUNDS = 6


def with_reversal(
    result: Result,
    structure: Structure,
    examiner: Examiner | None,
    group: Group | None,
    kind: Reversal,
) -> Result:
    """Without an examiner, only relabellings and sign changes are sought."""
    found, note = (
        None,
        "No relabelling or change of signs reverses time. Other maps were not sought.",
    )
    if (
        structure.form
        and kind is Reversal.FLOW
        and (move := reversing_move(structure.form)) is not None
    ):
        exact = replace(structure.relabellings, units=np.ones(len(result.variables)), proved=True)
        found = with_text(exact.element(move))
    elif examiner and group:
        # A reversal need not fix the point that the symmetries were shown to fix.
        reverser = Examiner(examiner.sampler, examiner.frame, result.details["affine"], kind)
        found, tried = _search(reverser, Starts(reverser, structure.frame), group)
        if tried:
            note = (
                f"No map that reverses time was found from {tried} starts. That is evidence, not a "
                "proof."
            )
    if found:
        note = evidence(found.proved, "reversing map")
    return replace(result, reversing=[found] if found else [], notes=[*result.notes, note])


def _search(examiner: Examiner, starts: Starts, group: Group) -> tuple[Element | None, int]:
    """The map if one was found, and the number of starts tried."""
    directions, tried = all_directions(examiner.n, examiner.affine), 0
    count, work = size_of_round(examiner.n, len(directions))
    if (number := int(min(MOST_STARTS, ROUND_WORK / work))) < FEWEST_STARTS:
        return None, 0
    for turn in range(min(ROUNDS, int(TOTAL_WORK / number / work))):
        points = examiner.sampler.draw(examiner.frame, count, RADII[turn])
        if len(points) < count:
            continue
        trials = np.r_[
            starts.guesses(directions, group.sample, number), starts.blind(directions, number)
        ]
        maps, losses = problem_at(examiner, points, directions).solve(trials)
        tried += len(trials)
        hits = sorted(maps[losses < HIT], key=lambda hit: _awkwardness(hit, examiner))
        for hit in hits[:MAX_REJECTIONS]:
            if examiner.holds(polished := examiner.polish(hit[None]))[0]:
                return with_proofs(
                    as_elements(_plainest(polished[0], group, examiner)[None], examiner), examiner
                )[0], tried
    return None, tried


def _awkwardness(candidate: np.ndarray, examiner: Examiner) -> tuple[int, float]:
    entries = np.abs(examiner.frame.export(candidate)[:-1]) / examiner.entry_sizes
    return int((entries > 1e-6).sum()), float(np.linalg.norm(candidate))


def _plainest(candidate: np.ndarray, group: Group, examiner: Examiner) -> np.ndarray:
    if isinstance(group, Components):
        return simplified(candidate, group.algebra, examiner)
    if isinstance(group, Crystal):
        return nearest_the_origin(candidate, plain_lattice(group, examiner), examiner)
    return candidate
