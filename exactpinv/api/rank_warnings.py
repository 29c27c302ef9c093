"""Warnings for a rank that is not what the user would take it for.

A numerical rank can be too low, through the units of the rows or columns. The exact rank that
`round_to` uses can be too high, through the rounding that floats came with.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import TypeVar

import numpy as np

from exactpinv.errors import EntryError, MemoryLimitError, Message, RankWarning, Setting
from exactpinv.fields.arrays import to_field
from exactpinv.fields.base import Field
from exactpinv.fields.hardware import COMPLEX128, FLOAT64, HardwareField
from exactpinv.fields.multiprecision import MultiprecisionField
from exactpinv.fields.registry import get_field
from exactpinv.intake.adapters.base import binary_field_name
from exactpinv.intake.precision import rounded_bits
from exactpinv.intake.sparse import DenseOrSparse, SparseMatrix, as_dense, converted, stored_values
from exactpinv.routes.dispatch import make_solver
from exactpinv.routes.equilibration import (
    COLUMNS,
    ROWS,
    Lines,
    are_plainly_alike,
    warn_if_scales_hide_rank,
)
from exactpinv.routes.problem import Plan
from exactpinv.routes.solver import Solver
from exactpinv.routes.table import kind_of
from exactpinv.routes.tolerance import Tolerance
from exactpinv.routes.weighted.weighting import Weighting
from exactpinv.runtime.warning import warn_caller
from exactpinv.scalars.types import Array

_Result = TypeVar("_Result")

_MAX_PLACES_MADE_DENSE = 2**24  # the SVD of a larger matrix would take minutes
_TYPED_DIGITS = 12  # a computed double is hardly ever the nearest to so short a decimal


def reviewed(
    A: DenseOrSparse,
    plan: Plan,
    use: Callable[[Solver], _Result],
    single_use: bool = True,
    wants_rank_only: bool = False,
) -> _Result:
    """What `use` makes of A's solver. The rank is reviewed afterwards, when it costs no more."""
    is_rounded = plan.round_to is not None and plan.tolerance.entry_bits is not None
    # The other methods work in A itself, and get no hidden copy unless they are exact.
    intact = A if plan.method == "auto" else as_dense(A).copy() if is_rounded else None
    solver = make_solver(A, plan, single_use)
    result = use(solver)
    if intact is not None:
        review_rank(intact, plan, solver, wants_rank_only)
    return result


def reviewed_solver(
    A: DenseOrSparse, plan: Plan, single_use: bool, wants_rank_only: bool = False
) -> Solver:
    """`make_solver`, with the rank reviewed at once."""
    return reviewed(A, plan, lambda solver: solver, single_use, wants_rank_only)


def review_rank(
    A: DenseOrSparse, plan: Plan, solver: Solver, wants_rank_only: bool = False
) -> None:
    """Warn if the rank is due to scale or to rounding. A tolerance says what is noise instead."""
    rtol, atol, entry_bits, *_ = plan.tolerance
    if rtol is not None or atol:
        return
    if not plan.field.is_exact:
        if solver.rank < min(A.shape):
            _review_numerical_rank(A, plan, solver, wants_rank_only)
    elif entry_bits and (plan.weighting is None or plan.weighting.damping is None):
        with suppress(MemoryLimitError):  # a job that needs so much is refused by itself
            _review_exact_rank(A, plan, solver, entry_bits)


def _review_numerical_rank(
    A: DenseOrSparse, plan: Plan, solver: Solver, wants_rank_only: bool
) -> None:
    field, weighting = plan.field, plan.weighting
    if not isinstance(A, SparseMatrix) and _look_alike(A, field):
        return
    if stored_values(A).dtype != field.dtype or not isinstance(field, HardwareField):
        A = converted(A, lambda x: to_field(x, field))
    if isinstance(A, SparseMatrix) and solver.route.name == "sparse":
        return  # that route's rank is the exact one, which no scale can raise
    if weighting is not None:
        if weighting.damping is not None and plan.method == "auto":
            return  # that route has looked for itself
        plan = plan._replace(weighting=weighting._replace(norm_weights=None, damping=None))
    is_left_out = _left_out(plan, A.shape[0])
    warn_if_scales_hide_rank(
        Lines.of(A, field, plan.tolerance.entry_bits).without(is_left_out, ROWS),
        solver.rank,
        min(int(np.count_nonzero(~is_left_out)), A.shape[1]),
        partial(make_solver, plan=plan, single_use=True),
        wants_rank_only,
        solver if kind_of(plan) == "floats" else None,
    )


def _look_alike(A: Array, field: Field) -> bool:
    """By a quick look at the lines in floats. A closer one can cost more than the factorization."""
    if type(field) is HardwareField:
        return are_plainly_alike(A if A.dtype == field.dtype else to_field(A, field), field)
    doubles = COMPLEX128 if field.is_complex else FLOAT64
    if not (isinstance(field, MultiprecisionField) and field.bits >= doubles.bits):
        return False
    with suppress(TypeError, OverflowError), np.errstate(all="ignore"):
        rough = A.astype(doubles.dtype)
        return np.count_nonzero(rough) == np.count_nonzero(A) and are_plainly_alike(rough, doubles)
    return False


