"""Patterns against known counts, against brute force, and against the flow itself."""

import json
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from sympy.utilities.iterables import multiset_partitions
from typer.testing import CliRunner

from conftest import model_of, trajectories
from equiseek import InputError, discover, patterns
from equiseek.cli import app

CELL = "u[i]' = u[i]^2 - u[i]^3 + sum(u[j] - u[i])"
PAIRS = list(combinations(range(5), 2))
PETERSEN = [(a, b) for a, b in combinations(range(10), 2) if not {*PAIRS[a]} & {*PAIRS[b]}]
LORENZ = "x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z"
CUBE = "; ".join(f"{v}' = {v} - {v}^3 - {v}*(x^2 + y^2 + z^2)/4" for v in "xyz")
OSCILLATORS = "x[i]'' = (1 - x[i]^2)*x[i]' - x[i] + 0.2*(x[i+1] + x[i-1] - 2*x[i])"
# The source, its keywords, and the numbers of classes and of subspaces.
SYSTEMS = {
    "Lorenz": (LORENZ, {}, 2, 2),
    "Thomas": ("x' = sin(y) - 0.2x; y' = sin(z) - 0.2y; z' = sin(x) - 0.2z", {}, 3, 3),
    "cube": (CUBE, {}, 7, 24),
    "triangle": ("x' = x + x^2 - y^2; y' = y - 2*x*y", {}, 3, 5),
    "off centre": ("x' = (x - 1)*y - x + 1; y' = (x - 1)^2 - y^3", {"affine": True}, 2, 2),
    "ring": (CELL, {"graph": [(k, (k + 1) % 6) for k in range(6)]}, 7, 13),
    "all to all": (CELL, {"graph": PAIRS}, 7, 52),
    "star": (CELL, {"graph": [(0, k) for k in range(1, 5)]}, 6, 16),
    "Petersen": (CELL, {"graph": PETERSEN}, 11, 93),
}


@cache
def listed(name):
    source, keywords, *_ = SYSTEMS[name]
    options = {key: value for key, value in keywords.items() if key != "affine"}
    return patterns(source, **keywords), model_of(source, **options).field


def rates(field):
    return lambda _, state: field.value(state[None])[0]


def printed(*arguments):
    done = CliRunner().invoke(app, ["patterns", *map(str, arguments)], catch_exceptions=False)
    return done.stdout


@pytest.mark.parametrize("name", SYSTEMS)
def test_known_counts(name):
    found, _ = listed(name)
    assert (len(found), sum(each.copies for each in found)) == SYSTEMS[name][2:]
    assert found.complete
    assert len(found.describe().splitlines()) <= 24


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_flow_stays_on_each_pattern_and_follows_its_equations(name):
    (found, field), rng = listed(name), np.random.default_rng(0)
    for pattern in found:
        free = rng.uniform(-1, 1, pattern.dimension)
        state = pattern.point + pattern.basis @ free
        rate = rates(field)(0, state)
        assert np.allclose(pattern.basis @ np.linalg.pinv(pattern.basis) @ rate, rate, atol=1e-12)
        assert found.of(state) is pattern
        if pattern.dimension:
            own = model_of(str(pattern.equations)).field
            whole, part = (
                solve_ivp(rates(each), (0, 0.3), start, rtol=1e-10, atol=1e-12).y[:, -1]
                for each, start in ((field, state), (own, free))
            )
            assert np.allclose(pattern.point + pattern.basis @ part, whole, atol=1e-6)


@pytest.mark.parametrize("name", ["cube", "ring", "star", "off centre"])
def test_the_blocks_have_the_jacobians_eigenvalues(name):
    (found, field), rng = listed(name), np.random.default_rng(1)
    for pattern in found:
        state = pattern.point + pattern.basis @ rng.normal(size=pattern.dimension)
        of_blocks = np.concatenate([*map(np.linalg.eigvals, pattern.blocks().at(state))])
        assert np.allclose(np.poly(of_blocks), np.poly(field.jacobian(state[None])[0]))


