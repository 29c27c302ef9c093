"""Which adapter serves an object."""

from collections.abc import Hashable
from functools import lru_cache
from typing import cast

from exactpinv.intake.adapters.base import Adapter
from exactpinv.intake.adapters.flint import FlintAdapter
from exactpinv.intake.adapters.frames import ArrowAdapter, PandasAdapter
from exactpinv.intake.adapters.mpmath import MpmathAdapter
from exactpinv.intake.adapters.numpy import GaloisAdapter, NumpyAdapter, ScipyAdapter
from exactpinv.intake.adapters.python import Gmpy2Adapter, PythonAdapter
from exactpinv.intake.adapters.sage import SageAdapter
from exactpinv.intake.adapters.sympy import SympyAdapter

# A matrix is offered to these in turn. NumPy's comes last, since it takes almost anything.
ADAPTERS = (
    PythonAdapter(),
    Gmpy2Adapter(),
    GaloisAdapter(),
    SageAdapter(),
    ScipyAdapter(),
    PandasAdapter(),
    ArrowAdapter(),
    FlintAdapter(),
    SympyAdapter(),
    MpmathAdapter(),
    NumpyAdapter(),
)
_UNKNOWN = Adapter()


def adapter_of(value: object) -> Adapter:
    """The adapter of the library that defines its type, or the nearest of its base classes."""
    return _for_type(cast(Hashable, type(value)))


@lru_cache(maxsize=256)
def _for_type(kind: type) -> Adapter:
    for base in kind.__mro__:
        package = str(base.__module__).partition(".")[0]
        for adapter in ADAPTERS:
            if base in adapter.types or package in adapter.packages:
                return adapter
    return _UNKNOWN
