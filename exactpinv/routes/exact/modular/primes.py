"""The primes, taken in growing rounds so that a short answer can be looked for between them."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice
from typing import NamedTuple, TypeVar

import gmpy2

from exactpinv.routes.solver import Declined
from exactpinv.runtime.memory import is_modest
from exactpinv.runtime.threads import core_count, map_in_threads

_Result = TypeVar("_Result")

PRIME_BITS = 23
_SMALLEST = 2**16
_WINDOW = 2**14  # numbers that are tested at once
_FLOPS_WORTH_THREADS = 2**24
_FLOPS_IN_TASK = 2**28


class Prime(NamedTuple):
    """`root` is a square root of −1 for Gaussian integers, and 0 for real ones."""

    p: int
    root: int


def primes(is_complex: bool) -> Iterator[Prime]:
    """The primes downwards from 2²³; for Gaussian integers, those modulo which i exists."""
    for top in range(2**PRIME_BITS, _SMALLEST, -_WINDOW):
        for p in _primes_below(top):
            if not is_complex or p % 4 == 1:
                yield _prime(p, is_complex)
    raise Declined("the answer is longer than the product of all the primes")


@cache
def spare_primes(is_complex: bool) -> list[Prime]:
    """Primes that `primes` never gives. They pass 2²³ by less than the kernels' margin."""
    above = _primes_below(2**PRIME_BITS + _WINDOW)
    return [_prime(p, is_complex) for p in above if not is_complex or p % 4 == 1]


def round_size(primes_so_far: int, bits_so_far: float, target_bits: float) -> int:
    """How many primes the next round takes.

    Double the primes, but go straight to the bound once an early answer would save little.
    """
    missing = max(1, math.ceil((target_bits - bits_so_far) / (PRIME_BITS - 0.02)))
    step = primes_so_far or 2
    return missing if missing <= 3 * step else step


def is_costly_round(primes_so_far: int, size: int, entries: int) -> bool:
    """Whether the next round is too costly for a job that may not fit.

    Until then the bound on memory is not believed, since a structured answer is far below it.
    """
    return primes_so_far >= 2 and not is_modest(4 * entries * (primes_so_far + size))


def run_round(
    compute: Callable[[Prime], _Result], supply: Iterator[Prime], size: int, flops: float
) -> Iterator[tuple[Prime, _Result]]:
    """`compute` for the next `size` primes, in order. `flops` is the cost of one."""
    chosen = list(islice(supply, size))
    threads = min(core_count(), size) if flops * size > _FLOPS_WORTH_THREADS else 1
    batch = max(1, min(int(_FLOPS_IN_TASK / flops), -(-size // threads)))
    batches = [chosen[start : start + batch] for start in range(0, size, batch)]
    results = map_in_threads(lambda some: [(p, compute(p)) for p in some], batches, threads)
    return (pair for pairs in results for pair in pairs)


def _prime(p: int, is_complex: bool) -> Prime:
    return Prime(p, _root_of_minus_one(p) if is_complex else 0)


@cache
def _primes_below(top: int) -> list[int]:
    """Those in the window below the even number `top`, downwards."""
    return list(filter(gmpy2.is_prime, range(top - 1, top - _WINDOW, -2)))


def _root_of_minus_one(p: int) -> int:
    roots = (pow(base, p // 4, p) for base in range(2, p))
    return next(root for root in roots if root * root % p == p - 1)
