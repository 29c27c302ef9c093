"""The covariance s²·(A*MA)⁺ of a fit's solution, where s² is r*Mr over the degrees of freedom.

With norm weights N, the inverse is the one weighted by N⁻¹ and N. In any case the covariance is
s²·XM⁻¹X*, for the X that takes B to the solution.
"""

from contextlib import suppress

import gmpy2
import numpy as np
from gmpy2 import mpq

from exactpinv.api.fitted import Fitted
from exactpinv.api.normal_equations import NormalEquations
from exactpinv.errors import BreakdownError, EntryError, OptionError
from exactpinv.fields.arrays import conjugate, export, result_in_field, to_field
from exactpinv.fields.base import Field
from exactpinv.fields.exact import exact_field
from exactpinv.fields.hardware import FLOAT64
from exactpinv.fields.registry import get_field
from exactpinv.intake.numbers import exact_value
from exactpinv.routes.dispatch import make_solver
from exactpinv.routes.matrices import AnyMatrix, matrix_over
from exactpinv.routes.problem import Plan
from exactpinv.routes.tolerance import precision_bits
from exactpinv.routes.weighted.factors import wide_field
from exactpinv.runtime.caching import cached_property
from exactpinv.runtime.warning import silenced
from exactpinv.scalars.types import Array, Scalar

_GUARD_BITS = 32  # about one entry in 10⁹ is then too near a tie, and needs the exact covariance
_MAX_ROOT_BITS = 2**16  # beyond the target's; only a constant that hides a tie gets so far


