"""The list of a group's patterns."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from equiseek.answers.answer import details_of
from equiseek.answers.result import Result
from equiseek.answers.uses import EXACT, ROUGH, scales_of, tolerance_of
from equiseek.checks.probes import Region
from equiseek.checks.synchrony import Synchrony, SynchronyChecker
from equiseek.dynamics.fields import Frame
from equiseek.dynamics.system import System
from equiseek.errors import InputError
from equiseek.isotropy import wording
from equiseek.isotropy.action import SAME, Action, TooLargeToList
from equiseek.isotropy.classes import MOST_CLASSES, Classes, Conjugates, fixed_subspaces
from equiseek.isotropy.coarse import LargeNetwork
from equiseek.isotropy.pattern import Pattern, Setting, as_state
from equiseek.isotropy.states import States
from equiseek.isotropy.synchrony import (
    LARGEST_SPLIT,
    Cells,
    balanced_partitions,
    coarsest_partition,
    indicators_of,
)
from equiseek.models.model import Model
from equiseek.search.equations.sampler import Sampler, first_frame
from equiseek.storage import FORMAT

COPIES_COMPARED = 200  # in the search for the one that is simplest to write
NETWORK_WORK = 5_000_000  # classes times elements, beyond which a network gets the coarse list
PARTIAL = (
    "This list is partial. It has every pattern of the symmetry, but further synchrony is sought "
    f"in full only in clusters of up to {LARGEST_SPLIT} cells, and for {MOST_CLASSES} classes."
)
COARSE = (
    "This list is partial, as the whole one would be too long. It has the coarsest balanced "
    "partition, the orbits and the whole space, and any others are among the coarsest."
)
NO_EQUATIONS = "Synchrony that no symmetry explains was not sought, as that needs the equations."


@dataclass(frozen=True, eq=False, repr=False)
class Patterns(Sequence[Pattern]):
    """One `Pattern` for each conjugacy class, from the smallest subspace to the whole space.

    Attributes:
        group: The `Result` that they follow from.
        complete: False if further synchrony may exist. `notes` then says why.
    """

    group: Result
    complete: bool
    notes: list[str]
    _patterns: list[Pattern]
    _setting: Setting
    _draw: Callable[["Patterns"], Any]
    _network: LargeNetwork | None = None

    @property
    def variables(self) -> list[str]:
        return self.group.variables

    @overload
    def __getitem__(self, index: int) -> Pattern: ...
    @overload
    def __getitem__(self, index: slice) -> list[Pattern]: ...
    def __getitem__(self, index: int | slice) -> Pattern | list[Pattern]:
        return self._patterns[index]

    def __len__(self) -> int:
        return len(self._patterns)

    def of(self, state: Any, tolerance: float | None = None) -> Pattern:
        """The smallest pattern that holds the state, or one of its images.

        `tolerance` is relative to the state's size, or to the variables' natural one if that is
        larger. It is 10⁻⁶ for a group from equations, and 0.03 for one from a recording.
        """
        if tolerance is None:
            is_exact = tolerance_of(self.group) == EXACT and not details_of(self.group).spreads
            tolerance = 1e-6 if is_exact else ROUGH
        if not 0 < tolerance < 1:
            raise InputError("tolerance: give a share between 0 and 1, such as 1e-3.")
        action = self._setting.action
        point = np.linalg.solve(action.axes, np.r_[as_state(state, len(self.variables)), 1])
        images, allowed = action.turns @ point, tolerance * np.linalg.norm(point[:-1]).clip(1)
        sizes = allowed * action.axes.diagonal()[:-1]
        if self._network and (found := self._network.holding(np.array(state, float), sizes)):
            return next((each for each in self if each.clusters == found.clusters), found)
        gaps = [_gap(images, each) for each in self]
        near = [k for k, gap in enumerate(gaps) if gap <= allowed] or [len(self) - 1]
        return self[min(near, key=lambda k: (self[k].dimension, gaps[k]))]

    def inclusions(self) -> np.ndarray:
        """True at [i, j] if a copy of pattern i lies within pattern j, and is smaller."""
        action = self._setting.action
        table = np.zeros((len(self), len(self)), bool)
        for i, inner in enumerate(self):
            images = action.turns[action.copies(inner._subspace)[1]] @ action.point_in(
                inner._subspace
            )
            table[i] = [
                inner.dimension < each.dimension and _gap(images, each) < SAME for each in self
            ]
        return table

    def plot(self) -> Any:
        """The lattice as a matplotlib figure, with a network's cells coloured by cluster."""
        return self._draw(self)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, as `--json` prints them."""
        about = {"format": FORMAT, "variables": self.variables, "complete": self.complete}
        about |= {"group": {"name": self.group.name, "order": self.group.order}}
        return about | {"notes": self.notes, "patterns": [each.to_dict() for each in self]}

    def describe(self, *, verbose: bool = False) -> str:
        """The list on one screen, as `print` shows it. With `verbose`, all of it."""
        return wording.as_table(self.group, self._patterns, self.notes, verbose)

    def latex(self) -> str:
        """The list as a `tabular`, ready to paste into a document that loads amsmath."""
        return wording.as_latex(self._patterns)

    def __repr__(self) -> str:
        return self.describe()

    def _repr_markdown_(self) -> str:
        return wording.as_markdown(self.group, self._patterns, self.notes)


def _gap(points: np.ndarray, pattern: Pattern) -> float:
    """From the pattern to the nearest of the points."""
    subspace = pattern._subspace
    return float(np.linalg.norm(points - points @ subspace @ subspace.T, axis=1).min())


@np.errstate(all="ignore")
def list_patterns(group: Result, model: Model | None, draw: Callable[[Patterns], Any]) -> Patterns:
    cells, scales = Cells.named_in(group.variables), scales_of(group)[:-1]
    if cells:  # equal cells must be equal in the scaled variables too
        scales = np.exp(np.bincount(cells.role, np.log(scales)) / np.bincount(cells.role))[
            cells.role
        ]
    try:
        action = Action.of(group, scales)
        afforded = NETWORK_WORK // len(action.turns) if cells and model else MOST_CLASSES
        classes = fixed_subspaces(action, min(afforded, MOST_CLASSES))
    except TooLargeToList:
        if coarse := _coarse_list(group, cells, model, scales, draw):
            return coarse
        raise
    setting = Setting(action, cells, model, _ordinary_states(model, scales))
    notes = [NO_EQUATIONS] if cells and not model else []
    if cells and model and not _add_synchrony(classes, setting, cells, model, scales):
        notes = [PARTIAL]
    found = [_as_pattern(each, group, setting, scales) for each in classes.found]
    found.sort(key=lambda each: (each.dimension, not each.by_symmetry, -each.order, each.copies))
    others = [*wording.on_the_group(group), *wording.on_the_proofs(found)]
    return Patterns(group, not notes, [*notes, *others], found, setting, draw)


def _coarse_list(
    group: Result,
    cells: Cells | None,
    model: Model | None,
    scales: np.ndarray,
    draw: Callable[[Patterns], Any],
) -> Patterns | None:
    """No element is held as a matrix, so the identity stands for the group's action."""
    if not (cells and model):
        return None
    action = Action(np.eye(len(scales) + 1)[None], np.diag(np.r_[scales, 1]))
    setting = Setting(action, cells, model, _ordinary_states(model, scales))
    if not (network := LargeNetwork.of(group, setting, _checker_of(model, scales))):
        return None
    found = network.patterns()
    notes = [COARSE, *wording.on_the_group(group), *wording.on_the_proofs(found)]
    return Patterns(group, False, notes, found, setting, draw, network)


