"""What an answer of the ESM says of its training, why it may have no group, and what would help."""

import numpy as np

from equiseek.answers.notation import plural
from equiseek.esm.protocol import Experiment
from equiseek.esm.state import State

USE_THE_DEFAULT = "The default method can use it: leave out `--method esm`, or `esm:`."
DRIVEN = (
    "These equations use the time, so a symmetry may shift it, and the ESM seeks linear maps only. "
    f"Add --linear to seek those all the same. {USE_THE_DEFAULT}"
)
CONTINUOUS = (
    "A continuous family of maps holds, and the ESM can list only a finite group. `discover` gives "
    "its generators."
)
UNCLOSED = (
    "The matrices that hold do not close into a finite group. `discover` can find a continuous one."
)
MAY_BE_MORE = "Training can miss elements, and a subgroup is closed too, so there may be more."
UNKNOWN_ERROR = (
    "A learned model is only nearly symmetric. If this is one, give `fit` the measured rates, or "
    "set `tolerance` to its squared error."
)


def account_of(run: Experiment, state: State, order: int) -> str:
    assert state.first is not None
    generated = f" Those that hold generate {plural(order, 'element')}." if order else ""
    return (
        f"ESM with M = {len(state.alive)} and seed {run.seed}: {state.first.converged.sum()} "
        f"passed the first removal, and {state.alive.sum()} the second.{generated}"
    )


def evidence(is_proved: bool, error: float) -> str:
    if is_proved:
        return "Each generator was proved symbolically."
    return (
        f"Not proved symbolically: each element holds to {max(error, 1e-14):.0e} on fresh states."
    )


def agrees(is_proved: bool) -> str:
    proof = ", and proves it complete" if is_proved else ""
    return f"The default search finds a group of the same order{proof}."


def endless(default_headline: str) -> str:
    return f"The ESM can list only a finite group. `discover` finds: {default_headline}."


def missed(default_headline: str, run: Experiment) -> str:
    return (
        f"Training missed elements. The default method finds more: {default_headline}. "
        f"{_remedy(run)}"
    )


def none_holds(run: Experiment, state: State) -> str:
    if state.alive.any():
        return f"No matrix that the removals left is a symmetry. {_remedy(run)}"
    return f"No branch reached the tolerance, so the first removal left none. {_remedy(run)}"


def disputed(default_headline: str) -> str:
    return (
        f"The default method finds less: {default_headline}. Test a generator with `equiseek "
        "check`, which names any term that breaks it."
    )


def own_loss(holds: np.ndarray) -> str:
    return (
        f"{(~holds).sum()} of the {len(holds)} matrices minimise your loss, and not the paper's, "
        "so they are not symmetries. `matrices` lists them all."
    )


def _remedy(run: Experiment) -> str:
    """The first of the user's choices that stands in the way."""
    if not run.relative:
        return "Use the default protocol, which chooses its own units and samples."
    if not run.standardise:
        return "Set `standardise=True`, so that the units do not matter."
    if not run.may_add_branches:
        return "Leave out `branches`, so that the ESM adds more as needed, or use `discover`."
    return "Use `discover`, which does not rest on training."
