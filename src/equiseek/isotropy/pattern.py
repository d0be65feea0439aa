"""One pattern: its states, the equations on it, and the directions that leave it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from equiseek.answers.uses import (
    AVERAGINGS,
    EXACT,
    components_shown_by,
    isotypic_components,
    null_space,
)
from equiseek.dynamics.fields import Field
from equiseek.dynamics.system import System
from equiseek.errors import InputError
from equiseek.groups.permutations import orbits_of_pairs
from equiseek.isotropy.action import Action
from equiseek.isotropy.states import Equations, States
from equiseek.isotropy.synchrony import Cells
from equiseek.models.model import Model

NO_FIELD = "A stored answer or a recording has no equations. Give the model itself."


@dataclass(frozen=True)
class Setting:
    """What all the patterns of one list share. `model` is None without equations."""

    action: Action
    cells: Cells | None
    model: Model | None
    ordinary_states: np.ndarray


@dataclass(frozen=True, eq=False)
class Blocks:
    """A basis in which the Jacobian on a pattern falls into blocks.

    Attributes:
        basis: B, as columns. The blocks are those of inv(B) @ J @ B.
        sizes: The size of each block.
        labels: "along" for the pattern's own directions, and "across" for each other block.
        is_diagonal: False where motion across the pattern also drives motion along it, as it may
            in synchrony that no symmetry forces. The blocks' eigenvalues are still the Jacobian's.
    """

    basis: np.ndarray
    sizes: list[int]
    labels: list[str]
    is_diagonal: bool
    _model: Model | None = field(repr=False)

    def at(self, state: np.ndarray) -> list[np.ndarray]:
        """The Jacobian's blocks at a state of the pattern."""
        if self._model is None:
            raise InputError(NO_FIELD)
        if isinstance(self._model.field, System) and self._model.field.free:
            raise InputError("The Jacobian needs a value for every parameter. Give none as `any`.")
        jacobian = self._model.field.jacobian(as_state(state, len(self.basis))[None])[0]
        jacobian += self._model.is_map * np.eye(len(jacobian))  # a map's field is its change
        whole, ends = np.linalg.solve(self.basis, jacobian @ self.basis), np.cumsum(self.sizes)
        return [
            whole[end - k : end, end - k : end] for k, end in zip(self.sizes, ends, strict=True)
        ]


