from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

import exactpinv as ep
from exactpinv.analysis import gallery
from exactpinv.fields.arrays import to_field
from exactpinv.routes.fixed_point.fixed import EXACT, Fixed, times
from exactpinv.routes.fixed_point.source import Source
from exactpinv.routes.pattern import inverse_pattern
from exactpinv.routes.problem import Problem
from exactpinv.routes.rounded.block import Block, Weights
from exactpinv.routes.solver import Operation
from exactpinv.testing import badly_scaled_matrices, ill_conditioned_matrices, matrices
from tests.helpers import DATA, assert_same, every_operation, forced

DRAWS = np.random.default_rng(0)


def normal(*shape):
    return DRAWS.standard_normal(shape)


def held(X):
    integers, exponent = X.integers(np.ones(X.shape, bool))
    return integers.reshape(X.shape) * mpq(2) ** exponent


def assert_encloses(X, truth, most):
    assert X.radius <= most
    assert np.abs(held(X) - truth).max() <= (
        0 if X.radius == EXACT else mpq(2) ** int(np.ceil(X.radius))
    )


@pytest.mark.parametrize("inner", [3, 2048, 2**20 + 5])
@pytest.mark.parametrize("tolerance", [EXACT, -30, 20])
def test_products_of_the_largest_digits(inner, tolerance):
    X = Fixed(np.full((3, 1, inner), -(2.0**21)), 0)
    X.digits[1, 0, 0] += 1
    value = -(2**21) * (1 + mpq(1, 2**22) + mpq(1, 2**44))
    truth = (inner - 1) * value**2 + (value + mpq(1, 2**22)) ** 2
    for is_gram in (False, True):
        assert_encloses(times(X, X.T, tolerance, is_gram=is_gram), truth, tolerance + 2)


@given(
    matrices() | badly_scaled_matrices(bits=12) | ill_conditioned_matrices(),
    st.sampled_from([1, 20, 90]),
    st.data(),
)
def test_enclosures_hold_the_exact_answer(A, bits, data):
    A = A[np.ix_((A != 0).any(axis=1), (A != 0).any(axis=0))] * data.draw(
        st.sampled_from([1, mpq(1, 7)])
    )
    for operation in Operation if A.size else ():
        B = data.draw(matrices(shape=(A.shape[operation.matched_axis], 2))) / 3
        X, exponents = Block.of(Source(A), Weights()).enclose(operation, Source(B), bits)
        truth = getattr(ep, operation.value)(A, B, method="paper")
        assert_encloses(X, truth / mpq(2) ** exponents.astype(object), np.inf)


@given(st.integers(1, 7), st.integers(1, 7), st.integers(0, 10**6))
def test_the_pattern_of_the_inverse_is_that_of_random_values(m, n, seed):
    draws = np.random.default_rng(seed)
    A = draws.integers(1, 10**9, (m, n)) * (draws.random((m, n)) < 0.25)
    filled = draws.integers(min(m, n) + 1)
    A[draws.permutation(m)[:filled], draws.permutation(n)[:filled]] += 10**10
    rank = ep.matrix_rank(A, method="paper")
    assert np.array_equal(inverse_pattern(A != 0, rank), ep.pinv(A, method="paper") != 0)


def test_a_rank_that_the_pattern_does_not_explain_gives_no_zeros():
    assert inverse_pattern(np.array([[1, 1, 0], [1, 1, 0], [0, 1, 1]], bool), rank=2) is None


def sparse_and_deficient():
    draws = np.random.default_rng(3)
    return draws.standard_normal((40, 40)) * (draws.random((40, 40)) < 0.06)


def with_a_stray_entry():
    A = np.random.default_rng(4).standard_normal((60, 6))
    A[:, 5], A[7, 2] = A[:, 0], 1e-30
    return A


def twin_columns():
    A = normal(30, 12)
    A[1:, 1] = A[1:, 0]  # so that one column of A⁺ has only two entries
    return A


def shuffled_blocks():
    A = np.zeros((150, 140))
    for k, (m, n) in enumerate([(30, 20), (20, 30), (25, 25), (28, 1)]):
        A[35 * k : 35 * k + m, 35 * k : 35 * k + n] = DRAWS.integers(1, 999, (m, n))
    return A[np.ix_(DRAWS.permutation(150), DRAWS.permutation(140))]


