"""A matrix factored once, for many right-hand sides."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import TypeAlias, Unpack, cast

import numpy as np

from exactpinv.api.display import Summarized
from exactpinv.api.independence import Independence
from exactpinv.api.labels import warn_if_reordered, warn_if_weights_reordered
from exactpinv.api.missing import with_missing, without_missing
from exactpinv.api.operands import (
    as_columns,
    load_all,
    load_alone,
    load_matrix,
    require_no_stack,
    take_right_side,
)
from exactpinv.api.options import Options, WeightedOptions, check_names
from exactpinv.api.pickling import is_unversioned, migrated_prepared, versioned
from exactpinv.api.rank_warnings import reviewed_solver
from exactpinv.errors import OptionError
from exactpinv.fields.arrays import export, has_complex_formula, to_field, to_stored
from exactpinv.fields.base import AutomaticRoute, Field
from exactpinv.fields.environment import with_default_environment
from exactpinv.fields.exact import GAUSSIAN
from exactpinv.fields.registry import complex_field, infer_field, widened_for
from exactpinv.intake.entries import labels_of
from exactpinv.intake.sparse import DenseOrSparse, as_dense
from exactpinv.routes.dispatch import make_solver
from exactpinv.routes.problem import Plan
from exactpinv.routes.restore import restore_solver, stored_matrix
from exactpinv.routes.solver import Operation, Route, Solver, State
from exactpinv.routes.tolerance import Tolerance
from exactpinv.routes.weighted.weighting import Weighting
from exactpinv.runtime.caching import cached_property
from exactpinv.runtime.progress import ProgressCallback, reported_call, reporting_to
from exactpinv.scalars.types import Array, MatrixLike, Scalar

POSITIVE_WEIGHTS = "the weights are positive"

Labels: TypeAlias = tuple[Sequence[Hashable] | None, Sequence[Hashable] | None]


class Prepared(Summarized):
    """What `prepare` returns. It can be used any number of times, and pickled.

    Each B is converted to `field`. With a real built-in field, a complex B is taken as its two
    parts, and gives a complex result. With weights or damping, A⁺ stands for the matrix that
    `exactpinv.pinv` gives with them.
    """

    _incomplete_rows: Array | None = None  # a mask of those of A that had missing values

    def __init__(
        self,
        solver: Solver,
        plan: Plan,
        progress: ProgressCallback | None,
        labels: Labels = (None, None),
        formulas: Array | None = None,
        matrix: DenseOrSparse | None = None,
    ) -> None:
        """`matrix` is A, unless the solver overwrites it. Then `formulas` is, if there are such."""
        self._formulas, self._matrix = formulas, matrix
        self._solver, self._plan, self._progress, self._labels = solver, plan, progress, labels

    @property
    def shape(self) -> tuple[int, ...]:
        return self._solver.shape

    @property
    def rank(self) -> int:
        with reporting_to(self._progress):
            return self._solver.rank

    @property
    def field(self) -> Field:
        """The field of the results."""
        return self._solver.field

    @property
    def route(self) -> Route:
        """The text ``"name: reason"``, with attributes `name` and `reason`."""
        return self._solver.full_route

    @cached_property
    @with_default_environment
    def proviso(self) -> Scalar:
        """A factored expression in A's symbols. Results hold wherever it is not zero.

        It is 1 for a matrix of numbers. In the field "symbolic" it has its `factors` at hand.
        """
        if not self.field._traits.takes_formulas:
            return 1
        from exactpinv.routes.symbolic.solver import SymbolicSolver

        solver = (
            self._solver
            if self._formulas is None
            else SymbolicSolver(to_field(self._formulas, self.field))
        )
        with reporting_to(self._progress):
            return cast(SymbolicSolver, solver).proviso

    @property
    @with_default_environment
    def independent_columns(self) -> list[int]:
        """The positions of the first columns that raise the rank."""
        if self._plan.method == "paper" and _is_in_place(self._plan):
            return list(map(int, self._solver.state()["pivot_columns"]))
        with reporting_to(self._progress):
            return list(map(int, self._independence.columns))

    @property
    @with_default_environment
    def independent_rows(self) -> list[int]:
        """Likewise for the rows. One of weight zero is never among them."""
        with reporting_to(self._progress):
            return list(map(int, self._independence.rows))

    @cached_property
    def _independence(self) -> Independence:
        if self._matrix is not None:
            return Independence(self._matrix, self._plan, self.rank, self._solver)
        if "matrix" in (state := self._solver.state()):
            A = stored_matrix(state, self._plan)
            return Independence(A, self._plan, self.rank, self._solver)
        if _has_rounded_factors(self._plan):
            raise OptionError(
                "only A's rounded factors are left, which cannot tell what raises its rank. "
                "Prepare it again, without overwrite_a"
            )
        # Only factors are left. The transpose of A⁺ has A's dependences, conjugated.
        plan = self._plan._replace(round_to=None)
        inverse = restore_solver(state, plan, self._formulas).pinv()
        if plan.field._traits.route is not AutomaticRoute.PAPER:
            plan = Plan(plan.field)
        return Independence(inverse.T, plan, self.rank, None)

    @with_default_environment
    def pinv(self) -> Array:
        """A⁺."""
        return self._run(self._solver.pinv)

    @with_default_environment
    def null_space(self) -> Array:
        """A basis of the null space, as in `exactpinv.null_space`."""
        return self._run(self._solver.null_space)

    def solve(self, B: MatrixLike, *, overwrite_b: bool = False) -> Array:
        """A⁺B."""
        return self._apply(Operation.SOLVE, B, overwrite_b)

    def project_rows(self, B: MatrixLike, *, overwrite_b: bool = False) -> Array:
        """A⁺AB."""
        return self._apply(Operation.PROJECT_ROWS, B, overwrite_b)

    def project_columns(self, B: MatrixLike, *, overwrite_b: bool = False) -> Array:
        """AA⁺B."""
        projected = self._apply(Operation.PROJECT_COLUMNS, B, overwrite_b)
        return with_missing(projected, self._incomplete_rows)

    @with_default_environment
    def _apply(self, operation: Operation, B: MatrixLike, overwrite: bool) -> Array:
        weights = None if operation.matched_axis else (self._plan.weighting or Weighting()).weights
        complete, _ = without_missing(B, "B", weights, self._plan.field)
        entries = take_right_side(complete, self.shape, operation, self._plan.field)
        require_no_stack(entries)
        warn_if_reordered(self._labels[operation.matched_axis], B, operation)
        field = self._plan.field
        own = infer_field(entries, "B") if field._traits.is_numeric else field
        if own._traits.takes_formulas and field._traits.is_numeric:
            if self.field.is_exact:
                return self._apply_to_formulas(operation, to_field(entries, own, "B"))
            own = widened_for(field, entries, "B")
        if own.is_complex and not field.is_complex:
            return self._apply_to_parts(operation, entries)
        (loaded,) = load_all(self._plan, (entries, "B", overwrite))
        columns = as_columns(loaded)
        result = self._run(partial(self._solver.apply, operation, columns))
        if result is columns:
            return loaded
        return result[:, 0] if loaded.ndim == 1 else result

    def _apply_to_formulas(self, operation: Operation, B: Array) -> Array:
        from exactpinv.routes.symbolic.solver import by_terms

        result = by_terms(lambda P: self._apply(operation, P, False), B.reshape(len(B), -1))
        return result[:, 0] if B.ndim == 1 else result

    def _apply_to_parts(self, operation: Operation, B: Array) -> Array:
        if has_complex_formula(B, "B"):
            B = to_field(B, complex_field(self._plan.field), "B")
        exact = to_field(B, GAUSSIAN, "B")
        real, imag = (
            self._apply(operation, np.frompyfunc(part, 1, 1)(exact), False)
            for part in (GAUSSIAN.real, GAUSSIAN.imag)
        )
        field = complex_field(self.field)
        if real.dtype != object:  # no rational stands between, which would lose the sign of a zero
            result = real.astype(field.dtype)
            result.imag = imag.real
            return result
        joined = to_field(real, GAUSSIAN) + to_field(imag, GAUSSIAN) * GAUSSIAN.from_parts(0, 1)
        return export(to_field(joined, field), field)

    def _run(self, action: Callable[[], Array]) -> Array:
        with reported_call(self._progress):
            return export(action(), self.field)

    def _facts(self) -> dict[str, object]:
        shape = "×".join(map(str, self.shape))
        facts = {"shape": shape, "rank": self.rank, "field": self.field, "route": self.route}
        return facts | (self._proviso_fact() if self.field._traits.takes_formulas else {})

    def _proviso_fact(self) -> dict[str, object]:
        return {
            "proviso": f"{self.proviso} ≠ 0" + f", and {POSITIVE_WEIGHTS}" * self._weighs_by_symbols
        }

    @property
    def _weighs_by_symbols(self) -> bool:
        given = (self._plan.weighting or Weighting())[:2]
        return any(self.field._has_symbols(W, "weights") for W in given if W is not None)

    def __getstate__(self) -> State:
        options = self._plan._asdict()
        tolerance = options.pop("tolerance")
        options |= {"rtol": tolerance.rtol, "atol": tolerance.atol}
        if weighting := options.pop("weighting"):
            options |= weighting._asdict()
        state: State = {"options": options, "labels": self._labels, "kept": self._solver.state()}
        if _has_rounded_factors(self._plan):
            state["matrix"] = self._matrix
        return versioned(state | {"formulas": self._formulas, "incomplete": self._incomplete_rows})

    @with_default_environment
    def __setstate__(self, state: State) -> None:
        if is_unversioned(state):
            state = migrated_prepared(state)
        options = dict(state["options"])
        if "weights" in options:
            options["weighting"] = Weighting(*map(options.pop, Weighting._fields))
        self._plan = Plan(tolerance=Tolerance(options.pop("rtol"), options.pop("atol")), **options)
        self._solver = restore_solver(state["kept"], self._plan, state.get("formulas"))
        self._progress, self._labels, self._formulas = None, state["labels"], state.get("formulas")
        self._incomplete_rows = state.get("incomplete")
        self._matrix = state.get("matrix")


@with_default_environment
def prepare(
    A: MatrixLike, *, overwrite_a: bool = False, **options: Unpack[WeightedOptions]
) -> Prepared:
    """Find the rank of one matrix, and keep what its uses share. Options are as in `pinv`.

    With `overwrite_a`, the result may go on using A's storage.

    Examples
    --------
    >>> p = prepare([[1, 2], [2, 4]])
    >>> p.rank, p.solve([1, 2]).tolist()
    (1, [mpq(1,5), mpq(2,5)])
    """
    check_names(options, "prepare", weighted=True)
    warn_if_weights_reordered(A, options)
    with reported_call(options.get("progress")):
        prepared = prepare_unproved(A, overwrite_a, options | {"progress": None})
        prepared.rank  # noqa: B018  (an exact rank is proved on first use, which should be now)
    prepared._progress = options.get("progress")
    return prepared


def prepare_unproved(A: MatrixLike, overwrite_a: bool, options: Options) -> Prepared:
    """`prepare`, with an exact rank left to the first use, which may refuse a huge job first."""
    weights, labels = (
        cast(WeightedOptions, options).get("weights"),
        (labels_of(A, 0), labels_of(A, 1)),
    )
    A, missing = without_missing(A, "A", weights, options.get("field"))
    loaded, plan = load_alone(A, overwrite_a, options, allow_stack=False, keep=True)
    is_spared = _has_rounded_factors(plan) and not overwrite_a
    spare = to_stored(as_dense(loaded).copy(), plan.field) if is_spared else None
    prepared = _prepared(loaded, plan, options.get("progress"), labels, reviewed_solver)
    if is_spared:
        prepared._matrix = spare
    prepared._incomplete_rows = missing
    return prepared


def prepare_planned(entries: DenseOrSparse, plan: Plan) -> Prepared:
    """`prepare_unproved` for a plan that is made, and entries that nobody will change."""
    return _prepared(load_matrix(entries, plan), plan, None, (None, None), make_solver)


def _prepared(
    loaded: DenseOrSparse,
    plan: Plan,
    progress: ProgressCallback | None,
    labels: Labels,
    solver_of: Callable[[DenseOrSparse, Plan, bool], Solver],
) -> Prepared:
    overwrites = _is_in_place(plan)
    formulas = as_dense(loaded).copy() if overwrites and plan.field._traits.takes_formulas else None
    with reporting_to(progress):
        solver = solver_of(loaded, plan, False)
    return Prepared(solver, plan, progress, labels, formulas, None if overwrites else loaded)


def _is_in_place(plan: Plan) -> bool:
    return plan.method != "auto" and plan.weighting is None


def _has_rounded_factors(plan: Plan) -> bool:
    """Whether they take A's place. Their noise would pass for independent rows and columns."""
    return _is_in_place(plan) and not plan.field.is_exact
