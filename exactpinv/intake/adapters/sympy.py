"""SymPy's numbers and its `DomainMatrix`."""

from dataclasses import dataclass

import mpmath
import numpy as np
from gmpy2 import mpq

from exactpinv.errors import EntryTypeError
from exactpinv.intake.adapters.base import Adapter, finite_field_error, mpmath_field_name
from exactpinv.intake.adapters.mpmath import MpmathAdapter, binary_parts, from_binary_parts
from exactpinv.runtime.extras import import_extra
from exactpinv.scalars.gaussian_rational import GaussianRational, from_mpq_parts
from exactpinv.scalars.types import Array, Foreign, Rational, Scalar, object_array


@dataclass(frozen=True)
class PartlyExact:
    """A complex number with one rational part and one float, of `bits` bits. No type has both."""

    real: Scalar
    imag: Scalar
    bits: int


class SympyAdapter(Adapter):
    packages = ("sympy",)
    types = (PartlyExact,)

    def standard_form(self, value: Foreign) -> Scalar:
        if getattr(value, "is_Rational", False):
            return mpq(int(value.p), int(value.q))
        if getattr(value, "is_Float", False):
            return from_binary_parts([value._mpf_], value._prec)
        if type(value).__name__ in ("GaussianInteger", "GaussianRational"):
            return self.standard_form(value.parent().to_sympy(value))
        if not self.is_formula(value) or not _is_arithmetic(value):
            return value
        parts = value.as_real_imag()
        if not all(part.is_Rational or part.is_Float for part in parts):
            return value
        real, imag = map(self.standard_form, parts)
        precisions = [part._prec for part in parts if part.is_Float]
        if not precisions:
            return from_mpq_parts(real, imag)
        if any(part.is_Rational and part != 0 for part in parts):
            return PartlyExact(real, imag, max(precisions))
        return from_binary_parts(
            [part._as_mpf_val(max(precisions)) for part in parts], max(precisions)
        )

    def parts(self, value: Scalar) -> tuple[Scalar, ...]:
        return (value.real, value.imag) if isinstance(value, PartlyExact) else (value,)

    def rational(self, value: Scalar) -> Rational:
        raise self.refusal(value)

    def field_name(self, value: Scalar) -> str:
        if isinstance(value, PartlyExact):
            return mpmath_field_name(value.bits, is_complex=True)
        if self.is_formula(value) and value.is_number and (floats := _floats_in(value)):
            return mpmath_field_name(max(x._prec for x in floats), is_complex=False)
        return super().field_name(value)

    def is_formula(self, value: Foreign) -> bool:
        return hasattr(value, "free_symbols") and hasattr(value, "is_Add")

    def refusal(self, value: Foreign) -> EntryTypeError:
        ring = value.parent() if hasattr(value, "parent") else getattr(value, "domain", None)
        return finite_field_error("it", ring) if _is_modular(ring) else super().refusal(value)

    def entries(self, matrix: Foreign, name: str) -> Array | None:
        if not hasattr(matrix, "to_Matrix"):
            return None
        if _is_modular(ring := getattr(matrix, "domain", None)):
            raise finite_field_error(name, ring)
        return MpmathAdapter().entries(matrix.to_Matrix(), name)

    def listed(self, matrix: Foreign) -> tuple[tuple[int, int], Array, Array, Array] | None:
        sympy = import_extra("sympy", "symbolic")
        is_sparse_over_domain = getattr(getattr(matrix, "rep", None), "fmt", None) == "sparse"
        if is_sparse_over_domain and not _is_modular(matrix.domain):
            matrix = matrix.to_Matrix()
        elif not isinstance(matrix, sympy.SparseMatrix | sympy.ImmutableSparseMatrix):
            return None
        stored = matrix.todok()
        rows, columns = np.array(list(stored), np.int64).reshape(-1, 2).T
        return matrix.shape, rows, columns, object_array(list(stored.values()), rows.shape)


def _is_arithmetic(expression: Foreign) -> bool:
    """Whether it is made of plain numbers and i alone. SymPy is slow to split any other."""
    if expression.is_Add or expression.is_Mul:
        return all(map(_is_arithmetic, expression.args))
    if expression.is_Pow:
        return bool(expression.exp.is_Integer and abs(expression.exp) < 100) and _is_arithmetic(
            expression.base
        )
    return bool(expression.is_Number) or type(expression).__name__ == "ImaginaryUnit"


def _floats_in(expression: Foreign) -> list[Foreign]:
    return [atom for atom in expression.atoms() if atom.is_Float]


def _is_modular(ring: Foreign) -> bool:
    """Whether it is GF(p), or polynomials, fractions or an extension over that."""
    for _ in range(8):  # rings nest, and some name themselves as their own base
        if getattr(ring, "is_FiniteField", False):
            return True
        ring = getattr(ring, "domain", None) or getattr(ring, "dom", None)
    return False


def to_matrix(entries: Array, bits: int | None) -> Foreign:
    """A SymPy matrix of exact entries, or of mpmath's numbers of so many `bits`."""
    sympy = import_extra("sympy", "symbolic")

    def number(value: Scalar) -> Foreign:
        if hasattr(value, "_sympy_"):
            return value._sympy_()
        if bits is None:
            return GaussianRational(value)._sympy_()
        real, *imag = (
            sympy.Float(mpmath.mp.make_mpf(part), precision=bits)
            for part in binary_parts(value) or ()
        )
        return real + sympy.I * imag[0] if imag else real

    return sympy.Matrix(*entries.shape, list(map(number, entries.flat)))
