"""A user's identity: what its result means, and whether that can be believed."""

from collections.abc import Callable
from functools import partial

import numpy as np
from hypothesis.errors import UnsatisfiedAssumption

from exactpinv.analysis.fingerprint import may_assert
from exactpinv.display.columns import preview
from exactpinv.errors import OptionError
from exactpinv.runtime.warning import warn_caller
from exactpinv.scalars.types import Array, Foreign
from exactpinv.testing.candidates import Matrices
from exactpinv.testing.inexactness import rounding_in

_KEEP_EXACT = (
    "Keep it exact: write A / 2 or Fraction(1, 2) * A for 0.5 * A, give np.eye, np.zeros and "
    "np.ones dtype=object (or dtype=int, if you assign nothing into them), and use exactpinv's "
    "functions in place of np.linalg"
)


class Conjecture:
    """A user's identity, with what the search has learnt of it."""

    def __init__(self, identity: Callable[..., object]) -> None:
        self._identity, self._has_answered = identity, False
        self._fullest: Matrices | None = None

    def holds(self, matrices: Matrices) -> bool | None:
        """Whether it holds for them; ``None`` if it turned them down with Hypothesis's `assume`."""
        try:
            verdict = self._identity(*[matrix.copy() for matrix in matrices])
        except AssertionError:
            return False
        except UnsatisfiedAssumption:
            return None
        except Exception as error:
            self.require_exact(matrices, error)
            error.add_note("\n".join(["in the identity, for", *map(preview, matrices)]))
            raise
        if self._fullest is None or _entries(matrices) >= _entries(self._fullest):
            self._fullest = tuple(matrix.copy() for matrix in matrices)
        self._has_answered |= verdict is not None
        return verdict is None or _is_true(verdict)

    def require_exact(self, matrices: Matrices, cause: Exception | None = None) -> None:
        """Raise an `OptionError` if the identity's failure on them may come from rounding."""
        verdicts: list[bool] = []
        sign = rounding_in(partial(self._run_into, verdicts), matrices)
        if not sign and cause is None and verdicts == [True]:
            sign = (
                "it holds when run again under watch. SymPy's Matrix(A) may turn the entries into "
                "floats, which exactpinv.to_sympy(A) does not"
            )
        if sign:
            raise OptionError(
                f"the identity uses inexact arithmetic, so its failure proves nothing: {sign}. "
                + _KEEP_EXACT
            ) from cause
        if cause is None and not verdicts:
            warn_caller(
                "the identity could not be run under watch, so this counterexample is a proof "
                "only if none of its steps rounds",
                UserWarning,
            )

    def _run_into(self, verdicts: list[bool], *matrices: Array) -> None:
        try:
            verdict = self._identity(*matrices)
        except AssertionError:
            verdict = False
        verdicts.append(verdict is None or _is_true(verdict))

    def warn_if_empty_or_inexact(self) -> None:
        """After a search that found nothing, say if the identity tested nothing or rounded."""
        if self._fullest is None:
            raise OptionError("the identity's assumptions turned down every example")
        if not self._has_answered and not may_assert(self._identity):
            warn_caller(
                "the identity returns nothing and has no assertion, so nothing was tested; "
                "is a return missing?",
                UserWarning,
            )
        elif sign := rounding_in(self._identity, self._fullest):
            warn_caller(
                f"the identity uses inexact arithmetic, which can hide a failure: {sign}. "
                + _KEEP_EXACT,
                UserWarning,
            )


def _is_true(verdict: object) -> bool:
    if isinstance(verdict, tuple) and len(verdict) == 2:
        return _pair_holds(*verdict)
    if isinstance(verdict, tuple | list) and verdict:
        return all(list(map(_is_true, verdict)))  # a list, so that each claim's type is checked
    if (truths := _as_array(verdict)).dtype != bool:
        raise OptionError(
            f"the identity must return a truth value or two sides, not {type(verdict).__name__}"
        )
    return bool(truths.all())


def _pair_holds(left: Foreign, right: Foreign) -> bool:
    """Whether two sides are equal, or two claims hold if a lone truth value shows them so."""
    parts = left, right
    if all(isinstance(part, tuple) for part in parts):
        are_equal = len(left) == len(right) and all(map(_are_equal, left, right))
        # Two pairs of numbers are most likely two shapes.
        may_be_claims = all(len(part) == 2 and np.ndim(part[0]) for part in parts)
        if may_be_claims and not are_equal and _is_true(list(parts)):
            raise OptionError(
                "the identity returned two pairs, which differ as two sides but hold as two "
                "claims. Put claims in a list, or compare sides with =="
            )
        return are_equal
    arrays = [_as_array(part) for part in parts if not isinstance(part, tuple)]
    are_claims = all(x.dtype == bool for x in arrays) and any(x.ndim == 0 for x in arrays)
    return _is_true(list(parts)) if are_claims else _are_equal(left, right)


def _as_array(value: object) -> Array:
    is_sympys_truth = type(value).__name__ in ("BooleanTrue", "BooleanFalse")
    return np.asarray(bool(value) if is_sympys_truth else value)


def _are_equal(left: Foreign, right: Foreign) -> bool:
    """Whether two sides are equal. A number stands for a whole matrix of it."""
    sides = np.asarray(left), np.asarray(right)
    if all(side.dtype == bool for side in sides):
        if all(side.all() for side in sides):
            return True
        if np.array_equal(*sides):
            warn_caller(
                "the identity returned two equal arrays of truth values, which count as its two "
                "sides. If they are two claims, they fail; join those with .all() and 'and'",
                UserWarning,
            )
    if any(side.ndim == 0 for side in sides):
        return bool(np.all(sides[0] == sides[1]))
    return np.array_equal(*sides)


def _entries(matrices: Matrices) -> int:
    return sum(matrix.size for matrix in matrices)
