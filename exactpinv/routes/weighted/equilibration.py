"""A numerical rank that is low only because the columns have different units."""

from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np

from exactpinv.errors import BreakdownError, MemoryLimitError, Message, RankWarning, Setting
from exactpinv.fields.arrays import to_field, to_stored
from exactpinv.fields.base import Field
from exactpinv.intake.sparse import (
    DenseOrSparse,
    SparseMatrix,
)
from exactpinv.routes.solver import Solver
from exactpinv.routes.weighted.factors import wide_field
from exactpinv.runtime.warning import silenced, warn_caller
from exactpinv.scalars.types import Array

_ALIKE = 4  # columns whose sizes differ by less cannot hide a singular value that is clearly kept

_Matrix = TypeVar("_Matrix", bound=DenseOrSparse)


def equilibrated_rank(A: _Matrix, field: Field, solver_of: Callable[[_Matrix], Solver]) -> int:
    """The rank with all columns at one size, or 0 if that can tell nothing new."""
    equilibrated = (
        _sparse_equilibrated(A) if isinstance(A, SparseMatrix) else _equilibrated(A, field)
    )
    if equilibrated is None:
        return 0
    try:
        with silenced():
            return solver_of(cast(_Matrix, equilibrated)).rank
    except (BreakdownError, MemoryLimitError):
        return 0


def warn_of_scales(rank: int, higher: int) -> None:
    warn_caller(
        Message(
            f"the numerical rank is {rank} only because A's columns differ in scale: at equal "
            f"sizes they have the rank {higher}, so this solution may be far from the best fit. "
            "Use ",
            Setting("round_to", "float64"),
            " and name no field, or rescale the columns",
        ),
        RankWarning,
    )


def _sparse_equilibrated(A: SparseMatrix) -> SparseMatrix | None:
    """The same for hardware floats, by powers of two, which leave the exact rank as it is."""
    largest = np.zeros(A.shape[1])
    with np.errstate(all="ignore"):
        np.maximum.at(largest, A.columns, np.abs(A.values))
        if not A.nnz or largest.max() / largest[largest > 0].min() < _ALIKE:
            return None
        shifts = -np.frexp(largest)[1][A.columns]
        real, imag = (np.ldexp(part, shifts) for part in (A.values.real, A.values.imag))
    return A._with_values(real + 1j * imag if A.values.dtype.kind == "c" else real)


def _equilibrated(A: Array, field: Field) -> Array | None:
    """A with each column's largest entry near 1, or ``None`` if their sizes are alike."""
    work = wide_field(field) if field._traits.is_builtin else field
    A = to_field(to_stored(A, field), work) if field._traits.is_builtin else A
    with work.scope():
        sizes = np.frompyfunc(work.magnitude, 1, 1)(A) if A.dtype == object else abs(A)
        places = sizes.argmax(axis=0), np.arange(A.shape[1])
        used = sizes[places] > work.real_zero
        largest = sizes[places][used]
        if not used.any() or largest.max() / largest.min() < work.real(work.convert(_ALIKE)):
            return None
        equilibrated = A[:, used] / A[places][used]
    return to_field(equilibrated, field) if field._traits.is_builtin else equilibrated
