"""Continuous and periodic groups, reversals and maps, and proofs across switching surfaces."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from conftest import ROOT
from equiseek import discover
from equiseek.dynamics.building import build_system
from equiseek.figures.discovery import draw
from equiseek.search.api import investigate

PATCH = {"x": "-x*(1 + heaviside(1 - (x - 30)^2 - y^2))", "y": "-2*y"}


def test_a_jump_far_away_spoils_the_scalings():
    result = discover(PATCH)
    assert (result.verdict, result.order) == ("finite", 2)


@pytest.mark.thorough
@settings(max_examples=8)
@given(
    st.sampled_from(
        [
            *("abs(#)", "sign(#)", "heaviside(#)", "min(#, 0)", "max(#, 0)", "(#)/abs(#)"),
            *("sqrt(abs(#))", "cbrt(#)", "log((#)^2)", "atan2(#, -1)", "atan2(0*x + 1e-30, #)"),
        ]
    ),
    st.sampled_from(["x", "x - y", "x - 40", "1 - (x - 30)^2 - y^2", "900 - x^2 - y^2", "x*y"]),
    st.sampled_from([1, 2]),
)
def test_what_is_proved_holds_on_every_side_of_each_surface(function, surface, rate):
    factor = function.replace("#", surface)
    equations = {"x": f"-x*(2 + {factor})", "y": f"-{rate}*y*(2 + {factor})"}
    result, field = discover(equations), build_system(equations).value
    rng = np.random.default_rng(0)
    centres = [[0, 0], [30, 0], [40, 0], [0, 30], [-30, 0], [21, 21]]
    states = np.concatenate([centre + rng.normal(size=(40, 2)) for centre in centres])
    matrices = [e.matrix for e in result.elements if e.proved]
    matrices += [expm(a * e.matrix) for e in result.lie_basis if e.proved for a in (0.1, -0.7)]
    assert matrices
    for matrix in matrices:
        np.testing.assert_allclose(field(states @ matrix.T), field(states) @ matrix.T, 1e-8, 1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equations", "name", "dimension", "components"),
    [
        ("r = x^2 + y^2; x' = x*(1 - r); y' = y*(1 - r)", "O(2)", 1, 2),
        ("r = x^2 + y^2; x' = x*(1 - r) - y; y' = y*(1 - r) + x", "SO(2)", 1, 1),
        ("r = x^2 + y^2 + z^2; x' = x*(1 - r); y' = y*(1 - r); z' = z*(1 - r)", "O(3)", 3, 2),
        ("x' = -x; y' = -2*y; z' = -3*z", None, 3, 8),
        ("x' = -x; y' = -y; z' = -z", None, 9, 2),
        ("x' = -x + y; y' = -y", None, 2, 2),
        ("a' = a; b' = 2*b; c' = 3*c; d' = 4*d; e' = 5*e; f' = 6*f", None, 6, 64),
        ("x' = y; y' = -x; u' = 2*v; v' = -2*u - v", None, 4, 1),
        ("x' = y; y' = -x; u' = v; v' = -u", None, 8, 1),
    ],
)
def test_the_components_of_continuous_groups(equations, name, dimension, components):
    result = discover(equations)
    assert (result.name, result.lie_dimension, result.components) == (name, dimension, components)
    assert len(result.elements) == components
    assert all(element.proved for element in result.elements)


@pytest.mark.slow
def test_a_ring_of_oscillators_keeps_its_finite_part():
    cell = (
        "r[i] = x[i]^2 + y[i]^2;"
        "x[i]' = x[i] - 2*y[i] - r[i]*(x[i] - y[i]/2) + (x[i+1] + x[i-1])/10;"
        "y[i]' = y[i] + 2*x[i] - r[i]*(y[i] + x[i]/2) + (y[i+1] + y[i-1])/10"
    )
    assert discover(cell, indices={"i": 4}).name == "SO(2) x D4"


@pytest.mark.slow
def test_conserved_totals_do_not_hide_the_swap():
    patches = "f[i] = S[i]*(3*I[i] + I[i+1]); S[i]' = -f[i]; I[i]' = f[i] - I[i]; R[i]' = I[i]"
    result = discover(patches, indices={"i": 2})
    assert (result.lie_dimension, result.components) == (4, 4)
    assert "\nFinite group C2 of order 2. Conserved totals" in str(result)
    assert result.clusters == [["S[0]", "S[1]"], ["I[0]", "I[1]"], ["R[0]", "R[1]"]]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equations", "translations", "components"),
    [
        ("x' = y; y' = -sin(x) - y/5", [[2, 0]], 2),
        ("x' = y; y' = 0.3 - sin(7*x) - y", [[2 / 7, 0]], 1),
        ("x' = y; y' = -sin(x)*cos(x) - y", [[1, 0]], 2),
        ("x' = 1 + sin(x)^2/3 + sin(2*x)/5", [[1]], 1),
        ("a'' = -sin(a) + b - a - a'; b'' = -sin(b) + a - b - b'", [[2, 0, 2, 0]], 4),
        ("x' = sin(y) - sin(x)/3; y' = sin(x) - sin(y)/3", [[1, 1], [1, -1]], None),
    ],
)
def test_periodic_fields(equations, translations, components):
    result = discover(equations, affine=True)
    assert (result.verdict, result.order) == ("infinite", None)
    if components:
        np.testing.assert_allclose(result.translations, np.pi * np.array(translations))
        assert result.components == len(result.elements) == components
    else:  # shifts by (π, π) turn the field round, so the lattice is the square one
        assert abs(np.linalg.det(result.translations)) == pytest.approx(4 * np.pi**2)
    assert all(element.proved for element in result.elements)


@pytest.mark.slow
def test_a_drive_adds_its_clock_unasked():
    result = discover("x'' + 0.3*x' - x + x^3 = 0.5*cos(1.2*t)")
    assert "(x, x', t) -> (-x, -x', t + 5*pi/6)" in str(result)
    assert discover("x' = -x^3 + cos(t) + cos(sqrt(2)*t)").verdict == "finite"
    assert "(--affine): infinite" in str(discover("x' = y; y' = -sin(x) - y"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equations", "options", "matrix"),
    [
        ("x' = y; y' = z; z' = 1 - y - x^2/2", {}, np.diag([-1, 1, -1])),
        ("x' = x*(2 - y); y' = y*(3*x - 2)", {}, [[0, 1 / 3], [3, 0]]),
        ("x' = y - 1; y' = 2 - x^2", {"affine": True}, np.diag([1, -1])),
        ("x' = y; y' = 1 - 1.4*y^2 - x", {"map": True}, [[0, 1], [1, 0]]),
        ("x' = y; y' = x^2 - y", {}, None),
    ],
)
def test_reversals(equations, options, matrix):
    result = discover(equations, reversing=True, **options)
    assert [e.proved for e in result.reversing] == [True] * (matrix is not None)
    for element in result.reversing:
        np.testing.assert_allclose(element.matrix, matrix, atol=1e-12)
    assert discover(equations, **options).reversing is None


def test_a_long_chain_is_reversed_by_its_graph():
    chain = "q[i]'' = q[i+1] + q[i-1] - 2*q[i] - q[i]^2"
    (element,) = discover(chain, indices={"i": 30}, reversing=True).reversing
    np.testing.assert_array_equal(element(np.tile([1, 1], 30)), np.tile([1, -1], 30))


def test_a_map_is_not_a_flow():
    cubic = "x' = y; y' = 1 - 0.2*(x - 1) + 2.77*(y - 1) - (y - 1)^3"
    result = discover(cubic, map=True, affine=True)
    assert (result.order, result.centre, result.complete) == (2, [1, 1], True)
    assert discover(cubic, affine=True).order == 1
    assert discover("x[n+1] = 1 + 2*(x[n] - 1) - (x[n] - 1)^3", affine=True).order == 2
    assert (
        discover(lambda x: 3 * x - (x - 1) ** 3 - 2, dimension=1, map=True, affine=True).order == 2
    )


@pytest.mark.slow
def test_output_that_people_can_read(monkeypatch):
    result, orbit = investigate(ROOT / "examples/henon_heiles.yaml")
    assert "-x/2 - sqrt(3)*y/2" in str(result) or "-x/2 + sqrt(3)*y/2" in str(result)
    assert r"\sqrt{3}\,y/2" in result._repr_markdown_()
    monkeypatch.setenv("COLUMNS", "50")
    assert max(map(len, str(result).split("\n")[1:])) <= 50
    panel = draw(result, orbit()).axes[0]
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("x", "y")
    hostile = discover(lambda s: -(s**3), variables=["<b>$x$"])._repr_markdown_()
    assert "<b>" not in hostile
    assert "$" not in hostile


def test_an_exchange_that_commutes_with_the_rotation_is_a_direct_factor():
    first = "a' = a - b - a*(a^2 + b^2) + c; b' = b + a - b*(a^2 + b^2) + d"
    second = "c' = c - d - c*(c^2 + d^2) + a; d' = d + c - d*(c^2 + d^2) + b"
    assert discover([first, second]).name == "SO(2) x C2"
