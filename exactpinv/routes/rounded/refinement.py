"""The encloser for least squares in doubles, with a moderate condition and few right-hand sides.

This is iterative refinement on the normal equations. The Gram matrix M = AᵀWA is only estimated, by
G in doubles. Scaled to a diagonal below 1, each entry of G is within γ of M's, for γ about u times
the length of a sum. So for any X,

    ‖I − XM‖ ≤ ‖I − XG‖ + n·γ·‖X‖ = α    in the ∞-norm,

and α < 1 proves that A has full rank. For a guess y, the gradient g = AᵀW(b − Ay) is computed by
exact products, and the true solution is within α/(1 − α)·‖Xg‖ of y + Xg. That takes work in
proportion to A's size, where an exact M takes n times as much.

Damping adds the rows λI, with the norm weights as their weights. Without it, those have no say.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exactpinv.fields.hardware import FLOAT64
from exactpinv.routes.fixed_point.fixed import (
    DIGIT_BITS,
    DOUBLE_BITS,
    EXACT,
    Fixed,
    check_blas,
    log_sum,
    times,
    total,
)
from exactpinv.routes.fixed_point.source import Source
from exactpinv.routes.fixed_point.weight import Weight
from exactpinv.routes.pattern import is_plainly_connected
from exactpinv.routes.problem import Problem
from exactpinv.routes.rounded.driver import GUARD_BITS, RoundedSolver, require_room
from exactpinv.routes.rounded.encloser import Job
from exactpinv.routes.rounded.fixed_enclosure import FixedEnclosure
from exactpinv.routes.solver import Declined, Operation, Solver, decline_unless
from exactpinv.routes.weighted.damped import padded, with_damping
from exactpinv.runtime.caching import cached_property
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array, are_doubles

_MAX_DEFECT = 2.0**-6  # of α; with more, the passes below seldom settle every entry
_PASSES = 3  # what is open after these is probably a zero or a tie
_BITS_IN_A_PASS = 44
# With entries and squared lengths within 2 to this power, what underflows in G is far below γ.
_RANGE_BITS = 200
_MAX_SPREAD_BITS = 64  # between the columns' lengths, once they are shifted
# Rows are taken in blocks whose digits stay in the cache, and still make good matrix products.
_BLOCK_ENTRIES, _MIN_BLOCK_ROWS = 2**17, 256
# With more right-hand sides than this share of A's columns, an exact M is the cheaper.
_SHARE_OF_SIDES, _WEIGHTED_SHARE_OF_SIDES = 1 / 3, 2 / 3
_MAX_SOLVES = 3  # by then an exact M has paid for itself, as it makes each solve twice as quick
_MAX_UNSPLIT_COLUMNS = 128  # with more, a matrix that may fall into blocks is quicker in them
_BYTES_FOR_GRAM = 40  # for each entry: G, its inverse and their temporaries


def build(problem: Problem) -> Solver:
    return RoundedSolver(problem, Refinement(problem))


class Refinement:
    """An `Encloser`."""

    reason = "enclosed by refinement, with exact residuals on BLAS"

    def __init__(self, problem: Problem) -> None:
        (m, n), (M, N, damping) = problem.shape, problem.weighting
        A = _as_doubles(problem.A)
        decline_unless(
            M is not None or n <= _MAX_UNSPLIT_COLUMNS or is_plainly_connected(A != 0),
            "the matrix may fall into blocks",
        )
        require_room(problem, _BYTES_FOR_GRAM * n * n)
        check_blas()
        self._problem, self._solves = problem, 0
        self._undamped = self._equations = NormalEquations(A, _diagonal(M))
        if damping is not None:
            weights = None
            if M is not None or N is not None:
                pairs = ((_diagonal(N), n), (_diagonal(M), m))
                weights = np.concatenate([np.ones(size) if W is None else W for W, size in pairs])
            stacked = with_damping(A, _as_doubles(damping), FLOAT64)
            self._equations = NormalEquations(stacked, weights)

    @property
    def rank(self) -> int:
        self._undamped.require_full_rank()
        return int(self._problem.shape[1])

    def is_well_conditioned(self, bits: int) -> bool:
        inverse = self._undamped._inverse
        return inverse is not None and math.log2(2 * inverse.norm) < 2 * bits

    def job(self, operation: Operation, B: Array | None) -> Job:
        equations, n = self._equations, self._problem.shape[1]
        share = _SHARE_OF_SIDES if equations.weight is None else _WEIGHTED_SHARE_OF_SIDES
        if operation is not Operation.SOLVE or B is None or B.shape[1] > max(1, share * n):
            raise Declined("it solves only for a few right-hand sides")
        self._solves += 1
        decline_unless(self._solves <= _MAX_SOLVES, "the matrix is used many times")
        equations.require_full_rank()
        B = padded(_as_doubles(B), len(equations.A), FLOAT64)
        passes = equations.enclosures(B, self._problem.target_bits + GUARD_BITS)

        def enclose(undecided: Array, bits: int) -> Iterator[FixedEnclosure]:
            if (enclosure := next(passes, None)) is None:
                raise Declined("an entry may be a zero or a tie")
            yield enclosure

        return Job(np.ones((1, n, B.shape[1]), bool), enclose, math.inf)


class _Inverse(NamedTuple):
    """X, its norm and α. `scales` take the unknowns from the shifted columns to those of G."""

    matrix: Array
    norm: float
    defect: float
    scales: Array
    least_length: int


class NormalEquations:
    """The unknowns are those for A and B with their columns shifted to the size of one digit."""

    def __init__(self, A: Array, weights: Array | None) -> None:
        self.A, self.weight = A, None if weights is None else Weight.of(weights)
        self._block_rows = min(len(A), max(_MIN_BLOCK_ROWS, _BLOCK_ENTRIES // A.shape[1]))

    def require_full_rank(self) -> _Inverse:
        if self._inverse is None:
            raise Declined("doubles cannot show that the columns are independent")
        return self._inverse

    def enclosures(self, B: Array, bits: int) -> Iterator[FixedEnclosure]:
        """One for each pass. The first has about so many `bits`, and each later one more."""
        X, shifts = self.require_full_rank(), Source(B).column_shifts()
        places = np.arange(len(X.matrix) * B.shape[1]).reshape(-1, B.shape[1])
        with np.errstate(all="ignore"):
            Y = self._first_guess(X, np.ldexp(B, shifts))
        for done in range(_PASSES):
            with np.errstate(all="ignore"):
                gradient = self._gradient(X, Y, B, shifts, bits + done * _BITS_IN_A_PASS)
                Y = total([Y, _newton_step(X, gradient)])
            yield FixedEnclosure(places, Y, self._shifts[:, None] - shifts)
            Y = Y.midpoint()

    @cached_property
    def _shifts(self) -> Array:
        return Source(self.A).column_shifts()

    @cached_property
    def _float_weights(self) -> Array | None:
        weight = self.weight
        return None if weight is None else np.ldexp(weight.values, weight.shift)[:, None]

    @cached_property
    @np.errstate(all="ignore")  # an overflow fails the checks, and an underflow is covered
    def _inverse(self) -> _Inverse | None:
        (m, n), gram = self.A.shape, self._estimated_gram()
        squares = gram.diagonal()
        if not 2.0**-_RANGE_BITS < squares.min() <= squares.max() < 2.0**_RANGE_BITS:
            return None
        exponents = np.frexp(np.sqrt(squares))[1]
        scales = np.ldexp(1.0, -exponents)
        gram = gram * scales * scales[:, None]
        try:
            inverse = np.linalg.inv(gram).T  # as LAPACK makes GX − I small, not XG − I
        except np.linalg.LinAlgError:
            return None
        # γ is doubled, and so covers the roots of the weights, XG, and the rounding of this bound.
        gamma, norm = _twice_gamma(self._block_rows + m // self._block_rows + n), _norm(inverse)
        defect = _norm(inverse @ gram - np.eye(n)) * (1 + gamma) + n * gamma * norm
        if not defect <= _MAX_DEFECT or self._shifts.min() < -_RANGE_BITS:
            return None
        lengths = exponents + self._shifts
        least = int(lengths.min())
        if lengths.max() - least > _MAX_SPREAD_BITS:
            return None
        return _Inverse(inverse, norm, defect, np.ldexp(1.0, least - lengths)[:, None], least)

    def _blocks(self) -> Iterator[slice]:
        for start in range(0, len(self.A), self._block_rows):
            yield slice(start, start + self._block_rows)

    def _estimated_gram(self) -> Array:
        gram, weights = np.zeros((self.A.shape[1],) * 2), self._float_weights
        for rows in self._blocks():
            block = self.A[rows] if weights is None else self.A[rows] * np.sqrt(weights[rows])
            gram += block.T @ block
        return gram

    def _first_guess(self, X: _Inverse, B: Array) -> Fixed:
        right = self.A.T @ (B if self._float_weights is None else B * self._float_weights)
        guess = X.matrix @ (X.scales * np.ldexp(right, self._shifts[:, None]))
        return Fixed.from_floats(X.scales * guess, -2 * X.least_length, DOUBLE_BITS)

    def _gradient(self, X: _Inverse, Y: Fixed, B: Array, side_shifts: Array, bits: float) -> Fixed:
        """AᵀW(B − AY), accurately enough to give so many `bits` of the largest unknown."""
        m, n = self.A.shape
        size = max(Y.size, -DOUBLE_BITS)  # a guess of zero says nothing of it
        tolerance = size - bits + 2 * X.least_length - math.log2(X.norm)
        for_residual = tolerance - math.log2(m) - DIGIT_BITS
        bits_of_a = 2 * DIGIT_BITS + max(size + math.log2(n), 0) - for_residual
        terms = []
        for rows in self._blocks():
            C = Source(self.A[rows]).to_fixed(None, self._shifts, bits_of_a)
            right = Source(B[rows]).to_fixed(None, side_shifts, 2 * DIGIT_BITS - for_residual)
            residual = total([right, times(C, Y, for_residual)], [1, -1]).truncated(for_residual)
            if self.weight is not None:
                weight = self.weight._replace(values=self.weight.values[rows])
                residual = weight.times(residual, max(residual.size - for_residual, 0))
            terms.append(times(C.T, residual, tolerance - math.log2(m / self._block_rows)))
            report("enclosing", min(rows.stop, m), m)
        return total(terms)


def _newton_step(X: _Inverse, gradient: Fixed) -> Fixed:
    """M⁻¹·gradient, with its bound."""
    floats, exponent = gradient.to_floats()
    step = X.matrix @ (X.scales * floats)
    # γ covers the digits that `to_floats` and `from_floats` drop, and doubling covers 1/(1 − α).
    rounding = _twice_gamma(len(step)) * X.norm * np.abs(floats).max()
    error = float(X.defect * np.abs(step).max() + rounding)
    radius = 1 + log_sum(
        math.log2(error) + exponent if error else EXACT, math.log2(X.norm) + gradient.radius
    )
    held = Fixed.from_floats(X.scales * step, exponent - 2 * X.least_length, DOUBLE_BITS)
    return Fixed(held.digits, held.top, radius - 2 * X.least_length)


def _diagonal(weights: Array | None) -> Array | None:
    if weights is None:
        return None
    decline_unless(weights.ndim == 1, "the weights are a full matrix")
    return _as_doubles(weights)


def _as_doubles(entries: Array) -> Array:
    decline_unless(are_doubles(entries), "the entries are not all doubles")
    return entries.astype(float, copy=False)


def _twice_gamma(terms: int) -> float:
    """Twice the relative error of a sum of so many products, with a few roundings to spare."""
    return (terms + 16) * 2.0 ** (1 - DOUBLE_BITS)


def _norm(X: Array) -> float:
    return float(np.abs(X).sum(axis=1).max())
