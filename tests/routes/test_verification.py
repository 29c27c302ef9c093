"""A broken kernel or BLAS is an error, and never a proved result."""

from itertools import islice

import numpy as np
import pytest
from gmpy2 import mpz

import exactpinv as ep
from exactpinv.analysis import gallery
from exactpinv.routes.exact import integer_matrix
from exactpinv.routes.exact.integer_matrix import IntegerMatrix
from exactpinv.routes.exact.modular import lifting, multimodular, rank, residues, verification
from exactpinv.routes.exact.modular.primes import primes, spare_primes
from exactpinv.routes.exact.quotient import Quotient
from exactpinv.routes.solver import Declined
from tests.helpers import assert_same, every_operation, forced, run_python

MATRICES = pytest.mark.parametrize(
    "A", [gallery.planted(9, 8, 5), gallery.planted_complex(7, 9, 4)], ids=["real", "complex"]
)


def failing():
    return pytest.raises(ep.BreakdownError, match="independent check")


def test_a_blas_call_that_does_nothing():
    code = """
import os; os.environ["NUMBA_DISABLE_JIT"] = "1"
import exactpinv as ep
from exactpinv.routes.exact.modular import elimination
from exactpinv.runtime.warmup import KernelGroup
from tests.helpers import forced
KernelGroup.should_compile = lambda group, seconds: True  # which then runs them interpreted
A = ep.analysis.gallery.planted(45, 40, 30)
with forced("modular"):
    print(ep.matrix_rank(A))
    elimination.gemm = lambda *arguments: None
    print(ep.matrix_rank(A))
"""
    found = run_python("-c", code)
    assert found.stdout == "30\n"
    assert "BreakdownError: an exact result failed its independent check" in found.stderr


@MATRICES
@pytest.mark.parametrize("change", [1, -1])
def test_a_wrong_rank(A, change, monkeypatch):
    r = ep.matrix_rank(A) + change
    steps = np.repeat(np.arange(r), 2).reshape(r, 2)
    values = np.zeros((r, min(A.shape) - r))
    monkeypatch.setattr(rank, "_echelon_of_image", lambda *_: (steps, values, 1.0))
    with forced("modular"), failing():
        ep.matrix_rank(A)


@MATRICES
@pytest.mark.parametrize("function", [ep.pinv, ep.null_space])
def test_one_wrong_entry_from_remaindering(A, function, monkeypatch):
    right = residues.Residues._scaled_by

    def wrong(*arguments):
        found = right(*arguments)
        found.numerators.parts[-1, -1, -1] += 1
        return found

    with forced("modular"):
        prepared = ep.prepare(A)
        monkeypatch.setattr(residues.Residues, "_scaled_by", wrong)
        with failing():
            getattr(prepared, function.__name__)()


def test_a_least_squares_solution_that_is_not_the_shortest(monkeypatch):
    A = np.array([[1, 1], [2, 2]])
    basic = Quotient(IntegerMatrix(np.array([[[1], [0]]])), mpz(1))
    monkeypatch.setattr(multimodular, "solve", lambda *_: basic)
    with forced("modular"), failing():
        ep.pinv_solve(A, [1, 2])


@MATRICES
def test_wrong_digits_do_not_keep_lifting_for_ever(A, monkeypatch):
    def noise(inverse, core, residuals, p, digits):
        digits[...] = np.random.default_rng(len(digits)).integers(-p // 2, p // 2, digits.shape)

    monkeypatch.setattr(lifting, "_lift", noise)
    with forced("lifting"), failing():
        ep.pinv_solve(A, range(len(A)))


def test_a_wrong_product_from_blas():
    class OffByOne(np.ndarray):
        def __matmul__(self, other):
            product = np.asarray(self) @ np.asarray(other)
            product.flat[7] += self.dtype == float
            return product

    A = gallery.planted(40, 40, 40)
    assert_same(integer_matrix.exact_product(A, A), A.astype(object) @ A)
    with failing():
        integer_matrix.exact_product(A.view(OffByOne), A)


def test_spare_primes_are_fresh_and_an_unlucky_one_is_no_error(monkeypatch):
    unlucky, *others = spare_primes(False)
    assert min(prime.p for prime in others) > next(primes(False)).p
    rings = [verification._Ring(p, np.random.default_rng(0)) for p in (unlucky, others[0])]
    monkeypatch.setattr(verification, "_rings", lambda is_complex: rings)
    A = [[unlucky.p, 2 * unlucky.p], [3 * unlucky.p, 6 * unlucky.p]]
    with forced("modular"):
        assert_same(ep.pinv(A) * 50 * unlucky.p, [[1, 3], [2, 6]])


@MATRICES
@pytest.mark.parametrize(("algorithm", "count"), [("modular", 2), ("lifting", 0)])
def test_flint_takes_over_when_the_primes_run_out(A, algorithm, count, monkeypatch):
    def few(is_complex):
        yield from islice(primes(is_complex), count)
        raise Declined("no primes are left")

    A, B, C = A.astype(object) * 3**50 + 1, *(np.arange(size) for size in A.shape)
    for module in (lifting, multimodular, *([rank] if count else [])):
        monkeypatch.setattr(module, "primes", few)
    with forced(algorithm):
        results = [*every_operation(A, B, C), ep.null_space(A)]
    expected = [*every_operation(A, B, C, method="paper"), ep.null_space(A, method="paper")]
    for X, truth in zip(results, expected, strict=True):
        assert_same(X, truth)
