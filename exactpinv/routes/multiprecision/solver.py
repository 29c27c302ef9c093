"""A matrix of any rank in multiple precision: A⁺ = R·(C*AR)⁻¹·C*, on bases from a deflation."""

import math
from typing import Self, cast

import numpy as np

from exactpinv.fields.arrays import export, identity, to_exact, zeros
from exactpinv.fields.exact import exact_field
from exactpinv.fields.multiprecision import MpmathField, MultiprecisionField
from exactpinv.intake.adapters.flint import to_balls
from exactpinv.routes.balls.algebra import approximate_solve, product
from exactpinv.routes.balls.conversion import (
    adjoint,
    from_midpoints,
    to_scaled_floats,
)
from exactpinv.routes.exact.solver import ExactSolver
from exactpinv.routes.floating.svd import orthogonal_complement
from exactpinv.routes.multiprecision.deflation import (
    LAYER_BITS,
    Deflation,
    Sketch,
    deflate,
)
from exactpinv.routes.multiprecision.subspaces import refine_bases
from exactpinv.routes.problem import Problem
from exactpinv.routes.solver import Operation, Route, Solver, State
from exactpinv.routes.tolerance import Tolerance, log2, warn_about_rank, warn_if_close
from exactpinv.runtime.progress import report
from exactpinv.scalars.balls import BallMatrix, precision
from exactpinv.scalars.types import Array

GUARD_BITS = 64


def build(problem: Problem) -> Solver:
    report("factoring", 0, 1)
    field = cast(MultiprecisionField, problem.plan.field)
    return MultiprecisionSolver(problem.A, field, problem.plan.tolerance)


