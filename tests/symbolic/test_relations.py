"""Angles in whole degrees, distances, absolute values and powers."""

import pickle

import numpy as np
import pytest
import sympy

import exactpinv as ep
from tests.symbolic.common import assert_pinv_agrees_with_numpy, numbers_at, scalar


def cos(degrees):
    return f"cos({degrees}*pi/180)"


def sin(degrees):
    return f"sin({degrees}*pi/180)"


@pytest.mark.parametrize(
    "A",
    [
        [["cos(pi/180)", "cos(pi/90)"]],
        [[cos(1), sin(45), cos(30)], [sin(36), f"I*{cos(20)}", sin(15)]],
        [[cos(a - b) for b in (0, 7, 45, 100)] for a in (3, 30, 72, 211)],
        [[sin(4), cos(8)], [sin(20), cos(-36)], [sin(12), 1]],
        [[f"x*{cos(37)}", sin(11), 1], [cos(50), f"x + {sin(3)}", 1]],
        [[f"(x + {cos(37)})*{cos(5)}", f"(x + {cos(37)})*(x + {sin(11)})"]],
        [["cos(pi/7)", "sin(pi/14)"], ["sin(3*pi/7)", "cos(pi/11)"]],
    ],
    ids=range(7),
)
def test_angles(A):
    assert assert_pinv_agrees_with_numpy(A, {"x": 0.7}).proviso.subs(x=1) != 0


def test_sympys_radicals_meet_its_cosines():
    A = sympy.Matrix([[f(sympy.pi * k / 180) for k in (1, 3, 18)] for f in (sympy.cos, sympy.sin)])
    assert_pinv_agrees_with_numpy(A.col_join(A[0, :] + A[1, :]).tolist(), {})


def test_three_points_on_a_line_from_sympys_own_tests():
    t, root = sympy.tan(sympy.pi * 13 / 45), sympy.sqrt(3)
    p0 = sympy.Point(8 * t / (t + root), (24 * t - 8 * root * t**2) / (t**2 - 3))
    ends = sympy.Point(0, 0), sympy.Point(1, -root)
    for rows in (
        [p - sympy.simplify(p0) for p in ends],
        [p - p0 for p in ends],
        [sympy.simplify(p - p0) for p in ends],
    ):
        assert assert_pinv_agrees_with_numpy(sympy.Matrix(rows).tolist(), {}).rank == 1


ANCHORS = [(0, 0), (1, 0), ("a", 2)]
DISTANCES = [f"sqrt((x - {a})^2 + (y - {b})^2)" for a, b in ANCHORS]
POINT = {"x": -0.6, "y": 1.7, "a": 3, "t": 2.1, "k": -2, "m": -5, "r": -1.5, "n": 0.3, "z": 1 + 2j}


def test_the_jacobian_of_three_distances_is_real():
    J = [[f"(x - {a})/{d}", f"(y - {b})/{d}"] for (a, b), d in zip(ANCHORS, DISTANCES, strict=True)]
    X = pickle.loads(pickle.dumps(assert_pinv_agrees_with_numpy(J, POINT).pinv()))
    assert all(x.is_real for x in X.flat)


def test_distances_are_weights():
    A = np.array([[1, 0], [1, 1], [1, 2]])
    roots = np.sqrt(numbers_at(DISTANCES, POINT))
    found = numbers_at(ep.pinv(A, weights=DISTANCES, field="symbolic"), POINT)
    np.testing.assert_allclose(found, np.linalg.pinv(roots[:, None] * A) * roots)
    with pytest.raises(ep.OptionError, match="not negative"):
        ep.pinv(A, weights=[1, 1, f"-{DISTANCES[1]}"], field="symbolic")


