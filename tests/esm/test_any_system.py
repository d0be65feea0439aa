"""The ESM's defaults, on systems and functions in any units."""

import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from conftest import ROOT, assert_same_set, matrices_of
from equiseek import ESM, InputError
from equiseek.answers.headline import headline
from equiseek.esm.tables import as_samples
from equiseek.oracles.settings import Oracle
from equiseek.oracles.training import train_oracle
from equiseek.runtime.checkpoint import Checkpoint

slow = pytest.mark.slow
SHIFTS = [np.linalg.matrix_power(-np.roll(np.eye(3), 1, axis=0), k) for k in range(6)]
STATES = np.random.default_rng(0).uniform(-2.5, 2.5, (3000, 3))
DECADES = st.floats(-6, 6).map(lambda power: float(f"{10**power:.3g}"))


def thomas(states, b=0.2, tilt=0.0):
    x = np.asarray(states)
    return np.sin(np.roll(x, -1, axis=1)) - b * x + tilt


@slow
@settings(max_examples=5)
@given(st.tuples(DECADES, DECADES, DECADES), DECADES, st.sampled_from([0, 0.01]))
def test_the_group_does_not_depend_on_any_unit(units, pace, tilt):
    scaled = [f"({name}/{unit})" for name, unit in zip("xyz", units, strict=True)]
    equations = {
        name: f"{pace}*{units[k]}*(sin({scaled[(k + 1) % 3]}) - 0.2*{scaled[k]} + {tilt})"
        for k, name in enumerate("xyz")
    }
    result = ESM(equations).fit().result()
    assert headline(result).startswith("Finite group")
    plain = matrices_of(result) * units / np.c_[list(units)]
    assert_same_set(plain, SHIFTS[::2] if tilt else SHIFTS, 1e-6)


@slow
@pytest.mark.parametrize("protocol", ["default", "paper"])
def test_a_slow_system_gets_no_false_mirror(protocol):
    model = ESM("x' = 1e-3*(x - x^3 + 0.3)", protocol=protocol, epochs=600).fit()
    assert model.result().order == 1


@slow
@pytest.mark.parametrize(
    ("equations", "options", "order"),
    [
        ("x' = y; y' = z; z' = -x - z - 1e-9*(exp(y/0.026) - 1)", {}, 1),
        ("u[i]' = 9/(1 + u[i-1]^2.5) - u[i]", {"indices": {"i": 3}}, 3),
        ("u[i]' = u[i] - u[i]^3", {"indices": {"i": 5}}, 3840),
    ],
    ids=["nonlinear only far out", "positive states", "large group"],
)
def test_the_whole_group(equations, options, order):
    assert ESM(equations, **options).fit().result().order == order


@slow
def test_entries_are_printed_as_a_person_would():
    result = ESM("x' = x + x^2 - y^2; y' = y - 2*x*y").fit().result()
    assert result.name == "D3" and all(each.proved for each in result.elements)
    assert "sqrt(3)*y/2" in str(result)


@slow
def test_more_branches_are_added_only_where_their_number_was_left_open(monkeypatch):
    monkeypatch.setattr("equiseek.esm.removals.FEWEST_CONVERGED", 61)
    model = ESM("x' = x - x^3", epochs=150).fit()
    assert model.history["branches"].iloc[[0, -1]].tolist() == [120, 2]
    assert len(model.history) == 150 and model.result().order == 2
    assert ESM("x' = x - x^3", 5, epochs=150).fit().history["branches"][0] == 5


@slow
@pytest.mark.parametrize("as_function", [False, True])
def test_a_continuous_group_is_the_stated_cause(as_function):
    def hopf(u):
        return u - u[:, ::-1] * [1, -1] - u * (u[:, :1] ** 2 + u[:, 1:] ** 2)

    text = "x' = x - y - x*(x^2 + y^2); y' = x + y - y*(x^2 + y^2)"
    model = ESM(hopf, dimension=2, epochs=300) if as_function else ESM(text, epochs=300)
    assert "ontinuous" in model.fit().result().reason


@slow
def test_a_foreign_function_in_single_precision_gets_its_parameters():
    def foreign(states, tilt=0.0):
        return thomas(np.asarray(states, np.float32), tilt=tilt).astype(np.float32)

    result = ESM(foreign, parameters={"tilt": 0.01}, branches=30, epochs=600).fit(STATES).result()
    assert headline(result) == "Symmetry: at least the finite group C3 of order 3"
    assert_same_set(matrices_of(result), SHIFTS[::2], 0)
    with pytest.raises(InputError, match=r"no argument 'tlit'. Did you mean 'tilt'"):
        ESM(foreign, parameters={"tlit": 1}).fit(STATES)


@slow
@pytest.mark.parametrize("function", [thomas, lambda t, y: np.sin(np.roll(y, -1)) - 0.2 * y])
def test_a_function_that_can_be_traced_is_trained_on_as_its_equations(function, tmp_path):
    model = ESM(function, dimension=3).fit()
    assert model.result().order == 6
    assert all(each.proved for each in model.result().elements)
    model.save(tmp_path / "model.h5")
    assert ESM.load(tmp_path / "model.h5").result().order == 6


