import re
import warnings

import mpmath
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import sympy

import exactpinv as ep
from tests.api.test_aliased import OPTIONS, A, Y
from tests.api.test_lstsq import LINE, NIST, POINTS
from tests.helpers import DATA, assert_same, error, forced, nist_problem

FULL = np.eye(6, dtype=int) + 1
WEIGHTINGS = [{}, {"weights": [1, 4, 0, 9, 2, 4]}, {"weights": FULL, "norm_weights": range(1, 7)}]
WEIGHTINGS += [{"norm_weights": FULL}]


def truth(matrix, y, weights=None, norm_weights=None):
    """s²·XM⁻¹X*, with X from a factorization of full rank."""
    m, n = np.shape(matrix)
    M, N = (
        sympy.eye(k) if W is None else sympy.Matrix(np.diag(W) if np.ndim(W) == 1 else W)
        for W, k in ((weights, m), (norm_weights, n))
    )
    kept = [i for i in range(m) if M[i, i]]
    matrix, y = (ep.to_sympy(ep.asmatrix(x, "gaussian"))[kept, :] for x in (matrix, np.c_[y]))
    M, (C, R) = M[kept, kept], matrix.rank_decomposition()
    X = N.inv() * R.H * (C.H * M * matrix * N.inv() * R.H).expand().inv() * C.H * M
    r = y - matrix * X.expand() * y
    return ((r.H * M * r)[0] / (len(kept) - C.cols) * X * M.inv() * X.H).expand()


def roots(covariance, field="float64"):
    with mpmath.workprec(600):
        exact = [mpmath.sqrt(mpmath.mpf(x.p) / x.q) for x in covariance.diagonal()]
    return ep.asmatrix([exact], field)[0]


@pytest.fixture(scope="module", params=WEIGHTINGS, ids=lambda weighting: ",".join(weighting))
def weighted(request):
    return request.param, truth(A, Y, **request.param)


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_every_field(options, weighted):
    weighting, covariance = weighted
    fit = ep.lstsq(A, Y, **options, **weighting)
    if fit.field.is_exact or "round_to" in options:
        assert_same(fit.covariance, ep.asmatrix(covariance, fit.field))
        assert_same(fit.standard_errors, roots(covariance, options.get("round_to", "float64")))
        assert fit.standard_errors.dtype == options.get("round_to", "float64")
    else:
        assert error(fit.covariance, covariance) < 2000 * fit.field.unit_roundoff
        assert (
            error(fit.standard_errors, roots(covariance, "mp:200")) < 2000 * fit.field.unit_roundoff
        )


@pytest.mark.parametrize("target", ["float32", "mp:200", "decimal:30", "format:20:100:up"])
@pytest.mark.parametrize("is_sparse", [False, True])
def test_rounding_is_correct(target, is_sparse):
    draws = np.random.default_rng(1)
    matrix, y, w = draws.standard_normal((9, 3)), draws.standard_normal(9), np.arange(9)
    covariance = truth(matrix, y, w)
    with forced("sparse" if is_sparse else "slices"):
        given = scipy.sparse.csr_array(matrix) if is_sparse else matrix
        fit = ep.lstsq(given, y, weights=w, round_to=target)
        assert_same(fit.covariance, ep.asmatrix(covariance, target))
        assert_same(fit.standard_errors, roots(covariance, target))


def test_floats_lose_nothing_to_their_condition():
    V, y = np.vander(np.linspace(1, 2, 12), 7), np.sin(np.arange(12.0))
    assert_same(ep.lstsq(V, y).standard_errors, roots(truth(V, y)))


def test_a_rank_that_is_only_numerical():
    x, y = np.random.default_rng(0).standard_normal((2, 20))
    X, w = np.column_stack([np.ones(20), x, x + 2]), 1.0 + np.arange(20)
    for weights, scales in ((None, np.ones(20)), (w, w**0.5)):
        P = np.linalg.pinv(X * scales[:, None])
        squares = ((scales * (y - X @ P @ (scales * y))) ** 2).sum()
        assert ep.lstsq(X, y, weights=weights).covariance == pytest.approx(P @ P.T * squares / 18)


@pytest.mark.parametrize("options", [{}, {"round_to": "complex128"}, {"field": "complex128"}])
@pytest.mark.parametrize("kind", [np.array, scipy.sparse.csr_array])
def test_complex_entries(options, kind):
    matrix, y = np.array([[1, 1j], [2j, 1], [1, 0], [3, 1 + 1j]]), [1, 2j, 3, 0]
    fit = ep.lstsq(kind(matrix), y, **(options or {"field": "gaussian"}))
    assert_same(fit.covariance, ep.asmatrix(truth(matrix, y), fit.field))
    assert_same(fit.standard_errors, roots(truth(matrix, y)))
    assert fit.standard_errors.dtype == float


