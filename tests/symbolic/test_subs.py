import math
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy

import exactpinv as ep
from tests.symbolic.common import assert_equal, scalar
from tests.symbolic.textbook import planar_arm

POSE = {"l1": 0.5, "l2": 0.25, "q1": 0.3, "q2": 1.2}


@pytest.fixture(scope="module")
def X():
    return ep.pinv(planar_arm(["l1", "l2"]), field="symbolic")


def true_inverse(pose):
    with mpmath.workprec(600):
        l1, l2, q1, q2 = (mpmath.mpf(pose[name]) for name in POSE)
        x, y = l2 * mpmath.cos(q1 + q2), l2 * mpmath.sin(q1 + q2)
        J = mpmath.matrix([[-l1 * mpmath.sin(q1) - y, -y], [l1 * mpmath.cos(q1) + x, x]])
        return (J**-1).tolist()


@pytest.mark.parametrize(
    "change", [{}, {"l1": 2}, {"q2": 1e-30}, {"q2": math.pi}, {"q1": math.pi / 2 - 1.2}], ids=str
)
def test_floats_give_the_nearest_floats(X, change):
    found = ep.subs(X, POSE | change)
    assert found.dtype == np.float64
    assert found.tolist() == [list(map(float, row)) for row in true_inverse(POSE | change)]
    assert X[1, 0].subs(POSE | change) == ep.subs(X[1, 0], **POSE | change) == found[1, 0]


def test_the_longest_float_decides_the_precision(X):
    assert ep.subs(X, {name: np.float32(x) for name, x in POSE.items()}).dtype == np.float32
    with mpmath.workprec(200):
        pose = POSE | {"q1": mpmath.mpf(1) / 3}
        assert ep.subs(X, pose).tolist() == [[+x for x in row] for row in true_inverse(pose)]
        assert ep.subs(X, pose | {"q2": -pose["q1"]})[0, 1] == 0


@pytest.mark.parametrize(
    ("formula", "values", "expected"),
    [
        ("sin(a + b) + sin(a)*c", {"a": 0.3, "b": -0.3, "c": 0}, 0.0),
        ("a/3 + b/3", {"a": 3.0, "b": 3 * 2.0**-53}, 1.0),
        ("a/3 + b/3", {"a": 3.0, "b": 9 * 2.0**-53}, 1 + 2.0**-51),
        ("a*cos(t)", {"a": 0.1, "t": "pi/3"}, 0.05),
        ("exp(-t)", {"t": 1e9}, 0.0),
        ("sqrt(a)", {"a": -4.0}, 2j),
        ("1/(1 + i*w)", {"w": 1.0}, 0.5 - 0.5j),
        ("complex(z)^2", {"z": 2j}, -4 + 0j),
        ("q'(t)/q(t)", {"q(t)": 4.0, "q'(t)": 1}, 0.25),
        ("sin(a)", {"a": 0.5 * sympy.pi}, 1.0),
    ],
)
def test_zeros_ties_and_complex_values(formula, values, expected):
    found = ep.subs(formula, values)
    assert found == expected
    assert isinstance(found, type(expected))


def test_exact_values_stay_exact(X):
    there = ep.subs(X, {"l1": 2, "l2": Fraction(1, 3), "q1": 0, "q2": "pi/2"})
    assert_equal(there, [[0, "1/2"], [-3, "-1/2"]])
    assert str(ep.subs(X, {"l1": "0.5"})[0, 0]) == "2*cos(q1 + q2)/sin(q2)"
    assert ep.subs("a - b", [("a", "b"), ("b", "a")]) == scalar("b - a")


def test_any_matrix_and_any_mapping(X):
    expected = ep.subs(X, POSE)
    by_symbol = {sympy.Symbol(name, real=True): x for name, x in POSE.items()}
    for matrix, values in ((X.tolist(), pd.Series(POSE)), (ep.to_sympy(X), by_symbol)):
        np.testing.assert_array_equal(ep.subs(matrix, values), expected, strict=True)
    assert ep.subs(np.stack([X, X]), POSE).shape == (2, 2, 2)
    assert ep.subs(X[:0], POSE).shape == (0, 2)
    frame = pd.DataFrame(X, ["q1", "q2"], ["x", "y"])
    pd.testing.assert_frame_equal(ep.subs(frame, POSE), pd.DataFrame(expected, *frame.axes))
    pd.testing.assert_series_equal(ep.subs(frame.y, POSE), ep.subs(frame, POSE).y)


def test_spare_values_are_passed_over(X):
    assert ep.subs(X, POSE | {"mass": 3}).tolist() == ep.subs(X, POSE).tolist()
    assert ep.subs(X[0, 0], {"l2": 1}) == X[0, 0]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"q2": "pi"}, r"X\[0, 0\]: a denominator vanishes at q2 = pi"),
        (POSE | {"q2": 0.0}, r"X\[0, 0\]: a denominator vanishes at .*q1 = 0.3, q2 = 0.0"),
        (POSE | {"l2": "sin(pi/6) - 1/2"}, r"X\[1, 0\]: a denominator vanishes"),
        ({"q1": 0.3, "q2": 1}, "l1, l2 must have a number too"),
        (POSE | {"q1": "t"}, "t must have a number too"),
        ({"q3": 1}, "no symbol is named q3, and l1, l2, q1, q2 got no value"),
        (POSE | {"E": 200}, "E is a constant"),
        (POSE | {"q1": math.nan}, "the value of q1: nan is not finite"),
        (POSE | {"q1": [1, 2]}, "the value of q1: .* is not a number"),
        (POSE | {"q1": 1j}, "q1 was taken to be real"),
        (POSE | {"l1": 1e-320}, "too large"),
        ([0.3, 1.2], "must map names to values"),
    ],
)
def test_wrong_values(X, values, message):
    with pytest.raises(ep.EntryError, match=message):
        ep.subs(X, values)


def test_a_power_has_its_value_where_its_base_is_zero():
    J = [["n*x^(n - 1)/(1 + x^n)^2", "x^(n - 2) + 1"]]
    assert_equal(ep.subs(J, x=0, n=2), [[0, 2]])
    assert ep.subs(J, x=0.0, n=2.5).tolist() == [[0.0, 1.0]]
    assert ep.subs("x^(n - 1) + f(n)", {"x": 0, "n": 2, "f(n)": 7}) == 7
    with pytest.raises(ep.EntryError, match="vanishes at x = 0, n = 1"):
        ep.subs(J, x=0, n=1)


def test_a_symbol_may_be_named_as_the_matrix_is():
    assert ep.subs("R + i*X", R=1.0, X=2.0) == 1 + 2j
