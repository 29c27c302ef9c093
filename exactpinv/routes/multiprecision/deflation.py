"""The singular values and dominant subspaces of a multiple-precision matrix, layer by layer.

An SVD in doubles resolves the singular values within 2²⁴ of the largest. With its vectors U and
V, Wedderburn's step in full precision,

    S ← S − SV·(U*SV)⁻¹·U*S,

removes exactly that layer, and leaves the other singular values right to several digits. The
columns SV of all layers span the column space of what was removed, and the rows U*S its row space.
"""

import math
from typing import NamedTuple

import numpy as np
from flint import acb_mat, arb

from exactpinv.intake.adapters.flint import to_balls
from exactpinv.routes.balls.algebra import approximate_solve, product
from exactpinv.routes.balls.conversion import (
    adjoint,
    real_parts,
    shape_of,
    side_by_side,
    to_scaled_floats,
)
from exactpinv.routes.floating.svd import singular_value_decomposition
from exactpinv.routes.norms import probed_norm, probes
from exactpinv.routes.tolerance import log2
from exactpinv.runtime.progress import report
from exactpinv.scalars.balls import BallMatrix
from exactpinv.scalars.types import Array

LAYER_BITS = 24
_NOISE_BITS = 44  # below the largest singular value, where doubles may see only rounding
_PROBE_MARGIN_BITS = 4


class Sketch(NamedTuple):
    """A matrix with its SVD in doubles. `bits` has log₂ of the singular values."""

    matrix: BallMatrix
    left: Array
    bits: Array
    right: Array

    @staticmethod
    def of(matrix: BallMatrix) -> "Sketch":
        floats, exponent = to_scaled_floats(matrix)
        left, values, right = singular_value_decomposition(floats)
        return Sketch(matrix, left, np.array(list(map(log2, values))) + exponent, right.conj().T)

    def scaled_vectors(self, count: int) -> tuple[BallMatrix, BallMatrix]:
        """Left and right singular vectors, each over its singular value."""
        exponent = math.floor(self.bits[0])
        weights = np.exp2(exponent - self.bits[:count])
        is_complex = isinstance(self.matrix, acb_mat)
        U, V = (to_balls(X[:, :count] * weights, is_complex) for X in (self.left, self.right))
        return U * arb((1, -exponent)), V * arb((1, -exponent))


class Deflation(NamedTuple):
    """The bases and the singular values that `deflate` finds.

    `columns` and `rows` are nearly orthogonal bases, as columns; ``None`` is the whole space.

    `kept` has log₂ of each singular value above the cutoff, and `dropped` that of the next.
    `core` is C*AR, if it is known already.
    """

    columns: BallMatrix | None
    rows: BallMatrix | None
    kept: list[float]
    dropped: float
    core: BallMatrix | None = None


def deflate(layer: Sketch, cutoff_bits: float) -> Deflation:
    """The deflation of the sketched matrix, down to singular values of 2**`cutoff_bits`."""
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
        if len(kept) < n:
            rows.append(product(adjoint(S), U).mid())
        seems_last = k < len(bits) and bits[k] < bits[0] - _NOISE_BITS
        if (
            seems_last
            and k == len(kept)
            and (whole := _as_only_layer(S, rows[0], kept, cutoff_bits))
        ):
            return whole
        if len(kept) < m:
            columns.append(product(S, V).mid())
        if len(kept) == min(m, n):
            break
        core = product(adjoint(U), columns[-1]).mid()
        layer = Sketch.of(_remainder(S, columns[-1], core, adjoint(rows[-1])))
    bases = (
        side_by_side(layers) if 0 < len(kept) < size else None
        for layers, size in ((columns, m), (rows, n))
    )
    return Deflation(next(bases), next(bases), sorted(kept, reverse=True), dropped)


def _remainder(S: BallMatrix, left: BallMatrix, core: BallMatrix, right: BallMatrix) -> BallMatrix:
    return (S - product(left, approximate_solve(core, right))).mid()


def _as_only_layer(
    A: BallMatrix, rows: BallMatrix, kept: list[float], cutoff_bits: float
) -> Deflation | None:
    """The deflation with C = A·R, if probes show that C spans all but noise.

    This is the usual case, and saves a third of the time.
    """
    columns = product(A, rows).mid()
    core = product(adjoint(columns), columns).mid()
    directions = probes(A.ncols(), np.dtype(float), _seed_of(A))
    images = product(A, to_balls(directions, isinstance(A, acb_mat)))
    rest, exponent = to_scaled_floats(
        _remainder(images, columns, core, product(adjoint(columns), images))
    )
    dropped = log2(probed_norm(rest)) + exponent
    is_noise = dropped < cutoff_bits - _PROBE_MARGIN_BITS
    return Deflation(columns, rows, kept, dropped, core) if is_noise else None


def _seed_of(A: BallMatrix) -> int:
    """A seed from every digit of A, since the probes look for what its doubles do not show."""
    return abs(hash(tuple(x.man_exp() for part in real_parts(A) for x in part.mid().entries())))
