"""The field itself. Its scalars' modules, and python-flint, are imported when it is first used."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

import numpy as np

from exactpinv.fields.arrays import has_complex_formula, to_field
from exactpinv.fields.base import AutomaticRoute, BuiltinField, Traits
from exactpinv.intake.entries import as_entries
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.types import Array, Foreign, MatrixLike, Rational, Scalar, object_array

if TYPE_CHECKING:
    from exactpinv.fields.symbolic.proviso import Proviso
    from exactpinv.fields.symbolic.scalar import Symbolic


class SymbolicField(BuiltinField):
    name = "symbolic"
    is_complex = True
    has_magnitude = False
    _traits = Traits(
        AutomaticRoute.POLYNOMIALS, is_builtin=True, takes_formulas=True, converts_in_place=False
    )

    def from_rational(self, value: Rational) -> "Symbolic":
        return self.convert(value)

    def from_parts(self, real: Rational, imag: Rational) -> "Symbolic":
        return self.convert(GaussianRational(real, imag))

    def convert(self, value: Foreign) -> "Symbolic":
        """Any exact number, SymPy expression, or text that spells a formula."""
        from exactpinv.fields.symbolic.scalar import to_scalar

        return to_scalar(value)

    def scope(self) -> AbstractContextManager[object]:
        # FLINT's own estimates in doubles can leave the overflow flag up, which NumPy reports.
        return np.errstate(all="ignore")

    def divide(self, x: "Symbolic", y: "Symbolic") -> "Symbolic":
        """x/y for the schemes, which would swell where roots hide common factors."""
        quotient = x / y
        domain = quotient._domain
        return quotient._like(*domain.fractions.rationalized(quotient._fraction, domain.roots))

    def is_zero(self, x: "Symbolic") -> bool:
        return not x

    def _take_entries(self, matrix: MatrixLike, name: str) -> Array:
        return as_entries(matrix, name, formulas=True)

    def _copy_entries(self, entries: Array, name: str) -> Array:
        return to_field(entries, self, name)

    def _has_symbols(self, entries: Array, name: str) -> bool:
        return any(x.symbols for x in to_field(entries, self, name).flat)

    def _needs_complex(self, entries: Array, name: str) -> bool:
        return has_complex_formula(entries, name)

    def _proviso_for(self, nonzero: Iterable[Scalar], defined: Iterable[Array] = ()) -> "Proviso":
        from exactpinv.fields.symbolic.proviso import proviso_for

        scalars = [self.one, *(factor for x in nonzero for factor in getattr(x, "factors", [x]))]
        scalars += [x.denominator for matrix in defined for x in matrix.flat]
        array = self._convert_array(object_array(scalars, (len(scalars),)), "values")
        return proviso_for(array[0]._domain, [part for x in array for part in x._fraction])

    def _convert_array(self, entries: Array, name: str) -> Array:
        from exactpinv.fields.symbolic.scalar import to_scalars

        return to_scalars(entries, name)

    def _pivot_merit(self, x: "Symbolic") -> int:
        """Highest for a constant, which needs no proviso, and then for the shortest."""
        size = sum(len(part) * (1 + int(part.total_degree())) for part in x._fraction)
        return max(1, 2**40 - size - 2**20 * bool(x.symbols))


SYMBOLIC = SymbolicField()
