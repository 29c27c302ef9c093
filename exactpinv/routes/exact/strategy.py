"""Which exact algorithm suits a problem. Every one gives the same proved answer."""

from pathlib import Path
from typing import Literal, TypeAlias, get_args

from exactpinv.routes.exact.bounds import minor_bits
from exactpinv.routes.exact.integer_matrix import WORD_BITS, IntegerMatrix
from exactpinv.routes.preference import preferred
from exactpinv.runtime.warmup import KernelGroup
from exactpinv.scalars.types import Array

Algorithm: TypeAlias = Literal["direct", "modular", "lifting"]
ALGORITHMS: tuple[Algorithm, ...] = get_args(Algorithm)

# The primes from 2²³ down to 2²⁰ that split in ℤ[i] multiply to about 5 million bits.
_MAX_MODULAR_BITS = 4_000_000
_MAX_LIFTED_BITS = 16  # for each unit of rank
# With the kernels loaded, FLINT is level with them at about this m·n·min(m, n).
_MAX_DIRECT_WORK = 40_000
_MAX_DIRECT_INVERSE_WORK = 12_000  # for a whole inverse of short entries, at 40×30 and rank 17
_MAX_TINY_ENTRIES = 400  # up to about 20×20, a solver's shortcuts save less than it costs
# A Gram matrix has entries twice as long, so its rank is quicker only for a far taller matrix.
TALL_RATIO = 4

_SOURCES = Path(__file__).parent / "modular"
RANK_KERNELS = KernelGroup("rank", _SOURCES, compile_seconds=8)
SOLVE_KERNELS = {
    "modular": KernelGroup("modular", _SOURCES, compile_seconds=12),
    "lifting": KernelGroup("lifting", _SOURCES, compile_seconds=8),
}


def choose_algorithm(
    shape: tuple[int, int], entry_bits: int, is_complex: bool, right_sides: int | None = None
) -> Algorithm:
    """The quickest algorithm for the rank of a matrix, or for `right_sides` columns of A⁺B.

    This takes the kernels to be loaded. Their groups say whether that is worth the wait.
    """
    if (algorithm := preferred()) in ALGORITHMS:
        return "modular" if algorithm == "lifting" and right_sides is None else algorithm
    (m, n), size = shape, min(shape)
    words = 1 + entry_bits // 64
    is_short_inverse = words == 1 and right_sides is not None and right_sides >= size
    limit = _MAX_DIRECT_INVERSE_WORK if is_short_inverse else _MAX_DIRECT_WORK
    if m * n * size * (8 if is_complex else 1) * words <= limit:
        return "direct"
    if 2 * size * (entry_bits + max(shape).bit_length()) > _MAX_MODULAR_BITS:
        return "direct"
    # On 6×5 with 3000 digits FLINT takes half the time, and on 12×10 with 400 a fifth more.
    if size <= 6 and words > 1 and m * n <= 200:
        return "direct"
    # At rank 150, a column by lifting costs 12 ms, and any few by primes 45 ms together.
    # Lifting treats every entry as if it were the longest, and is quadratic in that length.
    is_few = right_sides is not None and right_sides <= max(1, size // 60)
    if is_few and size >= 24 and entry_bits <= _MAX_LIFTED_BITS * size:
        return "lifting"
    return "modular"


def is_tiny(entries: Array) -> bool:
    """Whether these are machine integers, and so few that `direct.tiny_pinv_den` suits them."""
    return (
        0 < entries.size <= _MAX_TINY_ENTRIES
        and entries.dtype.kind in "iu"
        and choose_algorithm(entries.shape, WORD_BITS, False, None) == "direct"
    )


# FLINT's times, fitted to products of random matrices from 60×50 to 500×500. They are right to
# within a few times there, and too high where the answer turns out to be short.
_CONVERSION_SECONDS = 3e-7  # for an entry
_RESIDUE_SECONDS = 6e-10  # for a product modulo a prime
_WORD_SECONDS = 3e-9  # for a word of a long number, in an elimination or a product
_COST_OF_INVERTING = 3
_WORDS_OF_OVERHEAD = 8  # what a long number costs apart from its words


def one_prime_seconds(A: IntegerMatrix) -> float:
    """About the time that `direct.likely_pivots` takes."""
    block = len(A.parts)
    each = _CONVERSION_SECONDS + _RESIDUE_SECONDS * block * min(A.shape)
    return block * A.parts.size * each


def elimination_seconds(A: IntegerMatrix, rank: int, nullity: int) -> float:
    """About the time that FLINT takes to find so many null vectors, and to check them."""
    products = rank * max(A.shape) * nullity
    return one_prime_seconds(A) + _long_products_seconds(A, products, minor_bits(A, rank))


def solve_seconds(A: IntegerMatrix, rank: int, right_sides: int, answer_bits: float) -> float:
    """About the time that `direct.solve` takes."""
    products = rank * (2 * rank * min(rank, 3 * right_sides) + A.shape[1] * right_sides)
    if 3 * right_sides >= rank:  # inverting has long factors, where lifting a column has short ones
        products *= _COST_OF_INVERTING
    return one_prime_seconds(A) + _long_products_seconds(A, products, answer_bits)


def _long_products_seconds(A: IntegerMatrix, count: int, bits: float) -> float:
    factor_words = 1 + A.bits / 64
    words = _WORDS_OF_OVERHEAD + bits / 64 * factor_words
    return _WORD_SECONDS * len(A.parts) ** 4 * count * words
