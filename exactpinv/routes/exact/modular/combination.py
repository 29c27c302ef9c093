"""Sums of long integers with short coefficients, for many entries at once, as a matrix product.

The long integers are cut into signed limbs of 24 bits. A residue times a limb is below 2⁴⁵, so
BLAS sums 255 of them exactly. Carries then turn each row of sums into an integer.
"""

import ctypes
from collections.abc import Sequence

import gmpy2
import numpy as np

from exactpinv.routes.exact.integer_matrix import WORD_BITS
from exactpinv.routes.exact.modular.arithmetic import gemm, residue
from exactpinv.runtime.jit import machine_code
from exactpinv.runtime.progress import report
from exactpinv.runtime.threads import core_count, map_in_threads
from exactpinv.scalars.types import Array, Integer, object_array

_LIMB_BITS = 24
_TERMS = 255
_TILE = 256
# A sum is below 2⁵⁶, so all lower sums together come to less than this many units of a limb.
_DECISIVE = 2**33


def combine(
    residues: Array, weights: Array, moduli: Array, basis: Sequence[Integer], modulus: Integer
) -> Array:
    """For each column e, Σᵢ cᵢ·basis[i] − q·modulus, as int64 if all fit and else as `mpz`.

    Here cᵢ ≡ residues[i, e]·weights[i] is balanced modulo moduli[i], and q rounds Σ cᵢ/moduli[i].
    """
    limbs = _limbs([*basis, -modulus])
    count = residues.shape[1]
    block = _TILE * max(1, min(64, 2**17 // limbs.size))

    def convert(start: int) -> tuple[Array, Array, bool]:
        return _combine_block(residues, start, min(start + block, count), weights, moduli, limbs)

    threads = core_count() if count > block and count * limbs.size > 2**23 else 1
    pieces = []
    for words, is_negative, is_short in map_in_threads(convert, range(0, count, block), threads):
        values = words[:, 0].astype(np.int64) if is_short else _as_integers(words)
        pieces.append(np.negative(values, out=values, where=is_negative))
        if count > block:
            report("remaindering", len(pieces) * block, count)
    return np.concatenate(pieces)


def _limbs(values: Sequence[Integer]) -> Array:
    # One spare limb takes the growth of the sum. Adding half a limb to each makes them signed.
    length = max(value.bit_length() for value in values) // _LIMB_BITS + 3
    offset = int.from_bytes(b"\0\0\x80" * length, "little")
    data = b"".join([(int(value) + offset).to_bytes(3 * length, "little") for value in values])
    octets = np.frombuffer(data, np.uint8).reshape(len(values), length, 3).astype(np.int32)
    limbs: Array = octets[..., 0] | octets[..., 1] << 8 | octets[..., 2] << 16
    return limbs - 2.0 ** (_LIMB_BITS - 1)


def _as_integers(words: Array) -> Array:
    """Each row as an `mpz`. GMP imports bytes slowly, so all are copied into one, and cut apart."""
    whole, size = gmpy2.xmpz(), words.nbytes // gmpy2.xmpz.limb_size
    ctypes.memmove(whole.limbs_write(size), words.ctypes.data, words.nbytes)
    whole.limbs_finish(size)
    values = gmpy2.unpack(whole, 64 * words.shape[1])
    values += [gmpy2.mpz(0)] * (len(words) - len(values))  # leading zeros are not unpacked
    return object_array(values, (len(words),))


@machine_code
def _combine_block(
    residues: Array, start: int, stop: int, weights: Array, moduli: Array, limbs: Array
) -> tuple[Array, Array, bool]:
    """The magnitudes as rows of 64-bit words, the signs, and whether all fit in an int64."""
    terms, length = limbs.shape
    words = np.empty((stop - start, _LIMB_BITS * length // 64 + 1), np.uint64)
    is_negative = np.empty(stop - start, np.bool_)
    coefficients = np.empty((terms, _TILE))
    partial, sums = np.empty((_TILE, length)), np.empty((_TILE, length), np.int64)
    is_short = True
    for first in range(start, stop, _TILE):
        size = min(_TILE, stop - first)
        quotients = crt_coefficients(residues, first, size, weights, moduli, coefficients)
        for e in range(size):
            coefficients[terms - 1, e] = np.rint(quotients[e])
        flat_partial, flat_sums = partial.reshape(-1), sums.reshape(-1)
        for k in range(0, terms, _TERMS):
            some = coefficients[k : k + _TERMS, :size]
            gemm(some, True, limbs[k : k + _TERMS], 0.0, partial[:size])
            for i in range(size * length):
                flat_sums[i] = np.int64(flat_partial[i]) + (flat_sums[i] if k else 0)
        for e in range(size):
            place = first - start + e
            is_negative[place] = _is_negative(sums[e])
            is_short &= _write_magnitude(sums[e], -1 if is_negative[place] else 1, words[place])
    return words, is_negative, is_short


@machine_code
def crt_coefficients(
    residues: Array, first: int, size: int, weights: Array, moduli: Array, out: Array
) -> Array:
    """Put the cᵢ of `size` columns into `out`, and return Σ cᵢ/moduli[i] for each."""
    quotients = np.zeros(size)
    for i in range(len(weights)):
        source, target = residues[i, first : first + size], out[i]
        weight, p = weights[i], moduli[i]
        reciprocal = 1 / p
        for e in range(size):
            value = residue(source[e] * weight, p, reciprocal)
            target[e] = value
            quotients[e] += value * reciprocal
    return quotients


@machine_code
def _is_negative(sums: Array) -> bool:
    """The sign of Σ sums[k]·2^(24k), from as few of the top terms as decide it."""
    top = 0
    for k in range(len(sums) - 1, -1, -1):
        top = (top << _LIMB_BITS) + sums[k]
        if abs(top) > _DECISIVE:
            break
    return bool(top < 0)


@machine_code
def _write_magnitude(sums: Array, sign: int, words: Array) -> bool:
    """Carry sign·Σ sums[k]·2^(24k) into `words`, and say whether it is below 2**WORD_BITS."""
    carry, filled, count = 0, 0, np.uint64(0)  # unsigned indices need no test for wrapping
    word = np.uint64(0)
    for k in range(len(sums)):
        carry += sign * sums[k]
        limb = np.uint64(carry & (2**_LIMB_BITS - 1))
        carry >>= _LIMB_BITS
        word |= limb << np.uint64(filled)
        filled += _LIMB_BITS
        if filled >= 64:
            words[count] = word
            count, filled = count + np.uint64(1), filled - 64
            word = limb >> np.uint64(_LIMB_BITS - filled)
    words[count] = word
    excess = words[0] >> np.uint64(WORD_BITS)
    for k in range(1, len(words)):
        excess |= words[k]
    return bool(excess == 0)
