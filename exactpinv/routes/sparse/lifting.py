"""Exact solutions of a sparse integer system, by Dixon's p-adic lifting on its modular factors.

The fractions are only guessed from their digits. They are proved by multiplying back.
Each connected block has its own denominator, since a common one may be as long as all together.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from gmpy2 import mpz

from exactpinv.routes.exact.integer_matrix import as_mpz, bit_length, require_sound
from exactpinv.routes.exact.modular.primes import PRIME_BITS
from exactpinv.routes.exact.modular.reconstruction import MARGIN_BITS, balanced, guess_denominator
from exactpinv.routes.sparse.elimination import ModularLU
from exactpinv.routes.sparse.triples import IntegerOperator, Triples, compact, residues
from exactpinv.runtime.memory import is_modest, require_memory
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array, Integer, object_array

_GROWTH = 1.25  # of the digits, from one guess to the next
_BYTES_FOR_A_DIGIT = 16  # itself, and its share of the long integers that are made from it
_DIGITS_BEFORE_REFUSING = 32  # a structured answer is far below its bound
_ROWS_AT_ONCE = 1024


def solve(minor: Triples, lu: ModularLU, B: Array, labels: Array, job: str) -> tuple[Array, Array]:
    """Integers X, and a denominator for each of its rows, that solve `minor`·X = B.

    `lu` has factored that minor. Unknowns that meet in an equation have one of the `labels`.
    """
    operator, p = IntegerOperator(minor), lu.p
    blocks = np.unique(labels, return_inverse=True)[1]
    row_blocks = np.zeros_like(blocks)
    row_blocks[minor.rows] = blocks[minor.columns]
    bounds = _hadamard_bits(minor, row_blocks, blocks)
    longest_first = np.argsort(-bounds)  # so that a guess that comes too early fails at once
    needed_bits = 2 * bounds.max(initial=0) + bit_length(B) + B.size.bit_length() + 8 * MARGIN_BITS
    enough = int(needed_bits / (PRIME_BITS - 1)) + 1
    # A block's probe is a random sum of its entries, and so has nearly all of its denominator.
    multiples = np.random.default_rng(0).integers(1, 2**10, B.shape)
    residual, digits, probes, carry, goal = compact(B), [], [], np.zeros(len(bounds), np.int64), 3
    while True:
        digit = lu.solve(residues(residual, p))
        difference = residual - operator @ digit
        require_sound(not (difference % p).any())
        residual = compact(difference // p)
        digits.append(digit.astype(np.int32))
        np.add.at(carry, blocks, (digit * multiples).sum(axis=1))
        carry, probe = np.divmod(carry, p)
        probes.append(probe[longest_first].astype(np.int32))
        report("lifting", len(digits), enough)
        if len(digits) < goal:
            continue
        modulus = mpz(p) ** len(digits)
        values = (x for _, some in _in_batches(probes, p) for x in some)
        if (guesses := _denominators(values, modulus)) is not None:
            X, denominators = _fractions(digits, p, guesses[np.argsort(longest_first)], blocks)
            right = as_mpz(B) * denominators[row_blocks, None]
            if X is not None and np.array_equal(operator @ compact(X), right):
                return X, denominators[blocks]
        require_sound(len(digits) < 2 * enough)
        goal = int(goal * _GROWTH) + 1
        if goal > _DIGITS_BEFORE_REFUSING and not is_modest(_BYTES_FOR_A_DIGIT * B.size * goal):
            require_memory(_BYTES_FOR_A_DIGIT * B.size * max(enough - len(digits), 0), job)


def _hadamard_bits(A: Triples, row_blocks: Array, column_blocks: Array) -> Array:
    """For each block of a regular integer matrix, a bound on its minors, in bits."""
    if A.values.dtype == object:
        logs = np.array([x.bit_length() for x in A.values.tolist()], float)
    else:
        logs = np.log2(np.maximum(np.abs(A.values), 1))
    bounds = []
    for lines, blocks in ((A.rows, row_blocks), (A.columns, column_blocks)):
        largest = np.zeros(len(blocks))
        np.maximum.at(largest, lines, logs)
        squares = np.bincount(lines, 4.0 ** (logs - largest[lines]), len(blocks))
        bounds.append(np.bincount(blocks, largest + np.log2(np.maximum(squares, 1)) / 2))
    return np.asarray(np.minimum(*bounds) + 1)


def _denominators(values: Iterable[Integer], modulus: Integer) -> Array | None:
    """One for each of the residues, or ``None`` unless each is that of a short fraction."""
    guesses = []
    for value in values:
        if (guess := guess_denominator(value, modulus)) is None:
            return None
        guesses.append(guess)
    return object_array(guesses, (len(guesses),))


def _fractions(
    digits: list[Array], p: int, denominators: Array, blocks: Array
) -> tuple[Array | None, Array]:
    """Short numerators, or ``None``, over multiples of the blocks' `denominators`."""
    X, modulus = np.empty(digits[0].shape, object), mpz(p) ** len(digits)
    for some, values in _in_batches(digits, p):
        report("remaindering", some.start, len(X))
        X[some] = balanced(values * denominators[blocks[some], None], modulus)
    while (is_long := np.abs(X) > modulus >> MARGIN_BITS).any():  # a probe lost a small factor
        i, j = np.nonzero(is_long)
        lacking, first = np.unique(blocks[i], return_index=True)
        guesses = _denominators(X[i[first], j[first]], modulus)
        if guesses is None or 1 in guesses or (denominators[lacking] * guesses > modulus).any():
            return None, denominators
        factors = np.ones(len(denominators), object)
        factors[lacking] = guesses
        X, denominators = balanced(X * factors[blocks, None], modulus), denominators * factors
    return X, denominators


def _in_batches(digits: list[Array], p: int) -> Iterator[tuple[slice, Array]]:
    """Some rows at a time, and their integers."""
    for start in range(0, len(digits[0]), _ROWS_AT_ONCE):
        some = slice(start, start + _ROWS_AT_ONCE)
        yield some, _joined([d[some] for d in digits], p)


def _joined(digits: list[Array], p: int) -> Array:
    """The integers with these digits in base p, lowest first."""
    if len(digits) <= 2:
        return as_mpz(np.asarray(sum(d.astype(np.int64) * p**k for k, d in enumerate(digits))))
    half = 2 * ((len(digits) + 2) // 4)
    return np.asarray(_joined(digits[:half], p) + _joined(digits[half:], p) * mpz(p) ** half)
