"""The `Field` protocol, and the traits that code asks in place of a field's class."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from enum import Enum, auto
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple, Protocol, TypeAlias

import numpy as np

from exactpinv.errors import EntryError, EntryTypeError
from exactpinv.intake.adapters.registry import adapter_of
from exactpinv.intake.entries import as_entries, map_entries
from exactpinv.intake.numbers import as_fraction, exact_value
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.types import Array, Foreign, MatrixLike, Rational, Scalar

Kernel: TypeAlias = Callable[..., None]
# A kernel with its arguments, which lacks only the range of its outer loop.
BoundKernel: TypeAlias = Callable[[int, int], None]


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
        self, kernel: Kernel, arguments: tuple[object, ...], is_compiled: bool
    ) -> AbstractContextManager[BoundKernel]:
        """A kernel of the schemes, which traps likewise."""


class Traits(NamedTuple):
    """What a field offers beyond its arithmetic. The defaults are those of a user's field.

    Attributes
    ----------
    is_numeric
        Every scalar is a rational or Gaussian rational, which `exact_value` gives.
    takes_formulas
        Scalars are formulas, which files spell out and only some formats can hold.
    converts_in_place
        Each entry of an array of the field's dtype can be converted by itself, where it is.
    operations
        The part of the field that the schemes use, in a form that Numba compiles.
    """

    route: AutomaticRoute = AutomaticRoute.PAPER
    is_builtin: bool = False
    is_numeric: bool = False
    takes_formulas: bool = False
    converts_in_place: bool = True
    format: BinaryFormat | None = None
    operations: object = None
    simulation: Simulation | None = None


class Field(ABC):
    """The scalars that the schemes run on.

    The scalars' own ``+ - * / ==`` do the arithmetic. An exact real field needs only a `name` and
    `from_rational`. An inexact one also states its `unit_roundoff`, and needs a `magnitude`. A
    complex one sets `is_complex` and defines `from_parts`.

    Attributes
    ----------
    name : str
        Shown in reports and messages.
    unit_roundoff : Fraction
        The largest relative error of one operation; 0 in an exact field.
    is_complex : bool
        Whether scalars have an imaginary part.
    has_magnitude : bool
        Whether sizes can be compared; found by trying, unless you set it. Without them the LU
        takes the first nonzero candidate.
    own_types : tuple of type
        Entries of these types are scalars of the field as they stand.

    Examples
    --------
    >>> import exactpinv as ep
    >>> class Fractions(ep.Field):
    ...     name = "fractions"
    ...     def from_rational(self, value):
    ...         return value
    >>> ep.pinv([[3, 4]], field=Fractions()).tolist()
    [[Fraction(3, 25)], [Fraction(4, 25)]]
    """

    name: str
    unit_roundoff: Fraction = Fraction(0)
    is_complex: bool = False
    own_types: tuple[type, ...] = ()
    dtype: np.dtype[Any] = np.dtype(object)
    _traits = Traits()

    @abstractmethod
    def from_rational(self, value: Fraction) -> Scalar:
        """The scalar nearest to `value`."""

    def from_parts(self, real: Fraction, imag: Fraction) -> Scalar:
        """The scalar nearest to ``real + imag*i``."""
        if imag:
            raise EntryError(f"a complex number does not fit the real field {self.name}")
        return self.from_rational(real)

    def convert(self, value: Foreign) -> Scalar:
        """Any number, or text that spells one, as a scalar of this field."""
        if isinstance(value, self.own_types):
            return value
        try:
            exact = exact_value(value)
        except EntryTypeError:
            if not adapter_of(value).is_formula(value):
                raise
            from exactpinv.algebra.rounding import nearest

            return nearest(value, self)
        if isinstance(exact, GaussianRational):
            return self.from_parts(self._rational(exact.real), self._rational(exact.imag))
        return self.from_rational(self._rational(exact))

    def scope(self) -> AbstractContextManager[object]:
        """A context in which the operators round to this field's precision."""
        return nullcontext()

    def magnitude(self, x: Scalar) -> Scalar:
        """|x|, or any norm close to it, in an ordered type that has ``+ * /``."""
        return abs(x)

    def real(self, x: Scalar) -> Scalar:
        """The real part, in the type of `magnitude`."""
        return x.real if self.is_complex else x

    def imag(self, x: Scalar) -> Scalar:
        """The imaginary part, in the type of `magnitude`."""
        return x.imag if self.is_complex else self.zero

    def conjugate(self, x: Scalar) -> Scalar:
        return x.conjugate() if self.is_complex else x

    def divide(self, x: Scalar, y: Scalar) -> Scalar:
        return x / y

    def is_zero(self, x: Scalar) -> bool:
        """Whether x is zero. Override it in an exact field where ``==`` cannot always tell."""
        return bool(x == self.zero)

    def is_finite(self, x: Scalar) -> bool:
        """False for an infinity or a NaN, in a field that can overflow to one."""
        return True

    def export(self, x: Scalar) -> Scalar:
        """A working scalar in the form that users receive."""
        return x

    @cached_property
    def zero(self) -> Scalar:
        return self.from_rational(Fraction(0))

    @cached_property
    def one(self) -> Scalar:
        return self.from_rational(Fraction(1))

    @cached_property
    def real_zero(self) -> Scalar:
        return self.real(self.zero) if self.has_magnitude else 0

    @cached_property
    def has_magnitude(self) -> bool:
        if type(self).magnitude is not Field.magnitude:
            return True
        try:
            verdict = self.magnitude(self.one) > self.real(self.zero)
        except (TypeError, AttributeError, NotImplementedError):
            return False
        # Formulas can compare 1 with 0, but not x with 0. They answer with a formula of their own.
        is_formula = not isinstance(verdict, bool | np.bool_)
        return not (is_formula and type(self).is_zero is not Field.is_zero)

    @property
    def is_exact(self) -> bool:
        return not self.unit_roundoff

    def _take_entries(self, matrix: MatrixLike, name: str) -> Array:
        """Any library's matrix as an array that `_convert_array` takes."""
        return as_entries(matrix, name)

    def _convert_array(self, entries: Array, name: str) -> Array:
        return map_entries(self.convert, entries, name)

    def _copy_entries(self, entries: Array, name: str) -> Array:
        """A copy to keep for later arithmetic, so with no text left in it."""
        return entries.copy()

    def _has_symbols(self, entries: Array, name: str) -> bool:
        return False

    def _needs_complex(self, entries: Array, name: str) -> bool:
        """Whether results from these entries can be rounded only into a complex field."""
        return self.is_complex

    def _proviso_for(self, nonzero: Iterable[Scalar], defined: Iterable[Array] = ()) -> Scalar:
        """What must not be zero for the scalars to be `nonzero`, and the matrices `defined`."""
        return 1

    def _pivot_merit(self, x: Scalar) -> int:
        """How good a pivot x is, in a field with no magnitude. The first of the best is taken."""
        return 1

    def _rational(self, value: Rational) -> Scalar:
        return as_fraction(value)

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<field {self.name}>"


class BuiltinField(Field):
    """A field that is known by its name, and compares equal to it."""

    _traits = Traits(is_builtin=True, is_numeric=True)
    has_magnitude = True
    _look_up: ClassVar[Callable[[str], Field]]  # `get_field`, which the registry puts here

    @cached_property
    def is_exact(self) -> bool:
        return not self.unit_roundoff  # asked many times in each call, and a Fraction is slow

    def _rational(self, value: Rational) -> Scalar:
        return value  # these fields take an mpq as it is, which saves a gcd for each entry

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BuiltinField | str) and str(other) == self.name

    def __hash__(self) -> int:
        return hash(self.name)

    def __reduce__(self) -> tuple[Callable[[str], Field], tuple[str]]:
        return BuiltinField._look_up, (self.name,)


class BinaryField(BuiltinField):
    """Binary floating point with `bits` significant bits, rounded to nearest, ties to even."""

    def __init__(self, name: str, bits: int, is_complex: bool) -> None:
        self.name = name
        self.bits = bits
        self.is_complex = is_complex
        self.unit_roundoff = Fraction(1, 1 << bits)
