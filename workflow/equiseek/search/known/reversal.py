"""A map that reverses time. All others are it times a symmetry, so one is enough."""

from dataclasses import replace

import numpy as np

from equiseek.answers.findings import Reversing
from equiseek.dynamics.fields import Reversal
from equiseek.groups.connected import Components
from equiseek.groups.lattice import Crystal
from equiseek.search.known.assembly.assembler import MAX_REJECTIONS, Assembler
from equiseek.search.known.assembly.elements import (
    as_elements,
    simplified,
    with_text,
)
from equiseek.search.known.assembly.examiner import Examiner
from equiseek.search.known.assembly.group import Closure
from equiseek.search.known.descent.rounds import HIT, RADII, TOTAL_WORK, RoundSize, problem_at
from equiseek.search.known.descent.starts import Starts
from equiseek.search.known.findings.periodic import nearest_the_origin, plain_lattice
from equiseek.search.known.text.graph import move_between
from equiseek.search.known.text.inverse import backwards
from equiseek.search.solver import all_directions

ROUNDS = 6


def find_reversal(assembler: Assembler, kind: Reversal, affine: bool) -> Reversing:
    structure, examiner = assembler.structure, assembler.examiner
    undone = backwards(structure.form.system, kind) if structure.form else None
    if (
        structure.form
        and undone
        and (move := move_between(structure.form.system, undone)) is not None
    ):
        known = structure.relabellings
        return Reversing(with_text(replace(known, units=np.ones_like(known.units)).element(move)))
    if not (assembler.budget.all_entries and assembler.can_close):
        return Reversing(None, tried_relabellings=undone is not None)
    # A reversal need not fix the point that the symmetries were shown to fix.
    reverser = Examiner(examiner.sampler, examiner.frame, affine, kind)
    found = _search(assembler, reverser)
    return replace(found, tried_relabellings=undone is not None)


def _search(assembler: Assembler, examiner: Examiner) -> Reversing:
    directions, tried = all_directions(examiner.n, examiner.affine), 0
    if not (size := RoundSize.of(examiner.n, len(directions))):
        return Reversing(None)
    structure, group, number = assembler.structure, assembler.closure(), size.starts
    starts = Starts(examiner, structure.frame, structure.translations)
    for turn in range(min(ROUNDS, int(TOTAL_WORK / size.work))):
        points = examiner.sampler.draw(examiner.frame, size.points, RADII[turn])
        if len(points) < size.points:
            continue
        trials = np.r_[
            starts.guesses(directions, group.sample, number), starts.blind(directions, number)
        ]
        maps, losses = problem_at(examiner, points, directions).solve(trials)
        tried += len(trials)
        hits = sorted(maps[losses < HIT], key=lambda hit: _awkwardness(hit, examiner))
        for hit in hits[:MAX_REJECTIONS]:
            if assembler.is_symmetry(polished := examiner.polish(hit[None])[0], examiner):
                elements = as_elements(_plainest(polished, group, examiner)[None], examiner)
                return Reversing(elements[0], tried)
    return Reversing(None, tried)


def _awkwardness(candidate: np.ndarray, examiner: Examiner) -> tuple[int, float]:
    entries = np.abs(examiner.frame.export(candidate)[:-1]) / examiner.entry_sizes
    return int((entries > 1e-6).sum()), float(np.linalg.norm(candidate))


def _plainest(candidate: np.ndarray, group: Closure, examiner: Examiner) -> np.ndarray:
    if isinstance(group, Components):
        return simplified(candidate, group.algebra, examiner)
    if isinstance(group, Crystal):
        return nearest_the_origin(candidate, plain_lattice(group, examiner), examiner)
    return candidate
