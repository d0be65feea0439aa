"""Where a field switches or has a narrow feature. Random points can miss such places."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy

from equiseek.dynamics.fields import Frame
from equiseek.dynamics.program import Program
from equiseek.dynamics.system import System, jump_surfaces, partial_derivatives

MOST_SURFACES, STARTS, STEPS = 60, 8, 60
BESIDE_A_JUMP = (1e-5, -1e-5, 1e-7, -1e-7)
SMOOTH = (sympy.sin, sympy.cos, sympy.log)  # these have no feature where their argument is zero


@dataclass(frozen=True)
class Landmarks:
    """States on both sides of each feature, and states and normals on the jumps."""

    states: np.ndarray
    on_jumps: np.ndarray
    normals: np.ndarray


def find_landmarks(field: object, frame: Frame, rng: np.random.Generator) -> Landmarks:
    n = len(frame.centre)
    states, on_jumps, normals = ([np.empty((0, n))] for _ in range(3))
    if isinstance(field, System):
        system, jumps = field.specialised(), jump_surfaces(field.specialised())
        states.append(
            np.reshape([system.start[v] for v in system.variables] if system.start else [], (-1, n))
        )
        for surface in dict.fromkeys([*jumps, *_arguments(system)][:MOST_SURFACES]):
            points, gradients = _project(replace(system, rhs=(surface,)), frame, rng)
            steps = gradients @ frame.axes
            steps = steps / np.linalg.norm(steps, axis=1, keepdims=True) @ frame.axes.T
            states += [points[:3] + size * steps[:3] for size in (0.1, -0.1, 0.003, -0.003)]
            if surface in jumps:
                near, far = (
                    system.value(points + s * steps) - system.value(points - s * steps)
                    for s in (1e-9, 1e-7)
                )
                sizes = np.abs(system.value(points + 1e-9 * steps)) + 1e-300
                # Across a jump, the difference does not shrink with the step.
                jumping = (
                    (np.abs(near - far) < 0.1 * np.abs(near)) & (np.abs(near) > 1e-8 * sizes)
                ).any(axis=1)
                on_jumps.append(points[jumping])
                normals.append(gradients[jumping])
                # A map that moves a jump a little fails only on the states that it carries across.
                states += [(points + size * steps)[jumping][:3] for size in BESIDE_A_JUMP]
    return Landmarks(*map(np.concatenate, (states, on_jumps, normals)))


def _arguments(system: System) -> list[Any]:
    functions = {
        f for side in system.rhs for f in side.atoms(sympy.Function) if not isinstance(f, SMOOTH)
    }
    found = {f.args[0] for f in functions}
    found |= {p.base for side in system.rhs for p in side.atoms(sympy.Pow) if p.exp.is_negative}
    return sorted(
        (each for each in found if each.free_symbols and not each.is_Symbol),
        key=sympy.default_sort_key,
    )


def _project(
    system: System, frame: Frame, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Newton's method towards the zeros of the one side, or to where it comes nearest to zero."""
    n, gradient = len(frame.centre), partial_derivatives(system.rhs[0], system.symbols)
    program = Program(
        [system.rhs[0], *(gradient.get(x, sympy.S.Zero) for x in system.symbols)],
        system.symbols,
    )

    def evaluate(states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        value, *parts = np.broadcast_arrays(*program(list(states.T)), states[:, 0])[:-1]
        return value, np.transpose(parts)

    states, lengths = frame.states(rng.normal(size=(STARTS + n, n))), np.ones((STARTS + n, 1))
    values, gradients = evaluate(states)
    for _ in range(STEPS):
        local = gradients @ frame.axes
        steps = values[:, None] * local / np.square(local).sum(axis=1, keepdims=True)
        trial = states - lengths * steps @ frame.axes.T
        new_values, new_gradients = evaluate(trial)
        better = (np.abs(new_values) < np.abs(values))[:, None]
        if not np.nanmax(np.abs(lengths * steps), initial=0) > 1e-13:
            break
        lengths = np.where(better, np.minimum(1, 2 * lengths), lengths / 8)
        states = np.where(better, trial, states)
        gradients = np.where(better, new_gradients, gradients)
        values = np.where(better[:, 0], new_values, values)
    usable = np.isfinite(states + gradients).all(axis=1) & gradients.any(axis=1)
    return states[usable], gradients[usable]
