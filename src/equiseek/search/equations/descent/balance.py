"""Coordinates that owe nothing to the user's units or axes.

In them, the field's terms have like sizes and its symmetries are nearly orthogonal.
"""

import numpy as np

from equiseek.dynamics.fields import Field, Frame, Framed
from equiseek.dynamics.system import System
from equiseek.search.equations.sampler import Sampler, local_jacobian

CURVATURE_STEP = 1e-3
SHEAR_PASSES, MOST_DISTORTION = 8, 1e6
DRIFT, FAR, FAR_PASSES = np.log(1e12), np.log(1e4), 8


def balance_units(sampler: Sampler, frame: Frame, affine: bool) -> Frame:
    """Rescale each variable so that the logarithms of all terms are as equal as they can be."""
    for _ in range(FAR_PASSES):  # SI units can put the natural scales beyond one pass
        previous, frame = frame, _rescale(sampler, frame, affine)
        if np.abs(np.log(frame.axes.diagonal() / previous.axes.diagonal())).max() < FAR:
            break
    return frame


def _rescale(sampler: Sampler, frame: Frame, affine: bool) -> Frame:
    """One pass, in steps that shrink. Each fits the scales to the terms at the present ones."""
    unit, first = np.eye(len(frame.centre)), frame.axes.diagonal()
    frame = _reveal_curvature(sampler, frame)
    for limit in 6 * 0.8 ** np.arange(16):
        linear, curvature = _tensors(sampler, frame)
        typical = np.quantile(np.abs(curvature), 0.75, axis=0)
        (a, b), (c, d, e) = np.nonzero(linear), np.nonzero(typical)
        rows = np.r_[unit[b] - unit[a], unit[d] + unit[e] - unit[c]]
        sizes = np.log(np.r_[np.abs(linear[a, b]), typical[c, d, e]])
        if not len(rows):
            break
        rows *= ~sampler.excludes(frame.centre)
        change = _robust_fit(np.c_[rows, -np.ones(len(rows))], np.median(sizes) - sizes)[:-1]
        # Exponential tails would otherwise drag a scale on without end.
        change = np.clip(change, *(np.c_[[-DRIFT, DRIFT]] - np.log(frame.axes.diagonal() / first)))
        largest = np.abs(change).max()
        change *= min(0.6, limit / max(largest, 1e-9))
        trial = Frame(frame.centre, frame.axes * np.exp(change))
        if largest < 0.2 or not sampler.is_finite_in(trial):
            break
        frame = recentre(sampler, trial) if affine else trial
    return frame


def _reveal_curvature(sampler: Sampler, frame: Frame) -> Frame:
    """Change the scale of variables that look linear, if that shows them not to be."""
    for factor in (1e3, 1e-3, 1e6, 1e-6, 1e9, 1e-9, 1e15, 1e24):
        flat = ~_tensors(sampler, frame)[1].any(axis=(0, 1, 2)) & np.isinf(sampler.bounds[0])
        if not flat.any():
            break
        wide = Frame(frame.centre, frame.axes * np.where(flat, factor, 1))
        curved = flat & _tensors(sampler, wide)[1].any(axis=(0, 1, 2))
        trial = Frame(frame.centre, frame.axes * np.where(curved, factor, 1))
        frame = trial if sampler.is_finite_in(trial) else frame
    return frame


def balance_axes(sampler: Sampler, frame: Frame, affine: bool) -> Frame:
    """Shear the axes while that shrinks the field's derivatives.

    Where their norm is least, every symmetry is orthogonal (the Kempf–Ness theorem).
    """
    n, first = len(frame.centre), frame
    if sampler.excludes(frame.centre).any():  # the bounds say where to look, and at what scale
        return frame
    for _ in range(SHEAR_PASSES):
        linear, curvature = _tensors(sampler, frame)
        norms = np.sqrt(np.square(curvature).sum(axis=(1, 2, 3)))
        typical = np.quantile(norms, 0.75)
        curvature *= np.minimum(1, typical / (norms + 1e-300))[:, None, None, None]
        curvature /= np.sqrt(len(curvature))
        shear, norm = np.eye(n), np.inf
        for _ in range(40):
            previous, norm = norm, np.square(linear).sum() + np.square(curvature).sum()
            if not 0 < norm < 0.97 * previous:
                break
            step = _shear_step(linear / norm**0.5, curvature / norm**0.5)
            inverse, shear = np.linalg.inv(step), shear @ step
            linear = inverse @ linear @ step
            curvature = np.moveaxis(np.tensordot(inverse, step.T @ curvature @ step, (1, 1)), 0, 1)
        ratio = np.linalg.norm(linear) / np.linalg.norm(curvature)
        radius = np.clip(ratio, 0.2, 5) ** 0.5 if 0 < ratio < np.inf else 1
        trial = Frame(frame.centre, frame.axes @ shear * radius)
        # The norm need not have a minimum, and the shear then grows without end.
        distortion = max(trial.skew, np.linalg.cond(first.inverse @ trial.axes))
        if distortion > MOST_DISTORTION or not sampler.is_finite_in(trial):
            break
        frame = recentre(sampler, trial) if affine else trial
    return frame


