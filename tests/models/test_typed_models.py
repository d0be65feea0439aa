"""Equations as people write them, networks, and models held in Python."""

import networkx as nx
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from conftest import DOUBLE_WELL, model_of, run, trajectories
from equiseek import InputError, discover
from equiseek.dynamics.simulate import simulate
from equiseek.search.api import investigate
from equiseek.study.config import validate
from equiseek.study.plan import Plan

STATE = np.array([[0.7, -0.4]])
WELL = [-0.4, 0.7 - 0.7**3 + 0.3 * 0.4]


def rates(source, state=STATE, **options):
    return model_of(source, **options).field.value(np.array(state, float))[0]


@pytest.mark.parametrize(
    "text",
    [
        "c = 0.3; x' = y; y' = x - x^3 - c*y",
        "x' = y; y' = x - cube - c*y; cube = x*r2; r2 = x^2; c = 3*d, d = 0.1",
        "x = y; y = x - x^3 - 0.3*y",
        "f(u, k) = u - u^k  # the spring\nx' = y\ny' = f(x, 3) - 0.3*y",
        "x'' + 0.3*x' - x + x^3 = 0",
        "2*x'' = 2*x - 2*x^3 - 0.6*x'",
        "0 = x″ + 0.3x′ − x + x³",
        "ẍ + 0.3ẋ = x(1 − x²)",
        "ẋ = y; ẏ = x − x x x − 3/10 y",
        "xdot = y; y_dot = x - pow(x, 3) - 0.3*xdot",
        "dxdt = y; dydt = x - np.power(x, 3) - .3*y",
        "dx/dt = y; d/dt y = x - x.^3 - 0.3.*y",
        "d^2x/dt^2 + 0.3 dx/dt = x - x^3",
        "x'(t) = y(t); y'(t) = x(t) - x(t)^3 - 0.3*y(t); x(0) = 1",
        "x[0]' = x[1]; x[1]' = x[0] - x[0]**3 - 0.3*x[1]",
        "(x0)' = 1.000 x1\n(x1)' = 0.000 1 + 1.000 x0 + -0.300 x1 + -1.000 x0^3",
        "x' + y' = y + x - x^3 - 0.3*y; x' - y' = y - x + x^3 + 0.3*y",
        "x' = y if x > 0 else log(-x); y' = (y < 0 && x < 1 ? x : 9) - |x|⁴/x - if(1 > 2, 9, 0.3)y",
    ],
)
def test_spellings_of_one_system(text):
    assert rates(text) == pytest.approx(WELL)


