"""The proved rank and null space of a sparse integer matrix.

From below: a minor that is nonzero modulo a prime is nonzero. From above: each column outside that
minor has an integer null vector, which is checked by multiplying it out. Short vectors are read
from their residues, and long ones are lifted. An unlucky prime, whose minor is not a largest one,
shows as a lifted vector that fails the check, and the next prime is then taken.
"""

import math

import gmpy2
import numpy as np

from exactpinv.routes.exact.integer_matrix import as_mpz, bit_length, require_sound
from exactpinv.routes.exact.modular.primes import primes
from exactpinv.routes.exact.system import RANK_STAGE
from exactpinv.routes.solver import decline_unless
from exactpinv.routes.sparse import lifting
from exactpinv.routes.sparse.elimination import ModularLU
from exactpinv.routes.sparse.triples import (
    IntegerOperator,
    Triples,
    annihilated_columns,
    compact,
    residues,
)
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.types import Array

_MAX_SHORT_DENOMINATOR = 2**30  # of a whole vector, so that its numerators stay in a word
_LIFTED_ENTRIES = 2**17  # at once


class _UnluckyPrime(Exception):
    pass


class Echelon:
    """The `rows` and `columns` of a largest nonzero minor of the integer matrix A."""

    def __init__(self, A: Triples, p: int) -> None:
        # Pivots of ±1 keep the null vectors of an incidence matrix or a boundary map short.
        self._A, self._lu = A, ModularLU(A, p, RANK_STAGE, peels=bit_length(A.values) == 1)
        self.rows, self.columns = self._lu.rows, self._lu.columns
        self.rank = len(self.rows)
        self._minor = A.take_rows(self.rows).take_columns(self.columns)
        self._check_minor()

    @staticmethod
    def of(A: Triples, may_lift: bool = True) -> "Echelon":
        """With its rank proved. It declines if that needs lifting, and it may not."""
        for prime in primes(is_complex=False):
            echelon = Echelon(A, prime.p)
            if echelon._is_evidently_maximal():
                return echelon
            decline_unless(may_lift, "its null vectors are long")
            try:
                echelon.null_space  # noqa: B018  (finding it is the proof)
            except _UnluckyPrime:
                continue
            return echelon
        raise AssertionError("`primes` declines when it runs out")

    @cached_property
    def null_space(self) -> Triples:
        """A basis of integer columns, each with no common factor."""
        (short, is_long), width = self._short_vectors, max(1, _LIFTED_ENTRIES // max(self.rank, 1))
        long = self._lu.free_columns[is_long]
        lifted = [self._lifted(long[start : start + width]) for start in range(0, len(long), width)]
        pieces = [x.with_values(as_mpz(x.values)) for x in (short, *lifted)] if lifted else [short]
        basis = Triples.of_blocks([pieces])
        return basis.with_values(compact(basis.values))

    def _is_evidently_maximal(self) -> bool:
        if self.rank == min(self._A.shape) or not self._short_vectors[1].any():
            return True
        from scipy.sparse.csgraph import structural_rank

        # A nonzero minor has as many nonzero entries with no row or column in common.
        pattern = self._A.to_scipy(np.ones(len(self._A.values), bool))
        pattern.indices, pattern.indptr = (
            x.astype(np.int32) for x in (pattern.indices, pattern.indptr)
        )
        return bool(structural_rank(pattern) == self.rank)

    def _check_minor(self) -> None:
        """The independent check: only a regular minor lets the kernels get a random vector back."""
        p = self._lu.p
        secret = np.random.default_rng().integers(p, size=(self.rank, 1))
        image = IntegerOperator(self._minor.with_values(residues(self._minor.values, p))) @ secret
        require_sound(np.array_equal(self._lu.solve(residues(image, p)), secret))

    @cached_property
    def _short_vectors(self) -> tuple[Triples, Array]:
        """The null vectors that their residues give, and a mask of the free columns with none."""
        image = self._lu.null_space()
        numerators, denominators = _small_fractions(image.values, self._lu.p)
        multiples, is_fraction = np.ones(image.shape[1], np.int64), denominators > 1
        np.lcm.at(multiples, image.columns[is_fraction], denominators[is_fraction])  # it may wrap
        is_short = (multiples > 0) & (multiples < _MAX_SHORT_DENOMINATOR)
        guess = image.with_values(numerators * (multiples[image.columns] // denominators))
        guess = guess.take_columns(np.flatnonzero(is_short))
        # Each is zero in the other free columns and not in its own, so they are independent.
        own = guess.take_rows(self._lu.free_columns)
        require_sound(np.array_equal(np.flatnonzero(is_short)[own.columns], own.rows))
        require_sound(np.count_nonzero(own.values) == guess.shape[1])
        is_short[is_short] = is_null = annihilated_columns(self._A, guess)
        return guess.take_columns(np.flatnonzero(is_null)), ~is_short

    def _lifted(self, free: Array) -> Triples:
        """The null vectors of those free columns."""
        right = -self._A.take_columns(free).take_rows(self.rows).toarray()
        X, denominator = lifting.solve(self._minor, self._lu, right, "the exact null space")
        vectors = np.zeros((self._A.shape[1], len(free)), object)
        vectors[self.columns], vectors[free, np.arange(len(free))] = X, denominator
        if (IntegerOperator(self._A) @ compact(vectors)).any():
            raise _UnluckyPrime
        i, j = np.nonzero(vectors)
        contents = np.array([gmpy2.gcd(*column) for column in vectors.T], object)
        return Triples(vectors.shape, i, j, vectors[i, j] // contents[j])


def _small_fractions(values: Array, p: int) -> tuple[Array, Array]:
    """For each residue a fraction with terms near √p at most, by Wang's reconstruction."""
    numerators, denominators = values.astype(np.int64), np.ones(len(values), np.int64)
    numerators[numerators > p // 2] -= p
    bound = math.isqrt(p // 2)
    open_ = np.flatnonzero(np.abs(numerators) > bound)
    r0, r1, t0, t1 = np.full(len(open_), p), numerators[open_] % p, 0 * open_, 0 * open_ + 1
    while len(open_):
        quotients = r0 // r1
        r0, r1, t0, t1 = r1, r0 - quotients * r1, t1, t0 - quotients * t1
        numerators[open_], denominators[open_] = r1 * np.sign(t1), np.abs(t1)
        open_, r0, r1, t0, t1 = (x[r1 > bound] for x in (open_, r0, r1, t0, t1))
    return numerators, denominators
