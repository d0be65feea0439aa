"""The symmetry of a recorded motion itself, as opposed to that of the system behind it."""

from dataclasses import dataclass, field
from typing import Any, TypedDict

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
