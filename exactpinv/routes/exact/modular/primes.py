"""The primes, in the order in which they are used."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from exactpinv.routes.solver import Declined

PRIME_BITS = 23
_SMALLEST = 2**16
_WINDOW = 2**14


class Prime(NamedTuple):
    """`root` is a square root of −1 for Gaussian integers, and 0 for real ones."""

    p: int
    root: int


def primes(is_complex: bool) -> Iterator[Prime]:
    """Downwards from 2²³. For Gaussian integers, only those modulo which i exists."""
    for top in range(2**PRIME_BITS, _SMALLEST, -_WINDOW):
        for p in _primes_below(top):
            if not is_complex or p % 4 == 1:
                yield _prime(p, is_complex)
    raise Declined("the answer is longer than the product of all the primes")


@cache
def spare_primes(is_complex: bool) -> list[Prime]:
    """Some that `primes` never gives. They pass 2²³ by less than the kernels' margin."""
    above = _primes_below(2**PRIME_BITS + _WINDOW)
    return [_prime(p, is_complex) for p in above if not is_complex or p % 4 == 1]


def _prime(p: int, is_complex: bool) -> Prime:
    return Prime(p, _root_of_minus_one(p) if is_complex else 0)


@cache
def _primes_below(top: int) -> list[int]:
    bottom = top - _WINDOW
    is_prime = np.ones(_WINDOW, bool)
    for divisor in [2, *range(3, int(top**0.5) + 1, 2)]:
        is_prime[-bottom % divisor :: divisor] = False
    return [bottom + offset for offset in np.flatnonzero(is_prime)[::-1].tolist()]


def _root_of_minus_one(p: int) -> int:
    roots = (pow(base, p // 4, p) for base in range(2, p))
    return next(root for root in roots if root * root % p == p - 1)
