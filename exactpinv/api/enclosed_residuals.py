"""The residuals of a rounded fit from intervals, where its exact solution may be out of reach."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from exactpinv.api.residuals import Residual
from exactpinv.errors import EntryError
from exactpinv.fields.arrays import to_field
from exactpinv.fields.base import Field
from exactpinv.fields.exact import GAUSSIAN, exact_field
from exactpinv.routes.tolerance import precision_bits
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.types import Array

# Beyond the target's own. The last is enough for a zero to underflow in doubles.
_EXTRA_BITS = (64, 1200)


class EnclosedResidual:
    """Stands in for the `exact` residual, with rationals that round into `target` as its values do.

    `enclose` takes a number of bits, and gives what `Solver.enclose_residuals` does. `is_fitted`
    tells exactly whether the residual is zero, and `weights` is a vector, if there is one.
    """

    def __init__(
        self,
        enclose: Callable[[int], Array | None],
        is_fitted: Callable[[], bool],
        exact: Callable[[], Residual],
        target: Field,
        weights: Array | None,
    ) -> None:
        self._enclose, self._is_fitted, self._make_exact = enclose, is_fitted, exact
        self._target, self.field, self._weights = target, exact_field(target.is_complex), weights

    def entries(self) -> Array:
        found = self._decided(lambda ends: ends)
        return self._exact.entries() if found is None else found

    @cached_property
    def squares(self) -> Array:
        """r*Mr for each column r."""
        found = self._decided(self._ends_of_squares)
        return self._exact.squares if found is None else found

    @property
    def is_zero_where_weighted(self) -> bool:
        if (ends := self._first_ends) is None:
            return not self._exact.squares.any()
        if self._ends_of_squares(ends)[0].any():
            return False
        return self._is_zero or not self._exact.squares.any()

    @cached_property
    def _exact(self) -> Residual:
        return self._make_exact()

    @cached_property
    def _first_ends(self) -> Array | None:
        return self._enclose(precision_bits(self._target) + _EXTRA_BITS[0])

    @cached_property
    def _is_zero(self) -> bool:
        ends = self._first_ends
        return ends is not None and not _nearest_to_zero(ends).any() and self._is_fitted()

    def _decided(self, summarize: Callable[[Array], Array]) -> Array | None:
        """A point of each interval that `summarize` gives, once each rounds to one number."""
        if (ends := self._first_ends) is None:
            return None
        if self._is_zero:
            return _joined(summarize(0 * ends)[0])
        for extra in _EXTRA_BITS:
            if extra != _EXTRA_BITS[0]:
                ends = self._enclose(precision_bits(self._target) + extra)
            if ends is None:
                return None
            intervals = summarize(ends)
            with suppress(EntryError):  # an end overflows
                low, high = (to_field(_joined(end), self._target) for end in intervals)
                if (low == high).all():
                    return _joined(_nearest_to_zero(intervals))
        return None

    def _ends_of_squares(self, ends: Array) -> Array:
        squares = np.array([_nearest_to_zero(ends), np.abs(ends).max(axis=0)]) ** 2
        if self._weights is not None:
            squares *= np.frompyfunc(GAUSSIAN.real, 1, 1)(to_field(self._weights, GAUSSIAN))[
                :, None
            ]
        return np.asarray(squares.sum(axis=(1, 2))[:, None])


def _nearest_to_zero(ends: Array) -> Array:
    return np.asarray(np.maximum(ends[0], 0) + np.minimum(ends[1], 0))


def _joined(parts: Array) -> Array:
    return np.asarray(
        parts[0] if len(parts) == 1 else np.frompyfunc(GaussianRational, 2, 1)(*parts)
    )
