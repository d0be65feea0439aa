"""An orbit to draw."""

import numpy as np

from equiseek.dynamics.fields import Frame, Framed
from equiseek.dynamics.simulate import runge_kutta
from equiseek.models.model import Model
from equiseek.search.equations.sampler import Sampler


@np.errstate(all="ignore")
def long_orbit(model: Model, frame: Frame, seed: int) -> np.ndarray:
    """The one that stays longest near the frame's centre."""
    sampler = Sampler.of(model, seed).typical
    field, n = Framed(sampler.field, frame), len(frame.centre)
    # Large starts come first, and small ones serve where those escape.
    points = np.concatenate([sampler.draw(frame, 8, radius) for radius in (1, 0.3, 0.1)])
    steps = int(np.clip(80_000 / n, 100, 4000))
    if model.is_map:
        states = [points]
        for _ in range(steps):
            states.append(states[-1] + field.value(states[-1]))
        paths = np.stack(states, axis=1)
    else:
        rate = np.median(np.abs(field.jacobian(points[:4])).sum(axis=2).max(axis=1))
        paths = runge_kutta(field.value, points, 0.07 / (rate or 1), steps)
    bounded = np.logical_and.accumulate((np.abs(paths) < 50).all(axis=2), axis=1)
    longest = bounded.sum(axis=1).argmax()
    return frame.states(paths[longest, bounded[longest]])
