"""Weights and damping, against their definitions."""

import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import exactpinv as ep
from exactpinv.analysis import gallery
from exactpinv.testing import strategies
from tests.helpers import adjoint, assert_same, error, exact


class Fractions(ep.Field):
    name = "fractions"

    def from_rational(self, value):
        return value


METHODS = ["auto", "paper", "blocked"]


@st.composite
def definite(draw, n, is_complex):
    """A diagonal as its vector, a full matrix, or nothing."""
    kind = draw(st.sampled_from(["vector", "matrix", "none"]))
    if kind == "none":
        return None
    if kind == "vector":
        return [Fraction(draw(st.integers(1, 9)), draw(st.integers(1, 3))) for _ in range(n)]
    parts = np.array(draw(st.lists(st.integers(-2, 2), min_size=2 * n * n, max_size=2 * n * n)))
    G = exact((parts[::2] + 1j * is_complex * parts[1::2]).reshape(n, n))
    W = adjoint(G) @ G + np.eye(n, dtype=int)
    return W if is_complex else ep.asmatrix(W, "rational")


@st.composite
def problems(draw):
    field = draw(st.sampled_from(["rational", "gaussian"]))
    A = draw(strategies.matrices(field=field, max_size=4))
    M, N = (draw(definite(size, field == "gaussian")) for size in A.shape)
    return A, M, N, {"field": field, "method": draw(st.sampled_from(METHODS))}


def full(W, n):
    W = np.ones(n, int) if W is None else np.array(W, object)
    return exact(np.diag(W) if W.ndim == 1 else W)


@given(problems())
def test_the_weighted_penrose_equations(problem):
    A, M, N, options = problem
    X = exact(ep.pinv(A, weights=M, norm_weights=N, **options))
    assert_same(A @ X @ A, A)
    assert_same(X @ A @ X, X)
    for H in (full(M, len(A)) @ A @ X, full(N, len(X)) @ X @ A):
        assert_same(adjoint(H), H)


@given(problems(), st.fractions(Fraction(1, 9), 9, max_denominator=9))
def test_the_damped_normal_equations(problem, damping):
    A, M, N, options = problem
    X = exact(ep.pinv(A, weights=M, norm_weights=N, damping=damping, **options))
    gather = adjoint(exact(A)) @ full(M, len(A))
    assert_same((gather @ A + full(N, len(X)) * damping**2) @ X, gather)


@given(problems(), st.sampled_from([0, "1/2"]), st.sampled_from(["complex128", "mpc:70"]))
def test_every_use_agrees_with_the_matrix(problem, damping, target):
    A, M, N, options = problem
    options |= {"weights": M, "norm_weights": N, "damping": damping}
    X, (m, n) = exact(ep.pinv(A, **options)), A.shape
    b, c = np.arange(m) - 1, np.arange(n) + 2
    p = pickle.loads(pickle.dumps(ep.prepare(A, **options)))
    assert_same(ep.pinv_solve(A, b, **options), X @ b)
    assert_same(p.project_columns(b), A @ X @ b)
    assert_same(p.project_rows(c), X @ A @ c)
    assert p.rank == n - p.null_space().shape[1] == ep.matrix_rank(A)
    assert_same(ep.pinv(A, round_to=target, **options), ep.asmatrix(X, target))
    assert_same(ep.pinv_solve(A, b, round_to=target, **options), ep.asmatrix(X @ b, target))


@given(problems(), st.data(), st.sampled_from([0, 2]))
def test_weights_leave_out_keep_and_repeat_rows(problem, data, damping):
    A, _, N, options = problem
    options |= {"norm_weights": N, "damping": damping}
    counts = data.draw(st.lists(st.integers(0, 2), min_size=len(A), max_size=len(A)))
    b, rows = np.arange(len(A)) ** 2 + 1, np.repeat(np.arange(len(A)), counts)
    expected = ep.pinv_solve(A[rows], b[rows], **options)
    assert_same(ep.pinv_solve(A, b, weights=counts, **options), expected)
    assert_same(ep.pinv(A, weights=counts, **options) @ b, expected)


