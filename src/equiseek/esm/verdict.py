"""Whether the matrices that are left form a group: section 3.5."""

from dataclasses import replace

import numpy as np

from equiseek.answers.details import Details, Method
from equiseek.answers.element import Element
from equiseek.answers.findings import Findings, Finite
from equiseek.esm.problem import Problem, branch_losses
from equiseek.esm.protocol import Experiment
from equiseek.esm.state import State
from equiseek.groups.metric import group_metric, nearest_product_table
from equiseek.groups.naming import generators_of, name_of

COMPLETENESS = "Training can miss elements, and a subgroup is closed too. `discover` looks further."


def judge(
    matrices: np.ndarray, state: State, run: Experiment, problem: Problem, has_own_loss: bool
) -> Findings:
    """Residuals are always the paper's l(W), since an answer claims symmetries."""
    losses, n = branch_losses(problem.field, matrices, problem.x, problem.y), problem.x.shape[1]
    elements = [Element(w, np.zeros(n), float(e)) for w, e in zip(matrices, losses, strict=True)]
    details = Details(method=Method.ESM, diagnostics=diagnostics_of(state, run))
    found = Findings(variables=list(problem.variables), elements=elements, details=details)
    if state.first is None or state.second is None:
        reason = f"Training was stopped at epoch {state.epoch} of {run.protocol.epochs}."
    elif not len(matrices):
        reason = (
            f"No branch reached the tolerance {state.first.tolerance:.1e}, so the first removal "
            f"left none. Use more branches or epochs{'' if run.refine else ', or set `refine`'}."
        )
    elif state.first.tolerance > np.square(problem.y).sum(axis=1).mean() and run.mode == "oracle":
        reason = "The oracle's largest error exceeds the field itself. Train the oracle further."
    elif has_own_loss and (count := (losses > state.first.tolerance).sum()):
        reason = (
            f"{count} of the {len(matrices)} matrices minimise your loss, and not the paper's, so "
            "they are not symmetries. `matrices` lists them all."
        )
    elif (table := nearest_product_table(matrices)) is None:
        reason = (
            f"The {len(matrices)} matrices are not closed under products and inverses "
            f"(group metric {group_metric(matrices):.2g}). Use more branches or another seed."
        )
    else:
        group = Finite(len(matrices), name_of(table), table.tolist())
        return replace(found, group=group, generators=generators_of(table), remarks=(COMPLETENESS,))
    return replace(found, doubts=(reason,))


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
