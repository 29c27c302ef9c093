"""One kernel of the schemes, made ready to run in a format.

A narrow format's arrays are stored as plain doubles, so the kernel gets views of them that round.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from exactpinv.fields.base import BoundKernel, Kernel
from exactpinv.fields.formats import doubles
from exactpinv.fields.formats.draws import WORD, new_stream
from exactpinv.fields.formats.scalar import Rounder, Simulated
from exactpinv.runtime.jit import compiled, jitable
from exactpinv.scalars.types import Array, Scalar


@contextmanager
def running(
    rounder: Rounder, kernel: Kernel, arguments: tuple[object, ...], is_compiled: bool
) -> Iterator[BoundKernel]:
    """The kernel, ready to run in slices. One stream of draws spans them, however long they are."""
    zero, one = rounder.hold(0.0), rounder.hold(1.0)
    arguments = (FormatOperations(zero, one, zero, False), *arguments)
    with new_stream(kernel.__name__, traps=True) as stream:
        if is_compiled:
            key = (rounder.seed_key + stream.turn) & WORD
            yield _in_machine_code(rounder, kernel, arguments, key)
        elif rounder.rules.is_narrow:
            view = partial(InterpretedView, rounder=rounder)
            yield partial(kernel, *(viewed(argument, view, rounder.hold) for argument in arguments))
        else:
            yield partial(kernel, *arguments)


def _in_machine_code(
    rounder: Rounder, kernel: Kernel, arguments: tuple[object, ...], key: int
) -> BoundKernel:
    from exactpinv.fields.formats.native import NativeScalar, NativeView

    state = doubles.new_state(rounder.rules, key)
    view, scalar = (partial(kind, state=state.ctypes.data) for kind in (NativeView, NativeScalar))

    def run(start: int, stop: int) -> None:
        try:
            compiled(kernel)(*(viewed(x, view, scalar) for x in arguments), start, stop)
        finally:  # an overflow is the cause of any breakdown that follows it
            if state[doubles.SATURATED]:
                raise OverflowError(f"a result is too large for {rounder.rules.name}")

    return run


@jitable
class FormatOperations(NamedTuple):
    """`Arithmetic` in a form that Numba compiles."""

    zero: Scalar
    one: Scalar
    real_zero: Scalar
    is_complex: bool

    def magnitude(self, x: Scalar) -> Scalar:
        return abs(x)

    def real(self, x: Scalar) -> Scalar:
        return x

    def imag(self, x: Scalar) -> Scalar:
        return self.zero

    def conjugate(self, x: Scalar) -> Scalar:
        return x

    def is_finite(self, x: Scalar) -> bool:
        return math.isfinite(x.value)

    def is_zero(self, x: Scalar) -> bool:
        return bool(x == self.zero)

    def is_positive(self, x: Scalar) -> bool:
        return bool(x > self.zero)

    def divide(self, x: Scalar, y: Scalar) -> Scalar:
        return x / y


class InterpretedView:
    """An array of doubles whose entries come out as scalars that round."""

    def __init__(self, array: Array, rounder: Rounder) -> None:
        self._array, self._rounder, self.shape = array, rounder, array.shape

    def __len__(self) -> int:
        return len(self._array)

    def __getitem__(self, index: int | tuple[int, int]) -> Simulated:
        return self._rounder.hold(float(self._array[index]))

    def __setitem__(self, index: int | tuple[int, int], x: Simulated) -> None:
        self._array[index] = float(x)


def viewed(
    argument: object, view: Callable[[Array], object], scalar: Callable[[float], object]
) -> object:
    """`argument` with each array of doubles and each scalar replaced, inside records too."""
    if isinstance(argument, np.ndarray):
        return view(argument) if argument.dtype == np.float64 else argument
    if isinstance(argument, float | Simulated):
        return scalar(float(argument))
    if isinstance(argument, tuple):
        record: Callable[..., object] = type(argument)
        return record(*(viewed(member, view, scalar) for member in argument))
    return argument
