"""The second test: noise, cycles, many sensors, inputs, and one given map."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from conftest import DOUBLE_WELL, trajectories
from equiseek import Result, check, discover
from equiseek.figures.discovery import draw
from equiseek.search.api import investigate

RNG = np.random.default_rng


def gait(phases, gains=1.0, rows=4000):
    angles = 0.11 * np.arange(rows)[:, None] + 2 * np.pi * np.array(phases)
    legs = gains * (np.cos(angles) + 0.4 * np.cos(2 * angles + 1) + 0.2 * np.sin(3 * angles))
    return legs + 0.01 * RNG(0).normal(size=legs.shape)


@pytest.mark.slow
def test_noise_is_part_of_the_dynamics():
    def ringing(shocks):
        return discover(lfilter([1], [1, -1.7, 0.85], shocks)[:, None])

    fair = ringing(RNG(0).normal(size=20_000))
    assert (fair.order, fair.motion.order) == (2, 2)
    assert "of order 2, to within" in str(fair)
    assert ringing(RNG(0).exponential(size=20_000) ** 2).order == 1


@pytest.mark.thorough
@pytest.mark.parametrize(("memory", "name"), [(0.8, "O(2)"), (0.3, "C2 x C2")])
def test_a_round_trap_and_an_oval_one(memory, name):
    shocks = RNG(1).normal(size=(2, 40_000))
    states = np.transpose(
        [lfilter([1], [1, -m], s) for m, s in zip((0.8, memory), shocks, strict=True)]
    )
    assert discover(states).motion.name == name


def test_a_cycle_leads_with_its_period_and_phase_shifts(tmp_path):
    result, orbit = investigate(gait([0, 1 / 3, 2 / 3]), dt=0.5)
    assert (result.verdict, result.motion.name) == ("inconclusive", "C3")
    assert result.motion.period == pytest.approx(np.pi / 0.11, rel=1e-4)
    shifts = sorted(each.phase_shift for each in result.motion.elements)
    assert shifts == pytest.approx([0, 1 / 3, 2 / 3], abs=0.01)
    assert str(result).split("\n")[1].startswith("Periodic motion")
    result.save(tmp_path / "a.json")
    assert str(Result.load(tmp_path / "a.json")) == str(result)
    figure = draw(result, orbit())
    assert "closed curve" in figure.get_supxlabel()
    assert len(figure.subfigs[0].legends[0].get_texts()) == 3


def test_a_limp_is_measured_and_not_claimed():
    legs = gait([0, 1 / 2])
    assert check(legs, "x1 <-> x2").outcome == "holds"
    limp = check(legs * [1, 1.1], "x1 <-> x2")
    assert limp.outcome == "nearly"
    assert 0.03 < limp.element.displacement["estimate"] < 0.1


@pytest.mark.slow
def test_a_ripple_does_not_hide_a_lopsided_spring():
    spring = trajectories({"x": "y", "y": "-x - 0.2*x^2 - 0.01*y"}, 1, 8000, 0.03, 0.003)[0, :, :1]
    result = discover(spring + 0.1 * np.sin(0.8 * np.arange(8000))[:, None])
    assert len(result.elements) == 1
    assert result.details["candidates"][0]["interval"]["low"] > 0.05


@pytest.mark.thorough
def test_exchanged_labels_are_no_symmetry():
    band = {"x": "-y - z", "y": "x + 0.2*y", "z": "0.2 + z*(x - 5.7)"}
    states = trajectories(band, 1, 11_000, 0.1, 0.005, box=0.2)[0, 1000:, :2]
    exchanged = (RNG(2).random(len(states)) < 0.003).cumsum() % 2 == 1
    states[exchanged] = states[exchanged, ::-1]
    assert "a tracker exchanges two labels" in discover(states).reason


@pytest.mark.slow
def test_many_sensors_and_one_that_is_only_noise():
    states = trajectories(DOUBLE_WELL, 20, 200) @ RNG(3).normal(size=(2, 30))
    states += 0.01 * RNG(4).normal(size=states.shape)
    result = discover(states)
    assert (result.order, len(result.variables)) == (2, 30)
    assert np.abs(result.elements[1](states[0]) + states[0]).max() < 0.2
    scored = np.dstack([states[..., :2], RNG(5).normal(size=(20, 200))])
    assert "'x3' (only noise)" in discover(scored).details["read"]


@pytest.mark.slow
@pytest.mark.parametrize(("bend", "order"), [(0, 2), (0.6, 1)])
def test_a_drive_of_two_levels(bend, order):
    drive, (x, v), positions = RNG(6).choice([0.0, 5.0], 500).repeat(14), (0.0, 0.0), []
    for u in drive:
        positions.append(x)
        v += 0.1 * (0.4 * u - 1 - x - x**3 - 0.3 * v + bend * x * v)
        x += 0.1 * v
    result = discover(pd.DataFrame({"u": drive, "y": positions}), inputs="u")
    assert (result.order, result.variables) == (order, ["u", "y"])


def test_check_on_a_wide_table():
    shapes = RNG(7).normal(size=(2, 20))
    left, right = (gait([p, p + 0.2]) @ shapes for p in (0, 0.5))
    names = [f"joint{k}_{side}" for side in "lr" for k in range(20)]
    table = pd.DataFrame(np.c_[left, right] + 0.02 * RNG(8).normal(size=(4000, 40)), columns=names)
    assert check(table, "*_l <-> *_r").outcome == "holds"
    table[names[:20]] *= 1.5
    assert check(table, "*_l <-> *_r").outcome == "broken"


@pytest.mark.slow
def test_short_runs_that_settle_on_a_cycle_tell_of_the_system():
    rayleigh = {"x": "v", "v": "0.2*v*(1 - v^2) - x"}
    assert discover(trajectories(rayleigh, 12, 500, 0.05, 0.01)).order == 2
