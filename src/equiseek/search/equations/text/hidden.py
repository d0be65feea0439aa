"""Relabellings that a change of coordinates or of centre hides.

Where the nonlinear terms are functions of linear forms, a symmetry permutes those forms up to sign.
It then keeps the response of each form to a push along each other, which is a coloured graph. The
graph's symmetries are only candidates, and are tested like any other map.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
import sympy

from equiseek.answers.element import LARGEST_LISTED
from equiseek.dynamics.fields import Field, Frame, Framed, as_maps
from equiseek.dynamics.system import System
from equiseek.groups.coloured_graph import ColouredGraph, axis, classes_of
from equiseek.groups.permutations import fewer_generators
from equiseek.search.equations.text.canonical import Canonical
from equiseek.search.equations.text.scales import Balance

MOST_FORMS, MOST_LINKS, LARGEST_BALANCED = 500, 60_000, 12
PUSHES = (0.37, 0.83)  # in units of the forms
DEEPEST = 4  # derivatives of the forms that may be needed to reveal the rest of the state
SAME, RANK = 1e-8, 1e-9
Form = dict[int, float]  # factors by variable, with the constant term after the last


@dataclass(frozen=True)
class Hidden:
    """Candidates in the user's variables. They are orthogonal in `frame`, if there is one."""

    maps: np.ndarray
    order: int  # of the group of permutations behind them
    axes: Frame  # whose centre they fix, and whose axes they take to few places
    frame: Frame | None
    forms: np.ndarray  # as rows [a | b]


def hidden_relabellings(system: System, plain: Frame, affine: bool) -> Hidden | None:
    """None where the forms are the variables themselves, too many, or of no help."""
    rows = linear_forms(system, affine)
    is_bare, n = np.count_nonzero(rows, axis=1) == 1, len(plain.centre)
    # Where every variable of a large system is a form itself, its own axes are the natural ones.
    has_natural_axes = n > LARGEST_LISTED and rows[is_bare, :n].any(axis=0).all()
    if len(rows) > MOST_FORMS or is_bare.all() or has_natural_axes:
        return None
    found = [
        relabellings_of_forms(rows, system, plain, affine),
        _in_their_coordinates(rows, system, affine),
    ]
    return max(filter(None, found), key=lambda each: each.order, default=None)


def _in_their_coordinates(rows: np.ndarray, system: System, affine: bool) -> Hidden | None:
    """A power or a sign says nothing of its argument's size. So where the forms can serve as
    coordinates, they also get the sizes that balance the terms.
    """
    n = len(system.symbols)
    if not len(rows) == n <= LARGEST_BALANCED or np.linalg.cond(rows[:, :-1]) > 1 / RANK:
        return None
    exact = sympy.Matrix([[Fraction(v).limit_denominator(10**9) for v in row] for row in rows])
    if exact[:, :-1].det() == 0:
        return None
    states = exact[:, :-1].solve(sympy.Matrix(system.symbols) - exact[:, -1])
    swaps = dict(zip(system.symbols, map(sympy.expand, states), strict=True))
    rhs = exact[:, :-1] * sympy.Matrix([side.xreplace(swaps) for side in system.rhs])
    own = System(system.symbols, tuple(rhs))
    scales = Balance(Canonical(own)).robust_scales()
    plain = Frame(np.zeros(n), np.diag(scales))
    found = relabellings_of_forms(np.eye(n, n + 1) / scales[:, None], own, plain, affine)
    if not found:
        return None
    back = Frame(-np.linalg.solve(rows[:, :-1], rows[:, -1]), np.linalg.inv(rows[:, :-1]))

    def exported(frame: Frame) -> Frame:
        return Frame(back.states(frame.centre), back.axes @ frame.axes)

    frame = found.frame and exported(found.frame)
    return Hidden(back.export(found.maps), found.order, exported(found.axes), frame, rows)


