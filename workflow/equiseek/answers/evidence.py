"""The notes under an answer from equations: what was proved, and what was only searched."""

from collections.abc import Iterator
from enum import Enum, auto

from equiseek.answers.findings import Continuous, Coverage, Findings, Finite, Periodic, Reversing
from equiseek.answers.notation import as_map

TOLERANCE = 1e-11  # relative, for a map that is not proved
FEWEST_CONFIRMATIONS = 12
SCOPE = "among the maps sought"


class Grounds(Enum):
    """Why no other symmetry is thought to exist, the strongest first."""

    PROOF = auto()
    CONSTRAINTS = auto()
    STARTS = auto()
    SOME_FAMILIES = auto()
    TOO_FEW_STARTS = auto()


def notes(found: Findings, grounds: Grounds | None) -> Iterator[str]:
    if found.coverage is None:
        return
    yield from _on_the_maps(found, grounds)
    if isinstance(found.group, Continuous) and grounds is not Grounds.SOME_FAMILIES:
        yield _on_components(found.group, found.variables, found.coverage, grounds)
    elif grounds and grounds is not Grounds.TOO_FEW_STARTS:
        yield _on_completeness(found.coverage, grounds)
    if found.reversing:
        yield _on_reversal(found.reversing)


def too_few_starts(found: Findings) -> str:
    starts = found.coverage.confirming_starts if found.coverage else 0
    return (
        f"The maps listed are symmetries, but only {starts} random starts reached one after the "
        "last was found, so there may be more. Try another seed, or give a `domain` where the "
        "nonlinear terms matter."
    )


def _on_the_maps(found: Findings, grounds: Grounds | None) -> Iterator[str]:
    group, proved = found.group, found.elements[-1].proved
    if isinstance(group, Finite) and found.generators:
        yield _proved_or_not(proved, "generator", max(e.residual for e in found.elements))
    elif isinstance(group, Periodic):
        yield _proved_or_not(proved, "translation and generator")
    elif isinstance(group, Continuous):
        yield _proved_or_not(group.basis[0].proved, "basis vector")
        if found.generators and found.coverage and found.coverage.confirming_starts is not None:
            yield _proved_or_not(proved, "further map")
        if group.finite_part and grounds is not Grounds.TOO_FEW_STARTS:
            yield (
                "The motions only add multiples of conserved totals to the variables, which "
                "shifts each trajectory and leaves its changes as they are."
            )


def _proved_or_not(proved: bool, noun: str, residual: float = 0) -> str:
    if proved:
        return f"Each {noun} was proved symbolically."
    error = max(TOLERANCE, residual)
    return f"Not proved symbolically: each {noun} holds to {error:.0e} on fresh points."


def _on_completeness(coverage: Coverage, grounds: Grounds) -> str:
    if grounds is Grounds.PROOF:
        return "Proved complete: exact algebra shows that no other symmetry exists."
    if grounds is Grounds.CONSTRAINTS:
        return "Completeness: only the identity fixes y(0) and commutes with the Jacobians it must."
    if grounds is Grounds.STARTS:
        return (
            f"Completeness: {coverage.confirming_starts} further random starts reached a symmetry, "
            "and none was new. That is evidence, not a proof, that nothing else exists."
        )
    sought = ", and ".join(family.value for family in coverage.families)
    return f"The system is too large for a search of all maps. Sought were {sought}."


def _on_components(
    group: Continuous, variables: list[str], coverage: Coverage, grounds: Grounds | None
) -> str:
    if group.endless:
        return (
            f"With the symmetry {as_map(group.endless, variables)}, the components are endless, "
            "or too many to count."
        )
    weight = "evidence, not a proof" if grounds is Grounds.STARTS else "too few to count them"
    return (
        f"Components: {coverage.confirming_starts} further random starts reached a symmetry, and "
        f"none was in a new one. That is {weight}."
    )


def _on_reversal(reversing: Reversing) -> str:
    if reversing.element:
        return _proved_or_not(reversing.element.proved, "reversing map")
    if not reversing.starts:
        return "No relabelling or change of signs reverses time. Other maps were not sought."
    return (
        f"No map that reverses time was found from {reversing.starts} starts. That is evidence, "
        "not a proof."
    )
