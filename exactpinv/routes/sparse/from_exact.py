"""Rounding the exact sparse answer, for a matrix that is too ill-conditioned to be enclosed."""

import numpy as np

from exactpinv.errors import MemoryLimitError
from exactpinv.routes.problem import Problem
from exactpinv.routes.rounded.driver import RoundedSolver
from exactpinv.routes.solver import Declined, Operation, Solver, decline_unless
from exactpinv.routes.sparse.exact import SparseSolver
from exactpinv.routes.sparse.system import SparseSystem
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.types import Array

# Lifting takes time in the square of the entries' length. On doubles the dense routes are quicker.
_MAX_MEAN_BITS = 32


class RoundedFromSparse(RoundedSolver):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, None)
        self.may_decline = True
        system = problem.shared(SparseSystem)
        for values in (system.A.values, system.M, system.N):
            decline_unless(values is None or _are_short(values), "its entries are long")

    @cached_property
    def _exact(self) -> Solver:
        return SparseSolver(self._problem)

    def apply(self, operation: Operation, B: Array) -> Array:
        try:
            return super().apply(operation, B)
        except MemoryLimitError:
            raise Declined("the exact answer would not fit in memory") from None


def _are_short(values: Array) -> bool:
    ratios = (x.as_integer_ratio() for x in values.tolist())
    return bool(np.mean([max(abs(p), q).bit_length() for p, q in ratios] or 0) <= _MAX_MEAN_BITS)
