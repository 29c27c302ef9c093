"""The Gram matrix M = CᵀDC + P, and solves with it that bound their error.

D holds any weights, and P any penalty from damping.

For any T with ‖I − TᵀMT‖ ≤ δ < 1, M is regular and ‖M⁻¹‖ ≤ ‖T‖²/(1 − δ). T comes from a Cholesky
factorization in doubles, which need not be accurate. Where M is too ill-conditioned for that, TᵀMT
is less so by about 13 digits, and is factored in its turn. A solution y is then refined with exact
residuals r, and is within ‖M⁻¹‖·‖r‖ of the true one.
"""

import math

import numpy as np

from exactpinv.routes.exact.strategy import TALL_RATIO
from exactpinv.routes.fixed_point.fixed import (
    DIGIT_BITS,
    DOUBLE_BITS,
    EXACT,
    Fixed,
    log_sum,
    times,
    total,
)
from exactpinv.routes.fixed_point.source import Source
from exactpinv.routes.fixed_point.weight import Weight, scale_rows
from exactpinv.routes.solver import Declined
from exactpinv.routes.triangular import invert_upper
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array

# Six digits hold doubles whose sizes differ by 2⁷⁹, and their exact products cost little more.
_FIRST_BITS = 6 * DIGIT_BITS
# Up to this condition, an inverse in doubles gains 20 bits or more in each step.
_MAX_BITS_FOR_DOUBLES = 32
_STEP_BITS = 44  # what a step gains otherwise
_MIN_STEP_BITS = 8
# The cost grows with the cube of the condition's bits, and FLINT's only with their square. They are
# level at κ(A) = 1e25, or at 1e60 for a tall matrix, whose many rows are slow to become balls.
_MAX_CONDITION_BITS = 170
_MAX_TALL_CONDITION_BITS = 400


