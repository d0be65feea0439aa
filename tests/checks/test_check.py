"""`check` on equations: known identities, planted faults, and maps as people write them."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from conftest import ROOT, model_of, run
from equiseek import Element, InputError, check, discover
from equiseek.checks.checker import Checker
from equiseek.checks.claim import Claim

LORENZ = "x' = 10(y - x); y' = x(28 - z) - y; z' = x y - 8/3*z"
HOPF = "r = x^2 + y^2; x' = x*(1 - r) - y; y' = y*(1 - r) + x"


def turn(angle):
    return f"x -> cos({angle})*x - sin({angle})*y, y -> sin({angle})*x + cos({angle})*y"


@pytest.mark.parametrize(
    ("equations", "symmetry", "options"),
    [
        (LORENZ, "x -> -x, y -> -y", {}),
        (LORENZ, "(x, y, z) -> (-x, -y, z)", {}),
        (HOPF, turn("0.3"), {}),
        ("z' = z + conj(z)^6", "z -> exp(2*pi*i/7)*z", {"complex": "z"}),
        ("z' = z - |z|^2*z + 1", "z -> conj(z)", {"complex": "z"}),
        ("x' = y - x/sqrt(x^2 + y^2); y' = -x - y/sqrt(x^2 + y^2)", turn("pi/5"), {}),
        ("x' = -x + 1/(1 + exp(3 - 6*x))", "x -> 1 - x", {}),
        ("x' = -x + exp(6*x - 3)/(1 + exp(6*x - 3))", "x -> 1 - x", {}),
        ("x' = sin(2*y) - x; y' = 2*sin(x)*cos(x) - y", "x <-> y", {}),
        ("x' = -x^3 + tan(t)", "t -> t + pi", {}),
        ("x' = -x^3 + cos(w*t); w = 1.2", "x -> -x, t -> t + pi/w", {}),
        ("x'' = -x^3 - x'", "x -> -x", {}),
        ("x' = max(x, y) - x; y' = max(y, x) - y", "x -> 4*y, y -> 4*x", {}),
        ("x' = c*x - x^3", "x -> -x", {"parameters": {"c": "any"}}),
        ("a_l' = a_r^2; a_r' = a_l^2; b' = a_l + a_r", "*_l <-> *_r", {}),
        ("a' = b^3; b' = -a", "* -> -*", {}),
        ("a' = b^2; b' = c^2; c' = a^2", "(a b c)", {}),
        ("a' = -b^2; b' = a^2", "a <-> -b", {}),
        ("u[i]' = u[i]^2 + u[i+1] + u[i-1]", "u[i] -> u[-i]", {"indices": {"i": 60}}),
        ("u[i,j]' = u[i+1,j]*u[i,j+1]", "u[i,j] <-> u[j,i]", {"indices": {"i": 3, "j": 3}}),
        ("u[i]' = sum(u[j]^2)", "u[p] <-> u[q]", {"graph": [("p", "r"), ("q", "r")]}),
        ("x' = y; y' = -x^2", "y -> -y", {"reversing": True}),
        ("x' = y; y' = 1 - 1.4*y^2 - x", "x <-> y", {"reversing": True, "map": True}),
    ],
)
def test_true_maps_are_proved(equations, symmetry, options):
    result = check(equations, symmetry, **options)
    assert (result.outcome, result.element.proved, result.terms) == ("holds", True, [])


@pytest.mark.parametrize(
    ("equations", "symmetry", "term"),
    [
        (LORENZ, "x -> -x, y -> -y, z -> -z", "-x*z in y'"),
        ("x' = x - x^3 + 0.25*y^2; y' = -y^3", "x -> -x, y -> -y", "0.25*y^2 in x'"),
        ("x' = x^3 + 1e-30", "x -> -x", None),
        ("x' = -x*(1 + heaviside(1 - (x - 30)^2 - y^2)); y' = -2*y", "x -> -x", None),
        ("x' = -x^3 + heaviside(sin(t) - 0.5)", "t -> t + 1e-9", None),
        ("x' = -x^3 + heaviside(sin(t) - 0.5)", "t -> t + 6.2831853", None),
        ("x' = -x + exp(-1e6*(x - 50)^2)", "x -> -x", None),
        ("x' = sqrt(x)", "x -> -x", "sqrt(x) in x'"),
        ("x' = x - x^3 + max(c - 2, 0)*x^2; c = any", "x -> -x", None),
        ("x' = x - x^3 + (c > 700)*(c < 700.01)*x^2; c = any", "x -> -x", None),
        ("x' = x - x^3 + (c == 2)*x^2; c = any", "x -> -x", None),
        ("x' = x^2 - y^2; y' = -2*x*y", "x -> -x/2 - 0.866*y, y -> 0.866*x - y/2", None),
    ],
)
def test_false_maps_are_refuted_at_a_state(equations, symmetry, term):
    result = check(equations, symmetry)
    assert result.outcome == "broken"
    assert result.terms and (term is None or term in result.terms)
    assert str(result.failure).split()[0] == "At"


def test_the_state_of_a_failure_can_be_verified():
    failure = check(LORENZ, "x -> -x, y -> -y, z -> -z").failure
    x, y, z = failure.state.values()
    assert failure.variable == "y"
    assert (failure.found, failure.expected) == pytest.approx(
        (-x * (28 + z) + y, -(x * (28 - z) - y))
    )


@settings(max_examples=60)
@given(
    st.sampled_from(["sin", "cos", "tan", "tanh", "exp", "abs", "sign", "atan", "cosh", "erf"]),
    st.sampled_from(["x", "x - y", "x*y", "x + pi/3", "x^2 + y^2", "1/(1 + x^2)", "2*y + 1"]),
    st.sampled_from(["1", "x", "y", "sin(x)", "1/(2 + cos(y))", "sqrt(1 + x^2)"]),
    st.sampled_from(["x -> -x", "* -> -*", "y -> -y", "x -> x + pi", "x -> pi/3 - x", "y -> 2*y"]),
)
def test_the_outcome_agrees_with_numpy(function, argument, factor, symmetry):
    equations = f"x' = {factor}*{function}({argument}); y' = -y"
    result, field = check(equations, symmetry), model_of(equations).field.value
    states = np.random.default_rng(0).normal(size=(200, 2))
    holds = np.allclose(field(result.element(states)), field(states) @ result.element.matrix.T)
    assert result.outcome == ("holds" if holds else "broken")


def test_a_true_map_without_a_proof_is_undecided():
    assert check("x' = -x + atan(x^2 + 1) + atan(1/(x^2 + 1)) - pi/2", "x -> -x").outcome == (
        "undecided"
    )


def test_matrices_elements_and_functions():
    c, s = np.cos(0.3), np.sin(0.3)
    rounded = check(HOPF, [[c, -s], [s, c]])
    assert (rounded.outcome, rounded.element.proved) == ("holds", False)
    assert check(HOPF, [[c, s], [s, -c]]).outcome == "broken"
    assert check(LORENZ, discover(LORENZ).elements[1]).element.proved
    assert check(lambda x: -(x**3), -np.eye(2), dimension=2).outcome == "holds"
    assert check(lambda x: 1e-5 - x**3, "x1 -> -x1", dimension=2).outcome == "broken"


@pytest.mark.parametrize(
    ("symmetry", "remedy"),
    [
        ("x -> y", "x <-> y"),
        ("q -> -q", "no variable"),
        ("x -> x^2", "not linear"),
        ("x -> k*x", "cannot read"),
        ("x = -x", "arrow"),
        ("x -> -x, x -> y", "two images"),
        ("x -> __import__('os')", "cannot read"),
        ("", "empty"),
        (np.eye(2), "3 × 3"),
    ],
)
def test_a_map_that_cannot_be_read_is_refused(symmetry, remedy):
    with pytest.raises(InputError, match=remedy):
        check(LORENZ, symmetry)


SCALING, ROTATION = np.diag([1.0, 0]), np.array([[0.0, -1], [1, 0]])


@pytest.mark.parametrize(
    ("factor", "motion", "holds"),
    [
        ("sign(x)", SCALING, True),
        ("sign(x - 1)", SCALING, False),
        ("(x - 1)/abs(x - 1)", SCALING, False),
        ("(x - 1)/sqrt((x - 1)^2)", SCALING, False),
        ("atan(x - 1) + atan(1/(x - 1))", SCALING, False),
        ("1 + heaviside(1 - (x - 30)^2 - y^2)", SCALING, False),
        ("heaviside(1 - x^2 - y^2)", ROTATION, True),
        ("max(0, 1 - x^2 - y^2)", ROTATION, True),
        ("1/sqrt(x^2 + y^2)", ROTATION, True),
        ("heaviside(y)", ROTATION, False),
        ("atan2(y, x) - atan2(-y, -x)", ROTATION, False),
    ],
)
def test_a_motion_must_follow_each_jump(factor, motion, holds):
    checker = Checker(model_of({"x": f"x*({factor})", "y": f"y*({factor})"}))
    decision = checker.decide(Claim.of(Element(motion, np.zeros(2), 0), is_infinitesimal=True))
    assert (decision.outcome, decision.proved) == ("holds" if holds else "broken", holds)


@pytest.mark.slow
def test_the_command():
    done = run("equiseek", "check", "-e", LORENZ, "--symmetry", "x <-> y", "--json")
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["format"], answer["outcome"]) == (0, 1, "broken")
    assert answer["element"]["matrix"] == [[0, 1, 0], [1, 0, 0], [0, 0, 1]]
    assert answer["variables"] == ["x", "y", "z"] and answer["terms"]


def test_the_readme_shows_real_output(monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    shown = check(ROOT / "examples/lorenz.yaml", "x -> -x, y -> -y, z -> -z")
    assert str(shown).split("\n", 1)[1] in (ROOT / "README.md").read_text()
