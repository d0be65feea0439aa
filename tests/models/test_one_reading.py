"""Text is read as a physicist means it, or refused."""

import pytest

from conftest import model_of, written
from equiseek import InputError


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("x'' = -x - (1/2)|x'|x'", "x'' = -x - abs(x')*x'/2"),
        (
            "x' = |x||y| + |x - |y||; y' = (1+y^2)|x|^2",
            "x' = abs(x)*abs(y) + abs(x - abs(y)); y' = (1+y^2)*x^2",
        ),
        ("x' = (x > 1)|(x < -2)|(x > 3)", "x' = x > 1 or x < -2 or x > 3"),
        ("x' = x > 1 || |x| < 2", "x' = x > 1 or abs(x) < 2"),
        ("x' = (7 % 4)*x % the decay", "x' = 3*x"),
        (r"\ddot\theta = -\sin\theta", "theta'' = -sin(theta)"),
        ("vdot(u) = u - u^3; v' = vdot(v)", "v' = v - v^3"),
        (
            "p[n+1] = p[n] + sin(q[n]); q[n+1] = q[n] + p[n+1]; r[n+1] = sin(q[n+1])",
            "p[n+1] = p + sin(q); q[n+1] = q + p + sin(q); r[n+1] = sin(q + p + sin(q))",
        ),
        (
            "x[n+1] = x[n]^3 - x[n-2]",
            "x[n+1] = x^3 - x_prev2; x_prev[n+1] = x; x_prev2[n+1] = x_prev",
        ),
        ("x_{n} = x_{n-1}^3 - x_{n-2}", "x[n+1] = x^3 - x_prev; x_prev[n+1] = x"),
        (
            r"\mu = 2 \\ \ddot{x} &= \mu x - \frac{x^{3}}{1 + \dot{x}^2}",
            "x'' = 2*x - x^3/(1 + x'^2)",
        ),
        (r"$\frac{d\theta_{1}}{dt} = -\sin\left(\theta_{1}\right)$", "theta_1' = -sin(theta_1)"),
        (
            r"\dot{x}_{1} = x_2^2x_1, \quad \dot x_2 = \sqrt{2} \cdot x_1.",
            "x_1' = x_2^2*x_1; x_2' = sqrt(2)*x_1",
        ),
    ],
)
def test_read_as_meant(text, plain):
    read, meant = model_of(text), model_of(plain)
    assert (read.variables, read.field.rhs) == (meant.variables, meant.field.rhs)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x[n+1] = 2*x[n] % 1", "remainder or a comment"),
        ("x' = |2|x|-1|", "two readings"),
        ("x' = 2||x|-1|", "two readings"),
        ("y' = -y(2)", "MATLAB"),
        ("dy(1) = y(2); dy(2) = -y(1)", "MATLAB"),
        ("f = @(t, y) [y(2); -y(1)]", "MATLAB"),
        ("x'[t] == -Sin[x[t]]", "Mathematica"),
        (r"\dot{x}_i = \sum_j x_j", "LaTeX"),
    ],
)
def test_refused_by_name(text, cause):
    with pytest.raises(InputError, match=cause):
        model_of(text)


def test_the_first_line_names_what_may_be_a_slip():
    assert "No equation uses tlit" in model_of("a = 1; x' = a*x", parameters={"tlit": 1}).summary
    assert "No equation" not in model_of("a = 1; x' = a*x", parameters={"a": 2}).summary
    assert "2E+3 was read as a number" in model_of("E' = 2E+3").summary


@pytest.mark.parametrize(
    ("text", "side"),
    [
        ("par a=1\nq=x^2\npar b=2\nx'=shift(a,1)*x", "2*x"),
        ("par xddot=3\nxdot(u)=xddot*u\nx'=xdot(x)", "3*x"),
    ],
)
def test_xpp_names(tmp_path, text, side):
    assert str(model_of(written(tmp_path, "model.ode", text)).field.rhs[0]) == side