def test_names_that_only_look_like_derivatives():
    assert model_of("x = xdot; xdot = -x^3").variables == ["x", "xdot"]
    assert model_of("x' = xdot; xdot' = -x^3").variables == ["x", "xdot"]
    assert rates("x' = dx/dt; y' = 1", parameters={"dx": 1, "dt": 4}) == pytest.approx([0.25, 1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x' = 1/2x", r"\.\.\./\(2\*x\) or \(\.\.\./2\)\*x"),
        ("a = 1; x' = x/a x", r"/\(a\*x\) or"),
        ("x' = x^2x", r"\^\(2\*x\) or"),
        ("x' = sin x", r"Write sin\(\.\.\.\)"),
        ("x' = sin^-1(x)", "is a function"),
        ("x' = y; z' = xz; y' = 1", r"For a product, write x\*z\."),
        ("sigma = 1; x' = sigme*x", "Did you mean 'sigma'"),
        ("x' = -x(t - 1)", "delay"),
        ("a = 2; x' = a(t)", r"a function of time, or a\*t"),
        ("a = b; b = 2*a; x' = a", "a -> b -> a is circular"),
        ("f(u) = f(u - 1); x' = f(x)", "circular"),
        ("x' = 1; dx/dt = 2", "two equations"),
        ("x' = 1; x = 2", r"x\(0\)"),
        ("x'^2 = x", "not linear"),
        ("x' = y'", "1 for x', y'"),
        ("x' = y; x^2 + y^2 = 1", "Algebraic"),
        ("x[i]' = x[i+1]", "--index i=N"),
        ("x' = floor(x)", "only for constants"),
        (
            "a0 = x;"
            + "".join(f"a{k + 1} = sin(a{k}) + cos(a{k});" for k in range(40))
            + "x' = a40",
            "expands",
        ),
        (
            "f0(u) = u;"
            + "".join(f"f{k + 1}(u) = f{k}(u) + f{k}(u);" for k in range(40))
            + "x' = f40(x)",
            "more than",
        ),
        (
            "a0 = 9;" + "".join(f"a{k + 1} = a{k}*a{k};" for k in range(40)) + "x' = a40",
            "finite|digits",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_fit_the_mistake(text, message):
    with pytest.raises(InputError, match=message):
        model_of(text)


def test_the_first_line_says_what_was_read():
    first = str(discover("b = 8/3; r2 = x^2; x' = y; y' = x*(b - r2) - c*y", parameters={"c": 0.3}))
    assert first.startswith("Read 2 variables: x, y, and 2 constants: b = 8/3, c = 0.3.\n")


@pytest.mark.thorough
def test_an_answer_for_any_value():
    cells = "x' = a*x - x^3 + y; y' = b*y - y^3 + x"
    assert discover(cells, parameters={"a": 1, "b": 1}).order == 4
    assert discover(cells, parameters={"a": "any", "b": "a"}).order == 4
    assert discover(cells, parameters={"a": "any", "b": 1}).order == 2
    # At each single value the two can be swapped after rescaling, but by no one map for all.
    scaled = discover("x' = x - a*x^3; y' = y - y^3", parameters={"a": "any"})
    assert (scaled.order, scaled.elements[1].proved) == (4, True)
    assert discover("x' = y; y' = -x - c*y", parameters={"c": "any"}).lie_dimension == 1


def test_lattices_boundaries_and_parameters_of_cells():
    sheet = "u[i,j]' = u[i,j]^2 + u[i+1,j] + u[i-1,j] + u[i,j+1] + u[i,j-1]"
    assert discover(sheet, indices={"i": 5, "j": 3}).order == 60
    chain = "u[i]' = k[i]*u[i-1]; u[0]' = 7; k[i] = i + 1; k[2] = 10"
    assert rates(chain, [[1, 2, 3, 4]], indices={"i": 4}).tolist() == [7, 2, 20, 12]
    assert rates("u[i]' = mean(u[j])", [[1, 2, 6]], indices={"i": 3}).tolist() == [3, 3, 3]


MATRIX = np.array([[0, 2, 0, 0], [0, 0, 0, 0.5], [1, 1, 0, 0], [0, 0, 3, 0]])
GRAPH_FILES = {
    "links": "1 0 2\n3 1 0.5\n0 2\n1 2\n2 3 3\n",
    "titles": "source;target;weight\r\n1;0;2\r\n3;1;0,5\r\n0;2;1\r\n1;2;1\r\n2;3;3\r\n",
    "networkx": "1 0 {'weight': 2}\n3 1 {'weight': 0.5}\n0 2 {}\n1 2 {}\n2 3 {'weight': 3}",
    "matrix": "\n".join(" ".join(map(str, row)) for row in MATRIX),
    "labelled": ",a,b,c,d\n"
    + "\n".join(f"{n},{','.join(map(str, r))}" for n, r in zip("abcd", MATRIX, strict=True)),
}


@pytest.mark.parametrize("kind", [*GRAPH_FILES, "array", "digraph"])
def test_weighted_directed_graphs(tmp_path, kind):
    (tmp_path / "graph.txt").write_text(GRAPH_FILES.get(kind, ""))
    others = {"array": MATRIX, "digraph": nx.from_numpy_array(MATRIX.T, create_using=nx.DiGraph)}
    state, graph = np.array([1.0, 10, 100, 1000]), others.get(kind, tmp_path / "graph.txt")
    found = rates("u[i]' = sum(u[j]) - degree[i]", [state], graph=graph, directed=True)
    np.testing.assert_allclose(found, MATRIX @ state - MATRIX.sum(axis=1))


@pytest.mark.parametrize(
    "text",
    [
        "weight,to,from\n2,b,a\n3,c,b",
        "Our rig,,\nSource,Target,Type,Weight\na,b,Directed,2\nb,c,Directed,3",
        ",a,b,2,\n,b,c,3,",
    ],
)
def test_links_are_read_by_their_titles(tmp_path, text):
    (tmp_path / "links.csv").write_text(text)
    state = np.array([1.0, 10, 100])
    found = rates("u[i]' = sum(u[j])", [state], graph=tmp_path / "links.csv", directed=True)
    assert np.ravel(found).tolist() == [0, 2, 30]


@pytest.mark.parametrize("line", ["c,d,", "c,d,#DIV/0!", "Total,,5", ",,-"])
def test_a_link_with_a_gap_is_refused(tmp_path, line):
    (tmp_path / "links.csv").write_text(f"from,to,weight\na,b,2\nb,c,3\n{line}")
    with pytest.raises(InputError, match=r"\(empty\).* is not a link"):
        model_of("u[i]' = sum(u[j])", graph=tmp_path / "links.csv")


def test_graph_files_with_two_readings(tmp_path):
    for text, message in (
        ("0 1 2\n1 2 1\n2 0 1", "matrix or a list"),
        ("a b 1\nb a 2", "--directed"),
    ):
        (tmp_path / "graph.txt").write_text(text)
        with pytest.raises(InputError, match=message):
            model_of("u[i]' = sum(u[j])", graph=tmp_path / "graph.txt")


@pytest.mark.slow
def test_functions_as_scipy_has_them():
    def well(t, s, c):
        return [s[1], s[0] - s[0] ** 3 - c * s[1]]

    assert rates(well, dimension=2, parameters={"c": 0.3}) == pytest.approx(WELL)
    assert rates(lambda y, t: well(t, y, 0.3), dimension=2) == pytest.approx(WELL)
    with pytest.raises(InputError, match="also needs c"):
        discover(well, dimension=2)
    driven = discover(lambda t, y: np.cos(t) - y**3, dimension=1)
    assert (driven.variables, driven.verdict, driven.components) == (["x1", "t"], "infinite", 2)


def test_sympy_equations_and_pieces():
    t, c = sympy.symbols("t c")
    x, y = sympy.Function("x")(t), sympy.Function("y")(t)
    second = sympy.Eq(x.diff(t, 2) + c * x.diff(t), x - x**3)
    assert rates(second, parameters={"c": 0.3}) == pytest.approx(WELL)
    spring = sympy.Piecewise((sympy.sqrt(-x), x < 0), (x - x**3, True))
    assert rates([sympy.Eq(x.diff(t), y), sympy.Eq(y.diff(t), spring - 0.3 * y)]) == pytest.approx(
        WELL
    )
    u = sympy.Symbol("u")
    diode = sympy.Piecewise((u + 1, u < -1), (u - 1, u > 1), (0, True))
    assert discover({u: u / 2 - diode}).order == 2


@pytest.mark.slow
def test_a_fitted_pysindy_model():
    import pysindy

    model = pysindy.SINDy(pysindy.STLSQ(0.1), pysindy.PolynomialLibrary(3))
    with pytest.raises(InputError, match="not fitted"):
        discover(model)
    model.fit(list(trajectories(DOUBLE_WELL, 5, 400, 0.01)), t=0.01)
    assert rates(model) == pytest.approx(np.asarray(model.predict(STATE))[0])
    assert discover(model).name == "C2"


@pytest.mark.slow
def test_the_command_and_a_text_file(tmp_path):
    (tmp_path / "ring.txt").write_text("# One cell\nx[i]' = k*x[i+1] - x[i]^3\n")
    done = run("equiseek", "discover", tmp_path / "ring.txt", "--index", "i=5", "-p", "k=any")
    assert "k = any" in done.stdout
    assert "Finite group C10" in done.stdout


@pytest.mark.slow
def test_every_kind_works_from_the_configuration(config, tmp_path):
    (tmp_path / "well.ode").write_text("x'=y\ny'=x-x^3-c*y\npar c=.3\n")
    (tmp_path / "links.txt").write_text("a b\nb c\n")
    systems = {
        "typed": {
            "equations": ["x'' = a*x - x^3 - x'"],
            "parameters": {"a": "any"},
            "reversing": True,
        },
        "file": {"model": str(tmp_path / "well.ode"), "parameters": {"c": 0.1}},
        "graph": {"equations": "u[i]' = u[i]^2 + sum(u[j])", "graph": str(tmp_path / "links.txt")},
        "map": {"equations": {"x": "3*x - (x - 1)^3 - 2"}, "map": True, "affine": True},
        "ring": {
            "equations": "u[i]'' = u[i+1] - u[i]^2",
            "indices": {"i": 2},
            "esm": {"branches": [4]},
        },
    }
    plan = Plan(validate(config | {"systems": config["systems"] | systems}))
    assert [investigate(**plan.discovery(name))[0].order for name in systems] == [2] * 5
    assert plan.config.systems["graph"].files == [str(tmp_path / "links.txt")]
    data = simulate(plan.simulation_in_a_box("ring") | {"trajectories": 2})
    u = data["states"][0, 0]
    np.testing.assert_allclose(
        data["analytic"][0, 0], [u[1], u[2] - u[0] ** 2, u[3], u[0] - u[2] ** 2]
    )


PIECES = [
    *"xyt012+-*/^()[],=;'|<?: \n#ẋ²",
    "x' = ",
    "y' = ",
    "f(u) = ",
    "f(",
    "sin(",
    "sum(",
    "[i]",
]
PIECES += [" if ", " else ", "dx/dt", "xdot", "any", "(0)", "[n+1]", "1e300", "log(", "mod(", "⁻"]


@pytest.mark.slow
@settings(max_examples=1500)
@given(st.sampled_from(["", "x' = ", "x[i]' = "]), st.lists(st.sampled_from(PIECES), max_size=9))
def test_any_text_gives_a_system_or_a_refusal(start, pieces):
    try:
        model = model_of(start + "".join(pieces), indices={"i": 3} if "[i]" in start else {})
    except InputError:
        return
    states = np.ones((2, len(model.variables)))
    assert model.field.value(states).shape == model.field.jacobian(states).shape[:2]


@pytest.mark.parametrize(
    "side",
    ["(1 + 2i)*z - |z|^2*z", "conj(z)^3/(z - i)", "exp(i*z) + sin(z)*re(z)", "sqrt(z)*im(z^-2)"],
)
def test_a_complex_variable_is_two_real_ones(side):
    z, model = 0.7 - 0.4j, model_of(f"z' = {side}", complex="z")
    expected = {
        "(": (1 + 2j) * z - abs(z) ** 2 * z,
        "c": z.conjugate() ** 3 / (z - 1j),
        "e": np.exp(1j * z) + np.sin(z) * z.real,
        "s": np.sqrt(z) * (z**-2).imag,
    }[side[0]]
    assert model.variables == ["z_re", "z_im"]
    assert complex(*model.field.value(np.array([z.real, z.imag]))) == pytest.approx(expected)


def test_i_is_a_number_or_an_index_as_the_first_line_says():
    ring = "A[i]' = (1 + 2i)*A[i+1]"
    assert "i was read as the cell's number" in model_of(ring, indices={"i": 3}).summary
    model = model_of(ring, indices={"i": 3}, complex="A")
    assert "cell's number" not in model.summary
    assert model.field.value(np.array([0, 0, 1, 0, 0, 0.0])).tolist() == [1, 2, 0, 0, 0, 0]
    assert "cell's number" not in model_of("A[i]' = A[i+1]", indices={"i": 3}).summary


@pytest.mark.parametrize(
    ("equations", "options", "remedy"),
    [
        ("z' = i*z", {}, "--complex"),
        ("z' = i*z; n' = z", {"complex": "z"}, "'n' is complex"),
        ("z' = i*z", {"complex": "w"}, "no variable"),
        ("z' = sign(z)", {"complex": "z"}, "re\\(z\\)"),
        ("x[i]' = sum(1/(x[i] - x[j]))", {"indices": {"i": 3}}, "j != i"),
        ("u[i,j]' = 1; u[0,j]' = 0; u[i,0]' = 2", {"indices": {"i": 2, "j": 2}}, "two equations"),
    ],
)
def test_complex_and_cell_faults_name_their_remedy(equations, options, remedy):
    with pytest.raises(InputError, match=remedy):
        model_of(equations, **options)


@pytest.mark.parametrize(
    "total",
    ["sum(#, j != i)", "sum(# for j != i)", "sum(# if j != i else 0)", "2*mean(# if j != i)"],
)
def test_a_sum_that_leaves_out_the_cell_itself(total):
    model = model_of("x[i]' = " + total.replace("#", "1/(x[i] - x[j])"), indices={"i": 3})
    assert model.field.value(np.array([0, 1, 2.0])).tolist() == [-1.5, 0, 1.5]


def test_rows_of_boundary_cells():
    lines = "u[i,j]' = k[i,j]; u[0,j]' = 0; u[i,0]' = 0; u[0,2]' = 7; k[i,j] = 1; k[2,j] = 3 + j"
    rates = model_of(lines, indices={"i": 3, "j": 3}).field.value(np.zeros(9))
    assert rates.reshape(3, 3).tolist() == [[0, 0, 7], [0, 1, 1], [0, 4, 5]]


def test_a_hamiltonian_is_differentiated():
    typed = model_of("H = p^2/2 + x^4/4 - x^2/2; x' = diff(H, p); p' = -diff(H, x)")
    assert typed.field.rhs == model_of("x' = p; p' = x - x^3").field.rhs


def test_typed_reactions_are_pointed_to_antimony():
    with pytest.raises(InputError, match="Antimony"):
        model_of("A + B -> C")
