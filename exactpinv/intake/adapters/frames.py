"""The frames and series of pandas, Polars and PyArrow."""

from collections.abc import Hashable, Sequence

import numpy as np

from exactpinv.errors import EntryTypeError
from exactpinv.intake.adapters.base import Adapter
from exactpinv.scalars.types import Array, Foreign, object_array


class PandasAdapter(Adapter):
    """Also serves the libraries that copy its interface."""

    packages = ("pandas",)

    def entries(self, matrix: Foreign, name: str) -> Array | None:
        if not (hasattr(matrix, "iloc") and hasattr(matrix, "to_numpy")):
            return None
        dtypes = set(matrix.dtypes) if matrix.ndim == 2 else {matrix.dtype}
        uniform = len(dtypes) == 1 and isinstance(dtypes.pop(), np.dtype)
        # A frame of mixed columns would otherwise turn its integers into floats.
        return np.asarray((matrix if uniform else matrix.astype(object)).to_numpy())

    def refusal(self, value: Foreign) -> EntryTypeError:
        if type(value).__name__ in ("NAType", "NaTType"):
            return EntryTypeError("the value is missing; fill it in, or drop its row")
        return super().refusal(value)

    def labels(self, matrix: Foreign, axis: int) -> Sequence[Hashable] | None:
        axes = getattr(matrix, "axes", ())
        return axes[axis].tolist() if axis < len(axes) else None


class ArrowAdapter(Adapter):
    """For Polars and PyArrow, whose ``__array__`` turns mixed columns into floats."""

    packages = ("polars", "pyarrow")

    def entries(self, matrix: Foreign, name: str) -> Array | None:
        if not type(matrix).__module__.startswith(self.packages):
            return None
        if type(getattr(matrix, "dtype", None)).__name__ == "Struct":
            matrix = matrix.struct.unnest()
        if not hasattr(matrix, "columns"):
            return _column(matrix) if hasattr(matrix, "to_list") else None
        columns = list(
            map(_column, matrix.get_columns() if hasattr(matrix, "get_columns") else matrix.columns)
        )
        if len({column.dtype for column in columns}) == 1:
            return np.column_stack(columns)
        return object_array([value for column in columns for value in column], matrix.shape[::-1]).T


def _column(column: Foreign) -> Array:
    """A column as an array. NumPy has no type for Polars' longest integers."""
    if str(getattr(column, "dtype", "")).endswith("Int128"):
        return object_array(column.to_list(), (len(column),))
    return np.asarray(column)
