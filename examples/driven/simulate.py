"""Writes the recordings beside it: x'' + 0.2 x' + x^3 = F cos(t), settled, with 0.5% noise.

The equation is symmetric under (x, v, t) -> (-x, -v, t + pi) at every F. From F = 2.5 on, its
motion is not: it takes one of two cycles that are each other's images.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

TIMES = 300 + 0.2 * np.arange(1200)
rng = np.random.default_rng(0)

for force in (1.5, 2.0, 2.25, 2.5, 2.75, 3.0):

    def rates(t, state, force=force):
        x, v = state
        return v, force * np.cos(t) - 0.2 * v - x**3

    states = solve_ivp(rates, (0, TIMES[-1]), (1, 0), t_eval=TIMES, rtol=1e-9, atol=1e-9).y.T
    states += 0.005 * states.std(axis=0) * rng.normal(size=states.shape)
    table = pd.DataFrame({"t": (TIMES - TIMES[0]).round(1), "x": states[:, 0], "v": states[:, 1]})
    table.round(3).to_csv(Path(__file__).with_name(f"F_{force}.csv"), index=False)
