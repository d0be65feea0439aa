"""How `discover` fares on fields with a planted group. NumPy alone judges its maps."""

from enum import StrEnum
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import sympy
from scipy.linalg import expm
from scipy.optimize import least_squares

from equiseek.answers.answer import details_of
from equiseek.answers.element import Element, homogeneous
from equiseek.answers.result import Result
from equiseek.api import discover
from studies.planted_fields import KINDS, TIME, Planted, planted_field
from studies.processes import in_parallel

TOLERANCE = 1e-6


class Score(StrEnum):
    RIGHT = "Right"
    SCOPED = "Missed, with its scope stated"
    INCONCLUSIVE = "Inconclusive"
    MISSED = "Missed without a warning"
    FALSE_COMPLETE = "Falsely complete"
    FALSE_MAP = "A false map"


def run_planted(first_seed: int, count: int, processes: int = 1) -> pd.DataFrame:
    """One row for each field."""
    cases = [partial(_row, seed) for seed in range(first_seed, first_seed + count)]
    return pd.DataFrame(in_parallel(cases, processes, "field"))


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    counts = pd.crosstab(runs["Kind"], runs["Score"])
    counts = counts.reindex(index=KINDS, columns=[score.value for score in Score]).fillna(0)
    counts.loc["all"] = counts.sum()
    counts.insert(0, "Fields", counts.sum(axis=1))
    return counts.astype(int).rename_axis(index="Kind", columns=None).reset_index()


def _row(seed: int) -> dict[str, Any]:
    planted = planted_field(seed)
    result = discover(planted.equations, affine=planted.affine, seed=seed)
    return {
        "Seed": seed,
        "Kind": planted.kind,
        "Planted": planted.group,
        "Variables": len(result.variables),
        "Verdict": result.verdict,
        "Found": result.name or result.components,
        "Complete": result.complete,
        "Score": score_of(result, planted).value,
    }


def score_of(result: Result, planted: Planted) -> Score:
    """A random average can have more symmetry than was planted, which is right if it is true."""
    if result.verdict == "inconclusive":
        return Score.INCONCLUSIVE
    if not all_hold(result, planted):
        return Score.FALSE_MAP
    if all(_is_in(each, result) for each in planted.maps):
        return Score.RIGHT
    if result.complete:
        return Score.FALSE_COMPLETE
    return Score.SCOPED if details_of(result).scope else Score.MISSED


def all_hold(result: Result, planted: Planted) -> bool:
    n, rng = len(result.variables), np.random.default_rng(0)
    symbols = [*(sympy.Symbol(name, real=True) for name in planted.equations), TIME][:n]
    rates = sympy.lambdify([symbols], [*planted.equations.values(), 1][:n], "math")
    maps = [result.elements[k] for k in result.generators]
    maps += [Element(np.eye(n), np.array(shift), 0) for shift in result.translations]
    for motion in result.lie_basis:
        step = expm(0.3 * homogeneous(motion, 0) / np.abs(homogeneous(motion, 0)).max())
        maps.append(Element(step[:-1, :-1], step[:-1, -1], 0))
    for state in rng.normal(size=(40, n)) * rng.choice([0.03, 0.3, 1], (40, 1)):
        try:
            here = np.array(rates(state.tolist()))
            gaps = [np.array(rates(g(state).tolist())) - g.matrix @ here for g in maps]
        except OverflowError:
            continue
        sizes = [np.abs(g.matrix).max() * (1 + np.abs(here).max()) for g in maps]
        if any(np.abs(gap).max() > TOLERANCE * size for gap, size in zip(gaps, sizes, strict=True)):
            return False
    return True


def _is_in(planted: np.ndarray, result: Result) -> bool:
    if result.verdict == "finite" and len(result.elements) != result.order:
        return Element(planted[:-1, :-1], planted[:-1, -1], 0) in result
    if result.lie_basis:
        return any(_is_in_the_component(planted, each, result) for each in result.elements)
    shifts = np.reshape(result.translations, (-1, len(result.variables)))
    for element in result.elements:
        gap = planted - homogeneous(element)
        gap[:-1, -1] -= np.round(gap[:-1, -1] @ np.linalg.pinv(shifts)) @ shifts
        if np.abs(gap).max() < TOLERANCE * np.abs(planted).max():
            return True
    return False


def _is_in_the_component(planted: np.ndarray, element: Element, result: Result) -> bool:
    basis = np.array([homogeneous(each, 0) for each in result.lie_basis])
    basis /= np.abs(np.linalg.eigvals(basis)).max(axis=1).clip(min=0.1)[:, None, None]

    def gaps(amounts: np.ndarray) -> np.ndarray:
        return np.ravel(expm(np.tensordot(amounts, basis, 1)) @ homogeneous(element) - planted)

    starts = np.random.default_rng(0).uniform(-3, 3, (8, len(basis)))
    fits = (least_squares(gaps, start, xtol=1e-14, ftol=1e-14, gtol=1e-14) for start in starts)
    return any(np.abs(fit.fun).max() < TOLERANCE * np.abs(planted).max() for fit in fits)
