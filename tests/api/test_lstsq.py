import pickle
import re
import warnings
from fractions import Fraction
from itertools import combinations
from math import gcd

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given

import exactpinv as ep
from exactpinv.testing import strategies
from tests.helpers import DATA, assert_same, nist_problem

LINE, POINTS = [[1, 0], [1, 1], [1, 2]], [1, 2, 4]
NIST = ["Filip", "Longley", "NoInt1", "NoInt2", "Norris", "Pontius"]
NIST += [f"Wampler{k}" for k in range(1, 6)]


def test_the_facts_of_a_fit():
    fit = ep.lstsq(LINE, POINTS)
    assert_same(fit.residuals, ["1/6", "-1/3", "1/6"])
    assert (fit.rank, fit.consistent, fit.unique, fit.null_space.shape) == (2, False, True, (2, 0))
    assert "residual sum of squares  1/6" in repr(fit)
    fit = ep.lstsq([[1, 2], [2, 4]], [[1, 0], [2, 5]])
    assert (fit.consistent, fit.unique) == (False, False)
    assert fit.residual_sum_of_squares.tolist() == [0, 5]
    assert fit.null_space.tolist() == [[-2], [1]]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"field": "float64"},
        {"field": "mp:80"},
        {"round_to": "float32"},
        {"field": "symbolic"},
        {"field": "decimal:12"},
    ],
)
def test_weights_and_damping_in_the_facts(options):
    fit = ep.lstsq(LINE, POINTS, weights=[3, 2, 0], **options)
    assert fit.consistent
    assert list(map(float, fit.residuals)) == pytest.approx([0, 0, 1], abs=1e-9)
    fit = pickle.loads(pickle.dumps(ep.lstsq([[1, 1]], [3], weights=[2], damping=2, **options)))
    assert list(map(float, fit.solution)) == pytest.approx([0.75, 0.75])
    assert float(fit.residual_sum_of_squares) == pytest.approx(2 * 1.5**2)
    assert (fit.rank, fit.consistent, fit.unique) == (1, True, True)


def test_rounded_facts_are_those_of_the_exact_solution():
    fit = ep.lstsq([[3], [6]], [1, 2], round_to="float64")
    assert (fit.solution.tolist(), fit.residuals.tolist()) == ([1 / 3], [0, 0])
    assert fit.consistent
    assert not ep.lstsq([[3], [6]], [1, 2 + Fraction(1, 10**40)], round_to="float64").consistent


def test_the_residuals_of_a_float_solution_are_evaluated_exactly():
    draws = np.random.default_rng(1)
    A, w = draws.standard_normal((5000, 3)), draws.uniform(0, 9, 5000)
    b = A @ [1, 1e-9, 3]
    fit = ep.lstsq(A, b, weights=w)
    A, b, w, x = (np.frompyfunc(Fraction, 1, 1)(X) for X in (A, b, w, fit.solution))
    assert fit.residuals.tolist() == list(map(float, b - A @ x))
    assert fit.residual_sum_of_squares == float(w @ (b - A @ x) ** 2)
    assert fit.consistent


def test_a_complex_sum_of_squares_is_real():
    assert ep.lstsq([[1], [1]], [1j, -1j]).residual_sum_of_squares.dtype == float
    assert ep.lstsq([[1], [1]], ["1j", "-1j"]).residual_sum_of_squares > 1


def test_later_changes_to_the_input_do_not_reach_the_fit():
    A, b = np.array(LINE), np.array(POINTS)
    fit = ep.lstsq(A, b)
    A[:], b[:], fit.solution[:] = 0, 0, 0
    assert fit.residual_sum_of_squares == Fraction(1, 6)


def test_pandas_rows_are_matched_and_results_labelled():
    A = pd.DataFrame(LINE, index=list("pqr"), columns=["const", "x"])
    y, w = pd.Series(POINTS, A.index, name="y"), pd.Series([1, 2, 3], A.index)
    fit = ep.lstsq(A, y[::-1], weights=w[["q", "r", "p"]])
    # By hand: 6c + 8x = 17 and 8c + 14x = 28.
    assert fit.solution.to_dict() == {"const": Fraction(7, 10), "x": Fraction(8, 5)}
    assert (fit.solution.name, fit.residuals["p"]) == ("y", Fraction(3, 10))
    assert re.search("const +7/10", repr(pickle.loads(pickle.dumps(fit))))
    M = pd.DataFrame(np.diag(w), A.index, A.index).loc[list("rpq"), list("qpr")]
    both = ep.lstsq(A, pd.DataFrame({"y": y, "z": 2 * y}), weights=M)
    assert both.solution.loc["x", "z"] == Fraction(16, 5)
    assert both.residual_sum_of_squares.index.tolist() == ["y", "z"]


