"""Conjugacy classes of invariant subspaces, and the search for those that a subgroup fixes."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from equiseek.isotropy.action import INSTEAD, SAME, Action, TooLargeToList, distinct

MOST_CLASSES = 1000


@dataclass(frozen=True, eq=False)
class Conjugates:
    subspace: np.ndarray
    keys: np.ndarray  # of all its copies
    elements: np.ndarray  # that give those copies
    by_symmetry: bool
    proved: bool  # by itself, whatever is known of the group


@dataclass
class Classes:
    action: Action
    found: list[Conjugates] = field(default_factory=list)
    _keys: dict[int, np.ndarray] = field(default_factory=lambda: defaultdict(lambda: np.empty(0)))

    def __contains__(self, subspace: np.ndarray) -> bool:
        """Whether it is a copy of one that was met."""
        gaps = self._keys[subspace.shape[1]] - self.action.key(subspace)
        return bool((np.abs(gaps) < 10 * SAME).any())

    def add(self, subspace: np.ndarray, by_symmetry: bool, proved: bool = False) -> None:
        if subspace not in self:
            self.found.append(Conjugates(subspace, *self.meet(subspace), by_symmetry, proved))

    def meet(self, subspace: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Remember its copies, without listing it."""
        keys, elements = self.action.copies(subspace)
        self._keys[subspace.shape[1]] = np.r_[self._keys[subspace.shape[1]], keys]
        return keys, elements


def fixed_subspaces(action: Action, most: int = MOST_CLASSES) -> Classes:
    """Each is an intersection of the elements' own. So the whole space is cut with those, then each
    new class is, and so on.
    """
    classes = Classes(action)
    classes.add(np.eye(len(action.axes)), by_symmetry=True)
    for each in classes.found:
        for part in _fixed_parts(action, each.subspace):
            classes.add(part, by_symmetry=True)
        if len(classes.found) > most:
            raise TooLargeToList(
                f"There are over {most} classes of patterns. Study fewer cells. {INSTEAD}"
            )
    return classes


def _fixed_parts(action: Action, subspace: np.ndarray) -> Iterator[np.ndarray]:
    """The part of the subspace that each element fixes."""
    n = len(subspace)
    form = np.random.default_rng(1).normal(size=(2, n)).T @ [1, 1j]
    # Elements that agree at an ordinary point agree on the whole subspace.
    turns = action.turns[distinct(action.turns @ action.point_in(subspace) @ form)[1:]]
    within = subspace.T @ turns @ subspace
    # An orthogonal map fixes a unit vector exactly where their product is 1.
    products, vectors = np.linalg.eigh((within + within.mT) / 2)
    is_fixed = products > 1 - SAME
    for k in (
        distinct(action.keys_within(subspace, vectors * is_fixed[:, None])) if len(turns) else ()
    ):
        yield subspace @ vectors[k][:, is_fixed[k]]
