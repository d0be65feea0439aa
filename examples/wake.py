"""Write wake.nc: the velocities in a made-up street of vortices behind a masked cylinder."""

from pathlib import Path

import numpy as np
from scipy.io import netcdf_file

axes = {"t": 0.4 * np.arange(120), "y": np.linspace(-2.5, 2.5, 16), "x": np.linspace(-1, 8, 28)}
t, y, x = np.meshgrid(*axes.values(), indexing="ij")
strength, phase = (1 + np.tanh(x - 1)) * np.exp(-x / 8 - y**2 / 2) / 3, 1.2 * x - 0.9 * t
# The second harmonic is odd in y, which makes the street its own mirror image half a period later.
stream = y - 0.8 * np.arctan(y) + strength * (np.sin(phase) + 0.4 * y * np.sin(2 * phase))
velocities = {
    "u": np.gradient(stream, axes["y"], axis=1),
    "v": -np.gradient(stream, axes["x"], axis=2),
}

rng = np.random.default_rng(0)
with netcdf_file(Path(__file__).with_suffix(".nc"), "w") as file:
    for name, values in axes.items():
        file.createDimension(name, len(values))
        file.createVariable(name, "d", (name,))[:] = values
    for name, values in velocities.items():
        stored = file.createVariable(name, "h", tuple(axes))
        stored.scale_factor, stored._FillValue = 1e-3, np.int16(-32768)
        counts = np.rint(1000 * values + rng.normal(0, 10, values.shape))
        stored[:] = np.where(x**2 + y**2 < 0.3, -32768, counts)