@pytest.mark.parametrize(
    ("index", "message"),
    [("pqs", "no entry for A's row 'r'"), ("pqq", "repeat"), ("pqrs", "the label 's'")],
)
def test_labels_that_do_not_match_are_refused(index, message):
    with pytest.raises(ep.ShapeError, match=message):
        ep.lstsq(pd.DataFrame(LINE, index=list("pqr")), pd.Series(1, list(index)))


@pytest.mark.parametrize("field", ["float64", "mp:53"])
def test_a_rank_that_is_low_only_by_scale_gives_a_warning(field):
    x = 4_200_000_000 + 10 * np.arange(20)
    A, y = np.column_stack([x**0, x]), 11 + np.arange(20) * Fraction(1, 20)
    with pytest.warns(ep.RankWarning, match="differ in scale.*round_to"):
        ep.lstsq(A, y, field=field)
    assert ep.lstsq(A / 1, y, round_to="float64").solution[1] == 0.005
    with warnings.catch_warnings(action="error"):
        assert ep.lstsq(np.column_stack([x * 1024, x]), y, field=field).rank == 1


@pytest.mark.public_data
@pytest.mark.parametrize("name", NIST)
def test_nists_certified_values(name):
    A, y, certified = nist_problem(name)
    text = (DATA / "nist" / f"{name}.dat").read_text()
    (sum_of_squares,) = re.findall(r"^Residual +\d+ +(\S+)", text, re.MULTILINE)
    fit = ep.lstsq(A, y, round_to="decimal:15")
    assert_same(fit.solution, certified)
    assert_same([fit.residual_sum_of_squares], [sum_of_squares])


@pytest.mark.public_data
@pytest.mark.parametrize("options", [{}, {"round_to": "float64"}, {"field": "float64"}])
def test_grunfeld_with_weights_agrees_with_statsmodels(options):
    from statsmodels.regression.linear_model import WLS

    X, y = (ep.read_matrix(DATA / "csv" / f"grunfeld_{n}.csv") for n in ("twoway_X", "y"))
    y, w = y.ravel(), 1 + np.arange(len(X)) % 7
    with warnings.catch_warnings(action="ignore"):  # of the rank, which is the point here
        theirs = WLS(y.astype(float), X.astype(float), weights=w).fit()
    fit = ep.lstsq(X, y, weights=w, **options)
    assert not fit.unique
    assert (y - fit.residuals).astype(float) == pytest.approx(theirs.fittedvalues, rel=1e-8)
    assert float(fit.residual_sum_of_squares) == pytest.approx(theirs.ssr, rel=1e-10)


def test_integer_null_vectors_balance_a_reaction():
    ethane = [[2, 0, -1, 0], [6, 0, 0, -2], [0, 2, -2, -1]]
    for A in (ethane, np.array(ethane, float), sympy.Matrix(ethane) / 3):
        assert ep.null_space(A, integers=True).T.tolist() == [[2, 7, 4, 6]]


@given(strategies.matrices(max_size=5))
def test_integer_null_vectors_generate_the_whole_lattice(A):
    """They do just if their largest minors have no common factor."""
    K = ep.null_space(A, integers=True)
    n, k = K.shape
    assert k == n - ep.to_sympy(A).rank()
    assert not (A @ K).any()
    assert all(next(filter(None, vector)) > 0 for vector in K.T)
    minors = (ep.to_sympy(K[list(rows)]).det() for rows in combinations(range(n), k))
    assert not k or gcd(*minors) == 1


def test_integer_null_vectors_are_short():
    assert ep.null_space([[10**9 + 7, 10**9 + 8, 10**9 + 9]], integers=True)[:, 0].tolist() == [
        1,
        -2,
        1,
    ]


@pytest.mark.parametrize(
    ("A", "options", "message"),
    [
        ([[0.1, 1]], {}, "not whole"),
        ([["1j", 1]], {}, "rational entries"),
        ([["a", 1]], {"field": "symbolic"}, "rational entries"),
        ([[1, 1]], {"field": "float64"}, "needs the field 'rational'"),
        ([[1, 1]], {"round_to": "float64"}, "round_to"),
    ],
)
def test_integer_null_vectors_need_rationals(A, options, message):
    with pytest.raises(ep.ExactPinvError, match=message):
        ep.null_space(A, integers=True, **options)


