"""What a search hands in: the maps that it found, those that it covered, and its evidence."""

from dataclasses import dataclass, field
from enum import Enum

from equiseek.answers.details import Details, NamedGroup
from equiseek.answers.element import Element


class Family(Enum):
    """A family of maps that was searched in full."""

    RELABELLINGS = "all relabellings and sign changes of the variables"
    MOTIONS = "continuous symmetries"
    COMMUTING = "maps that commute with the relabellings"
    ALIKE = "maps that treat all cells alike"
    LOCAL_MOTIONS = "continuous motions that mix only neighbours or add conserved totals"


@dataclass(frozen=True, kw_only=True)
class Coverage:
    """The grounds for thinking that no symmetry was missed."""

    bound: int | None = None  # proved, on the order of the group
    only_identity: bool = False  # the linear constraints leave no other map
    confirming_starts: int | None = None  # None where there was no descent among all maps
    families: tuple[Family, ...] = ()  # what can be vouched for if those grounds fail


@dataclass(frozen=True)
class Finite:
    order: int
    name: str
    table: list[list[int]] | None = None


@dataclass(frozen=True, kw_only=True)
class Continuous:
    basis: list[Element]
    components: int | None = None
    name: str | None = None
    finite_part: NamedGroup | None = None  # acts on the rates, if the motions only add totals
    endless: Element | None = None  # a symmetry with which the components could not be counted


@dataclass(frozen=True)
class Periodic:
    translations: list[Element]
    cosets: int


@dataclass(frozen=True)
class Reversing:
    """The search for a map that reverses time. Without `starts`, only relabellings were tried."""

    element: Element | None
    starts: int = 0


@dataclass(frozen=True, kw_only=True)
class Findings:
    """Maps are in the user's variables. `elements` start with the identity."""

    variables: list[str]
    elements: list[Element]
    generators: list[int] = field(default_factory=list)
    group: Finite | Continuous | Periodic | None = None  # None where the maps form none
    details: Details
    coverage: Coverage | None = None  # None for a recording or a training, which prove nothing
    doubts: tuple[str, ...] = ()  # each says why the group cannot be claimed, and what would help
    remarks: tuple[str, ...] = ()
    clusters: list[list[str]] | None = None
    centre: list[float] | None = None
    reversing: Reversing | None = None
    approximate: list[Element] = field(default_factory=list)
    nearly: NamedGroup | None = None

    @property
    def generating_maps(self) -> list[Element]:
        return [self.elements[index] for index in self.generators]
