"""The plane in which a group shows best."""

from itertools import combinations

import numpy as np

MOST_CONSIDERED = 24  # coordinates


def best_plane(layers: list[np.ndarray]) -> tuple[int, int]:
    """Two coordinates, given some states and then their images.

    Best is a plane that each map takes to itself, so that the picture has the symmetry. Next, the
    maps should move it, and the states should be spread out in it.
    """
    complete = np.flatnonzero(np.isfinite(layers[0]).all(axis=1))
    complete = complete[:: 1 + len(complete) // 500]
    if len(complete) < 4:
        return 0, 1
    scaled = np.array([layer[complete] for layer in layers])
    scaled = (scaled - scaled.mean(axis=(0, 1))) / (scaled.std(axis=(0, 1)) + 1e-300)
    moved = np.sqrt(np.square(scaled - scaled[0]).mean(axis=(0, 1))).clip(max=1)
    correlations = np.nan_to_num(scaled[0].T @ scaled[0] / len(complete))
    sizes = np.sqrt(correlations.diagonal()) + 1e-300

    def merit(pair: tuple[int, int]) -> float:
        design = np.c_[scaled[0][:, pair], np.ones(len(complete))]
        images = np.concatenate(scaled[:, :, pair], axis=1)
        leak = np.abs(images - design @ np.linalg.lstsq(design, images)[0]).max()
        openness = np.sqrt(max(1 - (correlations[pair] / sizes[list(pair)].prod()) ** 2, 0))
        motion = 0.1 + moved[list(pair)].max() + 0.2 * moved[list(pair)].min()
        # Of two that are about as good, the earlier tends to hold positions rather than velocities.
        return float((0.2 + openness) * motion * (3 if leak < 0.05 else 1) * 0.93 ** sum(pair))

    considered = np.sort(np.argsort(-moved.round(1), kind="stable")[:MOST_CONSIDERED]).tolist()
    return max(combinations(considered, 2), key=merit)
