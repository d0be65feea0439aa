import numpy as np
import pytest
import tensorflow as tf
from hypothesis import given
from hypothesis import strategies as st

from equiseek import ESM
from equiseek.dynamics.building import build_system
from equiseek.dynamics.fields import BatchFunction
from equiseek.esm.kernels import gradients
from equiseek.esm.kernels.equation_block import FUNCTIONS
from equiseek.esm.kernels.training import block_of
from equiseek.esm.problem import PapersObjective, Problem, oracle_errors, refined
from equiseek.esm.protocol import Experiment, Schedule
from equiseek.esm.removals import merge_distance, remove_local_minima, tolerance_of
from equiseek.esm.report import as_left
from equiseek.esm.state import State
from equiseek.esm.units import Standardised, Units
from equiseek.esm.verdict import KnownField
from equiseek.oracles.network import Network
from equiseek.runtime.checkpoint import Checkpoint
from studies.plain_esm import PlainEsm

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


def model_of(field=SYSTEM, kind=ESM, scalars=None, **changes):
    """Four branches near 1.5 I, or at the given multiples of I."""
    run = Experiment(branches=4, protocol=PROTOCOL | changes, refine=False)
    model = kind.of(run, Problem(field, X, Y, ["x", "y"]))
    model.state.weights += np.eye(2, dtype=np.float32) * 1.5
    if scalars:
        model.state.weights = np.multiply.outer(scalars, np.eye(2)).astype(np.float32)
    return model


class Readable(ESM):
    """The same losses, but as a subclass's, and so with automatic gradients."""

    def equivariance_loss(self, matrices, states, rates):
        return super().equivariance_loss(matrices, states, rates)

    def repetition_loss(self, matrices, sigma, amplitude):
        return super().repetition_loss(matrices, sigma, amplitude)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("field", "kind", "changes", "tolerance"),
    [
        (SYSTEM, ESM, {}, 1e-5),
        (SYSTEM, Readable, {}, 1e-5),
        (SYSTEM, ESM, {"optimiser": "sgd"}, 1e-5),
        (network("relu"), ESM, {"linearisation": [[0, 0]]}, 1e-5),
        (network("silu"), ESM, {"linearisation": [[0, 0.004]]}, 1e-3),
    ],
    ids=["equations", "subclass", "sgd", "radius 0", "linearised"],
)
def test_training_follows_a_plain_keras_model(field, kind, changes, tolerance):
    model = model_of(field, kind, **changes)
    before = model.state.weights.copy()
    interrupted = model.varied(State.of(model.state.arrays))
    plain = PlainEsm(model.experiment.protocol, field, X, Y, before)
    model.train()
    curves = plain.train(0, 6, 0)
    assert np.abs(model.state.weights - before).max() > 5 * tolerance
    np.testing.assert_allclose(model.state.weights, plain.matrices.numpy(), atol=tolerance)
    losses = model.history[["equivariance", "repetition"]]
    np.testing.assert_allclose(losses, curves, rtol=10 * tolerance)

    for until in (2, 3, 6):
        interrupted._advance(Checkpoint(), until)
    assert (interrupted.state.matrices == model.state.matrices).all()


@pytest.mark.parametrize("field", [SYSTEM, network("silu")], ids=["equations", "oracle"])
def test_the_closed_forms_equal_the_readable_losses(field):
    model = model_of(field)
    w, x, y = (tf.constant(each, tf.float32) for each in (model.state.weights, X, Y))
    evaluation = block_of(field, X, False)(w, tf.range(len(X)), (), w)
    closed = [
        gradients.equivariance_loss(w, x, y, tf.fill([len(X)], 1 / len(X)), evaluation),
        gradients.repetition_loss(w, tf.ones(4), 2.0, 3.0),
    ]
    with tf.GradientTape(persistent=True) as tape:
        tape.watch(w)
        readable = [model.equivariance_loss(w, x, y), model.repetition_loss(w, 2.0, 3.0)]
    for (value, gradient), loss in zip(closed, readable, strict=True):
        np.testing.assert_allclose(value, loss, rtol=1e-4)
        np.testing.assert_allclose(gradient, tape.gradient(loss, w), rtol=1e-3, atol=1e-4)


@pytest.mark.slow
def test_training_needs_no_private_part_of_tensorflow(monkeypatch):
    models = [model_of(network("silu"), linearisation=[[0, 0.004]]) for _ in range(2)]
    models[0].train()
    for name in ("dynamic_update_slice", "optimization_barrier"):
        monkeypatch.setattr(gradients, name, None)
    models[1].train()
    np.testing.assert_allclose(models[1].state.matrices, models[0].state.matrices, atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [ESM, Readable])
