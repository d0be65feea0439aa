"""The paper's own account of a run, in section 3.5: do the matrices that are left form a group?

The paper's figures and claims use this, since it adds nothing to what the removals left.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from equiseek.answers.details import Details, Method, NamedGroup
from equiseek.answers.element import Element
from equiseek.answers.findings import Findings, Finite
from equiseek.answers.result import Result
from equiseek.answers.verdict import verdict_of
from equiseek.esm import wording
from equiseek.esm.problem import Problem, branch_losses
from equiseek.esm.protocol import Experiment
from equiseek.esm.state import State
from equiseek.groups.metric import group_metric, nearest_product_table
from equiseek.groups.naming import generators_of, name_of


def as_left(
    run: Experiment,
    state: State,
    problem: Problem,
    are_symmetries: Callable[[np.ndarray], np.ndarray],
) -> Result:
    """The matrices as they were trained. A group is claimed only if each is near a symmetry."""
    matrices, n = state.left(), problem.x.shape[1]
    losses = branch_losses(problem.field, matrices, problem.x, problem.y)
    elements = [Element(w, np.zeros(n), float(e)) for w, e in zip(matrices, losses, strict=True)]
    details = Details(method=Method.ESM, diagnostics=diagnostics_of(state, run))
    found = Findings(variables=list(problem.variables), elements=elements, details=details)
    if not len(matrices):
        reason = wording.none_holds(run, state)
    elif (table := nearest_product_table(matrices)) is None:
        reason = (
            f"The {len(matrices)} matrices are not closed under products and inverses "
            f"(group metric {group_metric(matrices):.2g})."
        )
    elif count := int((~are_symmetries(matrices)).sum()):
        reason = f"{count} of the {len(matrices)} matrices passed ε, and are no symmetries."
    else:
        group = Finite(len(matrices), name_of(table), table.tolist())
        details = replace(details, at_least=NamedGroup(group.name, group.order))
        found = replace(found, group=group, generators=generators_of(table), details=details)
        return verdict_of(replace(found, remarks=(wording.MAY_BE_MORE,)))
    return verdict_of(replace(found, doubts=(reason,)))


def unfinished(state: State, run: Experiment) -> str | None:
    if state.second is None:
        return f"Training was stopped at epoch {state.epoch} of {run.protocol.epochs}."
    return None


def diagnostics_of(state: State, run: Experiment) -> dict[str, object]:
    """The numbers that an answer's `details` give about its training."""
    names = run.model_dump(include={"system", "branches", "mode", "oracle", "seed"})
    if (first := state.first) is None or state.second is None:
        return names
    metric = group_metric(state.weights[state.alive])
    return names | {
        "identity_loss": float(first.sample_errors.mean()),
        "tolerance": float(first.tolerance),
        "local_minima": int((~first.converged & ~state.singular).sum()),
        "singular_branches": (np.flatnonzero(state.singular) + 1).tolist(),
        "refined": run.refine,
        "held_out": run.held_out,
        "converged": int(first.converged.sum()),
        "literal_tolerance": float(first.literal_tolerance),
        "converged_literally": int((first.literal_losses <= first.literal_tolerance).sum()),
        "merge_distance": float(state.second.merge_distance),
        "group_metric": metric if np.isfinite(metric) else None,
    }
