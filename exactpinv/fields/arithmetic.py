"""What the schemes ask of a field, whether or not it has an order."""

from collections.abc import Callable
from functools import partial

from exactpinv.fields.base import Field
from exactpinv.scalars.types import Scalar


class Arithmetic:
    """The operations of a field that the schemes use. Compiled loops get a record of the same."""

    def __init__(self, field: Field) -> None:
        self.zero, self.one, self.is_complex = field.zero, field.one, field.is_complex
        self.real_zero, self.real, self.imag = field.real_zero, field.real, field.imag
        self.conjugate, self.divide = field.conjugate, field.divide
        self.is_finite = field.is_finite
        # In an inexact field, what counts as zero is for the zero test alone to say.
        self.is_zero: Callable[[Scalar], bool] = (
            field.is_zero if field.is_exact else partial(Field.is_zero, field)
        )
        self._is_ordered = field.has_magnitude
        self.magnitude: Callable[[Scalar], Scalar] = field.magnitude
        if not self._is_ordered:  # a whole number stands in: 0 for zero, more for a better pivot
            self.magnitude = lambda x: 0 if field.is_zero(x) else field._pivot_merit(x)

    def is_positive(self, x: Scalar) -> bool:
        """Whether a pivot of a Gram matrix is positive, as it is unless it has broken down."""
        return bool(self.real(x) > self.real_zero) if self._is_ordered else not self.is_zero(x)