def _review_exact_rank(A: DenseOrSparse, plan: Plan, solver: Solver, bits: int) -> None:
    m, n = A.shape
    if solver.is_well_conditioned(bits - _noise_bits(bits)):
        # That may be so with the rows scaled, which makes much of one that is mere rounding.
        if m > n or not _in_floats(A, plan, bits).has_rounding(ROWS):
            return
    elif isinstance(A, SparseMatrix) and m * n > _MAX_PLACES_MADE_DENSE:
        _warn_of_rounding(
            f"A is so ill-conditioned that it may have its exact rank {solver.rank} only through "
            "the rounding of its floats. Give its entries exactly",
        )
        return
    lines = _in_floats(A, plan, bits).without(_left_out(plan, m), ROWS)
    rank = _rank_above_noise(lines, solver.rank)
    if rank < solver.rank and solver.rank - rank > _rank_lost_by_exact_columns(A, lines, plan):
        _warn_of_rounding(
            f"A has the exact rank {solver.rank} only through the rounding of its floats, so the "
            f"result may be huge and mean nothing. For the rank {rank}, ",
            _way_to_rank(rank, lines, plan),
        )


def _warn_of_rounding(*finding: str) -> None:
    meant = Message(". If the binary values are meant, say so with ", Setting("rtol", 0))
    warn_caller(Message(*finding, meant), RankWarning)


def _noise_bits(bits: int) -> int:
    """How many of the last bits may be lost in computing an entry. A short float has few spare."""
    return min(5, bits // 5)


def _rank_above_noise(lines: Lines, exact_rank: int) -> int:
    """The number of singular values that the entries' rounding cannot explain, at any scale.

    In columns of length 1, it moves them by about one rounding, however many entries there are.
    The default cutoff would call much of a long matrix of singles noise.
    """
    atol = Fraction(2) ** (_noise_bits(lines.bits) - lines.bits)
    rtol = 2 * math.isqrt(max(lines.A.shape)) * lines.field.unit_roundoff  # the SVD's own error
    plan = Plan(lines.field, tolerance=Tolerance(rtol, atol))

    def rank_of(some: Lines) -> int:
        found = some.scaled(COLUMNS).rank_by(partial(make_solver, plan=plan, single_use=True))
        return exact_rank if found is None else found

    if (rank := rank_of(lines)) < exact_rank:
        return max(rank, rank_of(lines.without_rounding().scaled(ROWS)))
    return rank


def _rank_lost_by_exact_columns(A: DenseOrSparse, lines: Lines, plan: Plan) -> int:
    """How far the columns that hold no rounded float are ill-conditioned among themselves."""
    kept = ~_left_out(plan, A.shape[0])
    exact = plan.convert(as_dense(A), "A")[kept]
    if not (columns := [j for j, column in enumerate(exact.T) if not _may_be_rounded(column)]):
        return 0
    rank = make_solver(exact[:, columns], Plan(plan.field, plan.method, plan.zero_test), True).rank
    # With a higher cutoff, so that a value which is at the cutoff counts as lost here too.
    some = lines._replace(
        A=as_dense(lines.A)[:, columns], bits=lines.bits - _noise_bits(lines.bits)
    )
    return rank - _rank_above_noise(some, rank)


def _may_be_rounded(column: Array) -> bool:
    """Floats that have been made rationals are known by their denominators."""
    if column.dtype != object:
        return rounded_bits(column) is not None
    denominators = {int(part.denominator) for x in column for part in (x.real, x.imag)}
    return any(d > 1 and d.bit_count() == 1 for d in denominators)


def _way_to_rank(rank: int, lines: Lines, plan: Plan) -> Message:
    """Advice that gives that rank, in the entries' own field."""
    field = get_field(binary_field_name(lines.bits, plan.field.is_complex))
    own = lines._replace(field=field)
    plain = own.rank_by(partial(make_solver, plan=Plan(field), single_use=True))
    values = stored_values(lines.A)
    is_typed = values.dtype == float and all(
        float(f"{x:.{_TYPED_DIGITS}g}") == x for x in map(float, values.flat)
    )
    options = Message(Setting("field", field.name))
    if plain is not None and plain > rank:  # as for half precision, which has no field of its own
        rtol = float(f"{2.0 ** (_noise_bits(lines.bits) - lines.bits):.1g}")
        options = Message(options, " with ", Setting("rtol", rtol))
    return Message(
        "give the decimals as text, or " * is_typed,
        "scale the columns alike and " * ((plain or 0) < rank),
        "use ",
        options,
        " in place of ",
        Setting("round_to", plan.result_field.name),
    )


def _in_floats(A: DenseOrSparse, plan: Plan, bits: int) -> Lines:
    """In doubles, or in a long field if they lack the digits or the range."""
    field, values = COMPLEX128 if plan.field.is_complex else FLOAT64, stored_values(A)
    if bits <= field.bits:
        with suppress(EntryError):
            doubles = to_field(values, field, copy=False)
            if values.dtype != object or np.count_nonzero(doubles) == np.count_nonzero(values):
                return Lines.of(converted(A, lambda _: doubles), field, bits)
    long = get_field(f"{'mpc' if field.is_complex else 'mp'}:{max(bits, field.bits)}")
    return Lines.of(to_field(as_dense(A), long), long, bits)


def _left_out(plan: Plan, rows: int) -> Array:
    """A mask of the rows of weight zero."""
    kept = (plan.weighting or Weighting()).kept_rows(plan.field)
    return np.zeros(rows, bool) if kept is None else ~np.isin(np.arange(rows), kept)
