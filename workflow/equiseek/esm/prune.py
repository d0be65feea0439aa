"""The paper's two removals, and the group that is left."""

import logging
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from equiseek.answers.details import Details, Method
from equiseek.answers.element import Element
from equiseek.answers.findings import Findings, Finite
from equiseek.answers.result import Result
from equiseek.answers.verdict import verdict_of
from equiseek.dynamics.fields import Field
from equiseek.dynamics.simulate import samples
from equiseek.esm.evaluate import branch_losses, refine, squared_errors
from equiseek.esm.experiment import add_group_metric, problem_of, trainer_for
from equiseek.groups.metric import aed, group_metric, nearest_product_table
from equiseek.groups.naming import generators_of, name_of
from equiseek.runtime.checkpoint import Checkpoint, State
from equiseek.storage import Record

if TYPE_CHECKING:
    from equiseek.esm.training import Trainer

log = logging.getLogger("equiseek")
Problem = tuple[Field, np.ndarray, np.ndarray]

MERGE_DISTANCES = (0.01, 0.1)  # the authors' value, and the most that the gap may raise it to
UNSEEN_FACTOR = 3
COMPLETENESS = "Training can miss elements, and a subgroup is closed too. `discover` looks further."


def merge_distance(distances: np.ndarray) -> float:
    """The middle of the widest gap, on a log scale, in the AEDs between branches."""
    least, most = MERGE_DISTANCES
    levels = np.unique(np.r_[least, distances[distances > least], 1.0])
    widths = np.where(levels[:-1] < most, levels[1:] / levels[:-1], 0)
    gap = int(widths.argmax())
    return float(min(np.sqrt(levels[gap] * levels[gap + 1]), max(most, levels[gap])))


def distinct(matrices: np.ndarray, losses: np.ndarray, distance: float) -> list[int]:
    """The branch of lowest loss from each set of near-identical ones."""
    distances, kept = aed(matrices, matrices), list[int]()
    for index in np.argsort(losses, kind="stable").tolist():
        if (distances[index, kept] > distance).all():
            kept.append(index)
    return kept


def unseen_loss(oracle: Field, other: Record) -> float:
    """The oracle's mean squared error on trajectories that it was not trained on."""
    x, y = samples(other, "esm", "oracle")
    return float(squared_errors(oracle, np.eye(x.shape[1]), x, y).mean())


def _maps(state: State, with_offsets: bool) -> np.ndarray:
    """A copy of each branch's W. Or of [W | b], since a recording's mean is not its centre."""
    weights = state["weights"]
    if not with_offsets:
        return weights.copy()
    return np.dstack([weights, state.get("offsets", np.zeros_like(weights[..., 0]))])


def remove_local_minima(state: State, settings: dict[str, Any], problem: Problem) -> None:
    """Remove l(W) > ε, where ε is fixed for equations and max_i ‖y_i − Y(x_i)‖² for an oracle.

    A true symmetry maps the samples to unseen states, so ε can be raised to cover the error there.
    """
    field, x, y = problem
    errors = squared_errors(field, np.eye(x.shape[1]), x, y)
    papers = errors.max() if settings["mode"] == "oracle" else settings["protocol"]["tolerance"]
    tolerance = max(papers, UNSEEN_FACTOR * float(state.get("unseen_loss", 0)))
    maps = _maps(state, settings.get("offsets", False))
    literal = losses = np.where(state["alive"], branch_losses(field, maps, x, y), np.inf)
    state["literal_weights"] = state["weights"].copy()
    if settings["refine"]:
        for branch in np.flatnonzero(state["alive"]):
            maps[branch] = refine(field, maps[branch], x, y)
        losses = np.where(state["alive"], branch_losses(field, maps, x, y), np.inf)
        state["weights"] = maps[..., : x.shape[1]].copy()
        if settings.get("offsets"):
            state.update(offsets=maps[..., -1].copy(), offset_anchors=maps[..., -1].copy())
            state["offset_velocity"] = np.ones_like(state["offsets"])
        state["velocity"] = np.ones_like(state["velocity"])  # or RMSprop would jump off the minimum
    converged = losses <= tolerance
    state.update(
        sample_errors=errors,
        tolerance=np.array(tolerance),
        literal_tolerance=np.array(papers),
        literal_losses=literal,
        branch_losses=losses,
        converged=converged,
        alive=converged.copy(),
        anchors=state["weights"].copy(),
    )


