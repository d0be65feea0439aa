"""Impacts and resets break symmetries, and glitches and the starts of runs do not."""

import numpy as np
import pytest

from conftest import assert_same_set, matrices_of
from equiseek import discover
from equiseek.figures.discovery import draw
from equiseek.search.api import investigate
from equiseek.search.recordings.wording import FEW_JUMPS

INVERSION = [np.eye(2), -np.eye(2)]


def bouncing(walls=(-np.inf, np.inf), stiffening=1, starts=None, rows=600, seed=0):
    """Runs of a damped oscillator, with a little noise on the readings."""
    rng = np.random.default_rng(seed)
    x, v = rng.uniform(-1, 1, (2, 14)) * [[0.7], [2.5]] if starts is None else starts
    samples = []
    for step in range(10 * rows):
        v = v + 0.003 * (-x - stiffening * x**3 - 0.1 * v)
        x = x + 0.003 * v
        v = np.where((x < walls[0]) & (v < 0) | (x > walls[1]) & (v > 0), -0.9 * v, v)
        samples += [np.c_[x, v]] * (step % 10 == 0)
    runs = np.stack(samples, axis=1)
    return runs + rng.normal(0, 0.003, runs.shape)


def with_glitches(runs):
    return runs + 3 * (np.random.default_rng(1).random(runs.shape) < 0.002)


def words(result):
    return " ".join(result.describe(verbose=True).split())


@pytest.mark.slow
@pytest.mark.parametrize(
    "recording",
    [
        lambda: bouncing((-np.inf, 1)),
        lambda: bouncing((-1.3, 0.8)),
        lambda: bouncing((-np.inf, 1), stiffening=0),
        lambda: with_glitches(bouncing((-np.inf, 1))),
    ],
    ids=["one wall", "uneven walls", "linear between impacts", "among glitches"],
)
def test_lopsided_walls_break_the_symmetry_of_the_motion_between_them(recording):
    result = discover(recording())
    assert (result.verdict, result.order, result.nearly) == ("finite", 1, None)
    assert "failed the jump test" in words(result)


@pytest.mark.slow
def test_too_few_impacts_to_refute_a_map_leave_it_undecided():
    result = discover(bouncing((-np.inf, 1), rows=800, seed=1))
    assert (result.verdict, result.reason, len(result.elements)) == ("inconclusive", FEW_JUMPS, 1)


@pytest.mark.slow
def test_too_few_impacts_to_test_are_named():
    starts = np.zeros(8), np.r_[2, np.linspace(-1.2, 1.2, 7)]
    assert "they were not tested" in words(discover(bouncing((-np.inf, 1), starts=starts)))


@pytest.mark.slow
def test_even_walls_keep_it():
    result, orbit = investigate(bouncing((-1, 1)))
    assert_same_set(matrices_of(result), INVERSION, 0.01)
    assert result.verdict == "finite"
    assert "as at an impact or a reset" in words(result)
    assert draw(result, orbit()).axes


@pytest.mark.slow
def test_glitches_break_nothing_and_are_named():
    result = discover(with_glitches(bouncing()))
    assert_same_set(matrices_of(result), INVERSION, 0.01)
    assert "dropped as glitches" in words(result)


@pytest.mark.slow
@pytest.mark.parametrize("starts", [None, (np.linspace(0.5, 2, 30), np.zeros(30))])
def test_runs_joined_without_marks_are_not_taken_for_resets(starts):
    result = discover(bouncing(starts=starts, rows=300).reshape(-1, 2))
    assert_same_set(matrices_of(result), INVERSION, 0.01)
    assert "impact" not in words(result)


@pytest.mark.slow
def test_repeats_of_one_run_cannot_be_told_from_resets():
    result = discover(bouncing(starts=(np.full(10, 1.5), np.zeros(10)), rows=700).reshape(-1, 2))
    assert result.verdict == "inconclusive"
    assert "--trajectory" in result.reason


@pytest.mark.thorough
def test_kicks_at_random_times_are_not_taken_for_impacts():
    """A few fall, by chance, where no path passes."""
    runs = bouncing(starts=np.random.default_rng(0).uniform(-1.5, 1.5, (2, 150)), rows=40)
    x, v = runs[:, -1].T
    result = discover(np.concatenate([runs, bouncing(starts=(x, v + 1.2), rows=40)], axis=1))
    assert "they were not tested" in words(result)
    assert "jump test" not in words(result)


@pytest.mark.slow
def test_many_glitches_are_no_jumps():
    runs = bouncing()
    result = discover(runs + 3 * (np.random.default_rng(1).random(runs.shape) < 0.01))
    assert_same_set(matrices_of(result), INVERSION, 0.01)
    assert "as at an impact" not in words(result)


@pytest.mark.slow
def test_a_telegraph_signal_that_favours_one_level_is_not_called_symmetric():
    rng = np.random.default_rng(0)
    stays = rng.exponential(np.tile([50, 200], 40)).astype(int) + 3
    levels = np.repeat(np.tile([1.0, -1.0], 40), stays)
    result = discover((levels + rng.normal(0, 0.04, len(levels)))[:, None])
    assert (result.verdict, len(result.elements)) == ("inconclusive", 1)
    assert "between levels" in result.reason
