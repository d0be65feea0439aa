"""Periods, hidden relabellings, reversals of maps, twins and parameters with any value."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from conftest import model_of
from equiseek import discover
from equiseek.groups import twins
from equiseek.groups.permutations import PermutationGroup
from equiseek.search.equations.text.canonical import Canonical
from equiseek.search.equations.text.graph import _Drawing
from equiseek.search.equations.text.periods import translations_of


@pytest.mark.parametrize(
    ("drive", "period"),
    [
        ("cos(t) + cos(1.1*t)", 20 * np.pi),
        ("cos(t) + cos(1.000001*t)", 2e6 * np.pi),
        ("sin(3*t)^2", np.pi / 3),
        ("sin(t)*cos(3*t)", np.pi),
        ("tan(t/2)", 2 * np.pi),
        ("sin(2*pi*t/7)", 7),
        ("heaviside(sin(t) - 0.5)", 2 * np.pi),
        ("cos(t) + cos(sqrt(2)*t)", None),
        ("t*cos(t)", None),
        ("cos(t^2)", None),
    ],
)
def test_the_period_of_a_drive(drive, period):
    found = translations_of(Canonical(model_of(f"x' = x^2 + {drive}").field))
    np.testing.assert_allclose(np.abs(found), [[0, period]] if period else np.empty((0, 2)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equations", "period", "cosets"),
    [
        ("x' = -x^3 + heaviside(sin(t) - 0.5)", 2 * np.pi, 1),
        ("x' = -x^3 + cos(t) + cos(1.1*t)", 20 * np.pi, 1),
        ("x' = -x^3 + cos(5*t) + cos(7*t)", 2 * np.pi, 2),
    ],
)
def test_driven_systems(equations, period, cosets):
    result = discover(equations)
    assert (result.verdict, result.components) == ("infinite", cosets)
    np.testing.assert_allclose(result.translations, [[0, period]])


@pytest.mark.slow
def test_translations_at_any_size():
    chain = "u[i]' = u[i+1] - 2*u[i] + u[i-1] - sin(u[i])"
    result = discover(chain, indices={"i": 90}, affine=True)
    assert (result.verdict, result.components) == ("infinite", 2 * 90 * 2)
    np.testing.assert_allclose(np.abs(result.translations), np.full((1, 90), 2 * np.pi))
    driven = discover("u[i]' = u[i+1] - u[i]^3 + cos(3*t)", indices={"i": 51})
    assert driven.components == 2 * 51
    assert any(each.offset[-1] == pytest.approx(np.pi / 3) for each in driven.elements)


@pytest.mark.slow
@pytest.mark.parametrize("pairs", [3, 30])
def test_a_ring_in_sums_and_differences(pairs):
    ring = (
        "f(u) = tanh(u + 1/2) - 2*u; a[i] = s[i] + d[i]; b[i] = s[i] - d[i];"
        "A[i] = f(a[i]) + b[i] + b[i-1]; B[i] = f(b[i]) + a[i] + a[i+1];"
        "s[i]' = (A[i] + B[i])/2; d[i]' = (A[i] - B[i])/2"
    )
    result = discover(ring, indices={"i": pairs})
    assert (result.name, result.elements[1].proved) == (f"D{2 * pairs}", True)


@pytest.mark.slow
@pytest.mark.parametrize("cells", [5, 44])
def test_a_centre_that_only_the_sigmoids_show(cells):
    ring = "x[i]' = -x[i] + 1/(1 + exp(3 - 3*x[i+1] - 3*x[i-1]))"
    result = discover(ring, indices={"i": cells}, affine=True)
    assert result.order == 4 * cells
    assert result.centre == pytest.approx([0.5] * cells)


def test_a_lattice_of_maps_is_reversed_by_its_text():
    lattice = "x[i][n+1] = y[i][n]; y[i][n+1] = 1 - x[i][n] - y[i][n]^2 + y[i+1][n] + y[i-1][n]"
    (element,) = discover(lattice, indices={"i": 25}, reversing=True).reversing
    assert element.proved
    np.testing.assert_array_equal(element(np.tile([1, 2], 25)), np.tile([2, 1], 25))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equations", "order"),
    [
        ("x' = x - x^3 + max(c - 2, 0)*x^2; c = any", 1),
        ("x' = x - x^3 + (c < -5000)*x^2; c = any", 1),
        ("x' = c*x - x^3 + y; y' = abs(c)*y - y^3 + x; c = any", 2),
        ("x' = E*x - x^3 + y; y' = exp(1)*y - y^3 + x; E = any", 2),
    ],
)
def test_any_means_every_real_value(equations, order):
    result = discover(equations)
    assert (result.order, result.complete) == (order, False)
    assert (f"of order {2 * order}" in result.notes[-1]) == ("c =" in equations)


def test_a_symmetry_that_depends_on_a_parameter_is_mentioned():
    result = discover("x' = (x - c) - (x - c)^3; c = any", affine=True)
    assert result.order == 1
    assert "Finite group C2" in result.notes[-1]


@pytest.mark.slow
@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from(["u[i]^2", "u[i]^3", "v[i]^2; v[i]' = v[i]^3*u[i]"]))
def test_twins_change_no_group(seed, cell):
    rng, graph = np.random.default_rng(seed), nx.cycle_graph(4)
    for hubs in ([0], [2], [0, 2], [1])[: rng.integers(1, 5)]:
        for _ in range(rng.choice([12, 13])):
            graph.add_edges_from([(hub, len(graph)) for hub in hubs])
    form = Canonical(model_of(f"u[i]' = sum(u[j]) + {cell}", graph=graph).field)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(twins, "FEWEST_TWINS", 10**9)
        plain, expected = _Drawing(form).whole().automorphisms()
        patch.setattr(twins, "FEWEST_TWINS", 2)
        patch.setattr(twins, "HUB", 10)
        moves, order = _Drawing(form).whole().automorphisms()
    group = PermutationGroup(moves)
    assert order == expected == group.order
    assert len(moves) < len(plain) and all(move in group for move in plain)


@pytest.mark.slow
def test_a_large_star_needs_two_generators():
    result = discover("u[i]' = u[i]^2 + sum(u[j])", graph=nx.star_graph(400))
    assert (result.name, result.order, len(result.generators)) == ("S400", math.factorial(400), 2)
