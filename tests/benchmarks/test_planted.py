"""A small draw of the planted benchmark, and the judge's power to fail an answer."""

from dataclasses import replace

import numpy as np
import pytest

from equiseek import Element, discover
from studies.planted import Score, run_planted, score_of, summarise
from studies.planted_fields import planted_field


@pytest.mark.thorough
def test_a_small_draw_is_right():
    runs = run_planted(first_seed=0, count=5)
    assert list(runs["Score"]) == [Score.RIGHT] * 5
    assert summarise(runs).set_index("Kind").loc["all", ["Fields", "Right"]].tolist() == [5, 5]


@pytest.mark.slow
def test_wrong_answers_are_scored_as_such():
    planted = planted_field(1)
    result = discover(planted.equations, affine=planted.affine)
    smaller = replace(result, order=1, elements=result.elements[:1], generators=[], details={})
    n = len(result.variables)
    stretched = [result.elements[0], Element(2 * np.eye(n), np.zeros(n), 0)]
    assert score_of(result, planted) is Score.RIGHT
    assert score_of(replace(smaller, complete=False), planted) is Score.MISSED
    assert score_of(replace(smaller, complete=True), planted) is Score.FALSE_COMPLETE
    assert score_of(replace(result, elements=stretched, generators=[1]), planted) is Score.FALSE_MAP


@pytest.mark.slow
def test_a_continuous_group_may_hold_the_planted_one():
    planted = planted_field(10090)
    result = discover(planted.equations, affine=planted.affine)
    assert (planted.group, result.name, score_of(result, planted)) == ("D6", "O(2)", Score.RIGHT)
    assert (
        score_of(replace(result, elements=result.elements[:1], generators=[]), planted)
        is Score.MISSED
    )


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("seed", "group"),
    [
        (10114, "S9"),  # SymPy takes the factor out of (10 x)^3, so one form loses its scale
        (10277, "S4"),  # steps of large heights cancel near the origin
    ],
)
def test_fields_whose_text_misleads(seed, group):
    planted = planted_field(seed)
    result = discover(planted.equations, affine=planted.affine, seed=seed)
    assert (result.name, score_of(result, planted)) == (group, Score.RIGHT)
