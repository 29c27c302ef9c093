import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq

import exactpinv as ep
from exactpinv.analysis import (
    compare_zero_tests,
    gallery,
    measure_errors,
    penrose_residuals,
    pinv_errors,
)
from exactpinv.analysis.baselines import BASELINES, baseline_solver, equilibrate
from exactpinv.schemes.zero_tests import ALL_TESTS
from tests.helpers import FINE_FAILS, adjoint


def test_a_false_pivot():
    result = compare_zero_tests(FINE_FAILS)
    fine, propagated = result["float64", "fine"], result["float64", "propagated"]
    assert (fine.rank, fine.exact_rank, fine.svd_rank) == (3, 2, 2)
    assert fine.fault[:3] == ("false pivot", 2, 2)
    assert abs(fine.fault.value) > fine.fault.threshold > fine.fault.exact == 0
    assert fine.error > 1 > 1e-13 > propagated.error > 0
    assert (propagated.fault, propagated.decisions) == (None, None)
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    assert "false pivot" in result._repr_html_()


def test_a_missed_pivot_has_its_exact_value():
    result = compare_zero_tests(
        [[1, 1, 0], [0, 0, 0], [1, "1.00000000000001", 0]], ["float64"], tests=["simple"]
    )
    fault = result["float64", "simple"].fault
    assert (fault.kind, fault.column, fault.row, fault.exact) == (
        "missed pivot",
        1,
        2,
        mpq(1, 10**14),
    )
    assert 0 < fault.value < fault.threshold


def replayed_fault(A, found):
    """The first wrong column, by plain exact elimination along the same pivots."""
    S, rows = (
        np.array(A, object) * mpq(1),
        dict(zip(found.pivot_columns, found.row_order, strict=False)),
    )
    for column in range(S.shape[1]):
        if column not in rows:
            if S[:, column].any():
                return "missed pivot", column
        elif not S[rows[column], column]:
            return "false pivot", column
        else:
            S = S - np.outer(S[:, column], S[rows[column]] / S[rows[column], column])
    return None


@pytest.mark.parametrize("make", [gallery.planted_sparse, gallery.planted_complex])
def test_faults_agree_with_an_exact_replay(make):
    kinds = set()
    for seed in range(6):
        A = gallery.scaled(make(9, 10, 6, seed), 12, seed)
        field = "complex64" if make is gallery.planted_complex else "float32"
        for row in compare_zero_tests(A, field, tests=list(ALL_TESTS)).outcomes[:-1]:
            expected = replayed_fault(A, ep.lu(A, field=field, zero_test=row.test))
            assert (row.fault and row.fault[:2]) == expected
            kinds.add(expected and expected[0])
    assert kinds == {None, "false pivot", "missed pivot"}


def test_the_truth_is_named_and_both_ranks_are_shown():
    A = [["0.1", "0.3"], ["0.3", "0.9"]]
    typed, rounded = (compare_zero_tests(A, truth=truth) for truth in ("typed", "rounded"))
    assert (typed.typed_rank, typed.rounded_ranks) == (1, {"float64": 2})
    assert (typed.outcomes[0].exact_rank, rounded.outcomes[0].exact_rank) == (1, 2)
    assert "The truth is the matrix as typed" in repr(typed)
    assert "Rounded into float64, it has exact rank 2" in repr(typed)


def test_a_breakdown_is_a_row():
    result = compare_zero_tests([["1e200", 0], [0, "1e200"]], ["float64", "float32", "mp:30"])
    assert (result["float64", "fine"].rank, result["float64", "fine"].error) == (2, None)
    assert "overflow" in result["float64", "coarse"].breakdown
    assert "too large" in result["float32", "fine"].breakdown
    assert result["mp:30", "fine"].error < 1e-8
    assert "breakdown" in repr(result)


def test_readers_see_epsilon_where_programs_see_exact():
    result = compare_zero_tests(gallery.stromberg())
    assert result["float64", "exact"].rank == 5
    assert result.table()[1][1] == result.as_dict()["outcomes"][0]["test"] == "exact"
    assert "float64, ε = 0: false pivot" in repr(result)
    assert "<td>ε = 0</td>" in result._repr_html_()


