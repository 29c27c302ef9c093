"""The paper's LU factorization as a result of its own."""

from typing import NamedTuple, Unpack

import numpy as np

from exactpinv.api.display import Summarized
from exactpinv.api.operands import load_alone
from exactpinv.api.options import Options, select_paper
from exactpinv.api.pickling import is_unversioned, migrated_lu, versioned
from exactpinv.display.columns import preview
from exactpinv.errors import OptionError
from exactpinv.fields.arrays import export, from_stored, to_stored
from exactpinv.fields.base import Field
from exactpinv.fields.environment import with_default_environment
from exactpinv.intake.sparse import as_dense
from exactpinv.routes.solver import State
from exactpinv.runtime.caching import cached_property
from exactpinv.runtime.progress import reported_call
from exactpinv.scalars.types import Array, MatrixLike, Scalar
from exactpinv.schemes.engine import Engine
from exactpinv.schemes.lu import (
    JUDGED_NONZERO,
    Compact,
    Trace,
    factor_in_place,
    lower_factor,
    upper_factor,
)
from exactpinv.schemes.zero_tests import ZeroTest


class Decision(NamedTuple):
    """One verdict of a zero test, on the candidate at `row` and `column` of A.

    The fine and coarse tests hold the real part of `value` against `threshold`, and the imaginary
    part against `imaginary_threshold`. The others hold its magnitude against `threshold`.
    """

    column: int
    row: int
    value: Scalar
    threshold: Scalar
    imaginary_threshold: Scalar
    nonzero: bool
    is_pivot: bool


class LU(Summarized):
    """``A[row_order] == L @ U``, with L lower trapezoidal and U upper echelon with leading ones.

    Attributes
    ----------
    rank : int
    row_order : (m,) ndarray
        The paper's ρ.
    pivot_columns : (rank,) ndarray
        The paper's γ.
    field : Field
    zero_test : ZeroTest
    """

    def __init__(self, lu: Compact, field: Field, test: ZeroTest, trace: Trace | None) -> None:
        self._hold(lu, field, test, trace)

    def _hold(self, lu: Compact, field: Field, test: ZeroTest, trace: Trace | None) -> None:
        self._lu, self._trace = lu, trace
        self.field, self.zero_test = field, test
        self.rank, self.row_order, self.pivot_columns = lu.r, lu.rho.copy(), lu.gamma.copy()

    @cached_property
    def L(self) -> Array:
        """m × rank, with the pivots on its diagonal."""
        return export(lower_factor(self._lu, self.field), self.field)

    @cached_property
    def U(self) -> Array:
        """rank × n."""
        return export(upper_factor(self._lu, self.field), self.field)

    @cached_property
    def decisions(self) -> list[Decision]:
        """Every verdict, by column and then by row. Needs ``lu(A, trace=True)``."""
        if self._trace is None:
            raise OptionError("no decisions were kept; call lu(A, trace=True)")
        verdict, value, threshold, imaginary_threshold = self._trace
        export_size = self.field.export if self.field.has_magnitude else int
        pivots = set(zip(self._lu.gamma.tolist(), self._lu.rho.tolist(), strict=False))
        return [
            Decision(
                column,
                row,
                self.field.export(value[row, column]),
                export_size(threshold[row, column]),
                export_size(imaginary_threshold[row, column]),
                nonzero=bool(verdict[row, column] == JUDGED_NONZERO),
                is_pivot=(column, row) in pivots,
            )
            for column, row in np.argwhere(verdict.T).tolist()
        ]

    def _facts(self) -> dict[str, object]:
        return {
            "rank": self.rank,
            "field": self.field,
            "zero test": self.zero_test,
            "row order": np.array2string(self.row_order, threshold=30),
            "pivot columns": np.array2string(self.pivot_columns, threshold=30),
            "L": preview(self.L),
            "U": preview(self.U),
        }

    def __getstate__(self) -> State:
        trace = None
        if self._trace is not None:
            verdict, *numbers = self._trace
            trace = verdict, *(to_stored(array, self.field) for array in numbers)
        return versioned(
            {
                "field": self.field,
                "zero_test": self.zero_test,
                "storage": to_stored(self._lu.A, self.field),
                "row_order": self._lu.rho,
                "pivot_columns": self._lu.gamma,
                "trace": trace,
            }
        )

    def __setstate__(self, state: State) -> None:
        if is_unversioned(state):
            state = migrated_lu(state)
        field, columns, trace = state["field"], state["pivot_columns"], None
        lu = Compact(
            from_stored(state["storage"], field), state["row_order"], columns, len(columns)
        )
        if state["trace"] is not None:
            verdict, values, *thresholds = state["trace"]
            bounds = (from_stored(array, field, real=True) for array in thresholds)
            trace = Trace(verdict, from_stored(values, field), *bounds)
        self._hold(lu, field, state["zero_test"], trace)


@with_default_environment
def lu(
    A: MatrixLike, *, trace: bool = False, overwrite_a: bool = False, **options: Unpack[Options]
) -> LU:
    """The paper's rank factorization PA = LU, in the field's own arithmetic.

    Parameters
    ----------
    A : (m, n) array_like
    trace : bool
        Keep every decision of the zero test, for `LU.decisions`.
    field, zero_test, row_norm, progress, overwrite_a
        As in `pinv`. With `overwrite_a`, the result goes on using A's storage.

    Examples
    --------
    >>> f = lu([[1, 2, 3], [2, 4, 7]])
    >>> f.rank, f.pivot_columns.tolist()
    (2, [0, 2])
    """
    select_paper(options, "lu")
    matrix, plan = load_alone(A, overwrite_a, options, allow_stack=False)
    loaded = as_dense(matrix)
    assert plan.zero_test is not None
    engine = Engine(plan.field)
    record = Trace.blank(engine, loaded.shape) if trace else None
    with reported_call(options.get("progress")):
        factors = factor_in_place(engine, loaded, plan.zero_test, plan.row_norm, record)
    return LU(factors, plan.field, plan.zero_test, record)


def proviso_of_factors(lu: LU) -> Scalar:
    """Where L and U hold. They divide by pivots, which A's own proviso does not cover."""
    return lu.field._proviso_for(lu.L.diagonal(), [lu.L, lu.U])
