"""Numba's types for a narrow format's scalars and arrays, and their operators.

Each carries the address of the run's state, which holds the format's parameters. So one
compilation of a kernel serves every format. The caller keeps the state and the arrays alive.
"""

import operator
from collections.abc import Callable
from functools import partial

from numba import types
from numba.core import cgutils
from numba.core.typing import signature
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import (
    NativeValue,
    lower_builtin,
    make_attribute_wrapper,
    models,
    register_model,
    unbox,
)

from exactpinv.fields.formats import doubles
from exactpinv.scalars.types import Array, Foreign

_STATE = types.CPointer(types.int64)


class _ScalarType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("simulated")

    def members(self) -> list[tuple[str, Foreign]]:
        return [("value", types.float64), ("state", types.intp)]


class _ViewType(types.Type):  # type: ignore[misc]
    def __init__(self, ndim: int) -> None:
        super().__init__(f"simulated[{ndim}d]")
        self.ndim = ndim

    def members(self) -> list[tuple[str, Foreign]]:
        axes = types.UniTuple(types.intp, self.ndim)
        return [("data", types.intp), ("shape", axes), ("strides", axes), ("state", types.intp)]


_SCALAR, _VIEWS = _ScalarType(), {1: _ViewType(1), 2: _ViewType(2)}


class NativeScalar:
    _numba_type_ = _SCALAR

    def __init__(self, value: float, state: int) -> None:
        self.members = value, state


class NativeView:
    def __init__(self, array: Array, state: int) -> None:
        self._numba_type_ = _VIEWS[array.ndim]
        self.members = array.ctypes.data, array.shape, array.strides, state


@register_model(_ScalarType)
@register_model(_ViewType)
class _Model(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Foreign, kind: _ScalarType | _ViewType) -> None:
        super().__init__(manager, kind, kind.members())


def _unbox(kind: _ScalarType | _ViewType, source: Foreign, c: Foreign) -> Foreign:
    members = c.pyapi.object_getattr_string(source, "members")
    native = c.unbox(types.Tuple([member for _, member in kind.members()]), members)
    c.pyapi.decref(members)
    return NativeValue(native.value, is_error=native.is_error)


unbox(_ScalarType)(_unbox)
unbox(_ViewType)(_unbox)
make_attribute_wrapper(_ScalarType, "value", "value")
make_attribute_wrapper(_ViewType, "shape", "shape")


def _define(function: object, result: Foreign, *parameters: Foreign, code: Foreign) -> None:
    """Give `function` a meaning on these types. ``code(context, builder, *values)`` emits it."""

    class Template(AbstractTemplate):  # type: ignore[misc]
        def generic(self, arguments: tuple[Foreign, ...], keywords: object) -> Foreign:
            fits = len(arguments) == len(parameters) and all(
                map(self.context.can_convert, arguments, parameters)
            )
            return signature(result, *parameters) if fits else None

    infer_global(function)(Template)
    lower_builtin(function, *parameters)(
        lambda context, builder, _, values: code(context, builder, *values)
    )


def _value(builder: Foreign, x: Foreign) -> Foreign:
    return builder.extract_value(x, 0)


def _rounded(
    operation: Callable[..., float], context: Foreign, builder: Foreign, x: Foreign, y: Foreign
) -> Foreign:
    state = builder.inttoptr(builder.extract_value(x, 1), context.get_value_type(_STATE))
    result = context.compile_internal(
        builder,
        operation,
        types.float64(types.float64, types.float64, _STATE),
        [_value(builder, x), _value(builder, y), state],
    )
    return builder.insert_value(x, result, 0)


def _difference(context: Foreign, builder: Foreign, x: Foreign, y: Foreign) -> Foreign:
    negated = builder.insert_value(y, builder.fneg(_value(builder, y)), 0)
    return _rounded(doubles.add, context, builder, x, negated)


def _compared(sign: str, context: Foreign, builder: Foreign, x: Foreign, y: Foreign) -> Foreign:
    compare = builder.fcmp_unordered if sign == "!=" else builder.fcmp_ordered
    return compare(sign, _value(builder, x), _value(builder, y))


def _larger(context: Foreign, builder: Foreign, x: Foreign, y: Foreign) -> Foreign:
    return builder.select(_compared(">", context, builder, y, x), y, x)


def _magnitude(context: Foreign, builder: Foreign, x: Foreign) -> Foreign:
    absolute = context.get_function(abs, types.float64(types.float64))
    return builder.insert_value(x, absolute(builder, [_value(builder, x)]), 0)


def _entry(context: Foreign, builder: Foreign, view: Foreign, index: Foreign) -> Foreign:
    address, _, strides, _ = cgutils.unpack_tuple(builder, view, 4)
    strides = cgutils.unpack_tuple(builder, strides)
    places = cgutils.unpack_tuple(builder, index, 2) if len(strides) == 2 else [index]
    for place, stride in zip(places, strides, strict=True):
        address = builder.add(address, builder.mul(place, stride))
    return builder.inttoptr(address, context.get_value_type(types.CPointer(types.float64)))


def _load(context: Foreign, builder: Foreign, view: Foreign, index: Foreign) -> Foreign:
    value = builder.load(_entry(context, builder, view, index))
    return cgutils.make_anonymous_struct(builder, [value, builder.extract_value(view, 3)])


def _store(
    context: Foreign, builder: Foreign, view: Foreign, index: Foreign, x: Foreign
) -> Foreign:
    builder.store(_value(builder, x), _entry(context, builder, view, index))
    return context.get_dummy_value()


def _length(context: Foreign, builder: Foreign, view: Foreign) -> Foreign:
    return builder.extract_value(view, [1, 0])


def _define_operators() -> None:
    arithmetic = {
        operator.add: partial(_rounded, doubles.add),
        operator.sub: _difference,
        operator.mul: partial(_rounded, doubles.multiply),
        operator.truediv: partial(_rounded, doubles.divide),
        max: _larger,
    }
    for function, code in arithmetic.items():
        _define(function, _SCALAR, _SCALAR, _SCALAR, code=code)
    comparisons = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, ">": operator.gt}
    for sign, function in comparisons.items():
        _define(function, types.boolean, _SCALAR, _SCALAR, code=partial(_compared, sign))
    _define(abs, _SCALAR, _SCALAR, code=_magnitude)
    for view, index in ((_VIEWS[1], types.intp), (_VIEWS[2], types.UniTuple(types.intp, 2))):
        _define(operator.getitem, _SCALAR, view, index, code=_load)
        _define(operator.setitem, types.none, view, index, _SCALAR, code=_store)
        _define(len, types.intp, view, code=_length)


_define_operators()
