"""The answer to "what is the group?", as one object that prints, saves and loads."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal, TypedDict

import numpy as np

from equiseek.errors import InputError
from equiseek.storage import FORMAT, PathLike, load_json, save_json


class Asymmetry(TypedDict):
    """How far a recording breaks a map, as a share, with a 95% interval."""

    estimate: float
    low: float
    high: float


class Nearly(TypedDict):
    name: str
    order: int


@dataclass(frozen=True, eq=False)
class Element:
    """The map x -> matrix @ x + offset.

    `exact` holds the rows of [matrix | offset] as text, where every entry was recognised.
    `loss_ratio`, `coverage` and `asymmetry` are set for recordings only.
    """

    matrix: np.ndarray
    offset: np.ndarray
    residual: float
    proved: bool = False
    exact: list[list[str]] | None = None
    loss_ratio: float | None = None
    coverage: float | None = None
    asymmetry: Asymmetry | None = None

    def __call__(self, states: np.ndarray) -> np.ndarray:
        """The images of states of shape (..., n)."""
        return np.asarray(states) @ self.matrix.T + self.offset


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """A verdict and its evidence. docs/formats.md describes each field."""

    verdict: Literal["finite", "continuous", "inconclusive"]
    order: int | None = None
    name: str | None = None
    reason: str | None = None
    lie_dimension: int = 0
    variables: list[str]
    elements: list[Element]
    generators: list[int] = field(default_factory=list)
    table: list[list[int]] | None = None
    lie_basis: list[Element] = field(default_factory=list)
    centre: list[float] | None = None
    approximate: list[Element] = field(default_factory=list)
    nearly: Nearly | None = None
    notes: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **asdict(self, dict_factory=_plain)}

    def save(self, path: PathLike) -> None:
        save_json(path, self.to_dict())

    @classmethod
    def load(cls, path: PathLike) -> "Result":
        content = load_json(path)
        try:
            for key in ("elements", "lie_basis", "approximate"):
                content[key] = [_element(entry) for entry in content.get(key, [])]
            return cls(**_known(cls, content))
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path} is not a group file: {error}") from None

    def __repr__(self) -> str:
        from equiseek.groups.describe import describe

        return describe(self)


def _plain(items: list[tuple[str, Any]]) -> dict[str, Any]:
    return {
        key: value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        for key, value in items
        if key != "asymmetry" or value is not None
    }


def _known(kind: type, content: dict[str, Any]) -> dict[str, Any]:
    return {f.name: content[f.name] for f in fields(kind) if f.name in content}


def _element(entry: dict[str, Any]) -> Element:
    arrays = {key: np.array(entry[key], dtype=float) for key in ("matrix", "offset")}
    return Element(**_known(Element, entry | arrays))
