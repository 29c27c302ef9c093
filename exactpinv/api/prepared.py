"""A matrix factored once, for many right-hand sides."""

from collections.abc import Callable
from typing import Any, Unpack

import numpy as np

from exactpinv.api.display import Summarized
from exactpinv.api.operands import load, load_all, plan_for, take_matrix, take_right_side
from exactpinv.api.options import Options, Plan, check_names
from exactpinv.api.routing import make_solver
from exactpinv.errors import ShapeError
from exactpinv.fields.arrays import export, to_field
from exactpinv.fields.base import Array, BuiltinField, Field
from exactpinv.fields.exact import GAUSSIAN
from exactpinv.fields.registry import common_field, infer_field
from exactpinv.routes.solver import Route, Solver
from exactpinv.runtime.progress import ProgressCallback, reporting_to


class Prepared(Summarized):
    """What `prepare` returns. It can be used any number of times, and pickled.

    Each B is converted to `field`. With a real built-in field, a complex B is taken as its two
    parts, and gives a complex result.
    """

    def __init__(self, solver: Solver, plan: Plan, progress: ProgressCallback | None) -> None:
        self._solver, self._plan, self._progress = solver, plan, progress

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
        return self._solver.route

    def pinv(self) -> Array:
        """A⁺."""
        return self._run(self._solver.pinv)

    def null_space(self) -> Array:
        """A basis of the null space, as in `exactpinv.null_space`."""
        return self._run(self._solver.null_space)

    def solve(self, B: Any, *, overwrite_b: bool = False) -> Array:
        """A⁺B."""
        return self._apply("solve", B, overwrite_b)

    def project_rows(self, B: Any, *, overwrite_b: bool = False) -> Array:
        """A⁺AB."""
        return self._apply("project_rows", B, overwrite_b)

    def project_columns(self, B: Any, *, overwrite_b: bool = False) -> Array:
        """AA⁺B."""
        return self._apply("project_columns", B, overwrite_b)

    def _apply(self, operation: str, B: Any, overwrite: bool) -> Array:
        entries = take_right_side(B, self.shape, operation)
        if entries.ndim > 2:
            raise ShapeError(f"B must be a vector or a matrix, but has shape {entries.shape}")
        field = self._plan.field
        if (
            isinstance(field, BuiltinField)
            and not field.is_complex
            and infer_field(entries, "B").is_complex
        ):
            return self._apply_to_parts(operation, entries)
        (loaded,) = load_all(self._plan, (entries, "B", overwrite))
        columns = loaded[:, None] if loaded.ndim == 1 else loaded
        result = self._run(getattr(self._solver, operation), columns)
        if result is columns:
            return loaded
        return result[:, 0] if loaded.ndim == 1 else result

    def _apply_to_parts(self, operation: str, B: Array) -> Array:
        exact = to_field(B, GAUSSIAN, "B")
        real, imag = (
            to_field(self._apply(operation, np.frompyfunc(part, 1, 1)(exact), False), GAUSSIAN)
            for part in (GAUSSIAN.real, GAUSSIAN.imag)
        )
        field = common_field(self.field, GAUSSIAN)
        return export(to_field(real + imag * GAUSSIAN.from_parts(0, 1), field), field)

    def _run(self, operation: Callable[..., Array], *B: Array) -> Array:
        with reporting_to(self._progress):
            return export(operation(*B), self.field)

    def _facts(self) -> dict[str, object]:
        shape = "×".join(map(str, self.shape))
        return {"shape": shape, "rank": self.rank, "field": self.field, "route": self.route}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_progress": None}


def prepare(A: Any, *, overwrite_a: bool = False, **options: Unpack[Options]) -> Prepared:
    """Find the rank of one matrix, and keep what its uses share. Options are as in `pinv`.

    With `overwrite_a`, the result may go on using A's storage.

    Examples
    --------
    >>> p = prepare([[1, 2], [2, 4]])
    >>> p.rank, p.solve([1, 2]).tolist()
    (1, [mpq(1,5), mpq(2,5)])
    """
    check_names(options, "prepare")
    prepared = prepare_unproved(A, overwrite_a, options)
    prepared.rank  # noqa: B018  (an exact rank is proved on first use, which should be now)
    return prepared


def prepare_unproved(A: Any, overwrite_a: bool, options: Options) -> Prepared:
    """Leaves an exact rank's proof to the first use, which can then refuse a huge job before it."""
    entries = take_matrix(A, allow_stack=False)
    plan = plan_for(options, entries)
    if overwrite_a:
        (loaded,) = load_all(plan, (entries, "A", True))
    else:
        loaded = load(entries, plan, "A", keep=True)
    with reporting_to(options.get("progress")):
        return Prepared(make_solver(loaded, plan, single_use=False), plan, options.get("progress"))
