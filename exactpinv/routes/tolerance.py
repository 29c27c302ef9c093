"""The numerical rank: SciPy's cutoff, and the warning for a close decision."""

import math
from fractions import Fraction
from typing import NamedTuple

from exactpinv.errors import Message, RankWarning, Setting
from exactpinv.fields.base import Field
from exactpinv.runtime.warning import warn_caller

CLEAR_MARGIN = 100
_CLEAR_GAP = 10_000


class Tolerance(NamedTuple):
    """Singular values up to atol + rtol·σ₁ count as zero. `rtol` defaults to max(m, n)·2u.

    `entry_bits` is the precision that A's entries came with, if that is less than the field's,
    or with `round_to` if they are not exact.
    A `is_graded` if weights have scaled it, so that its small entries are not just noise.
    """

    rtol: Fraction | None = None
    atol: Fraction = Fraction(0)
    entry_bits: int | None = None
    is_graded: bool = False

    def relative(self, shape: tuple[int, ...], field: Field) -> Fraction:
        """`rtol`, or its default for that shape and field."""
        return 2 * max(shape[-2:]) * field.unit_roundoff if self.rtol is None else self.rtol

    def entry_noise(self, shape: tuple[int, ...]) -> Fraction:
        """The default `rtol` of the entries' own precision, up to which σ/σ₁ may be rounding."""
        return Fraction(2 * max(shape[-2:]), 2**self.entry_bits) if self.entry_bits else Fraction(0)


def log2(value: Fraction | float) -> float:
    """The base-2 logarithm, also of 0 and of fractions beyond the range of a double."""
    if not value:
        return -math.inf
    if isinstance(value, Fraction):
        return math.log2(value.numerator) - math.log2(value.denominator)
    return math.log2(value)


def precision_bits(field: Field) -> int:
    """About how many bits an inexact field carries."""
    return round(-log2(field.unit_roundoff))


def close_below(largest: float, cutoff: float) -> float:
    """The level up to which a singular value that is kept is close to the cutoff, all as log₂."""
    # A generous cutoff leaves no room for a factor of 100, so the margin narrows towards σ₁.
    return cutoff + min(math.log2(CLEAR_MARGIN), max(1.0, (largest - cutoff) / 2))


def warn_if_close(
    rank: int, largest: float, kept: float, dropped: float, cutoff: float, noise: float = -math.inf
) -> None:
    """Warn if the rank is a close decision.

    The arguments are log₂ of σ₁, σ_r, σ_{r+1}, the cutoff and `Tolerance.entry_noise`.

    Each is −∞ where there is none.
    """
    if rank and kept - largest <= noise:
        warn_caller(
            f"the numerical rank {rank} may count the rounding of A's entries, which have fewer "
            f"digits than the field: singular value {rank} is only 2**{kept - largest:.0f} times "
            "the largest. Give the entries exactly (as integers, fractions or text), or set rtol: "
            f"above 2**{math.ceil(noise)} to drop such values, or lower to keep them",
            RankWarning,
        )
    elif rank and kept <= close_below(largest, cutoff):
        warn_about_rank(
            rank, f"singular value {rank} is only {2 ** (kept - cutoff):.3g} times the cutoff"
        )
    elif dropped > cutoff - 1 and (not rank or kept - dropped < math.log2(_CLEAR_GAP)):
        warn_about_rank(
            rank,
            f"singular value {rank + 1} is {2 ** (dropped - cutoff):.3g} times the cutoff, with no "
            "clear gap above it",
        )


def warn_about_rank(rank: int, finding: str) -> None:
    warn_caller(
        Message(
            f"the numerical rank {rank} is a close decision: {finding}. Give the entries exactly "
            "(as integers, fractions or text), use more precision (",
            Setting("field", "mp:256"),
            ", or mpc:256 if complex), or set rtol",
        ),
        RankWarning,
    )
