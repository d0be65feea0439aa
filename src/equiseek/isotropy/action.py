"""A finite group as orthogonal matrices, in coordinates where a pattern is a linear subspace.

A state x is held as (x, 1), so that maps about any centre are linear. A subspace is an orthonormal
basis, as columns, with one column more than its dimension.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equiseek.answers.answer import Answer, details_of
from equiseek.answers.element import homogeneous
from equiseek.answers.notation import as_count
from equiseek.answers.uses import EXACT, all_maps, tolerance_of
from equiseek.errors import InputError
from equiseek.groups.closure import MAX_ORDER
from equiseek.groups.matrix_group import MatrixGroup
from equiseek.groups.projection import project
from equiseek.groups.structure import name_group

MOST_VARIABLES, MOST_ENTRIES = 200, 20_000_000  # the second counts those of all the matrices
SAME = 1e-7
INSTEAD = (
    "In Python, `discover(...).fixed_subspace(*elements)` gives the states that some maps fix."
)


class TooLargeToList(InputError):
    """The group or its list of patterns is. A network still gets its coarsest ones."""


@dataclass(frozen=True)
class Action:
    turns: np.ndarray  # every element, the identity first
    axes: np.ndarray  # from these coordinates to (x, 1)

    @classmethod
    def of(cls, result: Answer, scales: np.ndarray) -> "Action":
        """`scales` are the natural sizes of the variables."""
        _require_listable(result)
        scales = np.r_[scales, 1]
        maps = np.array([homogeneous(e) for e in all_maps(result, 1)]) * scales / scales[:, None]
        if tolerance_of(result) > EXACT and result.table:  # trained matrices are only near a group
            maps = exact if (exact := project(maps, np.array(result.table))) is not None else maps
        axes = np.eye(len(scales))
        axes[:, -1] = maps[:, :, -1].mean(axis=0)  # a point that every map fixes
        metric = np.einsum("gki,gkj->ij", maps[:, :-1, :-1], maps[:, :-1, :-1]) / len(maps)
        axes[:-1, :-1] = np.linalg.inv(np.linalg.cholesky(metric)).T
        turns = np.linalg.inv(axes) @ maps @ axes
        if not np.allclose(turns[:50] @ turns[:50].mT, np.eye(len(axes)), atol=SAME):
            raise InputError(f"The maps do not form an exact group about one centre. {INSTEAD}")
        return cls(turns, scales[:, None] * axes)

    @cached_property
    def _probes(self) -> tuple[np.ndarray, np.ndarray]:
        """Three random vectors, and where each element's inverse takes them."""
        vectors = np.random.default_rng(0).normal(size=(3, len(self.axes)))
        return vectors, vectors @ self.turns

    def point_in(self, subspace: np.ndarray) -> np.ndarray:
        """An ordinary one, which lies in no smaller pattern."""
        return np.asarray(subspace @ (subspace.T @ self._probes[0][0]))

    def stabiliser(self, subspace: np.ndarray) -> np.ndarray:
        """The numbers of the elements that fix each of its states."""
        point = self.point_in(subspace)
        return np.flatnonzero(np.abs(self.turns @ point - point).max(axis=1) < SAME)

    def key(self, subspace: np.ndarray) -> complex:
        """Two entries of its projector, between random vectors. They tell subspaces apart."""
        return complex(_keys(self._probes[0] @ subspace))

    def keys_within(self, subspace: np.ndarray, parts: np.ndarray) -> np.ndarray:
        """Of many parts of a subspace, each given by orthonormal or zero columns in its basis."""
        return _keys(self._probes[0] @ subspace @ parts)

    def copies(self, subspace: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The keys of its distinct images, and for each an element that gives it."""
        keys = _keys(self._probes[1] @ subspace)
        elements = distinct(keys)
        return keys[elements], elements

    def name(self, elements: np.ndarray) -> str:
        """From the simplest generators, which show best how the subgroup is built."""
        turns = self.turns[elements]
        group = MatrixGroup(turns[:1])
        for turn in turns[np.argsort(-turns.trace(axis1=1, axis2=2).round(6), kind="stable")]:
            if group.order == len(turns):
                break
            if turn not in group:
                group = MatrixGroup(np.r_[group.generators[group.order == 1 :], turn[None]])
        return name_group(group.permutations)


def distinct(keys: np.ndarray) -> np.ndarray:
    """The first place of each value, in order. Values are complex, and equal up to rounding."""
    order = np.argsort(keys.real, kind="stable")
    run = np.cumsum(np.diff(keys.real[order], prepend=-np.inf) > SAME)
    order = order[np.lexsort((keys.imag[order], run))]
    starts = np.flatnonzero(np.abs(np.diff(keys[order], prepend=np.inf)) > 10 * SAME)
    return np.sort(np.minimum.reduceat(order, starts))


def _keys(shadows: np.ndarray) -> np.ndarray:
    first, second, third = np.moveaxis(shadows, -2, 0)
    return np.asarray((first * (second + 1j * third)).sum(axis=-1))


def _require_listable(result: Answer) -> None:
    n, order = len(result.variables), result.order or 0
    if result.verdict == "inconclusive":
        raise InputError(f"Patterns need a group, and the verdict is inconclusive. {result.reason}")
    if result.verdict != "finite":
        has_offsets = details_of(result).affine and not details_of(result).spreads
        linear = " With --linear, the group may be finite." if has_offsets else ""
        raise InputError(
            f"The group is {result.verdict}, so its patterns come in endless families, which are "
            f"not listed.{linear} {INSTEAD}"
        )
    most = min(MAX_ORDER, MOST_ENTRIES // n**2)  # elements, that can each be held as a matrix
    if n > MOST_VARIABLES or order > most:
        limit = f"{MOST_VARIABLES} variables" if n > MOST_VARIABLES else f"order {most:,} here"
        raise TooLargeToList(
            f"The group has order {as_count(order)} on {n} variables, and patterns are listed up "
            f"to {limit}. Study fewer cells. {INSTEAD}"
        )