@dataclass(frozen=True, eq=False, repr=False)
class Pattern:
    """A subspace of states that the flow never leaves, standing for all its copies.

    Attributes:
        name: Of the subgroup that fixes each of its states.
        order: Of that subgroup.
        copies: How many subspaces the whole group makes of it.
        by_symmetry: False for synchrony that no subgroup forces.
        proved: Whether algebra shows that the flow never leaves it.
    """

    name: str
    order: int
    copies: int
    by_symmetry: bool
    proved: bool
    _subspace: np.ndarray
    _states: States
    _setting: Setting
    _moves: np.ndarray | None = None  # generate the subgroup, where its elements are not listed

    @property
    def dimension(self) -> int:
        return len(self._states.free)

    @property
    def is_axial(self) -> bool:
        """Whether it is a line that a subgroup fixes, as the equivariant branching lemma needs."""
        return self.by_symmetry and self.dimension == 1

    @property
    def point(self) -> np.ndarray:
        """One of its states. Each other is `point + basis @ u`, where u holds its `variables`."""
        return self._states.embedding.offset

    @property
    def basis(self) -> np.ndarray:
        """Its directions, as the columns of an n × d matrix."""
        return self._states.embedding.matrix[:, self._states.free]

    @property
    def variables(self) -> list[str]:
        """Those that stay free on it."""
        return [self._states.variables[k] for k in self._states.free]

    @property
    def state(self) -> str:
        """As a person would write it: (x, x, 0), or the clusters {0, 3} {1, 2, 4, 5}."""
        return self._states.written(self._setting.cells)

    @property
    def clusters(self) -> list[list[int | str]] | None:
        """For a network, the sets of cells that are equal."""
        if (cells := self._setting.cells) is None:
            return None
        found = self._states.clusters(cells)
        return [[int(cell) if cell.isdecimal() else cell for cell in each] for each in found]

    @cached_property
    def equations(self) -> Equations | None:
        """On the pattern, as text with `.sympy` and `.latex`. None without the model's own."""
        model = self._setting.model
        if model is None or not isinstance(model.field, System):
            return None
        return self._states.equations(model.field, model.is_map)

    def blocks(self) -> Blocks:
        """The directions along it, and those across it as the subgroup's isotypic components.

        Where the equations are known, the blocks are checked against their Jacobian.
        """
        action, rng, model = self._setting.action, np.random.default_rng(0), self._setting.model
        axes = action.axes[:-1, :-1]
        along = np.linalg.qr(np.linalg.solve(axes, self.basis))[0]
        across = null_space(along.T, EXACT)
        parts = [np.eye(across.shape[1])] if across.size else []
        if parts and self._moves is not None:
            commuting = rng.normal(size=(2, len(axes) ** 2))[:, orbits_of_pairs(self._moves)]
            parts = components_shown_by(across.T @ commuting @ across, EXACT)
        elif parts and len(fixing := action.stabiliser(self._subspace)) > 1:
            turns = action.turns[rng.choice(fixing, AVERAGINGS), :-1, :-1]
            parts = isotypic_components(across.T @ turns @ across, EXACT, rng)
        sizes = [self.dimension] * bool(self.dimension) + [part.shape[1] for part in parts]
        basis = np.c_[self.basis, axes @ across @ np.hstack(parts)] if parts else self.basis
        labels = ["along"] * bool(self.dimension) + ["across"] * len(parts)
        is_diagonal = self._is_diagonal(model.field, basis, sizes) if model else self.by_symmetry
        return Blocks(basis, sizes, labels, is_diagonal, model)

    def _is_diagonal(self, field: Field, basis: np.ndarray, sizes: list[int]) -> bool:
        jacobians = field.jacobian(self._states.embedding(self._setting.ordinary_states))
        basis = basis / np.linalg.norm(
            basis / np.c_[self._setting.action.axes.diagonal()[:-1]], axis=0
        )
        entries = np.abs(np.linalg.solve(basis, np.nan_to_num(jacobians) @ basis))
        is_there = (entries > 1e-6 * entries.max(axis=(1, 2), keepdims=True)).any(axis=0)
        block = np.repeat(np.arange(len(sizes)), sizes)
        is_outside = is_there & (block[:, None] != block)
        if is_outside[0 if self.by_symmetry else self.dimension :].any():
            raise InputError(
                "The Jacobian has no such blocks here. The field may have a kink on it."
            )
        return not is_outside.any()

    def to_dict(self, *, in_full: bool = False) -> dict[str, Any]:
        """Plain values, as `--json` prints them. `in_full` adds the equations and the blocks."""
        keys = (
            "dimension",
            "order",
            "name",
            "copies",
            "by_symmetry",
            "proved",
            "state",
            "clusters",
        )
        plain = {key: getattr(self, key) for key in keys} | {"axial": self.is_axial}
        plain |= {"point": self.point.tolist(), "basis": self.basis.tolist()}
        if in_full:
            blocks = self.blocks()
            layout = {key: getattr(blocks, key) for key in ("sizes", "labels", "is_diagonal")}
            plain |= {
                "equations": self.equations,
                "blocks": layout | {"basis": blocks.basis.tolist()},
            }
        return plain

    def __repr__(self) -> str:
        return f"<Pattern {self.state}: {self.name}, dimension {self.dimension}>"


def as_state(values: Any, n: int) -> np.ndarray:
    try:
        state = np.array(values, float)
    except (TypeError, ValueError):
        state = np.empty(0)
    if state.shape != (n,) or not np.isfinite(state).all():
        raise InputError(f"Give a state as {n} numbers, one for each variable, in their order.")
    return state
