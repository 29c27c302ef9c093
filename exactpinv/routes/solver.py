"""What every route offers, and how it declines."""

from abc import ABC, abstractmethod
from enum import Enum
from typing import Any, Self, TypeAlias

import numpy as np

from exactpinv.fields.base import Field
from exactpinv.intake.sparse import (
    SparseMatrix,
    as_sparse,
)
from exactpinv.routes.whole_columns import whole_columns
from exactpinv.scalars.types import Array

# Arrays and plain values by name, as docs/formats.md lists them for each route.
State: TypeAlias = dict[str, Any]


class Operation(Enum):
    """A use of A on a right-hand side B. The value is the public function's name."""

    SOLVE = "pinv_solve"
    PROJECT_ROWS = "project_rows"
    PROJECT_COLUMNS = "project_columns"

    @property
    def matched_axis(self) -> int:
        """The axis of A that B has a row for each place of."""
        return int(self is Operation.PROJECT_ROWS)

    def result_rows(self, shape: tuple[int, ...]) -> int:
        return shape[-2] if self is Operation.PROJECT_COLUMNS else shape[-1]


class Route(str):
    """The text ``"name: reason"``: which route ran, and why."""

    __slots__ = ()

    @classmethod
    def of(cls, name: str, reason: str) -> Self:
        return cls(f"{name}: {reason}")

    @property
    def name(self) -> str:
        return self.partition(": ")[0]

    @property
    def reason(self) -> str:
        return self.partition(": ")[2]


class Declined(Exception):
    """A candidate cannot vouch for an answer, or would be slow. The message says why."""


def decline_unless(condition: object, reason: str) -> None:
    if not condition:
        raise Declined(reason)


class Solver(ABC):
    """One matrix, ready for use. Every B is two-dimensional and has been checked.

    Attributes
    ----------
    may_decline
        Whether a use can still raise `Declined`, so that the later candidates must be kept at hand.
    passed_over
        What the earlier candidates said when they declined.
    """

    field: Field
    shape: tuple[int, ...]
    may_decline = False
    passed_over: tuple[str, ...] = ()
    _route: Route

    @property
    def route(self) -> Route:
        return self._route

    @property
    def full_route(self) -> Route:
        """The route, with the reasons of the candidates that were passed over."""
        return Route("; ".join([self.route, *self.passed_over]))

    @property
    @abstractmethod
    def rank(self) -> int: ...

    @abstractmethod
    def pinv(self) -> Array: ...

    @abstractmethod
    def apply(self, operation: Operation, B: Array) -> Array: ...

    @abstractmethod
    def null_space(self) -> Array: ...

    @abstractmethod
    def state(self) -> State:
        """What a pickle holds, from which `restore.restore_solver` makes this again."""

    def sparse_null_space(self) -> SparseMatrix:
        """Some basis of whole numbers, or of Gaussian integers, in an exact field of numbers."""
        return whole_columns(as_sparse(self.null_space()))

    def enclose_residuals(self, B: Array, bits: int) -> Array | None:
        """The lower and the upper ends of B − AXB, by part, row and column, to about so many bits.

        It is ``None`` where the exact solution is within reach, and should be used instead.
        """
        return None

    def is_well_conditioned(self, bits: int) -> bool:
        """Whether the rounding of results has shown A's condition to be below 2**`bits`.

        That is on its rank, and with its columns scaled alike, or its rows if it is not tall.
        """
        return False

    def solve(self, B: Array) -> Array:
        return self.apply(Operation.SOLVE, B)

    def solve_at(self, B: Array, wanted: Array) -> Array:
        """The entries of the solution that the mask names. A rounding route spares the others."""
        return np.asarray(self.solve(B)[wanted])


class ProvedSolver(Solver):
    """A solver in an exact field that can show a largest nonzero minor."""

    @abstractmethod
    def minor(self) -> tuple[Array, Array]:
        """The rows and the columns of that minor."""

    def answer_bits(self, rank: int) -> float:
        """About the length of the integers in A⁺, if that is the rank and the field has any."""
        raise NotImplementedError
