"""Larger groups nearby: about another centre, and at special values of a parameter."""

from dataclasses import replace

import numpy as np
import pytest

from equiseek import Result, discover
from studies.planted_fields import planted_field
from studies.planted_nearby import Score, run_nearby, score_of, with_a_parameter


def larger(equations, *free):
    result = discover(equations, parameters=dict.fromkeys(free, "any"))
    return [(e["relation"] or e["parameters"], e["order"], e["affine"]) for e in result.larger]


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ("u' = u(1-u)(u-1/2)", [({}, 2, True)]),
        ("x' = x(1-x)(2y-1); y' = -y(1-y)(2x-1)", [({}, 4, True)]),
        ("x' = x/(x^2 - 6x + 10) - 3/(x^2 - 6x + 10)", [({}, 2, True)]),  # no term shows x - 3
        ("u' = u(1-u)(u-0.3)", []),
        ("x' = x - x^3", []),
    ],
)
def test_other_centres(equations, expected):
    assert larger(equations) == expected


def test_the_answer_stays_linear_and_says_so(tmp_path):
    result = discover("u' = u(1-u)(u-1/2)")
    assert (result.order, result.complete) == (1, True)
    assert "Proved complete among linear maps" in str(result)
    assert "-u + 1" in "".join(str(result).splitlines()[2:4])
    result.save(tmp_path / "group.json")
    assert Result.load(tmp_path / "group.json").larger == result.larger


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ("x'' = -x - 2x y; y'' = -y - x^2 + c*y^2", ({"c": 1}, 6, False)),
        ("x' = x - x^3 - c*x*y^2; y' = y - y^3 - c*y*x^2", ({"c": 1}, None, False)),
        ("x' = x - x^3 + 0.37y; y' = y - y^3 + c*x", ({"c": 0.37}, 4, False)),
    ],
)
def test_special_values(equations, expected):
    assert expected in larger(equations, "c")


@pytest.mark.slow
def test_a_special_value_of_a_ring_too_large_for_descent():
    ring = "x[i]' = x[i] - x[i]^2 + 0.3*x[i+1] + c*x[i-1]"
    result = discover(ring, indices={"i": 16}, parameters={"c": "any"})
    assert [(each["parameters"], each["name"]) for each in result.larger] == [({"c": 0.3}, "D16")]


@pytest.mark.slow
def test_a_line_of_values_is_given_as_a_relation():
    found = larger("x' = x - x^2 + a*y; y' = y - y^2 + b*x", "a", "b")
    assert ("a = b", 2, False) in found


def test_no_special_value_is_no_proof_of_none():
    result = discover("x' = y + x^2; y' = c*x - y + x*y + 1", parameters={"c": "any"})
    assert result.larger == []
    assert "there may be some" in result.describe(verbose=True)


@pytest.mark.thorough
def test_a_planted_draw_and_its_judge():
    assert list(run_nearby(first_seed=25, centres=1, values=1)["Score"]) == [Score.FOUND] * 2
    family, value = with_a_parameter(planted_field(30), np.random.default_rng(0))
    result = discover(family.equations, parameters={"c": "any"})
    moved = [each | {"parameters": {"c": value + 1}} for each in result.larger]
    assert score_of(result, family, {"c": value}) is Score.FOUND
    assert score_of(replace(result, larger=[]), family, {"c": value}) is Score.MISSED
    assert score_of(replace(result, larger=moved), family, {"c": value}) is Score.FALSE


@pytest.mark.thorough
def test_a_network_whose_text_suggests_a_frame_that_suits_only_a_subgroup():
    seed = 320089  # without a second frame, S7 is found
    family, value = with_a_parameter(planted_field(seed), np.random.default_rng(seed))
    (larger,) = discover(family.equations, parameters={"c": "any"}, seed=seed).larger
    assert (larger["name"], larger["parameters"]) == ("S8", {"c": value})
