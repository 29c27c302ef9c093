"""The paper's A⁺B on the real engine, with a copy of the storage taken after every step."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, cast

from exactpinv.api.factorization import LU
from exactpinv.errors import BreakdownError
from exactpinv.fields.arrays import export
from exactpinv.fields.base import BoundKernel, Kernel
from exactpinv.routes.problem import Plan
from exactpinv.scalars.types import Array
from exactpinv.schemes.breakdown import require_finite_result
from exactpinv.schemes.engine import Engine
from exactpinv.schemes.lu import Trace, factor_columns, factor_in_place
from exactpinv.schemes.row_norms import RowNorms
from exactpinv.schemes.solve import solve_in_place


class Snapshot(NamedTuple):
    """Copies of the storage, just after a kernel has run."""

    A: Array
    B: Array
    row_order: list[int]


class Recording(NamedTuple):
    """One run of the scheme, with a snapshot for each column of the LU and each later step.

    After a `failure` there is no `result`.
    """

    lu: LU
    norms: RowNorms
    columns: list[Snapshot]
    steps: list[Snapshot]
    result: Array | None
    failure: str = ""


@dataclass(frozen=True, kw_only=True)
class _RecordingEngine(Engine):
    A: Array
    B: Array
    columns: list[Snapshot] = field(default_factory=list)
    steps: list[Snapshot] = field(default_factory=list)
    norms: list[RowNorms] = field(default_factory=list)

    def run(self, kernel: Kernel, *arguments: object, steps: int, cost: int) -> None:
        super().run(kernel, *arguments, steps=steps, cost=cost)
        if kernel is not factor_columns:
            self.steps.append(self._snapshot([]))

    @contextmanager
    def _running(
        self, kernel: Kernel, arguments: tuple[object, ...], is_compiled: bool
    ) -> Iterator[BoundKernel]:
        with super()._running(kernel, arguments, is_compiled) as run:
            if kernel is not factor_columns:
                yield run
                return
            row_order = cast(Array, arguments[1])
            self.norms.append(cast(RowNorms, arguments[4]))

            def by_columns(start: int, stop: int) -> None:
                for column in range(start, stop):
                    run(column, column + 1)
                    self.columns.append(self._snapshot(row_order.tolist()))

            yield by_columns

    def _snapshot(self, row_order: list[int]) -> Snapshot:
        A, B = (export(X.copy(), self.field) for X in (self.A, self.B))
        return Snapshot(A, B, row_order)


def record(A: Array, B: Array, plan: Plan) -> Recording:
    """Run the paper's A⁺B, and record it. A and B hold the field's scalars, and are overwritten."""
    assert plan.zero_test is not None
    engine = _RecordingEngine(plan.field, interpret=True, A=A, B=B)
    trace = Trace.blank(engine, A.shape)
    compact = factor_in_place(engine, A, plan.zero_test, plan.row_norm, trace)
    lu = LU(compact.copy(), plan.field, plan.zero_test, trace)
    engine.steps.clear()  # of the kernels that came before the LU's columns
    found = partial(Recording, lu, engine.norms[0], engine.columns, engine.steps)
    try:
        result = require_finite_result(solve_in_place(engine, compact, B), plan.field)
    except BreakdownError as error:
        return found(None, str(error))
    return found(export(result, plan.field))