def test_ties_and_perfect_fits():
    for d, nearest in ((2**53 + 1, 2**53), (2**53 + 3, 2**53 + 4)):
        assert ep.lstsq([[1], [1]], [d, -d]).standard_errors[0] == nearest
    for options in ({}, {"round_to": "float64"}, {"field": "float64"}):
        fit = ep.lstsq(3 * np.array(LINE), [1, 2, 3], **options)
        assert not fit.standard_errors.any()
        assert not fit.covariance.any()


def test_formulas():
    fit = ep.lstsq([[1], ["k"]], [1, 0], field="symbolic")
    k = sympy.Symbol("k", real=True)
    assert (ep.to_sympy(fit.covariance)[0] - k**2 / (k**2 + 1) ** 2).simplify() == 0
    with pytest.raises(ep.OptionError, match="diagonal of `covariance`"):
        fit.standard_errors  # noqa: B018
    with mpmath.workprec(200):
        expected = float(mpmath.pi / (mpmath.pi**2 + 1))
    for options in ({}, {"round_to": "float64"}):
        fit = ep.lstsq([[1], ["pi"]], [1, 0], field="symbolic", **options)
        assert fit.standard_errors.tolist() == [expected]


def test_several_sides_and_labels():
    design, sides = pd.DataFrame(LINE, columns=["a", "b"]), {"y": POINTS, "z": [0, 5, 1]}
    fit = ep.lstsq(design, pd.DataFrame(sides))
    for name, y in sides.items():
        assert_same(fit.covariance.loc[name].loc[["a", "b"], ["a", "b"]], truth(LINE, y))
        assert_same(fit.standard_errors[name], roots(truth(LINE, y)))
    assert ep.lstsq(LINE, np.ones((3, 4))).covariance.shape == (4, 2, 2)


@pytest.mark.parametrize("name", ["covariance", "standard_errors"])
def test_it_says_why_there_are_none(name):
    with pytest.raises(ep.OptionError, match="damped"):
        getattr(ep.lstsq(LINE, POINTS, damping=1), name)
    with pytest.raises(ep.OptionError, match="no degree of freedom"):
        getattr(ep.lstsq(LINE, POINTS, weights=[1, 1, 0]), name)
    with pytest.raises(ep.BreakdownError, match="wider range"):
        getattr(ep.lstsq([[1e-300], [1e-300]], [1e300, -1e300], round_to="float64"), name)


@pytest.mark.public_data
@pytest.mark.parametrize("name", NIST)
def test_nists_certified_standard_errors(name):
    design, y, _ = nist_problem(name)
    text = (DATA / "nist" / f"{name}.dat").read_text()
    certified = re.findall(r"^ +B\d+ +\S+ +(\S+)", text, re.MULTILINE)
    assert_same(ep.lstsq(design, y, round_to="decimal:15").standard_errors, certified)


@pytest.mark.public_data
@pytest.mark.parametrize("options", [{}, {"round_to": "float64"}, {"field": "float64"}])
@pytest.mark.parametrize("weights", [None, 1 + np.arange(220) % 7], ids=["plain", "weighted"])
def test_grunfeld_agrees_with_statsmodels(options, weights):
    from statsmodels.regression.linear_model import WLS

    X, y = (ep.read_matrix(DATA / "csv" / f"grunfeld_{n}.csv") for n in ("twoway_X", "y"))
    with warnings.catch_warnings(action="ignore"):  # of the rank, which is the point here
        theirs = WLS(y.astype(float), X.astype(float), 1 if weights is None else weights).fit()
    fit = ep.lstsq(X, y.ravel(), weights=weights, **options)
    assert fit.degrees_of_freedom == theirs.df_resid
    assert fit.covariance.astype(float) == pytest.approx(theirs.cov_params(), rel=1e-7)
    assert fit.standard_errors == pytest.approx(theirs.bse, rel=1e-10)


def test_an_entry_that_is_out_of_range_is_named_by_its_place():
    fit = ep.lstsq([[1e-200], [2e-200], [3e-200]], [1.0, 2.0, 4.0])
    with pytest.raises(ep.BreakdownError, match=r"covariance\[0, 0\]: .* too large"):
        _ = fit.covariance
