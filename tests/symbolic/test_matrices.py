import json
import pickle
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import exactpinv as ep
from exactpinv.algebra.images import ModularPoint
from exactpinv.routes.symbolic import echelon, inverses, polynomial_form
from tests.helpers import DATA, assert_same, every_operation
from tests.symbolic.common import assert_equal, at, scalar, scalars

METHODS = pytest.mark.parametrize("method", ["auto", "paper"])
SYMBOLIC = {"field": "symbolic"}
# What the entries are made of. At the points below, the first five become (Gaussian) rationals.
KINDS = {
    "one symbol": ["x"],
    "fractions": ["x", "1/(y^2 + 1)"],
    "complex symbol": ["complex(z)", "conjugate(complex(z))"],
    "gaussian": ["i", "x"],
    "waves": ["sin(pi*x/2)", "cos(pi*x/2)"],
    "angles": ["sin(x)", "cos(x)"],
    "square roots": ["sqrt(2)", "sqrt(3)"],
    "cube root": ["cbrt(2)", "x"],
    "nested": ["sqrt(1 + sqrt(2))", "sqrt(2)*i"],
    "roots of unity": ["exp(2*pi*i/5)"],
    "transcendental": ["pi", "exp(x)"],
}
SOME = settings(max_examples=max(6, settings().max_examples // 10))


@st.composite
def problems(draw, kind):
    """A product of two factors, so that the rank is often not full, and right sides for it."""
    terms = scalars([1, *KINDS[kind]])

    def matrix(m, n):
        size = m * n * len(terms)
        weights = draw(
            st.lists(st.sampled_from([0, 1, -1, 2, 0, -3]), min_size=size, max_size=size)
        )
        return np.array(weights, object).reshape(m, n, -1) @ terms

    m, n, r = (draw(st.integers(1, limit)) for limit in (3, 3, 2))
    return matrix(m, r) @ matrix(r, n), matrix(m, 1), matrix(n, 1)


def by_recurrence(choice):
    return mock.patch.object(inverses, "suits_recurrence", return_value=choice)


@pytest.mark.parametrize("kind", KINDS)
@SOME
@given(data=st.data())
def test_the_penrose_equations_hold_by_every_method(kind, data):
    A, B, C = data.draw(problems(kind))
    X = ep.pinv(A, **SYMBOLIC)
    for left, right in ((A @ X @ A, A), (X @ A @ X, X), *((P.conj().T, P) for P in (A @ X, X @ A))):
        assert_equal(left, right)
    expected = [X, X @ B, A @ X @ B, X @ A @ C]
    for choice, method in ((True, "auto"), (False, "auto"), (False, "paper")):
        with by_recurrence(choice):
            for found, truth in zip(
                every_operation(A, B, C, method=method, **SYMBOLIC), expected, strict=True
            ):
                assert_equal(found, truth)
    K, lu = ep.null_space(A, **SYMBOLIC), ep.lu(A, **SYMBOLIC)
    assert_equal(K, ep.null_space(A, method="paper", **SYMBOLIC))
    assert not any((A @ K).flat)
    assert (X @ A).trace() == ep.matrix_rank(A, **SYMBOLIC) == lu.rank == A.shape[1] - K.shape[1]
    assert_equal(lu.L @ lu.U, A[lu.row_order])
    N, d = ep.pinv_den(A, **SYMBOLIC)
    assert_equal(N, X * d)
    assert all(x.denominator == 1 for x in (*N.flat, d))


@pytest.mark.parametrize("kind", list(KINDS)[:5])
@SOME
@given(data=st.data())
def test_a_point_agrees_with_the_rational_route_exactly_where_the_proviso_allows(kind, data):
    prepared = ep.prepare(A := data.draw(problems(kind))[0], **SYMBOLIC)
    X, small = prepared.pinv(), st.integers(-2, 2)
    for _ in range(4):
        x, y = data.draw(small), data.draw(small)
        point = {"x": x, "y": y, "z": ep.GaussianRational(x, y)}
        there = ep.prepare(at(A, point), field="gaussian")
        assert (there.rank == prepared.rank) == (prepared.proviso.subs(point) != 0)
        if there.rank == prepared.rank:
            assert_same(at(X, point), there.pinv())


@pytest.mark.parametrize("kind", list(KINDS)[5:])
@SOME
@given(data=st.data())
def test_a_point_agrees_with_multiple_precision(kind, data):
    A = data.draw(problems(kind))[0]
    point = {"x": Fraction(data.draw(st.integers(1, 99)), 101), "y": "3/7"}
    values = [[x.evalf(60) for x in row] for row in ep.to_sympy(at(A, point)).tolist()]
    truth = ep.pinv(values, field="mpc:190", rtol=1e-30)
    found = ep.to_mpmath(at(ep.pinv(A, **SYMBOLIC), point), bits=190)
    assert ep.analysis.measure_errors(found, truth).normwise < 1e-35


@pytest.mark.public_data
@METHODS
def test_zielke(method):
    for case in json.loads((DATA / "zielke.json").read_text()):
        prepared = ep.prepare(case["A"], method=method, **SYMBOLIC)
        assert (prepared.rank, prepared.proviso) == (case["rank"], 1)
        expected = sympy.Matrix(case["pinv"]).subs("a", sympy.Symbol("a", real=True))
        assert (ep.to_sympy(prepared.pinv()) - expected).expand().is_zero_matrix


@pytest.mark.public_data
@METHODS
def test_published_cases(method):
    for case in json.loads((DATA / "symbolic_cases.json").read_text()):
        prepared = ep.prepare(case["A"], method=method, **SYMBOLIC)
        assert prepared.rank == case["rank"]
        difference = ep.to_sympy(at(prepared.pinv(), case["at"])) - sympy.Matrix(case["pinv_there"])
        assert difference.expand().is_zero_matrix, case["name"]


ARM = [
    ["-l1*sin(q1) - l2*sin(q1 + q2)", "-l2*sin(q1 + q2)"],
    ["l1*cos(q1) + l2*cos(q1 + q2)", "l2*cos(q1 + q2)"],
]


@pytest.mark.parametrize("method", ["auto", "paper", "blocked"])
@pytest.mark.parametrize(
    ("A", "proviso"),
    [
        ([[1, "a"], ["a", 1]], "(a - 1)*(a + 1)"),
        (ARM, "l1*l2*sin(q2)"),
        ([*ARM, [0, 0]], "l1*l2*sin(q2)"),
        ([["a^3"], ["2a^3"]], "a"),
        ([["x + sqrt(2)"], ["x + sqrt(2)"]], "x + sqrt(2)"),
        ([["complex(z)", "complex(z)"]], "z"),
        ([["1/x", 0], [0, "x*exp(x)"]], "x"),
        ([["exp(1/x)", 0], ["log(y)", 1]], "x*y"),
        ([["x^10000 + x + 1"]], "x**10000 + x + 1"),
        ([["sqrt(k/m)", 1], [0, "abs(k - 1)"]], "k*m*(k - 1)"),
        ([["tan(t)"]], "cos(t)*sin(t)"),
        ([["pi", 1], [1, "sqrt(2)"]], "1"),
    ],
)
def test_the_proviso(A, proviso, method):
    prepared = pickle.loads(pickle.dumps(ep.prepare(A, method=method, **SYMBOLIC)))
    assert str(prepared.proviso) == proviso
    assert prepared.proviso == scalar(proviso.replace("z", "complex(z)"))
    assert_equal(prepared.pinv(), ep.pinv(A, **SYMBOLIC))


def test_the_proviso_of_numbers_is_one_and_that_of_formulas_goes_to_sympy_in_factors():
    assert ep.prepare([[1, 2]]).proviso == ep.prepare([[0.5]]).proviso == 1
    a = sympy.Symbol("a", real=True)
    assert ep.to_sympy(ep.prepare(sympy.Matrix([[1, a], [a, 1]])).proviso) == (a - 1) * (a + 1)


@METHODS
def test_an_unknown_relation_is_never_guessed(method):
    for A in (
        [["log(4)", "log(2)"], [2, 1]],
        [["abs(x) - x", 0], [0, "abs(x) + x"]],
        [["f(log(4)) - f(2*log(2))"]],
    ):
        for function in (ep.matrix_rank, ep.pinv, ep.null_space):
            with pytest.raises(ep.BreakdownError, match="cannot tell whether"):
                function(A, method=method, **SYMBOLIC)
    assert (
        ep.matrix_rank([["log(x)", "f(x)"], ["gamma(1/3)", "pi"]], method=method, **SYMBOLIC) == 2
    )
    assert ep.matrix_rank([["sqrt(x)", "x"], [1, "sqrt(x)"]], method=method, **SYMBOLIC) == 1


@pytest.mark.parametrize(
    "A", [[["x", 0], [0, 1], [0, 0]], [["x", 1, 1], ["2x", 2, 2]], [["x", "x"]]]
)
def test_an_unlucky_point_is_passed_over(A, monkeypatch):
    points = echelon.points

    def unlucky_first(ring):
        yield ModularPoint(next(points(ring)).p, {0: 0})
        yield from points(ring)

    monkeypatch.setattr(echelon, "points", unlucky_first)
    for function in (ep.pinv, ep.null_space):
        assert_equal(function(A, **SYMBOLIC), function(A, method="paper", **SYMBOLIC))


@METHODS
def test_roots_whose_relations_would_make_a_product_zero(method):
    u, v = "sqrt(x^2) + x", "sqrt(x^2) - x"
    for first, second in (
        (v, u),
        ("sqrt(4*pi + 4) - 2*sqrt(pi + 1)", "sqrt(4*pi + 4) + 2*sqrt(pi + 1)"),
    ):
        with pytest.raises(ep.BreakdownError, match="cannot tell"):
            ep.matrix_rank(
                [[first, 0, 0], [0, second, 0], [0, 0, second]], method=method, **SYMBOLIC
            )
    X = ep.pinv([[u, v]], method=method, **SYMBOLIC)
    assert_equal([at(X, {"x": x})[:, 0] for x in (1, -1)], [["1/2", 0], [0, "1/2"]])


def test_roots_add_nothing_to_the_proviso_and_many_cost_little():
    row = scalars(["sqrt(positive(p)) - 1", "sqrt(positive(p) + 3)"])
    prepared = ep.prepare([row, row * scalar("positive(p)")])
    assert prepared.proviso.subs(p=1) != 0
    assert_equal(at(prepared.pinv(), {"p": 1}), [[0, 0], ["1/4", "1/4"]])
    assert ep.matrix_rank([[f"sqrt(x^2 + {k})" for k in range(1, 41)]], **SYMBOLIC) == 1


@pytest.mark.parametrize("function", [sympy.sin, sympy.log])
def test_rounding_needs_no_exact_answer_at_full_rank(function, monkeypatch):
    A = sympy.Matrix([[1, function(k), sympy.cos(sympy.Rational(k * k, 7))] for k in range(2, 42)])
    values = A.evalf(60)
    monkeypatch.delattr(polynomial_form, "pseudoinverse")
    truth = np.array((values.T * values).inv() * values.T, float)
    assert ep.pinv(A, round_to="float64").tolist() == truth.tolist()


def test_sympy_chooses_the_field_and_text_does_not():
    x, z = sympy.Symbol("x", real=True), sympy.Symbol("z")
    assert ep.to_sympy(ep.pinv([[x, 1]]))[0] == x / (x**2 + 1)
    assert ep.to_sympy(ep.pinv([[z, 1]]))[0] == z.conjugate() / (z * z.conjugate() + 1)
    assert ep.prepare([[sympy.sqrt(2), 0.5]]).field == "float64"
    assert ep.pinv_solve([[sympy.sqrt(-2)]], [2.0]).tolist() == [pytest.approx(-(2**0.5) * 1j)]
    with pytest.raises(ep.EntryError, match="field='symbolic'"):
        ep.pinv([["sqrt(2)"]])
    with pytest.raises(ep.EntryError, match=r"A\[0, 0\].*use 'symbolic'"):
        ep.pinv([[sympy.sqrt(2)]], field="rational")
    for A, options in (([[x, 0.5]], {}), ([[x + 0.5]], {}), ([["x", 0.5]], SYMBOLIC)):
        with pytest.raises(ep.EntryTypeError, match=r"as text, as in '0\.5'"):
            ep.pinv(A, **options)


def test_numbers_in_a_and_formulas_in_b():
    A, b = [[1, 2], [2, 4], ["1j", 0]], scalars(["x", "y/x", "sqrt(2)"])
    for found in (ep.pinv_solve(A, b), ep.prepare(A).solve(b), ep.pinv_solve(A, b, method="paper")):
        assert_equal(found, ep.pinv(A) @ b)
    assert_equal(ep.prepare([["x", 0]], **SYMBOLIC).solve(["sin(y)"]), ["sin(y)/x", 0])


@METHODS
def test_constants_are_rounded_from_the_exact_answer(method):
    A = sympy.Matrix([[sympy.sqrt(2), sympy.pi], [2, sympy.sqrt(2) * sympy.pi]])
    truth = (A.T / (A.T * A).trace()).evalf(60)
    assert ep.pinv(A, round_to="float64", method=method).tolist() == np.array(truth, float).tolist()
    with pytest.raises(ep.OptionError, match=r"A\[0, 0\] holds the symbol x"):
        ep.pinv([["x"]], round_to="float64", method=method, **SYMBOLIC)
    with pytest.raises(ep.OptionError, match="complex result"):
        ep.pinv([["sqrt(-2)"]], round_to="float64", method=method, **SYMBOLIC)


def test_a_hopeless_matrix_is_refused_and_long_work_can_be_cancelled(monkeypatch):
    def symbols(n):
        return [[f"a{i}_{j}" for j in range(n)] for i in range(n)]

    def cancel(stage, done, total):
        raise KeyboardInterrupt(stage)

    for n in (10, 20):
        with pytest.raises(ep.MemoryLimitError, match="terms"):
            ep.pinv(symbols(n), **SYMBOLIC)
    assert ep.matrix_rank(symbols(20), **SYMBOLIC) == 20
    assert ep.pinv(np.where(np.eye(20), symbols(20), "0"), **SYMBOLIC)[7, 7] == scalar("1/a7_7")
    with pytest.raises(KeyboardInterrupt, match="minors"):
        ep.pinv(symbols(9), progress=cancel, **SYMBOLIC)


@pytest.mark.parametrize("method", ["paper", "blocked"])
def test_a_vanishing_pivot_leaves_no_pole_where_the_proviso_holds(method):
    A = [["sin(t)", "1 + sin(t)"], ["1 + cos(t)", 2]]  # at t = 0 it is [[0, 1], [2, 2]]
    prepared = pickle.loads(pickle.dumps(ep.prepare(A, method=method, **SYMBOLIC)))
    assert prepared.proviso.subs(t=0) != 0
    for X in (prepared.pinv(), ep.pinv_solve(A, np.eye(2, dtype=int), method=method, **SYMBOLIC)):
        assert_equal(at(X, {"t": 0}), [[-1, "1/2"], [1, 0]])


@pytest.mark.parametrize(
    "weights", [["a", "-2a"], [["a", 1], [1, 0]], [["a", "2a"], ["2a", "a"]]], ids=str
)
def test_weights_that_are_never_positive_are_refused(weights):
    with pytest.raises(ep.OptionError, match=r"opposite signs|positive definite"):
        ep.pinv([[1], [1]], weights=weights, **SYMBOLIC)


def test_nor_does_it_beside_a_root():
    A = [["1 - cos(t)", "sqrt(a)*sin(t)"], ["sin(t)", 1]]
    assert_equal(
        at(ep.pinv(A, method="paper", **SYMBOLIC), {"t": "pi", "a": 2}), [["1/2", 0], [0, 1]]
    )


@pytest.mark.parametrize("neighbours", [0, 1])
def test_a_narrow_band_in_one_symbol_is_spared_the_dense_recurrence(neighbours):
    n = 30 if neighbours else 100
    numbers = np.diag(np.arange(n)) + neighbours * (np.eye(n, k=1) - 2 * np.eye(n, k=-1))
    A = numbers.astype(int).astype(object) + np.diag([scalar("x")] * n)
    with mock.patch.object(inverses, "by_recurrence", side_effect=AssertionError):
        X = ep.pinv(A)
    truth = np.linalg.inv(numbers + 0.5 * np.eye(n))
    np.testing.assert_allclose(ep.subs(X[1], x=0.5), truth[1], atol=1e-13)
