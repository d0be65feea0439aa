"""A map that reverses time. All others are it times a symmetry, so one is enough."""

from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from equiseek.answers.findings import Reversing
from equiseek.dynamics.fields import Reversal
from equiseek.dynamics.system import System, partial_derivatives
from equiseek.groups.connected import Components
from equiseek.groups.lattice import Crystal
from equiseek.search.equations.assembly.assembler import MAX_REJECTIONS, Assembler, Closure
from equiseek.search.equations.assembly.elements import as_elements, simplified, with_text
from equiseek.search.equations.assembly.verifier import Verifier
from equiseek.search.equations.descent.rounds import HIT, RADII, TOTAL_WORK, RoundSize, problem_at
from equiseek.search.equations.descent.starts import Starts
from equiseek.search.equations.findings.kinds import nearest_the_origin, plain_lattice
from equiseek.search.equations.text.graph import move_between
from equiseek.solver import all_directions

ROUNDS = 6


def find_reversal(assembler: Assembler, kind: Reversal, affine: bool) -> Reversing:
    structure, verifier = assembler.structure, assembler.verifier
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
    reverser = Verifier(verifier.sampler, verifier.frame, affine, kind)
    found = _search(assembler, reverser)
    return replace(found, tried_relabellings=undone is not None)


def _search(assembler: Assembler, verifier: Verifier) -> Reversing:
    directions, tried = all_directions(verifier.n, verifier.affine), 0
    if not (size := RoundSize.of(verifier.n, len(directions))):
        return Reversing(None)
    structure, group, number = assembler.structure, assembler.closure(), size.starts
    starts = Starts(verifier, structure.frame, structure.translations)
    for turn in range(min(ROUNDS, int(TOTAL_WORK / size.work))):
        points = verifier.sampler.draw(verifier.frame, size.points, RADII[turn])
        if len(points) < size.points:
            continue
        trials = np.r_[
            starts.guesses(directions, group.sample, number), starts.blind(directions, number)
        ]
        maps, losses = problem_at(verifier, points, directions).solve(trials)
        tried += len(trials)
        hits = sorted(maps[losses < HIT], key=lambda hit: _awkwardness(hit, verifier))
        for hit in hits[:MAX_REJECTIONS]:
            if assembler.is_symmetry(polished := verifier.polish(hit[None])[0], verifier):
                elements = as_elements(_plainest(polished, group, verifier)[None], verifier)
                return Reversing(elements[0], tried)
    return Reversing(None, tried)


def _awkwardness(candidate: np.ndarray, verifier: Verifier) -> tuple[int, float]:
    entries = np.abs(verifier.frame.export(candidate)[:-1]) / verifier.entry_sizes
    return int((entries > 1e-6).sum()), float(np.linalg.norm(candidate))


def _plainest(candidate: np.ndarray, group: Closure, verifier: Verifier) -> np.ndarray:
    if isinstance(group, Components):
        return simplified(candidate, group.algebra, verifier)
    if isinstance(group, Crystal):
        return nearest_the_origin(candidate, plain_lattice(group, verifier), verifier)
    return candidate


def backwards(system: System, kind: Reversal) -> list[Any] | None:
    """For a map, the change in a step back. None unless it can be solved one variable at a time."""
    if kind is Reversal.FLOW:
        return [-side for side in system.rhs]
    earlier = {x: sympy.Dummy(real=True) for x in system.symbols}
    pairs = zip(system.symbols, system.rhs, strict=True)
    pending = [(x + change).xreplace(earlier) - x for x, change in pairs]  # each is zero
    unknown, solved = set(earlier.values()), dict[Any, Any]()
    while pending:
        left = []
        for gap in pending:
            wanted = gap.free_symbols & unknown
            factors = partial_derivatives(gap, wanted) if len(wanted) == 1 else {}
            if not factors or any(f.free_symbols or f == 0 for f in factors.values()):
                left.append(gap)
                continue
            ((variable, factor),) = factors.items()
            if any(step.has(variable) for step in gap.atoms(sympy.sign)):
                return None
            solved[variable] = (-gap.xreplace({variable: sympy.S.Zero}) / factor).xreplace(solved)
            unknown.remove(variable)
        if len(left) == len(pending):
            return None
        pending = left
    return [solved[earlier[x]] - x for x in system.symbols]
