"""Groups and special values that units, powers or cancelling constants hide."""

import re

import pytest

from equiseek import discover


def test_a_special_value_reads_back():
    text = "x' = x - x^3 + c^3*y; y' = y - y^3 + 5*x"
    values = re.findall(r"at c = ([^:,]+):", str(discover(text, parameters={"c": "any"})))
    assert [discover(text, parameters={"c": value}).order for value in values] == [4, 4]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("x' = 3/(1 + y^(2*c)) - x; y' = 3/(1 + x^4) - y", 2),
        ("x' = x - x^3 + y; y' = y - y^3 + 4e11*c*x", 2.5e-12),
    ],
)
def test_special_values_in_an_exponent_and_in_small_units(text, value):
    found = [each["parameters"]["c"] for each in discover(text, parameters={"c": "any"}).larger]
    assert pytest.approx(value, rel=1e-9, abs=0) in found


def test_a_sign_and_a_power_say_nothing_of_their_arguments_size():
    text = (
        "u = x + 2*y; w = x - y; a = u + 200*w - u^3 - sign(u);"
        "b = 500*w + 0.4*u - 1.25e8*w^3 - sign(w);"
        "x' = (a + b/250)/3; y' = (a - b/500)/3"
    )
    assert discover(text).order == 4


@pytest.mark.slow
def test_constants_that_cancel_hide_no_change_of_sign():
    terms = "15*s(0.084*x[i]) + 0.016*s(0.42*x[i+1]) - 0.062*s(0.023*x[i-1])"
    text = f"s(z) = 2/(1 + exp(-z)) - 1; x[i]' = -0.63*x[i] + {terms}"
    assert discover(text, indices={"i": 60}).order == 120


def test_a_neighbours_velocity():
    text = "x[i]'' = -x[i] - x[i]^3 + 0.1*(x[i+1]' - 2*x[i]')"
    assert discover(text, indices={"i": 3}).order == 6
