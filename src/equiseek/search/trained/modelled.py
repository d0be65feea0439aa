"""The matrices that were trained on equations, as findings that `check` has passed."""

from dataclasses import replace

import numpy as np

from equiseek.answers.check import Outcome
from equiseek.answers.details import Details, Method
from equiseek.answers.element import Element, with_proof
from equiseek.answers.findings import Findings, Finite
from equiseek.checks.checker import Checker
from equiseek.checks.given import claim_of
from equiseek.esm.model import ESM
from equiseek.esm.problem import Problem, refine, squared_errors
from equiseek.esm.verdict import diagnostics_of
from equiseek.groups.naming import generators_of, name_of
from equiseek.groups.projection import close_roughly, project
from equiseek.models.model import Model
from equiseek.search.trained.wording import NONE_HOLDS, NONE_LEFT, UNCLOSED, account_of

SAME_ELEMENT, LARGEST_CLOSURE = 1e-4, 400  # refined matrices are far more exact than this


@np.errstate(all="ignore")
def checked(model: Model, esm: ESM, problem: Problem) -> Findings:
    field, x, y, checker = problem.field, problem.x, problem.y, Checker(model)

    def ruled(matrix: np.ndarray) -> tuple[Element, Outcome]:
        claim = claim_of(np.where(np.abs(matrix) < 1e-12, 0, matrix), model.variables)
        decision, loss = checker.decide(claim), float(squared_errors(field, matrix, x, y).mean())
        return replace(with_proof(claim.element, decision.proved), residual=loss), decision.outcome

    decisions = [ruled(refine(field, matrix, x, y)) for matrix in esm.matrices]
    holding = [element for element, outcome in decisions if outcome is Outcome.HOLDS]
    diagnostics = diagnostics_of(esm.state, esm.experiment)
    found = Findings(
        variables=model.variables,
        elements=holding,
        details=Details(method=Method.ESM, read=model.summary, diagnostics=diagnostics),
        approximate=[element for element, outcome in decisions if outcome is not Outcome.HOLDS],
    )
    if not holding:
        return replace(found, doubts=(NONE_LEFT if not decisions else NONE_HOLDS,))
    if (closure := _closed(np.array([each.matrix for each in holding]))) is None:
        return replace(found, doubts=(UNCLOSED,))
    matrices, table = closure
    closed = [ruled(matrix) for matrix in matrices]
    if any(outcome is not Outcome.HOLDS for _, outcome in closed):
        return replace(found, doubts=(UNCLOSED,))
    elements = [element for element, _ in closed]
    proved = sum(bool(each.proved) for each in elements)
    remarks = (
        account_of(esm, len(elements)),
        f"Each holds on fresh states, and the check proved {proved} symbolically.",
    )
    group = Finite(len(elements), name_of(table), table.tolist())
    return replace(
        found, elements=elements, group=group, generators=generators_of(table), remarks=remarks
    )


def _closed(generators: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The exact group near the one that they generate, with its table. None if there is none."""
    if (rough := close_roughly(generators, SAME_ELEMENT, LARGEST_CLOSURE)) is None:
        return None
    matrices, table = rough
    exact = project(matrices, table)
    return None if exact is None else (exact, table)
