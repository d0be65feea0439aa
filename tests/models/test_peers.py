"""Formulas mean what their own programs say. peer_values.py has how the values were made."""

import json

import numpy as np
import pytest
from peer_values import STATE, as_antimony, as_xpp

from conftest import ROOT, model_of, written
from equiseek import InputError, discover
from equiseek.runtime import guard

PEERS = json.loads((ROOT / "tests/stored/peer_values.json").read_text())


def rates(model, **state):
    values = model.field.value(np.array([[state.get(name, 0.0) for name in model.variables]]))
    return dict(zip(model.variables, values[0], strict=True))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("peer", "name", "write"), [("xpp", "m.ode", as_xpp), ("antimony", "m.ant", as_antimony)]
)
def test_random_formulas(tmp_path, monkeypatch, peer, name, write):
    """Peers carry on past 1/0 and the root of a negative number. We give those no value."""
    monkeypatch.setattr(guard, "IS_AVAILABLE", False)  # hundreds of children would be slow
    found = {}
    for text in PEERS[peer]:
        try:
            with np.errstate(all="ignore"):
                found[text] = rates(model_of(written(tmp_path, name, write(text))), **STATE)["z"]
        except InputError:
            continue
    found = {text: value for text, value in found.items() if np.isfinite(value)}
    assert len(found) > 0.96 * len(PEERS[peer])
    assert found == pytest.approx({text: PEERS[peer][text] for text in found}, rel=1e-5, abs=1e-7)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("x[3..1]'=[j]", {"x1": 1, "x2": 2, "x3": 3}),
        ("x[1..2]'=0.[j]", {"x1": 0.1, "x2": 0.2}),
        ("x[1..2]'=[j-3]^2", {"x1": -4, "x2": -1}),
        ("f[1..2]=3^[j]\nx'=f[2]", {"x": 9}),
        ("x'=2^3^2\nb (x'-1)", {"x": 64}),
        ("x'=mod(5,-3)+10*mod(-1,3)", {"x": 22}),
    ],
)
def test_what_xppaut_gives(tmp_path, lines, expected):
    assert rates(model_of(written(tmp_path, "m.ode", lines))) == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("par k=8/3\nx'=k", "only the first number"),
        ("x[1..2]'=[2*j]", "does not work out the index"),
        ("x'=2*not(x)", "misreads"),
        ("x'=2x", "expects an operator"),
        ("x'=sum(1,999)of(sum(1,999)of(x))", "limit of 600,000"),
    ],
)
def test_what_xppaut_would_misread_is_refused(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        model_of(written(tmp_path, "m.ode", lines))


def test_typed_conditions_count_any_nonzero_value_as_true():
    model = model_of("x' = 5 if k else 7; y' = not k; z' = max(x, 0) > 0; k = 2")
    assert rates(model, x=-1.0) == {"x": 5, "y": 0, "z": 0}


def test_antimony_in_a_text_file_and_the_start_of_an_amount(tmp_path):
    text = "model m()\n compartment c = 2\n substanceOnly species S in c = 3\n S -> ; S^2\nend"
    assert model_of(written(tmp_path, "m.txt", text)).field.start == {"S": 3}


@pytest.mark.slow
def test_pysindy_models_are_read_as_they_predict():
    import pysindy

    x = np.random.default_rng(0).uniform(-2, 2, (200, 1))

    def fitted(library):
        return pysindy.SINDy(feature_library=library).fit(x, t=1, x_dot=-(x**3))

    cubic = fitted(pysindy.PolynomialLibrary(1) * pysindy.PolynomialLibrary(2, include_bias=False))
    assert rates(model_of(cubic), x0=2.0)["x0"] == pytest.approx(-8)
    cubic = fitted(pysindy.PolynomialLibrary(3, include_bias=False))
    assert discover(cubic).order == 2
    cubic.optimizer.intercept_ = np.ones(1)
    assert discover(cubic).order == 1
    with pytest.raises(InputError, match="predict"):
        model_of(fitted(pysindy.CustomLibrary([lambda v: v**3], [lambda name: f"{name}^2"])))
