"""The contract of method="auto" in inexact fields."""

import warnings

import mpmath
import numpy as np
import pytest
import scipy.io
import scipy.linalg
from gmpy2 import mpq

import exactpinv as ep
from exactpinv.analysis import gallery, measure_errors
from tests.helpers import DATA, adjoint, error, exact, forced, nist_problem

HARDWARE = ["float64", "complex128", "float32", "complex64"]


def gaussian(rng, dtype, *shape):
    values = rng.standard_normal(shape)
    return values + 1j * rng.standard_normal(shape) if np.dtype(dtype).kind == "c" else values


def with_spectrum(m, n, values, dtype="float64", seed=0):
    rng = np.random.default_rng(seed)
    U, V = (np.linalg.qr(gaussian(rng, dtype, size, len(values)))[0] for size in (m, n))
    return (U * values @ adjoint(V)).astype(dtype)


def assert_contract(A, routes=("direct",), **tolerances):
    """Against SciPy for the rank, and against 200-bit results for the errors."""
    rng, (m, n) = np.random.default_rng(1), A.shape
    ours = []
    for route in routes:
        with forced(route):
            ours.append(ep.prepare(A, **tolerances))
    theirs, rank = scipy.linalg.pinv(A, return_rank=True, **tolerances)
    assert {p.rank for p in ours} == {rank}
    values = scipy.linalg.svdvals(A)
    bound = 10 * max(m, n) * values[0] / values[rank - 1] * np.finfo(A.dtype).eps / 2
    cutoff = {"rtol": float(values[rank - 1] / values[0]) / 50}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ep.RankWarning)
        truth = ep.prepare(A, field="mpc:200" if A.dtype.kind == "c" else "mp:200", **cutoff)
    assert truth.rank == rank

    def miss(X, expected):
        expected = expected.astype(complex)
        scale = np.abs(expected).max()
        return np.linalg.norm((X - expected) / scale, 2) / np.linalg.norm(expected / scale, 2)

    assert {p.pinv().dtype for p in ours} == {A.dtype}
    inverse = truth.pinv()
    assert max(miss(p.pinv(), inverse) for p in ours) <= bound
    for width in (1, 30):
        B, C = (gaussian(rng, A.dtype, size, width).astype(A.dtype) for size in (m, n))
        for name, right, lapack in (
            ("solve", B, theirs @ B),
            ("solve", A @ C, None),
            ("project_columns", B, A @ (theirs @ B)),
            ("project_rows", C, theirs @ (A @ C)),
        ):
            expected = getattr(truth, name)(right)
            allowed = max(bound, 0 if lapack is None else miss(lapack, expected))
            assert max(miss(getattr(p, name)(right), expected) for p in ours) <= 10 * allowed, name
    return ours


@pytest.mark.parametrize("dtype", HARDWARE)
@pytest.mark.parametrize(("m", "n", "rank"), [(80, 66, 30), (66, 80, 66), (70, 70, 70)])
def test_well_conditioned_matrices_need_no_svd(dtype, m, n, rank):
    A = with_spectrum(m, n, np.linspace(1, 0.3, rank), dtype)
    default, blocked = assert_contract(A, routes=("direct", "blocked"))
    assert default.route.name == "cholesky"
    assert blocked.route.name == "blocked" or dtype in ("float32", "complex64")
    assert default.route.reason


@pytest.mark.parametrize("dtype", HARDWARE)
def test_the_contract_over_conditions_and_shapes(dtype):
    rng, digits = np.random.default_rng(5), np.finfo(dtype).precision
    for seed in range(10):
        m, n = rng.integers(1, 16, 2)
        values = np.geomspace(1, 10 ** -rng.uniform(0, digits - 4), rng.integers(1, min(m, n) + 1))
        assert_contract(with_spectrum(m, n, values, dtype, seed), ("direct", "cholesky", "blocked"))


def tiny_leading_columns():
    A = with_spectrum(70, 66, np.ones(20))
    A[:, :10] *= 1e-11
    return A


def nearly_dependent_leading_columns():
    A = with_spectrum(70, 66, np.ones(20))
    A[:, 1:10] = A[:, :1] + 1e-9 * A[:, 1:10]
    return A


