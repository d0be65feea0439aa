"""The paper's distances between matrices, and from a set of matrices to a group."""

import numpy as np


def aed(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Average element-wise distance d(A, B) = Σ|A_kl − B_kl| / n², for every pair of two stacks."""
    from scipy.spatial.distance import cdist

    entries = first.shape[-1] ** 2
    return cdist(first.reshape(-1, entries), second.reshape(-1, entries), "cityblock") / entries


def closure_gaps(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The AED from each product, and from each inverse, to the nearest member."""
    matrices = np.asarray(matrices, dtype=float)
    products = aed(matrices, matrices[:, None] @ matrices).min(axis=0)
    try:
        return products, aed(np.linalg.inv(matrices), matrices).min(axis=1)
    except np.linalg.LinAlgError:
        return products, np.full(len(matrices), np.inf)


def group_metric(matrices: np.ndarray) -> float:
    """d_group = mean_αβ min_γ d(W_α W_β, W_γ) + mean_α min_γ d(W_α⁻¹, W_γ)."""
    if not len(matrices):
        return float("nan")
    products, inverses = closure_gaps(matrices)
    return float(products.mean() + inverses.mean())


def nearest_product_table(matrices: np.ndarray, slack: float = 0.25) -> np.ndarray | None:
    """The multiplication table of approximate group elements, or None if they are not closed.

    Each product must be nearer to a member than `slack` times the members' smallest distance.
    """
    count, identity = len(matrices), np.eye(matrices.shape[-1])
    spacing = (aed(matrices, matrices) + np.diag(np.full(count, np.inf))).min()
    tolerance = slack * min(spacing, 1 / len(identity))
    distances = aed(matrices[:, None] @ matrices, matrices)
    table = distances.argmin(axis=1).reshape(count, count)
    latin = (np.sort(table) == np.arange(count)).all()
    associative = latin and all((table[row] == row[table]).all() for row in table)
    near = max(distances.min(axis=1).max(), aed(identity, matrices).min()) < tolerance
    return table if near and associative else None