class Covariance:
    """`standard_errors` has the shape of X. For a matrix B, `matrices` has one for each column."""

    def __init__(self, fitted: Fitted) -> None:
        if fitted.weighting.damping is not None:
            raise OptionError(
                "a damped fit has no covariance or standard errors: its solution is biased, so "
                "its residuals do not estimate the noise. Leave out the damping"
            )
        if not fitted.degrees_of_freedom:
            raise OptionError(
                "this fit has no covariance or standard errors: its rank "
                f"{fitted.prepared.rank} uses up all its rows, so no degree of freedom is left to "
                "estimate the noise"
            )
        self._fitted, plan = fitted, fitted.plan
        self._field, self._weighting = plan.result_field, fitted.weighting
        self._work = plan.field
        if plan.field._traits.is_numeric:
            self._work = exact_field(plan.field.is_complex)

    def matrices(self) -> Array:
        target, side = self._field, 0 if self._fitted.B.ndim == 1 else slice(None)
        if not target.is_exact and (normal := self._enclosable) is not None:
            ends = normal.enclose(precision_bits(target) + _GUARD_BITS)
            low, high = (result_in_field(x[side], target, "covariance") for x in ends)
            if (low == high).all():
                return export(low, target)
        exact = self._scaled(self._unscaled()[None])[side]
        return export(result_in_field(exact, target, "covariance"), target)

    def standard_errors(self) -> Array:
        target = FLOAT64 if self._field.is_exact else self._field
        if (normal := self._enclosable) is not None:
            low, high = normal.enclose_variances(precision_bits(target) + _GUARD_BITS)
            if (roots := self._roots(low, high, target, _GUARD_BITS)) is not None:
                return roots
        variances, extra = self._scaled(self._unscaled_variances()[None]).T, _GUARD_BITS
        while extra <= _MAX_ROOT_BITS:
            low, high = np.frompyfunc(self._bounds, 2, 2)(variances, precision_bits(target) + extra)
            if (roots := self._roots(low, high, target, extra)) is not None:
                return roots
            extra *= 4
        raise BreakdownError("a standard error is too near a tie to be rounded")

    def _roots(self, low: Array, high: Array, target: Field, extra_bits: int) -> Array | None:
        """The rounded square roots of numbers between those rationals, if the ends decide them."""
        bits, bounds = precision_bits(target) + extra_bits, np.frompyfunc(_root_bounds, 2, 2)
        below, above = (
            result_in_field(x.reshape(self._fitted.X.shape), target, "standard_errors")
            for x in (bounds(low, bits)[0], bounds(high, bits)[1])
        )
        return export(below, target) if (below == above).all() else None

    @cached_property
    def _normal(self) -> NormalEquations | None:
        """``None`` where the fit is not the exact one of its entries, rounded or not."""
        plan = self._fitted.plan
        is_diagonal = all(W is None or W.ndim == 1 for W in self._weighting)
        is_plain = plan.method == "auto" and plan.field._traits.is_numeric and is_diagonal
        if not (plan.field.is_exact or is_plain):
            return None
        normal = NormalEquations(self._fitted, self._work)
        if plan.field.is_exact or normal.solver(None).rank == self._fitted.prepared.rank:
            return normal
        return None

    @property
    def _enclosable(self) -> NormalEquations | None:
        return self._normal if self._work._traits.is_numeric else None

    def _scaled(self, unscaled: Array) -> Array:
        """Times each side's s², along the first axis."""
        field, normal = self._work, self._normal
        squares = self._fitted.residual.squares if normal is None else normal.squares
        with field.scope():
            count = np.full(1, field.convert(self._fitted.degrees_of_freedom), object)
            return np.asarray((unscaled.T * (to_field(squares, field) / count)).T)

    def _unscaled(self) -> Array:
        if self._normal is not None:
            return self._normal.solver(None).pinv()
        left, right = self._factors
        product = left.adjoint() @ right
        if left is right:
            return product.entries(self._work)
        with self._work.scope():
            half = np.full(1, self._work.convert("1/2"), object)
            return np.asarray((product + product.adjoint()).entries(self._work) * half)

    def _unscaled_variances(self) -> Array:
        if self._normal is not None:
            return self._unscaled().diagonal()
        left, right = self._factors
        return left.column_products(right)

    @cached_property
    def _factors(self) -> tuple[AnyMatrix, AnyMatrix]:
        """X* and M⁻¹X*, from the computed X. They do not square the condition as A*MA would."""
        field, M, X = self._field, self._weighting.weights, self._fitted.prepared._solver.pinv()
        if (kept := self._weighting.kept_rows(field)) is not None and M is not None:
            X, M = X[:, kept], M[kept]
        left = matrix_over(self._work, X).adjoint()
        if M is None:
            return left, left
        plan = self._fitted.plan._replace(weighting=None)
        if field._traits.is_builtin:
            plan = Plan(wide_field(field))
        with (wide := plan.field).scope(), silenced():
            M, Y = to_field(M, wide, "weights"), conjugate(to_field(X, wide), wide).T
            Y = Y / M[:, None] if M.ndim == 1 else make_solver(M, plan, True).solve(Y.copy())
        return left, matrix_over(self._work, Y)

    def _bounds(self, variance: Scalar, bits: int) -> tuple[mpq, mpq]:
        """Rationals around it, which are equal if it is one."""
        field = self._work
        with suppress(EntryError):
            value = max(exact_value(field.export(variance)).real, mpq(0))
            return value, value
        if not field._traits.takes_formulas or variance.symbols:
            raise OptionError(
                f"a variance in the field {field} is no number that can be rounded. The standard "
                "errors are the square roots of the diagonal of `covariance`"
            )
        value, error = exact_value(get_field(f"mpfr:{bits}").convert(variance)), mpq(2, 2**bits)
        return value * (1 - error), value * (1 + error)


def _root_bounds(square: mpq, bits: int) -> tuple[mpq, mpq]:
    """Rationals that enclose the root to so many bits, and are equal if it is rational."""
    root, rest = gmpy2.isqrt_rem(square.numerator * square.denominator << 2 * bits)
    denominator = square.denominator << bits
    return mpq(root, denominator), mpq(root + bool(rest), denominator)
