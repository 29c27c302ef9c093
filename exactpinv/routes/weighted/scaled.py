"""Weighted problems in inexact fields, by scaling.

With M = S*S and N = T*T, X = T⁻¹·(SAT⁻¹)⁺·S, and no condition is squared.
"""

from contextlib import nullcontext
from fractions import Fraction
from functools import partial

import numpy as np

from exactpinv.errors import BreakdownError, EntryError, Message, RankWarning
from exactpinv.fields.arrays import to_field, to_stored, zeros
from exactpinv.fields.base import Field
from exactpinv.intake.numbers import as_fraction, exact_value
from exactpinv.intake.sparse import DenseOrSparse, as_dense
from exactpinv.routes.equilibration import COLUMNS, Lines, exact_remedy, warn_if_scales_hide_rank
from exactpinv.routes.problem import Problem
from exactpinv.routes.solver import Operation, Route, Solver, State
from exactpinv.routes.tolerance import CLEAR_MARGIN
from exactpinv.routes.weighted.damped import Damped
from exactpinv.routes.weighted.factors import Factor, cholesky_factor, wide_field
from exactpinv.runtime.caching import cached_property
from exactpinv.runtime.warning import silenced, warn_caller
from exactpinv.scalars.types import Array

_OUT_OF_RANGE = (
    "scaled by the weights, the numbers leave the range of {}. Multiply the weights by a common "
    "factor, or use round_to or a field with a wider range, such as 'mp:53'"
)


