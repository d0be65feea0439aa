"""What a search hands in: the maps that it found, those that it covered, and its evidence."""

from dataclasses import dataclass, field
from enum import Enum

from equiseek.answers.answer import Motion
from equiseek.answers.details import Details, NamedGroup
from equiseek.answers.element import Element


class Aside(str):
    """A remark that only --verbose prints."""


class Family(Enum):
    """A family of maps that one finder looks through."""

    RELABELLINGS = "permutations and sign changes of the variables"
    LIE_ALGEBRA = "continuous symmetries"
    HIDDEN = "maps that permute the arguments of the nonlinear terms"
    TRANSLATIONS = "translations by the periods of the periodic terms"
    ALIKE = "maps that treat all cells alike"
    LOCAL_ALGEBRA = "continuous symmetries within cells or between neighbours"


@dataclass(frozen=True)
class Starts:
    """The random starts since the last new symmetry."""

    tried: int = 0
    returned: int = 0  # to a known symmetry, which shows that descent works on this field
    confirming: int = 0  # to one other than the identity, which is evidence that all were reached


@dataclass(frozen=True, kw_only=True)
class Coverage:
    """The grounds for thinking that no symmetry was missed."""

    bound: int | None = None  # proved, on the order of the group
    only_identity: bool = False  # the linear constraints leave no other map
    descent: Starts | None = None  # None where random starts cannot be expected to reach all maps
    families: tuple[Family, ...] = ()  # searched in full, which holds if those grounds fail
    tried: tuple[Family, ...] = ()  # searched, but not in full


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
    cosets: int | None


@dataclass(frozen=True, kw_only=True)
class Larger:
    """A larger group nearby: one that needs offsets, or special values of the free parameters."""

    affine: bool
    parameters: dict[str, float]
    relation: str | None = None  # a line of values, of which `parameters` is one point
    name: str | None
    order: int | None
    lie_dimension: int
    translations: int  # their independent directions
    generator: str  # one that the answer's group lacks

    def exceeds(self, other: "Larger") -> bool:
        own, others = ((g.lie_dimension, g.translations, g.order or 0) for g in (self, other))
        return own > others or self.affine < other.affine


@dataclass(frozen=True)
class Reversing:
    """The search for a map that reverses time."""

    element: Element | None
    starts: int = 0
    tried_relabellings: bool = False


@dataclass(frozen=True, kw_only=True)
class Findings:
    """Maps are in the user's variables. `elements` start with the identity."""

    variables: list[str]
    elements: list[Element]
    generators: list[int] = field(default_factory=list)
    group: Finite | Continuous | Periodic | None = None  # None where the maps form none
    verified: list[Element] = field(default_factory=list)  # maps that the group must hold
    details: Details
    coverage: Coverage | None = None  # None for a recording or a training, which prove nothing
    doubts: tuple[str, ...] = ()  # each says why the group cannot be claimed, and what would help
    remarks: tuple[str, ...] = ()
    clusters: list[list[str]] | None = None
    centre: list[float] | None = None
    reversing: Reversing | None = None
    approximate: list[Element] = field(default_factory=list)
    nearly: NamedGroup | None = None
    motion: Motion | None = None
    larger: tuple[Larger, ...] | None = None  # None where none is sought, as in a recording

    @property
    def claimed_maps(self) -> list[Element]:
        """The generators, and any translations."""
        shifts = self.group.translations if isinstance(self.group, Periodic) else []
        return [*shifts, *self.generating_maps]

    @property
    def generating_maps(self) -> list[Element]:
        return [self.elements[index] for index in self.generators]
