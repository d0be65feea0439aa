"""Values to try for parameters that may have any."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy

from equiseek.dynamics.program import Program

MODERATE, MOST_TRIALS = 5, 23
POOL, STATES = 600, 6


@np.errstate(all="ignore")
def trial_values(sides: Sequence[Any], symbols: Sequence[Any], free: Sequence[Any]) -> np.ndarray:
    """One row for each parameter. Away from a switch a field is analytic in them, so a few moderate
    values stand for all. The further ones reach the other sides of each switch.
    """
    rng = np.random.default_rng(0)
    moderate = rng.uniform(0.3, 1.7, (len(free), MODERATE)).round(3)
    kinks = {f.args[0] for side in sides for f in side.atoms(sympy.sign, sympy.Abs)} if free else ()
    switches = sorted((k for k in kinks if k.free_symbols & set(free)), key=sympy.default_sort_key)
    if not switches:
        return moderate
    sizes = 10 ** (rng.uniform(-1, 1, (len(free), POOL)) * np.linspace(0.3, 9, POOL))
    pool = np.c_[moderate, sizes * rng.choice([-1, 1], sizes.shape)]
    states = np.abs(rng.normal(size=(len(symbols), STATES, 1)))
    states[:, ::2] *= rng.choice([-1, 1], (len(symbols), STATES // 2, 1))
    outputs = Program([*switches, *sides], [*symbols, *free])([*states, *pool])
    values = np.array([np.broadcast_to(each, (STATES, pool.shape[1])) for each in outputs])
    signs, has_value = np.sign(values[: len(switches)]), np.abs(values[len(switches) :]) < 1e50
    usable = has_value.all(axis=0).sum(axis=0) >= has_value.all(axis=0)[:, 0].sum()
    seen, chosen = set[bytes](), []
    for column in np.flatnonzero(usable):
        patterns = {pattern.tobytes() for pattern in signs[:, :, column].T}
        if column >= MODERATE and not patterns <= seen:
            chosen.append(column)
        seen |= patterns
    return np.c_[moderate, pool[:, chosen]][:, :MOST_TRIALS]
