"""Which exact algorithm suits a problem. Every one gives the same proved answer."""

from typing import Literal, TypeAlias

Algorithm: TypeAlias = Literal["direct", "modular", "lifting"]

# The primes from 2²³ down to 2²⁰ that split in ℤ[i] multiply to about 5 million bits.
_MAX_MODULAR_BITS = 4_000_000


def choose_algorithm(
    shape: tuple[int, int], entry_bits: int, is_complex: bool, right_sides: int | None = None
) -> Algorithm:
    """The quickest algorithm for the rank of a matrix, or for `right_sides` columns of A⁺B."""
    (m, n), size = shape, min(shape)
    words = 1 + entry_bits // 64
    answer_bits = 2 * size * (entry_bits + max(shape).bit_length())
    work = m * n * size * (8 if is_complex else 1)
    if work * words <= 20_000 or answer_bits > _MAX_MODULAR_BITS:
        return "direct"
    if size <= 4 and words > 8:
        return "direct"
    digits = 1 + 3 * (entry_bits + max(shape).bit_length()) // 23
    if right_sides is not None and right_sides * (1 + digits) * 4 <= size:
        return "lifting"
    return "modular"
