"""Sage's matrices and vectors, whose ``__array__`` rounds fractions and forgets a modulus."""

from gmpy2 import mpq

from exactpinv.errors import EntryTypeError
from exactpinv.intake.adapters.base import Adapter, finite_field_error
from exactpinv.scalars.types import Array, Foreign, Scalar, object_array


class SageAdapter(Adapter):
    packages = ("sage",)

    def standard_form(self, value: Foreign) -> Scalar:
        kind = type(value).__name__
        if kind in ("Integer", "Rational"):
            return mpq(int(value.numerator()), int(value.denominator()))
        if kind == "RealNumber":
            return value.__mpfr__()
        if kind in ("ComplexNumber", "MPComplexNumber"):
            return value.__mpc__()
        if kind.startswith("RealDouble"):
            return float(value)
        return complex(value) if kind.startswith("ComplexDouble") else value

    def refusal(self, value: Foreign) -> EntryTypeError:
        ring = value.parent() if hasattr(value, "parent") else None
        return finite_field_error("it", ring) if _is_modular(ring) else super().refusal(value)

    def entries(self, matrix: Foreign, name: str) -> Array | None:
        if not type(matrix).__module__.startswith("sage.") or not hasattr(matrix, "base_ring"):
            return None
        if hasattr(matrix, "nrows"):
            return object_array(matrix.list(), (matrix.nrows(), matrix.ncols()))
        is_vector = hasattr(matrix, "dot_product")
        return object_array(matrix.list(), (len(matrix),)) if is_vector else None


def _is_modular(ring: Foreign) -> bool:
    return hasattr(ring, "characteristic") and bool(ring.characteristic())
