"""How well a solution fits its system. In a built-in field this is evaluated with no rounding."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from exactpinv.errors import BreakdownError, EntryError
from exactpinv.fields.base import Field
from exactpinv.fields.exact import exact_field
from exactpinv.intake.sparse import DenseOrSparse, SparseMatrix
from exactpinv.routes.matrices import AnyMatrix, matrix_over, weighted
from exactpinv.routes.sparse_operand import SparseOperand
from exactpinv.routes.weighted.weighting import Weighting
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.types import Array

_MARGIN = 10  # over the first-order estimate of what rounding leaves in a residual
_LARGEST_SHARE = Fraction(1, 16)  # or half precision would call every system consistent


class Residual:
    """B − AX, for an X that was computed in `field`. Its values are scalars of `self.field`."""

    def __init__(
        self, A: DenseOrSparse, B: Array, X: Array, field: Field, weighting: Weighting
    ) -> None:
        self.field = exact_field(field.is_complex) if field._traits.is_numeric else field
        self._roundoff, self._weights = field.unit_roundoff, weighting.weights
        self._A = SparseOperand(A) if isinstance(A, SparseMatrix) else self._matrix(A)
        self._B, self._X = self._matrix(B), self._matrix(X)
        self._residual = self._B - self._A @ self._X

    def entries(self) -> Array:
        return self._residual.entries(self.field)

    @cached_property
    def squares(self) -> Array:
        """r*Mr for each column r."""
        return self._weighted_squares(self._residual)

    def is_negligible(self, refine: Callable[[Array], Array]) -> bool:
        """Whether rounding explains it, once `refine` has solved for the error of X."""
        if not self._roundoff:
            with self.field.scope():
                return all(map(self.field.is_zero, self.squares))
        if self._is_rounding(self._residual):
            return True
        try:
            correction = self._matrix(refine(self.entries()))
        except (BreakdownError, EntryError):  # the residual is beyond the field's range
            return False
        return self._is_rounding(self._residual - self._A @ correction)

    def _is_rounding(self, residual: AnyMatrix) -> bool:
        """Each column within 10·n·u·√(Σ‖aⱼ‖²|xⱼ|² + ‖b‖²), in the norm of M."""
        field, sizes = self.field, self._weighted_squares(self._A)
        terms = self._X.column_products(self._X.with_rows_times(self._matrix(sizes[:, None])))
        share = min(_MARGIN * max(len(sizes), 1) * self._roundoff, _LARGEST_SHARE)
        with field.scope():
            bounds = (terms + self._weighted_squares(self._B)) * np.full(
                1, field.convert(share**2), object
            )
            pairs = zip(self._weighted_squares(residual), bounds, strict=True)
            return all(field.magnitude(r) <= field.magnitude(bound) for r, bound in pairs)

    def _weighted_squares(self, X: AnyMatrix | SparseOperand) -> Array:
        if isinstance(X, SparseOperand):
            return X.column_squares(self._weights)
        return X.column_products(weighted(self._weights, X, self.field))

    def _matrix(self, entries: Array) -> AnyMatrix:
        return matrix_over(self.field, entries)
