"""A pseudoinverse under test, and the arithmetic in which a law compares its results.

Laws hold exact matrices. A function is only ever given ones that its field holds exactly, and
its results are compared without further rounding.
"""

import warnings
from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from typing import Any, TypeVar

import numpy as np
from gmpy2 import mpq

from exactpinv.api import functions
from exactpinv.api.factorization import lu
from exactpinv.display.columns import preview
from exactpinv.display.number_text import short_text
from exactpinv.errors import BreakdownError, EntryError, OptionError, RankWarning
from exactpinv.fields.arrays import export, to_field
from exactpinv.fields.base import AutomaticRoute
from exactpinv.fields.exact import GAUSSIAN
from exactpinv.intake.entries import as_entries, map_entries
from exactpinv.scalars.types import Array, MatrixLike, Scalar
from exactpinv.testing import reference
from exactpinv.testing.builders import Material

_Result = TypeVar("_Result")

# The error that is allowed, over the first-order estimate max(m, n)·κ·u.
_MARGIN = 10
# Past this relative bound a law would say little, and the numerical rank would be in doubt.
_LARGEST_TOLERANCE = Fraction(1, 64)
# From this unit roundoff up, hardly any matrix meets that bound. Such a field is given those whose
# estimate meets the next one, and its margin is what is left up to there.
_COARSE_ROUNDOFF = Fraction(1, 2**16)
_LARGEST_COARSE_TOLERANCE = Fraction(1, 4)


class Violation(AssertionError):
    """A law does not hold."""


class BeyondField(Exception):
    """The example needs more precision or range than the field has, and so shows nothing."""


class Subject:
    """A function under test, over a field. Its error may be `slack`·10·max(m, n)·κ·u."""

    def __init__(
        self, function: Callable[[Array], MatrixLike], material: Material, slack: float = 1
    ) -> None:
        if not slack >= 0:
            raise OptionError(f"slack must not be negative, but is {slack}")
        self.function, self.material, self._slack = function, material, Fraction(slack)
        self.field, self.exact, self.probe = material.field, material.exact, material.probe
        in_itself = self.field.is_exact and not self.field._traits.is_numeric
        self.comparison_field = self.field if in_itself else GAUSSIAN

    def pinv(self, A: Array) -> Array:
        return self.call(self.function, A.shape[::-1], A)

    def solve(self, A: Array, B: Array) -> Array:
        return self.times(self.pinv(A), B)

    def project_rows(self, A: Array, B: Array) -> Array:
        return self.times(self.pinv(A), A, B)

    def project_columns(self, A: Array, B: Array) -> Array:
        return self.times(A, self.pinv(A), B)

    def weighted_pinv(self, A: Array, S: Array, T: Array) -> Array:
        """A⁺ for the weights S*S and T*T, from the function's result on the scaled matrix."""
        T_inverse = self.truth(T).pinv
        return self.times(T_inverse, self.pinv(S @ A @ T_inverse), S)

    def truth(self, A: Array) -> reference.Truth:
        try:
            return reference.truth(A, self.exact)
        except ZeroDivisionError as error:
            raise Violation(f"no pseudoinverse exists: {error}") from None

    def norm(self, A: Array) -> Fraction:
        """The Frobenius norm for error bounds, or 0 in an exact field, which has no error."""
        return Fraction(0) if self.field.is_exact else reference.norm(A)

    def condition(self, A: Array) -> Fraction:
        return self.norm(A) * self.norm(self.truth(A).pinv)

    def tolerance(self, *matrices: Array) -> Fraction:
        """The relative error allowed when the function has seen these matrices."""
        if self.field.is_exact:
            return Fraction(0)
        u = self.field.unit_roundoff
        estimate = self._slack * u * sum(max(A.shape) * max(self.condition(A), 1) for A in matrices)
        if u >= _COARSE_ROUNDOFF and estimate <= _LARGEST_COARSE_TOLERANCE:
            return min(_MARGIN * estimate, _LARGEST_COARSE_TOLERANCE)
        if _MARGIN * estimate > _LARGEST_TOLERANCE:
            raise BeyondField
        return _MARGIN * estimate

    def require_close(self, left: Array, right: Array, bound: Fraction, claim: str) -> None:
        """Raise a `Violation` of the claim if two entries differ by more than `bound`."""
        differences = (self.exactly(left) - self.exactly(right)).ravel()
        gap = ""
        if self.comparison_field is GAUSSIAN:
            worst = max(map(GAUSSIAN.magnitude, differences), default=0)
            if worst <= bound:
                return
            gap = f": the sides differ by {short_text(worst, 2)}"
            gap += f", and rounding explains {short_text(mpq(bound), 2)}" if bound else ""
        elif all(map(self.comparison_field.is_zero, differences)):
            return
        raise Violation(
            f"{claim} fails{gap}.\nleft side:\n{preview(left)}\nright side:\n{preview(right)}"
        )

    def times(self, *factors: Array) -> Array:
        """The exact product of the factors."""
        return reduce(
            partial(reference.product, field=self.comparison_field), map(self.exactly, factors)
        )

    def adjoint(self, X: Array) -> Array:
        return reference.adjoint(self.exactly(X), self.comparison_field)

    def exactly(self, X: Array) -> Array:
        """X's exact values, in the field in which results are compared."""
        if self.field.is_exact or self.field._traits.is_numeric:
            return to_field(X, self.comparison_field)
        return map_entries(self._exact_value, X, "result")

    def call(
        self, function: Callable[..., MatrixLike], shape: tuple[int, ...], *matrices: Array
    ) -> Array:
        """The exact values of the function's result, which must have this shape."""
        result = self.run(
            lambda *given: self.exactly(as_entries(function(*given), "result")), *matrices
        )
        if result.shape != shape:
            raise Violation(f"the result has shape {result.shape}, not {shape}")
        return result

    def run(self, function: Callable[..., _Result], *matrices: Array) -> _Result:
        """The function's result on the matrices in the field. A failure is a `Violation`."""
        arguments = list(map(self._given, matrices))
        if not self._fits(self._power(), *matrices):
            raise BeyondField
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", RankWarning)
                return function(*arguments)
        except Exception as error:
            # To refuse is not to be wrong, where the squares of the entries leave the range.
            is_refusal = isinstance(error, BreakdownError | ArithmeticError)
            if is_refusal and not self._fits(2, *matrices):
                raise BeyondField from None
            raise Violation(f"the call failed with {type(error).__name__}: {error}") from error

    def _power(self) -> int:
        """The power of the entries that the function has to hold."""
        return 1

    def _fits(self, power: int, A: Array, B: Array | None = None) -> bool:
        """Whether that power of A's singular values, also times B, is in the field's range."""
        if self.field.is_exact or not (largest := self.norm(A)):
            return True
        smallest = 1 / self.norm(self.truth(A).pinv)
        sizes = [largest**power, smallest**power, 1 / largest, 1 / smallest]
        if B is not None and (right := self.norm(B)):
            sizes += [size * right for size in sizes]
        return all(map(self.probe.is_in_range, sizes))

    def _given(self, A: Array) -> Array:
        """`A` as the function receives it."""
        try:
            with np.errstate(all="ignore"):
                converted = export(to_field(A, self.field), self.field)
            if self.field.is_exact or (self.exactly(converted) == A).all():
                return converted
        except (EntryError, ArithmeticError):
            pass
        raise BeyondField

    def _exact_value(self, x: Scalar) -> Scalar:
        try:
            return GAUSSIAN.convert(x)
        except EntryError:
            return self.probe.value(self.field.convert(x))


