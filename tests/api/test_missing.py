"""A row of weight zero may hold missing values."""

import pickle
from decimal import Decimal

import gmpy2
import mpmath
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import sympy

import exactpinv as ep

NAN, WEIGHTS = float("nan"), [1, 0, 2, 0]
MARKS = [NAN, -np.inf, None, pd.NA, "NaN", "NA", "#N/A", "", Decimal("NaN"), complex(NAN, 0)]
MARKS += [np.float32(NAN), np.ma.masked, mpmath.nan, mpmath.inf, gmpy2.nan(), sympy.nan, sympy.oo]


def problem(mark):
    """The rows that have weight lie on y = 1 + 2x."""
    return [[1, 0], [1, mark], [1, 2], [1, 3]], [1, 7, 5, mark]


@pytest.mark.parametrize("mark", MARKS, ids=repr)
def test_any_mark_is_left_out_and_has_no_say_in_the_field(mark):
    A, b = problem(mark)
    fit = ep.lstsq(A, b, weights=WEIGHTS)
    assert (fit.field, fit.solution.tolist(), fit.consistent) == ("rational", [1, 2], True)
    with pytest.raises(ep.EntryError, match=r"A\[1, 1\]"):
        ep.pinv(A, weights=[1, 1, 1, 0])
    with pytest.raises(ep.EntryError, match=r"B\[3\]"):
        ep.pinv_solve(A, b, weights=[1, 0, 1, 1])


@pytest.mark.parametrize(
    "options",
    [
        *({"field": f} for f in ("gaussian", "symbolic", "float32", "complex128", "mp:80")),
        *({"field": f} for f in ("mpfr:80", "decimal:20", "float16")),
        {"round_to": "float64"},
        {"method": "paper"},
    ],
    ids=str,
)
def test_every_function_in_every_field(options):
    (A, b), options = problem(NAN), options | {"weights": WEIGHTS}
    prepared = pickle.loads(pickle.dumps(ep.prepare(A, **options)))
    complete = problem(0)
    for x in (ep.pinv_solve(A, b, **options), prepared.solve(b)):
        assert x.tolist() == ep.pinv_solve(*complete, **options).tolist()
    assert ep.pinv(A, **options).tolist() == ep.pinv(complete[0], **options).tolist()
    assert [x != x for x in prepared.project_columns(b)] == [False, True, False, False]
    fit = pickle.loads(pickle.dumps(ep.lstsq(A, b, **options)))
    assert [x != x for x in fit.residuals] == [False, True, False, True]


@pytest.mark.parametrize(
    "form",
    [np.array, np.ma.masked_invalid, scipy.sparse.csr_array, pd.DataFrame, sympy.Matrix],
)
def test_any_container_is_taken_and_left_as_it_was(form):
    A, b = map(np.array, problem(NAN))
    given = form(A)
    x = ep.pinv_solve(given, np.ma.masked_invalid(b), weights=WEIGHTS)
    assert x.astype(float) == pytest.approx([1, 2])
    assert np.isnan(ep.lstsq(given, b, weights=WEIGHTS, field="float64").residuals[1])
    with pytest.raises(ep.EntryError):
        ep.pinv(given)


def test_only_the_residuals_that_are_unknown_are_nan():
    B = [[1, 1], [7, 7], [5, 5], [None, 9]]
    fit = ep.lstsq(problem(None)[0], B, weights=WEIGHTS)
    assert str(fit.residuals.astype(float).tolist()[1::2]) == "[[nan, nan], [nan, 2.0]]"
    assert fit.residual_sum_of_squares.tolist() == [0, 0]


def test_weights_are_matched_by_label_first():
    A, b = problem(None)
    frame = pd.DataFrame(A, list("pqrs"), dtype="Int64")
    fit = ep.lstsq(frame, pd.Series(b, frame.index), weights=pd.Series(WEIGHTS, frame.index)[::-1])
    assert fit.solution.tolist() == pytest.approx([1, 2])
    assert fit.residuals.isna().tolist() == [False, True, False, True]


def test_a_stack():
    A, b = map(np.array, problem(NAN))
    assert ep.pinv_solve([A, 2 * A], b, weights=WEIGHTS).ravel() == pytest.approx([1, 2, 0.5, 1])


def test_other_faults_are_still_named():
    with pytest.raises(ep.EntryError, match=r"A\[1, 1\]"):
        ep.pinv(problem("1..2")[0], weights=WEIGHTS)
    with pytest.raises(ep.EntryError, match=r"weights\[1\]"):
        ep.pinv(problem(NAN)[0], weights=[1, NAN, 1, 1])
    with pytest.raises(ep.EntryError, match=r"B\[1\]"):
        ep.prepare(np.eye(2), weights=[1, 0]).project_rows([1, NAN])
