"""The one place that makes claims: findings go in, and a `Result` comes out."""

from dataclasses import asdict, replace
from typing import Any

from equiseek.answers.consistency import inconsistencies
from equiseek.answers.findings import Aside, Continuous, Findings, Finite, Periodic
from equiseek.answers.grounds import SCOPE, Grounds, notes_on
from equiseek.answers.notation import as_map
from equiseek.answers.result import Result

FEWEST_RETURNS, FEWEST_CONFIRMATIONS = 12, 8  # of the random starts
INCONSISTENT = "So no group is claimed. Try another --seed, or test a map with `equiseek check`."


def verdict_of(found: Findings) -> Result:
    if found.coverage and not found.doubts and (fault := next(inconsistencies(found), None)):
        found = replace(found, doubts=(fault, INCONSISTENT))
    grounds = _grounds(found)
    is_claimed = found.group is not None and not found.doubts
    claim = _claim(found, grounds) if is_claimed else {"verdict": "inconclusive"}

    details, group = found.details, found.group
    if grounds is Grounds.SOME_FAMILIES:
        details = replace(details, scope=SCOPE)
    if isinstance(group, Continuous):
        details = replace(details, finite_part=group.finite_part)
    shifts = group.translations if isinstance(group, Periodic) else []
    if shifts:
        details = replace(details, translations=[as_map(s, found.variables) for s in shifts])
    basis = group.basis if isinstance(group, Continuous) else []
    reversing = None
    if found.reversing:
        reversing = [found.reversing.element] if found.reversing.element else []
    notes = [*notes_on(found, grounds), *found.remarks]
    asides = [k for k, note in enumerate(notes) if isinstance(note, Aside)]
    details = replace(details, asides=asides or None)
    return Result(
        **claim,
        reason=" ".join(found.doubts) or None,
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
        motion=found.motion,
        larger=None if found.larger is None else list(map(asdict, found.larger)),
        notes=list(map(str, notes)),
        details=details.to_plain(),
    )


def is_unvouched_identity(found: Findings) -> bool:
    """Whether no map was found, by a search that was not thorough enough for that to mean much."""
    is_empty = not (found.generators or isinstance(found.group, Continuous))
    return is_empty and _grounds(found) is Grounds.SOME_FAMILIES


def _grounds(found: Findings) -> Grounds | None:
    """The best grounds for thinking the group whole. None if that is not asked, or in doubt."""
    coverage, group = found.coverage, found.group
    if coverage is None or found.doubts:
        return None
    # A bound says that no other map exists only if those that meet it surely are symmetries.
    all_proved = all(each.proved for each in found.claimed_maps)
    if isinstance(group, Finite) and group.order == coverage.bound:
        return Grounds.PROOF if all_proved else Grounds.BOUND
    if coverage.only_identity:
        return Grounds.CONSTRAINTS
    if starts := coverage.descent:
        # Placing a start in a component is slow, so fewer of them are asked for.
        share = 0.5 if isinstance(group, Continuous) else 1
        if not found.generators and starts.returned >= share * FEWEST_RETURNS:
            return Grounds.NOTHING_FOUND
        if starts.confirming >= share * FEWEST_CONFIRMATIONS:
            return Grounds.STARTS
    return Grounds.SOME_FAMILIES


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
        claim |= {"verdict": "continuous", "components": group.components, "name": group.name}
    return claim