@pytest.mark.parametrize(
    ("radicand", "is_real"),
    [
        ("(x - 1)^2 + y^2", True),
        ("(a*cos(t) - x)^2 + (a*sin(t) - sqrt(2))^2", True),
        ("((x^2 - y)^2 + (x*y - 1)^2)/(1 + (x - y)^2)", True),
        ("x^2 - 2*x*y + y^2 + a^2 - 2*a + 1", True),
        ("x^2 + y^2 - 2*x*y*cos(t)", True),
        ("(x - 1)^2 - y^2", False),
        ("x^2 - 3*x*y + y^2", False),
        ("x^2 + y^2 - 2*x*y*cosh(t)", False),
        ("(x - 1)^3 + y^2", False),
        ("(complex(z) - 1)^2 + y^2", False),
        ("(x^2 - 2*x + 2)/(y - 2)", False),
        ("y^2*(abs(x) + x)^2 + x - abs(x)", False),
    ],
)
def test_a_root_is_real_only_if_its_radicand_is_never_negative(radicand, is_real):
    root = pickle.loads(pickle.dumps(scalar(f"sqrt({radicand})")))
    assert root.is_real == is_real
    assert root**2 == scalar(radicand)
    np.testing.assert_allclose(*numbers_at([root, f"sqrt({radicand})"], POINT))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("abs(x)^2", "x^2"),
        ("abs(x - y)", "sqrt((y - x)^2)"),
        ("abs(x/y)^3", "abs(x/y)*x^2/y^2"),
        ("abs(complex(z))^2", "complex(z)*conjugate(complex(z))"),
        ("sqrt((x - 1)^2 + y^2)", "sqrt(x^2 - 2*x + 1 + y^2)"),
        ("exp(sqrt((x - a)^2 + y^2))", "exp(sqrt(y^2 + (a - x)^2))"),
        ("sqrt(k/m)^2", "k/m"),
        ("(k/(m + 1))^(2/3)*(k/(m + 1))^(1/3)", "k/(m + 1)"),
        ("sqrt(1 + sqrt(x))^4", "1 + 2*sqrt(x) + x"),
        ("r^(n + 1)", "r*r^n"),
        ("r^(2*n - a + 1/2)", "sqrt(r)*(r^n)^2/r^a"),
        ("r^(1 - 1/a)", "r/r^(1/a)"),
    ],
)
def test_a_relation_lowers_the_rank(first, second):
    assert scalar(first) == scalar(second)
    A = [[first, second], ["y", "y"]]
    assert assert_pinv_agrees_with_numpy(A, POINT).rank == 1


@pytest.mark.parametrize(
    "text", ["sqrt(k/m)", "sin(t*sqrt(k/m))/sqrt(k/m)", "sqrt(y**2 + (x - 1)**2)"]
)
def test_a_root_prints_as_it_was_written(text):
    assert len(str(scalar(text))) == len(text)


@pytest.mark.parametrize("method", ["auto", "paper", "blocked"])
def test_a_rank_that_holds_for_one_sign_is_refused(method):
    u, v = "abs(x) + x", "abs(x) - x"  # their product is zero
    with pytest.raises(ep.BreakdownError, match="cannot tell"):
        ep.matrix_rank([[u, 0, 0], [0, v, 0], [0, 0, v]], field="symbolic", method=method)
    assert ep.matrix_rank([["abs(x)", "x"], ["x", "abs(x)"]], field="symbolic", method=method) == 1


def test_elimination_does_not_swell_with_absolute_values():
    A = [
        [f"{i + 1}*abs(x - y)^{j} + x^{(i + j) % 3} + {j}*abs(x)" for j in range(3)]
        for i in range(3)
    ]
    lu = ep.lu(A, field="symbolic")
    np.testing.assert_allclose(
        numbers_at(lu.L, POINT) @ numbers_at(lu.U, POINT), numbers_at(A, POINT)[lu.row_order]
    )
    found = numbers_at(ep.pinv(A, field="symbolic", method="paper"), POINT)
    np.testing.assert_allclose(found, np.linalg.inv(numbers_at(A, POINT)))


def test_a_power_that_was_split_holds_only_where_its_base_is_not_zero():
    assert ep.prepare([["r^(n + 1)", 1]], field="symbolic").proviso.subs(r=0, n=2) == 0


def test_a_hessian_of_an_unknown_function():
    x, y = sympy.symbols("x y", real=True)
    f, example = sympy.Function("f", real=True)(x, y), x**3 * y + sympy.sin(x * y)
    A = sympy.hessian(f, (x, y)).col_join(sympy.Matrix([f]).jacobian([x, y]))
    found, there = (
        np.array(M.subs(f, example).doit().subs({x: 0.5, y: 2}), float)
        for M in (ep.to_sympy(ep.pinv(A)), A)
    )
    np.testing.assert_allclose(found, np.linalg.pinv(there))