def _tensors(sampler: Sampler, frame: Frame) -> tuple[np.ndarray, np.ndarray]:
    """The Jacobian at the centre, and the second derivatives around it."""
    field, n = Framed(sampler.field, frame), len(frame.centre)
    mean, spread = local_jacobian(field, np.zeros(n))
    curvature = _curvature(field, sampler.draw(frame, 64 if n < 20 else 24))
    return np.where((np.abs(mean) > 5 * spread) & (np.abs(mean) < 1e100), mean, 0), curvature


def _curvature(field: Field, points: np.ndarray, step: float = CURVATURE_STEP) -> np.ndarray:
    """Second derivatives, as (points, n, n, n). Those lost in rounding are zero."""
    n = points.shape[1]
    jacobians = field.jacobian(points[:, None] + step * np.eye(n + 1, n))
    change = jacobians[:, :n] - jacobians[:, n:]
    real = np.abs(change) > 1e-8 * np.abs(jacobians[:, n:]).max(axis=-1, keepdims=True)
    return np.moveaxis(np.where(real & (np.abs(change) < 1e100), change, 0), 1, -1) / step


def _robust_fit(rows: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Nearly least absolute deviations, so that one tiny term does not set the scale."""
    weights = np.ones(len(rows))
    for _ in range(10):
        normal = (rows.T * weights) @ rows + 1e-6 * np.eye(rows.shape[1])
        solution = np.linalg.solve(normal, (rows.T * weights) @ targets)
        weights = 1 / np.maximum(1, np.abs(rows @ solution - targets))
    return solution


def _shear_step(linear: np.ndarray, curvature: np.ndarray) -> np.ndarray:
    """A change of axes, of unit volume, that evens out what flows into and out of each."""

    def gram(axis: int) -> np.ndarray:
        flat = np.moveaxis(curvature, axis, 0).reshape(len(linear), -1)
        return flat @ flat.T

    def power(matrix: np.ndarray, exponent: float) -> np.ndarray:
        values, vectors = np.linalg.eigh(matrix)
        return (vectors * values**exponent) @ vectors.T

    floor = 0.03 * np.eye(len(linear)) / len(linear)
    outgoing = linear @ linear.T + gram(1) + floor
    incoming = linear.T @ linear + gram(2) + gram(3) + floor
    # At fixed volume, the two need only differ by a multiple of the identity.
    outgoing += np.trace(incoming - outgoing) / len(linear) * np.eye(len(linear))
    root, inverse_root = power(incoming, 0.5), power(incoming, -0.5)
    step = power(inverse_root @ power(root @ outgoing @ root, 0.5) @ inverse_root, 0.3)
    return step / np.linalg.det(step) ** (1 / len(step))


def recentre(sampler: Sampler, frame: Frame) -> Frame:
    """Move to where the Jacobian, and more weakly the field, is least. Symmetries fix it."""
    n = len(frame.centre)
    cloud = 3 * sampler.rng.normal(size=(24, n))  # wide, so that small features trap nothing
    cloud = np.r_[cloud, -cloud]
    # Along a shift that is a symmetry, the differences of the Jacobian are only their own error.
    flat = 1e-6 if isinstance(sampler.field, System) else 1e-5

    def terms(field: Field) -> np.ndarray:
        return np.r_[field.jacobian(cloud).ravel(), 0.05 * field.value(cloud).ravel()]

    for _ in range(60):
        field = Framed(sampler.field, frame)
        now = terms(field)
        curvature = np.mean(
            [_curvature(field, cloud, side * CURVATURE_STEP) for side in (1, -1)], 0
        )
        slopes = np.r_[curvature.reshape(-1, n), 0.05 * field.jacobian(cloud).reshape(-1, n)]
        if not (np.abs(np.c_[slopes, now]) < 1e100).all():
            break
        trial = Frame(frame.states(-np.linalg.lstsq(slopes, now, rcond=flat)[0]), frame.axes)
        if not np.linalg.norm(terms(Framed(sampler.field, trial))) < 0.99999 * np.linalg.norm(now):
            break
        frame = trial
    return frame
