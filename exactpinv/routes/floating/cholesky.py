"""A well-conditioned matrix of any rank, by Cholesky factors. S and W are as in `seminormal`.

At full rank W is the inverse of the Cholesky factor of S*S. Otherwise that factor's pivots pick
independent columns, which give a nearly orthonormal Q, and W is the pseudoinverse of Q*S.
"""

import math
from contextlib import suppress

import numpy as np

from exactpinv.routes.floating.cutoff import Cutoff
from exactpinv.routes.floating.method import DOUBLE_ROUNDOFF, adjoint
from exactpinv.routes.floating.seminormal import (
    ILL_CONDITIONED,
    MAX_DEFECT,
    Seminormal,
    Squared,
    pseudoinverse_of,
    squared_norm,
    steps_for,
)
from exactpinv.routes.norms import norm_is_at_most, spectral_norm
from exactpinv.routes.solver import Declined, decline_unless
from exactpinv.routes.triangular import invert_upper, times_upper
from exactpinv.scalars.types import Array

_SLACK = 1.25  # with `MAX_DEFECT`, singular values that are read from W are right within this
# Times n·u, this much more on a unit diagonal keeps a singular Gram matrix positive.
_SHIFT = 4
# A squared length below this may have lost digits to underflow, so its column is not picked.
_LEAST_SQUARE = 2.0**-800
# A few dependent columns have pivots well above the shift, as their coefficients are large. More
# of them show singular values that fall with no gap.
_STRAYS, _STRAY_SHARE = 8, 0.03
_CLEAR_OF_SHIFT = 30
_MAX_RANK_TO_FORM_W = 64  # beyond it, a solve is quicker with the three factors of W
# Q*S is formed from the Gram matrix if that leaves less than this share of the products with S.
_MAX_SHARE_OF_WORK = 0.5


class Pivots:
    """The Cholesky factor `R` of a Gram matrix, with a `shift` so that it exists at any rank.

    `squares` are its squared pivots for columns of length 1. They are about the shift for a
    dependent column, and about 1 for a clear one.
    """

    def __init__(self, gram: Array) -> None:
        n, diagonal = len(gram), gram.diagonal().real.copy()
        self.shift, is_usable = _SHIFT * n * DOUBLE_ROUNDOFF, diagonal > _LEAST_SQUARE
        gram.flat[:: n + 1] = np.where(is_usable, diagonal * (1 + self.shift), 1)
        try:
            self.R = _factor(gram)
        finally:
            gram.flat[:: n + 1] = diagonal
        self.squares = np.where(is_usable, self.R.diagonal().real ** 2 / diagonal, 0)

    @property
    def suggest_full_rank(self) -> bool:
        """They see half the digits above the cutoff, so at an even fall, half must stand out."""
        return bool(np.median(self.squares) > _CLEAR_OF_SHIFT * self.shift)


