"""Public calls run under settings of their own, so that the caller's cannot change a result."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar, cast

import gmpy2
import numpy as np

from exactpinv.errors import MemoryLimitError, OutOfMemoryError
from exactpinv.fields.base import Field
from exactpinv.runtime import processor

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


def with_default_environment(
    function: Callable[_Parameters, _Result],
) -> Callable[_Parameters, _Result]:
    """Give `function` the default gmpy2 context, NumPy error handling and processor modes.

    A user's field may count on the settings around the call, so a call that has one keeps them.
    Either way, running out of memory is a `MemoryLimitError`.
    """

    @wraps(function)
    def call(*arguments: _Parameters.args, **keywords: _Parameters.kwargs) -> _Result:
        try:
            if any(map(_has_users_field, (*arguments[:2], *keywords.values()))):
                return function(*arguments, **keywords)
            with gmpy2.context(), np.errstate(all="warn", under="ignore"):
                if processor.is_standard():
                    return function(*arguments, **keywords)
                with processor.standard_modes():
                    return function(*arguments, **keywords)
        except MemoryError as error:
            if isinstance(error, MemoryLimitError):
                raise
            cause = str(error) or "no more could be allocated"
        # Outside the handler, so that the old traceback lets go of the work's arrays.
        raise OutOfMemoryError(f"the job ran out of memory: {cause}")

    return call


def _has_users_field(argument: object) -> bool:
    """Whether it is one, is a list of fields with one, or works in one as a `Prepared` does."""
    if type(argument) is list or type(argument) is tuple:
        names_fields = bool(argument) and isinstance(argument[0], str | Field)
        return names_fields and any(map(_has_users_field, argument))
    if type(argument).__module__.startswith("exactpinv."):
        argument = getattr(argument, "field", argument)
    # The first test is quicker than isinstance with an abstract class.
    return Field in type(argument).__mro__ and not cast(Field, argument)._traits.is_builtin
