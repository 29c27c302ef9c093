"""The sparse route, held to the paper's loops in rationals, and to the dense routes' bits."""

import pickle
import queue
import threading

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import exactpinv as ep
from exactpinv.analysis import gallery
from exactpinv.cli.commands import app
from exactpinv.routes.exact.modular.primes import primes
from exactpinv.routes.fixed_point.fixed import Fixed
from exactpinv.routes.preference import preferring
from exactpinv.routes.sparse import definite, elimination, gram
from exactpinv.routes.sparse.triples import Triples
from exactpinv.testing import matrices
from tests.helpers import DATA, adjoint, assert_same, run_as_new_user
from tests.routes.test_sliced import held

FIRST, SECOND = (prime.p for prime, _ in zip(primes(False), range(2), strict=False))
OPERATIONS = ("solve", "project_columns", "project_rows")


def sparse(A):
    A = np.asarray(A)
    i, j = np.nonzero(A.astype(bool))
    return ep.SparseMatrix(A.shape, i, j, A[i, j])


def laplacian_of_grid(side, dtype=int):
    path = scipy.sparse.diags_array([[1] * (side - 1)] * 2, offsets=[1, -1], dtype=dtype)
    adjacency = scipy.sparse.kronsum(path, path)
    return (scipy.sparse.diags_array(adjacency.sum(axis=0), dtype=dtype) - adjacency).tocsr()


@st.composite
def patterns(draw, field):
    """Dependent lines, long null vectors, symmetry, and minors that the first primes divide."""
    draws = np.random.default_rng(draw(st.integers(0, 10**6)))
    m, n, inner = (draw(st.integers(1, 9)) for _ in range(3))
    size = draw(st.sampled_from([1, 1, 3, 10**4]))

    def factor(*shape):
        return (draws.integers(-size, size + 1, shape) * (draws.random(shape) < 0.45)).astype(
            object
        )

    left = factor(m, inner)
    if field == "gaussian":
        left = left + factor(m, inner) * ep.GaussianRational(0, 1)
    kind = draw(st.sampled_from(["plain", "product", "semidefinite", "indefinite", "unlucky"]))
    A = left if kind == "plain" else left @ factor(inner, n)
    if kind.endswith("definite"):
        A = left * draws.choice([1, 1 if kind == "semidefinite" else -1], inner) @ adjoint(left)
    if kind == "unlucky":
        A[draws.integers(m), draws.integers(n)] += draw(st.sampled_from([FIRST, FIRST * SECOND]))
    if draw(st.booleans()):  # a second block
        A = scipy.linalg.block_diag(A, left[:2, :3])
    return A * draw(st.sampled_from([1, 1, mpq(3, 10), mpq(1, 3**170)]))


@st.composite
def problems(draw, field):
    A = draw(patterns(field))
    (m, n), draws = A.shape, np.random.default_rng(draw(st.integers(0, 99)))
    options = draw(
        st.fixed_dictionaries(
            {},
            optional={
                "weights": st.sampled_from([draws.integers(0, 4, m), draws.random(m)]),
                "norm_weights": st.sampled_from([draws.integers(1, 4, n), draws.random(n) + 0.1]),
                "damping": st.sampled_from([0, 0.3, "1/7"]),
            },
        )
    )
    # The second column of B has a solution with zeros and ties.
    x = draws.choice([0, 1, 2**53 + 1, 2**24 + 1], n).astype(object)
    B = np.column_stack([draw(matrices(field, shape=(m, 1))), A @ x])
    return A, (B, B, np.column_stack([draw(matrices(field, shape=(n, 1))), x])), options


@pytest.mark.parametrize("field", ["rational", "gaussian"])
@given(data=st.data())
def test_ranks_null_spaces_and_exact_answers(field, data):
    A, sides, options = data.draw(problems(field))
    truth = ep.prepare(A, field=field, method="paper", **options)
    with preferring("sparse"):
        prepared = ep.prepare(sparse(A), field=field, **options)
        basis = ep.null_space(sparse(A), sparse=True).toarray()
        for name, B in zip(OPERATIONS, sides, strict=True):
            assert_same(getattr(prepared, name)(B), getattr(truth, name)(B))
            assert prepared.route.name == "sparse" or not truth.rank
    assert prepared.rank == truth.rank
    assert not (A @ basis).any()
    assert all(x.real.denominator == x.imag.denominator == 1 for x in ep.asmatrix(basis).flat)
    nullity = A.shape[1] - ep.matrix_rank(A, method="paper")
    assert ep.matrix_rank(basis, method="paper") == basis.shape[1] == nullity


