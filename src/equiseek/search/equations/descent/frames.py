"""Choose the coordinates to search in. Balancing can go astray, so its results are checked."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from flint import fmpq_mpoly_ctx

from equiseek.dynamics.fields import Frame, Framed
from equiseek.dynamics.system import System
from equiseek.search.equations.descent.balance import balance_axes, balance_units, recentre
from equiseek.search.equations.sampler import Sampler
from equiseek.search.equations.text.canonical import Canonical, degree_of
from equiseek.search.equations.text.exact.linear import rational
from equiseek.search.equations.text.structure import Structure
from equiseek.solver import Problem, all_directions

CLEAR_SHEAR, STRONG_SHEAR = 2, 300
CLEARLY = np.log(3)
POOR_CONDITIONING = -2.0
LARGEST_SHEARED = 12  # dimensions
MOST_TERMS = 3000  # of a full polynomial of this degree


def frames_to_search(sampler: Sampler, structure: Structure) -> tuple[list[Frame], Frame]:
    """One or two, and the best frame that only rescales the user's variables."""
    count, hidden = structure.count, structure.hidden
    has_solutions = count is not None and count.exact and count.maps is not None
    # Without a text, the forms are all that is known of the field's sizes.
    is_telling = hidden and (hidden.order > structure.relabellings.order or not structure.form)
    shown = hidden.frame if hidden and is_telling else None
    if shown and not has_solutions and sampler.is_finite_in(shown):
        sizes = structure.relabellings.evened(np.linalg.norm(shown.axes, axis=1))
        frames = [*_rebalanced(sampler, shown), shown]
        return frames, Frame(shown.centre, np.diag(sizes))
    frames, plain = _balanced_frames(sampler, structure)
    if count and count.exact and count.maps is not None and not structure.is_complete:
        frames = [_orthogonalised(plain, count.maps[:, :-1, :-1])]
    return frames, plain


def _rebalanced(sampler: Sampler, shown: Frame) -> list[Frame]:
    """A frame to try before the text's, if the field itself asks for a clearly different one.

    The text can give a form in any scale, as 8x³ does for (2x)³. Its frame then suits only a
    subgroup, and random starts in it would confirm that subgroup again and again.
    """
    if len(shown.centre) > LARGEST_SHEARED:
        return []
    balanced = balance_axes(sampler, shown, affine=False)  # the forms have fixed the centre
    is_different = np.linalg.cond(shown.inverse @ balanced.axes) > CLEAR_SHEAR
    return [balanced] if is_different and _better(sampler, shown, balanced) is balanced else []


def _balanced_frames(sampler: Sampler, structure: Structure) -> tuple[list[Frame], Frame]:
    first, group, affine = structure.frame, structure.relabellings, structure.affine
    from_text = structure.form is not None  # and so are the first frame's scales

    def evened(frame: Frame) -> Frame:
        even = Frame(frame.centre, np.diag(group.evened(frame.axes.diagonal())))
        return even if sampler.is_finite_in(even) else frame

    plain = evened(recentre(sampler, first) if affine else first)
    small = len(first.centre) <= LARGEST_SHEARED
    if not from_text or (small and _conditioning(sampler, plain) < POOR_CONDITIONING):
        measured = evened(balance_units(sampler, plain, affine))
        plain = (
            _better(sampler, measured, plain) if from_text else _better(sampler, plain, measured)
        )
    if not small and group.order > 1:  # its relabellings show that the user's axes are natural
        return [plain], plain
    sheared = balance_axes(sampler, plain, affine)
    # A strong shear may be the user's choice of axes or a runaway, so both frames may get a search.
    if np.linalg.cond(plain.inverse @ sheared.axes) > STRONG_SHEAR:
        scores = [_conditioning(sampler, frame) for frame in (plain, sheared)]
        frames = [plain, sheared] if scores[0] + CLEARLY >= scores[1] else [sheared, plain]
        one_is_good = max(scores) > POOR_CONDITIONING / 2
        return frames[:1] if one_is_good else frames, plain
    return [_better(sampler, plain, sheared)], plain


def _orthogonalised(frame: Frame, matrices: np.ndarray) -> Frame:
    """A frame of about the same size, in which a finite group is orthogonal."""
    local = frame.inverse @ matrices @ frame.axes
    shear = np.linalg.inv(np.linalg.qr(local.reshape(-1, len(frame.centre)), mode="r"))
    return Frame(frame.centre, frame.axes @ shear / np.linalg.norm(shear, 2))


def _better(sampler: Sampler, old: Frame, new: Frame) -> Frame:
    """`new`, unless `old` is clearly better."""
    return old if _conditioning(sampler, old) > _conditioning(sampler, new) + CLEARLY else new


def _conditioning(sampler: Sampler, frame: Frame) -> float:
    """How evenly the equivariance residual responds to each change of a map, on a log scale."""
    field, n = Framed(sampler.field, frame), len(frame.centre)
    points, directions = sampler.draw(frame, 64), all_directions(n, affine=False)
    if len(points) < 64:
        return -np.inf
    directions = directions[np.random.default_rng(0).permutation(n * n)[:100]]
    problem = Problem(field, points, field.value(points), np.eye(n), directions)
    rows = problem.residual_jacobian(field.jacobian(points), problem.targets)
    rows = np.nan_to_num(rows / np.linalg.norm(rows, axis=(1, 2), keepdims=True))
    if not rows.any():
        return -np.inf
    values = np.linalg.svd(rows.reshape(-1, len(directions)), compute_uv=False)
    return float(np.log(values / values[0] + 1e-9).mean())


def reexpanded(system: System, frame: Frame) -> System | None:
    """The same field, in linear forms close to the frame's. None if it is no short polynomial.

    Written about another point, its terms can cancel to ten digits where it matters.
    """
    form, n = Canonical(system), len(system.symbols)
    monomials = [monomial for side in form.rhs for monomial in side]
    if not form.is_polynomial or any(power < 0 for each in monomials for _, power in each):
        return None
    if sympy.binomial(n + max(map(degree_of, monomials), default=0), n) > MOST_TERMS:
        return None
    inverse = sympy.Matrix(n, n, [_short(entry) for entry in frame.inverse.flat])
    if inverse.det() == 0:
        return None
    centre, axes = sympy.Matrix([_short(entry) for entry in frame.centre]), inverse.inv()
    ring = fmpq_mpoly_ctx.get(("u", n), "lex")
    states = [
        rational(centre[i]) + sum(rational(axes[i, j]) * u for j, u in enumerate(ring.gens()))
        for i in range(n)
    ]
    forms = list(inverse * (sympy.Matrix(system.symbols) - centre))
    rhs = []
    for side in form.rhs:
        terms = {tuple(dict(m).get(k, 0) for k in range(n)): rational(v) for m, v in side.items()}
        expanded = ring.from_dict(terms).compose(*states).to_dict()
        rhs.append(sympy.Add(*(_term(value, forms, powers) for powers, value in expanded.items())))
    return replace(system, rhs=tuple(rhs))


def _short(value: np.floating) -> Any:
    return sympy.Rational(Fraction(f"{value:.9g}"))


def _term(value: Any, forms: list[Any], powers: tuple[int, ...]) -> Any:
    factors = [form ** int(power) for form, power in zip(forms, powers, strict=True)]
    return sympy.Mul(sympy.Rational(int(value.p), int(value.q)), *factors)
