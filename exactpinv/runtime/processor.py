"""The processor's rounding mode and its treatment of subnormals, which other libraries change.

Interval packages set a rounding direction, and code built with -ffast-math flushes subnormals
to zero for the whole thread as soon as it is loaded.
"""

import ctypes
import math
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

# Names, not literals, so that the compiler leaves the arithmetic to run time.
_ONE, _QUARTER_ULP, _SUBNORMAL = 1.0, 2.0**-54, math.ulp(0.0)
_ENVIRONMENT_BYTES = 256  # more than any platform's fenv_t
_DEFAULT_ENVIRONMENT = ctypes.c_void_p(-1)  # FE_DFL_ENV in Linux's C libraries


def is_standard() -> bool:
    """Whether this thread rounds to nearest and keeps subnormals."""
    return _ONE + _QUARTER_ULP == _ONE < _ONE + 3 * _QUARTER_ULP and _SUBNORMAL * _ONE > 0


@contextmanager
def standard_modes() -> Iterator[None]:
    """Round to nearest and keep subnormals within this scope. Outside Linux, only warn."""
    if sys.platform != "linux":
        warnings.warn(
            "another library has changed the processor's rounding mode, or flushes subnormal "
            "numbers to zero; floating-point results may be off",
            RuntimeWarning,
            stacklevel=2,
        )
        yield
        return
    library, saved = ctypes.CDLL(None), ctypes.create_string_buffer(_ENVIRONMENT_BYTES)
    library.fegetenv(saved)
    library.fesetenv(_DEFAULT_ENVIRONMENT)
    try:
        yield
    finally:
        library.fesetenv(saved)