TRIDIAGONAL = 3 * np.eye(6, dtype=int) + np.eye(6, k=1, dtype=int) + np.eye(6, k=-1, dtype=int)


@pytest.mark.parametrize(
    "field", ["float64", "float32", "complex128", "mp:90", "mpc:90", "mpfr:90"]
)
@pytest.mark.parametrize("damping", [0, "1e-12", "0.3", 10**5])
@pytest.mark.parametrize("shape", [(6, 4), (4, 6)])
@pytest.mark.parametrize("is_full", [False, True])
def test_inexact_fields(field, damping, shape, is_full):
    (m, n), A = shape, gallery.planted(*shape, 3)
    M, N = (TRIDIAGONAL[:m, :m], TRIDIAGONAL[:n, :n]) if is_full else (range(m), range(1, n + 1))
    options = {"weights": M, "norm_weights": N, "damping": damping}
    truth, b = ep.pinv(A, **options), np.arange(m) ** 2
    p = pickle.loads(pickle.dumps(ep.prepare(A, field=field, **options)))
    bound = 2000 * ep.get_field(field).unit_roundoff
    assert p.rank == 3
    assert error(p.pinv(), truth) < bound
    assert error(p.solve(b), truth @ b) < bound
    assert error(p.project_columns(b), A @ truth @ b) < bound


@pytest.mark.parametrize("field", ["decimal:9", "float16", "float32"])
@pytest.mark.parametrize("method", ["paper", "blocked"])
@pytest.mark.filterwarnings("ignore::exactpinv.RankWarning")  # float16 has no room for a margin
def test_the_schemes_take_the_scaled_matrix(field, method):
    options = {"weights": [4, 1, 0], "norm_weights": [1, 2], "damping": 2}
    A = [[1, 1], [2, -1], [5, 5]]
    truth = np.linalg.solve([[12, 2], [2, 13]], [[4, 2, 0], [4, -1, 0]])
    X = ep.pinv(A, field=field, method=method, **options)
    assert error(X, truth) < 20 * ep.get_field(field).unit_roundoff


@pytest.mark.parametrize("options", [{"weights": np.arange(1.0, 41)}, {"damping": 1e-9}])
def test_floats_do_not_square_the_condition(options):
    A = np.vander(np.linspace(0, 1, 40), 13)  # its condition is 7e8
    assert error(ep.pinv(A, **options), ep.pinv(A, field="rational", **options)) < 1e-6


def test_a_vector_of_weights_is_never_expanded():
    x = np.arange(300_000)  # as a matrix, the weights would take 720 GB
    A, w = np.column_stack([x**0, x]), x % 3
    assert ep.pinv_solve(A, 2 * x + 1, weights=w).tolist() == [1, 2]
    assert ep.pinv_solve(A / 1, 2 * x + 1, weights=w) == pytest.approx([1, 2])


@pytest.mark.parametrize("span", [0, 60, 400])
@pytest.mark.parametrize("shape", [(30, 4), (5, 4), (3, 5)])
@pytest.mark.parametrize("damping", [0, 0.1])
def test_doubles_are_taken_exactly_with_round_to(span, shape, damping):
    draws = np.random.default_rng(span)
    A, b, w = (draws.standard_normal(size) for size in (shape, shape[0], shape[0]))
    A, w = A * 2.0 ** draws.integers(0, span + 1, shape), w**2
    A[:, 0] = 2 * A[:, 1]
    fit = ep.lstsq(A, b, weights=w, damping=damping, round_to="float64")
    A, b, w = (ep.to_sympy(ep.asmatrix(np.c_[X], "rational")) for X in (A, b, w))
    gather = A.T * sympy.diag(*w)
    x = (gather * A + sympy.Rational(damping) ** 2 * sympy.eye(shape[1])).pinv() * gather * b
    assert fit.solution.tolist() == [float(Fraction(v.p, v.q)) for v in x]
    assert fit.residuals.tolist() == [float(Fraction(v.p, v.q)) for v in b - A * x]