def remove_redundant(state: State, problem: Problem) -> None:
    field, x, y = problem
    living = np.flatnonzero(state["alive"])
    matrices = state["weights"][living]
    losses = branch_losses(field, _maps(state, "offsets" in state)[living], x, y)
    distances = aed(matrices, matrices)
    distance = merge_distance(distances)
    state["alive"] = np.isin(
        np.arange(len(state["alive"])), living[distinct(matrices, losses, distance)]
    )
    state.update(distances=distances, distance_losses=losses, merge_distance=np.array(distance))


def apply_removals(
    state: State,
    settings: dict[str, Any],
    problem: Problem,
    trainer: "Trainer | None",
    checkpoint: Checkpoint,
) -> None:
    """Both removals, with training after each if a trainer is given. A resumed state goes on."""
    protocol = settings["protocol"]
    if "converged" not in state:
        remove_local_minima(state, settings, problem)
    if trainer:
        trainer.train(state, protocol["removals"][1], settings["seed"], checkpoint)
    if "distances" not in state:
        remove_redundant(state, problem)
    if trainer:
        trainer.train(state, protocol["epochs"], settings["seed"], checkpoint)


def finish(
    trained: Record,
    checkpoint: Checkpoint,
    *inputs: Record,
    unseen: Record | None = None,
    trainer: "Trainer | None" = None,
) -> Record:
    """Both removals, and the remaining epochs."""
    settings, problem = trained.settings, problem_of(*inputs)
    if inputs[0].settings.get("held_out"):
        settings = settings | {"held_out": True}
    state = checkpoint.load() or {name: array.copy() for name, array in trained.arrays.items()}
    if unseen:
        state["unseen_loss"] = np.array(unseen_loss(problem[0], unseen))
    trainer = (
        (trainer or trainer_for(settings, *inputs)) if settings["protocol"]["removals"] else None
    )
    apply_removals(state, settings, problem, trainer, checkpoint)
    add_group_metric(state, int(trained["epoch"]))
    return Record(state, settings, {})


def prune(
    trained: Record, checkpoint: Checkpoint, *inputs: Record, unseen: Record | None = None
) -> tuple[Record, Result]:
    run = finish(trained, checkpoint, *inputs, unseen=unseen)
    result = judge(run.arrays, run.settings, problem_of(*inputs), inputs[0].info["variables"])
    if result.reason:
        log.warning("Inconclusive: %s", result.reason)
    return run, result


def judge(state: State, settings: dict[str, Any], problem: Problem, variables: list[str]) -> Result:
    field, x, y = problem
    matrices, identity = state["weights"][state["alive"]].astype(float), np.eye(len(variables))
    matrices = matrices[np.argsort(aed(matrices, identity)[:, 0], kind="stable")]
    losses, metric = branch_losses(field, matrices, x, y), group_metric(matrices)
    tolerance = float(state["tolerance"])
    elements = [
        Element(matrix, np.zeros(len(matrix)), float(loss))
        for matrix, loss in zip(matrices, losses, strict=True)
    ]
    details = Details(method=Method.ESM, diagnostics=diagnostics_of(state, settings, metric))
    found = Findings(variables=variables, elements=elements, details=details)
    if not len(matrices):
        reason = (
            f"No branch reached the tolerance {tolerance:.1e}, so the first removal left none. "
            "Use more branches or epochs, or set `refine`."
        )
    elif tolerance > np.square(y).sum(axis=1).mean() and settings["mode"] == "oracle":
        reason = "The oracle's largest error exceeds the field itself. Train the oracle further."
    elif (table := nearest_product_table(matrices)) is None:
        reason = (
            f"The {len(matrices)} matrices are not closed under products and inverses "
            f"(group metric {metric:.2g}). Use more branches or another seed."
        )
    else:
        group = Finite(len(matrices), name_of(table), table.tolist())
        return verdict_of(
            replace(found, group=group, generators=generators_of(table), remarks=(COMPLETENESS,))
        )
    return verdict_of(replace(found, doubts=(reason,)))


def diagnostics_of(state: State, settings: dict[str, Any], metric: float) -> dict[str, Any]:
    return {
        **{key: settings[key] for key in ("system", "branches", "mode", "oracle", "seed")},
        "identity_loss": float(state["sample_errors"].mean()),
        "tolerance": float(state["tolerance"]),
        "local_minima": int((~state["converged"] & ~state["singular"]).sum()),
        "singular_branches": (np.flatnonzero(state["singular"]) + 1).tolist(),
        "refined": settings["refine"],
        "held_out": settings.get("held_out", False),
        "converged": int(state["converged"].sum()),
        "literal_tolerance": float(state["literal_tolerance"]),
        "converged_literally": int((state["literal_losses"] <= state["literal_tolerance"]).sum()),
        "merge_distance": float(state["merge_distance"]),
        "group_metric": metric if np.isfinite(metric) else None,
    }