def test_a_singular_branch_is_named_and_spoils_nothing(kind, caplog):
    broken = model_of(kind=kind, amplitude={"start": 1e-12})
    without = broken.varied(State.of(broken.state.arrays))
    broken.state.weights[2], without.state.alive[2] = 0, False
    for model in (broken, without):
        model.train()
    assert "Branch 3 became singular" in caplog.text
    assert broken.state.singular.tolist() == [False, False, True, False]
    np.testing.assert_allclose(broken.matrices, without.matrices, atol=1e-6)


@given(st.integers(1, 5), st.integers(0, 100))
def test_inverse(n, seed):
    rng = np.random.default_rng(seed)
    matrices = np.array([rng.normal(size=(n, n)), np.eye(n)[rng.permutation(n)]])
    np.testing.assert_allclose(
        gradients.invert(tf.constant(matrices)), np.linalg.inv(matrices), atol=1e-9
    )


def test_fast_sine_and_cosine():
    x = np.linspace(-200, 200, 5001, dtype=np.float32)
    for name in ("sin", "cos"):
        np.testing.assert_allclose(FUNCTIONS[name](tf.constant(x)), getattr(np, name)(x), atol=3e-7)


def test_schedule():
    values = Schedule(start=100, end=1, epochs=(10, 20)).at(np.array([0, 10, 15, 20, 30]))
    assert values == pytest.approx([100, 100, 10, 1, 1])


def test_refinement_reaches_the_symmetry():
    np.testing.assert_allclose(
        refined(SYSTEM, -np.eye(2)[None] + 0.05, X, Y)[0], -np.eye(2), atol=1e-9
    )


def test_the_merge_distance_lies_in_the_gap():
    assert 0.02 < merge_distance(np.array([0, 0.003, 0.012, 0.02, 0.44])) < 0.44


@pytest.mark.parametrize(
    ("scalars", "order", "reason"),
    [
        ([1, -1, -1, 0.5], 2, ""),
        ([-1, -1, 3, 2], 2, ""),
        ([2, 3, 4, 5], None, "left none"),
    ],
)
def test_removals_and_verdict(scalars, order, reason):
    (model := model_of(scalars=scalars)).prune()
    assert model.result().order == order
    assert reason in (model.result().reason or "")


@pytest.mark.parametrize(
    ("bias", "scalars", "reason"),
    [
        ("0", [1, -1, -1, 1], None),
        ("0", [-1, -1, 3, 2], "not closed"),
        ("1e-5", [1, -1, 1, 1], "no symmetries"),
    ],
)
def test_the_papers_report_adds_nothing_and_claims_nothing_false(bias, scalars, reason):
    field = build_system({"x": f"sin(y) - x^3 + {bias}", "y": "x*cos(y) - y"})
    (model := model_of(field, scalars=scalars)).prune()
    check = KnownField.of(model.problem, model.experiment).are_symmetries
    report = as_left(model.experiment, model.state, model.problem, check)
    assert reason in report.reason if reason else "at least" in str(report)


def test_the_standard_block_is_the_field_in_its_units():
    system = build_system({"x": "1e-20*y^5 - sqrt(2)*x*tanh(y/1e4) + 3", "y": "x^2*1e4 - y"})
    field = Standardised(system, Units(np.array([[1, 0.3], [2e3, 1e4]]), 7.0))
    values, pull_back = block_of(field, X, False).at(list(X.T.astype(np.float32)))
    np.testing.assert_allclose(np.transpose(values), field.value(X), rtol=1e-4, atol=1e-6)
    pulled = np.transpose(pull_back(list(Y.T.astype(np.float32))))
    np.testing.assert_allclose(pulled, (Y[:, None] @ field.jacobian(X))[:, 0], rtol=1e-3, atol=1e-5)


@pytest.mark.parametrize(("unseen_loss", "kept"), [(0, 1), (1e-4, 2)])
def test_an_oracle_that_errs_only_off_its_samples(unseen_loss, kept):
    oracle = BatchFunction(lambda states: SYSTEM.value(states) + np.where(states < 0, 7e-3, 1e-4))
    problem = Problem(oracle, np.abs(X), SYSTEM.value(np.abs(X)), ["x", "y"])
    model = model_of(scalars=[1.0, -1, 0.5, 2])
    run, state = model.experiment.model_copy(update={"mode": "oracle"}), model.state
    errors, tolerance = oracle_errors(problem), tolerance_of(run, problem, has_own_loss=False)
    remove_local_minima(state, run, PapersObjective(problem), errors, tolerance, unseen_loss)
    assert state.alive.tolist() == [True] * kept + [False] * (4 - kept)
    assert state.first.literal_tolerance == pytest.approx(2e-8)
