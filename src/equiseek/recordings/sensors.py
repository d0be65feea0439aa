"""What a sensor does to a signal: it wraps angles, and it saturates."""

import numpy as np

TURNS = (2 * np.pi, 360.0)
FEWEST_LEVELS = 8  # a signal with fewer is a switch, whose ends are its usual values
MOST_WITH_ANGLES = 12  # columns; more are reduced to modes, which are no angles
WINDING = 3  # turns, before an angle that was never wrapped is recognised


def saturated_shares(states: np.ndarray) -> dict[int, float]:
    """For each column that piles up at its highest or lowest value, the share of rows there."""
    shares: dict[int, float] = {}
    for column, values in enumerate(states.T):
        if max((values == end).sum() for end in (values.min(), values.max())) < 10:
            continue
        levels, counts = np.unique(values, return_counts=True)
        if len(levels) < FEWEST_LEVELS:
            continue
        for end, beside in ((0, counts[1:4]), (-1, counts[-4:-1])):
            # A sine wave read in coarse steps also lingers at its ends, but only a few times
            # longer. A system at rest stays at one value too, but does not keep coming back.
            piled = counts[end] >= max(10, 6 * beside.mean(), len(values) / 1000)
            if piled and np.count_nonzero(np.diff(values == levels[end])) >= 6:
                shares[column] = shares.get(column, 0) + float(counts[end] / len(values))
    return shares


def two_level_columns(states: np.ndarray) -> list[int]:
    """Such as a comparator's output, or a switch."""
    at_an_end = (states == states.min(axis=0)) | (states == states.max(axis=0))
    return np.flatnonzero(at_an_end.all(axis=0)).tolist()


def unwrap_angles(
    states: np.ndarray, within_run: np.ndarray, columns: list[int]
) -> tuple[np.ndarray, dict[int, float]]:
    """The states without jumps of a whole turn, and the period of each angle that goes round.

    `within_run` says which steps between rows belong to one run. Only `columns` are looked at.
    """
    if len(columns) > MOST_WITH_ANGLES:
        return states, {}
    unwrapped, periods = states.copy(), {}
    for column, values in zip(columns, states.T[columns], strict=True):
        if len(np.unique(values[:: 1 + len(values) // 20_000])) < FEWEST_LEVELS:
            continue
        if period := _wrapping_period(values, within_run):
            # A swing across the wrap needs only a cut in another place.
            ordered = np.sort(values)
            gaps = np.diff(ordered, append=ordered[0] + period)
            if gaps.max() > period / 20:
                unwrapped[:, column] = np.where(
                    values > ordered[gaps.argmax()], values - period, values
                )
                continue
            unwrapped[:, column] = np.unwrap(values, period=period)
        if period := period or _winding_period(states, column, within_run):
            periods[column] = period
    return unwrapped, periods


def _wrapping_period(values: np.ndarray, within_run: np.ndarray) -> float | None:
    """Wrapping shows as jumps across the whole range, after which the motion goes on as before."""
    steps, span = np.diff(values), np.ptp(values)
    jumps = np.abs(steps) > span / 2
    inner = np.flatnonzero(jumps[1:-1] & within_run[:-2] & within_run[1:-1] & within_run[2:]) + 1
    isolated = inner[~jumps[inner - 1] & ~jumps[inner + 1]]
    if len(isolated) < max(2, len(inner) / 2):
        return None
    expected = (steps[isolated - 1] + steps[isolated + 1]) / 2
    sizes = np.abs(steps[isolated] - expected)
    period = float(np.median(sizes))
    if np.quantile(np.abs(sizes / period - 1), 0.8) > 0.05 or not 0.9 < span / period < 1.1:
        return None
    return next((turn for turn in TURNS if abs(period / turn - 1) < 0.02), period)


def _winding_period(states: np.ndarray, column: int, within_run: np.ndarray) -> float | None:
    """An angle in radians or degrees that runs over many turns, on which the motion depends."""
    values, rows = states[:, column], np.flatnonzero(within_run)
    for turn in TURNS:
        if np.ptp(values) < WINDING * turn or len(rows) < 100:
            continue
        if not 0 < (pace := np.abs(np.diff(values))[rows].mean()) < turn / 6:
            continue
        # Differences over a tenth of a turn rise above the noise.
        lag, run = max(1, int(turn / 10 / pace)), np.r_[0, np.cumsum(~within_run)]
        middle = np.arange(lag, len(values) - lag)[:: 1 + len(values) // 20_000]
        middle = middle[run[middle - lag] == run[middle + lag]]
        if len(middle) < 100:
            continue
        before, here, after = (states[middle + shift] for shift in (-lag, 0, lag))
        motion = np.c_[after - before, after - 2 * here + before]
        # Coupled oscillators feel only the differences of their phases.
        partners = [k for k, span in enumerate(np.ptp(here, axis=0)) if span > WINDING * turn]
        angles = [here[:, column] - (k != column) * here[:, k] for k in {column, *partners}]
        if any(_recurs(motion, here, 2 * np.pi * each / turn).any() for each in angles):
            return turn
    return None


def _recurs(motion: np.ndarray, states: np.ndarray, phase: np.ndarray) -> np.ndarray:
    """For each column of the motion, whether it depends on the phase alike in every turn. Within
    one turn a sine mimics any bend, so the even turns must predict the odd ones, and back.
    """
    plain = np.c_[np.ones(len(states)), states]
    periodic = np.c_[plain, np.cos(phase), np.sin(phase)]
    is_odd = np.round((phase - np.median(phase)) / (2 * np.pi)) % 2 == 1

    if is_odd.all() or not is_odd.any():
        return np.zeros(motion.shape[1], bool)

    def error(design: np.ndarray, is_fitted: np.ndarray) -> np.ndarray:
        coefficients = np.linalg.lstsq(design[is_fitted], motion[is_fitted])[0]
        return np.asarray(np.square(motion - design @ coefficients)[~is_fitted].sum(axis=0))

    rounding = 1e-12 * len(motion) * motion.var(axis=0)
    helps = [error(periodic, k) < 0.7 * error(plain, k) - rounding for k in (is_odd, ~is_odd)]
    return np.asarray(np.all(helps, axis=0))