@pytest.mark.parametrize(
    "A",
    [
        np.array([[1e-9, 0], [1, 1], [1, 1]]),
        gallery.kahan(64).astype(float),
        gallery.kahan(64).T.astype(float),
        gallery.growth(70).astype(float),
        gallery.growth(70).T.astype(float),
        tiny_leading_columns(),
        nearly_dependent_leading_columns(),
        gallery.laplacian(70, 4).astype(float),
        np.ones((70, 64)),
    ],
    ids=[
        "design",
        "kahan",
        "kahan.T",
        "growth",
        "growth.T",
        "tiny",
        "dependent",
        "laplacian",
        "ones",
    ],
)
def test_matrices_that_defeat_the_plain_schemes(A):
    assert_contract(A, routes=("direct", "blocked"))


@pytest.mark.parametrize("route", ["direct", "cholesky", "blocked"])
@pytest.mark.parametrize(
    ("dtype", "scale"),
    [
        ("float64", 1e300),
        ("float64", 1e-300),
        ("complex128", 1e200),
        ("float32", 1e-30),
        ("float32", 1e36),
    ],
)
def test_extreme_scales(route, dtype, scale):
    A, B = gallery.planted(9, 7, 4), gallery.planted(9, 2, 2)
    power = 2.0 ** round(np.log2(scale))
    limit = 1000 * np.finfo(dtype).eps
    with forced(route):
        p = ep.prepare((A * power / 256).astype(dtype))
        assert p.rank == 4
        assert error(p.pinv(), ep.pinv(A) * 256 / mpq(power)) < limit
        assert error(p.solve((B * power / 256).astype(dtype)), ep.pinv_solve(A, B)) < limit
        assert (
            error(p.project_columns(B * [1, power / 256])[:, 0], ep.project_columns(A, B)[:, 0])
            < limit
        )


def test_the_ends_of_the_range():
    assert ep.pinv_solve(np.full((2, 2), 1.5e308), [1.5e308, 1.5e308]) == pytest.approx([0.5, 0.5])
    assert ep.pinv_solve([[5e-324]], [1e-323]) == 2
    with pytest.raises(ep.BreakdownError, match="wider range"):
        ep.pinv([[5e-324]])


@pytest.mark.parametrize("size", [12, 70])
@pytest.mark.parametrize(
    "tolerances", [{"rtol": 1e-5}, {"atol": 3e-5}, {"rtol": 1e-12}, {"rtol": 0, "atol": 1e-5}]
)
def test_tolerances_are_scipys(size, tolerances):
    A = with_spectrum(size, size, [3, 1, 0.1, 1e-8, 3e-9])
    assert_contract(A, ("direct", "blocked"), **tolerances)


@pytest.mark.parametrize("field", ["float64", "mp:53", "mpc:53"])
@pytest.mark.parametrize("size", [8, 70])
def test_only_close_decisions_warn(field, size):
    cutoff = size * 2.0**-52
    for values in ([1, 8 * cutoff], np.geomspace(1, 1e-20, size)):
        with pytest.warns(ep.RankWarning, match="more precision") as caught:
            ep.matrix_rank(with_spectrum(size, size, values), field=field)
        assert caught[0].filename == __file__
    with pytest.warns(ep.RankWarning, match="no clear gap"):
        ep.matrix_rank(with_spectrum(size, size, [1, 2e-7, 9e-10]), field=field, rtol=1e-9)
    assert ep.matrix_rank(with_spectrum(size, size, [1, 0.5, 1000 * cutoff]), field=field) == 3


def test_a_failed_check_is_named_in_the_route():
    with pytest.warns(ep.RankWarning):
        route = ep.prepare(gallery.hilbert(70), field="float64").route
    assert (route.name, str(route)) == ("orthogonal", f"orthogonal: {route.reason}")
    assert "small" not in route.reason


@pytest.mark.parametrize(
    ("field", "size"), [("float64", 9), ("complex128", 70), ("mp:300", 9), ("mpc:100", 9)]
)
def test_null_spaces_are_orthonormal(field, size):
    A = (gallery.planted if field in ("float64", "mp:300") else gallery.planted_complex)(
        size + 1, size, size - 3
    )
    K, u = exact(ep.null_space(A, field=field)), ep.get_field(field).unit_roundoff
    assert error(adjoint(K) @ K, np.eye(3)) < 10 * size * u
    assert error(K - ep.project_rows(A, K), K) < 1000 * size * u


