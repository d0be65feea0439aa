"""The fields of a result. The modules that word it and use it need no more than these."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypedDict

from equiseek.answers.details import Details
from equiseek.answers.element import Element, from_plain, to_plain


class Nearly(TypedDict):
    name: str
    order: int | None  # None for a continuous group


@dataclass(frozen=True, eq=False, kw_only=True)
class Motion:
    """A continuous group has no order, and its `elements` are some of its turns and a mirror."""

    name: str
    order: int | None
    elements: list[Element]
    nearly: Nearly | None = None
    approximate: list[Element] = field(default_factory=list)
    period: float | None = None
    shifts: list[str] | None = None  # for a field, the axes along which every shift holds

    def to_plain(self) -> dict[str, Any]:
        lists = {key: [to_plain(e, False) for e in getattr(self, key)] for key in _LISTS}
        return {k: v for k, v in vars(self).items() if k != "shifts" or v is not None} | lists

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Motion":
        return cls(**plain | {key: [from_plain(entry) for entry in plain[key]] for key in _LISTS})


_LISTS = ("elements", "approximate")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Answer:
    """docs/formats.md explains each field."""

    verdict: Literal["finite", "continuous", "infinite", "inconclusive"]
    order: int | None = None
    name: str | None = None
    reason: str | None = None
    complete: bool = False
    lie_dimension: int = 0
    components: int | None = None
    variables: list[str]
    clusters: list[list[str]] | None = None
    elements: list[Element]
    generators: list[int] = field(default_factory=list)
    table: list[list[int]] | None = None
    lie_basis: list[Element] = field(default_factory=list)
    translations: list[list[float]] = field(default_factory=list)
    reversing: list[Element] | None = None
    centre: list[float] | None = None
    approximate: list[Element] = field(default_factory=list)
    nearly: Nearly | None = None
    motion: Motion | None = None
    larger: list[dict[str, Any]] | None = None
    notes: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def _details(self) -> Details:
        return Details.from_plain(self.details)


def details_of(answer: Answer) -> Details:
    """Its `details`, typed."""
    return answer._details
