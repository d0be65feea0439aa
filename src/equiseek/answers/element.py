"""One map of a group."""

from copy import copy
from dataclasses import dataclass, fields
from typing import Any, TypedDict

import numpy as np

from equiseek.errors import InputError

LARGEST_LISTED = 40  # variables, up to which every element is listed and has its exact entries
# The keys that a file leaves out where they do not apply.
_OPTIONAL = ("asymmetry", "displacement", "phase_shift", "grid_map", "holds", "simplest")
MOVES_POINTS = "A field's map also moves its points. Work with `matrix` and `grid_map` yourself."


class Asymmetry(TypedDict):
    """How far a recording breaks a map, as a share, with a 95% interval."""

    estimate: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Element:
    """The map x -> matrix @ x + offset.

    `exact` holds the rows of [matrix | offset] as text, where every entry was recognised.
    `loss_ratio`, `coverage` and `asymmetry` are set for recordings only, and so is
    `displacement`, where the distribution of the motion was tested. `phase_shift` is the share of a
    period by which the map moves a periodic motion on.

    A field's map acts on its components, and moves its points by the `matrix` and the `offset` in
    `grid_map`, along its `axes`. It `holds` "always", "delayed" or "on average".

    `simplest` is set where the recording cannot tell the map from one that only exchanges and
    scales columns. Column i then goes to `factors[i]` times column `sources[i]`, plus `offset[i]`.
    """

    matrix: np.ndarray
    offset: np.ndarray
    residual: float
    proved: bool = False
    exact: list[list[str]] | None = None
    loss_ratio: float | None = None
    coverage: float | None = None
    asymmetry: Asymmetry | None = None
    displacement: Asymmetry | None = None
    phase_shift: float | None = None
    grid_map: dict[str, Any] | None = None
    holds: str | None = None
    simplest: dict[str, list[Any]] | None = None

    def __call__(self, states: np.ndarray) -> np.ndarray:
        """The images of states of shape (..., n)."""
        return np.asarray(states) @ self.matrix.T + self.offset

    def __matmul__(self, other: "Element") -> "Element":
        """`a @ b` applies b, and then a. It is proved if both are, and has no other evidence."""
        if not isinstance(other, Element):
            return NotImplemented
        if self.grid_map or other.grid_map:
            raise InputError(MOVES_POINTS)
        error, proved = self.residual + other.residual, self.proved and other.proved
        return Element(self.matrix @ other.matrix, self(other.offset), error, proved)

    def inverse(self) -> "Element":
        """The map that undoes this one."""
        if self.grid_map:
            raise InputError(MOVES_POINTS)
        matrix = np.linalg.inv(self.matrix) + 0.0
        return Element(matrix, 0.0 - matrix @ self.offset, self.residual, self.proved)


class Relabelling(Element):
    """x[i] -> factors[i] * x[sources[i]] + offset[i]. Its matrix is built only when asked for."""

    sources: np.ndarray
    factors: np.ndarray

    def __init__(
        self, sources: np.ndarray, factors: np.ndarray, offset: np.ndarray, proved: bool
    ) -> None:
        vars(self).update(
            sources=sources, factors=factors, offset=offset, proved=proved, residual=0.0
        )

    @property
    def matrix(self) -> np.ndarray:
        matrix = np.zeros((len(self.sources), len(self.sources)))
        matrix[np.arange(len(matrix)), self.sources] = self.factors
        return matrix

    def __call__(self, states: np.ndarray) -> np.ndarray:
        return self.factors * np.asarray(states)[..., self.sources] + self.offset


def as_relabelling(element: Element) -> Relabelling | None:
    """The element in that form, if each variable's image depends on one variable."""
    if isinstance(element, Relabelling):
        return element
    rows, sources = np.nonzero(element.matrix)
    if not np.array_equal(rows, np.arange(len(element.offset))):
        return None
    return Relabelling(sources, element.matrix[rows, sources], element.offset, element.proved)


def with_proof(element: Element, proved: bool) -> Element:
    marked = copy(element)  # a relabelling cannot go through `replace`
    vars(marked)["proved"] = proved
    return marked


def homogeneous(element: Element, corner: float = 1.0) -> np.ndarray:
    """[[matrix, offset], [0, 1]], or with the corner 0 for an infinitesimal motion."""
    last = np.r_[np.zeros(len(element.offset)), corner]
    return np.vstack([np.c_[element.matrix, element.offset], last])


def to_plain(element: Element, compact: bool) -> dict[str, Any]:
    """`compact` leaves out the matrix of a relabelling."""
    content = {}
    if isinstance(element, Relabelling) and compact:
        content = {"matrix": None, "sources": element.sources, "factors": element.factors}
    elif isinstance(element, Relabelling) and (np.abs(element.factors) == 1).all():
        content = {"matrix": element.matrix.astype(np.int8)}  # written several times faster
    content |= {f.name: getattr(element, f.name) for f in fields(Element) if f.name not in content}
    return {
        key: value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        for key, value in content.items()
        if key not in _OPTIONAL or value is not None
    }


def from_plain(entry: dict[str, Any]) -> Element:
    offset = np.array(entry["offset"], dtype=float)
    if entry["matrix"] is None:
        return Relabelling(
            np.array(entry["sources"]), np.array(entry["factors"]), offset, entry["proved"]
        )
    known = {f.name: entry[f.name] for f in fields(Element) if f.name in entry}
    return Element(**known | {"matrix": np.array(entry["matrix"], dtype=float), "offset": offset})
