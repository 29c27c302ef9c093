"""Each factorization of hardware floats, against answers that are known exactly."""

import pickle
import warnings
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg

import exactpinv as ep
from exactpinv.routes import norms
from exactpinv.routes.floating import checked_lu, solver
from exactpinv.routes.multiprecision import deflation
from tests.helpers import adjoint, forced, run_python
from tests.routes.test_floating import HARDWARE, gaussian, with_spectrum

# The first method to try, whatever the size.
WAYS = ["cholesky", "blocked"]


def unitary(rng, size, dtype):
    """With entries so short that products with them are exact."""
    phases = rng.choice([1, -1, 1j, -1j] if np.dtype(dtype).kind == "c" else [1, -1], size)
    H = scipy.linalg.hadamard(size) / size**0.5
    return (phases[:, None] * H)[rng.permutation(size)][:, rng.permutation(size)]


def known(m, n, exponents, dtype, seed=0):
    """A with the singular values 2**−exponents exactly, and its singular vectors."""
    rng, r = np.random.default_rng(seed), len(exponents)
    U, V = (unitary(rng, size, dtype)[:, :r] for size in (m, n))
    values = 2.0 ** -np.asarray(exponents)
    A = (U * values @ adjoint(V)).astype(dtype)
    assert np.array_equal(adjoint(U) @ A @ V, np.diag(values))
    return A, U, values, V


def miss(X, truth):
    return np.linalg.norm(X - truth, 2) / np.linalg.norm(truth, 2)


def roundoff(dtype):
    return float(np.finfo(dtype).eps) / 2


def spectra(rank, bits):
    yield np.linspace(0, bits, rank).round()
    yield [0] * (rank - 1) + [bits]
    yield [0] + [bits] * (rank - 1)


