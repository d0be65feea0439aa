"""The answer to "does this one map hold?"."""

from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import Any

from equiseek.answers.describe import wrapped
from equiseek.answers.element import Element, to_plain
from equiseek.answers.notation import as_field_map, as_state
from equiseek.storage import FORMAT, PathLike, save_json

LARGEST_WRITTEN = 1000  # variables, for a relabelling's whole matrix


class Outcome(StrEnum):
    HOLDS = "holds"
    NEARLY = "nearly"  # for recordings only
    BROKEN = "broken"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Failure:
    """At `state`, one rate at the image is `found`, where a symmetry would have `expected`."""

    state: dict[str, float]  # the variables, and any parameter that may have any value
    variable: str
    found: float | None  # None where the image has no rate at all
    expected: float
    gap: float | None = None  # their difference, which can be too small for them to show

    def __str__(self) -> str:
        where = f"At {as_state(self.state)}, the image's {self.variable}'"
        if self.found is None:
            return f"{where} has no value."
        if f"{self.found:.6g}" == f"{self.expected:.6g}":
            gap = self.gap or self.found - self.expected
            return f"{where} is off by {gap:.2g} from {self.expected:.6g}."
        return f"{where} is {self.found:.6g}, and a symmetry needs {self.expected:.6g}."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Check:
    """The outcome for one map, and its evidence. docs/formats.md explains the fields."""

    outcome: Outcome
    variables: list[str]
    element: Element
    headline: str
    read: str
    terms: list[str] = field(default_factory=list)
    failure: Failure | None = None
    notes: list[str] = field(default_factory=list)
    spreads: list[float] = field(default_factory=list)  # of a recording's columns

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            **vars(self),
            "outcome": self.outcome.value,
            "element": to_plain(self.element, compact=len(self.variables) > LARGEST_WRITTEN),
            "failure": asdict(self.failure) if self.failure else None,
        }

    def save(self, path: PathLike) -> None:
        save_json(path, self.to_dict())

    def __repr__(self) -> str:
        lines = [self.read, self.headline]
        lines += wrapped(as_field_map(self.element, self.variables, self.spreads), "  ")
        if self.terms:
            lines.append("Terms that break it:")
            lines += [line for term in self.terms for line in wrapped(term, "  ")]
        for note in [str(self.failure), *self.notes] if self.failure else self.notes:
            lines += wrapped(note)
        return "\n".join(lines)
