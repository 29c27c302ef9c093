"""Subspace iteration on a deflation's bases, where a tolerance cuts between singular values."""

import math

import mpmath
import numpy as np
from flint import acb_mat

from exactpinv.fields.multiprecision import MpmathField
from exactpinv.intake.adapters.flint import to_balls
from exactpinv.routes.balls.algebra import approximate_solve, product
from exactpinv.routes.balls.conversion import adjoint, from_midpoints
from exactpinv.routes.multiprecision.deflation import LAYER_BITS, Deflation
from exactpinv.runtime.progress import report
from exactpinv.scalars.balls import BallMatrix

_MAX_ITERATIONS = 200


def refine_bases(
    A: BallMatrix, found: Deflation, bits: int, working_bits: int
) -> tuple[Deflation, bool]:
    """Bases within κu of the singular subspaces, and whether that took a full SVD.

    They start within 2⁻²⁹·σ_{r+1}/σ_r, and subspace iteration gains (σ_{r+1}/σ_r)² a step.
    """
    if not found.kept or found.dropped == -math.inf:
        return found, False
    gap = found.kept[-1] - found.dropped
    missing = bits + 10 - (53 - LAYER_BITS) - (found.kept[0] - found.dropped)
    if missing <= 0:
        return found, False
    if missing > 2 * gap * _MAX_ITERATIONS:
        return _by_svd(A, found, working_bits), True
    columns, rows, steps = found.columns, found.rows, math.ceil(missing / (2 * gap))
    assert columns is not None  # something was dropped, so neither basis is the whole space
    assert rows is not None
    for step in range(steps):
        rows = _normalized(product(adjoint(A), columns), rows)
        columns = _normalized(product(A, rows), columns)
        report("subspace iteration", step + 1, steps)
    return found._replace(columns=columns, rows=rows, core=None), False


def _normalized(image: BallMatrix, previous: BallMatrix) -> BallMatrix:
    """The basis of `image`'s span that is closest to `previous`, and so as well conditioned."""
    transposed = adjoint(image.mid())
    return adjoint(approximate_solve(product(transposed, previous).mid(), transposed))


def _by_svd(A: BallMatrix, found: Deflation, working_bits: int) -> Deflation:
    is_complex, r = isinstance(A, acb_mat), len(found.kept)
    context = mpmath.MPContext()  # the SVD changes its context's precision as it works
    context.prec = working_bits
    entries = from_midpoints(A, MpmathField(working_bits, is_complex))
    left, _, right = context.svd(context.matrix(entries.tolist()), full_matrices=False)
    columns, rows = (np.array(basis.tolist(), object)[:, :r] for basis in (left, right.H))
    return found._replace(
        columns=to_balls(columns, is_complex), rows=to_balls(rows, is_complex), core=None
    )
