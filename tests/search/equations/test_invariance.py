"""Names, order, units, form, seed and size leave the group alone."""

import math
import re
import string

import numpy as np
import pytest

from conftest import untraceable
from equiseek import discover

# Each with its verdict, Lie dimension and order or components, from the physics.
SYSTEMS = {
    "triangle": ({"x": "x^2 - y^2 - x", "y": "-2*x*y - y"}, ("finite", 0, 6)),
    "circle": ({"x": "x*(1 - x^2 - y^2)", "y": "y*(1 - x^2 - y^2)"}, ("continuous", 1, 2)),
    "thomas": ({"x": "sin(y) - x/5", "y": "sin(z) - y/5", "z": "sin(x) - z/5"}, ("finite", 0, 6)),
    "clip": ({"x": "max(-1, min(1, y)) - x", "y": "-x - y^3"}, ("finite", 0, 2)),
}


def size_of(result):
    return result.verdict, result.lie_dimension, result.order or result.components


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", SYSTEMS)
def test_names_order_units_and_seed(name, seed):
    (equations, expected), rng = SYSTEMS[name], np.random.default_rng(seed)
    names = dict(zip(equations, rng.permutation(["q7", "beta", "E", "u_1"]), strict=False))
    units = {old: rng.choice(["3", "1000", "0.02", "7e-5"]) for old in equations}
    changed = {}
    for old in rng.permutation(list(equations)):
        side = re.sub(r"\b[xyz]\b", lambda m: f"({units[m[0]]}*{names[m[0]]})", equations[old])
        changed[str(names[old])] = f"({side})/{units[old]}"
    assert size_of(discover(changed, seed=seed + 5)) == expected


ODD_FORMS = [
    "tanh(u/2)",
    "2/(1 + exp(-u)) - 1",
    "max(-1, min(1, u))",
    "(u - 1 if u > 1 else (u + 1 if u < -1 else 0))",
    "u*(sin(u)^2 + cos(u)^2)/(1 + |u|)",
]


@pytest.mark.parametrize("form", ODD_FORMS)
def test_an_odd_function_however_it_is_written(form):
    result = discover(f"S(u) = {form}; x' = S(y) - x^3; y' = -S(x) - y")
    assert (result.order, result.elements[1].proved) == (2, True)


@pytest.mark.thorough
@pytest.mark.parametrize("n", [8, 13, 40, 41, 101])
def test_a_clipped_ring_at_each_size(n):
    ring = "f(x) = max(-1, min(1, x)); u[i]' = -u[i] + 2f(u[i]) + 0.5f(u[i+1]) - 0.3f(u[i-1])"
    result = discover(ring, indices={"i": n})
    assert result.order == 2 * n
    assert not re.search(r"in full were[^.]*relabellings", " ".join(result.notes))


@pytest.mark.slow
@pytest.mark.parametrize("n", [3, 8])
def test_each_phase_can_gain_a_turn(n):
    result = discover("p[i]' = 1 + sum(sin(p[j] - p[i] + 0.3))", indices={"i": n}, affine=True)
    assert size_of(result) == ("continuous", 1, None)
    assert "endless" in " ".join(result.notes)


@pytest.mark.slow
@pytest.mark.parametrize("n", [3, 8, 21])
def test_a_driven_ring_changes_sign_after_half_a_period(n):
    ring = "u[i]'' = u[i+1] - 2u[i] + u[i-1] - u[i]^3 - 0.1*u[i]' + cos(t)"
    result = discover(ring, indices={"i": n})
    assert size_of(result) == ("infinite", 0, 4 * n)
    assert result.translations[0][-1] == pytest.approx(2 * math.pi)


@pytest.mark.slow
@pytest.mark.parametrize("count", [3, 21])
def test_pairs_turn_together_whatever_their_names(count):
    cells = string.ascii_lowercase[:count]
    lines = ["R = " + " + ".join(f"x{c}^2 + y{c}^2" for c in cells)]
    for k, c in enumerate(cells):
        lines += [f"{p}{c}' = {k + 1}*{p}{c} - {p}{c}*R + {p}{cells[k - 1]}" for p in "xy"]
    assert discover(lines).name == "O(2)"


def test_axes_of_nearly_one_length_are_told_apart():
    assert discover("x'' = -x(y^2+z^2); y'' = -y(x^2+z^2); z'' = -z(x^2+y^2)").order == 48


def test_a_distance_that_ties_is_decided_exactly():
    places = "X[i] = cos(2*pi*i/7); Y[i] = sin(2*pi*i/7)"
    near = "hypot(X[i]-X[j], Y[i]-Y[j]) <= 2*sin(pi/7)"
    result = discover(f"{places}; u[i]' = u[i]^2 - u[i]^3 + sum(u[j], {near})", indices={"i": 7})
    assert (result.name, result.complete) == ("D7", True)


def test_a_function_that_looks_linear_in_its_own_units():
    units = np.array([1e9, 1e12, 1e7])

    def thomas(state):
        x = state.T / units
        return (units * (np.sin(np.roll(x, -1, axis=-1)) - 0.2 * x)).T

    assert discover(untraceable(thomas), dimension=3).name == "C6"


def test_a_ring_whose_velocities_each_have_an_offset():
    """No sigmoid takes a velocity, so only the rates show where those have their centre."""
    u, v = ([f"({name}{i} - {i % k})" for i in range(16)] for name, k in (("u", 5), ("v", 3)))
    lines = [f"u{i}' = {v[i]}" for i in range(16)]
    lines += [f"v{i}' = -{v[i]} - {u[i]} + tanh({u[i - 1]} + 0.3*{u[i]})" for i in range(16)]
    assert discover(lines, affine=True).name == "C16 x C2"


@pytest.mark.slow
def test_balancing_does_not_run_away_along_the_mean_phase():
    """The phases can be permuted, and reflected about their mean."""
    assert discover("p[i]' = 1 + 0.3*sum(sin(p[j] - p[i]))", indices={"i": 5}).order == 240
