"""The singular values and dominant subspaces of a multiple-precision matrix, layer by layer.

An SVD in doubles resolves the singular values within 2²⁴ of the largest. With its vectors U and
V, Wedderburn's step in full precision,

    S ← S − SV·(U*SV)⁻¹·U*S,

removes exactly that layer, and leaves the other singular values right to several digits. The
columns SV of all layers span the column space of what was removed, and the rows U*S its row space.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from flint import acb_mat, arb

from exactpinv.routes.balls.conversion import (
    adjoint,
    shape_of,
    side_by_side,
    to_balls,
    to_scaled_floats,
)
from exactpinv.routes.floating.orthogonal import singular_value_decomposition
from exactpinv.runtime.progress import report

LAYER_BITS = 24


class Deflation(NamedTuple):
    """`columns` and `rows` are nearly orthonormal bases, as columns; ``None`` is the whole space.

    `kept` has log₂ of each singular value above the cutoff, and `dropped` that of the next.
    """

    columns: Any
    rows: Any
    kept: list[float]
    dropped: float


def largest_singular_bits(A: Any) -> float:
    """log₂ σ₁."""
    floats, exponent = to_scaled_floats(A)
    return math.log2(np.linalg.norm(floats, 2)) + exponent if floats.any() else -math.inf


def deflate(A: Any, cutoff_bits: float) -> Deflation:
    (m, n), is_complex = shape_of(A), isinstance(A, acb_mat)
    columns, rows, kept, dropped, S = [], [], list[float](), -math.inf, A
    while len(kept) < min(m, n):
        floats, exponent = to_scaled_floats(S)
        left, values, right = singular_value_decomposition(floats)
        with np.errstate(divide="ignore"):
            bits = np.log2(values[: min(m, n) - len(kept)]) + exponent
        k = np.count_nonzero(bits > max(cutoff_bits, bits[0] - LAYER_BITS))
        if k == 0:
            dropped = float(bits[0])
            break
        kept += bits[:k].tolist()
        U, V = (
            to_balls(vectors[:, :k] / values[:k], is_complex) * arb((1, -exponent))
            for vectors in (left, right.conj().T)
        )
        if len(kept) < m:
            columns.append((S * V).mid())
        if len(kept) < n:
            rows.append((adjoint(S) * U).mid())
        if len(kept) < min(m, n):
            core = (adjoint(U) * columns[-1]).mid()
            S = (S - columns[-1] * approximate_solve(core, adjoint(rows[-1]))).mid()
        report("deflation", len(kept), min(m, n))
    r = len(kept)
    bases = (
        side_by_side(layers) if 0 < r < size else None for layers, size in ((columns, m), (rows, n))
    )
    return Deflation(next(bases), next(bases), sorted(kept, reverse=True), dropped)


def approximate_solve(M: Any, B: Any) -> Any:
    return M.solve(B.mid(), algorithm="approx")
