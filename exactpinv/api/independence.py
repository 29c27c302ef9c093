"""The first columns and rows that raise a matrix's rank, and what its fits can estimate."""

import numpy as np

from exactpinv.api.null_vectors import (
    MAX_RELATIONS,
    Dependence,
    ExactNullVectors,
    InexactNullVectors,
    first_independent,
)
from exactpinv.errors import BreakdownError
from exactpinv.fields.arrays import to_field
from exactpinv.fields.exact import exact_field
from exactpinv.fields.registry import infer_field
from exactpinv.intake.numbers import as_fraction, exact_value
from exactpinv.intake.sparse import DenseOrSparse, SparseMatrix, as_dense, selected
from exactpinv.routes.dispatch import make_solver
from exactpinv.routes.problem import Plan
from exactpinv.routes.solver import Solver
from exactpinv.routes.tolerance import Tolerance
from exactpinv.routes.weighted.weighting import Weighting
from exactpinv.runtime.caching import cached_property
from exactpinv.runtime.warning import silenced
from exactpinv.scalars.types import Array

_ROUNDINGS_IN_A_CONTRAST = 8  # floats that are meant to cancel come from a few operations


class Independence:
    """For an A of that `rank` under the `plan`, and its `solver` if there is one.

    Rows of weight zero count as absent.
    """

    def __init__(self, A: DenseOrSparse, plan: Plan, rank: int, solver: Solver | None) -> None:
        self._A, self._rank, weighting = A, rank, plan.weighting or Weighting()
        self._kept = weighting.kept_rows(plan.field)
        self._plain = plan._replace(round_to=None, weighting=None)
        if not plan.field.is_exact and solver and solver.route.name == "sparse":
            self._plain = Plan(exact_field(plan.field.is_complex))  # that route's rank is exact
        # Weights and rounding change no exact dependence, but weights do change a numerical one.
        self._own_plan = self._plain
        if not self._plain.field.is_exact:
            self._own_plan = plan._replace(weighting=weighting.undamped())
        is_same = self._own_plan.weighting is plan.weighting and plan.round_to is None
        self._given = solver if is_same and self._plain.field is plan.field else None

    @cached_property
    def dependence(self) -> Dependence:
        """Of the columns."""
        if self._rank == (n := self._A.shape[1]):
            return Dependence([], {})
        if found := self._if_wide(self._weighted_rows, MAX_RELATIONS):
            return found
        with silenced():
            return self._checked(_dependence(self._own_matrix, self._own_plan, self._solver), n)

    @property
    def columns(self) -> Array:
        return _others(self.dependence.aliased, self._A.shape[1])

    @cached_property
    def rows(self) -> Array:
        places = np.arange(self._A.shape[0]) if self._kept is None else self._kept
        if self._rank == len(places):
            return places
        T = self._weighted_rows.T
        if not (found := self._if_wide(T, 0)):
            with silenced():
                found = self._checked(_dependence(T, self._plain), len(places))
        return np.asarray(places[_others(found.aliased, len(places))])

    def is_estimable(self, C: Array) -> Array:
        """For each row c of C, whether c·x is zero for every null vector x."""
        field = self._plain.field
        scalars = to_field(C, field, "c")
        if self._rank == self._A.shape[1]:
            return np.ones(len(C), bool)
        roundoff = infer_field(C, "c").unit_roundoff if field._traits.is_numeric else 0
        return self._null_vectors.are_annihilated_by(scalars, _ROUNDINGS_IN_A_CONTRAST * roundoff)

    @cached_property
    def _null_vectors(self) -> ExactNullVectors | InexactNullVectors:
        with silenced():
            return _null_vectors(self._own_matrix, self._solver, self._plain.field.is_exact)

    @cached_property
    def _solver(self) -> Solver:
        return self._given or _solver_of(self._own_matrix, self._own_plan)

    @property
    def _own_matrix(self) -> DenseOrSparse:
        return self._weighted_rows if self._plain.field.is_exact else self._A

    @cached_property
    def _weighted_rows(self) -> DenseOrSparse:
        return self._A if self._kept is None else selected(self._A, self._kept, axis=0)

    def _if_wide(self, A: DenseOrSparse, relations_wanted: int) -> Dependence | None:
        """A way round a null space that may be far larger than A, or else ``None``."""
        (m, n), rank, field = A.shape, self._rank, self._plain.field
        if not (isinstance(A, SparseMatrix) and field.is_exact):
            return self._in_steps(A, relations_wanted) if n > m else None
        if 2 * (n - rank) <= rank:
            return None
        aliased = _others(first_independent(A, rank, field), n).tolist()
        head = selected(A, np.arange(max(aliased[:relations_wanted], default=-1) + 1), axis=1)
        return Dependence(aliased, _dependence(head, self._plain).relations)

    def _in_steps(self, A: DenseOrSparse, relations_wanted: int) -> Dependence | None:
        """Each step joins some more columns to those found. ``None`` if they miss the rank.

        Steps lengthen while the rank does not rise, and only the shortest take a null space.
        """
        plan, rank, n = _with_cutoff_of(A, self._plain), self._rank, A.shape[1]
        length = shortest = max(rank + relations_wanted, 1)
        found, start, relations = np.arange(0), 0, None
        while start < n and (len(found) < rank or relations is None):
            places = np.concatenate([found, np.arange(start, min(start + length, n))])
            with silenced():
                solver = _solver_of(part := selected(A, places, axis=1), plan)
                if solver.rank <= len(found) and relations is not None:
                    start, length = start + length, 2 * length
                elif length > shortest:
                    length //= 2
                else:
                    step = _dependence(part, plan, solver)
                    relations = step.relations if relations is None else relations
                    found, start = places[_others(step.aliased, len(places))], start + length
        if len(found) != rank or relations is None:
            return None
        return Dependence(_others(found, n).tolist(), relations)

    def _checked(self, found: Dependence, count: int) -> Dependence:
        if count - len(found.aliased) != self._rank:
            raise BreakdownError(
                f"the numerical rank {self._rank} is too close a decision to tell which rows or "
                "columns raise it. Give the entries exactly, or set rtol"
            )
        return found