class RefinedCholesky(Seminormal):
    """`roundoff` is that of the field, which may be larger than that of the work in doubles."""

    def __init__(self, squared: Squared, pivots: Pivots, cutoff: Cutoff, roundoff: float) -> None:
        super().__init__(squared)
        gram = squared.gram
        picked, self._inverse, self._defect = _independent_columns(pivots, gram, len(self._S))
        self.rank, self._factors_of_w = len(picked), [self._inverse]
        if self.rank < len(gram):
            gram = self._span_row_space(self._coordinates(gram, picked), cutoff, roundoff)
        if not _is_clear(gram, self._inverse, cutoff):
            largest, smallest = math.sqrt(spectral_norm(gram)), 1 / spectral_norm(self._inverse)
            cutoff.require_kept(self.rank, largest, smallest)

    def _coordinates(self, gram: Array, picked: Array) -> Array:
        """Q*S, for the Q that the `picked` columns give."""
        S, inverse, (m, n), r = self._S, self._inverse, self._S.shape, self.rank
        if r * n + 2 * m * (n - r) > _MAX_SHARE_OF_WORK * m * r:
            columns = S[:, :r] if _are_leading(picked) else S.take(picked, axis=1)
            return np.asarray(adjoint(times_upper(columns, inverse)) @ S)
        # The Gram matrix gives it to κu. That would turn the null space by κ²u, so there it is
        # taken from S itself. What is left turns it only by the square of that.
        rows = adjoint(times_upper(gram.take(picked, axis=1), inverse))
        null = np.zeros((n, n - r), S.dtype)
        dependent = np.setdiff1d(np.arange(n), picked)
        null[picked], null[dependent] = -inverse @ rows[:, dependent], np.eye(n - r)
        null = np.linalg.qr(null)[0]
        on_null = adjoint((adjoint(S @ null) @ S)[:, picked] @ inverse)
        return np.asarray(rows + (on_null - rows @ null) @ adjoint(null))

    def _span_row_space(self, rows: Array, cutoff: Cutoff, roundoff: float) -> Array:
        """Make W the pseudoinverse of the `rows`, and give their Gram matrix."""
        S, (m, n), gram = self._S, self._S.shape, rows @ adjoint(rows)
        inverse, trace = invert_upper(_factor(gram), roughly=True), float(gram.trace().real)
        defect = (n + self.rank) * DOUBLE_ROUNDOFF * trace * squared_norm(inverse)
        self._defect += defect
        decline_unless(self._defect <= MAX_DEFECT, ILL_CONDITIONED)
        self._rows, self._inverse = rows, inverse
        if self.rank <= _MAX_RANK_TO_FORM_W:
            self._factors_of_w = [pseudoinverse_of(rows, inverse)]
        else:
            self._factors_of_w = [adjoint(rows), inverse, adjoint(inverse)]

        def left_out(X: Array) -> Array:
            for _ in range(steps_for(defect / n)):  # too few steps can only fail the check
                X = X - self._times_w(rows @ X)
            return np.asarray((X.T @ S.T).T)  # BLAS is quicker at this than at S @ X

        # What is left out bounds σ_{r+1}, and is also the answer's backward error.
        largest = math.sqrt(squared_norm(gram) / (trace * _SLACK))  # at most σ₁
        limit = min(cutoff.at(largest) / 2, 2 * m * roundoff * largest)
        decline_unless(
            norm_is_at_most(left_out, S, limit),
            "what the factors leave out is not clearly negligible",
        )
        return np.asarray(gram)


def _independent_columns(pivots: Pivots, gram: Array, length: int) -> tuple[Array, Array, float]:
    """The indices of independent columns, the inverse of their Cholesky factor, and its defect."""
    R, squares, shift = pivots.R, gram.diagonal().real, pivots.shift
    (picked,) = (pivots.squares > shift**0.5).nonzero()
    doubtful = np.count_nonzero(pivots.squares > shift**0.75) - len(picked)
    decline_unless(doubtful <= max(_STRAYS, _STRAY_SHARE * len(gram)), ILL_CONDITIONED)
    decline_unless(len(picked), "no entry is above the cutoff")
    if _are_leading(picked):
        R = R[: len(picked), : len(picked)]
    else:
        R = _factor(gram.take(picked, axis=0).take(picked, axis=1))
    inverse = invert_upper(R, roughly=True)
    # With columns of length 1, this bounds the norm of all rounding so far, and of the shift.
    error = len(picked) * (length + len(picked)) * DOUBLE_ROUNDOFF + shift
    defect = error * float(squares[picked] @ np.vecdot(inverse, inverse).real)
    decline_unless(defect <= MAX_DEFECT, ILL_CONDITIONED)
    return picked, inverse, defect


def _is_clear(gram: Array, inverse: Array, cutoff: Cutoff) -> bool:
    """Whether bounds show each singular value, whose square `gram` holds, to need no warning."""
    level = _SLACK * cutoff.clear_above(_SLACK * squared_norm(gram) ** 0.25)
    if level * math.sqrt(squared_norm(inverse)) < 1:  # up to √n too strict, so else look closer
        return True
    if level * level < gram.diagonal().real.min():
        with suppress(Declined):
            _factor(gram - level * level * np.eye(len(gram)))
            return True
    return False


def _factor(gram: Array) -> Array:
    """The upper triangle R with R*R = `gram`."""
    try:
        # The transpose is the conjugate, and is in the order that LAPACK reads.
        return np.linalg.cholesky(gram.T).T
    except np.linalg.LinAlgError:
        raise Declined(ILL_CONDITIONED) from None


def _are_leading(indices: Array) -> bool:
    return bool(indices[-1] == len(indices) - 1)
