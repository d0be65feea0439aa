"""Values between samples."""

import numpy as np


def lagrange_weights(nodes: np.ndarray, place: float) -> np.ndarray:
    """The w with p(place) = Σ w_k f(node_k), for the polynomial p through all the nodes.

    In powers of (t − place), p's constant term is that value. So w is a row of the inverse of
    Vandermonde's matrix. Four nodes give a cubic.
    """
    return np.linalg.inv(np.vander(nodes - place))[-1]
