"""Larger groups near an answer: planted about a random centre, or at one value of a parameter."""

from dataclasses import replace
from enum import StrEnum
from functools import partial
from itertools import count, islice
from typing import Any

import numpy as np
import pandas as pd
import sympy

from equiseek.answers.findings import Larger
from equiseek.answers.result import Result
from equiseek.api import discover
from studies.planted import all_hold
from studies.planted_fields import KINDS, Planted, planted_field
from studies.processes import in_parallel
from studies.scores import count_scores

CENTRE, VALUE = "about another centre", "at one value of a parameter"
MOST_VARIABLES = 12  # beyond which neither is sought in full
C = sympy.Symbol("c", real=True)


class Score(StrEnum):
    FOUND = "Found"
    MISSED = "Missed"
    FALSE = "False"


def run_nearby(first_seed: int, centres: int, values: int, processes: int = 1) -> pd.DataFrame:
    """One row for each model. Seeds are passed over by their draw alone, before any search."""
    cases = [partial(_about_a_centre, seed) for seed in _seeds(first_seed, centres, affine=True)]
    cases += [partial(_at_a_value, seed) for seed in _seeds(first_seed, values, affine=False)]
    return pd.DataFrame(in_parallel(cases, processes, "model"))


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    return count_scores(runs["Kind"], runs["Score"], Score, "Models")


def _seeds(first_seed: int, wanted: int, affine: bool) -> list[int]:
    """Of fields with some symmetry and no clock, about a random centre or about the origin."""

    def fits(planted: Planted) -> bool:
        is_small = len(planted.equations) <= MOST_VARIABLES
        return planted.affine == affine and planted.order > 1 and is_small

    undriven = (seed for seed in count(first_seed) if KINDS[seed % len(KINDS)] != "driven")
    return list(islice((seed for seed in undriven if fits(planted_field(seed))), wanted))


def _about_a_centre(seed: int) -> dict[str, Any]:
    planted = planted_field(seed)
    return _row(seed, CENTRE, discover(planted.equations, seed=seed), planted, {})


def _at_a_value(seed: int) -> dict[str, Any]:
    planted = planted_field(seed)
    family, value = with_a_parameter(planted, np.random.default_rng(seed))
    result = discover(family.equations, parameters={"c": "any"}, seed=seed)
    return _row(seed, VALUE, result, family, {"c": value})


def with_a_parameter(planted: Planted, rng: np.random.Generator) -> tuple[Planted, float]:
    """Random terms break the group, unless c has the value that is given back."""
    value = sympy.Rational(int(rng.integers(-300, 500)), 100)
    x, equations = sympy.symbols([*planted.equations], real=True), {}
    for name, side in planted.equations.items():
        first, second = (x[k] for k in rng.integers(len(x), size=2))
        term = sympy.Rational(int(rng.integers(1, 9)), 8) * (first + first * second)
        equations[name] = side + (C - value) * term
    return replace(planted, equations=equations), float(value)


def _row(
    seed: int, kind: str, result: Result, family: Planted, at: dict[str, float]
) -> dict[str, Any]:
    larger = [Larger(**each) for each in result.larger or []]
    found = "; ".join(f"{each.name} {each.parameters or ''}".strip() for each in larger)
    row = {"Seed": seed, "Kind": kind, "Field": family.kind, "Planted": family.group}
    return row | {"Own": result.name, "Found": found, "Score": score_of(result, family, at).value}


def score_of(result: Result, family: Planted, at: dict[str, float]) -> Score:
    """A listed group that was not planted is false, unless NumPy confirms a group of its size."""
    order, larger = family.order, [Larger(**e) for e in result.larger or []]

    def is_there(entry: Larger) -> bool:
        return bool(np.allclose([*entry.parameters.values()], [*at.values()], rtol=1e-7))

    others = [each for each in larger if not (is_there(each) and each.order == order)]
    if not all(_is_confirmed(each, family) for each in others):
        return Score.FALSE
    is_found = any(is_there(each) and (each.order or order) % order == 0 for each in larger)
    is_linear = not np.abs(family.maps[:, :-1, -1]).max() > 1e-9 and not at  # by chance
    return Score.FOUND if is_found or (is_linear and result.order == order) else Score.MISSED


def _is_confirmed(entry: Larger, family: Planted) -> bool:
    value = sympy.nsimplify(entry.parameters.get("c", 0), rational=True)
    equations = {name: side.subs(C, value) for name, side in family.equations.items()}
    result = discover(equations, affine=entry.affine)
    is_as_large = (result.order, result.lie_dimension) == (entry.order, entry.lie_dimension)
    return is_as_large and all_hold(result, replace(family, equations=equations))
