"""The proved rank and null space of a sparse integer matrix.

From below: a minor that is nonzero modulo a prime is nonzero. From above: each column outside that
minor has an integer null vector, which is checked by multiplying it out. Short vectors are read
from their residues, and long ones are lifted. An unlucky prime, whose minor is not a largest one,
shows as a lifted vector that fails the check, and the next prime is then taken.
"""

import math
from collections.abc import Iterator

import gmpy2
import numpy as np

from exactpinv.routes.exact.integer_matrix import as_mpz, bit_length, require_sound
from exactpinv.routes.exact.modular.primes import primes
from exactpinv.routes.exact.system import RANK_STAGE
from exactpinv.routes.pattern import line_labels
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
        """With its rank proved. It declines if its null space needs lifting, and it may not."""
        for prime in primes(is_complex=False):
            echelon = Echelon(A, prime.p)
            if echelon.rank == A.shape[1] or not echelon._short_vectors[1].any():
                return echelon
            decline_unless(may_lift, "its null vectors are long")
            if echelon.rank == _structural_rank(A):
                return echelon
            try:
                echelon.null_space  # noqa: B018  (finding it is the proof)
            except _UnluckyPrime:
                continue
            return echelon
        raise AssertionError("`primes` declines when it runs out")

    @cached_property
    def null_space(self) -> Triples:
        """A basis of integer columns, each with no common factor."""
        short, is_long = self._short_vectors
        lifted = list(self._long_vectors(self._lu.free_columns[is_long])) if is_long.any() else []
        pieces = [x.with_values(as_mpz(x.values)) for x in (short, *lifted)] if lifted else [short]
        basis = Triples.of_blocks([pieces])
        return basis.with_values(compact(basis.values))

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

    def _long_vectors(self, free: Array) -> Iterator[Triples]:
        """The null vectors of those free columns, some at a time.

        Vectors of different connected blocks share no place, so each turn lifts one of each block.
        """
        A = self._A
        labels = line_labels(A.rows, A.columns, A.shape)[A.shape[0] :]
        free = free[np.argsort(labels[free], kind="stable")]
        turns = np.arange(len(free)) - np.searchsorted(labels[free], labels[free])
        width = max(1, _LIFTED_ENTRIES // max(A.shape))
        for batch in range(turns.max() // width + 1):
            chosen = turns // width == batch
            yield self._lifted(free[chosen], turns[chosen] % width, labels)

    def _lifted(self, free: Array, turns: Array, labels: Array) -> Triples:
        (m, n), width = self._A.shape, int(turns.max()) + 1
        _, i, j, values = self._A.take_columns(free).take_rows(self.rows)
        right = Triples((self.rank, width), i, turns[j], -values).toarray()
        own_labels, job = labels[self.columns], "the exact null space"
        vectors, denominators = np.zeros((n, width), object), np.ones(m + n, object)
        vectors[self.columns], denominators[own_labels] = lifting.solve(
            self._minor, self._lu, right, own_labels, job
        )
        vectors[free, turns] = denominators[labels[free]]
        if (IntegerOperator(self._A) @ compact(vectors)).any():
            raise _UnluckyPrime
        i, j = np.nonzero(vectors)
        owners = np.searchsorted(labels[free], labels[i]) + j
        contents = np.zeros(len(free), object)
        np.frompyfunc(gmpy2.gcd, 2, 1).at(contents, owners, vectors[i, j])
        return Triples((n, len(free)), i, owners, vectors[i, j] // contents[owners])


def _structural_rank(A: Triples) -> int:
    """The most nonzero entries with no row or column in common, which no rank can pass."""
    from scipy.sparse.csgraph import structural_rank

    pattern = A.to_scipy(np.ones(len(A.values), bool))
    pattern.indices, pattern.indptr = (
        x.astype(np.int32) for x in (pattern.indices, pattern.indptr)
    )
    return int(structural_rank(pattern))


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
