import numpy as np
import pytest
import tensorflow as tf
from hypothesis import given
from hypothesis import strategies as st

from equiseek.dynamics.fields import BatchFunction
from equiseek.dynamics.system import build_system
from equiseek.esm.equation_block import FUNCTIONS
from equiseek.esm.evaluate import refine
from equiseek.esm.losses import invert
from equiseek.esm.prune import apply_removals, judge, merge_distance, remove_local_minima
from equiseek.esm.schedules import scheduled
from equiseek.esm.training import Trainer, initial_state
from equiseek.oracles.network import Network
from equiseek.runtime.checkpoint import Checkpoint
from plain_esm import PlainEsm

PROTOCOL = {
    "optimiser": "rmsprop",
    "batch_size": 32,
    "epochs": 6,
    "initial_spread": 0.5,
    "linearisation": [],
    "sigma": {"start": 3.0, "end": 1.0, "epochs": [1, 3]},
    "amplitude": {"start": 2.0, "end": 0.1, "epochs": [2, 4]},
    "learning_rate": {"start": 1e-3, "end": 1e-4, "epochs": [3, 5]},
    "removals": None,
    "tolerance": 1e-6,
}
SYSTEM = build_system({"x": "sin(y) - x^3", "y": "x*cos(y) - y"})
X = np.random.default_rng(0).normal(size=(80, 2))
Y = SYSTEM.value(X)


def network(activation):
    rng = np.random.default_rng(0)
    shapes = [(2, 8), (8, 8), (8, 2)]
    return Network(
        [(rng.normal(size=s) / 2, rng.normal(size=s[1]) / 2) for s in shapes], activation
    )


def start(branches=4):
    state = initial_state(PROTOCOL, branches, 2, 0)
    state["weights"] += np.eye(2, dtype=np.float32) * 1.5
    return state


@pytest.mark.slow
@pytest.mark.parametrize(
    ("field", "changes", "tolerance"),
    [
        (SYSTEM, {}, 1e-5),
        (SYSTEM, {"optimiser": "sgd"}, 1e-5),
        (network("relu"), {"linearisation": [[0, 0]]}, 1e-5),
        (network("silu"), {"linearisation": [[0, 0.004]]}, 1e-3),
    ],
    ids=["equations", "sgd", "radius 0", "linearised"],
)
def test_the_tuned_path_follows_the_plain_one(field, changes, tolerance):
    protocol, state = PROTOCOL | changes, start()
    plain, trainer = (
        PlainEsm(protocol, field, X, Y, state["weights"]),
        Trainer(protocol, field, X, Y),
    )
    before = state["weights"].copy()
    trainer.train(state, 6, 0, Checkpoint())
    curves = plain.train(0, 6, 0)
    assert np.abs(state["weights"] - before).max() > 5 * tolerance
    np.testing.assert_allclose(state["weights"], plain.matrices.numpy(), atol=tolerance)
    tuned = np.c_[state["equivariance_loss"], state["repetition_loss"]]
    np.testing.assert_allclose(tuned, curves, rtol=10 * tolerance)

    interrupted = start()
    for until in (2, 3, 6):
        trainer.train(interrupted, until, 0, Checkpoint())
    assert (interrupted["matrices"] == state["matrices"]).all()


@pytest.mark.parametrize("field", [SYSTEM, network("silu")], ids=["equations", "oracle"])
def test_losses_and_gradients_match_automatic_ones(field):
    state = start()
    plain = PlainEsm(PROTOCOL, field, X, Y, state["weights"])
    expected = plain.losses_and_gradient(plain.x[:32], plain.y[:32], 2.0, 3.0)
    found = Trainer(PROTOCOL, field, X, Y).losses(
        tf.constant(state["weights"]), tf.ones(4, bool), tf.range(32), 0, 2.0, 3.0
    )
    for ours, theirs in zip(found[:2], expected, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-4, atol=1e-5)


@pytest.mark.slow
def test_a_singular_branch_is_named_and_spoils_nothing(caplog):
    trainer, broken, without = Trainer(PROTOCOL, SYSTEM, X, Y), start(), start()
    broken["weights"][2], without["alive"][2] = 0, False
    for state in (broken, without):
        trainer.train(state, 6, 0, Checkpoint())
    assert "Branch 3 became singular" in caplog.text
    assert broken["singular"].tolist() == [False, False, True, False]
    assert (broken["weights"][broken["alive"]] == without["weights"][without["alive"]]).all()


@given(st.integers(1, 5), st.integers(0, 100))
def test_inverse(n, seed):
    rng = np.random.default_rng(seed)
    matrices = np.array([rng.normal(size=(n, n)), np.eye(n)[rng.permutation(n)]])
    np.testing.assert_allclose(invert(tf.constant(matrices)), np.linalg.inv(matrices), atol=1e-9)


def test_fast_sine_and_cosine():
    x = np.linspace(-200, 200, 5001, dtype=np.float32)
    for name in ("sin", "cos"):
        np.testing.assert_allclose(FUNCTIONS[name](tf.constant(x)), getattr(np, name)(x), atol=3e-7)


def test_schedule():
    values = scheduled({"start": 100, "end": 1, "epochs": [10, 20]}, np.array([0, 10, 15, 20, 30]))
    assert values == pytest.approx([100, 100, 10, 1, 1])


def test_refinement_reaches_the_symmetry():
    np.testing.assert_allclose(refine(SYSTEM, -np.eye(2) + 0.05, X, Y), -np.eye(2), atol=1e-9)


def test_the_merge_distance_lies_in_the_gap():
    assert 0.02 < merge_distance(np.array([0, 0.003, 0.012, 0.02, 0.44])) < 0.44


@pytest.mark.parametrize(
    ("scalars", "order", "reason"),
    [
        ([1, -1, -1, 0.5], 2, ""),
        ([-1, -1, 3, 2], None, "not closed"),
        ([2, 3, 4, 5], None, "left none"),
    ],
)
def test_removals_and_verdict(scalars, order, reason):
    state = start() | {"weights": np.multiply.outer(scalars, np.eye(2))}
    settings = {"protocol": PROTOCOL, "refine": False} | dict.fromkeys(
        ["system", "branches", "mode", "oracle", "seed"]
    )
    apply_removals(state, settings, (SYSTEM, X, Y), None, Checkpoint())
    result = judge(state, settings, (SYSTEM, X, Y), ["x", "y"])
    assert result.order == order
    assert reason in (result.reason or "")


@pytest.mark.parametrize(("unseen", "kept"), [({}, 1), ({"unseen_loss": np.array(1e-4)}, 2)])
def test_an_oracle_that_errs_only_off_its_samples(unseen, kept):
    x = np.abs(X)
    oracle = BatchFunction(lambda states: SYSTEM.value(states) + np.where(states < 0, 7e-3, 1e-4))
    state = start() | {"weights": np.multiply.outer([1.0, -1, 0.5, 2], np.eye(2))} | unseen
    remove_local_minima(state, {"mode": "oracle", "refine": False}, (oracle, x, SYSTEM.value(x)))
    assert state["alive"].tolist() == [True] * kept + [False] * (4 - kept)
    assert state["literal_tolerance"] == pytest.approx(2e-8)
