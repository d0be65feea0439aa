"""The notes under an answer from equations: what was proved, and what was only searched."""

from collections.abc import Iterator
from enum import Enum, auto

from equiseek.answers.element import Element
from equiseek.answers.findings import Continuous, Coverage, Findings, Periodic, Reversing, Starts
from equiseek.answers.notation import as_map

TOLERANCE = 1e-11  # relative, for a map that is not proved
LONGEST_MAP = 200  # characters, within a sentence
SCOPE = "among the maps sought"


class Grounds(Enum):
    """Why no other symmetry is thought to exist, the strongest first."""

    PROOF = auto()
    BOUND = auto()
    CONSTRAINTS = auto()
    STARTS = auto()
    NOTHING_FOUND = auto()
    SOME_FAMILIES = auto()


def notes_on(found: Findings, grounds: Grounds | None) -> Iterator[str]:
    if found.coverage is None:
        return
    yield from _on_the_maps(found)
    if isinstance(found.group, Continuous) and found.group.endless:
        example = as_map(found.group.endless, found.variables)
        which = f"the symmetry {example}" if len(example) <= LONGEST_MAP else "a further symmetry"
        yield f"With {which}, the components are endless, or too many to count."
    if grounds:
        kind = "affine" if found.details.affine else "linear"
        noun = "component" if isinstance(found.group, Continuous) else "symmetry"
        yield _on_completeness(found.coverage, grounds, kind, noun)
    if found.reversing:
        yield _on_reversal(found.reversing)


def _on_the_maps(found: Findings) -> Iterator[str]:
    group, maps = found.group, found.claimed_maps
    if isinstance(group, Continuous):
        yield _proved_or_not(group.basis, "infinitesimal generator")
    if maps:
        nouns = {Continuous: "further map", Periodic: "translation and generator"}
        yield _proved_or_not(maps, nouns.get(type(group), "generator"))
    if isinstance(group, Continuous) and group.finite_part:
        yield (
            "The continuous symmetries only add multiples of conserved totals to the variables, "
            "which shifts each trajectory and leaves its rates as they are."
        )


def _proved_or_not(maps: list[Element], noun: str) -> str:
    if all(each.proved for each in maps):
        return f"Each {noun} was proved symbolically."
    error = max(TOLERANCE, *(each.residual for each in maps))
    return f"Not proved symbolically: each {noun} holds to {error:.0e} on fresh points."


def _on_completeness(coverage: Coverage, grounds: Grounds, kind: str, noun: str) -> str:
    """Each sentence names the kind of maps that it covers."""
    starts = coverage.descent or Starts()
    families = {"Sought in full were": coverage.families, "Sought in part were": coverage.tried}
    sought = "".join(
        f"{how} {'; '.join(each.value for each in some)}. "
        for how, some in families.items()
        if some
    )
    return {
        Grounds.PROOF: f"Proved complete among {kind} maps, by exact algebra.",
        Grounds.BOUND: f"Completeness: exact algebra leaves room for no other {kind} map.",
        Grounds.CONSTRAINTS: (
            f"Completeness among {kind} maps: only the identity fixes y(0) and commutes with the "
            "Jacobians it must."
        ),
        Grounds.STARTS: (
            f"Completeness among {kind} maps: {starts.confirming} further random starts reached a "
            f"{noun} away from the identity, and none was new. That is evidence, not a proof."
        ),
        Grounds.NOTHING_FOUND: (
            f"Not proved complete: {starts.tried} random starts among {kind} maps found no other "
            f"{noun}, but could have missed one."
        ),
        Grounds.SOME_FAMILIES: (f"{sought}Other symmetries may exist."),
    }[grounds]


def _on_reversal(reversing: Reversing) -> str:
    if reversing.element:
        return _proved_or_not([reversing.element], "reversing map")
    if reversing.starts:
        return (
            f"No map that reverses time was found from {reversing.starts} starts. That is "
            "evidence, not a proof."
        )
    if reversing.tried_relabellings:
        return "No permutation or sign change reverses time. Other maps were not sought."
    return "No map that reverses time was sought: the system is too large for that search."
