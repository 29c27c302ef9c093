"""Blocks, zero lines and the short proofs of a rank change the work, and never the answer."""

import pickle
from contextlib import contextmanager
from unittest import mock

import gmpy2
import numpy as np
import pytest
import scipy.linalg
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

import exactpinv as ep
from exactpinv.analysis import gallery
from exactpinv.analysis.faults import regular_leading_minors
from exactpinv.fields.exact import RATIONAL
from exactpinv.routes import pattern
from exactpinv.routes.exact import direct, solver
from exactpinv.routes.exact.integer_matrix import IntegerMatrix
from exactpinv.routes.exact.modular import rank
from exactpinv.routes.exact.modular.primes import primes
from exactpinv.routes.exact.solver import ExactSolver
from exactpinv.testing import matrices
from tests.helpers import assert_same, every_operation, forced


def shuffled(blocks, zero_rows=0, zero_columns=0, seed=0):
    A = scipy.linalg.block_diag(*blocks, np.zeros((zero_rows, zero_columns), int))
    draws = np.random.default_rng(seed)
    return A[draws.permutation(len(A))][:, draws.permutation(A.shape[1])]


@contextmanager
def at_any_size():
    with (
        mock.patch.object(solver, "MIN_ENTRIES_TO_TRIM", 1),
        mock.patch.object(pattern, "MIN_ENTRIES_FOR_GRAPHS", 1),
    ):
        yield


@pytest.mark.parametrize("algorithm", ["direct", "modular"])
@settings(max_examples=25)
@given(
    st.lists(matrices("rational", max_size=4) | matrices("gaussian", max_size=3), max_size=3),
    *[st.integers(1, 3)] * 3,
)
def test_shuffled_blocks_give_the_papers_answers(algorithm, blocks, rows, columns, seed):
    A = shuffled(blocks, rows, columns, seed)
    B, C = (gallery.planted(size, 2, 1) * mpq(1, 3) for size in A.shape)
    expected = [*every_operation(A, B, C, method="paper"), ep.null_space(A, method="paper")]
    with forced(algorithm), at_any_size():
        p = pickle.loads(pickle.dumps(ep.prepare(A)))
        restored = p.pinv(), p.solve(B), p.project_columns(B), p.project_rows(C), p.null_space()
        found = [*every_operation(A, B, C), ep.null_space(A), *restored]
        N, d = ep.pinv_den(A, method="auto")
    for X, truth in zip(found, expected * 2, strict=True):
        assert_same(X, truth)
        assert set(map(type, X.flat)) == set(map(type, truth.flat))
    assert p.rank == ep.matrix_rank(A, method="paper")
    assert_same(N, expected[0] * d)
    assert set(map(type, N.flat)) == {ep.GaussianRational if p.field.is_complex else gmpy2.mpz}
    assert d == ep.pinv_den(A, method="paper")[1]


def test_blocks_are_found_and_crumbs_are_bundled():
    blocks = [gallery.planted(9, 7, 4, seed) for seed in range(5)]
    A = shuffled([*blocks, np.eye(24, dtype=int)], 3, 2)
    places = solver.blocks_of(A)
    assert (
        sorted(A[place.cells(A.shape)].shape for place in places) == [(9, 7)] * 5 + [(12, 12)] * 2
    )
    assert len(solver.blocks_of(np.eye(60) + np.eye(60, k=1))) == 1


def test_the_pivots_of_blocks_are_those_of_the_whole_and_serve_rounding():
    A = shuffled([gallery.planted(20, 17, 6, seed) for seed in range(3)], 2, 3)
    rows, columns = ExactSolver(A, RATIONAL).minor()
    assert len(rows) == len(columns) == ep.matrix_rank(A[rows][:, columns], method="paper") == 18
    with forced("balls"):
        X = ep.pinv(A, round_to="float64")
    assert_same(X, ep.to_fractions(ep.pinv(A, method="paper")).astype(float))


def test_zero_lines_take_no_working_memory(monkeypatch):
    monkeypatch.setenv("EXACTPINV_MEMORY_GIB", "0.01")
    A = np.zeros((2000, 2100), np.int8)
    A[7, 9] = 4
    assert_same(ep.pinv_solve(A, np.ones(2000, int)), (np.arange(2100) == 9) * mpq(1, 4))
    with pytest.raises(ep.MemoryLimitError):
        ep.pinv(A)


def test_blocks_that_fit_only_one_at_a_time_are_refused(monkeypatch):
    block = np.random.default_rng(0).integers(2**60, size=(20, 15))
    monkeypatch.setenv("EXACTPINV_MEMORY_GIB", "0.004")
    assert_same(ep.pinv(block) @ block.astype(object), np.eye(15, dtype=int))
    with pytest.raises(ep.MemoryLimitError, match="in 20 blocks"):
        ep.pinv(shuffled([block] * 20))


def primes_used(A, monkeypatch):
    echelon = mock.Mock(wraps=rank._echelon)
    monkeypatch.setattr(rank, "_echelon", echelon)
    with forced("modular"):
        return ep.matrix_rank(A), echelon.call_count


def test_one_prime_settles_a_rank_that_the_zeros_allow_no_more_than(monkeypatch):
    A = np.random.default_rng(0).integers(1, 10**6, (60, 64))
    A[20:, 10:] = 0  # 20 rows and 10 columns hold every nonzero
    assert primes_used(A, monkeypatch) == (30, 1)


def test_a_wide_matrix_is_proved_by_its_dependent_rows(monkeypatch):
    A = np.random.default_rng(0).integers(1, 10**6, (40, 60))
    A[-1] = A[0] + A[1]
    found, count = primes_used(A, monkeypatch)
    assert found == 39
    assert count <= 4  # Hadamard's bound asks for 40


@pytest.mark.parametrize("algorithm", ["direct", "modular"])
@pytest.mark.parametrize("unit", [1, ep.GaussianRational(1, 1)])
def test_an_unlucky_prime_does_not_meet_the_bound_from_the_zeros(algorithm, unit):
    P = direct.PRIME * next(primes(unit != 1)).p * 2**60
    A = np.array([[1, 1, 1, 1], [1, 1 + P, 0, 0], [1, 1, 0, 0], [2, 2, 0, 0]], object) * unit
    with forced(algorithm), at_any_size():
        assert ep.matrix_rank(A) == ep.matrix_rank(A[:3]) == 3
        assert_same(ep.pinv(A), ep.pinv(A, method="paper"))
        assert_same(ep.null_space(A), ep.null_space(A, method="paper"))


@given(st.integers(1, 6), st.integers(1, 6), st.integers(0, 6), st.sampled_from(["int8", "uint64"]))
def test_a_few_machine_integers_have_the_least_denominator(m, n, r, dtype):
    A = (gallery.planted(m, n, min(m, n, r) or 1) * bool(r)).astype(dtype)
    (N, d), X = ep.pinv_den(A), ep.pinv(A, method="paper")
    assert d == gmpy2.lcm(*[x.denominator for x in X.flat])
    assert_same(N, X * d)
    assert {type(d), *map(type, N.flat)} == {gmpy2.mpz}


@pytest.mark.parametrize("parts", [1, 2])
@pytest.mark.parametrize("regular", [0, 1, 5, 9])
def test_leading_minors_are_regular_up_to_the_first_dependent_row(parts, regular):
    A = np.random.default_rng(0).integers(-(2**40), 2**40, (parts, 9, 9))
    if regular < 9:
        A[:, regular, : regular + 1] = A[:, :regular, : regular + 1].sum(axis=1)
    assert next(regular_leading_minors(IntegerMatrix(A))) == regular
