import numpy as np
import pytest

from conftest import DOUBLE_WELL, assert_same_set, matrices_of, trajectories
from equiseek import discover
from equiseek.dynamics.building import build_system
from equiseek.dynamics.simulate import simulate
from equiseek.figures.discovery import draw
from equiseek.figures.style import save
from equiseek.groups.metric import group_metric
from equiseek.storage import save_record
from equiseek.study.config import validate
from equiseek.study.plan import Plan
from studies.discovery import oscillator_ring

INVERSION = [np.eye(2), -np.eye(2)]
HOPF = {"x": "0.3*x - y - 0.3*x*(x^2 + y^2)", "y": "x + 0.3*y - 0.3*y*(x^2 + y^2)"}


@pytest.mark.slow
def test_noise_offsets_and_scales(tmp_path):
    scales, centre = np.array([1e3, 1e-3]), np.array([5e3, 0.2])
    states = trajectories(DOUBLE_WELL, noise=0.02) * scales + centre
    result = discover(states)
    assert (result.verdict, result.name) == ("finite", "C2")
    assert np.abs((result.centre - centre) / scales).max() < 0.01
    assert group_metric(matrices_of(result) * scales / scales[:, None]) < 1e-9
    assert not any(element.proved for element in result.elements)
    assert result.elements[1].coverage > 0.8
    assert result.elements[1].asymmetry["low"] == 0 < result.elements[1].asymmetry["high"] < 0.03
    save(draw(result, states.reshape(-1, 2)), tmp_path / "plot.pdf")
    assert (tmp_path / "plot.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0, 0.01, 0.05])
def test_a_broken_symmetry_is_not_claimed(noise):
    result = discover(trajectories({"x": "y", "y": "x - x^3 - 0.3*y + 0.1*x*y"}, noise=noise))
    assert (result.verdict, result.order) == ("finite", 1)
    assert result.nearly == {"name": "C2", "order": 2}


@pytest.mark.slow
def test_data_too_weak_to_refute_a_map_do_not_claim_it():
    lopsided = {"x": "y", "y": "(1 - x^2)*y - x + 0.1*x^2"}
    result = discover(trajectories(lopsided, 6, 100, 0.03, noise=0.2), dt=0.03)
    assert (result.verdict, len(result.elements)) == ("inconclusive", 1)
    assert "less noise, would decide" in result.reason


@pytest.mark.slow
def test_order_one_is_worded_with_care():
    result = discover(trajectories({"x": "y + 0.3*x*y", "y": "x - x^3 - 0.5*y + 0.4*x^2"}, box=1.5))
    assert "none found where the data reach" in str(result)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("system", "order", "worst"), [("thomas", 6, 7e-4), ("lorenz", 2, 7e-2), ("duffing", 4, 4e-3)]
)
def test_the_papers_data(config, tmp_path, system, order, worst):
    definition = {k: v for k, v in config["systems"][system].items() if k != "esm"}
    save_record(
        tmp_path / "data.h5",
        "simulation",
        simulate(Plan(validate(config)).simulation(system)),
    )
    exact = discover(definition["equations"], parameters=definition["parameters"])
    result = discover(tmp_path / "data.h5")
    assert result.order == exact.order == order
    assert_same_set(matrices_of(result), matrices_of(exact), worst)


@pytest.mark.slow
def test_hundreds_of_short_uneven_trajectories():
    states, rng = trajectories(DOUBLE_WELL, 400, 24, 0.02), np.random.default_rng(0)
    rows = [np.sort(rng.permutation(24)[: rng.integers(6, 14)]) for _ in states]
    result = discover(
        [path[r] for path, r in zip(states, rows, strict=True)], time=[0.02 * r for r in rows]
    )
    assert_same_set(matrices_of(result), INVERSION, 0.01)


@pytest.mark.slow
def test_glitches_and_codes_for_missing_values():
    states, rng = trajectories(DOUBLE_WELL, noise=0.005), np.random.default_rng(0)
    states[rng.random(states.shape) < 0.003] += 2
    states[rng.random(states.shape) < 0.002] = -9999
    assert_same_set(matrices_of(discover(states)), INVERSION, 0.01)


@pytest.mark.thorough
def test_sparse_paths_in_six_dimensions_are_not_a_curve():
    assert discover(trajectories(oscillator_ring(6), 100, 100, 0.05, 0.01, 1.5)).name == "D6"


def test_measured_derivatives_need_no_trajectories():
    states = np.random.default_rng(0).normal(size=(500, 2))
    result = discover(states, derivatives=build_system(DOUBLE_WELL).value(states))
    assert_same_set(matrices_of(result), INVERSION, 1e-6)


@pytest.mark.thorough
@pytest.mark.parametrize(
    "oracle",
    ["kernel", "network", build_system(DOUBLE_WELL).value],
    ids=["kernel", "network", "own"],
)
def test_other_oracles(oracle):
    result = discover(trajectories(DOUBLE_WELL, noise=0.01), dt=0.04, oracle=oracle)
    assert "polynomial" not in result.details["oracle"]
    assert_same_set(matrices_of(result), INVERSION, 0.03)


@pytest.mark.slow
def test_continuous_symmetry():
    result = discover(trajectories(HOPF, noise=0.01))
    assert (result.verdict, result.lie_dimension) == ("continuous", 1)


@pytest.mark.slow
def test_noise_does_not_pass_for_a_continuous_symmetry():
    equations = {"x": "2*tanh(y) - x", "y": "2*tanh(x) - y"}
    assert discover(trajectories(equations, 60, 60, box=3)).name == "C2 x C2"
    assert discover(trajectories(equations, 60, 60, noise=0.05, box=3)).verdict != "continuous"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("states", "reason"),
    [
        (trajectories(DOUBLE_WELL, 1, 30), "Too little data"),
        (np.random.default_rng(0).normal(size=(1500, 2)), "mostly noise"),
        (trajectories(DOUBLE_WELL, 1, 200, 0.01), "short stretch of curve"),
        (trajectories({"x": "y", "y": "(1 - x^2)*y - x + 0.1*x^2"}, 1, 3000)[0, 1000:], "curve"),
    ],
    ids=["short", "noise", "arc", "limit cycle"],
)
def test_weak_data_are_inconclusive(states, reason):
    result = discover(states, dt=0.04)
    assert (result.verdict, result.order, len(result.elements)) == ("inconclusive", None, 1)
    assert reason in result.reason


@pytest.mark.slow
def test_an_uncovered_image_is_not_claimed():
    states = trajectories(DOUBLE_WELL, 200, 100)
    result = discover(states[(states[..., 0] > 0.2).all(axis=1)])
    assert (result.verdict, result.order) == ("finite", 1)
    assert "where the data reach" in str(result)


@pytest.mark.slow
def test_a_column_that_depends_on_the_others():
    result = discover(trajectories(DOUBLE_WELL) @ [[1, 0, 1], [0, 1, 1]])
    assert result.order == 2
    assert result.elements[1](np.array([1, 2, 3])) == pytest.approx([-1, -2, -3], abs=0.01)
