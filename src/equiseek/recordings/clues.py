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


def are_independent(arrays: np.ndarray) -> bool:
    """For (arrays, rows, columns), whether no column feels another: its own values, in all the
    arrays, explain its changes about as well by themselves.
    """
    arrays = np.nan_to_num(arrays[:, :LONGEST_LOOK], posinf=0, neginf=0)
    arrays = (arrays - arrays.mean(axis=(1, 2), keepdims=True)) / (
        arrays.std(axis=(1, 2), keepdims=True) + 1e-300
    )
    # By column, row and array.
    states, changes = arrays[:, 2:-2].T, (arrays[:, 4:] - arrays[:, :-4]).T
    own = np.concatenate([states**power for power in range(4)], axis=2)
    # One law must serve all columns, or each could fit its own few swings by the others'.
    neighbours = np.roll(states, 1, 0), np.roll(states, -1, 0)
    mean = np.broadcast_to(states.mean(axis=0), states.shape)
    designs = own, np.concatenate([own, *neighbours, mean], axis=2)
    targets = changes.reshape(-1, len(arrays))
    flat = [design.reshape(len(targets), -1) for design in designs]
    alone, together = ((targets - d @ np.linalg.lstsq(d, targets)[0]).var(axis=0) for d in flat)
    sizes = targets.var(axis=0)
    others_add_little = alone - together < 0.1 * alone + 1e-4 * sizes
    well_explained = alone < 0.2 * sizes
    return bool((others_add_little & well_explained).all())


def holds_rates_of(rates: np.ndarray, states: np.ndarray) -> bool:
    """Whether each column follows the changes of the same column of the other table."""
    changes, middle = np.nan_to_num(states[4:] - states[:-4]), np.nan_to_num(rates[2:-2])
    sizes = np.linalg.norm(changes, axis=0) * np.linalg.norm(middle, axis=0)
    return bool(((changes * middle).sum(axis=0) > 0.9 * sizes).all())