def test_asmatrix_multiplies_with_results():
    A = ep.asmatrix([[1, "0.1"], [10, 1]])
    assert (A @ ep.pinv(A) @ A).tolist() == [[1, Fraction(1, 10)], [10, 1]]
    assert ep.asmatrix(["1/3"], "float32").tolist() == [np.float32(1) / np.float32(3)]
    assert str(ep.asmatrix([["a*a"]], "symbolic")[0, 0]) == "a**2"
    original = np.eye(2)
    assert not np.shares_memory(ep.asmatrix(original), original)


@pytest.mark.parametrize(("noise", "consistent"), [(0, True), (1e-5, False)])
def test_consistency_does_not_depend_on_the_columns_scales(noise, consistent):
    t = np.arange(100)
    A = np.column_stack([t**0, 1e6 + t])
    assert ep.lstsq(A, t / 3 + (-1) ** t * noise).consistent is consistent


@pytest.mark.parametrize(("m", "field"), [(100_000, "float32"), (30, "bfloat16")])
def test_many_rows_do_not_make_a_system_consistent(m, field):
    assert not ep.lstsq(np.ones((m, 1)), np.tile([1.0, 2], m // 2), field=field).consistent


def test_one_regressor_as_a_series():
    x = pd.Series([1, 2], name="x")
    assert ep.lstsq(x, 3 * x).solution.to_dict() == {"x": 3}


def test_a_large_integer_null_space():
    """Its volume is that of the rows' lattice, whose minors have no common factor here."""
    from flint import fmpz_mat

    A = np.random.default_rng(0).integers(-9, 9, (40, 120))
    K = ep.null_space(A, integers=True)
    rows, vectors = fmpz_mat(A.tolist()), fmpz_mat(K.T.astype(int).tolist())
    assert not (A @ K).any()
    assert (vectors * vectors.transpose()).det() == (rows * rows.transpose()).det()


def test_labels_of_any_kind_match_only_their_equals():
    spans = pd.IntervalIndex.from_tuples([(0, 2), (1, 3), (2, 4)])
    A, y = pd.DataFrame(LINE, spans), pd.Series([1, 3, 5], spans)
    assert ep.lstsq(A, y[::-1]).solution.tolist() == [1, 2]
    two, three = (pd.MultiIndex.from_arrays([[1, 2, 3]] * levels) for levels in (2, 3))
    for rows, own in ((two, three), ([0.5, 0.6, 2.5], pd.interval_range(0, 3))):
        with pytest.raises(ep.ShapeError, match="no entry for A's row"):
            ep.lstsq(pd.DataFrame(LINE, rows), pd.Series(POINTS, own))


@pytest.mark.parametrize(("dtype", "cause"), [(float, "not finite"), ("Int64", "missing")])
def test_a_bad_entry_is_named_by_its_label(dtype, cause):
    y = pd.Series([None, 2, 4], [30, 20, 10], dtype)
    with pytest.raises(ep.EntryError, match=f"{cause}.*labelled 30"):
        ep.lstsq(pd.DataFrame(LINE, [10, 20, 30]), y)


def test_a_bad_entry_past_the_last_label_keeps_its_place():
    with pytest.raises(ep.EntryError, match=r"B\[3\]"):
        ep.lstsq(pd.DataFrame(LINE), [1, 2, 3, "x"])


@pytest.mark.parametrize("blank", [np.nan, pd.NA, pd.NaT])
@pytest.mark.parametrize("levels", [1, 2])
def test_a_missing_label_is_a_label_like_any_other(blank, levels):
    index = pd.Index([1.5, blank, 3.5], dtype=None if blank is np.nan else object)
    if levels == 2:
        index = pd.MultiIndex.from_arrays([list("aab"), index])
    A, b = pd.DataFrame(np.eye(3, dtype=int), index), pd.Series([1, 2, 3], index).iloc[[2, 0, 1]]
    assert ep.lstsq(A, b).solution.tolist() == [1, 2, 3]
    with pytest.warns(UserWarning, match="another order"):
        assert ep.pinv_solve(A, b).tolist() == [3, 1, 2]


def test_a_fit_is_still_made_from_the_arguments_that_were_released():
    A, b, x = np.array(LINE), np.array(POINTS), ep.asmatrix([["5/6", "3/2"]])[0]
    assert_same(ep.Fit(A, b, x, ep.prepare(A), None).residuals, ["1/6", "-1/3", "1/6"])
