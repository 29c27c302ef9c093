"""Products with no rounding: on integers where the field allows, and else on its scalars."""

from __future__ import annotations

from typing import Protocol, Self, cast

import numpy as np

from exactpinv.errors import EntryTypeError
from exactpinv.fields.arrays import conjugate, to_field, zeros
from exactpinv.fields.base import Field
from exactpinv.fields.registry import get_field
from exactpinv.routes.exact.exact_matrix import ExactMatrix
from exactpinv.routes.fixed_point.sliced_matrix import SlicedMatrix
from exactpinv.scalars.types import Array

# Constants such as √2 among rounded numbers have no exact value here, so they get these bits.
_FIELD_FOR_CONSTANTS = "mpc:4096"


class AnyMatrix(Protocol):
    """A matrix with exact arithmetic. `ExactMatrix` describes the methods."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    def adjoint(self) -> Self: ...
    def __matmul__(self, other: Self) -> Self: ...
    def __add__(self, other: Self) -> Self: ...
    def __sub__(self, other: Self) -> Self: ...
    def with_rows_times(self, column: Self) -> Self: ...
    def column_products(self, other: Self) -> Array: ...
    def entries(self, field: Field) -> Array: ...
    def operand(self) -> Array: ...


def matrix_over(field: Field, entries: Array) -> AnyMatrix:
    """The entries as the quickest kind of `AnyMatrix` that holds them."""
    if not field._traits.is_numeric:
        return _ScalarMatrix(to_field(entries, field), field)
    if entries.dtype.char in "efdFD" and (sliced := SlicedMatrix.of_doubles(entries)):
        return cast(ExactMatrix, sliced)
    try:
        return ExactMatrix.of(entries, "A")
    except EntryTypeError:
        return ExactMatrix.of(to_field(entries, get_field(_FIELD_FOR_CONSTANTS)), "A")


def weighted(W: Array | None, X: AnyMatrix, field: Field) -> AnyMatrix:
    """WX, where a vector W stands for a diagonal and ``None`` for the identity."""
    if W is None:
        return X
    if W.ndim == 2:
        return matrix_over(field, W) @ X
    return X.with_rows_times(matrix_over(field, W[:, None]))


class _ScalarMatrix:
    def __init__(self, scalars: Array, field: Field) -> None:
        self._scalars, self._field, self.shape = scalars, field, scalars.shape

    def adjoint(self) -> _ScalarMatrix:
        with self._field.scope():
            return _ScalarMatrix(conjugate(self._scalars, self._field).T, self._field)

    def __matmul__(self, other: _ScalarMatrix) -> _ScalarMatrix:
        if not other.shape[0]:  # NumPy would fill it with the integer 0
            return _ScalarMatrix(zeros((self.shape[0], other.shape[1]), self._field), self._field)
        return self._with(np.matmul, other)

    def __add__(self, other: _ScalarMatrix) -> _ScalarMatrix:
        return self._with(np.add, other)

    def __sub__(self, other: _ScalarMatrix) -> _ScalarMatrix:
        return self._with(np.subtract, other)

    def with_rows_times(self, column: _ScalarMatrix) -> _ScalarMatrix:
        return self._with(np.multiply, column)

    def column_products(self, other: _ScalarMatrix) -> Array:
        with self._field.scope():
            terms = conjugate(self._scalars, self._field) * other._scalars
            return np.asarray(terms.sum(axis=0, initial=self._field.zero))

    def entries(self, field: Field) -> Array:
        return self._scalars

    def operand(self) -> Array:
        return self._scalars

    def _with(self, operation: np.ufunc, other: _ScalarMatrix) -> _ScalarMatrix:
        with self._field.scope():
            return _ScalarMatrix(operation(self._scalars, other._scalars), self._field)
