"""A second opinion on the modular route's results, modulo a prime that it has not used.

The proofs assume that the kernels, BLAS and the hardware compute what they should. These checks
do not. A kernel may supply a witness, but only NumPy's and GMP's integers judge it, on random
vectors, as in Freivalds' check. A wrong result passes with a chance of about one in the prime,
which is 8 million.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exactpinv.routes.exact.integer_matrix import IntegerMatrix, as_mpz, require_sound
from exactpinv.routes.exact.modular.elimination import solve_square
from exactpinv.routes.exact.modular.primes import Prime, spare_primes
from exactpinv.routes.exact.modular.reconstruction import balanced
from exactpinv.routes.exact.quotient import Quotient
from exactpinv.routes.exact.system import Pivots
from exactpinv.scalars.types import Array

# So many random primes all divide a nonzero determinant only if it was built to that end.
_ATTEMPTS = 12
_TERMS = 2**16  # products of two residues, summed in an int64
_SHORT_BITS = 23  # an entry this short needs no reduction first


def verify_rank(A: IntegerMatrix, pivots: Pivots) -> None:
    """Check that the pivot block is regular and spans the rest, and check any echelon form."""
    for ring in _rings(A.is_complex):
        image, v = ring.image(A), ring.random(A.shape[1])
        columns, target = image[:, pivots.columns], ring.times(image, v)
        z = ring.solve(columns[pivots.rows], target[pivots.rows])
        if z is None:
            continue
        require_sound(np.array_equal(ring.times(columns, z), target))
        if pivots.reduced is not None:
            numerators, denominator = pivots.reduced
            free = np.delete(image, pivots.columns, axis=1)
            v = ring.random(free.shape[1])
            rebuilt = ring.times(columns, ring.apply(numerators, v))
            expected = ring.scaled(ring.times(free, v), denominator)
            require_sound(denominator != 0 and np.array_equal(rebuilt, expected))
        return
    require_sound(False)


def verify_solution(A: IntegerMatrix, pivots: Pivots, B: IntegerMatrix | None, X: Quotient) -> None:
    """Check that X meets the normal equations, and lies in the row space."""
    require_sound(X.denominator != 0)
    for ring in _rings(A.is_complex or (B is not None and B.is_complex)):
        v = ring.random(X.numerators.shape[1])
        image = ring.image(A)
        adjoint = ring.image(A.adjoint()) if A.is_complex else image.T
        x = ring.apply(X.numerators, v)
        b = ring.scaled(v if B is None else ring.apply(B, v), X.denominator)
        require_sound(not ring.times(adjoint, ring.times(image, x) - b).any())
        if len(pivots.rows) == A.shape[1]:
            return
        rows = adjoint[:, pivots.rows]
        if (y := ring.solve(rows[pivots.columns], x[pivots.columns])) is not None:
            require_sound(np.array_equal(ring.times(rows, y), x))
            return
    require_sound(False)


class _Ring(NamedTuple):
    """The integers modulo one prime, in int64."""

    prime: Prime
    generator: np.random.Generator

    def random(self, rows: int) -> Array:
        return self.generator.integers(self.prime.p, size=(rows, 1))

    def image(self, matrix: IntegerMatrix) -> Array:
        parts, (p, root) = matrix.parts, self.prime
        if parts.dtype == object or matrix.bits > _SHORT_BITS:
            parts = (parts % p).astype(np.int64, copy=False)
        return np.asarray((parts[0] + root * parts[1]) % p if matrix.is_complex else parts[0])

    def times(self, matrix: Array, vectors: Array) -> Array:
        product = np.zeros((len(matrix), vectors.shape[1]), np.int64)
        for start in range(0, len(vectors), _TERMS):
            some = slice(start, start + _TERMS)
            product = (product + matrix[:, some] @ vectors[some]) % self.prime.p
        return product

    def apply(self, matrix: IntegerMatrix, vectors: Array) -> Array:
        """The product of an integer matrix and `vectors`, modulo the prime.

        GMP multiplies a long entry by a word three times as fast as it reduces one.
        """
        if matrix.parts.dtype != object:
            return self.times(self.image(matrix), vectors)
        return self.image(IntegerMatrix(matrix.parts @ as_mpz(vectors)))

    def scaled(self, vectors: Array, factor: int) -> Array:
        return np.asarray(vectors * int(factor % self.prime.p) % self.prime.p)

    def solve(self, matrix: Array, vectors: Array) -> Array | None:
        """The solution, or ``None`` unless the matrix shows itself regular on a random vector."""
        if not len(matrix):
            return vectors
        secret, p = self.random(len(matrix)), self.prime.p
        right = np.hstack([self.times(matrix, secret), vectors])
        matrix, right = (balanced(part, p).astype(float, order="C") for part in (matrix, right))
        found, determinant = solve_square(matrix, right, float(p))
        if not determinant:
            return None
        require_sound(np.isfinite(found).all())
        solution = np.fmod(found, p).astype(np.int64) % p
        require_sound(np.array_equal(solution[:, :1], secret))
        return solution[:, 1:]


def _rings(is_complex: bool) -> Iterator[_Ring]:
    generator, choices = np.random.default_rng(), spare_primes(is_complex)
    for _ in range(_ATTEMPTS):
        yield _Ring(choices[generator.integers(len(choices))], generator)
