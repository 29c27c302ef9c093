"""A `Tolerance` in doubles, for a matrix that may have been scaled."""

from fractions import Fraction
from typing import NamedTuple, TypeVar

from exactpinv.fields.hardware import HardwareField
from exactpinv.routes.solver import decline_unless
from exactpinv.routes.tolerance import CLEAR_MARGIN, Tolerance, close_below, log2, warn_if_close
from exactpinv.scalars.types import Array

_Size = TypeVar("_Size", float, Array)

_ABOVE_ANY_SINGULAR_VALUE = Fraction(2) ** 1023
_TINY = Fraction(1, 2**600)  # an rtol below it is held as two factors, lest it underflow
_DEFAULT = Tolerance()
_ESTIMATE_SLACK = 2  # estimates of σ₁ and σ_r understate the condition by less than this


class Cutoff(NamedTuple):
    """The cutoff on singular values. `entry_noise` is as in `Tolerance`."""

    rtol: float
    atol: float = 0.0
    entry_noise: float = 0.0
    rtol_factor: float = 1.0

    @staticmethod
    def of(
        tolerance: Tolerance, shape: tuple[int, ...], field: HardwareField, exponent: int = 0
    ) -> "Cutoff":
        """The cutoff for the matrix divided by 2**exponent."""
        if tolerance == _DEFAULT:  # fractions would slow a tiny call
            return Cutoff(max(shape[-2:]) * 2.0 ** (1 - field.bits))
        rtol = min(tolerance.relative(shape, field), Fraction(2))
        atol = min(tolerance.atol / Fraction(2) ** exponent, _ABOVE_ANY_SINGULAR_VALUE)
        factor = _TINY if rtol < _TINY else 1
        noise = tolerance.entry_noise(shape)
        return Cutoff(float(rtol / factor), float(atol), float(noise), float(factor))

    def at(self, largest: _Size) -> _Size:
        """The cutoff itself, where σ₁ is `largest`."""
        return self.atol + self.rtol * largest * self.rtol_factor

    def clear_above(self, largest: _Size) -> _Size:
        """The level above which a singular value is kept with no warning."""
        level: _Size = CLEAR_MARGIN * self.at(largest) + self.entry_noise * largest
        return level

    def rank(self, values: list[float]) -> int:
        """The number of `values`, which descend, above the cutoff. Warns if that is close."""
        if not values or not values[0]:
            return 0
        cutoff, rank = self.at(values[0]), len(values)
        while rank and values[rank - 1] <= cutoff:
            rank -= 1
        kept, dropped = values[rank - 1], values[rank] if rank < len(values) else 0.0
        if kept <= self.clear_above(values[0]) or 2 * dropped > cutoff:
            warn_if_close(rank, *map(log2, (values[0], kept, dropped, cutoff, self.entry_noise)))
        return rank

    def require_kept(self, rank: int, largest: float, smallest: float) -> None:
        """Decline unless estimates of σ₁ and σ_r settle the rank, and whether to warn of it."""
        cutoff = self.at(largest)
        close = max(2 ** close_below(log2(largest), log2(cutoff)), self.entry_noise * largest)
        is_kept = smallest > 2 * _ESTIMATE_SLACK * cutoff
        is_in_doubt = close < smallest <= _ESTIMATE_SLACK * close
        decline_unless(is_kept and not is_in_doubt, "a singular value is near the cutoff")
        warn_if_close(rank, *map(log2, (largest, smallest, 0, cutoff, self.entry_noise)))
