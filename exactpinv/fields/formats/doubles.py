"""The arithmetic of a narrow format on doubles, which only ever runs compiled.

A product of two narrow numbers is exact. A sum or a quotient is rounded to odd: if it is inexact,
its last bit is set. It then lies on the same side of every boundary of the format as the exact
result does, so the rounding that follows is the only one that counts.
"""

import math

import numpy as np

from exactpinv.fields.formats.draws import DRAW_BITS, STRIDE, draw, place_key
from exactpinv.fields.formats.rules import ROUNDINGS, Rules
from exactpinv.runtime.jit import jitable, out_of_line
from exactpinv.scalars.types import Array

# The places in a `state`, which is an array of int64 or a pointer to one.
_BITS, _MIN_EXPONENT, _LEAST_PLACE, _MODE, _SMALLEST_NORMAL, _LARGEST = range(6)
_SPARE_BITS, _SPARE_MASK, _PUSH, _PUSH_IF_NEGATIVE, _KEY, SATURATED = range(6, 12)
_NEAREST, _UP, _DOWN, _ZERO, _STOCHASTIC = range(len(ROUNDINGS))

_FRACTION_BITS, _BIAS, _ALL_BUT_SIGN = 52, 1023, 2**63 - 1
_LOW_HALF = 2**27 - 1  # either half of a double, times a narrow number, is exact
_LEADING_BIT, _THRESHOLD_STEP = 2**_FRACTION_BITS, 2.0 ** -(DRAW_BITS + 1)


def new_state(rules: Rules, key: int) -> Array:
    ends = np.ldexp([1, 2 - 2.0 ** (1 - rules.bits)], [rules.min_exponent, rules.max_exponent])
    spare = _FRACTION_BITS + 1 - rules.bits
    mode, mask = ROUNDINGS.index(rules.rounding), 2**spare - 1
    pushes = {_NEAREST: (mask // 2, 0), _UP: (mask, 0), _DOWN: (0, mask)}.get(mode, (0, 0))
    limits = rules.bits, rules.min_exponent, rules.least_place, mode, *ends.view(np.int64)
    return np.array([*limits, spare, mask, *pushes, np.uint64(key).view(np.int64), 0], np.int64)


@jitable
def _word(x: float) -> int:
    return np.float64(x).view(np.int64)  # type: ignore[return-value]


@jitable
def _double(word: int) -> float:
    return np.int64(word).view(np.float64)


@jitable
def _next_key(state: Array) -> int:
    key = np.uint64(state[_KEY]) + STRIDE
    state[_KEY] = np.int64(key)
    return key  # type: ignore[return-value]


@jitable
def _is_ordinary(x: float, state: Array) -> bool:
    """Whether it is zero, or within the format's normal range."""
    size = _word(x) & _ALL_BUT_SIGN
    return bool((size <= state[_LARGEST]) & ((size >= state[_SMALLEST_NORMAL]) | (size == 0)))


@jitable
def _round_ordinary(x: float, state: Array) -> float:
    """Round a normal number by adding to its spare bits, which carry if it rounds away from 0."""
    word, spare, mask = _word(x), state[_SPARE_BITS], state[_SPARE_MASK]
    if state[_MODE] == _NEAREST:
        push = state[_PUSH] + ((word >> spare) & 1)
    elif state[_MODE] == _STOCHASTIC:
        significand = ((word & (_LEADING_BIT - 1)) | _LEADING_BIT) >> spare
        push = mask - (_threshold(_next_key(state), significand) << (spare - DRAW_BITS - 1))
    else:
        push = state[_PUSH_IF_NEGATIVE] if word < 0 else state[_PUSH]
    return _double((word + push) & ~mask)


@jitable
def _threshold(key: int, significand: int) -> int:
    return 2 * np.int64(draw(key, np.uint64(significand))) + 1  # type: ignore[arg-type,return-value]


@jitable
def _to_odd(x: float, error: float) -> float:
    """x + `error` rounded to odd, where x is the double nearest to it."""
    is_inexact = abs(error) > 0
    return _double((_word(x) - (is_inexact & ((error < 0) != (x < 0)))) | is_inexact)


@out_of_line
def _round_any(x: float, state: Array) -> float:
    key, size, mode = _next_key(state), abs(x), state[_MODE]
    if not 0 < size < math.inf:
        return x
    top = (_word(size) >> _FRACTION_BITS) - _BIAS
    place = top - state[_BITS] + 1 if top >= state[_MIN_EXPONENT] else state[_LEAST_PLACE]
    ulps = size * _double((_BIAS - place) << _FRACTION_BITS)
    significand = int(ulps)
    rest = ulps - significand
    truncates = (mode == _ZERO) | ((mode == _UP) & (x < 0)) | ((mode == _DOWN) & (x > 0))
    if mode == _NEAREST:
        away = (rest > 0.5) | ((rest == 0.5) & (significand & 1 == 1))
    elif mode == _STOCHASTIC:
        away = rest > _threshold(key, significand) * _THRESHOLD_STEP
    else:
        away = (rest > 0) & (not truncates)
    size = (significand + away) * _double((_BIAS + place) << _FRACTION_BITS)
    if _word(size) > state[_LARGEST]:
        state[SATURATED] |= truncates
        size = _double(state[_LARGEST]) if truncates else math.inf
    return math.copysign(size, x)


@out_of_line
def _add_any(x: float, y: float, state: Array) -> float:
    total = -(-x - y) if state[_MODE] == _DOWN else x + y  # for the sign of a zero
    y_part = total - x  # Knuth's two-sum
    return _round_any(_to_odd(total, (x - (total - y_part)) + (y - y_part)), state)


def add(x: float, y: float, state: Array) -> float:
    total = x + y
    # A double has over twice the bits, so rounding to nearest in it first changes nothing.
    if _is_ordinary(total, state) and (
        state[_MODE] == _NEAREST or (total - x == y) & (total - y == x) & (total != 0)
    ):
        return _round_ordinary(total, state)
    return _add_any(x, y, state)


def multiply(x: float, y: float, state: Array) -> float:
    exact = x * y
    return _round_ordinary(exact, state) if _is_ordinary(exact, state) else _round_any(exact, state)


def divide(x: float, y: float, state: Array) -> float:
    quotient = np.divide(x, y)
    high = _double(_word(quotient) & ~_LOW_HALF)
    remainder = (x - high * y) - (quotient - high) * y
    return _round_any(_to_odd(quotient, -remainder if y < 0 else remainder), state)


def round_stack(stack: Array, seed_key: int, state: Array) -> None:
    """Round any doubles in place, each by its place in its matrix."""
    for k in range(stack.shape[0]):
        for i in range(stack.shape[1]):
            for j in range(stack.shape[2]):
                key = place_key(seed_key, np.uint64(i), np.uint64(j))  # type: ignore[arg-type]
                state[_KEY] = np.int64(np.uint64(key) - STRIDE)
                stack[k, i, j] = _round_any(stack[k, i, j], state)