class Gram:
    """Of the columns C of `source`, each times 2 to its one of `shifts`, so as to fill one digit.

    The `weight` D and the `penalty` P are vectors for diagonals, or symmetric matrices.
    """

    def __init__(
        self, source: Source, weight: Array | None = None, penalty: Array | None = None
    ) -> None:
        self.source, self.shifts = source, source.column_shifts()
        self._weight = None if weight is None else Weight.of(weight)
        self._weight_shift = 0 if self._weight is None else self._weight.shift
        self._penalty = None
        if penalty is not None:  # a column that it outweighs is shifted less, so that it fits too
            self._penalty = Source(np.diag(penalty) if penalty.ndim == 1 else penalty)
            room = Source(self._penalty.values.diagonal()[None]).column_shifts()
            self.shifts = np.minimum(self.shifts, (DIGIT_BITS - 1 + room - self._weight_shift) // 2)
        self._order, self._bits = source.shape[1], 0.0
        self._cut(_FIRST_BITS)
        self._inverse_size = math.inf
        self._inverse: Array | Fixed

    @property
    def condition_bits(self) -> float:
        return self._inverse_size + self._size_of_factors

    @property
    def _size_of_factors(self) -> float:
        """What M's errors are relative to. M is far smaller if the large rows are light."""
        return max(self.matrix.size, 2 * self.columns.size)

    def columns_to(self, bits: float) -> Fixed:
        self._cut(bits)
        return self.columns

    def apply_adjoint(self, X: Fixed, bits: float) -> Fixed:
        """CᵀD·X, to so many `bits`."""
        C = self.columns_to(bits)
        if self._weight is not None:
            X = self._weight.times(X, bits)
        return times(C.T, X, C.size + X.size - bits + math.log2(X.shape[0]) / 2)

    def apply_basis(self, Y: Fixed, bits: float) -> tuple[Fixed, Array]:
        """(X, e), where row i of DC·Y is that of X times 2**e[i]."""
        X = times(self.columns_to(bits), Y, EXACT)  # Y's own error sets the tolerance
        if self._weight is not None and self._weight.values.ndim == 1:
            X, exponents = scale_rows(X, self._weight.values)
            return X, exponents + self._weight.shift
        if self._weight is not None:
            X = self._weight.times(X, bits)
        return X, np.zeros(X.shape[0], np.int64)

    def proves_regular(self) -> bool:
        """Whether one cheap try shows M to be regular, and so makes it ready to solve with."""
        floats, exponent = self.matrix.to_floats()
        if (root := _inverse_root(floats, shifted=False)) is None:
            return False
        spread = math.log2(np.abs(root).max()) + math.log2(np.abs(floats).max()) / 2
        if 2 * spread > _MAX_BITS_FOR_DOUBLES:
            return False
        self._inverse = np.ldexp(root @ root.T, -exponent)
        T = Fixed.from_floats(root, -exponent // 2, spread + math.log2(self._order) + 4)
        return self._accept(T, self._transformed(T, -4), -1)

    def precondition(self) -> None:
        """Make M ready to solve with, if it is known to be regular, however ill-conditioned."""
        T, N = Fixed.identity(self._order), self.matrix
        is_tall = self.source.shape[0] >= TALL_RATIO * self._order
        limit = _MAX_TALL_CONDITION_BITS if is_tall else _MAX_CONDITION_BITS
        while True:
            floats, exponent = N.to_floats()
            if (root := _inverse_root(floats, shifted=True)) is None:
                raise Declined("the largest rows have too little weight for slices")
            step = Fixed.from_floats(root, -exponent // 2, DOUBLE_BITS + 2 * DIGIT_BITS)
            T = times(T, step, -self.matrix.size / 2 - 2 * _STEP_BITS).midpoint()
            spread = self._size_of_factors + 2 * T.size
            if spread > limit:
                raise Declined("the condition is too large for slices")
            self._cut(spread + 3 * _STEP_BITS)
            N = self._transformed(T, -2 * _STEP_BITS)
            report("preconditioning", int(spread), limit)
            if self._accept(T, N, -_STEP_BITS + 2 * _MIN_STEP_BITS):
                self._inverse = times(T, T.T, -self.matrix.size - 2 * _STEP_BITS).midpoint()
                return

    def solve(self, right: Fixed, bits: float) -> Fixed:
        """M⁻¹·right, with a residual about so many `bits` below `right`."""
        self._cut(bits + self.condition_bits)
        tolerance, residual, steps = right.size - bits, right, []
        for _ in range(math.ceil((bits + self.condition_bits) / _MIN_STEP_BITS)):
            held = residual.midpoint().size
            if held <= max(tolerance, residual.radius) + 1:
                break
            steps.append(self._correction(residual, held - tolerance))
            image = times(self.matrix, steps[-1], tolerance - 2)
            residual = total([residual, image], [1, -1])
        solution = total(steps) if steps else Fixed(np.zeros((0, *right.shape)), 0)
        radius = self._inverse_size + math.log2(self._order) / 2 + residual.size
        return Fixed(solution.digits, solution.top, radius).truncated(radius - 4)

    def _correction(self, residual: Fixed, bits_left: float) -> Fixed:
        if isinstance(self._inverse, Fixed):
            tolerance = residual.size - self.matrix.size - _STEP_BITS - math.log2(self._order)
            return times(self._inverse, residual.midpoint(), tolerance).midpoint()
        floats, exponent = residual.to_floats()
        return Fixed.from_floats(
            self._inverse @ floats, exponent, min(_STEP_BITS, bits_left + self.condition_bits)
        )

    def _cut(self, bits: float) -> None:
        """Make `columns` and `matrix` accurate to so many bits, if they are not yet."""
        if bits <= self._bits:
            return
        self._bits = max(bits, 1.5 * self._bits)
        bits = self._bits + DIGIT_BITS * (self._bits > _FIRST_BITS)
        C = self.columns = self.source.to_fixed(None, self.shifts, bits)
        if self._weight is None:
            self.matrix = times(C.T, C, EXACT, is_gram=True)
        else:
            self.matrix = times(C.T, self._weight.times(C, bits), 2 * C.size - bits)
        if self._penalty is not None:
            row_shifts = self.shifts + self._weight_shift - DIGIT_BITS
            P = self._penalty.to_fixed(row_shifts, self.shifts, bits + DIGIT_BITS)
            self.matrix = total([self.matrix, Fixed(P.digits, 1, P.radius + DIGIT_BITS)])
        if self.matrix.radius == EXACT:
            self._bits = math.inf

    def _transformed(self, T: Fixed, accuracy: float) -> Fixed:
        """TᵀMT, to about 2**accuracy in norm."""
        tolerance = accuracy - math.log2(self._order)
        image = times(self.matrix, T, tolerance - T.size - math.log2(self._order))
        return times(T.T, image, tolerance)

    def _accept(self, T: Fixed, N: Fixed, limit: float) -> bool:
        """Whether δ is below 2**`limit`, which is at most ½. If so, keep the bound on M⁻¹."""
        if _frobenius_bound(total([N, Fixed.identity(self._order)], [1, -1])) > limit:
            return False
        self._inverse_size = 2 * _frobenius_bound(T) + 1
        return True


def _inverse_root(M: Array, shifted: bool) -> Array | None:
    """T with TᵀMT near I. If `shifted`, it is for M plus a little, should M not factor."""
    scale = np.sqrt(np.maximum(M.diagonal(), np.abs(M).max() * 2.0**-60))
    if not scale.all():
        return None
    unit, shift = M / scale / scale[:, None], 0.0
    while True:
        try:
            lower = np.linalg.cholesky(unit + shift * np.eye(len(M)) if shift else unit)
        except np.linalg.LinAlgError:
            if not shifted:
                return None
            shift = 8 * shift or len(M) * 2.0**-52
        else:
            return np.asarray(invert_upper(lower.T, roughly=True) / scale[:, None])


def _frobenius_bound(X: Fixed) -> float:
    floats, exponent = X.to_floats()
    entries = math.log2(floats.size) / 2
    # The floats hold the first four digits, rounded a few times, and their sum is rounded too.
    held = float(np.sqrt((floats * floats).sum())) * (1 + 2.0**-20)
    rest = exponent - 3 * DIGIT_BITS if len(X.digits) else EXACT
    return log_sum(math.log2(held) + exponent if held else EXACT, entries + log_sum(X.radius, rest))
