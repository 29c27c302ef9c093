"""The state that pickles of results hold. docs/formats.md describes it."""

from collections.abc import Mapping
from copy import copy
from dataclasses import is_dataclass

import numpy as np

from exactpinv.errors import FormatError
from exactpinv.fields.mpmath_pickles import kept_whole
from exactpinv.fields.types import Foreign, object_array
from exactpinv.routes.solver import State

PICKLE_VERSION = 1
_KEY = "exactpinv_pickle"


def versioned(state: Mapping[str, object]) -> State:
    return {_KEY: PICKLE_VERSION, **_with_all_digits(dict(state))}


def _with_all_digits(value: Foreign) -> Foreign:
    """A copy of our own containers, with `kept_whole` applied to what they hold."""
    kind = type(value)
    if kind is dict:
        return {key: _with_all_digits(member) for key, member in value.items()}
    if kind in (list, tuple):
        return kind(map(_with_all_digits, value))
    if kind is np.ndarray and value.dtype == object:
        return object_array(list(map(kept_whole, value.flat)), value.shape)
    if kind.__module__.startswith("exactpinv."):
        if isinstance(value, tuple):
            return kind._make(map(_with_all_digits, value))
        if is_dataclass(kind):
            vars(twin := copy(value)).update(_with_all_digits(vars(value)))
            return twin
    return kept_whole(value)


def is_unversioned(state: State) -> bool:
    """Whether it is from the first release. A version from the future is an error."""
    if state.get(_KEY, PICKLE_VERSION) != PICKLE_VERSION:
        raise FormatError(f"a pickle of format {state[_KEY]} needs a newer exactpinv")
    return _KEY not in state