def relabellings_of_forms(
    rows: np.ndarray, field: Field, plain: Frame, affine: bool, tolerance: float = SAME
) -> Hidden | None:
    """Responses that differ by less than `tolerance` count as the same."""
    field, forms = Framed(field, plain), rows[:, :-1] @ plain.axes
    offsets = rows[:, -1] + rows[:, :-1] @ plain.centre
    centre = _centre(field, forms, offsets) if affine else np.zeros(forms.shape[1])
    views = _views(forms, field.jacobian(centre[None])[0])
    if not np.isfinite(views).all():
        return None
    inverse = np.linalg.pinv(views.reshape(-1, len(centre)), rcond=RANK)
    pushes = inverse[:, : len(forms)].T
    pushes = pushes / (forms * pushes).sum(axis=1, keepdims=True)
    # By the size of the push, the form with its sign, and the variable.
    steps = np.stack([pushes, -pushes], axis=1).reshape(-1, len(centre))
    at_centre = field.value(centre[None])[0]
    responses = field.value(centre + np.multiply.outer(PUSHES, steps)) - at_centre
    levels = forms @ centre + offsets
    found = _symmetries(views, steps, responses, np.r_[levels[None], views @ at_centre], tolerance)
    if found is None:
        return None
    moves, order = fewer_generators(found[0]), found[1]
    bends = responses[1] / PUSHES[1] - responses[0] / PUSHES[0]  # without the linear terms
    maps = [_as_map(move, views, inverse, bends) for move in moves]
    maps = [_about(each, field, centre, views, inverse, affine) for each in maps]
    origin, spanning = plain.states(centre), _spanning(np.r_[pushes, bends, np.eye(len(centre))])
    return Hidden(
        plain.export(np.reshape(maps, (-1, len(centre) + 1, len(centre) + 1))),
        order,
        Frame(origin, plain.axes @ spanning),
        _orthogonal_frame(views, plain, origin),
        rows,
    )


