"""What a route is given: a matrix, and the checked options of the call."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

from exactpinv.fields.arrays import to_exact, to_field
from exactpinv.fields.base import AutomaticRoute, Field
from exactpinv.intake.sparse import (
    DenseOrSparse,
    SparseMatrix,
    as_dense,
    as_sparse,
    converted,
)
from exactpinv.routes.solver import Solver
from exactpinv.routes.tolerance import Tolerance, precision_bits
from exactpinv.routes.weighted.weighting import Weighting
from exactpinv.runtime.caching import cached_property
from exactpinv.runtime.memory import require_memory
from exactpinv.scalars.types import Array
from exactpinv.schemes.row_norms import DEFAULT_ROW_NORM
from exactpinv.schemes.zero_tests import ZeroTest

_Work = TypeVar("_Work")

_BYTES_FOR_DENSE_WORK = 16  # for each entry: itself, and the least that any route adds


def has_sparse_route(field: Field) -> bool:
    return field._traits.route in (AutomaticRoute.INTEGERS, AutomaticRoute.LAPACK)


class Plan(NamedTuple):
    """Checked options. There is a `zero_test` exactly when the LU is the paper's."""

    field: Field
    method: str = "auto"
    zero_test: ZeroTest | None = None
    row_norm: float = DEFAULT_ROW_NORM
    tolerance: Tolerance = Tolerance()
    round_to: Field | None = None
    reason: str = "asked for"
    weighting: Weighting | None = None

    @property
    def result_field(self) -> Field:
        return self.round_to or self.field

    @property
    def takes_sparse(self) -> bool:
        return self.method == "auto" and has_sparse_route(self.field)

    def with_tolerance(self, **changes: Any) -> Plan:
        return self._replace(tolerance=self.tolerance._replace(**changes))

    def convert(self, entries: Array, name: str, *, keep: bool = False) -> Array:
        """Checked entries in the form that the routes take, and are free to change.

        The automatic routes change nothing, so they get a copy only if they are to `keep` it.
        """
        if self.method != "auto":
            return to_field(entries, self.field, name)
        if self.field.is_exact:
            return to_exact(entries.copy() if keep else entries, self.field, name)
        return to_field(entries, self.field, name, copy=keep)

    def convert_matrix(self, A: DenseOrSparse) -> DenseOrSparse:
        """`convert` for an A that stays sparse if it is so and the plan `takes_sparse`."""
        return converted(A if self.takes_sparse else as_dense(A), lambda x: self.convert(x, "A"))


class Problem:
    """`given` is the matrix as `Plan.convert` left it. `A` and `sparse` are its two forms.

    For a `single_use`, a solver may destroy its own factors.
    `make_solver` is that of the table, for a route that comes down to a simpler problem.
    """

    def __init__(
        self,
        given: DenseOrSparse,
        plan: Plan,
        single_use: bool,
        make_solver: Callable[[DenseOrSparse, Plan, bool], Solver],
    ) -> None:
        self.given, self.shape = given, given.shape
        self.work: int = math.prod(self.shape) * min(self.shape)  # m·n·min(m, n)
        self.plan, self.single_use, self.make_solver = plan, single_use, make_solver
        self._shared: dict[Callable[[Problem], Any], Any] = {}

    @cached_property
    def A(self) -> Array:
        """The dense form, which is refused if it would not fit in memory."""
        if isinstance(self.given, SparseMatrix):
            job = "the {}×{} matrix is sparse and would be made dense here, which".format(
                *self.shape
            )
            require_memory(_BYTES_FOR_DENSE_WORK * math.prod(self.shape), job)
        return as_dense(self.given)

    @cached_property
    def sparse(self) -> SparseMatrix:
        return as_sparse(self.given)

    @property
    def weighting(self) -> Weighting:
        return self.plan.weighting or Weighting()

    @cached_property
    def target_bits(self) -> int:
        """The precision of an inexact result."""
        return precision_bits(self.plan.result_field)

    @cached_property
    def unrounded(self) -> Solver:
        """The solver of the dense form with no `round_to`."""
        return self.make_solver(self.A, self.plan._replace(round_to=None), self.single_use)

    def shared(self, make: Callable[[Problem], _Work]) -> _Work:
        """What `make` gives for this problem, made once for all the candidates that ask."""
        if make not in self._shared:
            self._shared[make] = make(self)
        return cast(_Work, self._shared[make])
