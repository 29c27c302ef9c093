"""Find out whether a function rounds, even if it returns only truth values.

It is run again on `Watched` entries. A tracer takes the watch off the matrices that go into
exactpinv, puts it on those that come out, and sees the field in which each call works.
Only a tracer can also see rounding that no entry takes part in, as in SymPy or LAPACK after a
conversion, which would otherwise pass for a counterexample.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import FrameType

import numpy as np

from exactpinv.analysis.libraries import is_library
from exactpinv.api.least_squares import Fit
from exactpinv.api.operands import plan_for
from exactpinv.fields.environment import with_default_environment
from exactpinv.scalars.types import Array, Foreign
from exactpinv.testing.watched import Watched, is_inexact, is_short, watched

# The modules in which a public call can begin.
_WAYS_IN = "exactpinv.api", "exactpinv.io", with_default_environment.__module__
# Whatever in numpy.linalg needs LAPACK is one of these, or calls one. `matrix_power` is exact.
_LAPACK_IN_NUMPY = {
    "cholesky", "det", "eig", "eigh", "eigvals", "eigvalsh", "inv", "lstsq", "qr", "slogdet",
    "solve", "svd",
}  # fmt: skip
_ROUNDED_FRACTION = "a Fraction was made of a rounded number, as in Fraction(1 / 3)"


def rounding_in(function: Callable[..., object], matrices: tuple[Array, ...]) -> str | None:
    """The first sign of inexact arithmetic in this call, in words."""
    watch, previous = _Watch(), sys.gettrace()
    arguments = [matrix.copy() for matrix in matrices]
    watch.put_on(arguments)
    # The verdict comes from the plain run. Here an exception only ends the watch.
    with suppress(Exception), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        sys.settrace(watch.on_call)
        try:
            function(*arguments)
        finally:
            sys.settrace(previous)
            watch.take_off(watch.arrays)
    return watch.signs[0] if watch.signs else None


class _Watch:
    def __init__(self) -> None:
        self.signs: list[str] = []
        self.arrays: list[Array] = []
        self._outermost: FrameType | None = None
        self._lent: list[Array] = []

    def put_on(self, value: object) -> None:
        for array in _arrays_in(value):
            self.arrays.append(array)
            for index, entry in np.ndenumerate(array):
                if not is_inexact(entry):
                    array[index] = watched(entry, self.signs.append)

    def take_off(self, value: object) -> list[Array]:
        arrays = list(_arrays_in(value))
        for array in arrays:
            for index, entry in np.ndenumerate(array):
                if isinstance(entry, Watched):
                    array[index] = entry._value
        return arrays

    def on_call(self, frame: FrameType, event: str, argument: object) -> Foreign:
        module = frame.f_globals.get("__name__", "")
        if self._outermost is None:
            if module.startswith(_WAYS_IN):
                self._outermost = frame
                self._lent = self.take_off(list(frame.f_locals.values()))
                return self._on_event
            if sign := _sign_in_call(frame, module):
                self.signs.append(sign)
            if frame.f_code.co_name == "limit_denominator" and _ROUNDED_FRACTION in self.signs:
                self.signs.remove(_ROUNDED_FRACTION)  # which finds the fraction that was meant
        return self._on_event if frame.f_code is plan_for.__code__ else None

    def _on_event(self, frame: FrameType, event: str, result: Foreign) -> Foreign:
        if event == "return" and frame is self._outermost:
            self._outermost = None
            self.put_on([result, self._lent])
            if type(result).__module__.startswith("mpmath"):
                self.signs.append("a matrix was turned into mpmath's floats")
        elif event == "return" and result is not None and not result.result_field.is_exact:
            self.signs.append(f"exactpinv was called in the field {result.result_field}")
        return self._on_event


def _sign_in_call(frame: FrameType, module: str) -> str | None:
    name = frame.f_code.co_qualname
    if module.startswith("sympy") and name == "Float.__new__":
        return "SymPy made a Float"
    is_numpys_lapack = module.startswith("numpy.linalg") and name in _LAPACK_IN_NUMPY
    if is_numpys_lapack or module.startswith("scipy.linalg"):
        return "NumPy's or SciPy's linear algebra was called"
    if name == "Fraction.__new__":
        given = frame.f_locals.get("numerator")
        if isinstance(given, float) and not (given.is_integer() or is_short(given)):
            return _ROUNDED_FRACTION
    # SymPy asks mpmath for signs, but trusts only those that are sure.
    caller = frame.f_back.f_globals.get("__name__") if frame.f_back else None
    return "mpmath was called" if module.startswith("mpmath") and not is_library(caller) else None


def _arrays_in(value: object) -> Iterator[Array]:
    if isinstance(value, np.ndarray) and value.dtype == object and value.flags.writeable:
        yield value
    elif isinstance(value, Fit):
        yield from _arrays_in(getattr(value, "solution", None))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _arrays_in(item)
