"""From intervals to rounded entries, wherever all of an interval rounds to one number."""

import math
from abc import ABC, abstractmethod
from contextlib import suppress

import numpy as np

from exactpinv.errors import EntryError
from exactpinv.fields.arrays import to_field, zeros
from exactpinv.fields.base import Field
from exactpinv.fields.hardware import FLOAT32, FLOAT64, HardwareField
from exactpinv.routes.rounded.encloser import Enclosure
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.types import Array, Rational

_BEYOND_ANY_RANGE = 4000  # an exponent that takes every double to zero or to infinity


class RoundingState(ABC):
    """A result in the making. Entries that are not `undecided` and were never entered are zero.

    Its masks have the shape (parts, rows, columns). `underflows` marks the intervals whose every
    point rounds to a zero of either sign.
    """

    def __init__(self, undecided: Array, field: Field) -> None:
        self.undecided, self.underflows = undecided, np.zeros_like(undecided)
        self._field = field

    @property
    def remaining(self) -> int:
        return int(np.count_nonzero(self.undecided))

    @abstractmethod
    def enter(self, enclosure: Enclosure) -> None: ...

    def review(self) -> None:  # noqa: B027  (a state may settle each entry as it comes)
        """Settle what a round of enclosures has decided."""

    @abstractmethod
    def result(self) -> Array:
        """The rounded matrix, which is right wherever no part is undecided."""


def state_for(undecided: Array, field: Field) -> RoundingState:
    return (_Floats if isinstance(field, HardwareField) else _Rationals)(undecided, field)


def rounded_matrix(exact: Array, field: Field) -> Array:
    """`to_field`, which is spared the zeros. Each would cost as much as any other entry."""
    if field._traits.simulation is None and not (nonzero := exact.astype(bool)).all():
        with suppress(EntryError):  # the other way names the entry
            result = zeros(exact.shape, field)
            result[nonzero] = to_field(exact[nonzero], field)
            return result
    return to_field(exact, field, "result")


class _Rationals(RoundingState):
    """Keeps both ends of each interval as rationals, and has the field round them."""

    def __init__(self, undecided: Array, field: Field) -> None:
        super().__init__(undecided, field)
        self._ends = np.zeros((2, *undecided.shape), object)
        self._ends[0][undecided], self._ends[1][undecided] = -1, 1  # no sign, so nothing is settled
        self._rounded = zeros(undecided.shape[1:], field)

    def enter(self, enclosure: Enclosure) -> None:
        chosen = self.undecided.take(enclosure.places)
        self._ends.reshape(2, -1)[:, enclosure.places[chosen]] = enclosure.rational_ends(chosen)

    def review(self) -> None:
        # A stochastic draw goes by the place, so a simulated format rounds the whole matrix.
        is_simulated = self._field._traits.simulation is not None
        chosen = slice(None) if is_simulated else self.undecided.any(axis=0)
        both = self._ends[:, :, chosen]
        signs = (both > 0).astype(int) - (both < 0)
        has_sign = signs[0] == signs[1]
        try:
            low, high = (self._round(np.where(has_sign, ends, 0)) for ends in both)
        except EntryError:  # an end overflows; the exact value will tell
            return
        self._rounded[chosen] = low
        self.undecided[:, chosen] &= ~(has_sign & (low == high))

    def result(self) -> Array:
        return self._rounded

    def _round(self, parts: Array) -> Array:
        joined = parts[0] if len(parts) == 1 else np.frompyfunc(GaussianRational, 2, 1)(*parts)
        return rounded_matrix(np.asarray(joined), self._field)


class _Floats(RoundingState):
    """Rounds in NumPy, and by rationals only at the ends of the range."""

    def __init__(self, undecided: Array, field: Field) -> None:
        super().__init__(undecided, field)
        self._real = FLOAT64 if np.finfo(field.dtype).bits == 64 else FLOAT32
        self._values = np.zeros(undecided.shape, self._real.dtype)

    def enter(self, enclosure: Enclosure) -> None:
        places, (low, high, exponents) = enclosure.places, enclosure.double_ends()
        wanted, limits = self.undecided.take(places), np.finfo(self._real.dtype)
        is_zero, has_sign = (low == 0) & (high == 0), ~((low <= 0) & (high >= 0))
        with np.errstate(all="ignore"):
            if self._real is FLOAT32:  # widened, the doubles enclose it, and none is rounded twice
                low, high = np.nextafter(low, -np.inf), np.nextafter(high, np.inf)
            exponents = np.clip(exponents, -_BEYOND_ANY_RANGE, _BEYOND_ANY_RANGE).astype(np.intc)
            largest = np.maximum(-low, high)
            underflows = np.frexp(largest)[1] + exponents < limits.minexp - limits.nmant - 2
            underflows &= np.isfinite(largest)
            low, high = (np.ldexp(x, exponents).astype(self._real.dtype) for x in (low, high))
        is_normal = np.minimum(np.abs(low), np.abs(high)) > 2 * limits.tiny
        is_normal &= np.maximum(-low, high) < limits.max / 2
        settled = has_sign & (is_normal | underflows) & (low == high)
        if (is_extreme := wanted & has_sign & ~is_normal & ~underflows).any():
            ends = zip(*enclosure.rational_ends(is_extreme), strict=True)
            low[is_extreme] = nearest = [self._nearest(*pair) for pair in ends]
            settled[is_extreme] = ~np.isnan(nearest)
        settled &= wanted
        self._values.put(places[settled], low[settled])
        self.undecided.put(places[settled | is_zero], False)
        self.underflows.put(places[underflows], True)

    def result(self) -> Array:
        result = self._values[0].astype(self._field.dtype)
        if len(self._values) == 2:
            result.imag = self._values[1]
        return np.asarray(result)

    def _nearest(self, low: Rational, high: Rational) -> float:
        """The number that the whole interval rounds to, or else NaN."""
        try:
            first, second = (float(self._real.from_rational(end)) for end in (low, high))
        except EntryError:
            return math.nan
        return first if first == second and (low > 0 or high < 0) else math.nan
