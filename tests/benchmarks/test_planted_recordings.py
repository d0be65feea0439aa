"""A small draw of the planted recordings, and the judge's power to fail an answer."""

from dataclasses import replace

import numpy as np
import pytest

from equiseek import Element, discover
from studies.planted_grids import planted_grid
from studies.planted_recordings import GROUPS, planted_recording
from studies.planted_scores import FALSE_BEYOND, Score, run_planted_recordings, score_of, summarise


@pytest.mark.thorough
def test_a_small_draw_is_right_and_no_twin_is_false():
    runs = run_planted_recordings(first_seed=6, count=2)
    assert list(runs["Score"][~runs["Broken"]]) == [Score.RIGHT] * 2
    twins = summarise(runs).set_index("Kind").loc["broken twins"]
    assert (twins["Recordings"], twins["False"]) == (2, 0)


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(8, 6 + len(GROUPS)))
def test_each_further_kind_is_right(seed):
    planted = planted_recording(seed)
    assert score_of(discover(planted.runs, inputs=planted.inputs), planted) is Score.RIGHT


@pytest.mark.slow
def test_wrong_answers_are_scored_as_such():
    planted = planted_recording(12)
    result = discover(planted.runs)
    identity = result.elements[0]
    stretch = Element(2 * np.eye(2), np.zeros(2), 0)
    assert (planted.group, score_of(result, planted)) == ("C4", Score.RIGHT)
    assert score_of(replace(result, elements=[identity]), planted) is Score.MISSED
    assert score_of(replace(result, elements=[identity, stretch]), planted) is Score.FALSE
    assert score_of(replace(result, lie_basis=[stretch]), planted) is Score.FALSE
    assert score_of(result, planted_recording(12, is_broken=True)) is Score.FALSE


@pytest.mark.thorough
def test_planted_fields_and_their_judge():
    runs = run_planted_recordings(first_seed=0, count=0, grids=2)
    assert list(runs["Score"]) == [Score.RIGHT] * 4
    planted, twin = planted_grid(1), planted_grid(1, is_broken=True)
    motion = discover(planted.values, axes="t,c,x").motion
    assert planted.worst_break(motion) < FALSE_BEYOND < twin.worst_break(motion)
