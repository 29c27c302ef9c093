"""Multiple precision: Newton's method, the working precision, and entries that came shorter."""

import pickle

import gmpy2
import mpmath
import numpy as np
import pytest
from gmpy2 import mpq

import exactpinv as ep
from exactpinv.analysis import gallery
from exactpinv.routes.fixed_point.fixed import EXACT, Fixed, times
from exactpinv.routes.preference import preferring
from tests.helpers import assert_same, error, exact

NEARLY_DEPENDENT = [[0.1, 0.3], [0.3, 0.9]]


@pytest.fixture(autouse=True)
def newtons_method_at_any_size():
    with preferring("newton"):
        yield


def worst_entry(X, truth):
    pairs = zip(exact(X).flat, exact(truth).flat, strict=True)
    return max(abs((x - t).real / t.real) for x, t in pairs)


@pytest.mark.parametrize("digit", [-(2**21), 2**21, None])
def test_fixed_point_digits_go_to_and_from_integers(digit):
    shape, rng = (5, 300, 3), np.random.default_rng(0)
    digits = np.full(shape, digit) if digit else rng.integers(-(2**21), 2**21, shape)
    whole = sum(layer.astype(object) << 22 * (4 - k) for k, layer in enumerate(digits))

    def value(X):
        integers, exponent = X.integers(np.ones(X.shape, bool))
        return list(integers * mpq(2) ** (exponent + 4 * 22))

    for X in Fixed(digits * 1.0, 0), Fixed.from_integers(whole.flat, 5, shape[1:]):
        assert value(X) == list(whole.flat)
    X = Fixed(digits * 1.0, 0)
    assert value(times(X.T, X, EXACT, is_gram=True)) == list((whole.T @ whole / mpq(2**88)).flat)


@pytest.mark.parametrize("field", ["mp:40", "mpfr:256", "mpc:100", "mp:1200"])
@pytest.mark.parametrize(("m", "n", "nudge"), [(14, 12, 1), (12, 15, 1), (13, 12, mpq(1, 2**11))])
def test_newtons_method_rounds_only_its_result(field, m, n, nudge):
    draw, unit = np.random.default_rng(m).integers, ep.GaussianRational(0, 1)
    A, B, C = (
        draw(-9, 10, shape).astype(object) + (draw(-9, 10, shape) * unit if "c" in field else 0)
        for shape in ((m, n), (m, 2), (n, 2))
    )
    A[:, 1] = A[:, 0] + nudge * A[:, 1]
    A, u = A * mpq(2) ** 90, ep.get_field(field).unit_roundoff
    p, truth = ep.prepare(A, field=field), ep.prepare(A)
    assert (p.rank, p.route.name) == (12, "newton")
    assert error(p.pinv(), truth.pinv()) <= u
    for name, right in (("solve", B), ("project_columns", B), ("project_rows", C)):
        assert error(getattr(p, name)(right), getattr(truth, name)(right)) <= u
    N = p.null_space()
    assert N.shape == (n, n - 12)
    assert not N.size or error(exact(N) - truth.project_rows(exact(N)), N) <= 10 * u
    assert_same(pickle.loads(pickle.dumps(p)).pinv(), p.pinv())


@pytest.mark.parametrize("field", ["mp:100", "mpfr:100"])
def test_entries_of_unlike_sizes_do_not_share_a_scale(field):
    A, b = np.diag(range(1, 13)).astype(object), [mpq(1, 2 ** (200 * k)) for k in range(12)]
    assert worst_entry(ep.pinv_solve(A, b, field=field), ep.pinv_solve(A, b)) <= 2.0**-100
    assert not ep.pinv_solve(A, [0] * 12, field=field).any()
    A[0, 1] = b[-1]
    assert ep.prepare(A, field=field).route.name == "deflation"


