"""Every map goes through the independent check before it is claimed."""

from dataclasses import replace

from equiseek.answers.check import Outcome
from equiseek.answers.element import with_proof
from equiseek.answers.findings import Continuous, Findings, Periodic
from equiseek.answers.notation import as_generator, as_map
from equiseek.checks.checker import Checker
from equiseek.checks.claim import Claim
from equiseek.dynamics.fields import Reversal

ADVICE = "So no group is claimed. Test a map that you have in mind with `equiseek check`."


def audited(found: Findings, checker: Checker, kind: Reversal) -> Findings:
    """With each map marked as proved or not, and with a doubt for the first that fails."""
    faults: list[str] = []

    def are_proved(claims: list[Claim]) -> bool:
        decisions = checker.decide_all(claims)
        for claim, decision in zip(claims, decisions, strict=True):
            if decision.outcome is not Outcome.HOLDS:
                text = (as_generator if claim.is_infinitesimal else as_map)(
                    claim.element, found.variables
                )
                why = decision.failure or "Too few states have a value on both sides."
                faults.append(f"The search found {text}, which fails the independent check. {why}")
        return checker.can_prove and all(decision.proved for decision in decisions)

    group, reversing = found.group, found.reversing
    proved = are_proved([Claim.of(each) for each in found.claimed_maps])
    if isinstance(group, Periodic):
        group = replace(group, translations=[with_proof(t, proved) for t in group.translations])
    if isinstance(group, Continuous):
        is_proved = are_proved([Claim.of(each, is_infinitesimal=True) for each in group.basis])
        group = replace(group, basis=[with_proof(each, is_proved) for each in group.basis])
    if reversing and reversing.element:
        is_proved = are_proved([Claim.of(reversing.element, reversal=kind)])
        reversing = replace(reversing, element=with_proof(reversing.element, is_proved))
    elements = [with_proof(each, proved) for each in found.elements]
    found = replace(found, elements=elements, group=group, reversing=reversing)
    return replace(found, doubts=(*found.doubts, faults[0], ADVICE)) if faults else found
