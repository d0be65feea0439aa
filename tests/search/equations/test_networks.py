"""Large and very symmetric systems, and the proofs that their groups are complete."""

import math
import re
import signal
import subprocess

import networkx as nx
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from conftest import ROOT, command, untraceable
from equiseek import InputError, Result, discover
from equiseek.answers import result as result_module
from equiseek.dynamics.building import build_system
from equiseek.groups import structure as structure_names
from equiseek.groups.permutations import PermutationGroup
from equiseek.models.definitions import Definitions
from equiseek.search.equations.text import structure
from equiseek.search.equations.text.canonical import Canonical
from equiseek.search.equations.text.exact import separable
from equiseek.search.equations.text.exact.counting import upper_bound
from equiseek.search.equations.text.graph import _Drawing
from equiseek.search.equations.text.relabellings import Relabellings
from studies.commands import NETWORKS, measure, time_against_cells

NAGUMO = "u[i]' = u[i]*(1 - u[i])*(u[i] - 0.3) + 0.2*sum(u[j] - u[i])"
LORENZ_CELLS = (
    "x[i]' = 10*(y[i] - x[i]); y[i]' = x[i]*(28 - z[i]) - y[i];"
    "z[i]' = x[i]*y[i] - 8/3*z[i] + (z[i+1] + z[i-1] - 2*z[i])/2"
)
HENON_HEILES = {"x": "p", "y": "q", "p": "-x - 2*x*y", "q": "-y - x^2 + y^2"}
REACTORS = {
    f"{name}{k}": side.replace("#", str(k)).replace("@", str(1 - k))
    for k in (0, 1)
    for name, side in {
        "X": "0.08*Y# - 1.6e9*X#*Y# + 480*X# - 8e7*X#^2 + 0.01*(X@ - X#)",
        "Y": "-0.08*Y# - 1.6e9*X#*Y# + 0.01*Z#",
        "Z": "960*X# - 0.02*Z#",
    }.items()
}
KNOWN = [
    (HENON_HEILES, 6),
    (REACTORS, 2),
    ({"x": "sin(y) - x/5", "y": "sin(z) - y/5", "z": "sin(x) - z/5"}, 6),
    ({"a": "9/(1 + c^3) - a", "b": "9/(1 + a^3) - b", "c": "9/(1 + b^3) - c"}, 3),
    ({"u": "-2*v*w", "v": "5/3*w*u", "w": "-u*v/7"}, 8),
    ({"x": "y", "y": "x - x^3 - 0.3*y + 0.1*x*y"}, 1),
    ({"x": "y", "y": "-x - abs(y)*y - tanh(3*x)"}, 2),
    ({f"u{k}": f"u{k}^2 - u{k}^3 + u0 + u1 + u2 + u3" for k in range(4)}, 24),
]


def assert_generators_hold(result, field):
    states = np.random.default_rng(0).uniform(0.1, 0.4, (3, len(result.variables)))
    for element in (result.elements[k] for k in result.generators):
        np.testing.assert_allclose(
            field(element(states)), element(field(states)) - element.offset, atol=1e-12
        )