@pytest.mark.parametrize("target", ["float64", "float32", "complex128", "decimal:15", "mp:90"])
@given(data=st.data())
def test_rounded_answers_have_the_bits_of_the_exact_ones(target, data):
    field = "gaussian" if target == "complex128" else "rational"
    A, sides, options = data.draw(problems(field))
    truth = ep.prepare(A, field=field, method="paper", **options)
    for name, B in zip(OPERATIONS, sides, strict=True):
        try:
            expected = ep.asmatrix(getattr(truth, name)(B), target)
        except ep.EntryError:  # it overflows
            continue
        with preferring("sparse"):
            X = getattr(ep.prepare(sparse(A), round_to=target, **options), name)(B)
        assert_same(X, expected)
        is_zero = expected == 0  # the sign of an underflow is not promised
        assert X.dtype == object or X[~is_zero].tobytes() == expected[~is_zero].tobytes()


@pytest.mark.parametrize("target", ["float64", "complex128", "decimal:15"])
@settings(max_examples=settings().max_examples // 2)
@given(data=st.data())
def test_a_rounded_fit_has_the_exact_residuals_rounded(target, data):
    field = "gaussian" if target == "complex128" else "rational"
    A, (B, _, _), options = data.draw(problems(field))
    b = B[:, data.draw(st.integers(0, 1))]
    truth = ep.lstsq(A, b, field=field, method="paper", **options)
    with preferring("sparse"):
        fit = ep.lstsq(sparse(A), b, round_to=target, **options)
        assert_same(fit.residuals, ep.asmatrix(truth.residuals, target))
        squares = [truth.residual_sum_of_squares]
        assert_same([fit.residual_sum_of_squares], ep.asmatrix(squares, target))
        assert (fit.consistent, fit.rank) == (truth.consistent, truth.rank)


def test_a_rounded_fit_on_a_laplacian_needs_no_exact_solution(monkeypatch):
    monkeypatch.delattr("exactpinv.routes.sparse.lifting.solve")
    L, b = laplacian_of_grid(30), np.arange(900) ** 2 % 7
    fit = ep.lstsq(L, b, round_to="float64")
    assert fit.residuals.tolist() == [b.sum() / 900] * 900
    assert (fit.residual_sum_of_squares, fit.consistent) == (b.sum() ** 2 / 900, False)
    fit = ep.lstsq(L, 900 * b - b.sum(), round_to="float64")
    assert (fit.residuals.any(), fit.residual_sum_of_squares, fit.consistent) == (False, 0, True)


@pytest.mark.parametrize("shape", [(700, 640), (640, 700)])
@pytest.mark.parametrize("largest", [1, 9])
def test_a_matrix_that_fills_in(shape, largest):
    draws = np.random.default_rng(largest)
    A = draws.integers(-largest, largest + 1, shape) * (draws.random(shape) < 0.02)
    A[:, :3] = A[:, 3:6] - A[:, 6:9] if largest > 1 else -A[:, 3:6]
    A[:3], b = A[3:6], draws.integers(-9, 10, shape[0])
    prepared, rounded = ep.prepare(A), ep.prepare(A, round_to="float64")
    with preferring("slices"):
        expected = ep.pinv_solve(A, b, round_to="float64")
    assert rounded.solve(b).tobytes() == expected.tobytes()
    x = A.T @ b if shape[0] < shape[1] else prepared.project_rows(A.T @ b)
    assert_same(prepared.solve(A @ x), x)
    assert (prepared.rank, prepared.route.name, rounded.route.name) == (637, "sparse", "sparse")


def test_the_stationary_law_of_a_long_chain_has_long_integers():
    n = 600
    Q = scipy.sparse.diags_array([[2] * (n - 1), [3] * (n - 1)], offsets=[-1, 1], dtype=int).tolil()
    Q.setdiag(-Q.sum(axis=0))
    law = np.abs(ep.null_space(Q, sparse=True).toarray()[:, 0])
    assert law.tolist() == [2**k * 3 ** (n - 1 - k) for k in range(n)]
    b = np.eye(n)[7] - np.eye(n)[500]
    b = ep.asmatrix(b, "rational")
    expected = ep.asmatrix(b - law * (law @ b) / (law @ law), "float64")
    assert_same(ep.project_rows(Q, b, round_to="float64"), expected)


def test_zeros_by_symmetry_need_no_exact_solve(monkeypatch):
    side = 26
    L, b = laplacian_of_grid(side), np.zeros(side * side, int)
    b[0], b[-1] = 1, -1
    with preferring("slices"):
        expected = ep.pinv_solve(L, b, round_to="float64")
    monkeypatch.delattr("exactpinv.routes.sparse.lifting.solve")
    x = ep.pinv_solve(L, b, round_to="float64")
    assert x.tobytes() == expected.tobytes()
    assert not np.fliplr(x.reshape(side, side)).diagonal().any()


@pytest.mark.parametrize("target", ["float64", "decimal:16"])
def test_a_tie_in_a_small_block_needs_no_exact_solution_of_a_large_one(target, monkeypatch):
    L = scipy.sparse.block_diag([laplacian_of_grid(50), [[1, -1], [-1, 1]], [[0]]])
    pair = [mpq(2**53 + 3), mpq(0)] if target == "float64" else [mpq(2 * 10**15 + 3, 5), mpq(0)]
    b = np.append(np.arange(2500) ** 3 % 11, [*pair, 0])
    monkeypatch.setenv("EXACTPINV_MEMORY_GIB", "0.03")  # too little for the grid's exact solution
    monkeypatch.delattr("exactpinv.routes.sparse.lifting.solve")
    fit = ep.lstsq(L, b, round_to=target)
    assert_same(fit.solution[-3:], ep.asmatrix([pair[0] / 4, -pair[0] / 4, 0], target))
    assert_same(fit.residuals[-3:], ep.asmatrix([pair[0] / 2, pair[0] / 2, 0], target))


def test_each_block_is_lifted_over_its_own_denominator(monkeypatch):
    monkeypatch.setenv("EXACTPINV_MEMORY_GIB", "0.03")  # a common one has 100,000 bits
    u, v = np.random.default_rng(0).integers(1, 10**6, (2, 1500, 2))
    A = scipy.sparse.block_diag(u[:, :, None] * v[:, None, :])
    lengths = (u * u).sum(axis=1).astype(object) * (v * v).sum(axis=1)
    expected = v * (mpq(1) * u.sum(axis=1).astype(object) / lengths)[:, None]
    assert_same(ep.pinv_solve(A, np.ones(3000, int)), expected.ravel())
    basis = ep.null_space(A, sparse=True)
    shortest = v[:, ::-1] // np.gcd(*v.T)[:, None]
    assert (basis.shape[1], np.abs(basis.values).tolist()) == (1500, shortest.ravel().tolist())


@pytest.mark.parametrize("scale", [-1, mpq(10) ** 400, mpq(-1, 3**900), 2.0**-1060, 2.0**900])
def test_no_scale_or_sign_squares_the_condition_or_leaves_the_range(scale):
    n = 10_000 if scale == -1 else 600
    T = scipy.sparse.diags_array([-1, 2, -1], offsets=[-1, 0, 1], shape=(n, n), dtype=int).tocoo()
    x, weights = np.arange(1, n + 1), np.full(n + 1, abs(scale))
    for rows, options in ((n, {}), (n + 1, {"weights": weights}))[: 1 + (scale != -1)]:
        A = ep.SparseMatrix((rows, n), T.row, T.col, T.data * np.array(scale))
        prepared = ep.prepare(A, round_to="float64", **options)
        b = np.append(T @ x, 1)[:rows] * np.array(scale)
        assert (prepared.solve(b).tolist(), prepared.route.name) == (x.tolist(), "sparse")


def test_a_solution_that_decays_past_the_range():
    n = 20_000
    A = scipy.sparse.diags_array([1.0, 4.0, 1.0], offsets=[-1, 0, 1], shape=(n, n))
    x = ep.pinv_solve(A, np.eye(n, 1)[:, 0], round_to="float64")
    # Far from the other end, xₖ = −(√3 − 2)ᵏ⁺¹.
    powers = [f"-(sqrt(3) - 2)^{k + 1}" for k in (0, 1, 100, 540)]
    truth = ep.asmatrix(ep.asmatrix(powers, "symbolic"), "float64")
    assert (x[[0, 1, 100, 540]].tolist(), x[570:].any()) == (truth.tolist(), False)


def test_floats_take_the_route_only_where_the_two_ranks_are_one(monkeypatch):
    monkeypatch.setenv("EXACTPINV_MEMORY_GIB", "0.05")
    L, b = laplacian_of_grid(50, float), np.cos(np.arange(2500.0))
    for options in ({}, {"weights": 2 + b, "damping": 0.5}):
        prepared = ep.prepare(L, **options)
        assert (prepared.rank, prepared.route.name) == (2499, "sparse")
        truth = ep.pinv_solve(L, b, round_to="float64", **options)
        assert np.abs(prepared.solve(b) - truth).max() <= 2.0**-52 * np.abs(truth).max()
    assert ep.matrix_rank(L / 10, field="rational") == 2500  # rounding has made it regular
    for A, options in ((L / 10, {}), (L, {"rtol": 1e-3})):
        with pytest.raises(ep.MemoryLimitError, match=r"made dense.*not by sparse, as its"):
            ep.matrix_rank(A, **options)


def test_floats_are_as_accurate_under_graded_weights():
    draws = np.random.default_rng(0)
    L = scipy.sparse.block_diag([laplacian_of_grid(side, float) for side in (2, 3, 4)])
    options = {
        "weights": 10.0 ** draws.integers(-6, 6, 29),
        "norm_weights": 10.0 ** (np.arange(29) % 6),
    }
    b = draws.integers(-9, 9, 29)
    truth = ep.pinv_solve(L.toarray(), b, field="rational", **options).astype(float)
    with preferring("sparse"):
        prepared = ep.prepare(L, **options)
        assert np.abs(prepared.solve(b) - truth).max() <= 2.0**-50 * np.abs(truth).max()
    assert prepared.route.name == "sparse"


def test_floats_that_fill_in_are_left_to_lapack():
    A = scipy.sparse.random_array((20_000, 220), density=0.03, rng=0)
    prepared = ep.prepare(A)
    assert prepared.rank == 220
    assert "not by sparse, as it fills in" in prepared.route


def test_floats_with_long_null_vectors_are_not_lifted(monkeypatch):
    monkeypatch.setenv("EXACTPINV_MEMORY_GIB", "0.05")
    A = scipy.sparse.random_array((2100, 2100), density=1e-3, rng=0)
    with pytest.raises(ep.MemoryLimitError, match="its null vectors are long"):
        ep.matrix_rank(A)


def test_a_fit_of_floats_is_not_made_dense_to_compare_scales(monkeypatch):
    monkeypatch.delattr("exactpinv.api.rank_warnings.warn_if_scales_hide_rank")
    fit = ep.lstsq(laplacian_of_grid(46, float), np.ones(46**2))
    assert (fit.rank, fit.solution.any(), fit.consistent) == (46**2 - 1, False, False)


def test_a_damped_fit_tells_consistency_where_the_undamped_one_is_out_of_reach(monkeypatch):
    monkeypatch.setenv("EXACTPINV_MEMORY_GIB", "0.05")
    half = scipy.sparse.diags_array([1, 2], offsets=[0, 1], shape=(2000, 2000), dtype=int)
    A, b = scipy.sparse.vstack([half, half]), np.tile(half @ np.arange(2000), 2)
    b[0] += 1
    for weights in (None, np.arange(4000) > 0):
        fit = ep.lstsq(A, b, damping=1, weights=weights, round_to="float64")
        assert fit.consistent == (weights is not None)


def test_refusals_say_why(monkeypatch, tmp_path):
    L, b = laplacian_of_grid(70), np.arange(4900) ** 3 % 11
    monkeypatch.setenv("EXACTPINV_MEMORY_GIB", "0.03")
    with pytest.raises(ep.MemoryLimitError, match=r"exact solution.*round_to") as refusal:
        ep.pinv_solve(L, b)
    assert refusal.value.settings == [("round_to", "float64")]
    with pytest.raises(ep.MemoryLimitError, match="sparse=True"):
        ep.null_space(L)
    scipy.io.mmwrite(tmp_path / "L.mtx", L)
    assert "; --sparse gives" in CliRunner().invoke(app, ["null", str(tmp_path / "L.mtx")]).stderr
    bidiagonal = scipy.sparse.diags_array([1, 2], offsets=[0, 1], shape=L.shape, dtype=int)
    with pytest.raises(ep.MemoryLimitError, match="too ill-conditioned for doubles"):
        ep.pinv_solve(bidiagonal, b, round_to="float64")
    random = scipy.sparse.random_array(L.shape, density=1e-3, rng=0) + scipy.sparse.eye_array(4900)
    monkeypatch.setattr(definite, "splu", None)  # the refusal comes before any factoring
    with pytest.raises(ep.MemoryLimitError, match="fill"):
        ep.pinv_solve(random, b, damping=1, round_to="float64")


def test_a_prepared_matrix_keeps_its_factors_and_pickles_as_sparse(monkeypatch):
    L, B = laplacian_of_grid(30), gallery.planted(900, 2, 2)
    prepared = ep.prepare(L, round_to="float64", weights=np.arange(900) % 3 + 1)
    first, stored = prepared.solve(B), pickle.dumps(prepared)
    assert len(stored) < 200 * L.nnz
    assert pickle.loads(stored).solve(B).tobytes() == first.tobytes()
    monkeypatch.setattr(definite, "splu", None)
    monkeypatch.delattr(elimination.ModularLU, "__init__")
    assert prepared.solve(B[:, 1]).tobytes() == first[:, 1].tobytes()


def test_long_work_reports_and_can_be_cancelled(monkeypatch):
    def cancel(stage, done, total):
        stages.append(stage)
        if stages.count("factoring") > 1:
            raise KeyboardInterrupt

    stages = []
    monkeypatch.setattr(definite, "_FLOPS_UNWATCHED", 0)
    with pytest.raises(KeyboardInterrupt):
        ep.pinv_solve(laplacian_of_grid(50), np.arange(2500), round_to="float64", progress=cancel)
    assert {"proving the rank", "factoring"} <= set(stages)


def test_factors_are_freed_with_their_fit_and_by_the_thread_that_made_them(monkeypatch):
    class Traced:
        def __init__(self, *arguments, **options):
            self.lu, self.maker = splu(*arguments, **options), threading.get_ident()
            made.append(self.maker)

        def __getattr__(self, name):
            return getattr(self.lu, name)

        def __del__(self):
            freed.put(self.maker == threading.get_ident())

    splu, made, freed = definite.splu, [], queue.SimpleQueue()
    monkeypatch.setattr(definite, "splu", Traced)
    monkeypatch.setattr(definite, "_FLOPS_UNWATCHED", 0)
    assert not ep.lstsq(laplacian_of_grid(24), np.arange(576), round_to="float64").consistent
    assert {freed.get(timeout=20) for _ in made} == {True}


def test_the_independent_checks(monkeypatch):
    L, b, splu = laplacian_of_grid(25), np.arange(625), definite.splu
    monkeypatch.setattr(definite, "splu", lambda H, *a, **k: splu(H * 1.001, *a, **k))
    with pytest.raises(ep.BreakdownError, match="independent check"):
        ep.pinv_solve(L, b, round_to="float64")
    # A last pivot that is not there would make the rank full.
    factor = elimination.ModularLU.__init__

    def with_false_pivot(lu, A, *arguments, **options):
        factor(lu, A.with_values(A.values + (A.rows + A.columns == 0)), *arguments, **options)

    monkeypatch.setattr(elimination.ModularLU, "__init__", with_false_pivot)
    with pytest.raises(ep.BreakdownError, match="independent check"):
        ep.matrix_rank(L)


def test_the_fill_that_is_counted_is_that_of_the_factor():
    H = scipy.sparse.csc_array(laplacian_of_grid(9, float) + scipy.sparse.eye_array(81))
    counts = np.count_nonzero(np.linalg.cholesky(H.toarray()), axis=0)
    assert definite._checked_flops(H) == 2 * (counts**2).sum()


def test_a_first_run_compiles_nothing_and_ends_well_with_factors_in_a_thread(tmp_path):
    code = (
        "import sys, numpy as np, exactpinv as ep; from tests.routes.test_sparse import *\n"
        "L, b, definite._FLOPS_UNWATCHED = laplacian_of_grid(24), np.arange(576), 0\n"
        "p = ep.prepare(L, round_to='float64')\n"
        "assert np.array_equal(p.solve(L @ b), b - 287.5)\n"
        "print(p.rank, p.route.name, 'numba' in sys.modules)"
    )
    assert run_as_new_user(tmp_path, "-c", code) == "575 sparse False\n"


@pytest.mark.public_data
@pytest.mark.parametrize(
    ("name", "rank"),
    [
        ("iJO1366", 1766),
        ("lp_dfl001", 6058),
        ("pegase13659_L", 13658),
        ("ACTIVSg70k_L", 69999),
        ("flights_4way", 5168),
        ("mk10-b3", 2564),
        ("ch7-6-b4", 8989),
    ],
)
def test_published_ranks_in_any_order(name, rank):
    A = ep.read_matrix(DATA / "sparse" / f"{name}.mtx.gz", sparse=True)
    rows, columns = map(np.random.default_rng(0).permutation, A.shape)
    assert ep.matrix_rank(A) == rank
    assert (
        ep.matrix_rank(ep.SparseMatrix(A.shape, rows[A.rows], columns[A.columns], A.values)) == rank
    )


@pytest.mark.parametrize("terms", [4, 64, gram._TERMS])
def test_products_of_the_largest_digits(terms, monkeypatch):
    monkeypatch.setattr(gram, "_TERMS", terms)
    A = np.tril(np.full((20, 20), 1 - 2**87, object))
    operator = gram.Operator(Triples(A.shape, *np.nonzero(A), A[A != 0]))
    X = Fixed(np.full((3, 20, 2), -(2.0**21)), 0)
    assert_same(held(operator(X, 400)), A @ held(X))
    assert_same(held(operator.transposed(X, 400)), A.T @ held(X))


def test_a_long_right_side_is_solved_within_its_radius():
    draws = np.random.default_rng(0)
    G = (laplacian_of_grid(3) + scipy.sparse.eye_array(9, dtype=int)).toarray()
    block = gram.Block(Triples(G.shape, *np.nonzero(G), G[G != 0]))
    scales = mpq(2) ** block.shifts.astype(object)
    right = Fixed(draws.integers(-(2**21), 2**21, (60, 9, 1)).astype(float), 0)
    truth = ep.pinv_solve(G * np.outer(scales, scales), held(right), method="paper")
    for bits in (50, 700, 1500):
        X = block.solve(right, bits)
        assert X.radius < 30 - bits
        assert np.abs(held(X) - truth).max() <= mpq(2) ** int(np.ceil(X.radius))


def test_an_ill_conditioned_matrix_of_short_numbers_stays_sparse():
    n = 3000
    D = scipy.sparse.diags_array([1, -3, 3, -1], offsets=range(0, -4, -1), shape=(n, n), dtype=int)
    prepared, b = ep.prepare(D, round_to="float64"), np.arange(n) ** 2 % 7
    assert prepared.solve(b).tolist() == b.cumsum().cumsum().cumsum().tolist()
    assert "the exact answer, from the sparse route" in prepared.route