def test_full_synchrony_of_a_ring_has_its_fourier_modes_across_it():
    blocks = listed("ring")[0][0].blocks()
    assert (blocks.sizes, blocks.labels) == ([1, 1, 2, 2], ["along", *["across"] * 3])
    growth = sorted(each[0, 0] for each in blocks.at(np.zeros(6)))
    assert np.allclose(growth, [-4, -3, -1, 0])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_synchrony_against_every_partition(seed):
    rng = np.random.default_rng(seed)
    links = np.triu(rng.random((6, 6)) < 0.45, 1) | np.eye(6, k=1, dtype=bool)
    links = 1.0 * (links | links.T)
    laplacian, balanced = links - np.diag(links.sum(axis=1)), 0
    for clusters in multiset_partitions(range(6)):
        members = np.array([np.isin(range(6), each) for each in clusters], float).T
        balanced += np.linalg.matrix_rank(np.c_[members, laplacian @ members]) == len(clusters)
    assert sum(each.copies for each in patterns(CELL, graph=links)) == balanced


def test_a_star_synchronises_wholly_by_no_symmetry():
    first, *rest = listed("star")[0]
    assert (first.clusters, first.by_symmetry) == ([[0, 1, 2, 3, 4]], False)
    assert all(each.by_symmetry for each in rest)


def test_states_are_written_as_a_person_would():
    lines = {each.state for each in listed("cube")[0] if each.is_axial}
    assert lines == {"(x, 0, 0)", "(x, x, 0)", "(x, x, x)"}


def test_a_state_lies_in_a_pattern_to_a_tolerance():
    found = listed("cube")[0]
    assert found.of([0, -1.001, 1]).dimension == 2
    assert found.of([0, -1.001, 1], tolerance=0.01).state == "(x, x, 0)"


@pytest.mark.slow
def test_a_ring_with_a_sign_and_a_large_ring():
    assert len(patterns(OSCILLATORS, indices={"i": 6})) == 15
    ring = patterns("u[i]' = u[i]^2 + u[i+1] + u[i-1]", indices={"i": 30})
    assert sum(each.by_symmetry for each in ring) > len(ring) / 2
    assert ring.of(np.tile([1, 2, 4], 10)).dimension == 3


@pytest.mark.slow
def test_a_stored_answer_gives_the_list_without_equations(tmp_path):
    states = trajectories({"x": "x*y - x", "y": "1 - x^2 - 0.5*y"})
    discover(states, dt=0.04).save(tmp_path / "group.json")
    line, plane = patterns(tmp_path / "group.json")
    assert (line.dimension, plane.dimension, line.equations) == (1, 2, None)
    assert np.allclose(line.basis.T, [0, 1], atol=0.03)


@pytest.mark.parametrize(
    ("source", "keywords", "message"),
    [
        ("x' = x - x*(x^2 + y^2); y' = y - y*(x^2 + y^2)", {}, "(?s)continuous.*fixed_subspace"),
        ({x: f"{x} - {x}^3" for x in "abcdfghjk"}, {}, "(?s)up to order.*fixed_subspace"),
    ],
)
def test_a_refusal_says_what_can_be_asked(source, keywords, message):
    with pytest.raises(InputError, match=message):
        patterns(source, **keywords)


@pytest.mark.slow
def test_the_command(tmp_path):
    listing = json.loads(printed("-e", LORENZ, "--json"))
    assert [(each["dimension"], each["order"]) for each in listing["patterns"]] == [(1, 2), (3, 1)]
    assert "z' = -8*z/3" in printed("-e", LORENZ, "--state", "0,0,5")
    assert r"\dot{z}" in printed("-e", LORENZ, "--pattern", 0, "--latex")
    assert r"\begin{tabular}" in printed("-e", LORENZ, "--latex", "--plot", tmp_path / "a.png")
    assert (tmp_path / "a.png").stat().st_size > 5000
