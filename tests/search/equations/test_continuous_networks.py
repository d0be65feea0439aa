"""Networks whose cells turn together, and the names of continuous groups."""

import math

import networkx as nx
import numpy as np
import pytest

from conftest import model_of
from equiseek import discover

CELL = "z[i]' = (1 + 2i)*z[i] - (1 + i)*|z[i]|^2*z[i] + 0.3*sum(z[j] - z[i])"
REAL_CELL = "z[i]' = z[i] - |z[i]|^2*z[i] + 0.3*sum(z[j] - z[i])"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cell", "graph", "name", "components", "clusters"),
    [
        (CELL, nx.complete_graph(6), "SO(2) x S6", 720, 1),
        (CELL, nx.complete_graph(21), "SO(2) x S21", math.factorial(21), 1),
        (CELL, nx.star_graph(30), "SO(2) x S30", math.factorial(30), 2),
        (REAL_CELL, nx.cycle_graph(60), "O(2) x D60", 240, 1),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_oscillators_with_a_common_phase(cell, graph, name, components, clusters):
    result = discover(cell, graph=graph, complex="z")
    assert (result.name, result.lie_dimension, result.components) == (name, 1, components)
    assert len(result.clusters) == clusters
    assert "among the maps sought" in str(result)


@pytest.mark.slow
def test_the_blocks_of_a_network_with_a_common_phase():
    basis, sizes = discover(CELL, graph=nx.complete_graph(21), complex="z").block_basis()
    field = model_of(CELL, graph=nx.complete_graph(21), complex="z").field
    blocks = np.linalg.inv(basis) @ field.jacobian(np.zeros(42)) @ basis
    assert sizes == [2, 40]
    assert np.abs(blocks[:2, 2:]).max() < 1e-8


@pytest.mark.thorough
def test_modes_that_are_all_coupled_keep_their_translations():
    modes = range(1, 22)
    mode = lambda k: f"a{k}" if k > 0 else f"conj(a{-k})"  # noqa: E731
    lines = [
        f"a{k}' = {k * k}*a{k} + {k}*i*("
        + " + ".join(f"{mode(p)}*{mode(k - p)}" for p in range(k - 21, 22) if p and p != k)
        + ")"
        for k in modes
    ]
    assert discover(lines, complex=[f"a{k}" for k in modes]).name == "O(2)"


def test_conserved_totals_join_no_clusters():
    patches = "f[i] = S[i]*(I[i] + mean(I[j])); S[i]' = -f[i]; I[i]' = f[i] - I[i]; R[i]' = I[i]"
    result = discover(patches, indices={"i": 6})
    assert [{name[0] for name in cluster} for cluster in result.clusters] == [{"S"}, {"I"}, {"R"}]
    assert "Finite group S6 of order 720" in str(result)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("second", "name"),
    [("(1 + 3i)*w - |w|^2*w - 2*|z|^2*w", "T^2"), ("(1 + i)*w - |w|^2*w - 3*|z|^2*w", "T^2 : C2")],
)
def test_tori(second, name):
    first = "(1 + i)*z - |z|^2*z - 3*|w|^2*z"
    result = discover(f"z' = {first}; w' = {second}", complex="z,w")
    assert result.name == name


@pytest.mark.thorough
def test_a_name_determines_the_order():
    cell = "x[i]' = x[i]*y[i]; y[i]' = x[i]^2 + sum(y[j])"
    graphs = nx.complete_graph(5), nx.petersen_graph()
    assert [discover(cell, graph=graph).name for graph in graphs] == ["C2 wr S5", "C2^10 : S5"]


@pytest.mark.thorough
def test_dense_maps_of_a_linear_field_do_not_flood_the_screen():
    rates = np.random.default_rng(0).uniform(0.1, 9, 13).round(3)
    chain = [f"s{k}' = {rates[k - 1]}*s{(k - 1) % 13} - {rates[k]}*s{k}" for k in range(13)]
    text = str(discover(chain))
    assert "The field is linear" in text
    assert text.count("\n") < 40
