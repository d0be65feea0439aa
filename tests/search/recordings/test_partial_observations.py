"""Recordings as laboratories make them: partial, coarse, noisy, and never quite symmetric."""

import numpy as np
import pytest

from conftest import DOUBLE_WELL, assert_same_set, matrices_of, trajectories
from equiseek import Result, discover
from equiseek.dynamics.building import build_system
from equiseek.figures.discovery import draw
from equiseek.search.api import investigate
from studies.calibration import calibrate, summarise

LORENZ = {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"}
VAN_DER_POL = {"x": "y", "y": "(1 - x^2)*y - x"}


def butterfly(rows, dt, noise=0.01, every=1):
    """Ten runs, since short ones are quicker to simulate."""
    skipped = int(20 / dt)
    runs = trajectories(LORENZ, 10, skipped + rows * every // 10, dt, noise)
    return runs[:, skipped::every]


def iterated(step, rows=3000):
    states = [(0.1, 0.2)]
    while len(states) < rows:
        states.append(step(*states[-1]))
    return np.array(states[100:])


@pytest.mark.slow
def test_one_channel_is_judged_by_its_lags():
    result, orbit = investigate(trajectories(DOUBLE_WELL, 20, 300, 0.05, 0.01)[..., :1] + 5)
    assert (result.name, result.variables) == ("C2", ["x1"])
    assert result.elements[1](np.array([6.0])) == pytest.approx([4], abs=0.01)
    assert f"from {result.details['lags']} lagged states" in " ".join(
        result.describe(verbose=True).split()
    )
    assert "earlier" in draw(result, orbit()).axes[0].get_ylabel()


@pytest.mark.slow
def test_a_channel_that_the_symmetry_leaves_alone():
    result = discover(butterfly(5000, 0.01)[..., 2:])
    assert (result.order, result.nearly) == (1, None)
    assert "cannot show" in " ".join(str(result).split())
    assert "failed the" in str(result)


@pytest.mark.slow
def test_iterated_maps():
    odd = discover(iterated(lambda x, y: (y, 2.7 * y - y**3 - 0.15 * x)))
    assert_same_set(matrices_of(odd), [np.eye(2), -np.eye(2)], 1e-6)
    assert discover(iterated(lambda x, y: (1 - 1.7 * abs(x) + y, 0.5 * x))).order == 1


@pytest.mark.thorough
def test_coarse_sampling_and_oversampled_counts():
    half_turn = [np.eye(3), np.diag([-1, -1, 1])]
    assert_same_set(matrices_of(discover(butterfly(4000, 0.02, every=7))), half_turn, 0.02)
    assert_same_set(matrices_of(discover(butterfly(30_000, 0.002, 0).round())), half_turn, 0.02)


@pytest.mark.slow
def test_noise_in_the_dynamics():
    rng, field = np.random.default_rng(0), build_system(DOUBLE_WELL).value
    states = [rng.normal(size=(40, 2))]
    for _ in range(2000):
        states.append(states[-1] + 0.03 * field(states[-1]) + [0, 0.06] * rng.normal(size=(40, 2)))
    assert discover(np.swapaxes(states, 0, 1)).name == "C2"


@pytest.mark.thorough
@pytest.mark.parametrize("turn", [2 * np.pi, 360])
@pytest.mark.parametrize("wrapped", [True, False])
def test_an_angle_that_goes_round(turn, wrapped):
    states = trajectories({"a": "3*w", "w": "-sin(a - 1) - 0.04*w"}, 24, 500, 0.03, box=2.5)
    states += 0.005 * np.random.default_rng(0).normal(size=states.shape)
    states[..., 0] *= turn / (2 * np.pi)
    if wrapped:
        states[..., 0] %= turn
    result = discover(states)
    assert result.details["periods"] == {"x1": turn}
    assert_same_set(matrices_of(result), [np.eye(2), -np.eye(2)], 0.01)
    assert result.elements[1].offset[0] == pytest.approx(turn / np.pi, rel=0.01)


@pytest.mark.slow
def test_a_swing_across_the_wrap_needs_no_circle():
    states = trajectories({"a": "w", "w": "-sin(a) - 0.1*w"}, 8, 600, 0.05, 0.005, 1.3)
    states[..., 0] %= 2 * np.pi
    result = discover(states)
    assert (result.name, result.details["periods"]) == ("C2", {})
    assert result.centre == pytest.approx([0, 0], abs=0.01)


@pytest.mark.slow
def test_a_slight_asymmetry_gets_the_headline_and_its_true_size(tmp_path):
    tilted = DOUBLE_WELL | {"y": "x - x^3 - 0.3*y + 0.03"}
    result = discover(trajectories(tilted, noise=0.005))
    assert (result.verdict, result.order, result.nearly) == (
        "finite",
        1,
        {"name": "C2", "order": 2},
    )
    assert "No exact symmetry. Nearly C2: broken by " in str(result)
    field, x = build_system(tilted).value, trajectories(tilted).reshape(-1, 2)
    (near,) = result.approximate
    gaps = field(near(x)) @ np.linalg.inv(near.matrix).T - field(x)
    truth = np.sqrt(np.trace(np.linalg.solve(field(x).T @ field(x), gaps.T @ gaps)) / 2)
    assert 0.6 * truth < near.asymmetry["low"] < truth < near.asymmetry["high"] < 1.4 * truth
    result.save(tmp_path / "group.json")
    assert str(Result.load(tmp_path / "group.json")) == str(result)


@pytest.mark.thorough
def test_a_saturated_channel_is_named():
    states = trajectories(DOUBLE_WELL, noise=0.01)
    assert "saturated" not in str(discover(states.round(2)))
    assert "'x1' looks saturated" in str(discover(np.minimum(states, [1.6, 99])))


@pytest.mark.slow
def test_a_bare_cycle_shows_only_its_own_symmetry():
    result = discover(trajectories(VAN_DER_POL, 1, 3000, noise=0.01)[0, 1000:], dt=0.04)
    assert (result.verdict, len(result.elements)) == ("inconclusive", 1)
    assert result.details["cycle"] == pytest.approx({"period": 6.663, "phase_shift": 0.5}, abs=0.01)
    np.testing.assert_allclose(result.approximate[0].matrix, -np.eye(2), atol=1e-6)
    assert "shifts the phase by 0.50 of the period" in str(result)


@pytest.mark.slow
@pytest.mark.parametrize(("count", "steps", "is_decided"), [(10, 200, True), (3, 1500, False)])
def test_a_symmetric_cycle_in_a_lopsided_field(count, steps, is_decided):
    pull = "(1 + 0.9*tanh(3*x))*(1 - (x^2 + y^2/4)^0.5)"
    result = discover(
        trajectories(
            {"x": f"y/2*(1 + x^2/2) + x*{pull}", "y": f"-2*x*(1 + x^2/2) + y*{pull}"},
            count,
            steps,
            noise=0.01,
        )
    )
    assert len(result.elements) == 1
    if is_decided:
        assert result.nearly == {"name": "C2", "order": 2}
    else:  # three transients are too few
        assert "could not have refuted" in result.reason


@pytest.mark.thorough
def test_weak_data_do_not_pass_a_subgroup_off_as_the_group():
    cyclic = {"x": "2*sin(y) - 0.4*x", "y": "2*sin(z) - 0.4*y", "z": "2*sin(x) - 0.4*z"}
    weak = discover(trajectories(cyclic, 10, 100, 0.03, 0.01))
    assert "less noise, would decide" in weak.reason
    assert "probably" not in str(weak)
    assert discover(trajectories(cyclic, 40, 150, 0.05, 0.01, box=3)).name == "C6"


@pytest.mark.thorough
def test_the_seed_changes_no_verdict():
    states = trajectories(DOUBLE_WELL | {"y": "x - x^3 - 0.3*y + 0.01"}, 12, noise=0.03)
    answers = [discover(states, seed=seed) for seed in range(3)]
    assert {(a.verdict, a.order, bool(a.nearly)) for a in answers} == {("finite", 2, False)}


@pytest.mark.thorough
def test_the_calibration_study():
    well = {"equations": {"x": "y", "y": "x - x^3 - 0.3*y + e"}, "box": [-2, 2], "dt": 0.05}
    settings = {"breaking": [0, 0.1], "noise": [0.005], "runs": 12, "rows": 300}
    runs = calibrate(settings | {"first_seed": 0, "systems": {"well": well | {"partly": ["x"]}}})
    assert runs["Outcome"].tolist() == ["symmetric", "broken"] * 2
    assert (runs["Truth"][::2] < 0.005).all()
    assert runs["Truth"][1::2].between(0.1, 0.3).all()
    assert summarise(runs)["All"][0] == "4 of 4 (100%)"
