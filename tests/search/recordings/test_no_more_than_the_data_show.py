"""The exact group beneath one that nearly holds, and no group that the data could not refute."""

import numpy as np
import pytest
from scipy.integrate import odeint

from conftest import trajectories
from equiseek import discover
from equiseek.answers.headline import headline
from equiseek.dynamics.building import build_system
from equiseek.dynamics.simulate import runge_kutta
from equiseek.search.recordings.drift import asymmetry_of_the_drift
from equiseek.search.recordings.samples import Samples
from studies.planted_recordings import planted_recording
from studies.planted_rigs import planted_rig
from studies.planted_scores import score_of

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


def springs(amplitude, noise, hardening=lambda q: q**3, stiffness=(1.3, 3.1), coupling=0.5):
    def rig(state):
        q, v = state[..., :2], state[..., 2:]
        force = -np.array(stiffness) * q - 0.3 * hardening(q) + coupling * (q[..., ::-1] - q)
        return np.concatenate([v, force - 0.04 * v], -1)

    rng = np.random.default_rng(0)
    states = runge_kutta(rig, rng.uniform(-amplitude, amplitude, (20, 4)), 0.05, 449)
    return discover(states + noise * rng.normal(size=states.shape))


def test_gentle_swings_get_the_group_that_their_nonlinear_terms_keep():
    result = springs(0.5, 0.001)
    assert result.order == 2
    assert np.allclose(result.elements[1].matrix, -np.eye(4), atol=0.02)
    assert "is nearly a symmetry too" in result.describe(verbose=True)


def test_the_inversion_is_tried_after_the_mirrors_of_the_modes_have_failed():
    assert discover(planted_rig(450009).runs).order == 2


def test_swings_that_show_no_nonlinear_term_decide_nothing():
    result = springs(0.05, 0.0005)
    assert headline(result) == "Inconclusive: probably C2"
    assert "linear to within" in result.reason


@pytest.mark.thorough
def test_a_rotation_that_the_nonlinear_terms_keep_stands():
    result = springs(0.8, 0.001, lambda q: q * np.square(q).sum(-1, keepdims=True), (1, 1), 0)
    assert (result.name, result.lie_dimension) == ("O(2)", 1)


def test_a_mirror_that_holds_only_in_the_core():
    planted = planted_recording(43189)
    assert score_of(discover(planted.runs), planted) == "Right"


def test_a_group_that_the_sharper_test_bears_out_is_not_dropped_for_its_subgroup():
    planted = planted_recording(480075)
    assert score_of(discover(planted.runs), planted) in ("Right", "Inconclusive")


def test_a_few_transients_outweigh_a_long_rest():
    assert discover(planted_recording(330044, is_broken=True).runs).verdict == "inconclusive"


@pytest.mark.parametrize("size", [0, 0.2])
def test_the_interval_of_a_kicked_drift_holds_its_asymmetry(size):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(20_000, 2))
    even = (x**2 - 1) * size / 8**0.5  # twice this is its mirror's gap
    y = even - x + 2 * rng.normal(size=x.shape)
    rows = np.arange(len(x))
    found = asymmetry_of_the_drift(Samples(x, y, rows, rows, 1, 1, 1), np.diag([-1.0, -1, 1])[None])
    assert found.low <= size < found.high < size + 0.12
    assert (found.low > 0) == (size > 0)


@pytest.mark.parametrize(("cells", "runs"), [(8, 5), (6, 3)])
def test_a_few_decays_of_a_chain_claim_nothing(cells, runs):
    def chain(s):
        return -np.linspace(0.7, 1.2, cells) * s + np.pad(s[:, 1:], [(0, 0), (0, 1)]) / 4 - s**2

    result = discover(runge_kutta(chain, np.random.default_rng(0).random((runs, cells)), 0.01, 999))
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
