"""Fixed-point matrices of any precision, with a proved bound on their error.

Products use Ozaki splitting (Ozaki, Ogita, Oishi and Rump, Numerical Algorithms 59, 2012). A digit
is at most 2²¹ in size, so a sum of 2,048 products of digits is at most 2⁵³. BLAS therefore
multiplies two slices of digits without error, in whatever order it adds. Sizes, errors and
tolerances are all given as base-2 logarithms, which cannot overflow.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from gmpy2 import mpz

from exactpinv.routes.exact.integer_matrix import require_sound
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.types import Array, Integer, object_array

DOUBLE_BITS = 53
DIGIT_BITS = 22
BASE = 2.0**DIGIT_BITS
EXACT = -math.inf
_HALF = 1 << (DIGIT_BITS - 1)
_TERMS = 2 ** (DOUBLE_BITS - 2 * (DIGIT_BITS - 1))
_SUMS_IN_A_WORD = 2**9  # of 53 bits each, with room for a carry
_CACHED_ENTRIES = 2**12  # with a dozen digits each
_BATCH_ENTRIES = 2**18  # of products that are held at once, and so stay in the cache
_SLACK = 1e-6  # covers the rounding of the logarithms, and the tail of a geometric series


@dataclass(frozen=True)
class Fixed:
    """The matrix Σₖ digits[k]·BASE^(top − k). Each true entry is within 2**`radius` of that."""

    digits: Array
    top: int
    radius: float = EXACT

    @property
    def shape(self) -> tuple[int, int]:
        return self.digits.shape[1], self.digits.shape[2]

    @property
    def T(self) -> Fixed:
        return Fixed(self.digits.transpose(0, 2, 1), self.top, self.radius)

    @cached_property
    def size(self) -> float:
        """log₂ of a bound on every entry, true or as held."""
        if not self.digits.size:
            return self.radius
        lead = max(self.digits[0].max(), -self.digits[0].min()) + 0.5
        return log_sum(math.log2(lead) + DIGIT_BITS * self.top + _SLACK, self.radius)

    @staticmethod
    def identity(size: int) -> Fixed:
        return Fixed(np.eye(size)[None], 0)

    @staticmethod
    def from_floats(floats: Array, exponent: int, bits: float) -> Fixed:
        """An exact matrix that agrees with floats·2**exponent in about the leading `bits`."""
        lead = math.frexp(max(floats.max(), -floats.min()))[1] + exponent
        top = lead // DIGIT_BITS  # which leaves the first digit below 2²¹
        count = top - math.floor((lead - bits) / DIGIT_BITS)
        digits = np.zeros((count + 1, *floats.shape))
        split_into_digits(digits, np.ldexp(floats, exponent - DIGIT_BITS * top))
        return Fixed(digits, top)

    @staticmethod
    def from_integers(integers: Iterable[Integer], count: int, shape: tuple[int, ...]) -> Fixed:
        """The `integers` in units of the last of `count` digits. The first must be at most 2²¹."""
        length, bias = _record_bytes(count), _bias(count)
        data = b"".join([(bias + x).to_bytes(length, "little") for x in integers])
        octets = np.frombuffer(data, np.uint8).reshape(-1, length)
        digits = np.empty((count, len(octets)))
        for k, layer in enumerate(digits[::-1]):
            start, skipped = divmod(DIGIT_BITS * k, 8)
            words = octets[:, start : start + 4].view("<u4")[:, 0] >> skipped
            # The first digit may be 2²¹ itself, which has carried one place further.
            layer[:] = words & ((1 << DIGIT_BITS + (k == count - 1)) - 1)
        digits -= _HALF
        return Fixed(digits.reshape(count, *shape), 0)

    def to_floats(self) -> tuple[Array, int]:
        """(F, e) with F·2ᵉ about equal to the matrix."""
        total = np.zeros(self.shape)
        for layer in self.digits[:4][::-1]:
            total *= 1 / BASE
            total += layer
        return total, DIGIT_BITS * self.top

    def trimmed(self) -> Fixed:
        """The same matrix, without digits at either end that are zero in all entries."""
        return _trimmed(self.digits, self.top, self.radius)

    def midpoint(self) -> Fixed:
        """The value as held, with no radius, for a guess that needs no bound."""
        return Fixed(self.digits, self.top)

    def truncated(self, tolerance: float) -> Fixed:
        """The matrix with the digits below 2**tolerance moved into its radius."""
        if tolerance == EXACT:
            return self
        count = max(0, self.top - math.floor((tolerance + 1) / DIGIT_BITS) + 1)
        if count >= len(self.digits):
            return self
        lost = DIGIT_BITS * (self.top - count + 1) - 1 + _SLACK
        return Fixed(self.digits[:count], self.top, log_sum(self.radius, lost))

    def integers(self, chosen: Array) -> tuple[Array, int]:
        """(N, e): the entries that the mask has `chosen` are N·2ᵉ."""
        count = len(self.digits) + 1  # one more takes the carry of a digit that is 2²¹
        digits = np.zeros((count, np.count_nonzero(chosen)), np.int64)
        digits[1:] = self.digits[:, chosen]
        _carry(digits)
        length = _record_bytes(count)
        octets = np.zeros((digits.shape[1], length), np.uint8)
        for k, layer in enumerate(digits[::-1]):
            start, skipped = divmod(DIGIT_BITS * k, 8)
            words = octets[:, start : start + 4].view("<u4")[:, 0]
            words |= (layer + _HALF << skipped).astype(np.uint32)
        bias, records = _bias(count), octets.reshape(-1).view(f"V{length}").tolist()
        values = [mpz.from_bytes(record, "little") - bias for record in records]
        return object_array(values, (len(values),)), DIGIT_BITS * (self.top - len(self.digits) + 1)


def log_sum(*logarithms: float) -> float:
    """An upper bound on log₂ of a sum, from log₂ of its terms."""
    largest = max(logarithms)
    if largest == EXACT:
        return EXACT
    return largest + math.log2(sum(2.0 ** (x - largest) for x in logarithms)) + _SLACK


def split_into_digits(digits: Array, values: Array) -> int:
    """Fill zeroed `digits` from `values`. Returns how many it takes, or more than there are."""
    for k, layer in enumerate(digits):
        np.rint(values, out=layer)
        values -= layer
        if not (values.flat[0] or values.any()):  # one entry often spares the search
            return k + 1
        values *= BASE
    return len(digits) + 1


def total(terms: list[Fixed], signs: list[int] | None = None) -> Fixed:
    """The sum, exactly. The terms have one shape."""
    radius = log_sum(*(term.radius for term in terms))
    signed = [
        (t, s) for t, s in zip(terms, signs or [1] * len(terms), strict=True) if len(t.digits)
    ]
    if not signed:
        return Fixed(terms[0].digits, 0, radius)
    top = max(term.top for term, _ in signed) + 1
    sums = np.zeros((max(top - t.top + len(t.digits) for t, _ in signed), *terms[0].shape))
    for term, sign in signed:
        part = sums[top - term.top : top - term.top + len(term.digits)]
        (np.add if sign > 0 else np.subtract)(part, term.digits, out=part)
    _carry_doubles(sums)
    return _trimmed(sums, top, radius)


def times(X: Fixed, Y: Fixed, tolerance: float, *, is_gram: bool = False) -> Fixed:
    """X·Y, adding an error of about 2**tolerance. With `is_gram`, X is the transpose of Y."""
    (m, inner), n = X.shape, Y.shape[1]
    terms = math.log2(inner)
    radius = terms + log_sum(X.radius + Y.size, Y.radius + X.size)
    tolerance = max(tolerance, radius - 2)
    shorter, count = min(len(X.digits), len(Y.digits)), len(X.digits) + len(Y.digits) - 1
    if not shorter:
        return Fixed(np.zeros((0, m, n)), 0, radius)
    # All the products from this diagonal on are worth at most 2**(first − DIGIT_BITS·diagonal).
    first = terms + math.log2(shorter) + DIGIT_BITS * (X.top + Y.top + 2) - 2 + _SLACK
    if first - DIGIT_BITS * (count - 1) <= tolerance:
        count = max(0, math.ceil((first - tolerance) / DIGIT_BITS))
        radius = log_sum(radius, first - DIGIT_BITS * count)
    extra = 1 + math.ceil((terms + math.log2(shorter)) / DIGIT_BITS)
    sums = np.zeros((extra + count, m, n), np.int64)
    for diagonal in range(count):
        for k, part in enumerate(_partial_sums(X.digits, Y.digits, diagonal, is_gram), 1):
            sums[extra + diagonal] += part.astype(np.int64)
            if k % (_SUMS_IN_A_WORD // 2) == 0:
                _carry(sums)
    _carry(sums)
    return _trimmed(sums, X.top + Y.top + extra, radius, tolerance)


def from_sums(sums: Array, top: int) -> Fixed:
    """The exact matrix Σₖ sums[k]·BASE^(top − k), for words below 2⁶²."""
    extra = 2  # digits, which with the word's own hold any carry
    digits = np.concatenate([np.zeros((extra, *sums.shape[1:]), np.int64), sums])
    _carry(digits)
    return _trimmed(digits, top + extra, EXACT)


def entrywise(X: Fixed, Y: Fixed) -> Fixed:
    """The product of each entry of X with that of Y, which may be a single column."""
    (m, n), extra = X.shape, 2
    digits = np.zeros((extra + max(len(X.digits) + len(Y.digits) - 1, 0), m, n))
    step = max(1, _CACHED_ENTRIES // n)
    for start in range(0, m, step):
        sums, left, right = (Z[:, start : start + step] for Z in (digits, X.digits, Y.digits))
        for k, layer in enumerate(right, 1):
            sums[extra + k - 1 :][: len(left)] += left * layer
            if k % (_TERMS // 2) == 0 or k == len(right):
                _carry_doubles(sums)
    radius = log_sum(X.radius + Y.size, Y.radius + X.size)
    return _trimmed(digits, X.top + Y.top + extra, radius, radius - 2)


def _partial_sums(X: Array, Y: Array, diagonal: int, is_gram: bool) -> Iterator[Array]:
    """Exact doubles that add up to Σ X[i]·Y[diagonal − i]."""
    first, stop = max(0, diagonal - len(Y) + 1), min(len(X), diagonal + 1)
    left, right = X[first:stop], Y[diagonal - stop + 1 : diagonal - first + 1][::-1]
    if not is_gram:
        yield from _exact_sums(left, right)
        return
    half = len(left) // 2  # the later products are the transposes of the earlier
    for part in _exact_sums(left[:half], right[:half]):
        yield from (part, part.T)
    yield from _exact_sums(left[half : len(left) - half], right[half : len(left) - half])


def _exact_sums(X: Array, Y: Array) -> Iterator[Array]:
    """Exact doubles that add up to Σ X[i]·Y[i]. Small products go to NumPy several at a time."""
    (count, m, inner), n = X.shape, Y.shape[2]
    group = max(1, min(_TERMS // inner, _BATCH_ENTRIES // max(m * n, 1)))
    for i in range(0, count, group):
        for k in range(0, inner, _TERMS):
            products = X[i : i + group, :, k : k + _TERMS] @ Y[i : i + group, k : k + _TERMS]
            yield products.sum(axis=0) if len(products) > 1 else products[0]


def _bias(count: int) -> Integer:
    """Half a digit in each place. With it added, the digits are unsigned fields of an integer."""
    return _HALF * ((mpz(1) << DIGIT_BITS * count) - 1) // (2**DIGIT_BITS - 1)


def _record_bytes(count: int) -> int:
    """Room for so many digits, each of which is read or written through a word of four bytes."""
    return DIGIT_BITS * count // 8 + 4


def _carry(sums: Array) -> None:
    """Bring each digit but the first into range, in place."""
    for k in range(len(sums) - 1, 0, -1):
        carry = sums[k] + _HALF
        carry >>= DIGIT_BITS
        sums[k - 1] += carry
        carry <<= DIGIT_BITS
        sums[k] -= carry


def _carry_doubles(sums: Array) -> None:
    for k in range(len(sums) - 1, 0, -1):
        carry = np.rint(sums[k] * (1 / BASE))
        sums[k - 1] += carry
        carry *= BASE
        sums[k] -= carry


def _trimmed(digits: Array, top: int, radius: float, tolerance: float = EXACT) -> Fixed:
    start = next((k for k, layer in enumerate(digits) if layer.any()), len(digits))
    kept = Fixed(digits[start:], top - start, radius).truncated(tolerance)
    stop = len(kept.digits)
    while stop and not kept.digits[stop - 1].any():
        stop -= 1
    return Fixed(kept.digits[:stop].astype(float, copy=False), kept.top, kept.radius)


@cache
def check_blas() -> None:
    """Check that BLAS multiplies digits exactly, as one that emulates doubles might not."""
    X, Y = np.random.default_rng(0).integers(_HALF - 9, _HALF, (2, 24, _TERMS))
    product = X.astype(float) @ Y.T.astype(float)
    require_sound(np.array_equal(product.astype(np.int64).sum(axis=1), X @ Y.sum(axis=0)))