def test_a_learned_model_is_claimed_to_within_the_given_tolerance():
    def learned(u):
        return u - u**3 + 0.01 * u**2

    strict, loose = (ESM(learned, 8, epochs=300, tolerance=each) for each in (None, 0.01))
    assert "tolerance" in str(strict.fit(STATES[:, 0]).result()) and strict.result().order == 1
    assert "C2 of order 2, to within" in headline(loose.fit(STATES[:, 0]).result())


@slow
def test_an_overridden_loss_sees_the_users_coordinates_unless_it_asks():
    class Own(ESM):
        def equivariance_loss(self, matrices, states, rates):
            return super().equivariance_loss(matrices, states, rates)

    class Standard(Own):
        standardise = True

    for kind, size in [(Own, 500), (Standard, 1)]:
        model = kind("x' = x - x^3/1e6", branches=8, epochs=300).fit()
        assert np.std(model._trainer.block.states) == pytest.approx(size, rel=0.5)
        assert model.result().order == 2


def test_columns_are_matched_by_name():
    states = pd.DataFrame({"v": [1.0, 2], "x": [3.0, 4]})
    for rates in (10 * states.to_numpy(), 10 * states[["x", "v"]], 10 * states.add_suffix("_dot")):
        x, y, _ = as_samples(states, rates, ["x", "v"])
        assert x.tolist() == [[3, 1], [4, 2]] and (y == 10 * x).all()
    with pytest.raises(InputError, match="column named y"):
        as_samples(states, None, ["x", "y"])


@pytest.mark.parametrize(
    ("field", "advice"),
    [
        ("oracle.keras", "load_model"),
        (ROOT / "examples/double_well.csv", "--method esm"),
        (STATES, r"fit\(states, rates\)"),
    ],
)
def test_what_is_no_field_gets_its_advice(field, advice):
    with pytest.raises(InputError, match=advice):
        ESM(field)


@pytest.mark.parametrize("function", [lambda x: x**3, lambda t, y: [y[1], y[0] ** 3]])
def test_a_function_is_refused_as_a_map(function):
    with pytest.raises(InputError, match="simulates a flow"):
        ESM(function, dimension=2, map=True).fit()


@slow
def test_ctrl_c_keeps_the_oracles_epochs(monkeypatch):
    offer, epochs = Checkpoint.offer, []

    def interrupted(self, state):
        epochs.append(int(state["epoch"]))
        os.kill(os.getpid(), signal.SIGINT)
        offer(self, state)

    monkeypatch.setattr(Checkpoint, "offer", interrupted)
    ESM().fit(STATES, thomas(STATES)).fit()
    assert epochs == [1, 2]


@slow
def test_the_users_process_is_left_as_it_was():
    code = """
import os, numpy as np
before = dict(os.environ)
from equiseek import ESM
from equiseek.esm import defaults
defaults.ORACLE.epochs = 2
x = np.random.default_rng(0).normal(size=(500, 1))
assert len(ESM(branches=8, epochs=300).fit(x, -x**3).matrices) == 2
import tensorflow as tf
assert tf.config.experimental.tensor_float_32_execution_enabled()
assert {k: os.environ.get(k) for k in before} == before and "XLA_FLAGS" not in os.environ
"""
    own = {"KERAS_BACKEND": "jax", "TF_NUM_INTRAOP_THREADS": "2", "PATH": os.environ["PATH"]}
    done = subprocess.run([sys.executable, "-c", code], env=own, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]


@slow
def test_the_oracle_is_trained_as_keras_would():
    import keras

    x, y = STATES[:64], thomas(STATES[:64])
    settings = Oracle(
        hidden=[8],
        activation="silu",
        epochs=20,
        batch_size=64,
        learning_rate=0.01,
        cosine_decay=True,
    )
    ours = train_oracle(settings, (x, y), (x, y), Checkpoint())
    first, second = (
        keras.initializers.GlorotUniform(seed)
        for seed in np.random.default_rng(0).integers(2**31, size=2).tolist()
    )
    dense = keras.layers.Dense
    model = keras.Sequential(
        [dense(8, "silu", kernel_initializer=first), dense(3, kernel_initializer=second)]
    )
    model.compile(keras.optimizers.Adam(keras.optimizers.schedules.CosineDecay(0.01, 20)), "mse")
    for _ in range(20):
        model.train_on_batch(x, y)
    np.testing.assert_allclose(ours["kernel_0"], model.get_weights()[0], atol=1e-5)


@pytest.mark.thorough
def test_a_ring_of_four_oscillators_closes():
    ring = "x[i]'' = (1 - x[i]^2)*x[i]' - x[i] + 0.3*(x[i+1] + x[i-1] - 2*x[i])"
    assert ESM(ring, indices={"i": 4}).fit().result().order == 16