@pytest.mark.parametrize("rank", [8, 6])
@pytest.mark.parametrize("is_wide", [False, True])
def test_scaled_columns_keep_their_digits(rank, is_wide):
    A = gallery.planted(12, 8, rank) * np.array([mpq(1, 2 ** (280 * j)) for j in range(8)])
    A = A.T if is_wide else A
    assert worst_entry(ep.pinv(A, field="mp:2000"), ep.pinv(A)) <= mpq(1, 2**1989)


def as_mpmath(rows, bits):
    with mpmath.workprec(bits):
        return [[mpmath.mpf(str(x)) for x in row] for row in rows]


@pytest.mark.parametrize(
    ("A", "field"),
    [
        (NEARLY_DEPENDENT, "mp:256"),
        (np.array(NEARLY_DEPENDENT) * 1j, "mpc:256"),
        (np.array(NEARLY_DEPENDENT) * 2.0**200, "mpfr:256"),
        (np.array(NEARLY_DEPENDENT, "float32"), "float64"),
        ([[0.1, "0.3"], [0.3, mpq(9, 10)]], "mp:256"),
        ([[gmpy2.mpfr(x) for x in row] for row in NEARLY_DEPENDENT], "mpfr:256"),
        (as_mpmath(NEARLY_DEPENDENT, 53), "mp:256"),
        (as_mpmath(NEARLY_DEPENDENT, 100), "mp:256"),
        (np.array([np.eye(2), NEARLY_DEPENDENT], "float32"), "float64"),
        ((gallery.planted(60, 50, 49) / 7).astype("float32"), "float64"),
        (gallery.planted(14, 12, 11) / 7, "mp:256"),
    ],
)
def test_rank_that_is_the_rounding_of_the_entries_warns(A, field):
    full = np.shape(A)[-1]
    with pytest.warns(ep.RankWarning, match="rounding of A's entries"):
        assert np.min(ep.matrix_rank(A, field=field)) == full
    assert np.min(ep.matrix_rank(A, field=field, rtol=0)) == full
    assert np.min(ep.matrix_rank(A, field=field, rtol=1e-6)) == full - 1


def test_the_warning_also_comes_when_no_field_is_named():
    A = as_mpmath(NEARLY_DEPENDENT, 53)
    assert ep.matrix_rank(A) == 1
    with mpmath.workprec(256), pytest.warns(ep.RankWarning, match="rounding of A's entries"):
        assert ep.matrix_rank(A) == 2
    with pytest.warns(ep.RankWarning, match="rounding of A's entries"):
        ep.pinv_solve(np.array(NEARLY_DEPENDENT, "float32"), [1.0, 2.0])


@pytest.mark.parametrize(
    "A",
    [
        [[0.1, 0.3], [0.3, 0.8]],
        [[1.0, 0.0], [0.0, "1e-40"]],
        np.array([[2.0**40, 2.0**40 + 1], [2.0**40 - 1, 2.0**40]]),
        as_mpmath([[0.75, 0], [0, "1e-40"]], 256),
        [[gmpy2.mpfr(1), 0], [0, mpq(1, 10**40)]],
    ],
)
def test_clear_values_and_exact_entries_do_not_warn(A):
    assert ep.matrix_rank(A, field="mp:256") == 2


@pytest.mark.parametrize(("n", "field"), [(24, "mp:53"), (26, "mp:113"), (26, "mpc:113")])
def test_the_tiny_entries_of_a_banded_inverse_keep_their_digits(n, field):
    A = 100 * np.eye(n, dtype=int) + np.eye(n, k=1, dtype=int) + np.eye(n, k=-1, dtype=int)
    truth, first = ep.pinv(A), np.eye(n, 1, dtype=int)
    assert ep.analysis.measure_errors(ep.pinv(A, field=field), truth).correct_digits > 15
    solution = ep.pinv_solve(A, first, field=field)
    assert ep.analysis.measure_errors(solution, truth[:, :1]).correct_digits > 15
