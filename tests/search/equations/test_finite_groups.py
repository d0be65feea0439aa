import json
import subprocess
import sys

import numpy as np
import pytest
import sympy
from hypothesis import example, given, settings
from hypothesis import strategies as st

from conftest import DOUBLE_WELL, ROOT, assert_same_set, matrices_of, run, untraceable
from equiseek import InputError, Result, discover
from equiseek.groups.closure import close
from studies.discovery import advected_ring, cubic_crystal


def rotation(order):
    c, s = np.cos(2 * np.pi / order), np.sin(2 * np.pi / order)
    return [[c, -s], [s, c]]


CYCLE = np.roll(np.eye(3), 1, axis=0)
GENERATORS = [
    [np.eye(2)],
    [rotation(3)],
    [rotation(4)],
    [rotation(3), np.diag([1, -1])],
    [np.diag([-1, -1, 1])],
    [-CYCLE],
    [CYCLE, np.diag([-1, -1, 1])],
    [np.roll(np.eye(4), 1, axis=0)],
]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("system", "name"),
    [("cubic", "C2"), ("thomas", "C6"), ("lorenz", "C2"), ("duffing", "C2 x C2")],
)
def test_the_papers_systems(config, system, name):
    entry = config["systems"][system]
    for seed in range(2):
        result = discover(entry["equations"], parameters=entry.get("parameters"), seed=seed)
        assert result.name == name
        assert all(element.proved for element in result.elements)


@pytest.mark.thorough
@settings(max_examples=6)
@given(st.sampled_from(GENERATORS), st.integers(0, 10**6))
@example(GENERATORS[6], 3063)  # its Jacobian at the origin is mostly rounding
def test_a_hidden_group_comes_back_exactly(generators, seed):
    rng, group = np.random.default_rng(seed), close(np.array(generators, dtype=float)).matrices
    n = group.shape[1]
    inner, outer = rng.normal(size=(2, 3 * n, n))
    shifts = rng.normal(size=(3 * n, 1))
    basis = 10 ** rng.uniform(-3, 3, (n, 1)) * (np.eye(n) + 0.5 * rng.normal(size=(n, n)))
    inverse = np.linalg.inv(basis)

    def field(x):
        u = inverse @ x.reshape(n, -1)
        ridges = inner @ group @ u + shifts
        averaged = (group.mT @ outer.T @ (ridges * ridges * ridges)).sum(axis=0)
        return (basis @ averaged).reshape(x.shape)

    result = discover(untraceable(field), dimension=n)
    assert result.verdict == "finite"
    assert not any(element.proved for element in result.elements)
    assert_same_set(inverse @ matrices_of(result) @ basis, group, 1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equations", "order"),
    [
        ("x' = y; y' = x - x^3 - 0.3*y + 1e-6", 1),
        ("x' = y; y' = x - x^3 - 0.3*y + 1e-6*x^2", 1),
        ("x' = y; y' = x - x^3 - 0.3*y + 1e-6*x^4", 1),
        ("x' = x - y - x*(x^2 + y^2) + 1e-6*x^3; y' = x + y - y*(x^2 + y^2) + 1e-6*y^3", 4),
        ("x' = x - 1e6*x^3; y' = y - 1e-6*y^3", 8),
        ("x' = y; y' = -y - x + 1e-9*exp(40*y)", 1),
        ("x' = y; y' = -1/x^3 - y + x", 2),
        ("x' = sqrt(y) - x; y' = sqrt(x) - y", 2),
        ("x' = y; y' = -x - abs(y)*y", 2),
        ("x' = 1 - y; y' = x - y - z; z' = 9 - z^1.5*(1 + tanh(900*(x - 1)))", 1),
        ("x' = -x*exp(-1e8*x^2); y' = -y^3", 4),
        ("q' = p/9.1e-31; p' = -1e20*q^3 - 1e14*p", 2),
        ("x' = x - 1e-40*x^3; y' = y - 1e40*y^3", 8),
        ("x' = y; y' = -x^3 - y + exp(-50*(x - 5)^2)", 1),
        (advected_ring(10), 10),
        (cubic_crystal(4), 384),
    ],
)
def test_known_orders(equations, order):
    result = discover(equations)
    assert (result.verdict, result.order, len(result.elements)) == ("finite", order, order)


