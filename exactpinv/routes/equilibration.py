"""Scaling rows or columns alike, to find a numerical rank that is low only through their units.

A line is a row, on axis 0, or a column, on axis 1.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactpinv.errors import BreakdownError, MemoryLimitError, Message, RankWarning, Setting
from exactpinv.fields.arrays import to_field, to_stored
from exactpinv.fields.base import Field
from exactpinv.fields.exact import exact_field
from exactpinv.fields.hardware import HardwareField
from exactpinv.intake.sparse import DenseOrSparse, SparseMatrix, as_dense, converted, stored_values
from exactpinv.routes.floating.scaling import times_power_of_two
from exactpinv.routes.norms import column_norms, probed_norm, probes, seed_of
from exactpinv.routes.solver import Operation, Solver
from exactpinv.routes.tolerance import Tolerance, precision_bits
from exactpinv.routes.weighted.factors import wide_field
from exactpinv.runtime.warning import silenced, warn_caller
from exactpinv.scalars.types import Array, Scalar

ROWS, COLUMNS = 0, 1
_MAX_ROUNDINGS = 1024  # sin kπ is about 4k roundings
_MAX_ENTRIES_TO_LIST = 50  # Python looks at so few more quickly than NumPy starts
_DOUBLE_BITS = 53  # shorter floats are often computed in doubles, and then hold their rounding


class Lines(NamedTuple):
    """A matrix over `field`, held in `work`, where scaling it loses nothing.

    Its entries came with so many `bits`. Hardware floats may be sparse, or a stack.
    """

    A: DenseOrSparse
    field: Field
    work: Field
    bits: int

    @staticmethod
    def of(A: DenseOrSparse, field: Field, bits: int | None = None) -> "Lines":
        work, bits = field, bits or precision_bits(field)
        if field._traits.is_builtin and not isinstance(field, HardwareField):
            work = wide_field(field)
            A = to_field(to_stored(as_dense(A), field), work)
        return Lines(A, field, work, bits)

    def rank_by(self, solver_of: Callable[[DenseOrSparse], Solver]) -> int | None:
        """The rank, found with no warning, or ``None`` if the solver cannot tell it."""
        A, field = self.A, self.field
        with suppress(BreakdownError, MemoryLimitError), silenced():
            return solver_of(converted(A, lambda x: to_field(x, field))).rank
        return None

    def lie_in_span(self, solver: Solver, axis: int) -> bool:
        """Whether probes show that those lines, of length 1, add nothing to the solver's rank."""
        A, field = self.A, self.field
        X = probes(A.shape[axis], field.dtype, seed_of(stored_values(A)))
        with field.scope(), suppress(BreakdownError):
            Y = A @ X if axis == COLUMNS else (X.T @ A).conj().T
            operation = Operation.PROJECT_COLUMNS if axis == COLUMNS else Operation.PROJECT_ROWS
            cutoff = float(Tolerance().relative(A.shape, field))
            return probed_norm(Y - solver.apply(operation, Y)) <= cutoff
        return False

    def sizes(self, axis: int) -> Array:
        """The length of each line, or in a field of objects its largest magnitude."""
        with self.work.scope():
            if isinstance(A := self.A, SparseMatrix):
                lengths = np.zeros(A.shape[axis])
                np.hypot.at(lengths, (A.rows, A.columns)[axis], np.abs(A.values))
                return lengths
            if A.dtype == object:
                return np.asarray(np.frompyfunc(self.work.magnitude, 1, 1)(A).max(axis=1 - axis))
            lines, limits = A.mT if axis else A, np.finfo(A.dtype)
            lengths = np.sqrt(squares := _squared_lengths(lines))
            if (is_out_of_range := (squares < limits.tiny) | ~np.isfinite(squares)).any():
                lengths[is_out_of_range] = column_norms(lines[is_out_of_range].T)
            return np.asarray(np.minimum(lengths, limits.max))

    def are_unlike(self, axis: int) -> Array:
        """Whether those lines differ enough to hide rank."""
        sizes = self.sizes(axis)
        with self.work.scope():
            spread = self._real(2 ** _spread_bits(self.A.shape, precision_bits(self.field)))
            is_small = (sizes > self.work.real_zero) & (sizes < _largest(sizes) / spread)
            return np.asarray(is_small.any(axis=-1))

    def has_rounding(self, axis: int) -> bool:
        return bool(self._is_rounding(self.sizes(axis), axis).any())

    def without_rounding(self) -> "Lines":
        """With zeros for the lines that look like mere rounding beside the others."""
        lines = self
        for axis in (ROWS, COLUMNS):
            lines = lines.without(self._is_rounding(self.sizes(axis), axis), axis)
        return lines

    def without(self, is_dropped: Array, axis: int) -> "Lines":
        """With zeros for those lines."""
        if not is_dropped.any():
            return self
        is_zero, zero = self._for_each_entry(is_dropped, axis), self.work.zero
        return self._replace(A=converted(self.A, lambda x: np.where(is_zero, zero, x)))

    def scaled(self, axis: int) -> "Lines":
        """With each such line that is not zero at a size near 1."""
        sizes, work = self.sizes(axis), self.work
        with work.scope():
            if sizes.dtype != object:  # powers of two leave the exact rank as it is
                shifts = self._for_each_entry(1 - np.frexp(sizes)[1], axis)
                return self._replace(A=converted(self.A, lambda x: times_power_of_two(x, shifts)))
            A = as_dense(self.A)
            places = np.frompyfunc(work.magnitude, 1, 1)(A).argmax(axis=1 - axis, keepdims=True)
            is_used = self._for_each_entry(sizes > work.real_zero, axis)
            divisors = np.where(is_used, np.take_along_axis(A, places, 1 - axis), work.one)
            return self._replace(A=A / divisors)

    def _is_rounding(self, sizes: Array, axis: int) -> Array:
        """Which lines are of the size that rounding leaves of a zero, as it does in sin π.

        A far smaller line has units of its own, and so has one that is small only beside huge
        ones. So may any column of a design, which has no more columns than rows.
        """
        if axis == COLUMNS and self.A.shape[-2] >= self.A.shape[-1]:
            return np.zeros(sizes.shape, bool)
        with self.work.scope():
            roundoff, root = (self._real(Fraction(1, 2**k)) for k in (self.bits, self.bits // 2))
            least = self._real(Fraction(1, 2 ** (3 * max(self.bits, _DOUBLE_BITS) // 2)))
            largest = _largest(sizes)
            is_small = (sizes <= largest * roundoff * self._real(_MAX_ROUNDINGS)) & (sizes < root)
            return np.asarray(is_small & (sizes > largest * least))

    def _for_each_entry(self, values: Array, axis: int) -> Array:
        """One value for each line, in a shape that goes with the stored entries."""
        if isinstance(self.A, SparseMatrix):
            return np.asarray(values[(self.A.rows, self.A.columns)[axis]])
        return np.expand_dims(values, -1 - axis)

    def _real(self, value: Fraction | int) -> Scalar:
        return self.work.real(self.work.convert(value))


def are_plainly_alike(A: Array, field: HardwareField) -> bool:
    """A quick look that clears most matrices of `Lines.are_unlike`."""
    spread = 2.0 ** _spread_bits(A.shape, field.bits)
    if A.size <= _MAX_ENTRIES_TO_LIST and A.dtype.kind == "f":
        sizes = sorted(filter(None, map(abs, A.ravel().tolist())))
        if not sizes or sizes[-1] * A.size**0.5 < spread * sizes[0]:
            return True
    for lines in (A, A.T):
        squares = _squared_lengths(lines)
        if not 0 < squares.item(squares.argmax()) / spread**2 < squares.item(squares.argmin()):
            return False
    return True


def warn_if_scales_hide_rank(
    lines: Lines,
    rank: int,
    full_rank: int,
    solver_of: Callable[[DenseOrSparse], Solver],
    wants_rank_only: bool = False,
    solver: Solver | None = None,
) -> None:
    """Warn if lines of one size would have more than that `rank`. A's `solver` can save work."""
    lines, higher, scaled, blamed = lines.without_rounding(), rank, [], []
    # Scaling the lines that could be independent leaves the solution as it is, so they come first.
    for axis in (ROWS, COLUMNS) if lines.A.shape[0] < lines.A.shape[1] else (COLUMNS, ROWS):
        if higher < full_rank and lines.are_unlike(axis):
            lines = lines.scaled(axis)
            scaled.append(("rows", "columns")[axis])
            if solver is not None and len(scaled) == 1 and lines.lie_in_span(solver, axis):
                continue
            if (found := lines.rank_by(solver_of) or 0) > higher:
                higher, blamed = found, scaled.copy()
    if not blamed:
        return
    names = " and ".join(blamed)
    advice: str = f"Scale the {names} alike first"
    # At a rank that is not full, the exact one may count the rounding of the entries.
    if higher == full_rank:
        exact = Setting("field", exact_field(lines.field.is_complex).name)
        remedy = Message(exact) if wants_rank_only else exact_remedy(lines.field)
        advice = Message("Use ", remedy, ", for the true answer")
    elif "rows" in blamed and not wants_rank_only:
        advice += ", and B's rows with A's. That weighs them anew, unless the system is consistent"
    warn_caller(
        Message(
            f"the numerical rank is {rank} only because A's {names} differ in scale: at equal "
            f"sizes they have the rank {higher}. ",
            advice,
            ". If the small ones are only noise, say so by setting rtol",
        ),
        RankWarning,
    )


def exact_remedy(field: Field) -> Message:
    """The option that gives the exact answer, with no fewer digits than `field` has."""
    is_long = field._traits.is_builtin and precision_bits(field) > _DOUBLE_BITS
    name = field.name if is_long else "complex128" if field.is_complex else "float64"
    return Message(Setting("round_to", name), " and name no field")


def _spread_bits(shape: tuple[int, ...], bits: int) -> int:
    """Lines differ if their sizes span a quarter of the digits above the default cutoff.

    A singular value that less would lift over the cutoff is tiny at any scale.
    """
    return max(2, int(bits - 1 - math.log2(max(shape[-2:]))) // 4)


def _squared_lengths(rows: Array) -> Array:
    squares: Array = np.einsum("...j,...j->...", rows.conj(), rows).real
    return squares


def _largest(sizes: Array) -> Array:
    return np.asarray(sizes.max(axis=-1, keepdims=True))
