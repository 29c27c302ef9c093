"""Hardware floats: scale into range, and factor by one of the methods that the table lists."""

from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple, cast

import numpy as np

from exactpinv.errors import BreakdownError
from exactpinv.fields.arrays import all_finite
from exactpinv.fields.hardware import HardwareField
from exactpinv.routes.floating import scaling
from exactpinv.routes.floating.checked_lu import CheckedLU
from exactpinv.routes.floating.cholesky import Pivots, RefinedCholesky
from exactpinv.routes.floating.cutoff import Cutoff
from exactpinv.routes.floating.gram_svd import GramSVD
from exactpinv.routes.floating.method import Method, in_doubles
from exactpinv.routes.floating.qr import Reduced, Reflectors, Triangle
from exactpinv.routes.floating.scaling import times_power_of_two
from exactpinv.routes.floating.seminormal import Squared
from exactpinv.routes.floating.svd import DeferredSVD, TruncatedSVD, orthogonal_complement
from exactpinv.routes.norms import probed_norm, probes, seed_of
from exactpinv.routes.problem import Problem
from exactpinv.routes.solver import Declined, Operation, Route, Solver, State, decline_unless
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array

# Light rows lose about as many digits as the largest entry times ‖A⁺‖ has. Two are allowed.
_MAX_LOSS_UNPIVOTED = 100
_PROBE_HEADROOM = 16  # no entry of a probe is this large, so none overflows when it is scaled
_SAMPLE_STEP = 4  # every fourth line shows a rank below an eighth, for a sixteenth of a Gram matrix
_MIN_ORDER_TO_DEFER = 48  # a smaller SVD costs little more with its vectors

_ROUTES = {
    "cholesky": Route.of("cholesky", "the rank is clear, and the condition is moderate"),
    "gram svd": Route.of("orthogonal", "the SVD of singles, from their Gram matrix in doubles"),
    "qr": Route.of("orthogonal", "the rank is clearly full, so a QR is enough"),
    "blocked": Route.of("blocked", "the rank is clear, and the factors passed their checks"),
    "pivoted qr": Route.of("orthogonal", "a pivoted QR, as rows or columns differ greatly in size"),
    "qr+svd": Route.of("orthogonal", "the SVD of a QR's triangle"),
    "svd": Route.of("orthogonal", "the SVD"),
}


class _Scaled(NamedTuple):
    """A over 2**`exponent`. It `is_centred` if the tolerance keeps entries of all sizes."""

    A: Array
    field: HardwareField
    exponent: int
    cutoff: Cutoff
    is_centred: bool


def by_cholesky(problem: Problem) -> Solver:
    _, field, _, cutoff, _ = scaled = _narrow_range(problem)
    with field.scope():
        squared, pivots = problem.shared(_squared), problem.shared(_pivots)
        method = RefinedCholesky(squared, pivots, cutoff, 2.0**-field.bits)
    return FloatingSolver(problem.A, scaled, "cholesky", method)


def by_gram_svd(problem: Problem) -> Solver:
    scaled = _narrow_range(problem)
    with scaled.field.scope():
        method = GramSVD(problem.shared(_squared), scaled.cutoff)
    return FloatingSolver(problem.A, scaled, "gram svd", method)


def by_early_svd(problem: Problem) -> Solver:
    """For a rank or a solve, which the SVD gives as quickly as a QR and an LU would."""
    scaled = _narrow_range(problem)
    with scaled.field.scope():
        decline_unless(not problem.shared(_pivots).suggest_full_rank, "a QR may be enough")
    method = DeferredSVD(scaled.A, scaled.cutoff, problem.single_use)
    solver = FloatingSolver(problem.A, scaled, "svd", method)
    solver.may_decline = method.may_decline = True
    return solver


def by_qr(problem: Problem) -> Solver:
    scaled = _narrow_range(problem)
    with scaled.field.scope():
        Q = problem.shared(_reflectors)
        return FloatingSolver(problem.A, scaled, "qr", Reduced(Q, Triangle(Q, scaled.cutoff)))


def by_checked_lu(problem: Problem) -> Solver:
    A, field, _, cutoff, _ = scaled = _narrow_range(problem)
    tolerance = problem.plan.tolerance
    # No scaled singular value is near 2⁶⁰ times the largest safe entry.
    atol = min(Fraction(cutoff.atol), Fraction(2) ** (field.safe_exponent + 60))
    rtol = min(tolerance.relative(A.shape, field), Fraction(2))
    with field.scope():
        method = CheckedLU(A, field, tolerance._replace(rtol=rtol, atol=atol))
    solver = FloatingSolver(problem.A, scaled, "blocked", method)
    solver.may_decline = True  # it checks each result too
    return solver


def by_checked_lu_at_low_rank(problem: Problem) -> Solver:
    A, field, *_ = _narrow_range(problem)
    sample = A[:, ::_SAMPLE_STEP] if len(A) >= A.shape[1] else A[::_SAMPLE_STEP]
    with field.scope():
        decline_unless(not Pivots(Squared(sample).gram).suggest_full_rank, "the rank is not low")
    return by_checked_lu(problem)


def by_checked_lu_after_qr(problem: Problem) -> Solver:
    scaled = _narrow_range(problem)
    with scaled.field.scope():
        has_gap = problem.shared(_reflectors).suggests_gap(scaled.cutoff)
    decline_unless(has_gap, "the QR shows no gap at the cutoff")
    return by_checked_lu(problem)


def by_reduced_svd(problem: Problem) -> Solver:
    scaled = _narrow_range(problem)
    with scaled.field.scope():
        Q = problem.shared(_reflectors)
        method = Reduced(Q, _svd(Q.core, scaled, problem.single_use))
    return FloatingSolver(problem.A, scaled, "qr+svd", method)


