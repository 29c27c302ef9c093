"""A diagonal or a symmetric matrix that multiplies fixed-point matrices from the left."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exactpinv.routes.fixed_point.fixed import DIGIT_BITS, Fixed, entrywise, times
from exactpinv.routes.fixed_point.source import Source
from exactpinv.scalars.types import Array


class Weight(NamedTuple):
    """Stands for `values`·2**`shift`, whose entries are below ½. A vector is a diagonal.

    Values far below the largest go into the radius of a product.
    """

    values: Array
    shift: int

    @staticmethod
    def of(values: Array) -> Weight:
        """The weight with these values, which suit a `Source` and are not all zero."""
        return Weight(values, int(Source(values.reshape(-1, 1)).column_shifts()[0]) - DIGIT_BITS)

    def times(self, X: Fixed, bits: float) -> Fixed:
        """The product, with an error so many `bits` below X's largest entry."""
        source = Source(self.values.reshape(len(self.values), -1))
        shifts = np.full(source.shape[1], self.shift + DIGIT_BITS)
        cut = source.to_fixed(None, shifts, bits + 2 * DIGIT_BITS)
        held, tolerance = Fixed(cut.digits, -1, cut.radius - DIGIT_BITS), X.size - bits
        if self.values.ndim == 2:
            return times(held, X, tolerance)
        return entrywise(X, held).truncated(tolerance)


def scale_rows(X: Fixed, factors: Array) -> tuple[Fixed, Array]:
    """(Y, e), where row i of X times its factor is that of Y times 2**e[i]. No accuracy is lost."""
    source = Source(factors[None])
    shifts = source.column_shifts()
    held = source.to_fixed(None, shifts, (len(X.digits) + 2) * DIGIT_BITS).T
    digits = np.broadcast_to(held.digits, (len(held.digits), X.shape[0], 1))
    return entrywise(X, Fixed(digits, held.top, held.radius)), -shifts
