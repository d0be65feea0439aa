"""How an answer was reached, as typed values. Files hold them as the plain `details`."""

from dataclasses import asdict, dataclass, field, fields
from enum import Enum, StrEnum
from typing import Any

import numpy as np

from equiseek.answers.element import Asymmetry, Element

NEAR_IDENTITY = 0.7  # in the largest entry, in units of the spreads


class Method(StrEnum):
    EQUATIONS = "equations"
    DATA = "data"
    ESM = "esm"


class TestOutcome(Enum):
    """What a recording says of one map."""

    SYMMETRY = "holds"
    NEAR = "slightly broken"
    BROKEN = "broken"
    MISPLACES_JUMPS = "misplaces the jumps"
    LOPSIDED_NOISE = "lopsided noise"
    IS_THE_JUMPS = "is the jumps"
    DISPUTED = "the tests disagree"
    UNDECIDED = "too uncertain"
    UNCOVERED = "image not recorded"


@dataclass(frozen=True)
class Interval:
    estimate: float
    low: float
    high: float

    def capped(self, bound: float) -> "Interval":
        return Interval(min(self.estimate, bound), min(self.low, bound), min(self.high, bound))

    def raised_to(self, other: "Interval") -> "Interval":
        return Interval(
            max(self.estimate, other.estimate), max(self.low, other.low), max(self.high, other.high)
        )

    def as_plain(self) -> Asymmetry:
        return Asymmetry(estimate=self.estimate, low=self.low, high=self.high)


@dataclass(frozen=True)
class NamedGroup:
    name: str
    order: int


@dataclass(frozen=True, eq=False)
class Candidate:
    """A map that was measured on a recording, whether or not it is claimed."""

    rows: np.ndarray  # [W | b]
    interval: Interval
    coverage: float
    loss_ratio: float
    accepted: bool
    outcome: TestOutcome
    displacement: Interval | None = None

    @property
    def element(self) -> Element:
        return Element(self.rows[:, :-1], self.rows[:, -1], 0, asymmetry=self.interval.as_plain())

    def is_near_identity(self, spreads: list[float]) -> bool:
        """Such a map nearly holds in any smooth system, which says nothing."""
        change = self.rows[:, :-1] - np.eye(len(self.rows))
        return bool(np.abs(change * spreads / np.c_[spreads]).max() < NEAR_IDENTITY)

    def to_plain(self) -> dict[str, Any]:
        plain = asdict(self) | {"rows": self.rows.tolist(), "asymmetry": self.interval.estimate}
        plain["standing"] = plain.pop("outcome").value  # its key in files
        return plain

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Candidate":
        return cls(
            np.array(plain["rows"]),
            Interval(**plain["interval"]),
            plain["coverage"],
            plain["loss_ratio"],
            plain["accepted"],
            TestOutcome(plain["standing"]),
            Interval(**plain["displacement"]) if plain.get("displacement") else None,
        )


@dataclass(frozen=True, kw_only=True)
class Details:
    """Each field is a key of `details`, or None where it does not apply."""

    method: Method | None = None
    read: str | None = None  # the sentence that says what was read
    affine: bool | None = None
    seed: int | None = None

    # From equations
    map: bool | None = None  # they give the next state
    scales: list[float] | None = None  # sizes of the variables in which the maps are near 1
    scope: str | None = None  # what the headline adds where not all maps were sought
    finite_part: NamedGroup | None = None  # acts on the rates, if the motions only add totals
    translations: list[str] | None = None  # as they are printed

    # From a recording
    spreads: list[float] | None = None
    periods: dict[str, float] | None = None  # of the columns that are angles
    lag: int | None = None
    window: int | None = None
    candidates: list[Candidate] | None = None
    bound: float | None = None  # on how far any claimed map is broken
    broken_by: Interval | None = None  # the worst map of the group that nearly holds

    at_least: NamedGroup | None = None  # what holds, where it may not be the whole group
    probable: NamedGroup | None = None  # what fits there, with too wide an interval

    asides: list[int] | None = None  # the notes that only --verbose prints
    diagnostics: dict[str, Any] = field(default_factory=dict)  # only reported

    def to_plain(self) -> dict[str, Any]:
        plain = {name: value for name in _KEYS if (value := getattr(self, name)) is not None}
        if self.method:
            plain["method"] = self.method.value
        plain |= {key: asdict(plain[key]) for key in _GROUPS if key in plain}
        if self.broken_by:
            plain["broken_by"] = asdict(self.broken_by)
        if self.candidates:
            plain["candidates"] = [each.to_plain() for each in self.candidates]
        return plain | self.diagnostics

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Details":
        typed = {name: plain.get(name) for name in _KEYS}
        typed["method"] = next((each for each in Method if each == plain.get("method")), None)
        typed |= {key: NamedGroup(**plain[key]) for key in _GROUPS if plain.get(key)}
        if size := plain.get("broken_by"):
            typed["broken_by"] = Interval(**size)
        # The first release stored candidates without intervals, and showed none of them.
        measured = [each for each in plain.get("candidates", []) if "interval" in each]
        typed["candidates"] = [Candidate.from_plain(each) for each in measured]
        others = {key: value for key, value in plain.items() if key not in _KEYS}
        return cls(**typed, diagnostics=others)


_GROUPS = ("finite_part", "at_least", "probable")
_KEYS = [each.name for each in fields(Details) if each.name != "diagnostics"]
