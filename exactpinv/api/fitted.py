"""A solved least-squares problem, in plain arrays: its residual, and its basic fit."""

from fractions import Fraction
from functools import partial
from typing import cast

import numpy as np

from exactpinv.api.enclosed_residuals import EnclosedResidual
from exactpinv.api.operands import as_columns
from exactpinv.api.prepared import Prepared, prepare_planned
from exactpinv.api.residuals import Residual
from exactpinv.fields.arrays import to_field
from exactpinv.intake.sparse import DenseOrSparse, SparseMatrix, as_sparse, selected
from exactpinv.routes.problem import Plan
from exactpinv.routes.tolerance import Tolerance
from exactpinv.routes.weighted.weighting import Weighting
from exactpinv.runtime.caching import cached_property
from exactpinv.runtime.warning import silenced
from exactpinv.scalars.types import Array


class Fitted:
    """X is what the `prepared` A gave for B. Both may be vectors."""

    def __init__(self, A: DenseOrSparse, B: Array, X: Array, prepared: Prepared) -> None:
        self.A, self.B, self.X, self.prepared = A, B, X, prepared
        self.plan, self.weighting = prepared._plan, prepared._plan.weighting or Weighting()
        if prepared._matrix is None:  # it was overwritten, or left out of a pickle
            prepared._matrix = A

    @cached_property
    def residual(self) -> Residual | EnclosedResidual:
        """That of X, or with `round_to` that of the exact solution."""
        A, B, plan = self.A, as_columns(self.B), self.plan
        if plan.round_to is None:
            return Residual(A, B, as_columns(self.X), plan.field, self.weighting)
        if not isinstance(A, SparseMatrix):
            return _exact_residual(A, B, plan)
        # None of these refers to `self`: in a cycle, the factors would outlive the fit.
        return EnclosedResidual(
            partial(self.prepared._solver.enclose_residuals, plan.convert(B, "B")),
            partial(_is_reproduced, A, B, plan),
            partial(_exact_residual, A, B, plan),
            plan.round_to,
            self.weighting.weights,
        )

    @cached_property
    def degrees_of_freedom(self) -> int:
        kept = self.weighting.kept_rows(self.plan.field)
        return (len(self.B) if kept is None else len(kept)) - self.prepared.rank

    def is_consistent(self) -> bool:
        is_damped = self.weighting.damping is not None
        if isinstance(residual := self.residual, EnclosedResidual):
            if is_damped:  # the undamped fit may be out of reach
                return self._rank_with_right_sides() == self.prepared.rank
            return residual.is_zero_where_weighted
        if not is_damped:
            return residual.is_negligible(self.prepared.solve)
        with silenced():
            plan = self.plan._replace(round_to=None, weighting=self.weighting.undamped())
            return solved(self.A, self.B, plan).is_consistent()

    def basic(self) -> "Fitted":
        """The fit with the independent columns alone."""
        plan, places = self.plan, np.array(self.prepared.independent_columns, int)
        if len(places) == self.A.shape[1]:
            return self
        if (N := self.weighting.norm_weights) is not None:
            N = N[places] if N.ndim == 1 else N[np.ix_(places, places)]
            plan = plan._replace(weighting=self.weighting._replace(norm_weights=N))
        if not plan.field.is_exact:  # alone they may be worse conditioned, but none is to go
            plan = plan._replace(tolerance=Tolerance(Fraction(0)))
        return solved(selected(self.A, places, axis=1), self.B, plan)

    def _rank_with_right_sides(self) -> int:
        """The exact rank of a sparse [A B], without any rows of weight zero."""
        plan, A = self.plan, cast(SparseMatrix, self.A)
        B, (m, n) = as_sparse(plan.convert(as_columns(self.B), "B")), A.shape
        joined = SparseMatrix(
            (m, n + B.shape[1]),
            np.concatenate([A.rows, B.rows]),
            np.concatenate([A.columns, n + B.columns]),
            np.concatenate([A.values, B.values], dtype=object),
        )
        weights = self.weighting.weights
        weighting = None if weights is None else Weighting(weights)
        return prepare_planned(joined, plan._replace(round_to=None, weighting=weighting)).rank


def solved(A: DenseOrSparse, B: Array, plan: Plan) -> Fitted:
    """The fit of an A and a B that nobody will change."""
    prepared = prepare_planned(A, plan)
    return Fitted(A, B, prepared.solve(B), prepared)


def _exact_residual(A: DenseOrSparse, B: Array, plan: Plan) -> Residual:
    return cast(Residual, solved(A, B, plan._replace(round_to=None)).residual)


def _is_reproduced(A: DenseOrSparse, B: Array, plan: Plan) -> bool:
    projected = prepare_planned(A, plan._replace(round_to=None)).project_columns(B)
    return bool((projected == to_field(B, plan.field)).all())
