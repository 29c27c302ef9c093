"""A case is one job that is timed: our call, and what each peer does with the same input."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Contender(NamedTuple):
    """`run` is timed. `as_array` then turns its result into something to compare."""

    run: Callable[[], Any]
    as_array: Callable[[Any], Any] = np.asarray


class Peer(NamedTuple):
    """`at_least` and `aim` are our targets for its time over ours."""

    name: str
    make: Callable[[], Contender]
    at_least: float | None = None
    aim: float | None = None


class Case(NamedTuple):
    """Answers must be equal, or within `tolerance`. ``None``: the peer solves another problem."""

    title: str
    ours: Contender
    peers: list[Peer]
    tolerance: float | None = 0
    is_variant: bool = False


Cases = dict[str, Callable[[], Case]]


def variant(make: Callable[[], Case]) -> Callable[[], Case]:
    """The same case, marked as so like another that the manual lists it only if we lose it."""
    return lambda: make()._replace(is_variant=True)
