"""Patterns of networks with thresholds, and of those whose group is too large to list."""

from math import factorial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy.utilities.iterables import multiset_partitions

from equiseek import patterns

LINKS = st.sets(
    st.tuples(st.integers(0, 4), st.integers(0, 4)).filter(lambda k: k[0] != k[1]), min_size=3
)
SYNAPSES = ["max(u[j]/U - 7, 0)", "heaviside(u[j]/U - 40)", "1/(1 + exp(-5*(u[j]/U - 30)))"]


def is_balanced(clusters, inputs):
    counts = np.transpose([inputs[:, each].sum(axis=1) for each in clusters])
    return all((counts[each] == counts[each[0]]).all() for each in clusters)


@pytest.mark.slow
@settings(max_examples=8)
@given(LINKS, st.sampled_from(SYNAPSES), st.sampled_from([1e-3, 1, 1e3]))
def test_every_pattern_is_balanced_and_the_first_is_the_coarsest(links, synapse, unit):
    inputs = np.zeros((5, 5))
    inputs[tuple(zip(*links, strict=True))] = 1
    text = f"u[i]' = U*(1 + (u[i]/U)^2 - (u[i]/U)^3 + sum({synapse}))"
    found = patterns(text, graph=inputs, parameters={"U": unit}, affine=False)
    assert all(is_balanced(each.clusters, inputs) and each.proved for each in found)
    balanced = [each for each in multiset_partitions(5) if is_balanced(each, inputs)]
    assert found[0].clusters == min(balanced, key=len)
    assert sum(each.copies for each in found) == len(balanced)


def test_a_huge_group_gives_its_coarsest_pattern_and_its_orbits():
    links = [(0, 1), (1, 0), *((0, k) for k in range(2, 14))]
    found = patterns("u[i]' = u[i]^2 - u[i]^3 + 1 + sum(tanh(u[j]))", graph=links, directed=True)
    assert [(each.dimension, each.by_symmetry) for each in (found[0], found[-1])] == [
        (1, False),
        (14, True),
    ]
    assert not found.complete
    orbits = next(each for each in found if each.by_symmetry)
    assert orbits.clusters == [[0], [1], list(range(2, 14))]
    assert orbits.blocks().sizes == [3, 11]
    assert found[0].equations == "u_0' = -u_0^3 + u_0^2 + tanh(u_0) + 1"
    assert found.of([2] + [1] * 13).clusters == [[0], list(range(1, 14))]


@pytest.mark.parametrize(("cell", "signs"), [("u[i]^2 - u[i]^3", 1), ("u[i] - u[i]^3", 2)])
def test_cells_that_are_all_alike(cell, signs):
    found = patterns(f"m = mean(u[j]); u[i]' = {cell} + m", indices={"i": 12})
    assert (found.group.order, found.group.complete) == (signs * factorial(12), True)
    assert (found[0].dimension, found[0].order) == (1, factorial(12))
    halves = {min(map(len, each.clusters)): each for each in found if each.dimension == 2}
    assert sum(each.copies for each in halves.values()) == 2**11 - 1
    assert halves[5].order == factorial(5) * factorial(7)
    assert halves[5].blocks().sizes == [2, 4, 6]
    assert found.of([1, 2, 3] * 4).order == factorial(4) ** 3


def test_cells_that_each_change_sign():
    found = patterns("m = mean(u[j]^2); u[i]' = u[i] - u[i]^3 + m*u[i]", indices={"i": 8})
    assert (found[0].dimension, found[0].order, found[0].copies) == (1, factorial(8), 2**7)


def test_a_cell_is_not_renamed_to_a_parameter():
    found = patterns("x[i]' = x[i]^2 + x[i+1]*x_0", indices={"i": 2}, parameters={"x_0": "any"})
    assert found[0].equations == "x_0_' = x_0*x_0_ + x_0_^2"


def test_cells_with_two_indices_can_be_read():
    text = "u[i,j]' = 1 + u[i,j]^2 + u[i+1,j] + 2*u[i,j+1]"
    assert patterns(text, indices={"i": 2, "j": 2})[0].state == "{(0,0), (0,1), (1,0), (1,1)}"


def test_a_network_with_too_many_classes_gets_its_coarsest_ones(monkeypatch):
    monkeypatch.setattr("equiseek.isotropy.listing.NETWORK_WORK", 100)
    found = patterns("u[i]' = u[i]^2 + 1 + sum(tanh(u[j]))", graph=[(0, k) for k in range(1, 5)])
    assert (found[0].clusters, found.complete) == ([[0], [1, 2, 3, 4]], False)