def by_svd(problem: Problem) -> Solver:
    scaled = problem.shared(_scaled)
    method = _svd(scaled.A, scaled, problem.single_use)
    if scaled.is_centred:
        scaling.warn_if_beyond_svd(scaled.A, problem.plan.tolerance, method.rank)
    return FloatingSolver(problem.A, scaled, "svd", method)


def by_pivoted_qr(problem: Problem) -> Solver:
    """The usual solver, or at its rank a pivoted QR if light rows or columns would lose digits."""
    A, plan = problem.A, problem.plan
    usual = problem.make_solver(A, plan.with_tolerance(is_graded=False), False)
    if not usual.rank:
        return usual
    with plan.field.scope(), suppress(BreakdownError):
        size = np.abs(A).max() / _PROBE_HEADROOM
        images = usual.solve(size * probes(len(A), A.dtype, seed_of(A), count=1))
        if _PROBE_HEADROOM * probed_norm(images) <= _MAX_LOSS_UNPIVOTED:
            return usual
    from exactpinv.routes.floating.pivoted_qr import PivotedQR  # SciPy is slow to import

    scaled = problem.shared(_scaled)
    with plan.field.scope(), suppress(Declined):
        method = PivotedQR(scaled.A, usual.rank, 2.0**-scaled.field.bits)
        return FloatingSolver(A, scaled, "pivoted qr", method)
    return usual


def from_stored_svd(problem: Problem, state: State) -> Solver:
    # The first release scaled by the largest entry, whatever the tolerance.
    scaled = _scaled(problem, may_centre="ladder" in state)
    return FloatingSolver(problem.A, scaled, "svd", TruncatedSVD(scaled.A, *state["svd"]))


def _scaled(problem: Problem, may_centre: bool = True) -> _Scaled:
    report("factoring", 0, 1)
    A, field, tolerance = problem.A, cast(HardwareField, problem.plan.field), problem.plan.tolerance
    is_centred = may_centre and scaling.keeps_tiny_entries(A, field, tolerance)
    if is_centred:
        A, exponent = in_doubles(A), int(scaling.central_exponent(A))
    else:
        exponent = scaling.excess_exponent_of(A, field)
    A = times_power_of_two(A, -exponent) if exponent else A
    return _Scaled(A, field, exponent, Cutoff.of(tolerance, A.shape, field, exponent), is_centred)


def _narrow_range(problem: Problem) -> _Scaled:
    scaled = problem.shared(_scaled)
    decline_unless(not scaled.is_centred, "the tolerance keeps entries of all sizes")
    return scaled


def _svd(A: Array, scaled: _Scaled, single_use: bool) -> Method:
    if scaled.is_centred or min(A.shape) < _MIN_ORDER_TO_DEFER:
        return TruncatedSVD.of(A, scaled.cutoff, scaled.is_centred)
    return DeferredSVD(A, scaled.cutoff, single_use)


def _squared(problem: Problem) -> Squared:
    return Squared(problem.shared(_scaled).A)


def _pivots(problem: Problem) -> Pivots:
    return Pivots(problem.shared(_squared).gram)


def _reflectors(problem: Problem) -> Reflectors:
    return Reflectors(problem.shared(_scaled).A)


class FloatingSolver(Solver):
    """Runs the `method` of that `name`, which has factored A as scaled. It changes no operand."""

    field: HardwareField

    def __init__(self, A: Array, scaled: _Scaled, name: str, method: Method) -> None:
        self.field, self.shape, self._route = scaled.field, A.shape, _ROUTES[name]
        self._matrix, self._name, self._method = A, name, method
        self._exponent, self._is_centred = scaled.exponent, scaled.is_centred

    @property
    def rank(self) -> int:
        return self._method.rank

    def pinv(self) -> Array:
        with self.field.scope():
            return self._unscaled(self._method.pinv(), -self._exponent)

    def apply(self, operation: Operation, B: Array) -> Array:
        exponent = -self._exponent if operation is Operation.SOLVE else 0
        excess: Array | None
        with self.field.scope():
            if self._is_centred:
                B, excess = in_doubles(B), scaling.central_exponent(B, axis=0)
            else:
                excess = scaling.excess_exponents_of_columns(B, self.field)
            if excess is None:
                return self._unscaled(self._method.apply(operation, B), exponent)
            result = self._method.apply(operation, times_power_of_two(B, -excess))
            return self._unscaled(result, exponent + excess)

    def null_space(self) -> Array:
        if self.rank == self.shape[1]:
            return np.zeros((self.rank, 0), self.field.dtype)
        with self.field.scope():
            return self._unscaled(orthogonal_complement(self._method.row_basis()), 0)

    def state(self) -> State:
        method = self._method.formed if isinstance(self._method, DeferredSVD) else self._method
        svd = method.factors() if isinstance(method, TruncatedSVD) else None
        route = str(self.full_route)
        return {"matrix": self._matrix, "svd": svd, "ladder": [self._name], "route": route}

    def _unscaled(self, result: Array, exponent: int | Array) -> Array:
        if not isinstance(exponent, int) or exponent:
            result = times_power_of_two(result, exponent)
        return finite_result(result, self.field)


def finite_result(result: Array, field: HardwareField) -> Array:
    """The result in the field's dtype, unless it is too large for that."""
    if result.dtype != field.dtype:
        result = result.astype(field.dtype)
    if not all_finite(result, field):
        raise BreakdownError(
            f"the result is too large for {field}; use a field with a wider range, such as 'mp:53'"
        )
    return result if result.flags.forc else np.ascontiguousarray(result)
