"""What a field offers beyond its arithmetic. Code asks these, and not for the field's class."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from enum import Enum, auto
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

if TYPE_CHECKING:
    from exactpinv.fields.base import Field

Kernel: TypeAlias = Callable[..., None]


class AutomaticRoute(Enum):
    """Where ``method="auto"`` goes. The paper's loops work in every field."""

    PAPER = auto()
    INTEGERS = auto()
    LAPACK = auto()
    BALLS = auto()
    POLYNOMIALS = auto()


class BinaryFormat(NamedTuple):
    """A binary significand's length, and the exponent of the smallest positive number, if any."""

    bits: int
    last_place: int | None = None
    subnormals: bool = True


class Slices(NamedTuple):
    """A kernel with its arguments, which lacks only the range of its outer loop."""

    run: Callable[[int, int], None]
    is_compiled: bool


class Simulation(Protocol):
    """A format that the processor lacks. NumPy's operators on its arrays would not round to it."""

    rounding: str

    def at(self, row: int, column: int) -> "Field":
        """The field as it rounds this entry of a matrix, which matters if it is stochastic."""

    def on_objects(self) -> "Field":
        """The same field with arrays of its own scalars, whose operators do round."""

    def trapping(self) -> AbstractContextManager[object]:
        """A scope that raises `OverflowError` where a directed mode would hide an overflow."""

    def running(
        self, kernel: Kernel, arguments: tuple[object, ...], interpret: bool
    ) -> AbstractContextManager[Slices]:
        """A kernel of the schemes, which traps likewise."""


class Traits(NamedTuple):
    """What a field offers. The defaults are those of a user's field.

    Attributes
    ----------
    is_numeric
        Every scalar is a rational or Gaussian rational, which `exact_value` gives.
    takes_formulas
        Text may spell a formula, and results may have a proviso.
    operations
        The part of the field that the schemes use, in a form that Numba compiles.
    """

    route: AutomaticRoute = AutomaticRoute.PAPER
    is_builtin: bool = False
    is_numeric: bool = False
    takes_formulas: bool = False
    format: BinaryFormat | None = None
    operations: object = None
    simulation: Simulation | None = None
