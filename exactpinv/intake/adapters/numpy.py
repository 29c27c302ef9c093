"""NumPy's scalars and arrays, and the arrays of libraries that are built on them."""

import numpy as np
from gmpy2 import mpq

from exactpinv.errors import EntryTypeError, Message
from exactpinv.intake.adapters.base import (
    Adapter,
    binary_field_name,
    finite_field_error,
    not_finite,
)
from exactpinv.runtime.memory import require_memory
from exactpinv.scalars.types import Array, Foreign, Rational, Scalar, entry_label


class NumpyAdapter(Adapter):
    """Also serves whatever else offers ``__array__``."""

    packages = ("numpy",)

    def standard_form(self, value: Foreign) -> Scalar:
        if isinstance(value, np.ndarray) and value.ndim == 0 and not np.ma.is_masked(value):
            return value[()]
        if isinstance(value, np.str_):
            return str(value)
        if isinstance(value, np.bool_):
            return int(value)
        return np.float32(value) if isinstance(value, np.float16) else value

    def parts(self, value: Scalar) -> tuple[Scalar, ...]:
        return (value.real, value.imag) if isinstance(value, np.complexfloating) else (value,)

    def rational(self, value: Scalar) -> Rational:
        if not isinstance(value, np.floating):
            raise self.refusal(value)
        if not np.isfinite(value):
            raise not_finite(value)
        return mpq(*value.as_integer_ratio())

    def field_name(self, value: Scalar) -> str:
        if not isinstance(value, np.inexact):
            raise self.refusal(value)
        return field_name_of_dtype(value.dtype)

    def entries(self, matrix: Foreign, name: str) -> Array | None:
        if isinstance(matrix, np.ma.MaskedArray) and np.ma.is_masked(matrix):
            label = entry_label(name, matrix.shape, int(np.argmax(np.ma.getmaskarray(matrix))))
            raise EntryTypeError(Message(label, " is masked; fill it first"))
        is_array = hasattr(matrix, "__array__") and not isinstance(matrix, np.generic)
        return np.asarray(matrix) if is_array else None


def field_name_of_dtype(dtype: np.dtype[Scalar]) -> str:
    if dtype.kind in "biu":
        return "rational"
    return binary_field_name(np.finfo(dtype).nmant + 1, dtype.kind == "c")


class ScipyAdapter(Adapter):
    """`entries` makes a sparse matrix dense, and serves our own `SparseMatrix` too."""

    packages = ("scipy",)

    def listed(self, matrix: Foreign) -> tuple[tuple[int, int], Array, Array, Array] | None:
        if not hasattr(matrix, "tocoo") or matrix.ndim != 2:
            return None
        stored = matrix.tocoo()
        return stored.shape, stored.row, stored.col, stored.data

    def entries(self, matrix: Foreign, name: str) -> Array | None:
        if not (hasattr(matrix, "toarray") and hasattr(matrix, "nnz")):
            return None
        require_memory(8 * np.prod(matrix.shape, dtype=float), f"the sparse {name}, made dense,")
        return np.asarray(matrix.toarray())


class GaloisAdapter(Adapter):
    """Refuses the arrays of the galois package, which NumPy would take for plain integers."""

    packages = ("galois",)

    def refusal(self, value: Foreign) -> EntryTypeError:
        return finite_field_error("it", getattr(type(value), "name", "a finite field"))

    def entries(self, matrix: Foreign, name: str) -> Array | None:
        if hasattr(type(matrix), "irreducible_poly"):
            raise finite_field_error(name, type(matrix).name)
        return None
