"""What a result's methods give. The examples in docs/uses.md are run as they stand."""

import doctest

import numpy as np
import pytest

from conftest import DOUBLE_WELL, ROOT, model_of, trajectories
from equiseek import InputError, discover

PETERSEN = str(ROOT / "examples/petersen.txt")
CELL = "u[i]' = u[i]^2 - u[i]^3 + sum(u[j] - u[i])"
RING = "u[i]' = u[i]^2 - u[i]^3 + u[i+1] + u[i-1]"
SKEWED = (
    "a = x - 2*y; b = y/1000; f = a^2 - a^3 + b; g = b^2 - b^3 + a; x' = f + 2000*g; y' = 1000*g"
)


def test_the_manual():
    outcome = doctest.testfile(
        str(ROOT / "docs/uses.md"), module_relative=False, optionflags=doctest.NORMALIZE_WHITESPACE
    )
    assert outcome.failed == 0 < outcome.attempted


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equations", "options", "sizes"),
    [
        (RING, {"indices": {"i": 6}}, [1, 1, 2, 2]),
        (RING, {"indices": {"i": 101}}, [1] + [2] * 50),
        (RING.replace("u[i-1]", "2*u[i-1]"), {"indices": {"i": 5}}, [1, 2, 2]),
        (CELL, {"graph": PETERSEN}, [1, 4, 5]),
        (f"{CELL} - w[i]; w[i]' = u[i] + 1", {"graph": PETERSEN}, [2, 8, 10]),
        (CELL, {"indices": {"i": 14}}, [1, 13]),
        (SKEWED, {}, [1, 1]),
        ("r = x^2 + y^2; x' = x*(z - r) - y; y' = y*(z - r) + x; z' = 1 - z^2 - r", {}, [1, 2]),
    ],
)
def test_the_block_basis(equations, options, sizes):
    result, field = discover(equations, **options), model_of(equations, **options).field
    basis, found = result.block_basis()
    assert found == sizes
    point, directions = result.fixed_subspace()
    state = point + directions @ np.random.default_rng(0).normal(size=directions.shape[1])
    blocks = np.linalg.solve(basis, field.jacobian(state[None])[0] @ basis)
    labels = np.repeat(np.arange(len(sizes)), sizes)
    assert np.abs(blocks[labels != labels[:, None]]).max() < 1e-8 * np.abs(blocks).max()
    for element in result.elements:
        turned = np.linalg.solve(basis, element.matrix @ basis)
        np.testing.assert_allclose(turned @ turned.T, np.eye(len(basis)), atol=1e-8)


def test_a_fixed_subspace_is_never_left():
    result = discover("x' = y; y' = (x - 3) - (x - 3)^3 - y; z' = (x - 3)^2 - z^2", affine=True)
    point, directions = result.fixed_subspace(result.elements[1])
    np.testing.assert_allclose(point, [3, 0, 0], atol=1e-12)
    np.testing.assert_allclose(np.abs(directions), [[0], [0], [1]], atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("recorded", [False, True])
def test_images_averages_and_polynomials_about_a_centre(recorded):
    shifted = {"x": "y", "y": "(x - 3) - (x - 3)^3 - 0.3*y"}
    source = trajectories(DOUBLE_WELL, noise=0.01) + np.array([3, 0]) if recorded else shifted
    result, states = discover(source, affine=True), np.array([[4.0, 1], [2.5, 0.2]])
    mirror = result.elements[1]
    np.testing.assert_allclose(result.images(states)[1], [[2, -1], [3.5, -0.2]], atol=0.01)
    np.testing.assert_allclose(result.images(states, rates=True)[1], -states, atol=0.01)
    averaged = result.symmetrise(lambda s: np.exp(s))
    np.testing.assert_allclose(averaged(mirror(states)), averaged(states) @ mirror.matrix.T)
    basis, powers = result.equivariant_polynomials(3)
    assert len(basis) == 12  # two linear and four cubic terms about the centre, in each equation

    def fields(points):
        return np.prod(points[:, None] ** powers, axis=2) @ basis.mT

    np.testing.assert_allclose(fields(mirror(states)), fields(states) @ mirror.matrix.T, atol=1e-6)
    assert result.block_basis()[1] == [2]
    assert result.clusters == [[name] for name in result.variables]


def test_polynomials_of_a_rotation():
    assert len(discover(ROOT / "examples/hopf.yaml").equivariant_polynomials(5)[0]) == 6


def test_requests_that_cannot_be_served():
    huge, linear = discover(CELL, indices={"i": 14}), discover("x' = -x; y' = -2*y")
    for request, message in (
        (lambda: huge.images(np.ones(14)), "too large"),
        (lambda: huge.symmetrise(np.sin), "too large"),
        (lambda: huge.equivariant_polynomials(9), "lower degree"),
        (lambda: huge.images(np.ones(3)), "shape"),
        (lambda: linear.images(np.ones(2)), "finite group"),
        (linear.block_basis, "no metric"),
        (discover(np.ones((9, 2)).cumsum(0) ** [2, 0.5] % 3).block_basis, "inconclusive"),
    ):
        with pytest.raises(InputError, match=message):
            request()


def test_elements_multiply_and_invert():
    result = discover("x' = x(1-x)(2y-1); y' = -y(1-y)(2x-1)", affine=True)
    turn, state = result.elements[result.generators[0]], np.array([0.2, 0.7])
    assert np.allclose((turn @ turn)(state), 1 - state)
    assert np.allclose(turn.inverse()(turn(state)), state)
    assert turn @ turn in result and turn.inverse().proved


def test_a_fixed_subspace_takes_a_matrix_and_refuses_text():
    result = discover(DOUBLE_WELL)
    assert abs(result.fixed_subspace(np.diag([1, -1]))[1].T).tolist() == [[1, 0]]
    with pytest.raises(InputError, match="or a matrix of shape"):
        result.fixed_subspace("x -> -x")