@pytest.mark.parametrize(
    "field", ["mp:24", "mpfr:64", "mpc:24", "mpc:300", "mp:10000", "mpfr:10000"]
)
def test_the_multiple_precision_contract(field):
    bits = ep.get_field(field).bits
    values = [mpq(1, 2 ** ((bits - 14) * k // 3)) for k in range(4)]
    A = gallery.with_singular_values(7, 6, values, seed=bits)
    if "c" in field:
        A = A * np.array([ep.GaussianRational("3/5", "4/5") ** k for k in range(6)])
    B, C, bound = gallery.planted(7, 2, 2), gallery.planted(6, 2, 2), 70 / values[-1] / 2**bits
    p, truth = ep.prepare(A, field=field), ep.prepare(A)
    assert p.rank == 4
    assert error(p.pinv(), truth.pinv()) <= bound
    for name, right in (("solve", B), ("project_columns", B), ("project_rows", C)):
        assert error(getattr(p, name)(right), getattr(truth, name)(right)) <= bound


@pytest.mark.parametrize(("tail", "route"), [("1e-9", "deflation"), ("0.099", "orthogonal")])
def test_a_large_tolerance_truncates_the_svd_in_full_precision(tail, route):
    A = gallery.with_singular_values(6, 5, [1, "0.1", tail])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ep.RankWarning)
        p = ep.prepare(A, field="mp:400", atol="0.0995")
    assert (p.rank, p.route.name) == (2, route)
    assert (
        error(p.pinv(), ep.pinv(gallery.with_singular_values(6, 5, [1, "0.1"]))) < 600 * 2.0**-400
    )


def test_multiple_precision_below_the_default_cutoff():
    A = [[1, 1, 0], [1, 1, 0], [0, 0, mpmath.ldexp(1, -5000)]]
    with pytest.warns(ep.RankWarning, match="differ in scale"):
        assert ep.matrix_rank(A, field="mp:64") == 1
    assert [ep.matrix_rank(A, field="mp:64", rtol=rtol) for rtol in (mpq(1, 2**6000), 0)] == [2, 2]
    assert error(ep.pinv(A, field="mp:64", rtol=0), ep.pinv(A, field="rational")) < 2.0**-60


@pytest.mark.public_data
def test_nist_and_maragal():
    design, response, certified = nist_problem("Longley")
    assert (
        measure_errors(ep.pinv_solve(design, response, field="float64"), certified).correct_digits
        >= 10
    )
    design, response, certified = nist_problem("Filip")
    with pytest.warns(ep.RankWarning):
        ep.pinv_solve(design, response, field="float64")
    X = ep.pinv_solve(design, response, field="mp:256")
    assert [mpmath.nstr(x, 15) for x in X] == [
        mpmath.nstr(ep.get_field("mp:99").convert(c), 15) for c in certified
    ]
    assert ep.matrix_rank(ep.read_matrix(DATA / "mat" / "Maragal_1.mat")) == 10


def test_tiny_matrices_with_equal_singular_values_meet_the_bound():
    """LAPACK's SVD alone passes it about once in 200 here."""
    for seed in range(1500):
        A = with_spectrum(6, 5, np.ones(4), seed=seed)
        long = A.astype(np.longdouble)
        truth = 2 * long.T - long.T @ long @ long.T  # a Newton step from A*, in extended precision
        assert np.linalg.norm((ep.pinv(A) - truth).astype(float), 2) <= 60 * 2.0**-53


def test_a_default_cutoff_above_every_singular_value_warns():
    with pytest.warns(ep.RankWarning, match="above σ₁"):
        assert ep.matrix_rank(np.eye(20), field="mpfr:4") == 0


@pytest.mark.parametrize("field", ["mpfr:256", "mpc:256"])
@pytest.mark.parametrize("last", [mpq(1, 2**23), mpq(1, 2**60), mpq(1, 2**230)])
def test_a_singular_value_that_doubles_cannot_see_is_kept(field, last):
    A = gallery.with_singular_values(16, 14, [1, "1/3", last])
    p = ep.prepare(A, field=field)
    assert p.rank == 3
    assert error(p.pinv(), ep.pinv(A)) <= 160 / last / 2**256
