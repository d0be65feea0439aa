"""Name a continuous group from its motions and components. A name is established, never guessed."""

import numpy as np

from equiseek.groups.closure import Group, TooLarge, close, expm
from equiseek.groups.connected import Components
from equiseek.groups.naming import established_name, restricted
from equiseek.groups.structure import product_name

LONG_TIME = 1e4  # after which a turn that also shears or shifts has gone far


def name_continuous(group: Components, generators: np.ndarray) -> str | None:
    """A torus, SO(3) or SU(2), alone or extended by a finite group. A : B is semidirect."""
    if not (connected := _connected_name(group)):
        return None
    if group.order == 1:
        return connected
    if (complement := _complement(group, generators)) is None:
        return None
    if not (finite := established_name(complement.table())):
        return None
    motions = group.algebra[:, None]
    turned = complement.matrices @ motions @ np.linalg.inv(complement.matrices)
    commutes = np.abs(turned - motions).max(axis=(0, 2, 3)) < 1e-8
    if commutes.all():
        return "O(3)" if (connected, finite) == ("SO(3)", "C2") else f"{connected} x {finite}"
    if connected == "SO(2)" and (rest := _beside_a_mirror(complement.table(), commutes)):
        return "O(2)" if rest == "C1" else f"O(2) x {rest}"
    return extension_name(connected, finite, is_direct=False)


def name_measured(group: Components, tolerance: float) -> str | None:
    """The same for rotations that were measured, with at most one further component."""
    turns, size = group.rotations, group.algebra.shape[-1]
    if len(turns) < len(group.algebra) or group.order > 2:
        return None
    if np.abs(np.linalg.eigvals(turns).real).max() > tolerance / 3:
        return None
    if 2 * len(turns) == (size - 1) * (size - 2):  # every rotation there is
        return f"{'O' if group.order == 2 else 'SO'}({size - 1})"
    brackets = turns[:, None] @ turns - turns @ turns[:, None]
    if np.abs(brackets).max() < tolerance:
        connected = _torus_name(len(turns)) if 2 * len(turns) < size else None
    else:
        connected = _spherical_name(turns, brackets, tolerance)
    if connected is None or group.order == 1:
        return connected
    mirror = group.cosets[1]
    if np.abs(mirror @ mirror - np.eye(size)).max() > tolerance:
        return None
    if connected == "SO(3)":
        return "O(3)"
    if np.abs(mirror @ turns - turns @ mirror).max() < tolerance:
        return f"{connected} x C2"
    return "O(2)" if connected == "SO(2)" else extension_name(connected, "C2", is_direct=False)


def extension_name(normal: str, acting: str, is_direct: bool) -> str:
    if is_direct:
        return product_name([normal, acting])
    return " : ".join(f"({name})" if " " in name else name for name in (normal, acting))


def _beside_a_mirror(table: np.ndarray, commutes: np.ndarray) -> str | None:
    """The name of the elements that commute with a circle, if a mirror commutes with them."""
    is_central = (table == table.T).all(axis=1)
    if not (is_central & ~commutes & (table.diagonal() == 0)).any():
        return None
    return established_name(restricted(table, np.flatnonzero(commutes).tolist()))


def _connected_name(group: Components) -> str | None:
    turns = group.rotations
    if len(turns) < len(group.algebra) or np.abs(np.linalg.eigvals(turns).real).max() > 1e-7:
        return None
    brackets = turns[:, None] @ turns - turns @ turns[:, None]
    if np.abs(brackets).max() < 1e-7:
        # A symmetry group is closed, so commuting motions that stay bounded fill a torus.
        bounded = np.abs(expm(LONG_TIME * turns)).max() < 10 * np.abs(expm(turns)).max() ** 2
        return _torus_name(len(turns)) if bounded else None
    return _spherical_name(turns, brackets, 1e-6)


def _torus_name(dimension: int) -> str:
    return "SO(2)" if dimension == 1 else f"T^{dimension}"


def _spherical_name(turns: np.ndarray, brackets: np.ndarray, tolerance: float) -> str | None:
    if len(turns) != 3 or np.abs(brackets).max() <= 1e-3:
        return None
    coordinates = np.linalg.lstsq(turns.reshape(3, -1).T, brackets[0].reshape(3, -1).T)[0]
    speed = np.abs(np.linalg.eigvals(coordinates)).max()  # at which it turns the other two
    if speed <= 1e-3 or np.linalg.matrix_rank(brackets.reshape(9, -1), tolerance) != 3:
        return None
    full_turn = expm(2 * np.pi * turns[0] / speed)
    return "SO(3)" if np.abs(full_turn - np.eye(len(full_turn))).max() < tolerance else "SU(2)"


def _complement(group: Components, generators: np.ndarray) -> Group | None:
    """A finite group with one element in each component, if one is found."""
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
    return close(choices[0]) if choices else None
