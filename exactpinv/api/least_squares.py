"""A least-squares solution, with what one wants to know about it."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Unpack, cast

import numpy as np

from exactpinv.api.aliases import Aliases
from exactpinv.api.covariance import Covariance
from exactpinv.api.display import Summarized
from exactpinv.api.fitted import Fitted, solved
from exactpinv.api.labels import FrameLabels, by_columns, frame_labels, in_order_of, is_frame
from exactpinv.api.missing import with_missing, without_missing
from exactpinv.api.null_vectors import Dependence
from exactpinv.api.operands import (
    as_columns,
    plan_for,
    require_no_stack,
    take_dense_or_sparse,
    take_right_side,
)
from exactpinv.api.options import WeightedOptions, check_names
from exactpinv.api.pickling import is_unversioned, versioned
from exactpinv.api.prepared import Prepared
from exactpinv.api.rank_warnings import review_rank
from exactpinv.display.columns import aligned, corners, preview
from exactpinv.display.number_text import short_text
from exactpinv.errors import BreakdownError, MemoryLimitError, ShapeError
from exactpinv.fields.arrays import export, result_in_field, zeros
from exactpinv.fields.environment import with_default_environment
from exactpinv.fields.registry import entries_for
from exactpinv.intake.sparse import DenseOrSparse, SparseMatrix, as_dense
from exactpinv.routes.problem import Plan
from exactpinv.routes.solver import Operation, State
from exactpinv.runtime.caching import cached_property
from exactpinv.runtime.progress import reported_call
from exactpinv.scalars.types import Array, Foreign, MatrixLike, Scalar

_SUMMARY_LINES = 20
# In a larger wide matrix they say little, and can take far longer than the solution.
_MAX_WIDE_RANK_FOR_ALIASES = 256


class Fit(Summarized):
    """What `lstsq` returns. All but the solution and the rank are worked out when first asked for.

    Arrays are pandas objects if A or B was one.

    Attributes
    ----------
    solution : (n,) or (n, p) ndarray
    rank : int
        Of A, without any rows of weight zero.
    field : Field
    """

    _missing: tuple[Array | None, ...] = ()  # masks of A's incomplete rows, and of B's gaps

    def __init__(
        self, A: DenseOrSparse, B: Array, X: Array, prepared: Prepared, labels: FrameLabels | None
    ) -> None:
        self._hold(Fitted(A, B, X, prepared), labels)

    def _hold(self, fitted: Fitted, labels: FrameLabels | None) -> None:
        self._fitted, self._prepared, self._labels = fitted, fitted.prepared, labels
        self.rank, self.field = fitted.prepared.rank, fitted.prepared.field
        self.solution: Foreign = self._like_solution(fitted.X.copy())

    @cached_property
    @with_default_environment
    def residuals(self) -> Foreign:
        """B − AX, unweighted and for every row. With `round_to`, the exact ones, rounded."""
        values = self._in_field(self._fitted.residual.entries(), "residuals")
        values = with_missing(values.reshape(self._fitted.B.shape), *self._missing)
        return self._labels.on(values, self._labels.rows) if self._labels else values

    @cached_property
    @with_default_environment
    def residual_sum_of_squares(self) -> Foreign:
        """r*Mr for the residual r: a number for a vector B, and else one for each column."""
        sums = self._real(self._in_field(self._fitted.residual.squares, "residual_sum_of_squares"))
        if self._fitted.B.ndim == 1:
            return sums[0]
        return self._labels.on(sums, self._labels.right_sides) if self._labels else sums

    @cached_property
    @with_default_environment
    def consistent(self) -> bool:
        """Whether some X meets every row that has weight; in an inexact field, to rounding."""
        return self._fitted.is_consistent()

    @property
    def unique(self) -> bool:
        """Whether no other X fits as well. With damping that is always so."""
        return self.rank == self._prepared.shape[1] or self._fitted.weighting.damping is not None

    @cached_property
    def null_space(self) -> Foreign:
        """A basis of what can be added to the solution without changing a weighted row's fit."""
        basis, labels = self._prepared.null_space(), self._labels
        return labels.on(basis, labels.columns, per_side=False) if labels else basis

    @property
    @with_default_environment
    def independent_columns(self) -> list[Hashable]:
        """The first columns that raise the rank: their labels in a frame, and else positions."""
        places, labels = self._prepared.independent_columns, self._column_labels
        return list(places) if labels is None else [labels[j] for j in places]

    @property
    def aliased(self) -> list[Hashable]:
        """The other columns. Each is a combination of those before it."""
        return list(Aliases(self._dependence, self._column_labels))

    @cached_property
    @with_default_environment
    def basic_solution(self) -> Foreign:
        """The fit with the independent columns alone, and with zero in the aliased ones."""
        return self._like_solution(self._on_all_columns(self._fitted.basic().X))

    @with_default_environment
    def is_estimable(self, c: MatrixLike) -> Foreign:
        """Whether c·x is the same for all x that fit best, as a contrast of two groups is.

        `c` has an entry for each column of A. It may also be a dict from some of their labels to
        numbers. A matrix gives an answer for each of its rows.
        """
        n, field = self._prepared.shape[1], self._fitted.plan.field
        index = self._labels.columns if self._labels else None
        C = entries_for(field, by_columns(c, index, n), "c")
        if C.ndim not in (1, 2) or C.shape[-1] != n:
            raise ShapeError(f"c has shape {C.shape}, but needs an entry for each of {n} columns")
        answers = self._prepared._independence.is_estimable(np.atleast_2d(C))
        return bool(answers[0]) if C.ndim == 1 else answers

    @property
    @with_default_environment
    def degrees_of_freedom(self) -> int:
        """Those of the residual: the rows whose weight is not zero, less the rank."""
        return self._fitted.degrees_of_freedom

    @cached_property
    @with_default_environment
    def covariance(self) -> Foreign:
        """That of the solution, s²·(A*MA)⁺. For a matrix B, a stack with one for each column."""
        matrices = self._covariance.matrices()
        return self._labels.on_covariance(matrices) if self._labels else matrices

    @cached_property
    @with_default_environment
    def standard_errors(self) -> Foreign:
        """The roots of that diagonal, shaped as the solution. An exact fit gives float64."""
        return self._like_solution(self._real(self._covariance.standard_errors()))

    @property
    def proviso(self) -> Scalar:
        """As for `Prepared`."""
        return self._prepared.proviso

    @property
    def _weighs_by_symbols(self) -> bool:
        return self._prepared._weighs_by_symbols

    @property
    def _column_labels(self) -> list[Hashable] | None:
        index = self._labels.columns if self._labels else None
        return None if index is None else list(index.tolist())

    def _like_solution(self, X: Array) -> Foreign:
        return self._labels.on(X, self._labels.columns) if self._labels else X

    def _real(self, values: Array) -> Array:
        if not (self.field.is_complex and self.field._traits.is_numeric):
            return values
        real = np.frompyfunc(lambda x: x.real, 1, 1) if values.dtype == object else np.real
        return np.asarray(real(values))

    @cached_property
    def _covariance(self) -> Covariance:
        return Covariance(self._fitted)

    @property
    @with_default_environment
    def _dependence(self) -> Dependence:
        return self._prepared._independence.dependence

    def _aliases_to_show(self, labels: Sequence[Hashable] | None) -> Aliases | None:
        """``None`` if they are out of reach, which is no reason to withhold the solution."""
        m, n = self._prepared.shape
        if n <= m or self.rank <= _MAX_WIDE_RANK_FOR_ALIASES:
            with suppress(MemoryLimitError, BreakdownError):
                return Aliases(self._dependence, labels)
        return None

    def _on_all_columns(self, X: Array) -> Array:
        """A result for the independent columns, with zeros for the aliased ones."""
        whole = export(zeros((self._prepared.shape[1], *X.shape[1:]), self.field), self.field)
        whole[self._prepared.independent_columns] = X
        return whole

    def _in_field(self, values: Array, name: str) -> Array:
        if not self.field._traits.is_builtin and self._fitted.residual.field is self.field:
            return export(values.copy(), self.field)
        return export(result_in_field(values, self.field, name), self.field)

    @with_default_environment
    def _facts(self) -> dict[str, object]:
        facts: dict[str, object] = {
            "solution": self._solution_text(),
            "rank": f"{self.rank} of {self._prepared.shape[1]} columns",
            "residual sum of squares": preview(self._residual_sums()[None]),
            "consistent": "yes" if self.consistent else "no",
            "unique": "yes" if self.unique else "no",
        }
        if aliases := self._aliases_to_show(self._column_labels):
            facts["aliased"] = "\n".join(aliases.lines())
        facts["field"] = self.field
        is_conditional = self.proviso != 1 or self._weighs_by_symbols
        return facts | (self._prepared._proviso_fact() if is_conditional else {})

    def _residual_sums(self) -> Array:
        """The sums of squares for the summary, exact where the field cannot hold them."""
        try:
            return np.array(self.residual_sum_of_squares, object, ndmin=1)
        except BreakdownError:
            return self._fitted.residual.squares

    def _solution_text(self) -> str:
        X = as_columns(self._fitted.X)
        if self._labels is None or self._labels.columns is None or not X.size:
            return preview(X)
        names = self._labels.columns.tolist()
        columns = corners(X.shape[1], 4)
        rows = [
            ["..." if i is None else str(names[i])]
            + ["..." if i is None or j is None else short_text(X[i, j]) for j in columns]
            for i in corners(len(X), _SUMMARY_LINES)
        ]
        return aligned(rows, left=[0])

    def __getstate__(self) -> State:
        fitted = self._fitted
        state = {"A": fitted.A, "B": fitted.B, "X": fitted.X, "prepared": fitted.prepared}
        return versioned(
            state | {"labels": self._labels and tuple(self._labels), "missing": self._missing}
        )

    def __setstate__(self, state: State) -> None:
        is_unversioned(state)  # refuses a version from the future
        labels = state["labels"] and FrameLabels(*state["labels"])
        self._hold(Fitted(state["A"], state["B"], state["X"], state["prepared"]), labels)
        self._missing = state.get("missing", ())


