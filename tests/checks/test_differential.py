"""`check` against evaluation to 80 digits, and the faults that such a comparison has shown."""

from collections import Counter

import pytest
from differential import judged

from equiseek import check


@pytest.mark.slow
def test_random_equations_and_maps():
    outcomes = Counter(map(judged, range(90)))
    assert outcomes["false holds"] == outcomes["false broken"] == 0
    assert min(outcomes["holds"], outcomes["broken"]) >= 25


def test_the_judge_catches_a_prover_that_believes_everything(monkeypatch):
    monkeypatch.setattr("equiseek.checks.proof.Prover.proves", lambda *_: True)
    assert "false holds" not in map(judged, range(0, 12, 3))  # since the refuter objects
    monkeypatch.setattr("equiseek.checks.refutation.Refuter._confirmed", lambda *_: None)
    assert "false holds" in map(judged, range(0, 12, 3))


TOGGLE = "u' = 10/(1+(v/2)^2.63) - u; v' = 20/(1+u^2.63) - v"


@pytest.mark.parametrize(
    ("equations", "symmetry", "options", "outcome"),
    [
        ("x' = -x + (1/max(x,0) if x > 0 else 0)", "x -> -x", {}, "broken"),
        ("x' = -x + (1/heaviside(x) if x > 0 else 0) - 1", "x -> -x", {}, "broken"),
        ("x' = -x + 2*max(-1, min(1, x))", "x -> -x", {}, "holds"),
        ("x' = -x + 2*max(-1, min(1.000000001, x))", "x -> -x", {}, "broken"),
        ("a' = max(a, b, c); b' = max(c, a, b); c' = max(b, c, a)", "(a b c)", {}, "holds"),
        (TOGGLE, "u -> v/2, v -> 2u", {}, "holds"),
        ("z' = log(z) - z", "z -> conj(z)", {"complex": "z"}, "holds"),
        ("S' = -S*E; E' = S*E - E; R' = E", "R -> R + 1E+3", {}, "holds"),
        ("x'' = -sin(x)", "x -> -x", {"reversing": True}, "holds"),
        ("x'' = -sin(x) - x'", "x -> -x", {"reversing": True}, "broken"),
        ("x'' = -x^2 + cos(t)", "x -> x", {"reversing": True}, "holds"),
        ("x'' = sin(y-x) + cos(t); y'' = sin(x-y)", "x -> x + t, y -> y + t", {}, "holds"),
        ("x[n+1] = x[n]^3 - 0.2*x[n-1]", "x -> -x", {}, "holds"),
        ("x' = x^3 + floor(sin(1)^2 + cos(1)^2) - 1", "x -> -x", {}, "holds"),
        ("x' = x^3 + (cos(1e-200) < 1)", "x -> -x", {}, "broken"),
    ],
)
def test_exact_to_the_end(equations, symmetry, options, outcome):
    assert check(equations, symmetry, **options).outcome == outcome
