"""`--method esm`, on equations and recordings."""

import numpy as np
import pytest

from conftest import DOUBLE_WELL, assert_same_set, matrices_of, trajectories
from equiseek import ESM, InputError, discover
from equiseek.dynamics.building import build_system
from equiseek.esm import defaults, recorded
from equiseek.esm.answering import trained_on
from equiseek.esm.problem import refined
from equiseek.esm.protocol import Experiment
from equiseek.search.question import Question
from equiseek.study.config import validate
from equiseek.study.plan import Plan


def test_a_study_gives_each_system_its_protocol(config):
    own = {"equations": {"x": "-x^3"}, "esm": {"branches": [9]}}
    named = own | {"esm": {"branches": [9], "protocol": "paper"}}
    plan = Plan(validate(config | {"systems": config["systems"] | {"own": own, "named": named}}))
    for system, protocol in [("thomas", "paper"), ("own", "default"), ("named", "paper")]:
        planned = Experiment(**plan.esm("quick", system, 9, "oracle"))
        labels = {"system": system, "mode": "oracle", "oracle": defaults.ORACLE_NAME}
        assert planned == ESM(None, 9, protocol=protocol).experiment.model_copy(update=labels)


@pytest.mark.thorough
def test_two_branches_give_a_whole_group_by_closure(tmp_path):
    square = "x' = x - x^3 - 0.4*x*y^2 - y; y' = y - y^3 - 0.4*y*x^2 + x"
    result = discover(square, method="esm", branches=3, plot=tmp_path / "training.png")
    turns = [np.linalg.matrix_power([[0, -1], [1, 0]], k) for k in range(4)]
    assert_same_set(matrices_of(result), turns, 1e-9)
    assert all(each.proved for each in result.elements)
    assert (result.details["method"], result.complete) == ("esm", False)
    assert (tmp_path / "training.png").stat().st_size > 10_000


@pytest.mark.slow
def test_a_subgroup_is_not_given_as_the_group():
    result = discover("x' = x - x^3; y' = y - y^3", method="esm", branches=1)  # D4 is not cyclic
    assert result.verdict == "inconclusive"
    assert "The default method finds more: Finite group D4 of order 8" in result.reason


@pytest.mark.parametrize(
    ("equations", "keywords", "message"),
    [
        ("u[i]' = u[i]^2 + u[i+1]", {"indices": {"i": 300}}, "at most 12 variables"),
        ("x'' = -x^3 + cos(t)", {}, "use the time"),
        ("x' = log(x) - x", {"settings": {"protocol": "paper"}}, "Give a `domain`"),
    ],
)
def test_equations_that_the_esm_cannot_take(equations, keywords, message):
    with pytest.raises(InputError, match=message):
        discover(equations, method="esm", **keywords)


def test_refinement_finds_the_centre():
    field = build_system({"x": "y", "y": "(x - 0.2) - (x - 0.2)^3 - 0.3*y"})
    x = np.random.default_rng(0).normal(size=(200, 2))
    found = refined(field, np.c_[-np.eye(2), [0, 0]][None], x, field.value(x))[0]
    np.testing.assert_allclose(found, np.c_[-np.eye(2), [0.4, 0]], atol=1e-6)


@pytest.mark.slow
def test_samples_are_whitened_and_split_by_blocks_of_time():
    found = recorded.Measured.of_question(
        Question(trajectories(DOUBLE_WELL, noise=0.01) * [1000, 1] + 7)
    ).found
    data = recorded.samples_of(found, {"split": {"train": 9000, "validation": 500, "esm": 900}})
    np.testing.assert_allclose(
        np.cov(data["states"][0].T), np.eye(2), atol=0.4
    )  # crowds are thinned
    assert not set(data["train"]) & set(data["esm"])
    assert np.isin(data["esm"] + 1, data["train"]).mean() < 0.05


@pytest.mark.thorough
def test_offsets_are_trained_where_the_mean_is_far_from_the_centre():
    runs = trajectories(DOUBLE_WELL, 120, 100, noise=0.005)
    means = runs[..., 0].mean(axis=1)
    runs = np.r_[runs[means > 0], runs[means < 0][:12]]
    assert runs[..., 0].mean() > 0.5 * runs[..., 0].std()
    model = trained_on(Question(runs, method="esm", branches=12))
    result, run = model.result(), model.record()
    assert_same_set(matrices_of(result), [np.eye(2), -np.eye(2)], 0.02)
    assert result.centre == pytest.approx([0, 0], abs=0.02)
    assert run["equivariance_loss"][-1] < 2 * run["branch_losses"][run["alive"]].mean() < 0.05


@pytest.mark.slow
def test_a_part_of_the_state_is_pointed_to_the_default_method():
    with pytest.raises(InputError, match=r"whole state.*default method"):
        discover(trajectories(DOUBLE_WELL, noise=0.01)[..., :1], method="esm")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"method": "ESN"}, "choose one of"),
        ({"branches": 4}, "Add --method esm"),
        ({"method": "esm", "branches": 0}, "from 1 to 500"),
        ({"method": "esm", "map": True}, "simulates a flow"),
        ({"plot": "a.bmp"}, "end the name"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(InputError, match=message):
        discover("x' = -x^3", **keywords)
