"""The exponential schedules of σ, A and η."""

from typing import Any

import numpy as np


def scheduled(schedule: dict[str, Any], epochs: np.ndarray) -> np.ndarray:
    """h = h₀ exp(−ω (epoch − first)) inside the interval, and constant on either side of it."""
    if schedule["epochs"] is None:
        return np.full(np.shape(epochs), schedule["start"])
    first, last = schedule["epochs"]
    share = np.clip((epochs - first) / (last - first), 0, 1)
    return schedule["start"] * (schedule["end"] / schedule["start"]) ** share


def hyperparameters(protocol: dict[str, Any], epochs: np.ndarray) -> np.ndarray:
    """One row of σ, A, η and the linearisation radius for each epoch."""
    columns = [scheduled(protocol[key], epochs) for key in ("sigma", "amplitude", "learning_rate")]
    radius = np.zeros(len(epochs))
    for first, value in protocol["linearisation"]:
        radius[epochs >= first] = value
    return np.stack([*columns, radius], axis=1)