@pytest.mark.parametrize("dtype", HARDWARE)
@pytest.mark.parametrize(
    ("m", "n", "way"),
    [(64, 64, "cholesky"), (256, 16, "cholesky"), (16, 64, "cholesky"), (16, 64, "blocked")],
)
def test_every_operation_on_hard_spectra(dtype, m, n, way):
    size, names = min(m, n), set()
    for bits in (0, 5) if roundoff(dtype) > 1e-9 else (0, 15, 34):
        for rank in (size, size // 2 + 1):
            for seed, exponents in enumerate(spectra(rank, bits) if bits else [[0] * rank]):
                A, U, values, V = known(m, n, exponents, dtype, seed)
                bound = 10 * max(m, n) * 2.0**bits * roundoff(dtype)
                with forced(way):
                    p = ep.prepare(A)
                X, top = V / values @ adjoint(U), U[:, :1].astype(dtype)
                B, C = (np.eye(side, 3, dtype=dtype) for side in (m, n))
                assert (p.rank, p.pinv().dtype) == (rank, dtype)
                assert miss(p.pinv(), X) <= bound
                assert miss(p.solve(B), X @ B) <= bound
                assert miss(p.solve(top), V[:, :1]) <= bound  # where squaring κ would show
                assert miss(p.project_columns(B), U @ adjoint(U) @ B) <= bound
                assert miss(p.project_rows(C), V @ adjoint(V) @ C) <= bound
                N = p.null_space()
                assert (N.shape, N.dtype) == ((n, n - rank), dtype)
                assert np.linalg.norm(A @ N) <= 2 * max(m, n) * roundoff(dtype) * rank**0.5
                names.add(p.route.name)
    assert way in names


@pytest.mark.parametrize("dtype", ["float64", "complex128"])
@pytest.mark.parametrize(
    ("rank", "bits", "ladder"),
    [(256, 4, "cholesky"), (130, 6, "cholesky"), (256, 30, "qr"), (130, 30, "qr+svd")],
)
def test_each_rung_at_a_size_that_it_cuts_into_blocks(dtype, rank, bits, ladder):
    A, U, values, V = known(1024, 256, np.linspace(0, bits, rank).round(), dtype)
    if dtype == "complex128":  # so that wide matrices are covered too
        A, U, V = adjoint(A), V, U
    p, bound = ep.prepare(A), 100 * 2.0 ** (bits - 53)
    assert p.__getstate__()["kept"]["ladder"][0] == ladder
    assert miss(p.pinv(), V / values @ adjoint(U)) <= bound
    assert miss(p.solve(U[:, :1]), V[:, :1]) <= bound


@pytest.mark.parametrize(
    "values", [np.ones(50), np.ones(9), np.geomspace(1, 1e-9, 50), [1, 1e-9], [1, 1e-13]]
)
@pytest.mark.parametrize("m", [50, 90])
def test_a_pickle_gives_the_same_bits_and_no_second_warning(values, m):
    with warnings.catch_warnings(action="ignore", category=ep.RankWarning):
        p = ep.prepare(with_spectrum(m, 50, values))
    copy = pickle.loads(pickle.dumps(p))
    assert (copy.rank, copy.route) == (len(values), p.route)
    assert np.array_equal(copy.pinv(), p.pinv())


def test_columns_of_any_scale_and_in_any_order():
    rng = np.random.default_rng(0)
    A = rng.integers(-9, 10, (60, 20)) * 2.0 ** rng.integers(-15, 15, 20)
    groups = np.eye(4)[rng.integers(0, 4, 60)]
    design = np.hstack([np.ones((60, 1)), groups, np.zeros((60, 1)), rng.integers(-9, 9, (60, 14))])
    b = rng.integers(-9, 10, 60)
    for matrix in (A, design):
        with forced("cholesky"):
            p, truth = ep.prepare(matrix), ep.prepare(matrix, field="rational")
        assert (p.rank, p.route.name) == (truth.rank, "cholesky")
        assert p.solve(b) == pytest.approx(truth.solve(b).astype(float), rel=1e-11, abs=1e-25)


def dummies(m, dtype):
    """A constant and three factors of 20 levels, so of rank 58."""
    levels = np.random.default_rng(0).integers(20, size=(3, m))
    return np.hstack([np.ones((m, 1)), *np.eye(20)[levels]]).astype(dtype)


@pytest.mark.parametrize("dtype", HARDWARE)
@pytest.mark.parametrize("is_wide", [False, True])
def test_a_long_design_of_dummies_takes_the_first_method(dtype, is_wide):
    A = dummies(4000, dtype).T if is_wide else dummies(4000, dtype)
    b = np.random.default_rng(1).integers(-9, 10, len(A))
    p = ep.prepare(A)
    assert (p.rank, p.route.name, "not by" in p.route) == (58, "cholesky", False)
    assert miss(p.solve(b), np.linalg.pinv(A.astype(complex), 1e-9) @ b) <= 1000 * roundoff(dtype)


@pytest.mark.parametrize(("rank", "route"), [(12, "blocked"), (1200, "cholesky")])
def test_large_singles_take_the_lu_only_at_a_low_rank(rank, route):
    p = ep.prepare(
        np.eye(rank, dtype=np.float32)[np.arange(1200) % rank][:, np.arange(1200) % rank]
    )
    assert (p.rank, p.route.name) == (rank, route)


@pytest.mark.parametrize("dtype", ["float64", "complex128"])
def test_a_small_null_space_is_not_turned_by_squaring(dtype):
    A = with_spectrum(600, 40, np.geomspace(1, 3e-3, 37), dtype)
    p, theirs = ep.prepare(A), adjoint(np.linalg.svd(A, full_matrices=False)[2][37:])
    assert p.route.name == "cholesky"
    assert np.linalg.norm(A @ p.null_space()) <= 10 * np.linalg.norm(A @ theirs)


@pytest.mark.parametrize("dtype", ["float32", "complex64"])
@pytest.mark.parametrize(("m", "n"), [(256, 64), (64, 256)])
def test_singles_are_truncated_by_their_gram_matrix(dtype, m, n):
    A, U, values, V = known(m, n, [0, 1, 2, 5, 5] + [17] * 40, dtype)
    p, U, V = ep.prepare(A), U[:, :5], V[:, :5]
    X, bound = V / values[:5] @ adjoint(U), 4 * roundoff(dtype)
    assert (p.rank, "Gram" in p.route) == (5, True)
    for p in (p, pickle.loads(pickle.dumps(p))):  # noqa: B020
        assert max(miss(p.pinv(), X), miss(p.solve(np.eye(m)), X)) <= bound
        assert miss(p.project_columns(np.eye(m)), U @ adjoint(U)) <= bound
        assert miss(p.project_rows(np.eye(n)), V @ adjoint(V)) <= bound
        assert np.linalg.norm(adjoint(V) @ p.null_space(), 2) <= 4 * bound


@pytest.mark.parametrize(("times", "warns"), [(6, True), (90, True), (110, False), (300, False)])
@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_a_full_rank_near_the_cutoff_warns_as_the_svd_would(dtype, times, warns):
    A = with_spectrum(64, 64, np.geomspace(1, times * 128 * roundoff(dtype), 64), dtype)
    with warnings.catch_warnings(record=True, action="always") as caught:
        p = ep.prepare(A)
    assert (p.rank, len(caught)) == (64, warns)
    assert times == 110 or "SVD" not in p.route.partition(";")[0]


@pytest.mark.parametrize(("m", "n"), [(64, 64), (256, 64), (64, 256)])
def test_a_first_solve_or_a_rank_forms_no_singular_vectors(m, n, monkeypatch):
    A, U, values, V = known(m, n, [*range(0, 40, 2), 43], "float64")
    X, b = V / values @ adjoint(U), U[:, 0] + U[:, 20]
    options, bound = {"rtol": 2.0**-48}, 10 * 2.0 ** (43 - 53)
    with monkeypatch.context() as patch, pytest.warns(ep.RankWarning) as caught:  # noqa: PT031
        patch.delattr(np.linalg, "svd")
        rank, fit = ep.matrix_rank(A, **options), ep.lstsq(A, b, **options)
    assert (rank, fit.rank, len(caught)) == (21, 21, 2)
    assert miss(fit.solution, X @ b) <= bound
    assert pickle.loads(pickle.dumps(fit)).null_space.shape == fit.null_space.shape == (n, n - 21)
    with pytest.warns(ep.RankWarning) as caught:
        assert miss(ep.pinv(A, **options), X) <= bound
    assert len(caught) == 1


def test_rounded_rotations_meet_the_bound():
    """LAPACK's SVD alone passes it in most of these."""
    rng = np.random.default_rng(0)
    rotations = np.linalg.qr(rng.standard_normal((150, 3, 3)))[0].round(14)
    for A, of_stack in zip(rotations, ep.pinv(rotations), strict=True):
        truth = ep.pinv(A, field="rational").astype(float)
        assert max(miss(ep.pinv(A), truth), miss(of_stack, truth)) <= 30 * 2.0**-53


@pytest.mark.parametrize("way", WAYS)
def test_a_value_just_above_the_cutoff_is_never_dropped_in_silence(way):
    for seed in range(120):
        A = with_spectrum(64, 64, [1, 1, 1, 1, 1.1 * 64 * 2.0**-52], seed=seed)
        with forced(way), pytest.warns(ep.RankWarning):
            assert ep.matrix_rank(A) == 5


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("diagonal", "dtype"),
    [
        ([1e10, *[1] * 62, 1e-150], "float64"),
        ([1e-19, *[1e-25] * 62, 1e-44], "float64"),
        ([1e100, 1e-250], "float64"),
        ([1e60, 1e-250], "float64"),
        ([1e300j, 1, 1e-100], "complex128"),
        ([1e38, 1e-38], "float32"),
        ([1e30, *[1] * 30, 1e-30j], "complex64"),
    ],
)
def test_with_no_tolerance_every_scale_counts(diagonal, dtype, way):
    d, close = np.array(diagonal, dtype), {"rtol": 8 * roundoff(dtype)}
    with forced(way):
        prepared = ep.prepare(np.diag(d), rtol=0)
    for p in (prepared, pickle.loads(pickle.dumps(prepared))):
        assert (p.rank, p.pinv().dtype) == (len(d), dtype)
        np.testing.assert_allclose(p.pinv(), np.diag(1 / d), **close)
        np.testing.assert_allclose(p.solve(d), 1, **close)
    np.testing.assert_allclose(ep.pinv([np.diag(d)], rtol=0)[0], np.diag(1 / d), **close)


