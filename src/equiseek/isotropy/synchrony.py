"""A network's balanced partitions: clusters of cells that stay equal, with or without a symmetry.

They are tested on the equations themselves, so weights and unlike cells need no rule. The search
splits a cluster and refines until the partition is balanced again (Kamei and Cock, 2013).
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from equiseek.checks.synchrony import Synchrony
from equiseek.dynamics.fields import Field

LARGEST_SPLIT = 16  # cells of a cluster, which is split in every way; a larger one loses one cell
MOST_SPLITS, MOST_PARTITIONS, AT_ONCE = 300_000, 10_000, 4000
EQUAL = 1e-10  # the relative difference between two rates


@dataclass(frozen=True)
class Cells:
    """For each variable, the number of its cell and of its role, such as u or u'."""

    labels: list[str]
    cell: np.ndarray
    role: np.ndarray

    @classmethod
    def named_in(cls, variables: list[str]) -> "Cells | None":
        """A variable without an index belongs to an extra cell, after the others."""
        marks = [re.search(r"\[(.*)\]", name) for name in variables]
        labels = list(dict.fromkeys(mark[1] for mark in marks if mark))
        numbers = {label: k for k, label in enumerate(labels)}
        cell = [numbers[mark[1]] if mark else len(labels) for mark in marks]
        role = np.unique([re.sub(r"\[.*\]", "[]", name) for name in variables], return_inverse=True)
        return cls(labels, np.array(cell), role[1]) if len(labels) > 1 else None

    @property
    def variable_of(self) -> np.ndarray:
        """The number of each cell's variable in each role, or -1."""
        table = np.full((self.cell.max() + 1, self.role.max() + 1), -1)
        table[self.cell, self.role] = np.arange(len(self.cell))
        return table

    def equal_in(self, state: np.ndarray) -> np.ndarray:
        """A number for each cell, shared by those with the same roles and with values within 1."""
        values = np.where(self.variable_of >= 0, _leaders(state[None], 1)[0, self.variable_of], -1)
        return np.asarray(np.unique(values, axis=0, return_inverse=True)[1].ravel())

    def sources(self, leaders: np.ndarray) -> np.ndarray:
        """For each variable, the one that it equals. A cluster's leader is its first cell."""
        return np.asarray(self.variable_of[leaders[..., self.cell], self.role])


def coarsest_partition(
    field: Field,
    cells: Cells,
    states: np.ndarray,
    decide: Callable[[np.ndarray], Synchrony],
    start: np.ndarray | None = None,
) -> np.ndarray:
    """Colour refinement: cells part wherever their rates differ, at the states or by the check."""
    colours = cells.equal_in(np.zeros(len(cells.cell))) if start is None else start
    while True:
        (leaders,) = refined(field, cells, states, _leaders(colours[None].astype(float), 0.5))
        if not (parting := decide(cells.sources(leaders)).parting):
            return leaders
        colours = 2 * leaders + np.isin(np.arange(len(leaders)), cells.cell[parting])


def balanced_partitions(
    field: Field, cells: Cells, states: np.ndarray, coarsest: np.ndarray
) -> tuple[list[np.ndarray], bool]:
    """Candidates, each as the leaders of its cells, and whether no other can be balanced.

    `states` are ordinary ones. A synapse may be silent at all of them, so each needs the check.
    """
    newest = coarsest[None]
    found, splits, is_complete = {newest[0].tobytes(): newest[0]}, 0, True
    while len(newest):
        is_complete &= all(np.bincount(each).max() <= LARGEST_SPLIT for each in newest)
        halves = []
        for partition in newest:
            halves += (more := _halves(partition))
            if (splits := splits + sum(map(len, more))) > MOST_SPLITS:
                return list(found.values()), False
        starts = np.unique(np.concatenate([newest[:0], *halves]), axis=0)
        parts = np.array_split(starts, 1 + len(starts) // AT_ONCE)
        reached = np.concatenate([refined(field, cells, states, part) for part in parts])
        new = {key: each for each in reached if (key := each.tobytes()) not in found}
        found, newest = found | new, np.array(list(new.values()))
        if len(found) > MOST_PARTITIONS or not is_complete:
            return list(found.values()), False
    return list(found.values()), True


def _halves(leaders: np.ndarray) -> list[np.ndarray]:
    """For each cluster, the partitions in which it is cut in two."""
    found = []
    for leader in np.flatnonzero(np.bincount(leaders) > 1):
        members = np.flatnonzero(leaders == leader)
        found.append(cut_in_two(leaders, members, subsets(len(members))))
    return found


def cut_in_two(leaders: np.ndarray, members: np.ndarray, leaving: np.ndarray) -> np.ndarray:
    """A partition for each row of `leaving`, whose marked members leave their cluster."""
    cut = np.tile(leaders, (len(leaving), 1))
    cut[:, members] = np.where(leaving, members[leaving.argmax(axis=1), None], members[0])
    return cut


def indicators_of(sources: np.ndarray) -> np.ndarray:
    """Columns that span the states (x, 1) in which each variable k equals `sources[k]`."""
    sources = np.r_[sources, len(sources)]
    return np.asarray(sources[:, None] == np.unique(sources))


@cache
def subsets(size: int) -> np.ndarray:
    """Those that may leave a cluster, whose first cell stays."""
    if size > LARGEST_SPLIT:
        return np.r_[np.eye(size, dtype=bool)[1:], [np.arange(size) > 0]]
    return np.asarray(2 * np.arange(1, 2 ** (size - 1))[:, None] >> np.arange(size) & 1 > 0)


def refined(field: Field, cells: Cells, states: np.ndarray, leaders: np.ndarray) -> np.ndarray:
    """The coarsest balanced partition within each: cells part wherever their rates differ."""
    leaders, table, pending = leaders.copy(), cells.variable_of, np.arange(len(leaders))
    while len(pending):
        finer = before = leaders[pending]
        for state in states:
            rates = field.value(state[cells.sources(finer)])
            # Where a rate has no value, each cell gets its own, and so parts from all others.
            rates = np.where(np.isfinite(rates), rates, np.arange(len(state)))
            for role in table.T:
                own = np.where(role >= 0, rates[:, role], 0)
                classes = _leaders(own, EQUAL * np.abs(own).mean(axis=1, keepdims=True))
                finer = _leaders((finer * len(table) + classes).astype(float), 0.5)
        leaders[pending] = finer
        pending = pending[(finer != before).any(axis=1)]
    return leaders


def _leaders(values: np.ndarray, tolerance: float | np.ndarray) -> np.ndarray:
    """In each row, the first place that holds the same value as each entry."""
    order = np.argsort(values, axis=1)
    is_new = np.diff(np.take_along_axis(values, order, axis=1), prepend=-np.inf) > tolerance
    firsts = np.minimum.reduceat(order.ravel(), np.flatnonzero(is_new)) if values.size else order
    leaders = np.empty_like(order)
    np.put_along_axis(leaders, order, firsts[np.cumsum(is_new) - 1].reshape(order.shape), axis=1)
    return leaders
