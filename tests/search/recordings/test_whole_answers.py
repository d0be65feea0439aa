"""Groups are tested as a whole, and are given whole: no more, no less, and by their own names."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from conftest import assert_same_set, matrices_of, trajectories
from equiseek import check, discover
from equiseek.dynamics.building import build_system
from equiseek.dynamics.simulate import runge_kutta
from studies.planted_recordings import planted_recording
from studies.planted_scores import Score, score_of

RNG = np.random.default_rng
THOMAS = {"x": "sin(y) - 0.2*x", "y": "sin(z) - 0.2*y", "z": "sin(x) - 0.2*z"}


def words(result):
    return " ".join(result.describe(verbose=True).split())


def drifting(rows, *memories):
    values = RNG(0).normal(size=rows)
    for memory in memories:
        values = lfilter([1], [1, -memory], values)
    return values / values.std()


@pytest.mark.thorough
def test_transients_that_do_not_swing():
    runs = trajectories(THOMAS, 50, 150, 0.12, 0.01, box=4)
    result = discover(runs)
    turns = [np.linalg.matrix_power(-np.roll(np.eye(3), 1, 0), k) for k in range(6)]
    assert_same_set(matrices_of(result), turns, 0.02)
    assert result.details["lags"] == 1
    assert result.elements[1].loss_ratio < 1
    assert "Imposing the group on the model cuts its error on unseen data by" in words(result)
    assert check(runs, "x1 -> x2, x2 -> x3, x3 -> x1").outcome == "holds"
    assert check(runs, "x1 <-> x2").outcome == "broken"


@pytest.mark.slow
def test_a_continuous_group_keeps_its_mirror():
    hat = {"x": "x*(1 - x^2 - y^2)", "y": "y*(1 - x^2 - y^2)"}
    result = discover(trajectories(hat, 80, 40, 0.03, 0.003))
    assert (result.verdict, result.name, result.components) == ("continuous", "O(2)", 2)
    assert np.linalg.det(result.elements[1].matrix) == pytest.approx(-1)


@pytest.mark.slow
def test_a_rotation_that_is_found_twice_counts_once():
    result = discover(planted_recording(50075).runs)
    assert (result.name, result.lie_dimension) == ("SO(2) x C2", 1)


@pytest.mark.slow
def test_turned_copies_of_a_broken_mirror_do_not_hide_a_true_one():
    assert discover(planted_recording(43049).runs).name == "SO(2) x C2"


@pytest.mark.thorough
def test_generators_whose_commutator_is_no_symmetry_are_not_claimed_together():
    result = discover(planted_recording(41345).runs)
    assert (result.verdict, result.lie_dimension) == ("continuous", 1)
    assert "A further continuous motion may be a symmetry too" in words(result)


@pytest.mark.slow
def test_a_cloud_about_one_turn_wide_with_long_tails_is_no_angle():
    result = discover(planted_recording(41124).runs)
    assert not result.details.get("periods")
    assert result.name == "C2"


@pytest.mark.slow
def test_a_linear_system_is_called_linear():
    spiral = discover(trajectories({"x": "y", "y": "-x - 0.3*y"}, noise=0.002))
    assert (spiral.verdict, spiral.lie_dimension) == ("inconclusive", 0)
    assert "The dynamics are linear" in words(spiral)


@pytest.mark.slow
def test_a_ring_down_in_a_lopsided_well_has_no_mirror():
    result = discover(planted_recording(20072, is_broken=True).runs)
    assert result.verdict == "inconclusive"
    assert "nonlinear terms do not bear the map out" in result.reason


@pytest.mark.slow
def test_a_symmetric_cloud_does_not_confirm_a_group_that_spoils_the_model():
    half_turn = planted_recording(30031)
    result = discover(half_turn.runs)
    assert result.name == "C2"
    assert score_of(result, half_turn) is Score.RIGHT


@pytest.mark.slow
def test_steps_along_a_rotation_are_not_named():
    swing = trajectories({"a": "w", "w": "-sin(a) - 0.02*w"}, 1, 6000, 0.05, 0.002, 1.5)
    result = discover(swing)
    assert (result.name, result.nearly) == ("C2", None)
    assert result.motion.name == "SO(2)"
    assert "linear" not in words(result)


@pytest.mark.thorough
def test_decays_along_one_slow_direction_give_no_group():
    """Almost any map fits there, while it spoils the model everywhere else."""
    ring = {f"x{k}": f"0.4*(x{(k + 1) % 6} + x{(k - 1) % 6}) - x{k} - x{k}^2" for k in range(6)}
    starts = RNG(0).random((5, 6))
    result = discover(runge_kutta(build_system(ring).value, starts, 0.03, 400))
    assert len(result.elements) == 1
    assert "less noise, would decide" in result.reason


@pytest.mark.slow
def test_a_signal_beside_its_own_rate_has_no_translation():
    level = np.exp(0.4 * drifting(12_000, 0.99, 0.9, 0.9, 0.9))
    result = discover(np.c_[level, np.gradient(level)])
    assert (result.lie_dimension, len(result.elements)) == (0, 1)
    assert (result.verdict, result.order) == ("finite", 1)


@pytest.mark.slow
def test_a_weak_resonance_builds_up():
    modes = {"p": "u", "u": "-p - 0.004*u - 0.04*p*q", "q": "v", "v": "-4*q - 0.01*v - 0.02*p^2"}
    states = trajectories(modes, 8, 2500, 0.2, 0.003, 1.2)
    result = discover(states[..., :1] + states[..., 2:3])
    assert (result.verdict, result.order) == ("finite", 1)
    assert "A second model, which looks" in words(result)


@pytest.mark.slow
def test_a_period_must_repeat_the_whole_recording():
    def circling(phases):
        return discover(np.c_[np.cos(phases), np.sin(phases)]).motion

    time = 0.1 * np.arange(2000)
    assert circling(time).period == pytest.approx(20 * np.pi, rel=1e-3)
    # The same orbit and the same end, after a start at another pace.
    assert circling(time - 30 * np.minimum(time / 90 - 1, 0) ** 2).period is None


@pytest.mark.slow
def test_many_channels_make_every_phase_shift_linear():
    phases = 0.13 * np.arange(3000)[:, None] * [1, 2, 3]
    harmonics = np.c_[np.cos(phases), np.sin(phases)] / [1, 2, 3, 1, 2, 3]
    sensors = harmonics @ RNG(0).normal(size=(6, 10)) + RNG(1).normal(0, 0.01, (3000, 10))
    result = discover(sensors)
    assert "the motion's symmetry tells nothing" in words(result)
    assert result.motion.period == pytest.approx(2 * np.pi / 0.13, rel=1e-3)
    assert result.motion.name == "SO(2)"
    assert "tells nothing" not in words(discover(sensors[:, :2]))


@pytest.mark.slow
def test_a_signal_that_wanders_between_its_reversals_has_a_motion():
    signs = (-1.0) ** (RNG(1).random(8000) < 1e-3).cumsum()
    result = discover((signs * (6 + drifting(8000, 0.99, 0.9, 0.9)))[:, None])
    assert "that very map" in result.reason


def test_a_column_that_changes_only_in_glitches_is_left_out():
    runs = trajectories({"x": "y", "y": "-x"}, 1, 200)[0]
    table = pd.DataFrame({"x": runs[:, 0], "y": runs[:, 1], "slips": 0.0})
    table.loc[[20, 90], "slips"] = 1, -1
    assert "0 rows dropped. Left out 'slips' (constant)" in discover(table).details["read"]


@pytest.mark.thorough
def test_a_good_model_resolves_a_break_of_one_percent():
    wings = {"x": "x/5 + y*z", "y": "-x*z - x/100 - 2*y/5", "z": "-x*y - z"}  # Wang and Sun's
    result = discover(trajectories(wings, 1, 12000, 0.25, 0.01, 0.5))  # x/100 breaks two half turns
    assert (result.name, result.nearly["name"]) == ("C2", "C2 x C2")
