"""The Moore-Penrose pseudoinverse in exact and multiple-precision arithmetic.

The public interface is what this module, `exactpinv.analysis` and `exactpinv.testing` list in
``__all__``. Every other module is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from exactpinv import _moved as _moved  # first, since it hooks the imports that follow
from exactpinv._version import __version__
from exactpinv.api.factorization import LU, Decision, lu
from exactpinv.api.functions import (
    asmatrix,
    matrix_rank,
    pinv,
    pinv_den,
    pinv_solve,
    project_columns,
    project_rows,
)
from exactpinv.api.null_spaces import null_space
from exactpinv.api.prepared import Prepared, prepare
from exactpinv.errors import (
    AmbiguousInputError,
    BreakdownError,
    EntryError,
    EntryTypeError,
    ExactPinvError,
    FormatError,
    LimitError,
    MemoryLimitError,
    MissingExtraError,
    OptionError,
    RankWarning,
    ShapeError,
)
from exactpinv.fields.base import Field
from exactpinv.fields.formats.field import Format
from exactpinv.fields.registry import get_field
from exactpinv.intake.sparse import SparseMatrix
from exactpinv.runtime.extras import import_extra
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.schemes.zero_tests import (
    Coarse,
    Exact,
    Fine,
    Propagated,
    Simple,
    Statistical,
    ZeroTest,
)

if TYPE_CHECKING:
    from exactpinv import analysis
    from exactpinv import testing as testing
    from exactpinv.api.least_squares import Fit, lstsq
    from exactpinv.api.substitution import subs
    from exactpinv.io.converters import to_flint, to_fractions, to_mpmath, to_sympy
    from exactpinv.io.options import Limits
    from exactpinv.io.read import read_matrix
    from exactpinv.io.write import write_matrix
    from exactpinv.presentation.explanation import explain
    from exactpinv.presentation.tables import show

# `testing` is left out, so that ``import *`` works without the extra that it needs.
__all__ = [
    "LU",
    "AmbiguousInputError",
    "BreakdownError",
    "Coarse",
    "Decision",
    "EntryError",
    "EntryTypeError",
    "Exact",
    "ExactPinvError",
    "Field",
    "Fine",
    "Fit",
    "Format",
    "FormatError",
    "GaussianRational",
    "LimitError",
    "Limits",
    "MemoryLimitError",
    "MissingExtraError",
    "OptionError",
    "Prepared",
    "Propagated",
    "RankWarning",
    "ShapeError",
    "Simple",
    "SparseMatrix",
    "Statistical",
    "ZeroTest",
    "__version__",
    "analysis",
    "asmatrix",
    "explain",
    "get_field",
    "lstsq",
    "lu",
    "matrix_rank",
    "null_space",
    "pinv",
    "pinv_den",
    "pinv_solve",
    "prepare",
    "project_columns",
    "project_rows",
    "read_matrix",
    "show",
    "subs",
    "to_flint",
    "to_fractions",
    "to_mpmath",
    "to_sympy",
    "write_matrix",
]  # fmt: skip

_IMPORTED_ON_USE = {
    "Fit": "api.least_squares",
    "lstsq": "api.least_squares",
    "subs": "api.substitution",
    "Limits": "io.options",
    "explain": "presentation.explanation",
    "show": "presentation.tables",
    "read_matrix": "io.read",
    "write_matrix": "io.write",
    **dict.fromkeys(("to_flint", "to_fractions", "to_mpmath", "to_sympy"), "io.converters"),
}


def __getattr__(name: str) -> Any:
    if name == "testing":
        import_extra("hypothesis", "testing")
    if name in ("analysis", "testing"):
        return importlib.import_module(f"{__name__}.{name}")
    if name in _IMPORTED_ON_USE:
        return getattr(importlib.import_module(f"{__name__}.{_IMPORTED_ON_USE[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
