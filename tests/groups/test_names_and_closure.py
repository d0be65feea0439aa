import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy.combinatorics import Permutation, PermutationGroup
from sympy.combinatorics.group_constructs import DirectProduct
from sympy.combinatorics.named_groups import (
    AbelianGroup,
    AlternatingGroup,
    CyclicGroup,
    DihedralGroup,
    SymmetricGroup,
)

from conftest import assert_same_set
from equiseek.groups.closure import TooLarge, close
from equiseek.groups.exact import closed_form
from equiseek.groups.matrix_group import MatrixGroup
from equiseek.groups.metric import group_metric, nearest_product_table
from equiseek.groups.naming import name_of
from equiseek.groups.projection import project


def closed(group):
    return close(np.array([np.eye(group.degree)[g.array_form] for g in group.generators]))


@pytest.mark.parametrize(
    ("group", "name"),
    [
        (CyclicGroup(1), "C1"),
        (AbelianGroup(2, 3), "C6"),
        (AbelianGroup(2, 2), "C2 x C2"),
        (AbelianGroup(4, 6, 2), "C12 x C2 x C2"),
        (SymmetricGroup(3), "D3"),
        (DihedralGroup(4), "D4"),
        (DirectProduct(SymmetricGroup(3), CyclicGroup(2)), "D6"),
        (SymmetricGroup(4), "S4"),
        (DirectProduct(AlternatingGroup(4), CyclicGroup(2)), "A4 x C2"),
        (AlternatingGroup(5), "A5"),
        (DirectProduct(DihedralGroup(3), DihedralGroup(3)), "D3 x D3"),
        (PermutationGroup(Permutation(0, 1, 2, 3, 4), Permutation(1, 2, 4, 3)), "order 20"),
    ],
)
def test_names(group, name):
    assert name_of(closed(group).table()) == name


def test_the_table_multiplies_in_the_stated_order():
    group = closed(SymmetricGroup(3))
    assert (group.matrices[group.table()] == group.matrices[:, None] @ group.matrices).all()


def test_an_infinite_group_is_refused():
    with pytest.raises(TooLarge):
        close(np.array([[[1.0, 1], [0, 1]]]), limit=100)


def test_group_metric_by_hand():
    # The products 1, 2, 2, 4 miss by 0, 0, 0, 2, and the inverses 1, 1/2 by 0, 1/2.
    assert group_metric(np.array([[[1]], [[2]]])) == 0.75
    matrices = closed(CyclicGroup(6)).matrices
    assert group_metric(matrices) == 0
    assert nearest_product_table(matrices[:4]) is None
    assert nearest_product_table(np.array([[[-1.0]]])) is None


@given(st.integers(0, 1000))
def test_projection_gives_a_nearby_exact_group(seed):
    group = closed(DihedralGroup(4))
    noisy = group.matrices + 0.01 * np.random.default_rng(seed).normal(size=group.matrices.shape)
    exact = project(noisy, group.table())
    assert group_metric(exact) < 1e-12
    assert np.abs(exact - group.matrices).max() < 0.05


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (-2, "-2"),
        (3 / 7, "3/7"),
        (-(3**0.5) / 2, "-sqrt(3)/2"),
        (np.cos(2 * np.pi / 7), "cos(2*pi/7)"),
        (2 * np.pi, "2*pi"),
        (1 + 2**0.5, "(1 + sqrt(2))"),
        (np.e, None),
    ],
)
def test_closed_forms(value, text):
    assert (closed_form(value + 1e-14, 2e-12) or [None])[0] == text


def test_axes_that_match_by_accident_do_not_blur_the_elements():
    units = np.array([1, 1.00005, 1.3])  # the first axis goes almost exactly onto the second
    turn = np.roll(np.eye(3), 1, axis=0) * units[:, None] / units
    powers = [np.linalg.matrix_power(turn, k) for k in range(3)]
    assert_same_set(MatrixGroup(turn[None], np.eye(3)).matrices(), powers, 1e-12)


@pytest.mark.parametrize("miss", [1e-6, 6e-5, 1e-4])
def test_a_basis_that_is_nearly_fixed_gives_exact_matrices(miss):
    swap, turn = np.eye(3)[[1, 0, 2]], np.eye(3)[[1, 2, 0]]
    basis = np.array([[1, 1 + miss, 0], [0.3, 0.5, 0.9], [1, 0.2, -0.4]]).T
    matrices = MatrixGroup(np.array([swap, turn]), basis).matrices()
    assert len(matrices) == 6
    assert np.abs(matrices - matrices.round()).max() < 1e-12