@pytest.mark.parametrize(
    ("example", "name", "entry"),
    [
        ("henon_heiles", "D3", "sqrt(3)*y/2"),
        ("repressilator", "C3", "(a, b, c) -> ("),
        ("lorenz", "C2", "(-x, -y, z)"),
    ],
)
def test_examples_are_exact_and_proved(example, name, entry):
    result = discover(ROOT / "examples" / f"{example}.yaml")
    assert result.name == name
    assert entry in str(result)
    assert all(element.proved for element in result.elements)


@pytest.mark.slow
def test_mixed_axes_in_very_different_units():
    u = sympy.Matrix(sympy.symbols("u:3"))
    basis = sympy.Matrix([[3, 0, 0], [-1, 0, -1], [1, 2, 4]]) * sympy.diag(
        "1/1000", "1/10000", 10000
    )
    x = basis * u
    rates = [
        x[i] * (1 - x[i] ** 2 - x[i - 2] ** 2 * 11 / 20 - x[i - 1] ** 2 * 3 / 2) for i in range(3)
    ]
    assert discover(list(basis.inv() * sympy.Matrix(rates)), variables=list(u)).name == "A4 x C2"


def test_a_rounded_constant_is_not_guessed_at():
    equations = "x' = x - y^3; y' = y + x^3*1.0000000001; z' = x^2 + y^2 - z - z^2"
    result = discover(equations)
    assert (result.order, result.complete, len(result.approximate) > 0) == (2, True, True)
    unprovable = discover(f"{equations} + abs(z)^3")
    assert unprovable.verdict == "inconclusive"
    assert "rounding" in unprovable.reason


@pytest.mark.slow
def test_continuous_symmetry():
    result = discover(ROOT / "examples" / "hopf.yaml")
    assert (result.verdict, result.order, result.lie_dimension) == ("continuous", None, 1)
    assert result.lie_basis[0].matrix.tolist() == [[0, 1], [-1, 0]]
    assert discover("x' = -x; y' = -y").lie_dimension == 4
    assert discover(lambda state: -0.3 * state, dimension=3).lie_dimension == 9
    assert discover("S' = -0.3*S*I; I' = 0.3*S*I - 0.1*I; R' = 0.1*I").lie_dimension == 1


def test_cosines_are_recognised_and_proved():
    x, y = sympy.symbols("x y", real=True)
    real, imaginary = sympy.expand((x - sympy.I * y) ** 6).as_real_imag()
    result = discover({x: x + real, y: y + imaginary})
    assert result.name == "D7"
    assert "cos(" in json.dumps([element.exact for element in result.elements])
    assert all(element.proved for element in result.elements)


def test_an_unknown_centre():
    equations = "x' = y - 2; y' = (x - 300) - (x - 300)^3 - 0.3*(y - 2)"
    assert discover(equations).order == 1
    result = discover(equations, affine=True)
    assert result.order == 2
    assert result.centre == pytest.approx([300, 2])


@pytest.mark.slow
def test_every_way_in_gives_the_same_group(tmp_path):
    x, y = sympy.symbols("x y")
    rhs = [y, x - x**3 - 0.3 * y]
    for result in (
        discover(rhs, variables=[x, y]),
        discover({x: rhs[0], y: rhs[1]}),
        discover(lambda s: [float(s[1]), s[0] - s[0] ** 3 - 0.3 * s[1]], dimension=2),
    ):
        assert_same_set(matrices_of(result), [np.eye(2), -np.eye(2)], 0)
    result.save(tmp_path / "group.json")
    assert Result.load(tmp_path / "group.json").to_dict() == result.to_dict()
    with pytest.raises(InputError, match="dimension"):
        discover(np.sin)


@pytest.mark.slow
def test_the_command(tmp_path):
    plot = tmp_path / "plot.png"
    done = run(
        "equiseek",
        "discover",
        "-e",
        "x' = y",
        "-e",
        "y' = x - x^3 - c*y",
        "-p",
        "c=0.3",
        "--json",
        "--plot",
        plot,
    )
    assert json.loads(done.stdout)["name"] == "C2"
    assert plot.read_bytes().startswith(b"\x89PNG")
    failed = run("equiseek", "discover", "-e", "x' = k*x")
    assert failed.returncode == 2
    assert "unknown symbol 'k'" in failed.stderr
    assert "Traceback" not in failed.stderr


@pytest.mark.slow
def test_equations_need_no_library_that_is_slow_to_import():
    code = f"import sys, equiseek; equiseek.discover({DOUBLE_WELL})"
    code += "; print({'tensorflow', 'pandas', 'matplotlib', 'h5py'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