class OwnSubject(Subject):
    """exactpinv itself under some options, with its own solve and projections."""

    def __init__(self, material: Material, slack: float = 1, **options: Any) -> None:
        field = material.field
        self.options = options if "round_to" in options else options | {"field": field}
        super().__init__(partial(functions.pinv, **self.options), material, slack)
        self._is_compact = "round_to" not in options and (
            options.get("method", "auto") != "auto" or field._traits.route is AutomaticRoute.PAPER
        )

    def solve(self, A: Array, B: Array) -> Array:
        shape = A.shape[1], B.shape[1]
        return self.call(partial(functions.pinv_solve, **self.options), shape, A, B)

    def project_rows(self, A: Array, B: Array) -> Array:
        return self.call(partial(functions.project_rows, **self.options), B.shape, A, B)

    def project_columns(self, A: Array, B: Array) -> Array:
        return self.call(partial(functions.project_columns, **self.options), B.shape, A, B)

    def weighted_pinv(self, A: Array, S: Array, T: Array) -> Array:
        scaled = S @ A @ self.truth(T).pinv
        self.run(lambda _: None, scaled)  # refuses one that is beyond the field
        M, N = (reference.adjoint(U, self.exact) @ U for U in (S, T))
        function = partial(functions.pinv, weights=M, norm_weights=N, **self.options)
        return self.call(function, A.shape[::-1], A)

    def condition(self, A: Array) -> Fraction:
        """κ, and for the compact schemes also the squared conditions of L and U."""
        kappa = super().condition(A)
        if not self._is_compact or not kappa:
            return kappa
        factors = lu(A, field=self.exact)
        return kappa + super().condition(factors.L) ** 2 + super().condition(factors.U) ** 2

    def _power(self) -> int:
        return 2 if self._is_compact else 1