@with_default_environment
def lstsq(A: MatrixLike, B: MatrixLike, **options: Unpack[WeightedOptions]) -> Fit:
    """The minimum-norm least-squares solution of AX = B, with its residuals and rank.

    Parameters
    ----------
    A : (m, n) array_like
    B : (m,) or (m, p) array_like
    **options
        As in `pinv`. Where A is a pandas frame, a B or weights from pandas are matched to it by
        their labels.

    Returns
    -------
    Fit
        With `solution`, `residuals`, `residual_sum_of_squares`, `rank`, `consistent`, `unique`,
        `null_space`, `aliased`, `standard_errors` and more.

    Warns
    -----
    RankWarning
        As in `pinv`.

    Examples
    --------
    >>> fit = lstsq([[1, 0], [1, 1], [1, 2]], [1, 2, 4])
    >>> fit.solution.tolist(), fit.residual_sum_of_squares
    ([mpq(5,6), mpq(3,2)], mpq(1,6))
    """
    check_names(options, "lstsq", weighted=True)
    if is_frame(A) and cast(Foreign, A).ndim == 1:
        A = cast(Foreign, A).to_frame()
    if (labels := frame_labels(A, B)) is None:
        return _fit(A, B, options, None)
    B = in_order_of(labels.rows, B, "B", "row")
    options["weights"] = in_order_of(labels.rows, options.get("weights"), "weights", "row")
    options["norm_weights"] = in_order_of(
        labels.columns, options.get("norm_weights"), "norm_weights", "column"
    )
    with labels.naming_places():
        return _fit(A, B, options, labels)


def _fit(A: MatrixLike, B: MatrixLike, options: WeightedOptions, labels: FrameLabels | None) -> Fit:
    A, missing_in_a = without_missing(A, "A", options.get("weights"), options.get("field"))
    B, missing_in_b = without_missing(B, "B", options.get("weights"), options.get("field"))
    left = take_dense_or_sparse(A, False, options)
    right = take_right_side(B, left.shape, Operation.SOLVE, options.get("field"))
    require_no_stack(right)
    plan = plan_for(options, left, right)
    with reported_call(options.get("progress")):
        fitted = solved(*_own_copies(left, right, plan), plan)
        review_rank(fitted.A, plan, fitted.prepared._solver)
    fit = Fit(fitted.A, fitted.B, fitted.X, fitted.prepared, labels)
    fit._missing = missing_in_a, missing_in_b
    return fit


def _own_copies(A: DenseOrSparse, B: Array, plan: Plan) -> tuple[DenseOrSparse, Array]:
    """Copies for the residuals, which come later, when the caller may have changed A and B."""
    if not (isinstance(A, SparseMatrix) and plan.takes_sparse):
        A = plan.field._copy_entries(as_dense(A), "A")
    return A, plan.field._copy_entries(B, "B")