SQUARE, COMPLEX = normal(16, 16), normal(12, 12) + 1j * normal(12, 12)
NO_EXACT_WORK = {
    "tall": (normal(2100, 4), "float64"),
    "wide": (normal(12, 25), "float32"),
    "complex": (normal(16, 11) + 1j * normal(16, 11), "complex128"),
    "decimal text": (np.round(normal(25, 12), 4).astype(str), "float64"),
    "long fractions": (gallery.hilbert(24, 12) + mpq(1, 3**200), "mp:100"),
    "dummies": (
        np.hstack([np.eye(3)[np.arange(60) % 3], np.ones((60, 1)), normal(60, 4)]),
        "float64",
    ),
    "deficient": (gallery.planted(18, 20, 9), "decimal:20"),
    "beyond a double": (normal(20, 5) @ normal(5, 14), "float64"),
    "triangular": (np.triu(SQUARE), "float64"),
    "skew": (SQUARE - SQUARE.T, "float64"),
    "Hermitian": (COMPLEX + COMPLEX.conj().T, "mpc:70"),
    "imaginary": (1j * normal(14, 16), "complex64"),
    "sparse and deficient": (sparse_and_deficient(), "float64"),
    "a stray entry": (with_a_stray_entry(), "float64"),
    "twin columns": (twin_columns(), "float64"),
    "twin rows": (twin_columns().T, "mp:70"),
    "blocks": (shuffled_blocks(), "float64"),
    "underflow": (
        2**40 * np.eye(36, dtype=int)
        + np.eye(36, k=1, dtype=int) * 3
        - np.eye(36, k=-1, dtype=int),
        "float64",
    ),
    "extreme columns": (normal(20, 6) * 2.0 ** np.array([-1000, -500, 0, 0, 500, 1020]), "float64"),
}


@pytest.mark.parametrize("name", NO_EXACT_WORK)
def test_it_equals_the_rounded_exact_result_with_no_exact_solve(name, monkeypatch):
    A, target = NO_EXACT_WORK[name]
    B, C = (np.cos(np.arange(2.0 * size)).reshape(size, 2) for size in A.shape)
    expected = [
        to_field(X, ep.get_field(target)) for X in every_operation(A, B, C, field="gaussian")
    ]
    with forced("slices"):
        projections = (
            ep.project_columns(A, B, round_to=target, rtol=0),
            ep.project_rows(A, C, round_to=target, rtol=0),
        )
        monkeypatch.delattr(Problem, "unrounded")
        prepared = ep.prepare(A, round_to=target, rtol=0)
    assert prepared.rank == ep.matrix_rank(A, field="gaussian")
    for X, truth in zip((prepared.pinv(), prepared.solve(B), *projections), expected, strict=True):
        assert_same(X, truth)
        assert X.dtype == object or X.tobytes() == truth.tobytes()


def test_a_condition_too_large_for_slices_goes_elsewhere():
    A = gallery.scaled(gallery.planted(16, 16, 16), 150)
    prepared = ep.prepare(A, round_to="mp:60")
    assert "not by slices, as the condition is too large" in prepared.route
    assert_same(prepared.pinv(), to_field(ep.pinv(A), prepared.field))


def test_a_tiny_entry_is_not_taken_for_a_zero():
    A, x = normal(40, 12), np.array([1, 2, Fraction(1, 10**60), *[0] * 9])
    assert ep.pinv_solve(A, ep.to_fractions(A) @ x, round_to="float64").tolist() == list(
        map(float, x)
    )


@pytest.mark.public_data
def test_grunfeld():
    A, b = (ep.read_matrix(path) for path in sorted((DATA / "csv").glob("*.csv")))
    assert "BLAS" in ep.prepare(A, round_to="float64").route
    assert_same(
        ep.pinv_solve(A, b, round_to="float64"), ep.to_fractions(ep.pinv_solve(A, b)).astype(float)
    )


@pytest.mark.parametrize("target", ["float16:up", "float16:zero", "bfloat16:stochastic"])
def test_simulated_formats_as_targets(target):
    for A in (normal(14, 9), gallery.laplacian(12, 2), gallery.planted(12, 11, 5)):
        with forced("slices"):
            X = ep.pinv(A, round_to=target)
        assert_same(X, ep.asmatrix(ep.pinv(A, field="rational"), target))
