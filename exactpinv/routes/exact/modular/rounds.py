"""Primes in growing rounds, so that a short answer can be looked for between them."""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from typing import TypeVar

from exactpinv.routes.exact.modular.primes import PRIME_BITS, Prime
from exactpinv.runtime.memory import is_modest
from exactpinv.runtime.threads import core_count, map_in_threads

_Result = TypeVar("_Result")

_FLOPS_WORTH_THREADS = 2**24
_FLOPS_IN_TASK = 2**28


def round_size(primes_so_far: int, bits_so_far: float, target_bits: float) -> int:
    """Double the primes, but go straight to the bound once an early answer would save little."""
    missing = max(1, math.ceil((target_bits - bits_so_far) / (PRIME_BITS - 0.02)))
    step = primes_so_far or 2
    return missing if missing <= 3 * step else step


def is_past_trying(primes_so_far: int, size: int, entries: int) -> bool:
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
