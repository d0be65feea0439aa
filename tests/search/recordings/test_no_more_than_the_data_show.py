"""The exact group beneath one that nearly holds, and no group that the data could not refute."""

import numpy as np
import pytest
from scipy.integrate import odeint

from conftest import trajectories
from equiseek import discover
from equiseek.dynamics.building import build_system
from equiseek.dynamics.simulate import runge_kutta
from studies.planted_rigs import planted_rig

pytestmark = pytest.mark.slow
SQUARE = {"x": "x - x^3 - 0.4*x*y^2", "y": "y - y^3 - 0.4*y*x^2"}


def test_the_inversion_of_pendulums_whose_modes_nearly_decouple():
    def chain(state):
        q, v = state[..., :3], state[..., 3:]
        pulls = np.diff(q, 2, prepend=0, append=0)
        return np.concatenate([v, -np.array([1, 1.7, 2.9]) * np.sin(q) + pulls / 2 - v / 50], -1)

    rng = np.random.default_rng(0)
    states = runge_kutta(chain, rng.uniform(-1.4, 1.4, (20, 6)), 0.05, 599)
    result = discover(states + 0.003 * rng.normal(size=states.shape))
    assert result.order == 2
    assert np.allclose(result.elements[1].matrix, -np.eye(6), atol=0.05)


def test_nearly_linear_data_name_their_best_finite_part():
    result = discover(planted_rig(6).runs)
    assert result.verdict == "continuous"
    assert "The finite part that holds best is C2" in result.describe(verbose=True)


def test_a_few_decays_of_a_chain_claim_nothing():
    def chain(s):
        return -np.linspace(0.7, 1.2, 8) * s + np.pad(s[:, 1:], [(0, 0), (0, 1)]) / 4 - s**2

    result = discover(runge_kutta(chain, np.random.default_rng(0).random((5, 8)), 0.01, 999))
    assert (result.verdict, len(result.elements), result.motion) == ("inconclusive", 1, None)


@pytest.mark.parametrize("is_wrapped", [pytest.param(True, marks=pytest.mark.thorough), False])
def test_phases_have_their_shift_and_their_permutations(is_wrapped):
    def kuramoto(phases, _):
        return 10 - np.sin(phases[:, None] - phases + 0.5).sum(axis=1)

    starts = np.random.default_rng(0).uniform(0, 2 * np.pi, (20, 3))
    runs = np.array([odeint(kuramoto, each, np.linspace(0, 2, 400)) for each in starts])
    result = discover(runs % (2 * np.pi) if is_wrapped else runs, dt=0.005)
    assert (result.verdict, result.lie_dimension, result.components) == ("continuous", 1, 6)
    assert np.allclose(result.lie_basis[0].offset, 1, atol=0.05)


@pytest.mark.parametrize("error", [0.03, 0.15])
def test_an_oracles_error_is_not_blamed_on_the_system(error):
    def oracle(states):
        return build_system(SQUARE).value(states) + error * np.sin(states @ [[1, 2], [-2, 1]] + 1)

    result = discover(trajectories(SQUARE, 60, 60, noise=0.002), dt=0.04, oracle=oracle)
    assert (result.name, result.nearly) == ("D4", None)
    assert error / 3 < result.details["oracle_error"] < 5 * error
