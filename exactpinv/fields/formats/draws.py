"""The random numbers of stochastic rounding, as hashes, so that no thread shares a generator.

A draw follows from a key and from the neighbours between which the value lies. An entry of a
matrix has its place as its key, and an operation has its turn in the `Stream`. For a fixed key
the rounding is monotone, so the two ends of an interval can settle it.
"""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from exactpinv.runtime.jit import jitable

# The chance of rounding away from zero is right to within 2⁻²⁵.
DRAW_BITS = 24

# SplitMix64's constants. Each is above 2⁶³, so Numba takes them as unsigned, and the functions
# below give the same numbers compiled and interpreted.
WORD = 2**64 - 1
STRIDE, _FIRST, _SECOND = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB


@jitable
def scramble(word: int) -> int:
    word = ((word ^ (word >> 30)) * _FIRST) & WORD
    word = ((word ^ (word >> 27)) * _SECOND) & WORD
    return word ^ (word >> 31)


@jitable
def draw(key: int, significand: int) -> int:
    """A number of `DRAW_BITS` bits. `significand` is that of the neighbour nearer to zero."""
    return scramble(key ^ ((significand * _SECOND) & WORD)) >> (64 - DRAW_BITS)


@jitable
def place_key(seed_key: int, row: int, column: int) -> int:
    return scramble((seed_key + (row << 32) + column) & WORD)


def seed_key(seed: int) -> int:
    return scramble((seed + STRIDE) & WORD)


@dataclass(slots=True)
class Stream:
    """One run of operations. With `traps`, an overflow that gives a finite number raises."""

    turn: int = 0
    traps: bool = False

    def advance(self) -> int:
        self.turn = (self.turn + STRIDE) & WORD
        return self.turn


_current: ContextVar[Stream] = ContextVar("stream")


def current_stream() -> Stream:
    """The stream of this scope. Outside any, each thread has one that simply goes on."""
    if (stream := _current.get(None)) is None:
        _current.set(stream := Stream())
    return stream


@contextmanager
def new_stream(stage: str = "", traps: bool = False) -> Iterator[Stream]:
    """A scope that has the same draws each time that `stage` is entered."""
    stream = Stream(scramble(zlib.crc32(stage.encode())), traps or current_stream().traps)
    token = _current.set(stream)
    try:
        yield stream
    finally:
        _current.reset(token)
