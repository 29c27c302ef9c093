"""What is printed is short, and has the values that NumPy and mpmath find."""

import re
from io import StringIO
from unittest import mock

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import exactpinv as ep
from exactpinv.algebra import short_forms, short_polynomials
from exactpinv.cli.commands import app
from exactpinv.formulas.printing import as_text
from exactpinv.formulas.tree import ONE
from tests.symbolic.common import assert_equal, numbers_at, scalar, scalars
from tests.symbolic.textbook import cauchy, jacobian, ladder, planar_arm, puma, vandermonde

FUNCTIONS = {name: getattr(mpmath, name) for name in ("sin", "cos", "sinh", "cosh", "exp", "sqrt")}


class Point(dict):
    """Some value for every name."""

    def __missing__(self, name):
        return 1 + mpmath.sin(int.from_bytes(name.encode()) ** 2) / 2


def value_of(text, **names):
    """By Python's parser and mpmath, which share nothing with ours."""
    exact = re.sub(r"(?<![\w.])[0-9.]+", r"mpf('\g<0>')", text.replace("^", "**"))
    return eval(exact, {}, Point(FUNCTIONS, I=1j, pi=mpmath.pi, mpf=mpmath.mpf, **names))


def printed_values(text, shape):
    table, *definitions = text.split("\nwhere ")
    names = {name: value_of(formula) for name, formula in (x.split(" = ") for x in definitions)}
    cells = re.findall(r"\] = (.*)", table) or re.split(r"\s{2,}|\n", table.strip())
    return np.reshape([complex(value_of(cell, **names)) for cell in cells], shape)


def values_of(A):
    texts = np.vectorize(lambda x: x if isinstance(x, str) else as_text(x.formula), [object])(A)
    return np.vectorize(lambda text: complex(value_of(text)))(texts)


def universal_robot():
    links = [(0, "pi/2", "d1"), ("a2", 0, 0), ("a3", 0, 0), (0, "pi/2", "d4"), (0, "-pi/2", "d5")]
    return jacobian([*links, (0, 0, 0)])


