"""A right-hand side in Python: its trace, and what is said where there is none."""

import math
from dataclasses import dataclass, field
from math import tanh

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, special
from typer.testing import CliRunner

from conftest import model_of, untraceable, written
from equiseek import InputError, check, discover, patterns
from equiseek.cli import app
from equiseek.models.functions.numbers import Numbers
from studies.planted_functions import rows_of

RING = np.roll(np.eye(3), 1, axis=0)
SCRATCH, HISTORY = np.zeros(3), []
TURN = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]


def well(t, y, tilt=0.0):
    return [y[1], y[0] - y[0] ** 3 - 0.3 * y[1] + tilt]


def filled(t, y):
    rates = np.zeros(len(y), dtype=float)
    for k, value in enumerate(np.asarray(y, dtype=float)):
        rates[k] += math.sin(float(value)) - tanh(y[k - 1]) + max(value, 0.5)
    return rates


def branching(y):
    return [-v if abs(v) < 1 else (math.log(v, 2) if v > 0 else v**3) for v in y]


def masked(y):
    rates = y.copy()
    rates[rates < 0] = 0
    return rates - np.roll(y, 1) ** 2


def with_scratch(t, y):
    HISTORY.append(y[0])
    SCRATCH[:] = RING @ y - y**3
    return SCRATCH


def in_complex_numbers(y):
    z = y[0] + 1j * y[1]
    rate = (1 + 2j) * z - abs(z) ** 2 * z + np.conj(z) ** 2 * np.exp(1j * y[2])
    return rate.real, rate.imag, -y[2]


@dataclass
class Cells:
    gain: float = 2.5
    links: np.ndarray = field(default_factory=RING.copy)

    def response(self, value):
        return 1 / (1 + math.exp(-self.gain * value))

    def __call__(self, t, y):
        return self.links.dot([self.response(each) for each in y]) - y


LINKS = sparse.csr_array(RING)
TRACEABLE = {
    "loop": filled,
    "branches": branching,
    "mask": masked,
    "scratch": with_scratch,
    "complex": in_complex_numbers,
    "object": Cells(),
    "switches": lambda y: np.where(y > 0, y, 0.1 * y) - np.clip(y, -1, 2) * np.heaviside(y[0], 1),
    "pairs": lambda y: np.sin(y[None, :] - y[:, None]).sum(axis=1) / 3 + y.mean() * np.sum(y**2),
    "sparse": lambda y: LINKS @ special.expit(y) - special.erf(y) * np.linalg.norm(y),
    "mass matrix": lambda y: np.linalg.solve(np.diag(2 + np.cos(y)) + RING / 2, -np.tanh(y)),
    "table": lambda y: np.interp(y, [-1, 0, 2], [3, 1, 2]),
    "column": lambda y: np.vstack([y[1], np.exp(y[2]), np.maximum(y[0], y[1])]),
    "joined": lambda y: np.concatenate([np.diff(y), [np.max(y) * np.dot(y, y)]]),
}


@pytest.mark.parametrize("name", TRACEABLE)
def test_the_trace_gives_the_functions_values(name):
    model = model_of(function := TRACEABLE[name], dimension=3)
    assert model.is_traced, model.summary
    states = np.random.default_rng(1).normal(size=(30, 3)) * 2
    takes_time = name in ("loop", "scratch", "object")
    expected = [np.array(function(0, y) if takes_time else function(y)).ravel() for y in states]
    np.testing.assert_allclose(model.field.value(states), expected, rtol=1e-9, atol=1e-12)
    assert SCRATCH.dtype == float
    assert all(isinstance(each, float) for each in HISTORY)


@given(st.integers(1, 10**5), st.integers(1, 10**5))
def test_a_fraction_is_read_as_itself(top, bottom):
    assert Numbers().exact(top / bottom) == sympy.Rational(top, bottom)


def test_a_function_gets_the_answer_of_its_text():
    result = discover(well, variables=["x", "v"], verbose=True)
    assert (result.order, result.complete) == (2, True)
    assert "traced" in str(result).splitlines()[0]
    assert "Traced: x' = v" in str(result)
    assert "Traced: " not in str(discover(well))
    assert check(well, "x1 -> -x1, x2 -> -x2").element.proved
    assert discover(well, parameters={"tilt": "any"}).larger[0]["parameters"] == {"tilt": 0}
    assert len(patterns(lambda y: RING @ y - y**3, dimension=3)) > 1


def test_rounded_constants_lose_no_element_and_prove_no_completeness():
    result = discover(lambda x: TURN @ (RING @ (u := TURN.T @ x) - u**3), dimension=3)
    assert (result.order, result.complete) == (6, False)


def test_where_the_trace_differs_the_function_wins():
    result = discover(lambda y: well(0, y, 0.3 * isinstance(y[0], np.floating)), dimension=2)
    assert result.order == 1
    assert not result.complete
    assert "could not be traced" in str(result)


