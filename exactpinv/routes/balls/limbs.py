"""Real fixed-point matrices as stacks of short digits, whose products BLAS computes exactly.

An array X of shape (count, m, n) stands for the sum of X[i]·2^(−24(i+1)). Each digit is a whole
double from −2²³ to 2²³ − 1, so an entry, and that of any product, must stay below a half.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from gmpy2 import mpz

from exactpinv.scalars.types import Array

LIMB_BITS = 24
_LIMB_BYTES = LIMB_BITS // 8
_HALF = 2 ** (LIMB_BITS - 1)
_EXACT_TERMS = 2**53 // _HALF**2  # so many products of digits add up with no rounding


def from_integers(integers: Iterable[int], count: int, shape: tuple[int, ...]) -> Array:
    """The `integers` count units of the last limb."""
    bias, length = _bias(count), count * _LIMB_BYTES
    raw = b"".join([(bias + integer).to_bytes(length, "big") for integer in integers])
    words = np.zeros((len(raw) // _LIMB_BYTES, 4), np.uint8)
    words[:, 1:] = np.frombuffer(raw, np.uint8).reshape(-1, _LIMB_BYTES)
    digits = words.view(">u4").reshape(-1, count).T.astype(float, order="C")
    digits -= _HALF
    return digits.reshape(count, *shape)


def to_integers(X: Array) -> Iterator[int]:
    """The entries, row by row, in units of the last limb."""
    bias, length = _bias(len(X)), len(X) * _LIMB_BYTES
    words = (X.reshape(len(X), -1).T + _HALF).astype(">u4", order="C")
    raw = np.ascontiguousarray(words.view(np.uint8).reshape(-1, 4)[:, 1:])
    return map(bias.__rsub__, map(mpz.from_bytes, raw.reshape(-1).view(f"V{length}").tolist()))


def from_doubles(X: Array, count: int) -> Array:
    digits = np.empty((count, *X.shape), np.int64)
    for limb in digits:
        X = X * 2.0**LIMB_BITS
        limb[...] = whole = np.rint(X)
        X -= whole
    return _carried(digits).astype(float)


def product(X: Array, Y: Array, count: int) -> Array:
    """The first `count` limbs of XY, short by at most len(Y[0])·count units of the last."""
    total = np.zeros((count + 1, X.shape[1], Y.shape[2]), np.int64)
    first = next((j for j, limb in enumerate(Y) if limb.any()), len(Y))
    for start in range(0, X.shape[2], _EXACT_TERMS):
        inner = slice(start, start + _EXACT_TERMS)
        for i, limb in enumerate(X[: max(count - first, 0), :, inner]):
            terms = limb @ Y[first : count - i, inner]
            total[i + first + 1 :][: len(terms)] += terms.astype(np.int64)
        _carried(total)
    return total[:count].astype(float)


def gram(X: Array) -> Array:
    """As `product` of the transpose of X with X, in half the work."""
    count, m, n = X.shape
    total = np.zeros((count + 1, n, n), np.int64)
    for start in range(0, m, _EXACT_TERMS):
        rows, above = X[:, start : start + _EXACT_TERMS], np.zeros_like(total)
        for i in range((count + 1) // 2):
            terms = (rows[i].T @ rows[i : count - i]).astype(np.int64)
            total[2 * i + 1] += terms[0]
            above[2 * i + 2 :] += terms[1:]
        total += above + above.mT
        _carried(total)
    return total[:count].astype(float)


def scaled_sum(X: Array, Y: Array, bits: int = 0) -> Array:
    """(X + Y)·2**bits, for bits ≥ 0, with as many limbs as Y."""
    digits, (limbs, rest) = Y.astype(np.int64), divmod(bits, LIMB_BITS)
    digits[: len(X)] += X[: len(Y)].astype(np.int64)
    digits = _carried(_carried(digits) << rest) if rest else _carried(digits)
    return np.concatenate([digits[limbs:], np.zeros_like(digits[:limbs])]).astype(float)


def _carried(digits: Array) -> Array:
    for place in range(len(digits) - 1, 0, -1):
        carry = (digits[place] + _HALF) >> LIMB_BITS
        digits[place - 1] += carry
        digits[place] -= carry << LIMB_BITS
    return digits


def _bias(count: int) -> mpz:
    """What makes every digit positive."""
    return mpz(_HALF) * ((1 << LIMB_BITS * count) - 1) // (2**LIMB_BITS - 1)