def test_tolerances_beyond_the_range_of_a_double():
    A = np.diag([1e100, 1e-250])
    assert [ep.matrix_rank(A, rtol=Fraction(1, 10**k)) for k in (340, 360)] == [1, 2]
    assert [ep.matrix_rank(A, rtol=0, atol=t) for t in (10**400, 1e90, 1e-260)] == [0, 1, 2]
    with pytest.warns(ep.RankWarning, match="too many for LAPACK"):
        ep.matrix_rank(np.diag([1e300, 1e-300]), rtol=0)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("dtype", ["float64", "complex128"])
@pytest.mark.parametrize(("rank", "condition"), [(64, 1e10), (40, 1e10), (64, 1e5), (40, 1e3)])
def test_subspaces_are_within_two_digits_of_the_svd(rank, condition, dtype, way):
    A = with_spectrum(200, 64, np.geomspace(1, 1 / condition, rank), dtype)
    b = A @ gaussian(np.random.default_rng(0), dtype, 64, 1)
    U, _, Vh = np.linalg.svd(A)
    allowed = 100 * miss(U[:, :rank] @ (adjoint(U[:, :rank]) @ b), b)
    with forced(way):
        assert miss(ep.project_columns(A, b), b) <= allowed
        assert miss(ep.project_rows(adjoint(A), b), b) <= allowed
        for M, theirs in ((A, adjoint(Vh[rank:])), (adjoint(A), U[:, rank:])):
            assert np.linalg.norm(M @ ep.null_space(M)) <= 100 * np.linalg.norm(M @ theirs)


