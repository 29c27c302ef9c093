"""Residues as doubles between −p/2 and p/2, reduced only when a sum could pass 2⁵³."""

from typing import Any

import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address

from exactpinv.runtime.jit import can_compile, machine_code
from exactpinv.scalars.types import Array

# A product of residues is below 2⁴⁴, so 511 of them sum exactly. The rest is room for `residue`.
MAX_PRODUCTS = 500

# Calling BLAS by a symbol's name, not by its address, lets the compiled kernels be cached.
binding.add_symbol(
    "exactpinv_dgemm", get_cython_function_address("scipy.linalg.cython_blas", "dgemm")
)
_dgemm: Any = types.ExternalFunction("exactpinv_dgemm", types.void(*[types.uintp] * 13))


@machine_code
def residue(x: float, p: float, reciprocal: float) -> float:
    """x modulo p, exactly. A rounded quotient can leave it up to 2 beyond p/2."""
    return x - p * np.rint(x * reciprocal)  # type: ignore[no-any-return]


@machine_code
def reduce_in_place(values: Array, p: float) -> None:
    reciprocal = 1 / p
    for i in range(len(values)):
        values[i] = residue(values[i], p, reciprocal)


@machine_code
def inverse(x: float, p: float) -> float:
    """The inverse of a nonzero residue, by Euclid's algorithm."""
    a, b, s, t = p, x, 0.0, 1.0
    while b != 0:
        quotient = np.rint(a / b)
        a, b, s, t = b, a - quotient * b, t, s - quotient * t
    return residue(s * a, p, 1 / p)  # a is now ±1


@machine_code
def _compiled_gemm(A: Array, transposed: bool, B: Array, beta: float, C: Array) -> None:
    """C = A·B + beta·C, or with Aᵀ for A. The arrays are nonempty, and their rows contiguous."""
    sizes = np.empty(6, np.int32)
    sizes[0], sizes[1], sizes[2] = C.shape[1], C.shape[0], B.shape[0]
    sizes[3] = max(B.strides[0] // 8, B.shape[1])
    sizes[4] = max(A.strides[0] // 8, A.shape[1])
    sizes[5] = max(C.strides[0] // 8, C.shape[1])
    flags = np.array([ord("N"), ord("T" if transposed else "N")], np.uint8)
    scalars = np.array([1.0, beta])
    _call_dgemm(flags, sizes, scalars, B, A, C)


@machine_code
def _call_dgemm(flags: Array, sizes: Array, scalars: Array, A: Array, B: Array, C: Array) -> None:
    # A function of its own, so that the caller keeps the arrays alive behind the addresses.
    flag, size, scalar = flags.ctypes.data, sizes.ctypes.data, scalars.ctypes.data
    _dgemm(
        flag, flag + 1, size, size + 4, size + 8, scalar,
        A.ctypes.data, size + 12, B.ctypes.data, size + 16, scalar + 8, C.ctypes.data, size + 20,
    )  # fmt: skip


def _interpreted_gemm(A: Array, transposed: bool, B: Array, beta: float, C: Array) -> None:
    product = (A.T if transposed else A) @ B
    C[...] = product + beta * C if beta else product


# Uncompiled, a call of an external symbol does nothing at all.
gemm = _compiled_gemm if can_compile() else _interpreted_gemm


@machine_code
def multiply(A: Array, B: Array, p: float) -> Array:
    """A·B modulo p."""
    product = np.empty((A.shape[0], B.shape[1]))
    for start in range(0, len(B), MAX_PRODUCTS):
        stop = start + MAX_PRODUCTS
        gemm(A[:, start:stop], False, B[start:stop], 1.0 if start else 0.0, product)
        reduce_in_place(product.reshape(-1), p)
    return product
