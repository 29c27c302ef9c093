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

from exactpinv.fields.base import Array
from exactpinv.routes.balls.algebra import approximate_solve, product
from exactpinv.routes.balls.conversion import (
    adjoint,
    shape_of,
    side_by_side,
    to_balls,
    to_scaled_floats,
)
from exactpinv.routes.floating.orthogonal import singular_value_decomposition
from exactpinv.routes.norms import PROBES, probed_norm, probes
from exactpinv.routes.tolerance import log2
from exactpinv.runtime.progress import report

LAYER_BITS = 24
_PROBE_MARGIN_BITS = 4


class Sketch(NamedTuple):
    """A matrix with its SVD in doubles. `bits` has log₂ of the singular values."""

    matrix: Any
    left: Array
    bits: Array
    right: Array

    @staticmethod
    def of(matrix: Any) -> "Sketch":
        floats, exponent = to_scaled_floats(matrix)
        left, values, right = singular_value_decomposition(floats)
        return Sketch(matrix, left, np.array(list(map(log2, values))) + exponent, right.conj().T)

    def scaled_vectors(self, count: int) -> tuple[Any, Any]:
        """Left and right singular vectors, each over its singular value."""
        exponent = math.floor(self.bits[0])
        weights, is_complex = (
            np.exp2(exponent - self.bits[:count]),
            isinstance(self.matrix, acb_mat),
        )
        U, V = (to_balls(X[:, :count] * weights, is_complex) for X in (self.left, self.right))
        return U * arb((1, -exponent)), V * arb((1, -exponent))


class Deflation(NamedTuple):
    """`columns` and `rows` are nearly orthonormal bases, as columns; ``None`` is the whole space.

    `kept` has log₂ of each singular value above the cutoff, and `dropped` that of the next.
    """

    columns: Any
    rows: Any
    kept: list[float]
    dropped: float


def deflate(layer: Sketch, cutoff_bits: float) -> Deflation:
    m, n = shape_of(layer.matrix)
    columns, rows, kept, dropped = [], [], list[float](), -math.inf
    while True:
        S, bits = layer.matrix, layer.bits[: min(m, n) - len(kept)]
        k = int(np.count_nonzero(bits > max(cutoff_bits, bits[0] - LAYER_BITS)))
        if k == 0:
            dropped = float(bits[0])
            break
        kept += bits[:k].tolist()
        report("deflation", len(kept), min(m, n))
        U, V = layer.scaled_vectors(k)
        if len(kept) < m:
            columns.append(product(S, V).mid())
        if len(kept) < n:
            rows.append(product(adjoint(S), U).mid())
        if len(kept) == min(m, n):
            break
        removed = columns[-1], product(adjoint(U), columns[-1]).mid(), adjoint(rows[-1])
        if (rest := _probed_remainder_bits(S, *removed)) < cutoff_bits - _PROBE_MARGIN_BITS:
            dropped = rest
            break
        layer = Sketch.of(_remainder(S, *removed))
    bases = (
        side_by_side(layers) if 0 < len(kept) < size else None
        for layers, size in ((columns, m), (rows, n))
    )
    return Deflation(next(bases), next(bases), sorted(kept, reverse=True), dropped)


def _remainder(S: Any, left: Any, core: Any, right: Any) -> Any:
    return (S - product(left, approximate_solve(core, right))).mid()


def _probed_remainder_bits(S: Any, left: Any, core: Any, right: Any) -> float:
    """log₂ of the remainder's Frobenius norm. Where that is only noise, it need not be formed."""
    n = S.ncols()
    if n <= 2 * PROBES:
        return math.inf
    G = to_balls(probes(n, np.dtype(float), purpose=0), isinstance(S, acb_mat))
    images, exponent = to_scaled_floats(_remainder(product(S, G), left, core, product(right, G)))
    return log2(probed_norm(images)) + exponent
