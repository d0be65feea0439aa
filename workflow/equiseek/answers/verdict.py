"""The one place that makes claims: findings go in, and a `Result` comes out."""

from dataclasses import replace
from typing import Any

from equiseek.answers import evidence
from equiseek.answers.evidence import FEWEST_CONFIRMATIONS, Grounds
from equiseek.answers.findings import Continuous, Findings, Finite, Periodic
from equiseek.answers.notation import as_map
from equiseek.answers.result import Result


def verdict_of(found: Findings) -> Result:
    grounds, doubts = _grounds(found), list(found.doubts)
    if grounds is Grounds.TOO_FEW_STARTS and not isinstance(found.group, Continuous):
        doubts.append(evidence.too_few_starts(found))
    is_claimed = found.group is not None and not doubts
    claim = _claim(found, grounds) if is_claimed else {"verdict": "inconclusive"}

    details, group = found.details, found.group
    if grounds is Grounds.SOME_FAMILIES:
        details = replace(details, scope=evidence.SCOPE)
    if isinstance(group, Continuous) and grounds is not Grounds.TOO_FEW_STARTS:
        details = replace(details, finite_part=group.finite_part)
    shifts = group.translations if isinstance(group, Periodic) else []
    if shifts:
        details = replace(details, translations=[as_map(s, found.variables) for s in shifts])
    basis = group.basis if isinstance(group, Continuous) else []
    reversing = None
    if found.reversing:
        reversing = [found.reversing.element] if found.reversing.element else []
    return Result(
        **claim,
        reason=" ".join(doubts) or None,
        variables=found.variables,
        elements=found.elements,
        generators=found.generators,
        table=group.table if isinstance(group, Finite) else None,
        lie_dimension=len(basis),
        lie_basis=basis,
        translations=[shift.offset.tolist() for shift in shifts],
        reversing=reversing,
        centre=found.centre,
        approximate=found.approximate,
        notes=[*evidence.notes(found, grounds), *found.remarks],
        details=details.to_plain(),
    )


def _grounds(found: Findings) -> Grounds | None:
    """The best grounds for thinking the group whole. None if that is not asked, or in doubt."""
    coverage, group = found.coverage, found.group
    if coverage is None or found.doubts:
        return None
    if isinstance(group, Finite) and group.order == coverage.bound:
        return Grounds.PROOF
    if coverage.only_identity:
        return Grounds.CONSTRAINTS
    # Placing a start in a component is slow, so fewer of them are asked for.
    enough = FEWEST_CONFIRMATIONS / 2 if isinstance(group, Continuous) else FEWEST_CONFIRMATIONS
    if (coverage.confirming_starts or 0) >= enough:
        return Grounds.STARTS
    return Grounds.SOME_FAMILIES if coverage.families else Grounds.TOO_FEW_STARTS


def _claim(found: Findings, grounds: Grounds | None) -> dict[str, Any]:
    """The fields of a `Result` that only a definite verdict has."""
    group, claim = found.group, dict[str, Any](clusters=found.clusters)
    if isinstance(group, Finite):
        claim |= {"verdict": "finite", "order": group.order, "name": group.name}
        claim["complete"] = grounds is Grounds.PROOF
        if found.nearly:
            claim["nearly"] = {"name": found.nearly.name, "order": found.nearly.order}
    elif isinstance(group, Periodic):
        claim |= {"verdict": "infinite", "components": group.cosets}
    elif isinstance(group, Continuous):
        claim["verdict"] = "continuous"
        if grounds is not Grounds.TOO_FEW_STARTS:
            claim |= {"components": group.components, "name": group.name}
    return claim