def _centre(field: Field, forms: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Where the forms are least, and among such points their rates. Every symmetry fixes it."""
    centre = -np.linalg.lstsq(forms, offsets, rcond=RANK)[0]
    free = np.eye(len(centre)) - np.linalg.pinv(forms, rcond=RANK) @ forms
    jacobian, value = field.jacobian(centre[None])[0], field.value(centre[None])[0]
    if np.abs(free).max() < 1e-6 or not np.isfinite(np.c_[jacobian, value]).all():
        return np.asarray(centre)
    views = _views(forms, jacobian).reshape(-1, len(centre))
    slopes = views @ jacobian @ free
    if np.abs(slopes).max() < RANK * np.abs(views @ jacobian).max():
        return np.asarray(centre)
    return np.asarray(centre - free @ np.linalg.lstsq(slopes, views @ value, rcond=1e-7)[0])


def _views(forms: np.ndarray, jacobian: np.ndarray) -> np.ndarray:
    """The forms, their linearised rates, and so on while those show more of the state."""

    def rank(blocks: list[np.ndarray]) -> int:
        return int(np.linalg.matrix_rank(np.concatenate(blocks), rtol=RANK))

    views = [forms]
    while len(views) < DEEPEST and rank(views) < forms.shape[1] and np.isfinite(jacobian).all():
        rates = views[-1] @ jacobian
        rates *= np.linalg.norm(forms) / (np.linalg.norm(rates) or 1)
        if rank([*views, rates]) == rank(views):
            break
        views.append(rates)
    return np.array(views)


def _symmetries(
    views: np.ndarray, steps: np.ndarray, responses: np.ndarray, own: np.ndarray, tolerance: float
) -> tuple[np.ndarray, int] | None:
    """Generators on the signed forms, and the order. `own` changes sign with each form."""
    rng, count = np.random.default_rng(0), views.shape[1]
    layers = [steps @ views[0].T, *(each @ view.T for each in responses for view in views)]
    # Rounding noise must stay small beside the rest, so layers of one kind share their scale.
    sizes = [np.abs(layers[0]).max()] + [np.abs(layers[1:]).max() or 1] * (len(layers) - 1)
    colours = sum(rng.uniform(1, 2) * each / size for each, size in zip(layers, sizes, strict=True))
    marks = rng.uniform(1, 2, len(own)) @ own / (1 + np.abs(own).max())
    colours[np.arange(2 * count), np.arange(count).repeat(2)] += marks.repeat(2)
    if not np.isfinite(colours).all():
        return None
    pushed, felt = np.nonzero(np.abs(colours) > tolerance)
    if len(pushed) > MOST_LINKS:
        return None
    graph, values = ColouredGraph(count), colours[pushed, felt]
    classes = classes_of(np.abs(values), tolerance).tolist()
    for cause, effect, value, colour in zip(pushed, felt, values, classes, strict=True):
        target = graph.vertex("to", [axis(int(effect), 1 if value > 0 else -1)])
        graph.vertex(colour, [int(cause), target])
    return graph.automorphisms()


def _as_map(
    move: np.ndarray, views: np.ndarray, inverse: np.ndarray, bends: np.ndarray
) -> np.ndarray:
    """The matrix that takes the push along each form to that along its image."""
    signs, flat = 1 - 2 * (move[::2] % 2), views.reshape(-1, views.shape[-1])
    moved = np.empty_like(views)
    moved[:, move[::2] // 2] = signs[:, None] * views
    unseen = np.eye(len(inverse)) - inverse @ flat
    matrix = inverse @ moved.reshape(flat.shape) + unseen
    if np.abs(unseen).max() < 1e-6:
        return np.asarray(matrix)
    # What no form feels can still be driven by the nonlinear terms, and must follow them.
    wanted = bends[move].T - matrix @ bends.T
    return np.asarray(matrix + unseen @ wanted @ np.linalg.pinv(bends.T, rcond=1e-7))


def _about(
    matrix: np.ndarray,
    field: Field,
    centre: np.ndarray,
    views: np.ndarray,
    inverse: np.ndarray,
    affine: bool,
) -> np.ndarray:
    """The map about the centre, shifted where no form feels it so that the rate there follows."""
    offset = centre - matrix @ centre
    unseen = np.eye(len(centre)) - inverse @ views.reshape(-1, len(centre))
    value, jacobian = field.value(centre[None])[0], field.jacobian(centre[None])[0]
    if affine and np.abs(unseen).max() > 1e-6 and np.isfinite(jacobian).all():
        offset += unseen @ np.linalg.lstsq(jacobian @ unseen, matrix @ value - value, rcond=1e-7)[0]
    return as_maps(matrix, offset)


def _spanning(vectors: np.ndarray) -> np.ndarray:
    """The first rows that are clearly independent, as the columns of a regular matrix."""
    n, chosen, found = vectors.shape[1], list[np.ndarray](), np.empty((0, vectors.shape[1]))
    sizes = np.linalg.norm(vectors, axis=1, keepdims=True)
    for least in (0.1, 1e-4):
        for vector in (vectors / sizes)[sizes[:, 0] > 1e-9]:
            rest = vector - found.T @ (found @ vector)
            if len(chosen) < n and np.linalg.norm(rest) > least:
                chosen.append(vector)
                found = np.r_[found, rest[None] / np.linalg.norm(rest)]
    return np.transpose(chosen)


def _orthogonal_frame(views: np.ndarray, plain: Frame, origin: np.ndarray) -> Frame | None:
    """One in which a typical form is of size 1. None if the forms do not see the whole state."""
    flat = views.reshape(-1, len(origin))
    _, values, turn = np.linalg.svd(flat, full_matrices=False)
    if len(values) < len(origin) or values[-1] < 1e-6 * values[0]:
        return None
    return Frame(origin, plain.axes @ (turn.T / values) @ turn * (len(flat) / len(origin)) ** 0.5)


def linear_forms(system: System, affine: bool) -> np.ndarray:
    """As rows [a | b], each once and with one of its two signs. Without `affine`, b is dropped."""
    n, found = len(system.symbols), dict[tuple[tuple[int, float], ...], None]()
    columns = {symbol: k for k, symbol in enumerate(system.symbols)}

    @cache
    def as_form(node: Any) -> Form | None:
        """None for a nonlinear expression, whose linear arguments are then recorded."""
        if not node.args:
            return {columns[node]: 1.0} if node in columns else {n: float(node)}
        parts = [as_form(argument) for argument in node.args]
        varying = [part for part in parts if part is None or part.keys() - {n}]
        if not varying:
            return {n: float(node)} if node.is_real else None
        if node.is_Add or (node.is_Mul and len(varying) == 1):
            linear = [part for part in parts if part is not None]
            return _joined(linear, n, node.is_Add) if len(linear) == len(parts) else None
        for part in filter(None, varying):
            sign = np.sign(part[min(part)])
            kept = sorted((k, v) for k, v in part.items() if v and (affine or k < n))
            found[tuple((k, float(f"{sign * v:.13g}")) for k, v in kept)] = None
        return None

    for side in system.rhs:
        as_form(sympy.sympify(side, strict=True))
    rows = np.zeros((len(found), n + 1))
    for row, form in zip(rows, found, strict=True):
        row[[k for k, _ in form]] = [value for _, value in form]
    return rows[rows[:, :n].any(axis=1)]


def _joined(parts: list[Form], n: int, is_sum: bool) -> Form:
    """The sum of the forms, or the product of one of them with constants."""
    if is_sum:
        total: Form = {}
        for part in parts:
            for k, value in part.items():
                total[k] = total.get(k, 0) + value
        return total
    (form,) = (part for part in parts if part.keys() - {n})
    factor = np.prod([part[n] for part in parts if part is not form])
    return {k: float(factor * value) for k, value in form.items()}