def test_cancellation_in_a_full_weight_does_not_become_rank():
    A = np.outer([1, -1, 0.001], [0.1, 0.7, 0.3]) / 3
    A[1] *= 1.0000001
    M = np.array([[1, 1, 0], [1, 1 + 1e-9, 0], [0, 0, 1e-9]])
    assert ep.prepare(A, weights=M).rank == 1


def test_weights_that_hide_a_rank_give_a_warning():
    A, b = [[1.0, 1], [1, 2], [1, 3]], [1, 3, 2]
    with pytest.warns(ep.RankWarning, match="weights differ so much.*round_to"):
        ep.pinv_solve(A, b, weights=[1e40, 1, 1])
    fitted = ep.pinv_solve(A, b, weights=[1e40, 1, 1], round_to="float64")
    assert fitted.tolist() == [0.2, 0.8]  # through (1, 1), and nearest to the other two


@pytest.mark.parametrize("size", [1e-300, 1e300])
def test_scaling_out_of_range_is_refused(size):
    with pytest.raises(ep.BreakdownError, match="common factor"):
        ep.pinv_solve([[size], [size]], [size, size], weights=[size, size])


def test_symbols():
    w, k, x = sympy.symbols("w k x", real=True)
    mean = ep.prepare([[1], [1]], weights=[w, 1])
    assert sympy.simplify(ep.to_sympy(mean.solve([x, 3]))[0] - (w * x + 3) / (w + 1)) == 0
    assert str(mean.proviso) == "w"
    J = sympy.Matrix([[sympy.cos(x), sympy.sin(x)]])
    damped = ep.prepare(J, damping=k)
    assert sympy.simplify(ep.to_sympy(damped.pinv()) - J.T / (1 + k**2)) == sympy.zeros(2, 1)
    assert str(damped.proviso) == "k"
    X = ep.pinv([[1], [1]], weights=[sympy.sqrt(2), 1], round_to="float64")
    assert X[0, 1] == float(sympy.N(sympy.sqrt(2) - 1, 40))


def test_a_users_field_and_a_stack():
    X = ep.pinv([[1, 1], [1, 1]], weights=[1, 2], norm_weights=[[2, 1], [1, 3]], field=Fractions())
    assert X.tolist() == [[Fraction(2, 9), Fraction(4, 9)], [Fraction(1, 9), Fraction(2, 9)]]
    stack = np.ones((50, 2, 1))
    assert ep.pinv(stack, weights=[1, 3]) == pytest.approx(np.tile([0.25, 0.75], (50, 1, 1)))


@pytest.mark.parametrize("field", ["rational", "float64", "mp:70", "symbolic", Fractions()])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1, -2, 1]}, r"weights\[1\] is -2"),
        ({"weights": [1, 2]}, "weights has shape .* 3 entries, one for each row"),
        ({"weights": [1, 1, float("nan")]}, r"weights\[2\]"),
        ({"norm_weights": [1, 0]}, r"norm_weights\[1\] is 0, but must be positive"),
        ({"norm_weights": [[1, 2], [2, 1]]}, "norm_weights must be positive definite.* 2×2"),
        ({"norm_weights": [[1, 1], [1, 1]]}, "norm_weights must be positive definite"),
        ({"norm_weights": [[2, 1], [0, 2]]}, r"Hermitian, but norm_weights\[0, 1\]"),
        ({"damping": -1}, "damping is -1"),
        ({"damping": [1, 2]}, "damping must be one number"),
    ],
)
def test_wrong_weights_are_named(field, options, message):
    with pytest.raises(ep.ExactPinvError, match=message):
        ep.pinv([[1, 2], [3, 4], [5, 6]], field=field, **options)


