"""The answer to "does this one map hold?"."""

from dataclasses import asdict, dataclass, field, fields
from enum import StrEnum
from typing import Any

from equiseek.answers.describe import LONGEST_IN_BRIEF, MORE, MOST_LINES, rows_of, wrapped
from equiseek.answers.element import Element, to_plain
from equiseek.answers.notation import as_field_map, as_state, kind_of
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
    """What `check` found for one map. Print it to read it.

    Attributes:
        outcome: "holds", "broken" or "undecided". For a recording, also "nearly".
        element: The map, as an `Element`, with its proof or its interval.
        terms: For equations, the terms that break the map.
        failure: For equations, a state at which the map fails.

    docs/formats.md lists every field.
    """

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
        """Plain values, as `--json` prints them."""
        return {
            "format": FORMAT,
            **{each.name: getattr(self, each.name) for each in fields(self)},
            "outcome": self.outcome.value,
            "element": to_plain(self.element, compact=len(self.variables) > LARGEST_WRITTEN),
            "failure": asdict(self.failure) if self.failure else None,
        }

    def save(self, path: PathLike) -> None:
        """Write it as JSON."""
        save_json(path, self.to_dict())

    def describe(self, *, verbose: bool = False) -> str:
        """The outcome in at most 20 lines, as `print` shows it. With `verbose`, all of it."""
        text = as_field_map(self.element, self.variables, self.spreads)
        is_cut = not verbose and len(text) > LONGEST_IN_BRIEF
        lines = [
            self.read,
            self.headline,
            *wrapped(kind_of(self.element) if is_cut else text, "  "),
        ]
        notes = [str(self.failure), *self.notes] if self.failure else self.notes
        closing = [line for note in notes for line in wrapped(note)]
        terms = [line for term in self.terms for line in wrapped(term, "  ")]
        lines += ["Terms that break it:"] * bool(terms)
        room = max(MOST_LINES - rows_of(lines + closing) - 1, 0)
        if verbose or (len(terms) <= room and not is_cut):
            return "\n".join(lines + terms + closing)
        return "\n".join([*lines, *terms[:room], *closing, MORE])

    def __repr__(self) -> str:
        return self.describe(verbose=vars(self).get("_is_verbose", False))
