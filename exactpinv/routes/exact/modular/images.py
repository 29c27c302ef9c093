"""An integer matrix modulo a prime. A Gaussian one has two images, from i ↦ ±root."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from exactpinv.routes.exact.integer_matrix import IntegerMatrix
from exactpinv.routes.exact.modular.arithmetic import inverse, reduce_in_place, residue
from exactpinv.runtime.jit import machine_code
from exactpinv.scalars.types import Array

_SHORT = 2**52


class Operand(NamedTuple):
    """An `IntegerMatrix` for the kernels: short entries as doubles, long ones as 32-bit words."""

    short: Array
    places: Array  # where in `short`, flattened, each long entry belongs
    signs: Array
    starts: Array
    words: Array


_converted: WeakKeyDictionary[IntegerMatrix, Operand] = WeakKeyDictionary()


def as_operand(matrix: IntegerMatrix | None) -> Operand:
    """The matrix in the form that the kernels take. ``None`` gives one with no entries."""
    if matrix is None:
        return _convert(None)
    if matrix not in _converted:  # a square matrix serves both the rank proof and the solve
        _converted[matrix] = _convert(matrix)
    return _converted[matrix]


def _convert(matrix: IntegerMatrix | None) -> Operand:
    parts = np.zeros((1, 0, 0)) if matrix is None else matrix.parts
    long: list[int] = []
    places = np.arange(0)
    if matrix is not None and matrix.bits > 52:
        is_long = (parts >= _SHORT) | (parts <= -_SHORT)
        places, long = np.flatnonzero(is_long), list(map(int, parts[is_long].tolist()))
        parts = np.where(is_long, 0, parts)
    lengths = [(value.bit_length() + 31) // 32 for value in long]
    data = [abs(value).to_bytes(4 * n, "little") for value, n in zip(long, lengths, strict=True)]
    return Operand(
        np.ascontiguousarray(parts, dtype=float),
        places,
        np.array([1.0 if value > 0 else -1.0 for value in long]),
        np.cumsum([0, *lengths]),
        np.frombuffer(b"".join(data), "<u4").astype(np.uint32),
    )


@machine_code
def reduce_parts(operand: Operand, p: float) -> Array:
    """The real and imaginary parts modulo p."""
    parts = np.empty_like(operand.short)
    source, flat, reciprocal = operand.short.reshape(-1), parts.reshape(-1), 1 / p
    for i in range(len(flat)):
        flat[i] = residue(source[i], p, reciprocal)
    if len(operand.places) == 0:
        return parts
    modulus = np.uint64(p)
    powers = np.ones(np.diff(operand.starts).max(), np.uint32)
    for k in range(1, len(powers)):
        powers[k] = (np.uint64(powers[k - 1]) << np.uint64(32)) % modulus
    for entry in range(len(operand.places)):
        words = operand.words[operand.starts[entry] : operand.starts[entry + 1]]
        total = np.uint64(0)
        for start in range(0, len(words), 256):  # 256 products of 55 bits fit in 64
            these, weights = words[start : start + 256], powers[start : start + 256]
            for k in range(len(these)):
                total += np.uint64(these[k]) * np.uint64(weights[k])
            total %= modulus
        flat[operand.places[entry]] = residue(operand.signs[entry] * total, p, reciprocal)
    return parts


@machine_code
def image(parts: Array, root: float, p: float) -> Array:
    """real + root·imag. For a real matrix this is `parts`' own storage."""
    if len(parts) == 1:
        return parts[0]  # type: ignore[no-any-return]
    result = np.empty(parts.shape[1:])
    flat, real, imag = result.reshape(-1), parts[0].reshape(-1), parts[1].reshape(-1)
    for i in range(len(flat)):
        flat[i] = real[i] + root * imag[i]
    reduce_in_place(flat, p)
    return result


@machine_code
def store_real(X: Array, out: Array) -> None:
    flat = X.reshape(-1)
    for i in range(len(flat)):
        out[i] = flat[i]


@machine_code
def store_gaussian(plus: Array, minus: Array, root: float, p: float, out: Array) -> None:
    """The real and then the imaginary part of the matrix whose images are `plus` and `minus`."""
    a, b, reciprocal = plus.reshape(-1), minus.reshape(-1), 1 / p
    half = inverse(2.0, p)
    half_over_root = residue(-half * root, p, reciprocal)
    imag = out[len(a) :]
    for i in range(len(a)):
        out[i] = residue((a[i] + b[i]) * half, p, reciprocal)
        imag[i] = residue((a[i] - b[i]) * half_over_root, p, reciprocal)
