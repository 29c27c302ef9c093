"""Hardware floats: scale into range, and take the first factorization that passes its checks."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Literal, TypeAlias

import numpy as np

from exactpinv.errors import BreakdownError
from exactpinv.fields.arrays import all_finite
from exactpinv.fields.base import Array
from exactpinv.fields.hardware import HardwareField
from exactpinv.routes.floating import scaling
from exactpinv.routes.floating.checked import CheckedBlocked
from exactpinv.routes.floating.cholesky import RefinedCholesky
from exactpinv.routes.floating.cutoff import Cutoff
from exactpinv.routes.floating.householder import Reduced, Reflectors, Triangle
from exactpinv.routes.floating.method import CheckFailed, Method, in_doubles
from exactpinv.routes.floating.orthogonal import TruncatedSVD, orthogonal_complement
from exactpinv.routes.norms import probed_norm, probes, seed_of, times_power_of_two
from exactpinv.routes.operations import Operation
from exactpinv.routes.solver import Kept, Route, Solver
from exactpinv.routes.tolerance import Tolerance

MethodName: TypeAlias = Literal["cholesky", "qr", "blocked", "qr+svd", "svd"]

# With m·n·min(m, n) below this, LAPACK's SVD is done before any checks would be.
MIN_CHOLESKY_WORK = 48**3
# The blocked LU stops at the rank, but has a large fixed cost. From the first of these orders it
# is quicker than the SVD, and from the second it is quicker at half rank than Cholesky.
_MIN_BLOCKED_RESCUE_SIZE = 320
MIN_BLOCKED_SIZE = 1200
# From this ratio of the sides, the SVD starts with a QR anyway, so ours is used again.
_MIN_ASPECT_TO_REDUCE = 1.5
# Light rows lose about as many digits as the largest entry times ‖A⁺‖ has. Two are allowed.
_MAX_LOSS_UNPIVOTED = 100

_PIVOTED = Route.of("orthogonal", "a pivoted QR, as the rows or columns differ greatly in size")
_SMALL = Route.of("orthogonal", "the SVD is the faster way for a matrix this small")
_WIDE_RANGE = Route.of("orthogonal", "the SVD, as the tolerance keeps entries of all sizes")
_ROUTES = {
    "cholesky": Route.of("cholesky", "the rank is clear, and the condition is moderate"),
    "qr": Route.of("orthogonal", "the rank is clearly full, so a QR is enough"),
    "blocked": Route.of("blocked", "the rank is clear, and the factors passed their checks"),
}


def methods_for(shape: tuple[int, ...]) -> list[MethodName]:
    """The factorizations to try, in order. The last cannot fail."""
    size, length = min(shape), max(shape)
    if size < MIN_BLOCKED_SIZE and size * size * length < MIN_CHOLESKY_WORK:
        return ["svd"]
    last: MethodName = "qr+svd" if length >= _MIN_ASPECT_TO_REDUCE * size else "svd"
    if size >= MIN_BLOCKED_SIZE:
        return ["blocked", "qr", last]
    if size >= _MIN_BLOCKED_RESCUE_SIZE:
        return ["cholesky", "qr", "blocked", last]
    return ["cholesky", "qr", last]


class FloatingSolver(Solver):
    """Keeps `A`, and changes neither it nor any B."""

    field: HardwareField
    _method: Method
    _reflectors: Reflectors | None = None

    def __init__(
        self,
        A: Array,
        field: HardwareField,
        tolerance: Tolerance,
        always_svd: bool = False,
        kept: Kept | None = None,
    ) -> None:
        self.field, self.shape, self._matrix, self._tolerance = field, A.shape, A, tolerance
        self._is_centred = scaling.tiny_entries_count(A, field, tolerance)
        if kept is not None and "ladder" not in kept:  # its SVD was scaled by the largest entry
            self._is_centred = False
        if self._is_centred:
            A, self._exponent = in_doubles(A), int(scaling.central_exponent(A))
        else:
            self._exponent = scaling.excess_exponent_of(A, field)
        self._A = times_power_of_two(A, -self._exponent) if self._exponent else A
        self._cutoff = Cutoff.of(tolerance, A.shape, field, self._exponent)
        self._methods: list[MethodName] = (
            ["svd"] if always_svd or self._is_centred else methods_for(A.shape)
        )
        if kept is not None:
            self._restore(kept)
        elif len(self._methods) > 1:
            self._take_first_that_passes()
        else:
            self._method = TruncatedSVD.of(self._A, self._cutoff, self._is_centred)
            self._route = _WIDE_RANGE if self._is_centred else _SMALL
            if self._is_centred:
                scaling.warn_if_beyond_svd(A, tolerance, self.rank)

    @property
    def rank(self) -> int:
        return self._method.rank

    def pinv(self) -> Array:
        with self.field.scope():
            return self._unscaled(self._run(lambda method: method.pinv()), -self._exponent)

    def solve(self, B: Array) -> Array:
        return self._run_scaled(Operation.SOLVE, B, -self._exponent)

    def project_rows(self, B: Array) -> Array:
        return self._run_scaled(Operation.PROJECT_ROWS, B, 0)

    def project_columns(self, B: Array) -> Array:
        return self._run_scaled(Operation.PROJECT_COLUMNS, B, 0)

    def null_space(self) -> Array:
        if self.rank == self.shape[1]:
            return np.zeros((self.rank, 0), self.field.dtype)
        with self.field.scope():
            basis = self._run(lambda method: method.row_basis())
            return self._unscaled(orthogonal_complement(basis), 0)

    def pivot_if_graded(self) -> None:
        """Change to a pivoted QR of the same rank, if light rows or columns would lose digits.

        This is for a matrix that weights have scaled, whose small entries are not just noise.
        """
        A = self._A
        if not self.rank:
            return
        with self.field.scope(), suppress(CheckFailed):
            images = self._method.solve(probes(len(A), A.dtype, seed_of(A), count=1))
            if not np.abs(A).max() * probed_norm(images) <= _MAX_LOSS_UNPIVOTED:
                from exactpinv.routes.floating.pivoted import PivotedQR  # SciPy is slow to import

                self._method, self._route = PivotedQR(A, self.rank, 2.0**-self.field.bits), _PIVOTED

    def kept(self) -> Kept:
        svd = self._method.factors() if isinstance(self._method, TruncatedSVD) else None
        methods = list(self._methods)
        return {"matrix": self._matrix, "svd": svd, "ladder": methods, "route": str(self.route)}

    def _restore(self, kept: Kept) -> None:
        if kept["svd"] is not None:
            self._methods, self._method = ["svd"], TruncatedSVD(self._A, *kept["svd"])
            self._route = Route(kept["route"])
            return
        self._methods = list(kept.get("ladder", ["blocked", "svd"]))
        name, cutoff = self._methods[0], self._cutoff
        self._cutoff = cutoff._replace(quiet=name == "qr+svd")  # it has had its warning
        self._take_first_that_passes()
        self._cutoff = cutoff
        if self._methods[0] == name:
            self._route = Route(kept["route"])

    def _take_first_that_passes(self, failed: MethodName | None = None, finding: str = "") -> None:
        """Factor A, and drop the methods that fail. `finding` is why `failed` gave up in use."""
        methods = [name for name in self._methods if name != failed]
        with self.field.scope():
            while True:
                try:
                    self._method = self._factor(methods[0])
                    break
                except CheckFailed as failure:
                    methods, finding = methods[1:], str(failure)
        self._methods = methods
        self._route = _ROUTES.get(methods[0]) or Route.of("orthogonal", finding)
        self._reflectors = None

    def _factor(self, name: MethodName) -> Method:
        A, cutoff = self._A, self._cutoff
        if name == "cholesky":
            return RefinedCholesky(A, cutoff, 2.0**-self.field.bits)
        if name == "blocked":
            # No scaled singular value is near 2⁶⁰ times the largest safe entry.
            atol = min(Fraction(cutoff.atol), Fraction(2) ** (self.field.safe_exponent + 60))
            rtol = min(self._tolerance.relative(A.shape, self.field), Fraction(2))
            return CheckedBlocked(A, self.field, self._tolerance._replace(rtol=rtol, atol=atol))
        if name == "svd":
            return TruncatedSVD.of(A, cutoff)
        Q = self._reflectors = self._reflectors or Reflectors(A)
        return Reduced(Q, Triangle(Q, cutoff) if name == "qr" else TruncatedSVD.of(Q.core, cutoff))

    def _run_scaled(self, operation: Operation, B: Array, exponent: int) -> Array:
        excess: Array | None
        with self.field.scope():
            if self._is_centred:
                B, excess = in_doubles(B), scaling.central_exponent(B, axis=0)
            else:
                excess = scaling.excess_exponents_of_columns(B, self.field)
            if excess is None:
                return self._unscaled(self._run(partial(operation.run, B=B)), exponent)
            result = self._run(partial(operation.run, B=times_power_of_two(B, -excess)))
            return self._unscaled(result, exponent + excess)

    def _run(self, action: Callable[[Method], Array]) -> Array:
        try:
            return action(self._method)
        except CheckFailed as failure:
            self._take_first_that_passes(
                "blocked", str(failure)
            )  # no other method checks its results
            return action(self._method)

    def _unscaled(self, result: Array, exponent: int | Array) -> Array:
        if not isinstance(exponent, int) or exponent:
            result = times_power_of_two(result, exponent)
        if result.dtype != self.field.dtype:
            result = result.astype(self.field.dtype)
        if not all_finite(result, self.field):
            raise BreakdownError(
                f"the result is too large for {self.field}; use a field with a wider range, such "
                "as 'mp:53'"
            )
        return result if result.flags.forc else np.ascontiguousarray(result)
