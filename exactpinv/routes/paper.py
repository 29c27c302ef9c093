"""The paper's loops in the field's own arithmetic."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from exactpinv.fields.arrays import to_stored, zeros
from exactpinv.routes.solver import Operation, Route, Solver, State
from exactpinv.scalars.types import Array
from exactpinv.schemes import column_projection, row_projection, solve
from exactpinv.schemes.breakdown import require_finite_result
from exactpinv.schemes.engine import Engine
from exactpinv.schemes.lu import Compact
from exactpinv.schemes.null_space import null_basis

Preparation: TypeAlias = Callable[[Engine, Compact], Compact]


class PaperSolver(Solver):
    """Works in the storage of A and of each B.

    Each preparation destroys part of the LU. For a `single_use` that is harmless; otherwise each
    works on a copy, which is kept.
    """

    def __init__(self, engine: Engine, lu: Compact, single_use: bool, reason: str) -> None:
        self.field, self.shape, self._route = engine.field, lu.A.shape, Route.of("paper", reason)
        self._engine, self._lu, self._single_use = engine, lu, single_use
        self._preparations: dict[Preparation, Compact] = {}

    @property
    def rank(self) -> int:
        return self._lu.r

    def pinv(self) -> Array:
        # B is the identity. A tall matrix takes it in slices, as m × m would dwarf the result.
        m, n = self.shape
        width = max(n, 64)
        self._single_use &= m <= width
        result = np.empty((n, m), self.field.dtype)
        for start in range(0, m, width):
            columns = zeros((m, min(width, m - start)), self.field)
            np.fill_diagonal(columns[start:], self.field.one)
            result[:, start : start + width] = self.solve(columns)
        return result

    def apply(self, operation: Operation, B: Array) -> Array:
        if operation is Operation.SOLVE:
            return self._finite(self._solve(B))
        scheme = row_projection if operation is Operation.PROJECT_ROWS else column_projection
        scheme.apply_in_place(self._engine, self._prepared(scheme.prepare_in_place), B)
        return self._finite(B)

    def null_space(self) -> Array:
        return self._finite(null_basis(self._engine, self._lu))

    def state(self) -> State:
        storage, row_order, pivot_columns, _ = self._lu
        storage = to_stored(storage, self.field)
        return {"storage": storage, "row_order": row_order, "pivot_columns": pivot_columns}

    def _solve(self, B: Array) -> Array:
        if self._single_use:
            return solve.solve_in_place(self._engine, self._lu, B)
        lower = self._prepared(solve.prepare_lower_in_place)
        upper = self._prepared(row_projection.prepare_in_place)
        return solve.solve_prepared(self._engine, self._lu, lower, upper, B)

    def _prepared(self, prepare: Preparation) -> Compact:
        if self._single_use:
            return prepare(self._engine, self._lu)
        if prepare not in self._preparations:
            self._preparations[prepare] = prepare(self._engine, self._lu.copy())
        return self._preparations[prepare]

    def _finite(self, result: Array) -> Array:
        return require_finite_result(result, self.field)
