"""Every answer goes through the independent check, and a few invariants, before it is claimed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from equiseek.answers.check import Outcome
from equiseek.answers.element import Element, Relabelling, as_relabelling, homogeneous, with_proof
from equiseek.answers.findings import Continuous, Findings, Finite, Periodic
from equiseek.answers.notation import as_map, as_motion
from equiseek.checks.checker import Checker
from equiseek.checks.claim import Claim
from equiseek.dynamics.fields import Reversal
from equiseek.groups.closure import TooLarge
from equiseek.groups.matrix_group import MatrixGroup
from equiseek.models.model import Model
from equiseek.search.known.text.relabellings import Relabellings

ADVICE = "So no group is claimed. Test a map that you have in mind with `equiseek check`."


def audited(found: Findings, model: Model, known: Relabellings, centre: np.ndarray) -> Findings:
    """With each map marked as proved or not, and with a doubt for whatever fails."""
    checker = Checker(model, centre, np.array(found.details.scales))
    audit = _Audit(checker, found.variables)
    group, reversing = found.group, found.reversing
    proofs = [audit.is_proved(Claim.of(each)) for each in found.claimed_maps]
    proved = checker.can_prove and all(proofs)
    if isinstance(group, Periodic):
        group = replace(group, translations=[with_proof(t, proved) for t in group.translations])
    if isinstance(group, Continuous):
        proofs = [audit.is_proved(Claim.of(each, is_motion=True)) for each in group.basis]
        group = replace(group, basis=[with_proof(each, all(proofs)) for each in group.basis])
    if reversing and reversing.element:
        claim = Claim.of(
            reversing.element, reversal=Reversal.MAP if model.is_map else Reversal.FLOW
        )
        reversing = replace(reversing, element=with_proof(claim.element, audit.is_proved(claim)))
    elements = [with_proof(each, proved) for each in found.elements]
    found = replace(found, elements=elements, group=group, reversing=reversing)
    faults = [*audit.faults, *([] if found.doubts else _broken_invariants(found, known))]
    return replace(found, doubts=(*found.doubts, faults[0], ADVICE)) if faults else found


class _Audit:
    def __init__(self, checker: Checker, variables: list[str]) -> None:
        self._checker, self._variables = checker, variables
        self.faults: list[str] = []

    def is_proved(self, claim: Claim) -> bool:
        ruling = self._checker.ruling(claim)
        if ruling.outcome is not Outcome.HOLDS:
            text = (as_motion if claim.is_motion else as_map)(claim.element, self._variables)
            cause = ruling.failure or "Too few states have a value on both sides."
            self.faults.append(
                f"The search found {text}, which fails the independent check. {cause}"
            )
        return ruling.proved


def _broken_invariants(found: Findings, known: Relabellings) -> Iterator[str]:
    """The relabellings are known apart from the search, so the answer must hold them all."""
    group = found.group
    cluster_of = {name: k for k, cluster in enumerate(found.clusters or []) for name in cluster}
    labels = np.array([cluster_of[name] for name in found.variables])
    is_shifted = isinstance(group, Continuous) and group.finite_part is not None
    for move in known.moves:
        element = known.element(move)
        if not is_shifted and (labels[element.sources] != labels).any():
            yield f"The clusters leave out the symmetry {as_map(element, found.variables)}."
    if isinstance(group, Finite) and (group.order % known.order or not _holds_all(found, known)):
        yield f"The group that was found lacks some of the {known.order} exact relabellings."


def _holds_all(found: Findings, known: Relabellings) -> bool:
    listed = {_key(each) for each in found.generating_maps}
    wanted = [known.element(move) for move in known.moves]
    if not (missing := [each for each in wanted if _key(each) not in listed]):
        return True
    units = np.r_[np.array(found.details.scales), 1]

    def scaled(elements: list[Element] | list[Relabelling]) -> np.ndarray:
        return np.array([homogeneous(each) for each in elements]) * units / units[:, None]

    assert isinstance(found.group, Finite)
    if len(found.elements) == found.group.order:
        everything = scaled(found.elements)
        return all(np.abs(everything - m).max(axis=(1, 2)).min() < 1e-6 for m in scaled(missing))
    try:
        generated = MatrixGroup(scaled(found.generating_maps), order=found.group.order)
    except TooLarge:
        return False
    return all(each in generated for each in scaled(missing))


def _key(element: Element) -> bytes | None:
    """Equal for relabellings that are the same up to rounding."""
    if (form := as_relabelling(element)) is None:
        return None
    return (
        form.sources.astype(int).tobytes()
        + (np.float32(np.r_[form.factors, form.offset]) + 0).tobytes()
    )
