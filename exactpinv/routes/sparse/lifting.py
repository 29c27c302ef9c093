"""Exact solutions of a sparse integer system, by Dixon's p-adic lifting on its modular factors.

The fractions are only guessed from their digits. They are proved by multiplying back.
"""

import numpy as np
from gmpy2 import mpz

from exactpinv.routes.exact.integer_matrix import as_mpz, bit_length, require_sound
from exactpinv.routes.exact.modular.primes import PRIME_BITS
from exactpinv.routes.exact.modular.reconstruction import MARGIN_BITS, balanced, guess_denominator
from exactpinv.routes.sparse.elimination import ModularLU
from exactpinv.routes.sparse.triples import IntegerOperator, Triples, compact, residues
from exactpinv.runtime.memory import is_modest, require_memory
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array, Integer

_GROWTH = 1.25  # of the digits, from one guess to the next
_BYTES_FOR_A_DIGIT = 16  # itself, and its share of the long integers that are made from it
_DIGITS_BEFORE_REFUSING = 32  # a structured answer is far below its bound
_ROWS_AT_ONCE = 1024


def hadamard_bits(A: Triples) -> float:
    """A bound on every minor of an integer matrix, in bits."""
    if A.values.dtype == object:
        logs = np.array([x.bit_length() for x in A.values.tolist()], float)
    else:
        logs = np.log2(np.maximum(np.abs(A.values), 1))
    bounds = []
    for lines, count in zip(A[1:3], A.shape, strict=True):
        largest = np.zeros(count)
        np.maximum.at(largest, lines, logs)
        squares = np.bincount(lines, 4.0 ** (logs - largest[lines]), count)
        bounds.append(largest.sum() + np.log2(np.maximum(squares, 1)).sum() / 2)
    return float(min(bounds)) + 1


def solve(minor: Triples, lu: ModularLU, B: Array, job: str) -> tuple[Array, Integer]:
    """Integers (X, d) with `minor`·X = d·B, where `lu` has factored that minor."""
    operator, p = IntegerOperator(minor), lu.p
    needed_bits = 2 * hadamard_bits(minor) + bit_length(B) + B.size.bit_length() + 8 * MARGIN_BITS
    enough = int(needed_bits / (PRIME_BITS - 1)) + 1
    multiples = np.random.default_rng(0).integers(1, 2**10, B.size)
    residual, digits, probe, modulus, goal = compact(B), [], mpz(0), mpz(1), 3
    while True:
        digit = lu.solve(residues(residual, p))
        difference = residual - operator @ digit
        require_sound(not (difference % p).any())
        residual = compact(difference // p)
        digits.append(digit.astype(np.int32))
        probe, modulus = probe + modulus * int(digit.ravel() @ multiples), modulus * p
        report("lifting", len(digits), enough)
        if len(digits) < goal:
            continue
        if (denominator := guess_denominator(probe, modulus)) is not None:
            X, denominator = _fractions(digits, p, modulus, denominator)
            if X is not None and np.array_equal(operator @ compact(X), as_mpz(B) * denominator):
                return X, denominator
        require_sound(len(digits) < 2 * enough)
        goal = int(goal * _GROWTH) + 1
        if goal > _DIGITS_BEFORE_REFUSING and not is_modest(_BYTES_FOR_A_DIGIT * B.size * goal):
            require_memory(_BYTES_FOR_A_DIGIT * B.size * max(enough - len(digits), 0), job)


def _fractions(
    digits: list[Array], p: int, modulus: Integer, denominator: Integer
) -> tuple[Array | None, Integer]:
    """Short numerators over a multiple of `denominator`, or ``None`` if there are none."""
    X = np.empty(digits[0].shape, object)
    for start in range(0, len(X), _ROWS_AT_ONCE):
        report("remaindering", start, len(X))
        some = slice(start, start + _ROWS_AT_ONCE)
        X[some] = balanced(_joined([d[some] for d in digits], p) * denominator, modulus)
    while (is_long := np.abs(X) > modulus >> MARGIN_BITS).any():  # the probe lost a small factor
        factor = guess_denominator(X[is_long][0], modulus)
        if factor is None or factor == 1 or denominator * factor > modulus:
            return None, denominator
        X, denominator = balanced(X * factor, modulus), denominator * factor
    return X, denominator


def _joined(digits: list[Array], p: int) -> Array:
    """The integers with these digits in base p, lowest first."""
    if len(digits) <= 2:
        return as_mpz(np.asarray(sum(d.astype(np.int64) * p**k for k, d in enumerate(digits))))
    half = 2 * ((len(digits) + 2) // 4)
    return np.asarray(_joined(digits[:half], p) + _joined(digits[half:], p) * mpz(p) ** half)
