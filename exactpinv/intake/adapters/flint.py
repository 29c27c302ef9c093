"""python-flint's numbers and matrices."""

import gmpy2
import mpmath

from exactpinv.errors import EntryTypeError, RankWarning
from exactpinv.intake.adapters.base import Adapter, Binary, finite_field_error, not_finite
from exactpinv.intake.adapters.mpmath import from_binary_parts
from exactpinv.runtime.warning import warn_caller
from exactpinv.scalars.types import Array, Foreign, Scalar, entry_label, object_array

_MODULAR_TYPES = ("nmod", "fmpz_mod", "fq_")
_RING = "a finite field, or the integers modulo a number"
_BALL_TYPES = ("arb", "acb")
_LEAST_BITS = 53  # a ball does not record its precision, and this is FLINT's default
_ROUNDING_SLACK_BITS = 10  # a short calculation leaves a radius of up to so many bits of rounding


class FlintAdapter(Adapter):
    packages = ("flint",)

    def standard_form(self, value: Foreign) -> Scalar:
        kind = type(value).__name__
        if kind == "fmpz":
            return int(value)
        if kind == "fmpq":
            return gmpy2.mpq(int(value.p), int(value.q))
        if kind not in _BALL_TYPES:
            return value
        if not value.is_finite():
            raise not_finite(value)
        balls = (value,) if kind == "arb" else (value.real, value.imag)
        parts = [mpmath.libmp.from_man_exp(*map(int, ball.mid().man_exp())) for ball in balls]
        return from_binary_parts(parts, max(_LEAST_BITS, *(part[3] for part in parts)))

    def refusal(self, value: Foreign) -> EntryTypeError:
        is_modular = type(value).__name__.startswith(_MODULAR_TYPES)
        return finite_field_error("it", _RING) if is_modular else super().refusal(value)

    def entries(self, matrix: Foreign, name: str) -> Array | None:
        if not type(matrix).__module__.startswith("flint") or not hasattr(matrix, "nrows"):
            return None
        return object_array(matrix.entries(), (matrix.nrows(), matrix.ncols()))

    def warn_of_uncertainty(self, entries: Array, name: str) -> None:
        """Name the first ball whose radius is well above the rounding of its midpoint."""
        balls = {
            index: value
            for index, value in enumerate(entries.flat)
            if type(value).__name__ in _BALL_TYPES and value.is_finite()
        }
        largest = max(map(_rough_size, entries.flat)) if balls else 0
        for index, ball in balls.items():
            # A ball around zero, such as sin π, has no size of its own.
            size = largest if ball.contains(0) else abs(ball.mid())
            bits = max(_LEAST_BITS, ball.mid().bits())
            if ball.rad() * 2 ** (bits - _ROUNDING_SLACK_BITS) > size:
                warn_caller(
                    f"{entry_label(name, entries.shape, index)} is a ball of radius "
                    f"{ball.rad().str(3, radius=False)}, but only its midpoint is used, so the "
                    "rank and the result may not hold for the rest of it. If the midpoints are "
                    "what you mean, pass them, as from .mid()",
                    RankWarning,
                )
                return


def _rough_size(value: Foreign) -> Foreign:
    """An entry's magnitude, or 0 where that is not simple to tell."""
    if type(value).__name__ in _BALL_TYPES:
        return abs(value.mid()).mid()
    try:
        return abs(complex(value))
    except (TypeError, ValueError, OverflowError):
        return 0


def to_rational_matrix(entries: Array) -> Foreign:
    from flint import fmpq, fmpq_mat

    values = [fmpq(int(x.numerator), int(x.denominator)) for x in entries.flat]
    return fmpq_mat(*entries.shape, values)


def to_balls(array: Array, is_complex: bool) -> Foreign:
    """Balls around the entries, which are exact for all but fractions."""
    from flint import acb, acb_mat, arb, arb_mat, fmpq

    def from_mpmath(binary: Binary) -> Foreign:
        negative, mantissa, exponent, _ = binary
        return arb((-int(mantissa) if negative else int(mantissa), int(exponent)))

    def real_ball(value: Scalar) -> Foreign:
        if isinstance(value, gmpy2.mpfr):
            mantissa, exponent = value.as_mantissa_exp()
            return arb((int(mantissa), int(exponent)))
        if hasattr(value, "context"):
            return from_mpmath(value._mpf_)
        if value.denominator == 1:
            return arb(int(value))
        return arb(fmpq(int(value.numerator), int(value.denominator)))

    def complex_ball(value: Scalar) -> Foreign:
        if hasattr(value, "_mpc_"):
            return acb(*map(from_mpmath, value._mpc_))
        return acb(real_ball(value.real), real_ball(value.imag))

    values = array.ravel().tolist()
    if array.dtype == object or array.dtype.kind == "b":
        values = list(map(complex_ball if is_complex else real_ball, values))
    return (acb_mat if is_complex else arb_mat)(*array.shape, values)
