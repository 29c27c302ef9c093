"""Sparse hardware floats, where their exact rank can be shown to be their numerical one.

No nonzero singular value of A is below the least of its pivot columns, or of a pivot block. If that
is clearly above the cutoff, the answer at the numerical rank is the exact one, and so is enclosed.
"""

import math
from typing import cast

import numpy as np
from gmpy2 import mpq

from exactpinv.errors import Message, Setting
from exactpinv.fields.hardware import HardwareField
from exactpinv.intake.sparse import SparseMatrix
from exactpinv.routes.floating.cutoff import Cutoff
from exactpinv.routes.floating.solver import finite_result
from exactpinv.routes.problem import Problem
from exactpinv.routes.solver import Declined, Operation, Route, Solver, State, decline_unless
from exactpinv.routes.sparse.elimination import MODEST_PLACES
from exactpinv.routes.sparse.rounded import SparseEncloser
from exactpinv.routes.sparse.system import DENSE_INVERSE, SPARSE_BASIS
from exactpinv.scalars.types import Array

_ROUNDING_MARGIN = 1.01  # covers the bounds below, which are evaluated in doubles
_RANGE_BITS = 300  # within 2 to this power, those bounds neither overflow nor underflow
_MAX_PLACES_FOR_LAPACK = 2**25  # it takes so many in seconds, and beats SuperLU on a full factor
_PLACES_FOR_A_PRODUCT = 64  # a Gram matrix of more products than that fills in at once
_UNCLEAR_RANK = Message(
    "its exact rank may be above its numerical one; ",
    Setting("round_to", "float64"),
    " would use the exact one",
)
# Singles seldom prove clear of their cutoff, so they are not tried if the Gram matrix has a
# product for so many of its own places.
_PLACES_IN_SINGLES = 64


class SparseFloats(Solver):
    may_decline = True
    field: HardwareField
    _route = Route.of("sparse", "the exact rank is proved, and is clearly the numerical one")

    def __init__(self, problem: Problem) -> None:
        self.field, self.shape = cast(HardwareField, problem.plan.field), problem.shape
        decline_unless(not _is_quicker_dense(problem.sparse), "it fills in")
        self._matrix, self._encloser = problem.sparse, SparseEncloser(problem)
        system, cutoff = (
            self._encloser.system,
            Cutoff.of(problem.plan.tolerance, self.shape, self.field),
        )
        sizes = abs(system.A.to_scipy(_in_doubles(system.A.values)))
        largest = math.sqrt(sizes.sum(axis=0).max()) * math.sqrt(sizes.sum(axis=1).max())
        M, N = (np.sqrt(np.ones(1) if W is None else _in_doubles(W)) for W in (system.M, system.N))
        with np.errstate(all="ignore"):
            floor = cutoff.clear_above(largest * M.max() / N.min()) * N.max() / M.min()
            log_floor = float(np.log2(_ROUNDING_MARGIN * floor))
        core, power, _ = self._encloser.core
        decline_unless(
            floor < largest and core.exceeds(core.heaviest + power * log_floor),
            _UNCLEAR_RANK,
        )
        self._gain = float(mpq(largest) / (mpq(largest) ** 2 + system.damping**2))  # A⁺ at ‖A‖

    @property
    def rank(self) -> int:
        return self._encloser.rank

    def pinv(self) -> Array:
        raise Declined(DENSE_INVERSE)

    def null_space(self) -> Array:
        reason = Message("an orthonormal basis is dense; ", SPARSE_BASIS)
        decline_unless(self.rank == self.shape[1], reason)
        return np.zeros((self.rank, 0), self.field.dtype)

    def apply(self, operation: Operation, B: Array) -> Array:
        """The midpoints of an enclosure that is within a rounding of each column's largest."""
        decline_unless(B.size, "there is no right-hand side")
        may_be_nonzero, enclose, *_ = self._encloser.job(operation, B)
        (parts, widths), undecided = np.zeros((2, *may_be_nonzero.shape)), may_be_nonzero.copy()
        bits, epsilon = self.field.bits, 4 * float(self.field.unit_roundoff)
        with self.field.scope():
            # A column of zeros has no size of its own to be measured by.
            gain = self._gain if operation is Operation.SOLVE else 1
            negligible = epsilon * gain * np.abs(B).max(axis=0).astype(float)
            while undecided.any():
                for enclosure in enclose(undecided, bits):
                    low, high, exponents = enclosure.double_ends()
                    middle = np.where((low < 0) & (high > 0), 0, (low + high) / 2)
                    parts.put(enclosure.places, np.ldexp(middle, exponents))
                    widths.put(enclosure.places, np.ldexp(high - low, exponents))
                sizes = np.maximum(np.abs(parts).max(axis=(0, 1)), negligible)
                undecided &= widths.max(axis=(0, 1)) > epsilon * sizes
                bits *= 2
            return finite_result(
                parts[0] + 1j * parts[1] if len(parts) == 2 else parts[0], self.field
            )

    def state(self) -> State:
        return {"matrix": self._matrix}


def _in_doubles(values: Array) -> Array:
    largest = np.abs(values).max(initial=0)
    decline_unless(largest, "the matrix is zero")
    is_in_range = 2.0**-_RANGE_BITS < largest < 2.0**_RANGE_BITS
    decline_unless(is_in_range, "its numbers are too large or too small")
    return values.astype(float)


def _is_quicker_dense(A: SparseMatrix) -> bool:
    (m, n), places = A.shape, math.prod(A.shape)
    lengths = np.bincount(A.rows if m >= n else A.columns)
    is_single = A.values.dtype.char in "fF"
    limit = min(m, n) ** 2 / _PLACES_IN_SINGLES if is_single else places / _PLACES_FOR_A_PRODUCT
    return MODEST_PLACES <= places <= _MAX_PLACES_FOR_LAPACK and bool(lengths @ lengths > limit)
