"""The state that pickles of results hold. docs/formats.md describes it.

Pickles from before there was a version hold the private objects of their release. Those are read
as mere bags of attributes, and turned into today's state. Pickle finds each class by its name, so a
class that they mention needs a row in `_moved` if it moves.
"""

from collections.abc import Mapping
from copy import copy
from dataclasses import is_dataclass

import numpy as np

from exactpinv.errors import FormatError
from exactpinv.fields.base import AutomaticRoute, Field
from exactpinv.fields.registry import get_field
from exactpinv.routes.exact.denominators import original_entries
from exactpinv.routes.floating.scaling import times_power_of_two
from exactpinv.routes.solver import State
from exactpinv.scalars.mpmath_numbers import kept_whole
from exactpinv.scalars.types import Foreign, object_array

PICKLE_VERSION = 2
_KEY = "exactpinv_pickle"


def versioned(state: Mapping[str, object]) -> State:
    """`state` with the format's version, and with every digit of its mpmath numbers."""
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
    if state.get(_KEY, PICKLE_VERSION) not in range(1, PICKLE_VERSION + 1):
        raise FormatError(f"a pickle of format {state[_KEY]} needs a newer exactpinv")
    return _KEY not in state


def migrated_prepared(old: State) -> State:
    """Today's state of a `Prepared`, from its unversioned one."""
    field, method, zero_test, row_norm, (rtol, atol, *_), round_to, reason = old["_plan"][:7]
    field, solver = _current(field), vars(old["_solver"])
    if round_to is not None:
        round_to, solver = _current(round_to), vars(solver["_exact"])
    options = {"field": field, "method": method, "zero_test": zero_test, "row_norm": row_norm}
    options |= {"rtol": rtol, "atol": atol, "round_to": round_to, "reason": reason}
    return {"options": options, "labels": (None, None), "kept": _kept(solver, method, field)}


def migrated_lu(old: State) -> State:
    """Today's state of an `LU`, from its unversioned one."""
    storage, row_order, pivot_columns, _ = old["_lu"]
    return {
        "field": _current(old["field"]),
        "zero_test": old["zero_test"],
        "storage": storage,
        "row_order": row_order,
        "pivot_columns": pivot_columns,
        "trace": None if old["_trace"] is None else tuple(old["_trace"]),
    }


def _kept(solver: Mapping[str, Foreign], method: str, field: Field) -> State:
    if method == "paper":
        return dict(zip(("storage", "row_order", "pivot_columns"), solver["_lu"], strict=False))
    if method == "blocked":
        storage, rows, columns, pivots = solver["_lu"]
        return {"storage": storage, "row_order": rows, "column_order": columns, "rank": len(pivots)}
    if field._traits.route is AutomaticRoute.INTEGERS:
        integers, scale = solver["_scaled"]
        rows, columns = (solver["_pivots"] or (None, None))[:2]
        matrix = original_entries(vars(integers)["parts"], scale)
        return {"matrix": matrix, "pivot_rows": rows, "pivot_columns": columns}
    route = str(solver["route"])
    if field._traits.route is AutomaticRoute.LAPACK:
        matrix = times_power_of_two(solver["_A"], solver["_exponent"])
        return {"matrix": matrix, "svd": _svd(vars(solver["_method"])), "route": route}
    kept = {key: solver[f"_{key}"] for key in ("columns", "rows", "core", "bits", "rank")}
    return kept | {"shape": solver["shape"], "route": route}


def _svd(method: Mapping[str, Foreign]) -> Foreign:
    if "_values" not in method:
        return None
    return method["_left"], method["_values"][:, 0], method["_right"]


def _current(field: Field) -> Field:
    """Today's built-in field of that name, which has what was added since."""
    return get_field(field.name) if field._traits.is_builtin else field