def test_large_exact_weights_are_proved_definite_or_refused():
    A, M = gallery.planted(30, 3, 2), gallery.hilbert(30)
    for W in (M, M + np.eye(30, dtype=int)):  # doubles cannot vouch for the first
        H = W @ A @ ep.pinv(A, weights=W)
        assert_same(H.T, H)
    with pytest.raises(ep.OptionError, match="positive definite"):
        ep.pinv(A, weights=M - np.eye(30, dtype=int) * Fraction(1, 10**40))


def test_an_inverted_covariance_is_hermitian_enough_in_floats():
    M = np.linalg.inv(np.cov(np.random.default_rng(0).standard_normal((6, 9))))
    A = gallery.planted(6, 2, 2)
    assert (M != M.T).any()
    assert ep.pinv(A, weights=M) == pytest.approx(np.linalg.solve(A.T @ M @ A, A.T @ M))


def test_other_functions_refuse_weights():
    for function in (ep.matrix_rank, ep.null_space, ep.pinv_den, ep.lu):
        with pytest.raises(ep.OptionError, match="no option 'weights'"):
            function([[1]], weights=[1])


def test_reordered_weights_give_a_warning():
    A = pd.DataFrame([[1], [2]], index=["a", "b"])
    with pytest.warns(UserWarning, match=r"weights\.loc\[A\.index\]"):
        ep.pinv(A, weights=pd.Series([1, 2], index=["b", "a"]))


def test_a_heavy_row_may_stand_anywhere():
    x = ep.pinv_solve([[1.0, 0], [1, 1], [1, 2]], [1, 2, 4], weights=[1, 1, 1e24])
    assert x == pytest.approx([0.8, 1.6], rel=1e-14)


@pytest.mark.parametrize("size", [1e-17, 1e-8])
def test_a_large_damping_of_a_wide_matrix_keeps_its_digits(size):
    x = ep.pinv_solve([[size, 2 * size]], [1], damping=1)
    assert x / size == pytest.approx([1, 2], rel=1e-14)


@pytest.mark.parametrize("field", ["float64", "mp:60"])
def test_weights_that_only_rounding_makes_definite_are_refused(field):
    with pytest.raises(ep.OptionError, match="positive definite"):
        ep.pinv([[1], [2]], weights=[[2, 2], [2, 2]], field=field)


def test_symbols_of_the_wrong_kind_are_refused():
    with pytest.raises(ep.OptionError, match="positive=True"):
        ep.pinv([[1]], damping=sympy.Symbol("k"))
    with pytest.raises(ep.OptionError, match="not negative"):
        ep.pinv([[1]], weights=[-(sympy.Symbol("w", real=True) ** 2) - 1])


@pytest.mark.parametrize("field", ["rational", "gaussian"])
@pytest.mark.parametrize("method", METHODS)
def test_a_tall_matrix_of_deficient_rank(field, method):
    A, w = gallery.planted(16, 4, 3), np.arange(1, 17)
    X = ep.pinv(A, weights=w, field=field, method=method)
    M = sympy.diag(*w.tolist())
    assert_same(X, ((sympy.Matrix(A).T * M * sympy.Matrix(A)).pinv() * A.T * M).tolist())


@pytest.mark.parametrize("field", ["float64", "mp:53"])
def test_damping_keeps_what_only_the_columns_scales_hide(field):
    t = 1_700_000_000 + 60 * np.arange(10)
    A, b = np.column_stack([t**0, t]), 5 + 2 * np.arange(10)
    M = sympy.Matrix(A)
    truth = (M.T * M + sympy.eye(2) / 1000**2).solve(M.T * sympy.Matrix(b))
    x = ep.pinv_solve(A, b, damping="0.001", field=field)
    assert list(map(float, x)) == pytest.approx(list(map(float, truth)), rel=1e-3)
    for function in (ep.pinv_solve, ep.lstsq):
        with pytest.warns(ep.RankWarning, match="differ in scale") as caught:
            function(A, b, damping="1e-9", field=field)
        assert len(caught) == 1


