"""Name a continuous group from its motions and components. A name is established, never guessed."""

import numpy as np

from equiseek.groups.closure import TooLarge, close, expm
from equiseek.groups.connected import Components
from equiseek.groups.naming import name_of


def name_continuous(group: Components, generators: np.ndarray) -> str | None:
    """Rotation groups, alone or times a finite group, and O(2) and O(3)."""
    if not (connected := _connected_name(group)):
        return None
    if group.order == 1:
        return connected
    motions = group.algebra[:, None]
    turned = generators @ motions @ np.linalg.inv(generators)
    if connected == "SO(2)" and group.order == 2 and np.abs(turned + motions).max() < 1e-8:
        is_mirror = (
            np.abs(generators[0] @ generators[0] - np.eye(generators.shape[-1])).max() < 1e-8
        )
        return "O(2)" if is_mirror else None
    if np.abs(turned - motions).max() > 1e-8 or not (finite := _complement(group, generators)):
        return None
    return "O(3)" if (connected, finite) == ("SO(3)", "C2") else f"{connected} x {finite}"


def _connected_name(group: Components) -> str | None:
    turns, identity = group.rotations, np.eye(group.algebra.shape[-1])
    if len(turns) < len(group.algebra) or np.abs(np.linalg.eigvals(turns).real).max() > 1e-7:
        return None
    brackets = turns[:, None] @ turns - turns @ turns[:, None]
    speeds = np.abs(np.linalg.eigvals(turns[0]).imag)
    if len(turns) == 1:  # a circle, if it comes back to the identity
        periods = 2 * np.pi * np.arange(1, 25) / speeds[speeds > 1e-6].min()
        returns = np.abs(expm(periods[:, None, None] * turns[0]) - identity).max(axis=(1, 2)) < 1e-7
        return "SO(2)" if returns.any() else None
    if len(turns) == 3 and np.abs(brackets).max() > 1e-3:
        coordinates = np.linalg.lstsq(turns.reshape(3, -1).T, brackets[0].reshape(3, -1).T)[0]
        speed = np.abs(np.linalg.eigvals(coordinates)).max()  # at which it turns the other two
        if speed > 1e-3 and np.linalg.matrix_rank(brackets.reshape(9, -1), 1e-6) == 3:
            return (
                "SO(3)"
                if np.abs(expm(2 * np.pi * turns[0] / speed) - identity).max() < 1e-7
                else "SU(2)"
            )
    return None


def _complement(group: Components, generators: np.ndarray) -> str | None:
    """The name of a finite group with one element in each component, if one is found."""
    try:
        whole = close(generators, 24 * group.order)
    except TooLarge:
        return None
    overlap = np.array([each for each in whole.matrices if group.component_of(each) == 0])
    choices = [generators[:0]]
    for generator in generators:  # each may be multiplied by what it shares with the connected part
        longer = (
            np.r_[chosen, (generator @ factor)[None]] for chosen in choices for factor in overlap
        )
        choices = [each for each in longer if not any(m in close(each) for m in overlap[1:])][:40]
    name = name_of(close(choices[0]).table()) if choices else "order"
    return None if name.startswith("order") else name
