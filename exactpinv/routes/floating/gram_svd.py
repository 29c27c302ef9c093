"""The truncated SVD of a matrix of singles, from the eigenvalues of its Gram matrix in doubles.

Squaring turns the singular vectors by κ² roundings of a double. A single's cutoff keeps κ so small
that this is far less than the κ roundings of a single that any method would cost.
"""

import numpy as np

from exactpinv.routes.floating.cutoff import Cutoff
from exactpinv.routes.floating.method import DOUBLE_ROUNDOFF, adjoint
from exactpinv.routes.floating.seminormal import ILL_CONDITIONED, MAX_DEFECT, Seminormal, Squared
from exactpinv.routes.solver import decline_unless


class GramSVD(Seminormal):
    """W is VΣ⁻¹, for the singular values Σ above the cutoff and their right vectors V."""

    def __init__(self, squared: Squared, cutoff: Cutoff) -> None:
        super().__init__(squared)
        squares, vectors = np.linalg.eigh(squared.gram)
        values = np.sqrt(np.maximum(squares[::-1], 0))
        error = sum(self._S.shape) * DOUBLE_ROUNDOFF * squares.sum()  # bounds that of any square
        level = cutoff.at(values[0])
        decline_unless(values[0] > level, "no entry is above the cutoff")
        decline_unless(error <= MAX_DEFECT * max(level, values[-1]) ** 2, ILL_CONDITIONED)
        self.rank = cutoff.rank(values.tolist())
        values, vectors = values[: self.rank], vectors[:, ::-1][:, : self.rank]
        self._factors_of_w, self._defect = [vectors / values], error / values[-1] ** 2
        self._rows, self._inverse = adjoint(vectors * values), np.diag(1 / values)