@pytest.mark.parametrize("shaped", [np.array, np.diag])
def test_heavy_rows_and_light_unknowns_may_stand_anywhere(shaped):
    wide = ep.prepare([[1.0, 1, 1], [1, -1, 2]], norm_weights=shaped([1, 1, 1e-24]))
    assert wide.solve([2, 1]) == pytest.approx([0.3, 0.9, 0.8], rel=1e-14)
    assert wide.pinv() @ [2, 1] == pytest.approx([0.3, 0.9, 0.8], rel=1e-14)
    assert (wide.null_space() / wide.null_space()[1]).ravel() == pytest.approx([-3, 1, 2])
    x = ep.pinv_solve([[1.0, 1], [1, -1], [1, 0]], [2, 0, 5], weights=shaped([1, 1, 1e24]))
    assert x == pytest.approx([5, 1], rel=1e-14)


def assert_near_truth(A, **options):
    """Within 1000u of the exact answer, whatever the condition of the scaled matrix."""
    truth = ep.prepare(A, field="gaussian", **options)
    p, limit = ep.prepare(A, **options), 500 * np.finfo(A.dtype).eps
    b, c = (np.arange(1, 1 + side, dtype=A.dtype) for side in A.shape)
    assert (p.rank, p.pinv().dtype) == (truth.rank, A.dtype)
    assert error(p.pinv(), truth.pinv()) < limit
    assert error(p.solve(b), truth.solve(b)) < limit
    assert error(p.project_columns(b), truth.project_columns(b)) < limit
    assert error(p.project_rows(c), truth.project_rows(c)) < limit


@pytest.mark.parametrize("damping", [0, 1, 1024])
@pytest.mark.parametrize(
    ("dtype", "heavy"), [("float64", 1e25), ("complex128", 1e25), ("float32", 1e7)]
)
@pytest.mark.parametrize("zeros", [0, 2])
def test_one_heavy_line_costs_the_others_no_digits(zeros, dtype, heavy, damping):
    A = gallery.planted(7, 3, 3).astype(dtype) * (1 + 2j if dtype == "complex128" else 1)
    A[4, :zeros] = 0  # as in a constraint on the last unknown
    A[4, 2] = 50
    weights = np.where(np.arange(7) == 4, heavy, 1).astype(A.real.dtype)
    assert_near_truth(A, weights=weights, damping=damping)
    assert_near_truth(adjoint(A), norm_weights=1 / weights, damping=damping)


@pytest.mark.parametrize("damping", [0, 1])
def test_heavy_lines_at_a_deficient_rank_and_on_both_sides(damping):
    A = np.array([[1.0, 2, 3], [4, -1, 2], [0, 0, 5], [2, 7, 1], [3, 1, -4]])
    weights = [1, 1, 2.0**60, 1, 1]
    assert_near_truth(A[:, [0, 1, 1, 2]], weights=weights, damping=damping)
    assert_near_truth(A, weights=weights, norm_weights=[2.0**-70, 1, 1], damping=damping)
    assert_near_truth(A[:, 2:], weights=weights, damping=damping)


def test_a_close_rank_that_the_damping_rows_lower_gives_a_warning():
    """The rows of λI raise the default cutoff from 3 to 6 times 2u·σ₁, past the last value."""
    with pytest.warns(ep.RankWarning):
        ep.pinv(np.diag([1, 1, 2.0**-50]), damping=2.0**-60)


def test_weights_in_another_order_than_b_give_a_warning():
    b = pd.Series([1, 2], index=["a", "b"])
    with pytest.warns(UserWarning, match=r"weights\.loc\[B\.index\]"):
        ep.pinv_solve([[1], [1]], b, weights=b[::-1])