SHOULDER = "a2*cos(q2) + a3*cos(q2 + q3)"
# Each with one entry as it prints alone, and the proviso.
CASES = {
    "two links": (
        lambda: planar_arm(["l1", "l2"]),
        {(0, 0): "cos(q1 + q2)/(l1*sin(q2))"},
        "l1*l2*sin(q2)",
    ),
    "three links and a heading": (
        lambda: [*planar_arm(["l1", "l2", "l3"]), ["1", "1", "1"]],
        {(2, 2): "(l2*sin(q2) + l3*sin(q2 + q3))/(l2*sin(q2))"},
        "l1*l2*sin(q2)",
    ),
    "a redundant arm": (
        lambda: planar_arm(["l1", "l2", "l3"]),
        {},
        "l1**2*(l2**2*sin(q2)**2 + 2*l2*l3*sin(q2)*sin(q2 + q3) + 2*l3**2*sin(q2 + q3)**2)"
        " + 2*l1*l2*l3**2*sin(q2 + q3)*sin(q3) + 2*l2**2*l3**2*sin(q3)**2",
    ),
    "absolute angles": (
        lambda: [["-l1*sin(a)", "-l2*sin(b)"], ["l1*cos(a)", "l2*cos(b)"]],
        {(1, 0): "cos(a)/(l2*sin(a - b))"},
        "l1*l2*sin(a - b)",
    ),
    "PUMA 560": (
        puma,
        {(5, 5): "-sin(q2 + q3)*cos(q4)/sin(q5)"},
        f"a2*sin(q5)*(a3*sin(q3) + d4*cos(q3))*({SHOULDER} - d4*sin(q2 + q3))",
    ),
    "PUMA 560 in metres": (
        lambda: puma("0.4318", "0.0203", "0.15005", "0.4318")[:3, :3],
        {},
        "(203*sin(q3) + 4318*cos(q3))*(4318*cos(q2) + 203*cos(q2 + q3) - 4318*sin(q2 + q3))",
    ),
    "three parallel axes": (
        universal_robot,
        {(5, 5): "-sin(q2 + q3 + q4)/sin(q5)"},
        f"a2*a3*sin(q3)*sin(q5)*({SHOULDER} + d5*sin(q2 + q3 + q4))",
    ),
    "Vandermonde": (
        lambda: vandermonde(4),
        {(2, 0): "-(x2 + x3 + x4)/((x1 - x2)*(x1 - x3)*(x1 - x4))"},
        "(x1 - x2)*(x1 - x3)*(x1 - x4)*(x2 - x3)*(x2 - x4)*(x3 - x4)",
    ),
    "Cauchy": (
        lambda: cauchy(2),
        {(0, 0): "(x1 + y1)*(x1 + y2)*(x2 + y1)/((x1 - x2)*(y1 - y2))"},
        "(x1 - x2)*(x1 + y1)*(x1 + y2)*(x2 + y1)*(x2 + y2)*(y1 - y2)",
    ),
    "a ladder": (
        lambda: ladder(2),
        {(0, 0): "R1*(C2*R2*s + 1)/(C1*C2*R1*R2*s**2 + C1*R1*s + C2*R1*s + C2*R2*s + 1)"},
        "R1*R2*(C1*C2*R1*R2*s**2 + C1*R1*s + C2*R1*s + C2*R2*s + 1)",
    ),
    "rapidities": (
        lambda: [["cosh(a)", "sinh(a)"], ["sinh(b)", "cosh(b)"]],
        {(0, 0): "cosh(b)/cosh(a - b)"},
        "cosh(a - b)",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_textbook_results(name, tmp_path):
    build, entries, proviso = CASES[name]
    prepared = ep.prepare(A := build(), field="symbolic")
    X = prepared.pinv()
    assert str(prepared.proviso) == proviso
    assert prepared.proviso == scalar(proviso)
    assert {place: str(X[place]) for place in entries} == entries
    found = printed_values(str(ep.show(X)), X.shape)
    np.testing.assert_allclose(found, np.linalg.pinv(values_of(A)), rtol=1e-9, atol=1e-11)
    ep.write_matrix(path := tmp_path / "X.txt", X)
    assert_equal(ep.read_matrix(path), X)


@pytest.mark.parametrize(
    "text",
    [
        "(a + sin(t))*(b + sin(t))",
        "(a + sinh(t))*(b + sinh(t))",
        "sin(t)**2*(x + cos(t))",
        "sin(a + b)**2",
        "l*sin(2*t)",
        "cos(a - b + c)",
        "sin(q(t) + r(t))",
        "(x + y)**20",
        "x**6 - 1",
        "x**3 + 2*x**2 + 3*x + 4",
        "R1*R2 + R1*R3 + R2*R3",
        "n*x**(n - 1)",
        "1/(2*r**(2*n + 1))",
        "(k/m)**(2/3)",
        "x/(x**2 + y**2)**(3/2)",
        "1/sqrt(x)",
        "(r**n)**40",  # as one power it would be read back as a symbol of its own
        "x + sin(17*pi/180)",
    ],
)
def test_a_short_form_is_found_again(text):
    apart = scalar("sin(a) + sin(b) + sin(c) + sin(t) + sin(q(t))")  # these split the angles
    assert str(scalar(text) + apart - apart) == text


@pytest.mark.parametrize("degrees", [17, 24, 40, 66, 73, 89])
def test_a_cosine_of_whole_degrees_is_one_term(degrees):
    apart = scalar("cos(pi/180)")
    text = str(scalar(f"cos({degrees}*pi/180)") + apart - apart)
    assert re.fullmatch(r"(cos|sin)\([0-9*]*pi/[0-9]+\)", text)
    assert abs(value_of(text) - np.cos(np.radians(degrees))) < 1e-14


def test_an_arm_at_whole_degrees_is_short():
    A = ep.subs(planar_arm(["l1", "l2"]), q1="17*pi/180", q2="40*pi/180")
    text = str(ep.show(ep.pinv(A)))
    assert "**" not in text
    truth = np.linalg.inv(numbers_at(A, {name: Point()[name] for name in ("l1", "l2")}))
    np.testing.assert_allclose(printed_values(text, (2, 2)), truth, rtol=1e-12)


@pytest.mark.parametrize(
    ("entry", "proviso"),
    [("1", "m*(2*sqrt(k/m) - 1)"), ("sqrt(m/k)", "k*m*(2*sqrt(k/m) - sqrt(m/k))")],
)
def test_a_proviso_with_the_root_of_a_fraction_has_each_factor_once(entry, proviso):
    found = ep.prepare([["sqrt(k/m)", entry], [1, 2]], field="symbolic").proviso
    assert str(found) == proviso
    assert found == scalar(proviso)


ATOMS = "x y 2 1/3 I sqrt(2) sqrt(3) sqrt(x^2+1) exp(x) sin(a) cos(a) sin(a+b) cos(a-2*b) cos(b/2)"
MORE_ATOMS = "sinh(c) cosh(c+d) cos(pi/9) sin(5*pi/18)"
TERMS = st.lists(st.sampled_from([*ATOMS.split(), *MORE_ATOMS.split()]), min_size=1, max_size=2)
SUMS = st.lists(TERMS.map("*".join), min_size=1, max_size=3).map(" - ".join).map("({})".format)


@settings(max_examples=max(30, settings().max_examples // 3))
@given(above=st.lists(SUMS, min_size=1, max_size=3), below=SUMS)
def test_it_is_equal_and_never_longer_even_without_the_check(above, below):
    text = f"{'*'.join(above)}/({below} + 97)"
    value = scalar(text)
    with mock.patch.object(short_polynomials, "_reads_back", return_value=True), mpmath.workdps(40):
        assert abs(value_of(str(value)) - value_of(text)) < 1e-25
    assert len(str(value)) <= len(as_text(value.formula))


def test_a_form_that_is_not_equal_is_dropped(monkeypatch):
    monkeypatch.setattr(short_polynomials, "with_angle_sums", lambda *_: (ONE, []))
    assert str(scalar("sin(u)*cos(v) + 7*cos(u)")) == "sin(u)*cos(v) + 7*cos(u)"


def test_computing_looks_for_no_short_form_and_nor_does_a_huge_print(monkeypatch):
    monkeypatch.delattr(short_polynomials, "_checked_search")
    prepared = ep.prepare(planar_arm(["l1", "l2"]), field="symbolic")
    assert len(prepared.proviso.factors) == 3
    assert ep.to_sympy(ep.subs(prepared.pinv(), l1=1)).shape == (2, 2)
    ep.write_matrix(stream := StringIO(), scalars([["(x + y)^3"] * 257]), format="csv")
    assert stream.getvalue().count("x**3+3*x**2*y") == 257


def test_a_spent_budget_leaves_the_factors_and_the_value(monkeypatch):
    monkeypatch.setattr(short_forms, "_BUDGET", 1)
    assert str(scalar("k*cos(u + v) + cos(u)")) == "k*cos(u + v) + cos(u)"
    monkeypatch.setattr(short_polynomials, "_LEAST_BUDGET", 0)
    found = str(scalar("(u + v)^9*(k*sin(u + v) + cos(u))"))
    assert found == "(u + v)**9*(k*sin(u)*cos(v) + k*sin(v)*cos(u) + cos(u))"


LONG = "x**4 + 3*x**3 + 5*x**2 + 7"


@pytest.mark.parametrize(
    ("X", "table"),
    [
        ([[f"1/({LONG})", f"x/(2*({LONG})^2)", "1/x"]], f"1/D  x/(2*D**2)  1/x\nwhere D = {LONG}"),
        ([[f"D/({LONG})", f"-1/({LONG})"]], f"D/D1  -1/D1\nwhere D1 = {LONG}"),
        ([[f"1/({LONG})", 1]], f"1/({LONG})  1"),
        ([["1/(x + y)", "2/(x + y)"]], "1/(x + y)  2/(x + y)"),
    ],
)
def test_a_long_common_denominator_is_printed_once(X, table):
    assert str(ep.show(scalars(X))) == table
    assert_equal(ep.read_matrix(StringIO(table), field="symbolic", row_labels=False), X)


def test_latex_and_the_command_have_short_forms():
    X = scalars([[f"1/({LONG})", f"(sin(a + b) + sin(a))/({LONG})"]])
    _, row, _, last = ep.show(X).latex().splitlines()
    assert row == r"\frac{1}{D} & \frac{\sin\left(a\right) + \sin\left(a + b\right)}{D} \\"
    assert last == r",\quad D = {x}^{4} + 3 {x}^{3} + 5 {x}^{2} + 7"
    arm = "\n".join(map(",".join, planar_arm(["l1", "l2"])))
    for format, entry in (("table", "cos(q1 + q2)/(l1*sin(q2))"), ("csv", "cos(q1+q2)/(l1*")):
        arguments = ["pinv", "-", "--field", "symbolic", "--format", format]
        assert entry in CliRunner().invoke(app, arguments, input=arm).stdout


def test_a_wrapped_definition_is_read_and_a_doubtful_one_refused(monkeypatch):
    monkeypatch.setenv("COLUMNS", "24")
    X = scalars([[f"1/({LONG})"], [f"2/({LONG})"]])
    assert_equal(ep.read_matrix(StringIO(str(ep.show(X))), field="symbolic"), X)
    assert_equal(
        ep.read_matrix(StringIO("[sin(D) 1]\nwhere D = 2x"), field="symbolic"), [["sin(2x)", 1]]
    )
    for rest in ("where D = x\nwhere D = y", "where D = D + 1", "where D = x +"):
        with pytest.raises(ep.FormatError):
            ep.read_matrix(StringIO(f"1/D\n2/D\n{rest}"), field="symbolic")