class MultiprecisionSolver(Solver):
    """A solver by deflation. It changes neither A nor any B."""

    field: MultiprecisionField

    def __init__(self, A: Array, field: MultiprecisionField, tolerance: Tolerance) -> None:
        self.field, self.shape = field, A.shape
        self._bits, self._rank = field.bits + GUARD_BITS, 0
        self._columns = self._rows = self._core = None
        self._route = Route.of("deflation", "the matrix is zero")
        if not A.size:
            return
        with precision(self._bits):
            sketch = Sketch.of(self._balls(A))
        balls, largest = sketch.matrix, float(sketch.bits[0])
        if largest == -math.inf:
            return
        relative = log2(tolerance.relative(A.shape, field))
        if tolerance.rtol is None and relative > 1:
            warn_about_rank(0, f"with {field.bits} bits, the default cutoff is above σ₁")
        cutoff = float(np.logaddexp2(log2(tolerance.atol), relative + largest))
        if cutoff > -math.inf:
            found = self._deflate(sketch, cutoff)
        else:
            found = self._deflate_to_exact_rank(A, sketch)
        self._rank = len(found.kept)
        smallest, noise = min(found.kept, default=largest), log2(tolerance.entry_noise(A.shape))
        warn_if_close(self._rank, largest, smallest, found.dropped, cutoff, noise)
        with precision(self._bits):
            found, used_svd = refine_bases(balls, found, field.bits, self._bits)
            self._columns, self._rows, self._core = found.columns, found.rows, found.core
            if found.core is None:
                self._core = self._onto_columns(
                    balls if found.rows is None else product(balls, found.rows)
                )
        guard = f"{self._bits - field.bits} guard bits"
        self._route = Route.of("deflation", f"FLINT's matrix products, with {guard}")
        if used_svd:
            self._route = Route.of("orthogonal", f"no gap at the cutoff, so an SVD with {guard}")

    @property
    def rank(self) -> int:
        return self._rank

    def pinv(self) -> Array:
        m, n = self.shape
        if not self._rank or self._core is None:
            return zeros((n, m), self.field)
        with precision(self._bits):
            right = self._balls(np.eye(n)) if self._rows is None else adjoint(self._rows)
            X = adjoint(approximate_solve(adjoint(self._core), right))  # R·core⁻¹
            X = X if self._columns is None else product(X, adjoint(self._columns))
            return from_midpoints(X, self.field)

    def apply(self, operation: Operation, B: Array) -> Array:
        if operation is not Operation.SOLVE:
            return self._project(self._rows if operation.matched_axis else self._columns, B)
        if not self._rank or self._core is None or not B.size:
            return zeros((self.shape[1], B.shape[1]), self.field)
        with precision(self._bits):
            Y = approximate_solve(self._core, self._onto_columns(self._balls(B)))
            return from_midpoints(Y if self._rows is None else product(self._rows, Y), self.field)

    def null_space(self) -> Array:
        n = self.shape[1]
        if self._rows is None:
            return identity(n, self.field)[:, self._rank :].copy()
        with precision(self._bits):
            N = self._balls(orthogonal_complement(to_scaled_floats(self._rows)[0]))
            N = (N - _projection(self._rows, N)).mid()
            for _ in range(math.ceil(math.log2(self._bits / 20))):  # each step doubles the digits
                N = ((N * 3 - product(N, product(adjoint(N), N).mid())) / 2).mid()
            return from_midpoints(N, self.field)

    def state(self) -> State:
        # FLINT's matrices do not pickle, but their midpoints are exact in the working precision.
        working = MpmathField(self._bits, self.field.is_complex)
        bases = {"columns": self._columns, "rows": self._rows, "core": self._core}
        return {
            name: None if matrix is None else export(from_midpoints(matrix, working), working)
            for name, matrix in bases.items()
        } | {"bits": self._bits, "rank": self._rank, "shape": self.shape, "route": str(self.route)}

    @classmethod
    def restore(cls, state: State, field: MultiprecisionField) -> Self:
        solver = cls(zeros((0, 0), field), field, Tolerance())
        solver.shape, solver._route = state["shape"], Route(state["route"])
        solver._bits, solver._rank = state["bits"], state["rank"]
        with precision(solver._bits):
            solver._columns, solver._rows, solver._core = (
                None if state[name] is None else solver._balls(state[name])
                for name in ("columns", "rows", "core")
            )
        return solver

    def _deflate(self, sketch: Sketch, cutoff: float) -> Deflation:
        # The guard bits must also reach below a cutoff that is smaller than the default.
        self._bits = max(self.field.bits, math.ceil(sketch.bits[0] - cutoff)) + GUARD_BITS
        with precision(self._bits):
            found = deflate(sketch, cutoff)
        # The bases mix the columns, which costs log₂ κ bits even where κ is only a matter of
        # scaling. One layer's worth is within the guard bits.
        spread = math.ceil(found.kept[0] - found.kept[-1]) if found.kept else 0
        needed = self.field.bits + GUARD_BITS + spread
        if needed <= self._bits + LAYER_BITS:
            return found
        self._bits = needed
        with precision(self._bits):
            return deflate(sketch, cutoff)

    def _deflate_to_exact_rank(self, A: Array, sketch: Sketch) -> Deflation:
        """The deflation for no tolerance at all, which drops only exact zeros."""
        exact = exact_field(self.field.is_complex)
        rank, depth = ExactSolver(to_exact(A, exact), exact).rank, self.field.bits
        while len((found := self._deflate(sketch, sketch.bits[0] - depth)).kept) < rank:
            depth *= 2
        return found._replace(dropped=-math.inf)

    def _project(self, basis: BallMatrix | None, B: Array) -> Array:
        if not self._rank or not B.size:
            return zeros(B.shape, self.field)
        if basis is None:
            return B.copy()
        with precision(self._bits):
            return from_midpoints(_projection(basis, self._balls(B)), self.field)

    def _onto_columns(self, X: BallMatrix) -> BallMatrix:
        return (X if self._columns is None else product(adjoint(self._columns), X.mid())).mid()

    def _balls(self, array: Array) -> BallMatrix:
        return to_balls(array, self.field.is_complex)


def _projection(basis: BallMatrix, X: BallMatrix) -> BallMatrix:
    transposed = adjoint(basis)
    return product(
        basis, approximate_solve(product(transposed, basis).mid(), product(transposed, X))
    )