@pytest.mark.parametrize("unit", [1, 1 + 2j])
def test_the_last_singular_vector_is_projected_as_well_as_by_the_svd(unit):
    """The range is all vectors that end in zero."""
    square = np.random.default_rng(2).random((200, 200)) * unit
    A, b = np.pad(square, [(0, 1), (0, 0)]), np.append(np.linalg.svd(square)[0][:, -1], 0)
    tall, wide = ep.prepare(A), ep.prepare(adjoint(A))
    assert tall.route.name == wide.route.name == "cholesky"
    assert miss(tall.project_columns(b), b) <= 100 * 2.0**-53
    assert miss(wide.project_rows(b), b) <= 100 * 2.0**-53


@pytest.mark.parametrize("dtype", ["float64", "complex128"])
def test_so_it_is_on_the_short_side_of_a_deficient_matrix(dtype):
    A = np.pad(with_spectrum(200, 30, [1] * 29 + [1e-4], dtype), [(0, 0), (0, 5)])
    c = np.linalg.svd(A)[2][29].conj() * (np.arange(35) < 30)
    p = ep.prepare(A)
    assert p.route.name == "cholesky"
    assert miss(p.project_rows(c), c) <= 20 * 2.0**-53


@pytest.mark.parametrize("dtype", ["float64", "complex128"])
@pytest.mark.parametrize("columns", [[0, 1], [0, 1, 1]], ids=["full", "deficient"])
@pytest.mark.parametrize("way", WAYS)
def test_a_large_residual_over_many_rows(way, columns, dtype):
    """The two halves of A are equal and those of the residual opposite, so the answer is known."""
    rng = np.random.default_rng(0)
    half = (1 + 2e-4 * gaussian(rng, dtype, 15_000, 2))[:, columns]
    A, x = np.vstack([half, half]), np.ones(len(columns))
    fitted, noise = (np.round(v * 2**20) / 2**20 for v in (half @ x, 2**22 * rng.random(15_000)))
    B = np.column_stack([np.r_[fitted + noise, fitted - noise], np.r_[fitted, fitted]])
    with forced(way):
        p = ep.prepare(A)
    truth, bound = ep.pinv_solve(half, fitted, round_to=dtype), 10 * len(A) * 1e4 * 2.0**-53
    assert miss(p.solve(B), np.column_stack([truth, truth])) <= bound
    assert miss(p.project_columns(B[:, 0]), A @ truth) <= bound
    assert p.route.name == way


@pytest.mark.parametrize(
    ("way", "field"),
    [
        ("blocked", "float64"),
        *(("cholesky", f) for f in ("float64", "complex128", "mp:200", "mpc:200")),
    ],
)
def test_a_matrix_cannot_hide_behind_the_probes_of_another(way, field, monkeypatch):
    """A singular value of 10⁸ times the cutoff is added, on a direction that they do not see."""
    rng, drawn, draw = np.random.default_rng(0), [], norms.probes

    def recorded(*arguments, **keywords):
        drawn.append(draw(*arguments, **keywords))
        return drawn[-1]

    for module in (norms, checked_lu, deflation):
        monkeypatch.setattr(module, "probes", recorded)
    A = rng.integers(-9, 10, (64, 5)) @ rng.integers(-9, 10, (5, 60))
    with forced(way):
        assert ep.matrix_rank(A, field=field) == 5
    u = ep.null_space(A.T)[:, 0]
    seen = np.vstack(
        [A, *(X.real.T for X in drawn if len(X) == 60), np.eye(5, 60)]
    )  # with the columns that are picked
    v = ep.null_space(seen, field="rational")[:, 0]
    size = 10**8 * 128 * ep.get_field(field).unit_roundoff * int(np.linalg.norm(A, 2))
    hidden = np.outer(u / abs(u).max(), v / abs(v).max()) * size
    with forced(way):
        assert ep.matrix_rank(A + hidden, field=field) == 6


@pytest.mark.parametrize("dtype", HARDWARE)
def test_the_seed_follows_the_entries_and_not_their_layout(dtype):
    A = gaussian(np.random.default_rng(0), dtype, 9, 7).astype(dtype)
    layouts = A, np.asfortranarray(A), A.repeat(2, axis=1)[:, ::2], pickle.loads(pickle.dumps(A))
    assert len(set(map(norms.seed_of, layouts))) == 1
    nudged = A.copy()
    nudged.real[4, 4] = np.nextafter(A.real[4, 4], 9)
    assert norms.seed_of(nudged) != norms.seed_of(A)


