"""SBML, Antimony and XPP files."""

import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from conftest import model_of, written
from equiseek import InputError, discover

KINETICS = """
function hill(s, k) s^2/(k^2 + s^2) end
compartment cell = 2, nucleus = 0.5
species A in cell = 3, B in nucleus, $Food in cell = 5
substanceOnly species C in cell = 1
J1: Food + A -> 2 B; cell*v*hill(A, K)*Food
J2: B -> C; piecewise(leak*B, B > 1, 0)
total := A + B
w' = total - w
w = 0; B = 2*A; v = 0.7; K = 2*leak; leak = 0.25
"""


def as_sbml(text):
    antimony = pytest.importorskip("antimony")
    antimony.clearPreviousLoads()
    assert antimony.loadAntimonyString(text) >= 0, antimony.getLastError()
    return antimony.getSBMLString(antimony.getMainModuleName())


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["ant", "xml"])
def test_reactions_rules_and_compartments(tmp_path, suffix):
    path = written(tmp_path, f"m.{suffix}", KINETICS if suffix == "ant" else as_sbml(KINETICS))
    model = model_of(path, parameters={"v": 0.1})
    assert model.field.start == {"A": 3, "B": 6, "C": 1, "w": 0}
    flux = 2 * 0.1 * 1 / (0.25 + 1) * 5
    found = model.field.value(np.array([[1.0, 4, 7, 2]]))[0]
    np.testing.assert_allclose(found, [-flux / 2, (2 * flux - 1) / 0.5, 1, 3])
    with pytest.raises(InputError, match="Did you mean 'leak'"):
        model_of(path, parameters={"leek": 1})


def test_a_growing_compartment_dilutes(tmp_path):
    text = "compartment c = 2; species S in c = 3; S -> ; c*S^2; c' = time"
    model = model_of(written(tmp_path, "m.ant", text))
    assert model.field.start == {"S": 6, "c": 2, "time": 0}  # S is held as an amount
    np.testing.assert_allclose(model.field.value(np.array([[8.0, 4, 5]]))[0], [-16, 5, 1])


def test_submodels_are_joined(tmp_path):
    text = """
    model repressed(r, p)
      species r, p; -> p; 9/(1 + r^3); p -> ; p
    end
    model *ring()
      species x, y, z
      a: repressed(z, x); b: repressed(x, y); c: repressed(y, z); x = 1; y = 2; z = 3
    end"""
    assert discover(written(tmp_path, "m.ant", text)).name == "C3"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("m.ant", "x' = -x; x = 1; at time > 1: x = 2", "events"),
        ("m.ant", "x' = -delay(x, 1); x = 1", "delay"),
        ("m.ant", "x' = -y; x = 1; var y = 1; 0 = x - y", "algebraic"),
        ("m.ant", "x' = normal(0, 1); x = 1", "noise"),
        ("m.ant", "x' = a; a := b; b := a", "[Ll]oop|circular"),
        ("m.ant", "x' = -k*x; x = 1", "'k' has no finite value"),
        ("m.ant", 'import "other.ant"\nx\' = -x', "another file"),
        ("m.xml", '<!DOCTYPE s [<!ENTITY e SYSTEM "other.txt">]><sbml>&e;</sbml>', "another file"),
        ("m.xml", "<sbml><model></sbml>", "not valid SBML"),
        ("m.ode", "x'=-x\nglobal 1 x-1 {x=0}", "events"),
        ("m.ode", "x'=-delay(x,2)", "delays"),
        ("m.ode", "wiener w\nx'=w-x", "noise"),
        ("m.ode", "x'=y\n0=x-y\nsolv y=1", "algebraic"),
        ("m.ode", "#include other.ode\nx'=-x", "another file"),
        ("m.ode", "table w other.tab\nx'=w(x)", "table"),
        ("m.ode", "x[0..99999]'=-x[j]", "too large"),
        ("m.yaml", "equations: {'u[i]': 'sum(u[j])'}\ngraph: ../links.txt", "folder"),
    ],
    ids=lambda value: value[:14],
)
def test_what_cannot_be_read_is_refused_by_name(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        model_of(written(tmp_path, name, text))


def test_xpp(tmp_path):
    text = """# A chain
    PAR a=2 b = .5, c=3
    number n=3
    !half=a/2
    f(u,k)=if(u>0)then(k*u)else(0)
    total=sum(0,2)of(shift(x0,i')*(i'+1))
    x0'=f(x0,half)-\\
      total
    x[1..2]'=b*x[j-1]+[j]*heav(X[j])
    %[1..2]
    dy[j]/dt=c-y[j]
    %
    aux energy=x0^2
    init x0=1, y2=4
    x1(0)=2
    @ total=100
    done
    this is never read
    """
    model = model_of(written(tmp_path, "m.ode", text), parameters={"C": 5})
    assert model.field.start == {"x0": 1, "x1": 2, "x2": 0, "y1": 0, "y2": 4}
    found = model.field.value(np.array([[1.0, 2, -3, 1, 2]]))[0]
    np.testing.assert_allclose(found, [1 - (1 + 4 - 9), 1.5, 1, 4, 3])
    for steps in ("x(t+1)=3*x", "x'=3*x\n@ meth=discrete"):
        assert model_of(written(tmp_path, "m.ode", steps)).is_map


PIECES = [
    *"xj01+-*()[],=' \n%!@",
    "x'=",
    "par ",
    "init ",
    "[0..2]",
    "sum(0,1)of(",
    "shift(x,",
    "i'",
]


@pytest.mark.slow
@settings(max_examples=700)
@given(st.sampled_from(["", "x'="]), st.lists(st.sampled_from(PIECES), max_size=9))
def test_any_xpp_text_gives_a_system_or_a_refusal(tmp_path_factory, start, pieces):
    path = written(tmp_path_factory.getbasetemp(), "fuzz.ode", start + "".join(pieces))
    try:
        model = model_of(path)
    except InputError:
        return
    assert model.field.value(np.ones((2, len(model.variables)))).shape[0] == 2


def test_only_an_antimony_file_needs_its_package(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "antimony", None)
    with pytest.raises(InputError, match="Convert it to SBML"):
        model_of(written(tmp_path, "m.ant", "J1: A -> B; k*A; k = 1; A = 1; B = 0"))
