"""Matrix arithmetic with no rounding, on integers over one denominator."""

from __future__ import annotations

from typing import Any

import gmpy2
import numpy as np

from exactpinv.fields.arrays import to_exact
from exactpinv.fields.base import Field
from exactpinv.fields.exact import GAUSSIAN, RATIONAL
from exactpinv.intake.entries import as_matrix
from exactpinv.routes.exact.denominators import as_quotient
from exactpinv.routes.exact.integer_matrix import IntegerMatrix, as_mpz
from exactpinv.routes.exact.quotient import Quotient
from exactpinv.scalars.types import Array, MatrixLike, object_array


class ExactMatrix:
    """A rational or Gaussian rational matrix whose sums and products are exact."""

    def __init__(self, quotient: Quotient) -> None:
        self.numerators, self.denominator = quotient
        self.shape = self.numerators.shape

    @staticmethod
    def of(matrix: MatrixLike, name: str) -> ExactMatrix:
        """The exact values of any library's matrix. A vector is a column."""
        return ExactMatrix(as_quotient(to_exact(as_matrix(matrix, name), GAUSSIAN, name)))

    def adjoint(self) -> ExactMatrix:
        return ExactMatrix(Quotient(self.numerators.adjoint(), self.denominator))

    def __matmul__(self, other: ExactMatrix) -> ExactMatrix:
        product = self.numerators @ other.numerators
        return ExactMatrix(Quotient(product, self.denominator * other.denominator))

    def with_rows_times(self, column: ExactMatrix) -> ExactMatrix:
        """The matrix with each row times its entry of the real `column`."""
        product = self.numerators.times(as_mpz(column.numerators.parts[0]))
        return ExactMatrix(Quotient(product, self.denominator * column.denominator))

    def column_products(self, other: ExactMatrix) -> Array:
        """Re x*y for each column x of this and y of `other`."""
        pairs = zip(self.numerators.parts, other.numerators.parts, strict=False)
        totals = sum((as_mpz(x) * as_mpz(y)).sum(axis=0) for x, y in pairs)
        return np.asarray(totals / gmpy2.mpq(self.denominator * other.denominator))

    def entries(self, field: Field) -> Array:
        return Quotient(self.numerators, self.denominator).entries(field)

    def operand(self) -> Array:
        """The entries in the form that a solver takes most quickly."""
        if self.numerators.is_complex:
            return self.entries(GAUSSIAN)
        return (
            np.asarray(self.numerators.parts[0])
            if self.denominator == 1
            else self.entries(RATIONAL)
        )

    def __add__(self, other: ExactMatrix) -> ExactMatrix:
        return self - ExactMatrix(Quotient(other.numerators, other.denominator).negated())

    def __sub__(self, other: ExactMatrix) -> ExactMatrix:
        common = gmpy2.lcm(self.denominator, other.denominator)
        count = max(len(self.numerators.parts), len(other.numerators.parts))
        difference = self._parts(count, common) - other._parts(count, common)
        return ExactMatrix(Quotient(IntegerMatrix.compact(difference), common))

    def real_inner_product(self, other: ExactMatrix) -> Any:
        """Re tr(self*·other), as an `mpq`."""
        pairs = zip(self.numerators.parts, other.numerators.parts, strict=False)
        total = sum(np.dot(as_mpz(x).ravel(), as_mpz(y).ravel()) or 0 for x, y in pairs)
        return gmpy2.mpq(total, self.denominator * other.denominator)

    def squared_norm(self) -> Any:
        """The square of the Frobenius norm, as an `mpq`."""
        return self.real_inner_product(self)

    def _parts(self, count: int, denominator: Any) -> Any:
        parts = self.numerators.times(object_array([denominator // self.denominator], (1, 1))).parts
        return parts if len(parts) == count else np.concatenate([parts, np.zeros_like(parts)])


def root(square: Any) -> Any:
    """The square root of a rational as a 53-bit `mpfr`, which unlike a float cannot underflow."""
    with gmpy2.context():
        return gmpy2.sqrt(gmpy2.mpfr(square))


def root_of_ratio(numerator: Any, denominator: Any) -> Any:
    """The square root of a ratio, with 0/0 taken as 0."""
    if not denominator:
        return root(0) if not numerator else gmpy2.inf()
    return root(gmpy2.mpq(numerator) / denominator)