@pytest.mark.parametrize("shape", [(14, 9), (9, 14), (11, 11)])
@pytest.mark.parametrize("unit", [0, 1j])
@pytest.mark.parametrize("given", ["M", "N", "λ", "MN", "Mλ", "Nλ"])
@pytest.mark.parametrize("is_deficient", [False, True])
def test_each_way_to_round_meets_the_definition(shape, unit, given, is_deficient):
    draws, (m, n) = np.random.default_rng(len(given)), shape
    A = np.round(draws.standard_normal(shape) + unit * draws.standard_normal(shape), 2)
    if is_deficient:
        A[0] = A[1]
        A[:, 0] = A[:, 1]
    choices = {"M": draws.random(m), "N": draws.random(n), "λ": 0.3}
    names = {"M": "weights", "N": "norm_weights", "λ": "damping"}
    options, b = {names[key]: choices[key] for key in given}, draws.standard_normal(m)
    # The properties above hold the exact field to the definitions, and objects take no slices.
    X, target = ep.pinv(exact(A), field="gaussian", **options), "complex128" if unit else "float64"
    assert_same(ep.pinv(A, round_to=target, **options), ep.asmatrix(X, target))
    fit = ep.lstsq(A, b, round_to=target, **options)
    assert_same(fit.solution, ep.asmatrix(X @ exact(b), target))
    assert_same(fit.residuals, ep.asmatrix(exact(b) - exact(A) @ X @ exact(b), target))
    assert fit.rank == min(shape) - is_deficient


@pytest.mark.parametrize("shape", [(5, 3), (3, 5)])
@pytest.mark.parametrize("dtype", [np.float32, np.complex128])
@pytest.mark.parametrize("damping", [0, 0.5])
def test_a_stack_with_weights(shape, dtype, damping):
    draws, (m, n) = np.random.default_rng(1), shape
    A = draws.integers(-9, 9, (2, 4, m, n)).astype(dtype) * (1 if dtype is np.float32 else 1 + 2j)
    A[0, 0] = np.outer(A[0, 0, :, 0], np.arange(n))
    options = {"weights": range(1, m + 1), "norm_weights": range(2, n + 2), "damping": damping}
    options["field"], b = np.dtype(dtype).name, np.arange(m) - 1
    X, x = ep.pinv(A, **options), ep.pinv_solve(A, b, **options)
    assert X.dtype == x.dtype == dtype
    for index in np.ndindex(2, 4):
        truth = ep.pinv(A[index], **options | {"field": "gaussian"})
        assert error(X[index], truth) < 100 * np.finfo(dtype).eps
        assert error(x[index], truth @ b) < 100 * np.finfo(dtype).eps


def test_a_tiny_column_does_not_let_damping_magnify_rounding():
    with pytest.warns(ep.RankWarning, match="differ in scale"):
        x = ep.pinv_solve([[1, 3, 1e-30], [3, 9, 0]], [1, 0], damping=1e-10)
    assert x[:2] == pytest.approx([0.01, 0.03])


@pytest.mark.parametrize("stack", [(), (3,)])
@pytest.mark.parametrize(
    ("a", "b", "option", "weight"),
    [(1e4, 1e-28, "weights", 1e-36), (1e18, 1e-19, "norm_weights", 1e-30)],
)
def test_a_side_that_the_weights_make_underflow_is_refused(stack, a, b, option, weight):
    A = np.full((*stack, 1, 1), a, np.float32)
    with pytest.raises(ep.BreakdownError, match="common factor"):
        ep.pinv_solve(A, np.float32([b]), **{option: np.float32([weight])})


def test_a_row_of_weight_zero_shifts_no_stochastic_draw():
    A, w = np.random.default_rng(0).standard_normal((14, 11)), np.arange(14)
    truth = ep.asmatrix(ep.pinv(A, weights=w, field="rational"), "bfloat16:stochastic")
    assert_same(ep.pinv(A, weights=w, round_to="bfloat16:stochastic"), truth)