def _checker_of(model: Model, scales: np.ndarray) -> Callable[[np.ndarray], Synchrony]:
    if not isinstance(model.field, System):
        return lambda _: Synchrony([], is_proved=False)
    return SynchronyChecker(model.field, Region(np.zeros(len(scales)), scales, model.bounds)).decide


def _ordinary_states(model: Model | None, scales: np.ndarray) -> np.ndarray:
    """Of several sizes, since a sigmoid hides differences between large ones."""
    if model is None:
        return np.empty((0, len(scales)))
    sampler = Sampler.of(model, 0)
    frame: Frame = first_frame(sampler, None, scales)
    return frame.states(np.concatenate([sampler.draw(frame, 1, size) for size in (1, 0.2, 3)]))


def _add_synchrony(
    classes: Classes, setting: Setting, cells: Cells, model: Model, scales: np.ndarray
) -> bool:
    """False if some may be missing."""
    states, decide = setting.ordinary_states, _checker_of(model, scales)
    coarsest = coarsest_partition(model.field, cells, states, decide)
    partitions, is_complete = balanced_partitions(model.field, cells, states, coarsest)
    to_ours = np.linalg.inv(setting.action.axes)
    for leaders in partitions:
        if len(classes.found) == MOST_CLASSES:
            return False
        sources = cells.sources(leaders)
        if (subspace := np.linalg.qr(to_ours @ indicators_of(sources))[0]) in classes:
            continue
        if (decision := decide(sources)).parting:
            classes.meet(subspace)
        else:
            classes.add(subspace, by_symmetry=False, proved=decision.is_proved)
    return is_complete


def _as_pattern(found: Conjugates, group: Result, setting: Setting, scales: np.ndarray) -> Pattern:
    action = setting.action
    subspace = min(
        _copies(found, action), key=lambda each: _awkwardness(action.axes @ each, scales)
    )
    elements = action.stabiliser(subspace)
    name = group.name if len(elements) == group.order else action.name(elements)
    spreads = details_of(group).spreads or []
    states = States.spanned_by(action.axes @ subspace, group.variables, scales, spreads)
    size = len(elements), len(found.keys)
    proved = found.proved or (
        found.by_symmetry and all(group.elements[k].proved for k in group.generators)
    )
    name = name or f"order {size[0]}"
    return Pattern(name, *size, found.by_symmetry, proved, subspace, states, setting)


def _copies(found: Conjugates, action: Action) -> Iterator[np.ndarray]:
    return (action.turns[k] @ found.subspace for k in found.elements[:COPIES_COMPARED])


def _awkwardness(columns: np.ndarray, scales: np.ndarray) -> tuple[int, int, list[float]]:
    """By its projector: few entries, few minus signs, and the earlier variables free."""
    basis = np.linalg.qr(columns / np.c_[np.r_[scales, 1]])[0]
    projector = (basis @ basis.T).round(6)
    is_used = projector != 0
    firsts = [*-1.0 * is_used.diagonal(), *-1.0 * is_used[0], *-projector[0]]
    return int(is_used.sum()), int((projector < 0).sum()), firsts