@pytest.mark.thorough
@settings(max_examples=16)
@given(st.sampled_from(KNOWN), st.integers(0, 10**6))
def test_neither_units_nor_the_order_of_equations_matter(known, seed):
    (equations, order), rng = known, np.random.default_rng(seed)
    system = build_system(equations)
    units = [sympy.Rational(f"{10 ** rng.uniform(-9, 9):.3e}") for _ in system.symbols]
    swaps = {x: unit * x for x, unit in zip(system.symbols, units, strict=True)}
    rescaled = {
        system.symbols[k]: system.rhs[k].xreplace(swaps) / units[k]
        for k in rng.permutation(len(units))
    }
    result = discover(rescaled)
    assert (result.verdict, result.order) == ("finite", order)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("graph", "name", "order", "clusters"),
    [
        (nx.complete_graph(12), "S12", math.factorial(12), 1),
        (nx.Graph(nx.karate_club_graph().edges), "S5 x C2 x C2", 480, 27),
        (nx.cycle_graph(300), "D300", 600, 1),
        (nx.star_graph(60), "S60", math.factorial(60), 2),
        (nx.complete_bipartite_graph(6, 6), "S6 wr C2", 2 * 720**2, 1),
        (nx.cycle_graph(7, nx.DiGraph), "C7", 7, 1),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_network_has_its_graphs_group(graph, name, order, clusters):
    result = discover(NAGUMO, graph=graph)
    assert (result.name, result.order, len(result.clusters)) == (name, order, clusters)
    assert result.complete
    assert "Proved complete" in str(result)
    links = nx.to_numpy_array(graph, sorted(graph))
    assert_generators_hold(
        result, lambda u: u * (1 - u) * (u - 0.3) + 0.2 * (u @ links - u * links.sum(axis=0))
    )


@pytest.mark.slow
def test_a_group_too_large_to_list(tmp_path, monkeypatch):
    result = discover(LORENZ_CELLS, indices={"i": 20})
    assert (result.name, result.order) == ("C2 wr D20", 2**20 * 40)
    assert len(result.elements) == len(result.generators) + 1
    assert not result.complete
    assert "among the maps sought" in str(result)
    signs = np.ones(60)
    signs[[9, 10]] = -1
    assert np.diag(signs) in result
    signs[10] = 1
    assert np.diag(signs) not in result
    for limit in (10**9, 0):  # with matrices, and without
        monkeypatch.setattr(result_module, "MOST_WRITTEN", limit)
        result.save(tmp_path / "group.json")
        assert str(Result.load(tmp_path / "group.json")) == str(result)


def test_a_large_system_does_not_hide_a_continuous_symmetry():
    cell = "x[i]' = x[i] - y[i] - r[i]*x[i] + x[i+1]; y[i]' = x[i] + y[i] - r[i]*y[i] + y[i+1]"
    ring = discover(f"{cell}; r[i] = x[i]^2 + y[i]^2", indices={"i": 30})
    assert (ring.verdict, ring.lie_dimension) == ("continuous", 1)
    epidemic = "s[i]' = -s[i]*(n[i] + n[i+1]); n[i]' = s[i]*(n[i] + n[i+1]) - n[i]; r' = sum(n[j])"
    assert discover(epidemic, indices={"i": 25}).verdict == "continuous"


@pytest.mark.thorough
def test_a_symmetry_beyond_the_relabellings_of_a_large_group():
    result = discover("p[i]' = 1 + 0.3*sum(sin(p[j] - p[i]))", indices={"i": 9})
    assert (result.name, result.order) == ("S9 x C2", 2 * math.factorial(9))
    assert 2 / 9 - np.eye(9) in result
    assert -np.eye(9) not in result


@pytest.mark.thorough
def test_maps_that_are_no_relabelling_in_more_than_40_variables():
    assert discover(
        "p[i]' = 1 + sum(sin(p[j] - p[i]))", indices={"i": 41}
    ).order == 2 * math.factorial(41)
    triangles = "x[i]' = x[i]^2 - y[i]^2 + x[i+1] + x[i-1]; y[i]' = -2*x[i]*y[i] + y[i+1] + y[i-1]"
    assert discover(triangles, indices={"i": 21}).order == 6 * 42


def test_a_network_about_another_centre():
    result = discover(NAGUMO.replace("0.3", "0.5"), graph=nx.cycle_graph(50), affine=True)
    assert (result.order, result.complete) == (200, True)
    assert result.centre == pytest.approx([0.5] * 50)


@pytest.mark.parametrize(("equations", "order"), [*KNOWN[:5], KNOWN[7]])
def test_the_prover_refuses_a_proper_subgroup(equations, order):
    form = Canonical(build_system(equations))
    assert upper_bound(form, False, np.ones(form.n), known_order=1).bound == order


def test_the_count_supplies_the_missing_elements(monkeypatch):
    def none(form, balance, centre):
        return Relabellings(np.empty((0, 8), np.int32), 1, np.ones(4), centre)

    monkeypatch.setattr(structure, "relabellings_of", none)
    monkeypatch.setattr(
        "equiseek.search.equations.descent.rounds.Descent.among_all_maps", lambda *_: None
    )
    result = discover(HENON_HEILES)
    assert (result.name, result.complete) == ("D3", True)
    monkeypatch.setattr("equiseek.search.equations.search.FINDERS", ())
    assert not discover(HENON_HEILES).complete


def test_complex_solutions_are_not_counted():
    result = discover("x' = x - x^5; y' = -y + x^2 + y^2")  # i would do as well as -1 in the first
    assert (result.order, result.complete) == (2, True)
    assert discover("x' = x^4").complete


def test_no_proof_is_claimed_where_the_field_is_not_smooth():
    result = discover("x' = y; y' = -x - abs(y)*y")
    assert (result.order, result.complete) == (2, False)
    assert "evidence" in result.notes[-1]


def test_the_order_of_a_permutation_group():
    cube = [[2, 3, 4, 5, 0, 1], [1, 0, 2, 3, 4, 5], [2, 3, 0, 1, 4, 5]]
    assert PermutationGroup(np.array(cube)).order == 48
    swaps = [np.r_[:k, k + 1, k + 2, k, k + 3 : 30] for k in range(28)]
    group = PermutationGroup(np.array(swaps))
    assert group.order == math.factorial(30) // 2
    assert np.r_[1, 0, 2:30] not in group
    assert np.r_[1, 0, 3, 2, 4:30] in group


def test_a_python_function_gets_its_relabellings():
    def ring(x):
        return x - x**3 + 0.3 * (np.roll(x, 1, axis=0) + np.roll(x, -1, axis=0))

    result = discover(untraceable(ring), dimension=100)
    assert result.order == 400
    assert_generators_hold(result, lambda states: ring(states.T).T)
    # At equal states these look alike, but the second is no symmetry.
    uneven = discover(
        lambda x: -x + x**2 + np.r_[(x[1] - x[2]) ** 2 * (x[3] - x[4]) ** 3, np.zeros(44)],
        dimension=45,
    )
    assert_generators_hold(
        uneven,
        lambda s: (
            -s
            + s**2
            + np.c_[(s[:, 1] - s[:, 2]) ** 2 * (s[:, 3] - s[:, 4]) ** 3, np.zeros((3, 44))]
        ),
    )


@pytest.mark.slow
def test_careless_functions():
    output = np.empty(2)

    def reusing(state):
        output[:] = state[1], state[0] - state[0] ** 3 - 0.3 * state[1]
        return output

    assert discover(reusing, dimension=2).order == 2
    for narrow in (lambda s: reusing(s).astype("f4"), lambda s: 0.3 * reusing(s.astype("f4"))):
        with pytest.raises(InputError, match="float32"):
            discover(narrow, dimension=2)


@pytest.mark.slow
def test_long_work_shows_progress_and_can_be_stopped():
    chain = "q[i]' = p[i]; p[i]' = sin(q[i+1] - q[i]) - sin(q[i] - q[i-1]) - q[i]*(1 + i/9)"
    impatient = "from equiseek import cli; import equiseek.runtime.progress as p;"
    # A shell starts a background job with SIGINT ignored.
    impatient += "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
    impatient += "p.QUIET_SECONDS = 0.05; cli.main()"
    line = command("python", "-c", impatient, "discover", "-e", chain, "--index", "i=20")
    with subprocess.Popen(
        line, stderr=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        assert re.match("Searching|Found|Expanding", process.stderr.readline())
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130


@pytest.mark.thorough
def test_the_examples_and_the_benchmark():
    assert discover(ROOT / "examples/network.yaml").name == "S5"
    assert discover(ROOT / "examples/lorenz96.yaml", indices={"i": 45}).name == "C45"
    table = time_against_cells([44])
    assert table["Answer"][1] == "Finite group D22 of order 44"
    assert (table["MB"] > 30).all()


@pytest.mark.slow
def test_a_commands_memory_leaves_out_that_of_the_measuring_process():
    ballast = np.ones(80_000_000)
    found = measure("-e", "x' = x - x^3")
    assert found["Answer"] == "Finite group C2 of order 2"
    assert 20 < found["MB"] < ballast.nbytes / 2e6


@pytest.mark.slow
@pytest.mark.parametrize(
    "equations",
    ["u[i]' = -u[i]^3 + sum(u[j] - u[i])", "u[i]' = m - u[i]^3; m = mean(u[j])"],
    ids=["sum in each cell", "shared mean"],
)
def test_too_many_cells_coupled_all_to_all_are_refused_before_they_are_read(equations, monkeypatch):
    cells_read, evaluate = set(), Definitions.evaluate

    def watched(scope, source, where, bound=None):
        cells_read.update((bound or {}).values())
        assert len(cells_read) < 5
        return evaluate(scope, source, where, bound)

    monkeypatch.setattr(Definitions, "evaluate", watched)
    with pytest.raises(InputError, match="fewer cells"):
        discover(equations, indices={"i": 1500})


def test_a_definition_that_all_cells_share_is_paid_for_once():
    long_constant = " + ".join(["0.001"] * 1000)
    result = discover(f"u[i]' = u[i+1] - k*u[i]^2; k = {long_constant}", indices={"i": 400})
    assert result.name == "C400"


@pytest.mark.slow
def test_a_dense_network_beyond_the_proof_keeps_its_group(monkeypatch):
    monkeypatch.setattr(separable, "MOST_LINKS", 1000)
    result = discover("u[i]' = u[i] - u[i]^3 + m; m = mean(u[j])", indices={"i": 42})
    assert result.order == 2 * math.factorial(42)
    assert not result.complete


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equations", "given", "name"),
    [
        ("u[i]' = u[i+1] + u[i-1] - u[i]^3", {"indices": {"i": 400}}, "D400 x C2"),
        ("u[i]' = u[i+1] - u[i]^3", {"indices": {"i": 800}}, "C800 x C2"),
        ("u[i]' = sum(u[j] - u[i]) - u[i]^3", {"graph": nx.star_graph(160)}, "S160 x C2"),
    ],
)
def test_a_large_odd_network_is_named_with_its_change_of_sign(equations, given, name):
    assert discover(equations, **given).name == name


def test_a_central_element_that_the_others_generate_is_no_factor():
    turn = np.roll(np.arange(2000), 1)
    half_turn, mirror = np.roll(np.arange(2000), 1000), -np.arange(2000) % 2000
    assert structure_names._with_central_swap(PermutationGroup([turn, half_turn, mirror])) is None


@pytest.mark.slow
def test_a_motion_of_many_cells_is_written_in_a_few_lines():
    result = discover("a[i]' = sin(a[i+1] - a[i])", indices={"i": 120}, affine=True)
    assert "da[3] = 1, ...114 more..., da[118] = 1" in " ".join(str(result).split())


def test_a_graph_is_drawn_in_balanced_units_only_if_they_liken_terms(monkeypatch):
    searches, whole = [], _Drawing.whole
    monkeypatch.setattr(_Drawing, "whole", lambda drawing: searches.append(1) or whole(drawing))
    assert discover(NETWORKS["FitzHugh-Nagumo ring"], indices={"i": 21}, affine=False).name == "D21"
    assert len(searches) == 1
    # The first cell is held in units half as large.
    lopsided = "u[i]' = u[i+1] - u[i]^2; u[0]' = 2*u[1] - u[0]^2/2; u[44]' = u[0]/2 - u[44]^2"
    assert discover(lopsided, indices={"i": 45}, affine=False).name == "C45"
    assert len(searches) == 3


def test_a_large_ring_keeps_a_sign_that_rounding_hides():
    ring = "f(x) = 2/(1 + exp(-x)) - 1; u[i]' = -u[i] + f(3u[i+1])"
    assert discover(ring, indices={"i": 60}).order == 120