@pytest.mark.parametrize("is_traceable", [True, False])
def test_a_short_push_is_not_missed(is_traceable):
    def pushed(t, y):
        return well(t, y if is_traceable else np.require(y, float), 1.0 * (t > 20) * (t < 20.001))

    assert check(pushed, "x1 -> -x1, x2 -> -x2").outcome == (
        "broken" if is_traceable else "undecided"
    )


def test_a_time_that_is_only_passed_on_is_no_drive():
    opaque = lambda t, y: well(t, np.require(y, float))  # noqa: E731
    assert check(opaque, "x1 -> -x1, x2 -> -x2").outcome == "holds"
    assert check(opaque, "x1 -> x1").outcome == "holds"


@pytest.mark.parametrize("frequency", [1e-3, 1.3, 5e4])
def test_the_period_of_a_drive_that_cannot_be_traced(frequency):
    def driven(t, y):
        return well(t, np.require(y, float), np.cos(frequency * t) + np.sin(3 * frequency * t))

    assert model_of(driven).period == pytest.approx(2 * np.pi / frequency, rel=1e-11)


def test_only_a_curved_jump_leaves_the_group_undecided():
    flat = discover(untraceable(lambda y: np.sign(y[::-1] + 0.5 * y) - y), dimension=2)
    assert flat.order == 4
    curved = discover(untraceable(lambda y: np.sign(y[::-1] + y**3 - 1) - y), dimension=2)
    assert curved.verdict == "inconclusive"
    assert "jumps" in curved.reason
    assert discover(untraceable(lambda y: np.abs(y[::-1]) - y**3), dimension=2).order == 2


@pytest.mark.parametrize(
    ("function", "parameters"),
    [
        (well, (0.3,)),
        (well, {"tilt": "3/10"}),
        (lambda y, t, tilt: well(t, y, tilt), (0.3,)),
        (lambda y, tilt, t: well(t, y, tilt), {"tilt": 0.3}),
        (lambda y, tilt: well(0, y, tilt), [0.3]),
        (lambda state, s, *rest: well(s, state, *rest), (0.3,)),
        (lambda t, y, **p: well(t, y, p.get("tilt", 0)), {"tilt": 0.3}),
    ],
)
def test_parameters_arrive(function, parameters):
    model = model_of(function, dimension=2, parameters=parameters)
    assert model.field.value(np.zeros((1, 2))).tolist() == [[0, 0.3]]


def test_a_keyword_without_effect_is_named():
    model = model_of(lambda t, y, **p: well(t, y, p.get("tilt", 0)), parameters={"tlit": 0.3})
    assert "No equation uses tlit" in model.summary


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (well, {"parameters": {"Tilt": 1}}, "no argument 'Tilt'"),
        (well, {"parameters": (1, 2)}, "2 values were given"),
        (well, {"dimension": 3}, "gave 2 rates for 3 variables"),
        (lambda y: y.speed, {"dimension": 2}, "raised AttributeError.*speed"),
        (lambda y: 1j * y, {"dimension": 1}, "complex rates"),
        (lambda y: -y, {}, "needs its `dimension`"),
        (untraceable(lambda y, c: c * y), {"dimension": 1, "parameters": {"c": "any"}}, "traced"),
    ],
)
def test_what_went_wrong_is_said(function, options, message):
    with pytest.raises(InputError, match=message):
        discover(function, **options)


def test_a_function_in_a_file_runs_only_when_it_is_named(tmp_path):
    text = "def rhs(t, y, c):\n    return [y[1], y[0] - y[0]**3 + c]\n"
    path, ask = written(tmp_path, "model.py", text), CliRunner().invoke
    done = ask(app, ["discover", f"{path}:rhs", "-p", "c=0", "--variables", "x,v"])
    assert "(x, v) -> (-x, -v)" in done.stdout
    with pytest.raises(InputError, match="Name the function"):
        discover(written(tmp_path, "other.py", "raise SystemExit"))


def test_sympys_functions_of_time_as_variables():
    x, v = (sympy.Function(name)(sympy.Symbol("t")) for name in "xv")
    assert discover([v, x - x**3], variables=[x, v]).order == 2


@pytest.mark.thorough
def test_rounded_constants_that_cancel_never_hide_a_group_in_silence():
    (row,) = rows_of(410085, ways=("a function",))
    assert row["Score"] in ("Right", "Inconclusive")


@pytest.mark.parametrize("step", [np.tanh, np.arctan, np.sign])
def test_steps_in_mixed_units_about_a_far_centre_without_a_trace(step):
    mix, centre = np.array([[30, 0.2, 0], [0, 0.1, 4], [-20, 0, 3]]), np.array([2, -40, 5])

    def ring(y):
        u = mix @ (y.T - centre).T
        return np.linalg.solve(mix, 2 * step(np.roll(u, 1, axis=0) + u / 2 + 0.4) - u)

    assert discover(untraceable(ring), dimension=3, affine=True).order == 3


def test_check_shows_the_trace():
    assert "Traced: x1' = x2" in str(check(well, "x1 -> -x1, x2 -> -x2", verbose=True))
