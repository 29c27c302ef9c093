"""The Moore-Penrose pseudoinverse in exact and multiple-precision arithmetic.

The public interface is what this module, `exactpinv.analysis` and `exactpinv.testing` list in
``__all__``. Every other module is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from exactpinv._version import __version__
from exactpinv.api.factorization import LU, Decision, lu
from exactpinv.api.functions import (
    matrix_rank,
    null_space,
    pinv,
    pinv_den,
    pinv_solve,
    project_columns,
    project_rows,
)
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
from exactpinv.fields.gaussian_rational import GaussianRational
from exactpinv.fields.registry import get_field
from exactpinv.schemes.zero_tests import Coarse, Exact, Fine, Propagated, Simple, ZeroTest
