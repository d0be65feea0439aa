"""What the values of arrays say about how they belong together."""

import numpy as np

LONGEST_LOOK = 20_000  # rows


def roughness(array: np.ndarray, axis: int) -> float:
    """The mean squared step along an axis, over the variance along it. Noise gives 2."""
    series = np.moveaxis(array.real, axis, 0)[:LONGEST_LOOK].astype(float)
    series = np.nan_to_num(series.reshape(len(series), -1)[:, :200], posinf=0, neginf=0)
    variances = series.var(axis=0)
    steps = np.square(np.diff(series, axis=0)).mean(axis=0)[variances > 0]
    return float(np.median(steps / variances[variances > 0])) if len(steps) else np.inf


def coupling(runs: np.ndarray) -> float:
    """For (runs, rows, channels), the share of the changes that one linear law gives.

    Channels of one system drive each other alike in every run. Runs taken for channels do not.
    """
    runs = np.nan_to_num(runs[:, :LONGEST_LOOK].real.astype(float), posinf=0, neginf=0)
    states = runs[:, 1:-1].reshape(-1, runs.shape[2])
    changes = (runs[:, 2:] - runs[:, :-2]).reshape(states.shape)
    design = np.c_[np.ones(len(states)), (states - states.mean(0)) / (states.std(0) + 1e-300)]
    errors = changes - design @ np.linalg.lstsq(design, changes)[0]
    return float((1 - (errors.var(axis=0) + 1e-300) / (changes.var(axis=0) + 1e-300)).max())


def are_alike(tables: list[np.ndarray]) -> bool:
    """Whether each column has about the same level, spread and pace in every table."""
    values = [np.nan_to_num(table[:LONGEST_LOOK], posinf=0, neginf=0) for table in tables]
    spreads = np.array([table.std(axis=0) for table in values])
    paces = np.array([np.diff(table, axis=0).std(axis=0) for table in values])
    levels = np.ptp([table.mean(axis=0) for table in values], axis=0)
    similar = [each.max(axis=0) <= 3 * each.min(axis=0) for each in (spreads, paces)]
    return bool(np.all([*similar, levels <= 2 * spreads.max(axis=0)]))
