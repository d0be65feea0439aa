"""A map that reverses time. All others are it times a symmetry, so one is enough."""

from dataclasses import replace

import numpy as np

from equiseek.answers.findings import Reversing
from equiseek.dynamics.fields import Reversal
from equiseek.groups.connected import Components
from equiseek.groups.lattice import Crystal
from equiseek.search.known.descent.examiner import Examiner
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
from equiseek.search.known.text.graph import move_between
from equiseek.search.known.text.inverse import backwards
from equiseek.search.known.text.structure import Structure
from equiseek.search.known.verdict.elements import (
    as_elements,
    simplified,
    with_text,
)
from equiseek.search.known.verdict.periodic import nearest_the_origin, plain_lattice
from equiseek.search.solver import all_directions

ROUNDS = 6


def find_reversal(
    structure: Structure,
    examiner: Examiner | None,
    group: Group | None,
    kind: Reversal,
    affine: bool,
) -> Reversing:
    """Without an examiner, only relabellings and sign changes are sought."""
    undone = backwards(structure.form.system, kind) if structure.form else None
    if (
        structure.form
        and undone
        and (move := move_between(structure.form.system, undone)) is not None
    ):
        known = structure.relabellings
        return Reversing(with_text(replace(known, units=np.ones_like(known.units)).element(move)))
    if examiner is None or group is None:
        return Reversing(None, tried_relabellings=undone is not None)
    # A reversal need not fix the point that the symmetries were shown to fix.
    reverser = Examiner(examiner.sampler, examiner.frame, affine, kind)
    found = _search(reverser, Starts(reverser, structure.frame, structure.translations), group)
    return replace(found, tried_relabellings=undone is not None)


def _search(examiner: Examiner, starts: Starts, group: Group) -> Reversing:
    directions, tried = all_directions(examiner.n, examiner.affine), 0
    count, work = size_of_round(examiner.n, len(directions))
    if (number := int(min(MOST_STARTS, ROUND_WORK / work))) < FEWEST_STARTS:
        return Reversing(None)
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
                elements = as_elements(_plainest(polished[0], group, examiner)[None], examiner)
                return Reversing(elements[0], tried)
    return Reversing(None, tried)


def _awkwardness(candidate: np.ndarray, examiner: Examiner) -> tuple[int, float]:
    entries = np.abs(examiner.frame.export(candidate)[:-1]) / examiner.entry_sizes
    return int((entries > 1e-6).sum()), float(np.linalg.norm(candidate))


def _plainest(candidate: np.ndarray, group: Group, examiner: Examiner) -> np.ndarray:
    if isinstance(group, Components):
        return simplified(candidate, group.algebra, examiner)
    if isinstance(group, Crystal):
        return nearest_the_origin(candidate, plain_lattice(group, examiner), examiner)
    return candidate