def _others(places: Array | list[int], count: int) -> Array:
    return np.delete(np.arange(count), places)


def _solver_of(A: DenseOrSparse, plan: Plan) -> Solver:
    return make_solver(plan.convert_matrix(A), plan, False)


def _dependence(A: DenseOrSparse, plan: Plan, solver: Solver | None = None) -> Dependence:
    """The paper's null vectors end where its zero test found no pivot, so they have no noise."""
    solver = solver or _solver_of(A, plan)
    if solver.rank == A.shape[1]:
        return Dependence([], {})
    is_exact = plan.field.is_exact or plan.zero_test is not None
    return _null_vectors(A, solver, is_exact).dependence()


def _null_vectors(
    A: DenseOrSparse, solver: Solver, is_exact: bool
) -> ExactNullVectors | InexactNullVectors:
    if not is_exact:
        return InexactNullVectors(to_field(as_dense(A), solver.field, copy=False), solver)
    is_sparse = isinstance(A, SparseMatrix) and solver.route.name == "sparse"
    basis = solver.sparse_null_space() if is_sparse else solver.null_space()
    return ExactNullVectors(basis, solver.field)


def _with_cutoff_of(A: DenseOrSparse, plan: Plan) -> Plan:
    """A plan for parts of A that drops what is negligible beside the whole."""
    field = plan.field
    if field.is_exact or plan.zero_test is not None or not field._traits.is_builtin:
        return plan
    with field.scope():
        largest = np.abs(to_field(as_dense(A), field, copy=False)).max(initial=field.real_zero)
    rtol = plan.tolerance.relative(A.shape, field)
    atol = plan.tolerance.atol + rtol * as_fraction(exact_value(largest))
    return plan._replace(tolerance=Tolerance(rtol, atol))