def test_baselines_run_by_default_or_by_name():
    def tests_in(field, tests=None):
        return [row.test for row in compare_zero_tests([[1, 2]], field, tests=tests).outcomes]

    assert tests_in("float64")[5:] == ["statistical", *BASELINES]
    assert tests_in("float64", ["fine"]) == ["fine", "svd"]
    assert tests_in("float64", ["qr", "fine"]) == ["fine", "qr", "svd"]
    assert tests_in("mpfr:20")[5:] == ["statistical", "svd"]
    with pytest.raises(ep.OptionError, match="LAPACK"):
        tests_in("mpfr:20", ["qr"])


@pytest.mark.parametrize("make", [gallery.planted, gallery.planted_complex])
def test_baselines_find_the_pseudoinverse_and_equilibration_undoes_scaling(make):
    A = make(9, 7, 4)
    plain, scaled = (compare_zero_tests(X, tests=BASELINES) for X in (A, gallery.scaled(A, 40, 3)))
    assert all(row.rank == 4 and row.error < 1e-13 for row in plain.outcomes)
    assert [row.rank == 4 for row in scaled.outcomes] == [False, True, True, False]
    assert all(row.error < 1e-10 for row in scaled.outcomes[1:3])


def test_equilibration_balances_every_nonzero_row_and_column():
    A = gallery.scaled(gallery.planted_sparse(12, 9, 5), 400).astype(float)
    A[3], A[:, 2] = 0, 0
    balanced = abs(np.ldexp(A, sum(equilibrate(A))))
    for largest in (balanced.max(axis=0), balanced.max(axis=1)):
        assert np.all((largest == 0) | ((largest > 0.4) & (largest <= 2)))


@pytest.mark.parametrize("name", BASELINES)
@pytest.mark.parametrize("field", ["float64", "float16"])
def test_baselines_at_the_edges(name, field):
    field = ep.get_field(field)
    for shape in ((2, 3), (0, 3)):
        found = baseline_solver(name, np.zeros(shape), field)
        assert (found.rank, found.pinv().tolist()) == (0, np.zeros(shape[::-1]).tolist())
    with pytest.raises(ep.BreakdownError):
        baseline_solver(name, np.array([[1e-310 if field == "float64" else 1e-6]]), field).pinv()


def test_in_a_format_the_svd_has_that_formats_cutoff():
    result = compare_zero_tests([[1, 0], [0, "1/1024"]], ["float16", "format:30:9"], tests=[])
    assert [(row.test, row.rank) for row in result.outcomes] == [("svd", 1), ("svd", 2)]
    assert "round only their input and result" in repr(result)


def test_error_measures():
    errors = measure_errors([[3.0, 4 + 2.0**-48]], [[3, 4]])
    assert errors == pytest.approx((2.0**-48 / 5, 2.0**-50, 4, 50 * math.log10(2)))
    assert measure_errors([[1, 2]], [[1, 2]]) == (0, 0, None, math.inf)
    assert measure_errors([1e-9, 1.0], [0, 1])[1::2] == (math.inf, pytest.approx(9))
    assert measure_errors([1.0], [1 - Fraction(1, 2**200)]).ulps == 2.0**-147
    assert measure_errors(np.float32([2.0**-148]), [0]).ulps == 2
    assert measure_errors([1 + 2j], ["1+1j"]).componentwise == pytest.approx(0.5**0.5)


def test_errors_far_below_a_doubles_range_are_kept():
    errors = pinv_errors([[3]], ep.pinv([[3]], round_to="mpfr:5000"))
    assert (errors.normwise * 2**5001, errors.ulps) == pytest.approx((1, 1 / 3))


@pytest.mark.parametrize("shape", [(5, 3), (3, 5)])
def test_penrose_residuals_are_the_four_norms(shape):
    rng = np.random.default_rng(0)
    A, X = (rng.standard_normal(s) + 1j * rng.standard_normal(s) for s in (shape, shape[::-1]))
    pairs = (A @ X @ A, A), (X @ A @ X, X), (adjoint(A @ X), A @ X), (adjoint(X @ A), X @ A)
    expected = [np.linalg.norm(left - right) / np.linalg.norm(right) for left, right in pairs]
    assert list(map(float, penrose_residuals(A, X))) == pytest.approx(expected)
