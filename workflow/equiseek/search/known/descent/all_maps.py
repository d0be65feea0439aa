"""Descent among all maps, starting from what the text gave."""

from functools import partial

import numpy as np

from equiseek.dynamics.fields import Frame, as_maps
from equiseek.groups.connected import Components
from equiseek.groups.matrix_group import MatrixGroup
from equiseek.search.known.descent.examiner import GROSS, TOLERANCE, Examiner
from equiseek.search.known.descent.rounds import Descent, absorb, search
from equiseek.search.known.descent.starts import Starts, likely_directions
from equiseek.search.known.text.relabellings import Relabellings
from equiseek.search.known.text.structure import Structure

MOST_LISTED_MOVES, MOST_CENTRAL = 400, 24


def descend(structure: Structure, examiner: Examiner, plain: Frame, patience: int) -> Descent:
    """`plain` only rescales the user's variables. `patience` counts rounds that find nothing."""
    frame, relabellings, count = examiner.frame, structure.relabellings, structure.count
    generators = frame.adopt(relabellings.maps())
    if not count and len(algebra := examiner.algebra):
        descent = Descent(Components(algebra))
        absorb(np.r_[_central(relabellings, algebra, frame), generators], descent, examiner)
    else:
        group = MatrixGroup(generators, structure.axes_in(frame, plain), relabellings.order)
        descent = Descent(group, count.bound if count else None)
    if count and count.maps is not None:
        solutions = Frame(relabellings.centre, np.eye(examiner.n)).export(count.maps)
        # Exact solutions are only checked for having been computed well.
        absorb(frame.adopt(solutions), descent, examiner, GROSS if count.exact else TOLERANCE)
    if structure.hidden:
        absorb(frame.adopt(structure.hidden.maps), descent, examiner)
    if len(shifts := structure.translations) and not isinstance(descent.group, Components):
        identities = np.tile(np.eye(examiner.n), (len(shifts), 1, 1))
        absorb(frame.adopt(as_maps(identities, shifts)), descent, examiner)
    likely = partial(likely_directions, relabellings, examiner.sampler, frame)
    search(descent, examiner, Starts(examiner, plain, structure.translations), likely, patience)
    return descent


def _central(relabellings: Relabellings, algebra: np.ndarray, frame: Frame) -> np.ndarray:
    """A few relabellings that commute with the motions. They reveal a direct product."""
    moves = relabellings.moves
    if relabellings.order <= MOST_LISTED_MOVES:
        moves = relabellings.permutations.elements()
    sign_changes = (moves[:, ::2] % 2).sum(axis=1)
    maps = frame.adopt(relabellings.maps(moves[np.argsort(sign_changes, kind="stable")]))
    commutators = maps[:, None] @ algebra - algebra @ maps[:, None]
    return maps[np.abs(commutators).max(axis=(1, 2, 3), initial=0) < 1e-8][:MOST_CENTRAL]
