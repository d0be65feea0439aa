"""`equiseek.ESM`, as a researcher uses it. docs/tutorials/esm.md has more, which the tests run."""

import os
import signal

import numpy as np
import pytest
import tensorflow as tf
from typer.testing import CliRunner

from conftest import ROOT, assert_same_set
from equiseek import ESM, InputError, discover
from equiseek.cli import app
from equiseek.runtime.checkpoint import Checkpoint
from equiseek.storage import load_record

WELL = "x' = v; v' = x - x^3 - 0.3*v"
BOTH_SIGNS = [np.eye(2), -np.eye(2)]
STATES = np.random.default_rng(0).uniform(-2, 2, (2000, 2))


def well(states):
    x, v = states[:, 0], states[:, 1]
    return tf.stack([v, x - x**3 - 0.3 * v], axis=1)


@pytest.fixture(scope="module")
def fitted():
    return ESM(WELL, branches=8, epochs=300).fit()


@pytest.mark.slow
def test_equations_give_their_group_and_a_history(fitted):
    assert_same_set(fitted.matrices, BOTH_SIGNS, 1e-4)
    assert fitted.result().name == "C2"
    history = fitted.history
    assert len(history) == 300
    assert history["amplitude"][[120, 180]].tolist() == pytest.approx([1e6, 1e-8])  # stretched
    assert history["equivariance"].iloc[-1] < 1e-6 < history["equivariance"].iloc[0]


@pytest.mark.slow
def test_a_saved_model_shows_all_that_it_found(fitted, tmp_path):
    fitted.save(tmp_path / "well.h5")
    loaded = ESM.load(tmp_path / "well.h5")
    assert (loaded.matrices == fitted.matrices).all()
    assert loaded.history.equals(fitted.history)
    assert loaded.result().to_dict() == fitted.result().to_dict()
    assert len(loaded.plot().axes) == len(fitted.plot().axes) > 3
    with pytest.raises(InputError, match="does not hold the field"):
        loaded.fit()


def test_a_released_run_opens():
    stored = load_record(path := ROOT / "tests/stored/format1_pruned.h5")
    assert_same_set(ESM.load(path).matrices, stored["weights"][stored["alive"]], 0)
    assert len(ESM.load(ROOT / "tests/stored/format1_esm.h5").history) > 0
    with pytest.raises(InputError, match="holds no run"):
        ESM.load(ROOT / "tests/stored/format1_oracle.h5")


@pytest.mark.slow
def test_a_tensorflow_function_is_a_field():
    assert_same_set(ESM(well, branches=8, epochs=300).fit(STATES).matrices, BOTH_SIGNS, 1e-4)


@pytest.mark.slow
def test_a_keras_model_is_an_oracle_whose_error_sets_the_tolerance():
    import keras

    rng = np.random.default_rng(0)
    oracle = keras.Sequential(
        [keras.Input((2,)), keras.layers.Dense(60, "tanh"), keras.layers.Dense(2)]
    )
    first = [rng.normal(0, 0.6, (2, 60)), rng.normal(0, 1, 60)]
    hidden, rates = np.tanh(STATES @ first[0] + first[1]), well(STATES).numpy()
    oracle.set_weights([*first, np.linalg.lstsq(hidden, rates, rcond=1e-4)[0], np.zeros(2)])
    model = ESM(oracle, branches=8, epochs=300, protocol="paper", refine=True).fit(STATES, rates)
    assert_same_set(model.matrices, BOTH_SIGNS, 0.02)
    largest = np.square(np.asarray(oracle(STATES)) - rates).sum(axis=1).max()
    assert model.result().details["tolerance"] == pytest.approx(largest, rel=0.05)
    assert model.result().order == 2


@pytest.mark.thorough
def test_samples_alone_train_an_oracle_first():
    model = ESM(branches=16, epochs=300).fit(STATES, well(STATES).numpy())
    assert_same_set(model.matrices, BOTH_SIGNS, 0.05)


@pytest.mark.slow
def test_ctrl_c_keeps_what_was_trained_and_fit_goes_on(fitted, monkeypatch):
    offer = Checkpoint.offer

    def interrupted(self, state):
        if state["epoch"] == 1:
            os.kill(os.getpid(), signal.SIGINT)
        offer(self, state)

    monkeypatch.setattr(Checkpoint, "offer", interrupted)
    model = fitted.varied().fit()
    assert len(model.history) == 1
    assert "stopped at epoch 1 of 300" in model.result().reason
    assert (model.fit().matrices == fitted.matrices).all()


@pytest.mark.slow
def test_a_changed_repetition_loss_is_trained_and_recorded():
    class Gathering(ESM):
        def repetition_loss(self, matrices, sigma, amplitude):
            return 1e9 * tf.reduce_sum((matrices - 0.1 * tf.eye(2)) ** 2)

    model = Gathering(WELL, branches=8, epochs=300)
    model.begin()
    model.train()
    np.testing.assert_allclose(np.median(model.matrices, axis=0), 0.1 * np.eye(2), atol=0.01)
    assert model.history["repetition"][0] > 1e9


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"epoch": 10}, "Did you mean 'epochs'.*learning_rate"),
        ({"optimiser": "adam"}, "'sgd' or 'rmsprop'"),
        ({"learning_rate": -1}, "learning_rate.*greater than 0"),
        ({"epochs": 2.5}, "whole number"),
        ({"epochs": 10**9}, "to 1,000,000"),
        ({"protocol": "fast"}, "default, paper"),
        ({"branches": 0}, "branches"),
    ],
)
def test_a_wrong_setting_is_refused_at_once(settings, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        ESM(WELL, **settings)


@pytest.mark.slow
def test_settings_reach_the_command_line(caplog):
    line = ["discover", "-e", "x' = -x^3", "--method", "esm", "--branches", "4", "--set"]
    with pytest.MonkeyPatch.context() as patch:
        seen, fit = [], ESM.fit
        patch.setattr(ESM, "fit", lambda self: seen.append(self.experiment.protocol) or fit(self))
        done = CliRunner().invoke(app, [*line, "epochs=150", "--set", "learning_rate.start=1e-2"])
    assert "C2" in done.stdout
    assert (seen[0].epochs, seen[0].learning_rate.start) == (150, 0.01)
    with pytest.raises(InputError, match="--method esm"):
        discover("x' = -x^3", settings={"epochs": 150})