def mixed_stack(m, n, dtype):
    """Full and low ranks, a zero matrix, and two that need scaling. Also their inverses."""
    size, far = min(m, n), 2.0 ** (np.finfo(dtype).maxexp * 3 // 4)
    cases = [
        ([0] * size, 1),
        ([0, 3], 1),
        ([0], 1),
        ([0, 1, 2, 5], 1),
        ([0, 1], far),
        ([0], 1 / far),
    ]
    parts = [(known(m, n, e, dtype, seed), scale) for seed, (e, scale) in enumerate(cases)]
    A = [A * scale for (A, *_), scale in parts] + [np.zeros((m, n))] * 2
    X = [V / values @ adjoint(U) / scale for (_, U, values, V), scale in parts]
    ranks = [len(e) for e, _ in cases] + [0, 0]
    X = np.array(X + [np.zeros((n, m))] * 2).reshape(2, 4, n, m)
    return np.array(A).astype(dtype).reshape(2, 4, m, n), X, np.reshape(ranks, (2, 4))


@pytest.mark.parametrize("dtype", HARDWARE)
@pytest.mark.parametrize(("m", "n"), [(16, 4), (4, 16), (4, 4)])
def test_a_stack_of_every_kind_of_matrix(dtype, m, n):
    A, X, ranks = mixed_stack(m, n, dtype)
    rng = np.random.default_rng(0)
    B, C = (gaussian(rng, dtype, 3, 1, 1, side, 2).astype(dtype) for side in (m, n))
    assert np.array_equal(ep.matrix_rank(A), ranks)
    for found, truth in (
        (ep.pinv(A), X),
        (ep.pinv_solve(A, B), X @ B),
        (ep.pinv_solve(A, B[1, 0, 0, :, 0])[..., None], X @ B[1, 0, 0, :, :1]),
        (ep.project_columns(A, B), A @ X @ B),
        (ep.project_rows(A, C), X @ A @ C),
    ):
        assert (found.shape, found.dtype) == (truth.shape, dtype)
        errors, sizes = (np.abs(Y).max(axis=(-2, -1)) for Y in (found - truth, truth))
        assert (errors <= 10 * max(m, n) * 32 * roundoff(dtype) * sizes).all()


def test_a_stack_warns_and_fails_as_its_matrices_do():
    with pytest.warns(ep.RankWarning, match="singular value 2") as caught:
        assert ep.matrix_rank([np.eye(2), np.diag([1, 1e-15])]).tolist() == [2, 2]
    assert [warning.filename for warning in caught] == [__file__]
    assert ep.matrix_rank([np.eye(2), np.diag([1, 1e-9])], rtol=1e-5).tolist() == [2, 1]
    with pytest.raises(ep.BreakdownError, match="wider range"):
        ep.pinv([[[1.0]], [[5e-324]]])
    assert ep.pinv_solve(np.ones((2, 2, 1)), [1.5e308] * 2) == pytest.approx(1.5e308)


def test_an_ordinary_stack_is_not_taken_apart(monkeypatch):
    A = np.random.default_rng(0).standard_normal((50, 6, 4))
    A[::2, :, 0] = A[::2, :, 1]
    monkeypatch.delattr(solver, "FloatingSolver")
    assert ep.matrix_rank(A).tolist() == [3, 4] * 25
    assert ep.pinv_solve(A, np.ones(6)) == pytest.approx(np.linalg.pinv(A, 1e-13).sum(axis=-1))


@pytest.mark.parametrize("scale", [2.0**-80, 2.0**80])
def test_nor_is_a_stack_of_singles_at_any_scale(monkeypatch, scale):
    A = np.random.default_rng(0).standard_normal((50, 6, 4)).astype(np.float32)
    monkeypatch.delattr(solver, "FloatingSolver")
    assert ep.pinv(A * scale) * scale == pytest.approx(np.linalg.pinv(A.astype(float)), rel=1e-6)


def test_floats_need_no_scipy():
    program = (
        "import sys, numpy as np, exactpinv as ep\n"
        "for A in np.eye(70), np.ones((70, 70)), np.diag([1] * 69 + [1e-9]), np.ones((3, 2, 2)):\n"
        "    ep.pinv(A)\n"
        "print('scipy' in sys.modules)"
    )
    assert run_python("-c", program).stdout == "False\n"