class ScaledWeighted(Solver):
    def __init__(self, problem: Problem) -> None:
        A, field, weighting = problem.A, problem.plan.field, problem.weighting
        self.field, self.shape, self._A = field, A.shape, A
        self._plan, self._make_solver = problem.plan._replace(weighting=None), problem.make_solver
        is_automatic = problem.plan.method == "auto"
        # A user's scalars cannot be taken into another field.
        self._work = wide_field(field) if field._traits.is_builtin else field
        M, N, damping = weighting
        kept = weighting.kept_rows(field)
        self._rows: slice | Array = slice(None) if kept is None else kept
        S = None if M is None else cholesky_factor(M[self._rows], field, "weights")
        T_inverse = None if N is None else cholesky_factor(N, field, "norm_weights", inverted=True)
        self._is_graded = any(x is not None and x.spread > CLEAR_MARGIN for x in (S, T_inverse))
        self._columns: slice | Array = slice(None)
        # Orthogonal transformations keep the digits of light lines only if heavy ones are first.
        if is_automatic and S is not None and S.is_graded:
            order, S = S.heaviest_first()
            self._rows = np.arange(len(A))[self._rows][order]
        if is_automatic and T_inverse is not None and T_inverse.is_graded:
            self._columns, T_inverse = T_inverse.heaviest_first()
        self._S, self._T_inverse = map(self._working, (S, T_inverse))
        scaled = self._product(self._S, self._widened(self._arranged), self._T_inverse)
        self._scaled = self._rounded(scaled)
        self._require_no_underflow()
        self._error_growth = self._growth_of_errors(scaled)
        self._solver = self._undamped if damping is None else self._damped(damping, is_automatic)
        if self._is_graded:
            self._warn_if_weights_hide_rank()

    @property
    def route(self) -> Route:
        return Route.of(
            "weighted", f"scaled by square roots, then the {self._solver.route.name} route"
        )

    @property
    def rank(self) -> int:
        return self._undamped.rank

    def pinv(self) -> Array:
        X = self._unscaled(self._solver.pinv(), self._S)
        if isinstance(self._rows, slice):
            return X
        result = zeros(self.shape[::-1], self.field)
        result[:, self._rows] = X
        return result

    def apply(self, operation: Operation, B: Array) -> Array:
        if operation is Operation.PROJECT_ROWS:
            B = self._times_a(B)
        right = self._rounded(self._product(self._S, self._widened(B[self._rows]), None))
        self._require_no_lost_side(B[self._rows], right)
        X = self._unscaled(self._solver.solve(right.copy()))  # the paper's schemes work in it
        return self._times_a(X) if operation is Operation.PROJECT_COLUMNS else X

    def null_space(self) -> Array:
        return self._unscaled(self._undamped.null_space())

    def state(self) -> State:
        return {"matrix": to_stored(self._A, self.field)}

    @cached_property
    def _undamped(self) -> Solver:
        return self._solver_of(self._error_growth, self._scaled, self._is_graded)

    def _solver_of(self, noise: Fraction, matrix: Array, is_graded: bool = False) -> Solver:
        """The unweighted solver of a matrix whose rounding errors are `noise` times an input's."""
        plan = self._plan.with_tolerance(is_graded=is_graded)
        if noise > 1 and plan.tolerance.rtol is None:
            default = plan.tolerance.relative(matrix.shape, self.field)
            plan = plan.with_tolerance(rtol=noise * default)
        return self._make_solver(matrix if plan.method == "auto" else matrix.copy(), plan, False)

    @property
    def _arranged(self) -> Array:
        return self._A[self._rows][:, self._columns]

    def _unscaled(self, Y: Array, right: Array | None = None) -> Array:
        """T⁻¹·Y·right, with its rows in the order of A's columns."""
        X = self._rounded(self._product(self._T_inverse, self._widened(Y), right))
        return X if isinstance(self._columns, slice) else X[np.argsort(self._columns)]

    def _damped(self, damping: Array, is_automatic: bool) -> Damped:
        """The solver of the scaled matrix with damping.

        A close rank matters only if it is close both with the damping and without.
        """
        order = min(self._scaled.shape)
        solver_of = partial(self._solver_of, Fraction(1), is_graded=self._is_graded)
        if not is_automatic:
            return Damped(self._scaled, damping, self.field, solver_of)
        with silenced() as doubts:
            rank = self._undamped.rank
        with nullcontext() if doubts else silenced():
            damped = Damped(self._scaled, damping, self.field, solver_of)
        if damped.rank < rank:  # more rows raise the default cutoff, past a value that was close
            for doubt in doubts:
                warn_caller(doubt, RankWarning)
        if rank == order:
            return damped
        if not self._plan.tolerance.atol:  # which would say that the units matter
            lines = Lines.of(self._scaled, self.field)
            # Only independent columns show that no singular value is just rounding.
            may_keep_all = damped.rank == self.shape[1] and lines.are_unlike(COLUMNS)
            if may_keep_all and lines.scaled(COLUMNS).rank_by(self._noisy_solver) == damped.rank:
                return damped
            if self._plan.tolerance.rtol is None:
                warn_if_scales_hide_rank(lines, rank, order, self._noisy_solver)
        damped.project_by(self._undamped)
        return damped

    def _noisy_solver(self, matrix: DenseOrSparse) -> Solver:
        return self._solver_of(self._error_growth, as_dense(matrix))

    def _growth_of_errors(self, scaled: Array) -> Fraction:
        """How many times an input's rounding errors those of the scaled matrix may be.

        A product with a full factor can cancel, which leaves its rounding errors larger.
        """
        factors = self._S, self._T_inverse
        has_matrix = any(x is not None and x.ndim == 2 for x in factors)
        if not (has_matrix and self.field._traits.is_builtin and (scaled != 0).any()):
            return Fraction(1)
        left, right = (None if x is None else abs(x) for x in factors)
        bound = self._product(left, abs(self._widened(self._arranged)), right).max()
        if not self._work.is_finite(bound):
            raise BreakdownError(_OUT_OF_RANGE.format(self.field))
        return max(Fraction(1), as_fraction(exact_value(bound / abs(scaled).max())))

    def _warn_if_weights_hide_rank(self) -> None:
        if self.rank == min(self._scaled.shape):
            return
        with silenced():
            own = self._solver_of(Fraction(1), self._A[self._rows]).rank
        if own > self.rank:
            advice: str = "Bring the weights nearer in size"
            if own == min(self._scaled.shape):  # or else the exact rank may count mere rounding
                advice = Message("For the true answer, use ", exact_remedy(self.field))
            warn_caller(
                Message(
                    f"A has the numerical rank {own}, but the weights differ so much in size that "
                    f"the weighted matrix has the rank {self.rank}. ",
                    advice,
                ),
                RankWarning,
            )

    def _require_no_underflow(self) -> None:
        scaled = self._scaled
        if scaled.dtype == object or (self._S is None and self._T_inverse is None):
            return
        with np.errstate(all="ignore"):
            if abs(np.vdot(scaled, scaled)) > 0 or not self._A[self._rows].any():
                return
        if abs(scaled).max() < np.finfo(scaled.dtype).tiny / np.finfo(scaled.dtype).eps:
            raise BreakdownError(_OUT_OF_RANGE.format(self.field))

    def _require_no_lost_side(self, B: Array, right: Array) -> None:
        """Raise if S·B, or the solution before T⁻¹, underflows where the answer need not."""
        if right.dtype == object or not right.size:
            return
        sizes, least = abs(right).max(axis=0), float(np.finfo(right.dtype).tiny)
        if self._T_inverse is not None and abs(self._T_inverse).max(initial=0) > 1:
            least *= max(1.0, float(abs(self._scaled).max(initial=0)))
        elif self._S is None:
            return
        if (is_small := sizes < least).any() and B[:, is_small].any():
            raise BreakdownError(_OUT_OF_RANGE.format(self.field))

    def _times_a(self, X: Array) -> Array:
        if not len(X):
            return zeros((self.shape[0], X.shape[1]), self.field)
        return self._rounded(self._product(self._widened(self._A), self._widened(X), None))

    def _product(self, left: Array | None, X: Array, right: Array | None) -> Array:
        with self._work.scope(), np.errstate(all="ignore"):
            if left is not None:
                X = left @ X if left.ndim == 2 else left[:, None] * X
            if right is not None:
                X = X @ right if right.ndim == 2 else X * right
        return X

    def _working(self, found: Factor | None) -> Array | None:
        return None if found is None else self._converted(found.values, self._work)

    def _widened(self, X: Array) -> Array:
        if self._work.dtype != object or self._work is self.field:
            return X.astype(self._work.dtype, copy=False)
        return to_field(to_stored(X, self.field), self._work)

    def _rounded(self, X: Array) -> Array:
        if self._work is self.field and X.dtype == object:
            if not all(map(self.field.is_finite, X.flat)):
                raise BreakdownError(_OUT_OF_RANGE.format(self.field))
            return X
        return self._converted(X, self.field)

    def _converted(self, X: Array, field: Field) -> Array:
        try:
            return to_field(X, field, copy=False)
        except EntryError:
            raise BreakdownError(_OUT_OF_RANGE.format(self.field)) from None
