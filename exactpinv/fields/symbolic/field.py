"""The field itself. Its scalars' modules, and python-flint, are imported when it is first used."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

import numpy as np

from exactpinv.fields.base import AutomaticRoute, BuiltinField, Traits
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.types import Array, Foreign, Rational, object_array

if TYPE_CHECKING:
    from exactpinv.fields.symbolic.proviso import Proviso
    from exactpinv.fields.symbolic.scalar import Symbolic


class SymbolicField(BuiltinField):
    name = "symbolic"
    is_complex = True
    has_magnitude = False
    _traits = Traits(AutomaticRoute.POLYNOMIALS, is_builtin=True, takes_formulas=True)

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

    def is_zero(self, x: "Symbolic") -> bool:
        return not x

    def _proviso_for(self, values: Iterable["Symbolic"]) -> "Proviso":
        """A factored expression that is nonzero where all of `values` are defined and nonzero."""
        from exactpinv.fields.symbolic.proviso import proviso_for

        scalars = [self.one, *values]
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
