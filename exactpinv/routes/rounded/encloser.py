"""What the rounding driver asks of an encloser."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from exactpinv.routes.solver import Operation
from exactpinv.scalars.types import Array


class Enclosure(Protocol):
    """An interval around each of some real numbers of a result."""

    @property
    def places(self) -> Array:
        """For each interval, its index in the flattened array (part, row, column) of the result."""

    def rational_ends(self, chosen: Array) -> Array:
        """The lower ends and the upper ends of those that the mask has `chosen`."""

    def double_ends(self) -> tuple[Array, Array, Array | int]:
        """(L, U, e): ends of intervals at least as wide, over 2ᵉ, each rounded to a nearest double.

        An end is 0 only if it is exactly so. NaN stands for one that no double comes near.
        """


class Job(NamedTuple):
    """One result, ready to be enclosed.

    Attributes
    ----------
    may_be_nonzero
        A mask of shape (parts, rows, columns). A second part is the imaginary one.
    enclose
        Takes a mask of the undecided entries and a number of bits, and gives enclosures of about
        that accuracy. The mask may shrink between one enclosure and the next.
    exact_bits
        About the length of the exact answer's integers, which tells when that is the cheaper.
    is_combinatorial
        Whether A is dependent small integers, as a graph's matrix is. Many zeros in the result
        then show that the exact answer is far shorter than that.
    """

    may_be_nonzero: Array
    enclose: Callable[[Array, int], Iterator[Enclosure]]
    exact_bits: float
    is_combinatorial: bool = False


class Encloser(Protocol):
    """One matrix with its weights and damping. Any of its methods may raise `Declined`."""

    reason: str

    @property
    def rank(self) -> int: ...

    def is_well_conditioned(self, bits: int) -> bool:
        """As in `Solver`, where there is no damping. This one does not decline."""

    def job(self, operation: Operation, B: Array | None) -> Job:
        """``None`` is the identity, so that solving gives A⁺."""
