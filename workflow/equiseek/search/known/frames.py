"""Choose the coordinates to search in. Balancing can go astray, so its results are checked."""

from itertools import product

import numpy as np

from equiseek.dynamics.fields import Frame, Framed
from equiseek.errors import InputError
from equiseek.search.known.balance import balance_axes, balance_units, recentre
from equiseek.search.known.sampler import Sampler
from equiseek.search.solver import Problem, all_directions

STRONG_SHEAR = 300
FAR, FAR_PASSES = np.log(1e4), 8
POOR_CONDITIONING, CLEARLY = -2.0, np.log(3)
LARGEST_REPAIR = 8  # dimensions


def first_frame(sampler: Sampler, affine: bool) -> Frame:
    low, high = sampler.bounds
    bounded = np.isfinite(low)
    centre = np.where(bounded & affine, (low + high) / 2, 0)
    for size in (1, 0.1, 10, 1e-2, 1e2, 1e-3, 1e3, 1e-6, 1e6, 1e-9, 1e9, 1e-12):
        frame = Frame(
            centre,
            np.diag(np.where(bounded, np.abs(sampler.bounds - centre).max(axis=0) / 2, size)),
        )
        if len(sampler.draw(frame, 32)) == 32:
            return frame
    raise InputError("The field is not finite at the states tried. Give a `domain` where it is.")


def balanced_frames(sampler: Sampler, affine: bool) -> tuple[list[Frame], Frame]:
    """The frames to search in, and the best one that only rescales the user's variables."""
    first = first_frame(sampler, affine)
    first = recentre(sampler, first) if affine else first
    plain = _balance_far(
        sampler, _better(sampler, first, balance_units(sampler, first, affine)), affine
    )
    plain = _repair(sampler, plain)
    sheared = balance_axes(sampler, plain, affine)
    # A strong shear may be the user's choice of axes or a runaway, so both frames get a search.
    if np.linalg.cond(plain.inverse @ sheared.axes) > STRONG_SHEAR:
        return sorted([plain, sheared], key=lambda frame: -_conditioning(sampler, frame)), plain
    return [_better(sampler, plain, sheared)], plain


def _balance_far(sampler: Sampler, frame: Frame, affine: bool) -> Frame:
    """SI units can put the natural scales beyond one pass. Further ones must clearly help."""
    far = frame
    for _ in range(FAR_PASSES if np.abs(np.log(frame.axes.diagonal())).max() > FAR else 0):
        previous, far = far, balance_units(sampler, far, affine)
        if np.abs(np.log(far.axes.diagonal() / previous.axes.diagonal())).max() < 1:
            break
    return frame if far is frame else _better(sampler, far, frame)


def _repair(sampler: Sampler, frame: Frame) -> Frame:
    """Rescale single variables, for one that balancing shrank until its terms were invisible."""
    n, score = len(frame.centre), _conditioning(sampler, frame)
    free = np.flatnonzero(np.isinf(sampler.bounds[0]) & (n <= LARGEST_REPAIR))
    for _ in range(n):
        if score > POOR_CONDITIONING or not len(free):
            break
        trials = [
            Frame(frame.centre, frame.axes * np.where(np.arange(n) == k, 10.0**power, 1))
            for k, power in product(free, (2, -2, 4, -4, 6, -6, 8, -8))
        ]
        scores = [_conditioning(sampler, trial) for trial in trials]
        if not max(scores) > score + CLEARLY / 2:
            break
        frame, score = trials[int(np.argmax(scores))], max(scores)
    return frame


def _better(sampler: Sampler, old: Frame, new: Frame) -> Frame:
    """`new`, unless `old` is clearly better."""
    return old if _conditioning(sampler, old) > _conditioning(sampler, new) + CLEARLY else new


def _conditioning(sampler: Sampler, frame: Frame) -> float:
    """How evenly the equivariance residual responds to each change of a map, on a log scale."""
    field, n = Framed(sampler.field, frame), len(frame.centre)
    points, directions = sampler.draw(frame, 64), all_directions(n, affine=False)
    if len(points) < 64:
        return -np.inf
    directions = directions[np.random.default_rng(0).permutation(n * n)[:100]]
    problem = Problem(field, points, field.value(points), np.eye(n), directions)
    rows = problem.slopes(field.jacobian(points), problem.targets)
    rows = np.nan_to_num(rows / np.linalg.norm(rows, axis=(1, 2), keepdims=True))
    if not rows.any():
        return -np.inf
    values = np.linalg.svd(rows.reshape(-1, len(directions)), compute_uv=False)
    return float(np.log(values / values[0] + 1e-9).mean())
