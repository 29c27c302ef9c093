"""What the schemes ask of a field, whether or not it has an order."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

from exactpinv.fields.base import Field
from exactpinv.scalars.types import Scalar


class Arithmetic(Protocol):
    """The operations of a field that the schemes use. `Field` describes all but `is_positive`."""

    @property
    def zero(self) -> Scalar: ...
    @property
    def one(self) -> Scalar: ...
    @property
    def real_zero(self) -> Scalar: ...
    @property
    def is_complex(self) -> bool: ...
    def magnitude(self, x: Scalar, /) -> Scalar: ...
    def real(self, x: Scalar, /) -> Scalar: ...
    def imag(self, x: Scalar, /) -> Scalar: ...
    def conjugate(self, x: Scalar, /) -> Scalar: ...
    def divide(self, x: Scalar, y: Scalar, /) -> Scalar: ...
    def is_finite(self, x: Scalar, /) -> bool: ...
    def is_zero(self, x: Scalar, /) -> bool: ...

    def is_positive(self, x: Scalar, /) -> bool:
        """Whether a pivot of a Gram matrix is positive, as it is unless it has broken down."""


class _Ordered:
    def __init__(self, field: Field) -> None:
        self.zero, self.one, self.is_complex = field.zero, field.one, field.is_complex
        self.real_zero, self.real, self.imag = field.real_zero, field.real, field.imag
        self.conjugate, self.divide = field.conjugate, field.divide
        self.is_finite = field.is_finite
        # In an inexact field, what counts as zero is for the zero test alone to say.
        self.is_zero: Callable[[Scalar], bool] = (
            field.is_zero if field.is_exact else partial(Field.is_zero, field)
        )
        self.magnitude: Callable[[Scalar], Scalar] = field.magnitude

    def is_positive(self, x: Scalar) -> bool:
        return bool(self.real(x) > self.real_zero)


class _Unordered(_Ordered):
    """A whole number stands in for the magnitude: 0 for zero, and more for a better pivot."""

    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self.magnitude = lambda x: 0 if field.is_zero(x) else field._pivot_merit(x)

    def is_positive(self, x: Scalar) -> bool:
        return not self.is_zero(x)


def arithmetic_of(field: Field) -> Arithmetic:
    """The field's `Arithmetic`, for interpreted loops."""
    return _Ordered(field) if field.has_magnitude else _Unordered(field)
