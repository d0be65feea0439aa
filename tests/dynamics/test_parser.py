import math
import re

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from conftest import model_of
from equiseek import InputError
from equiseek.dynamics.building import build_system
from equiseek.dynamics.functions import FUNCTIONS, TWO_ARGUMENTS
from equiseek.dynamics.parities import applied
from equiseek.dynamics.system import partial_derivatives
from equiseek.dynamics.system_file import read_yaml


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -4),
        ("2**-x", 0.25),
        ("2^3^2", 512),
        ("8/3/x", 4 / 3),
        ("1e-3*x", 0.002),
        ("x − 1", 1),
        ("x²", 4),
        ("max(x, 3) - min(x, 3)", 1),
        ("cbrt(-4*x)", -2),
        ("Abs(1 - x)", 1),
        ("sech(x)", 1 / math.cosh(2)),
        ("cos(pi*x)", 1),
    ],
)
def test_expressions_have_their_usual_value(text, expected):
    assert build_system({"x": text}).value(np.array([[2.0]]))[0, 0] == pytest.approx(expected)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_has_the_right_derivative(name):
    inner = "x + 1" if "cosh" in name else "x"
    system = build_system({"x": f"{name}({inner}{', x^2' * (name in TWO_ARGUMENTS)})"})
    low, high = system.value(np.array([[0.4 - 1e-6], [0.4 + 1e-6]]))[:, 0]
    assert system.jacobian(np.array([[0.4]]))[0, 0, 0] == pytest.approx((high - low) / 2e-6)


def test_special_names_are_ordinary(tmp_path):
    path = tmp_path / "system.yaml"
    text = "equations: {on: lambda*no + E, no: I*S*N*on*γ}\n"
    path.write_text(
        text + "parameters: {lambda: 2*beta, beta: 1e-1, E: 1, I: 2, S: 3, N: 4, γ: 1/2}", "utf-16"
    )
    system = model_of(path).field
    assert system.variables == ("on", "no")
    assert system.value(np.array([[1.0, 10.0]])).tolist() == [[3, 12]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x + k", "unknown symbol 'k'"),
        ("sin(t)", "depends on time"),
        ("x 2", "Write *"),
        ("9^9^9^9", "too large"),
        ("((2*x)^999)^999", "too large"),
        ("exp(1e9*log(2))", "too large"),
        ("exp(exp(exp(99)))", "not a finite"),
        ("1e999999999", "outside"),
        ("x/0", "by zero"),
        ("(" * 99 + "x" + ")" * 99, "nested"),
        ("x+" * 30000 + "x", "longer"),
        ("(x", "never closed"),
        ("__import__('os')", "unknown function"),
        ("x.real", "unexpected"),
        ("sqrt(-1)", "real"),
    ],
    ids=lambda value: value[:16],
)
def test_bad_expressions_are_refused_with_their_place(text, message):
    with pytest.raises(InputError, match=rf"equations\.x.*{re.escape(message)}"):
        build_system({"x": text})


def test_repeated_variables_are_refused(tmp_path):
    (tmp_path / "s.yaml").write_text("equations:\n  x: 1\n  x: 2\n")
    with pytest.raises(InputError, match="line 3"):
        read_yaml(tmp_path / "s.yaml")


@given(st.lists(st.sampled_from([*"x0129+-*/^(),.e ", "sin(", "log(", "1e300"]), max_size=12))
def test_any_text_is_parsed_or_refused(pieces):
    try:
        system = build_system({"x": "".join(pieces)})
    except InputError as error:
        assert "equations.x" in str(error)
    else:
        assert system.value(np.ones((3, 1))).shape == (3, 1)


@pytest.mark.slow
@settings(max_examples=150)
@given(
    st.sampled_from(["sin", "cos", "tan", "sinh", "cosh", "tanh", "exp"]),
    st.lists(st.fractions(-3, 3, max_denominator=2), min_size=5, max_size=5),
    st.integers(1, 5),
)
def test_a_function_of_a_sum_is_written_as_sympy_writes_it(name, factors, terms):
    x, y, z = sympy.symbols("x y z", real=True)
    parts = (x, y, 1, z, sympy.pi / 3)[:terms]
    argument = sum(sympy.Rational(k) * part for k, part in zip(factors, parts, strict=False))
    expected = getattr(sympy, name)(argument)
    assert applied(getattr(sympy, name), argument) == expected
    assert partial_derivatives(expected, {x}).get(x, 0) == expected.diff(x)
