"""Damped least squares (Levenberg, 1944; Marquardt, 1963), for many starting points at once.

With residuals r and their Jacobian J, a step s solves (JᵀJ + λD) s = −Jᵀr, for a diagonal D. The
damping λ falls after a step that lowers the loss, and rises after one that does not. Each caller
supplies its own residuals, its D, and its way to take a step.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

# Arrays with a row for each start: its unknowns, and whatever is known of its residuals.
Iterates = Sequence[np.ndarray]


class Attempt(NamedTuple):
    """Where one step leads, with the loss before and after it."""

    iterates: Iterates
    before: np.ndarray
    after: np.ndarray


@dataclass(frozen=True)
class Damping:
    """How λ changes, and when a start is given up."""

    first: float = 1e-2
    after_gain: float = 0.15  # the factor on λ, after a step that lowers the loss by `gain`
    after_creep: float = 0.15  # after one that lowers it by less
    after_failure: float = 8
    least: float = 0
    most: float = np.inf
    gain: float = 1e-2  # as a share of the loss
    most_stalls: float = np.inf  # steps in a row without that gain
    flat: float = 0  # below this loss, creeping is a quarter of a stall: it may be a flat valley
    solved: float = 0  # a loss at which a start stops
    found: float = 0  # a loss at which all stop, as one solution was all that was wanted


def minimise(
    iterates: Iterates,
    attempt: Callable[[Iterates, np.ndarray], Attempt],
    rule: Damping,
    steps: int,
    losses: np.ndarray | None = None,
) -> np.ndarray:
    """Move the iterates in place, and give their losses. `attempt` takes one step with each λ.

    If the first `losses` are given, a start that has none, or is solved already, takes no step.
    """
    count = len(iterates[0])
    damping, stalls = np.full(count, rule.first), np.zeros(count)
    going = np.arange(count)
    if losses is None:
        losses = np.full(count, np.inf)
    else:
        going = going[np.isfinite(losses) & (losses > rule.solved)]
    for _ in range(steps):
        if not len(going) or losses.min() < rule.found:
            break
        trial, before, after = attempt([each[going] for each in iterates], damping[going])
        is_better, has_gained = after < before, after < (1 - rule.gain) * before
        for present, new in zip(iterates, trial, strict=True):
            present[going[is_better]] = new[is_better]
        losses[going] = np.where(is_better, after, before)

        factors = np.select(
            [has_gained, is_better], [rule.after_gain, rule.after_creep], rule.after_failure
        )
        damping[going] = np.maximum(damping[going] * factors, rule.least)
        stall = np.where(is_better & (before < rule.flat), 0.25, 1)
        stalls[going] = np.where(has_gained, 0, stalls[going] + stall)
        has_hope = (stalls[going] < rule.most_stalls) & (damping[going] < rule.most)
        going = going[has_hope & (losses[going] > rule.solved) & np.isfinite(before)]
    return losses


def damped_steps(normal: np.ndarray, gradient: np.ndarray, damping: np.ndarray) -> np.ndarray:
    """The steps (starts, K), from JᵀJ, from Jᵀr as a column, and from the diagonal of λD."""
    damped = normal + damping[..., None] * np.eye(normal.shape[-1])
    return -np.linalg.solve(damped, gradient)[..., 0]
