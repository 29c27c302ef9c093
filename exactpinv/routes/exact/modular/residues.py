"""A rational matrix known modulo many primes, and its recovery by Chinese remaindering."""

import math
from collections.abc import Sequence

import gmpy2
import numpy as np
from gmpy2 import mpz

from exactpinv.routes.exact.integer_matrix import IntegerMatrix, as_mpz
from exactpinv.routes.exact.modular.combination import combine, crt_coefficients
from exactpinv.routes.exact.modular.reconstruction import MARGIN_BITS, balanced, guess_denominator
from exactpinv.routes.exact.quotient import Quotient
from exactpinv.routes.exact.system import Certificate
from exactpinv.runtime.jit import machine_code
from exactpinv.scalars.types import Array, Integer

# One matrix product is quadratic in the number of primes; past this, GMP joins halves faster.
_MAX_PRIMES_IN_PRODUCT = 1019
_SPARE_ROWS = 8  # times those needed; rows take no memory until they are used, and save a copy
_MAX_SAMPLE = 512
_SHORT = 2.0 ** (2 - MARGIN_BITS)


class Residues:
    """Images of X, with those of an integer d for which d·X is integral."""

    def __init__(self, shape: tuple[int, int, int]) -> None:
        self.shape = shape
        self.primes: list[int] = []
        self.bits = 0.0
        self._denominators: list[int] = []
        self._table = np.empty((0, math.prod(shape)), np.float32)
        self._next_attempt_bits = 0.0

    def reserve(self, more: int, at_most: int = 0) -> Array:
        """Rows for so many more primes. Values that are computed there need no copy in `add`.

        `at_most` is about how many primes there may be in the end.
        """
        count = len(self.primes)
        if count + more > len(self._table):
            kept = self._table[:count]
            rows = max(count + more, min(_SPARE_ROWS * (count + more), at_most))
            self._table = np.empty((rows, kept.shape[1]), np.float32)
            self._table[:count] = kept
        return self._table[count : count + more]

    def add(self, p: int, values: Array | None, denominator: int) -> None:
        """Record X and d modulo one more prime.

        With ``None``, only the prime is counted, and X can no longer be recovered.
        """
        if values is not None:
            if len(self.primes) == len(self._table):
                self.reserve(len(self.primes) + 1)
            self._table[len(self.primes)] = values
        self.primes.append(p)
        self._denominators.append(denominator)
        self.bits += math.log2(p) - 1e-9

    def recover(self) -> Quotient:
        """X, given a modulus above four times the bound on d and d·X.

        A factor that d shares with a sample of the entries probably divides all. Taking it out
        of the residues is free, and the result shows whether that was right.
        """
        one = np.ones((len(self.primes), 1), np.float32)
        d = mpz(_chinese_remainder(one, self.primes, self._denominators)[0])
        d = balanced(d, _product(self.primes))
        parts, m, n = self.shape
        k = np.arange(min(max(m, n, 64), _MAX_SAMPLE, m * n))
        places = np.ravel_multi_index((k % parts, k * m // len(k), k % n), self.shape)
        sample = np.ascontiguousarray(self._table[: len(self.primes), places])
        shared = gmpy2.gcd(d, *_chinese_remainder(sample, self.primes, self._denominators).tolist())
        if shared > 1:
            smaller = self._scaled_by([int(d // shared % p) for p in self.primes], d // shared)
            if smaller.numerators.bits + shared.bit_length() < self.bits - 1:
                return smaller
        return self._scaled_by(self._denominators, d)

    def recover_early(self, certificate: Certificate) -> Quotient | None:
        """X if it is short enough to be both found and proved with the primes so far."""
        if self.bits < self._next_attempt_bits:
            return None
        table, moduli = self._table[: len(self.primes)], np.array(self.primes, float)
        modulus = _product(self.primes)
        inverses = _cofactor_inverses(self.primes)
        denominator, index = mpz(1), -1
        while True:
            scales = [int(denominator % p) for p in self.primes]
            index = _next_long_entry(
                table, index + 1, _weights(scales, inverses, self.primes), moduli
            )
            if index < 0:
                break
            column = np.ascontiguousarray(table[:, index : index + 1])
            factor = guess_denominator(_chinese_remainder(column, self.primes, scales)[0], modulus)
            if factor is None or (denominator * factor).bit_length() > self.bits - MARGIN_BITS:
                return None
            denominator *= factor
        candidate = self._scaled_by(scales, denominator)
        self._next_attempt_bits = certificate.modulus_bits(candidate)
        return candidate if self.bits >= self._next_attempt_bits else None

    def _scaled_by(self, scales: Sequence[int], denominator: Integer) -> Quotient:
        numerators = _chinese_remainder(self._table[: len(self.primes)], self.primes, scales)
        return Quotient(IntegerMatrix(numerators.reshape(self.shape)), denominator)


def _chinese_remainder(table: Array, primes: list[int], scales: Sequence[int]) -> Array:
    """For each column, an integer ≡ scale·residue modulo each prime: the least, if below P/4."""
    weights = _weights(scales, _cofactor_inverses(primes), primes)
    return _sum_over_cofactors(table, weights, primes)


def _sum_over_cofactors(table: Array, weights: Array, primes: list[int]) -> Array:
    modulus = _product(primes)
    if len(primes) <= _MAX_PRIMES_IN_PRODUCT:
        cofactors = [modulus // p for p in primes]
        return combine(table, weights, np.array(primes, float), cofactors, modulus)
    half = len(primes) // 2
    low = as_mpz(_sum_over_cofactors(table[:half], weights[:half], primes[:half]))
    high = as_mpz(_sum_over_cofactors(table[half:], weights[half:], primes[half:]))
    low_modulus, high_modulus = _product(primes[:half]), _product(primes[half:])
    for i in range(len(low)):
        low[i], high[i] = balanced(low[i] * high_modulus + high[i] * low_modulus, modulus), 0
    return low


def _product(primes: list[int]) -> Integer:
    half = len(primes) // 2
    return (
        mpz(math.prod(primes)) if half < 16 else _product(primes[:half]) * _product(primes[half:])
    )


def _cofactor_inverses(primes: list[int], outside: Integer = 1) -> list[int]:
    """(P/p)⁻¹ modulo each p, by a remainder tree. `outside` stands for the primes of P not here."""
    if len(primes) <= 32:
        whole = outside * _product(primes)
        return [pow(int(whole // p % p), -1, p) for p in primes]
    low, high = primes[: len(primes) // 2], primes[len(primes) // 2 :]
    low_modulus, high_modulus = _product(low), _product(high)
    return [
        *_cofactor_inverses(low, outside * high_modulus % low_modulus),
        *_cofactor_inverses(high, outside * low_modulus % high_modulus),
    ]


def _weights(scales: Sequence[int], inverses: list[int], primes: list[int]) -> Array:
    return np.asarray(np.array(scales) * np.array(inverses) % np.array(primes), dtype=float)


@machine_code
def _next_long_entry(table: Array, start: int, weights: Array, moduli: Array) -> int:
    """The first column from `start` whose integer is not tiny beside P, or −1.

    That integer over P is the distance of Σ cᵢ/pᵢ from a whole number, so none is built.
    """
    scratch = np.empty((len(weights), 64))
    for first in range(start, table.shape[1], 64):
        quotients = crt_coefficients(
            table, first, min(64, table.shape[1] - first), weights, moduli, scratch
        )
        for e in range(len(quotients)):
            if abs(quotients[e] - np.rint(quotients[e])) > _SHORT:
                return first + e
    return -1
