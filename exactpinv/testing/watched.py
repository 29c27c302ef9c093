"""An exact scalar that tells when it meets a float, or is turned into one."""

import numbers
import operator
from collections.abc import Callable
from decimal import Decimal

import numpy as np

from exactpinv.errors import EntryError
from exactpinv.intake.numbers import exact_value
from exactpinv.runtime.caller import is_assigning_items
from exactpinv.scalars.types import Foreign, Scalar

# A float with more significant bits than this is taken to be a rounded one, as 0.1 and 1/3 are.
_LONGEST_EXACT_FLOAT = 16

Report = Callable[[str], None]


def is_inexact(value: object) -> bool:
    """Whether it is a float of any library. An exact complex number is not."""
    is_number = isinstance(value, numbers.Complex) and not isinstance(value, numbers.Rational)
    return is_number or isinstance(value, Decimal) or getattr(value, "is_Float", None) is True


def watched(value: Scalar, report: Report) -> "Watched":
    """The value, wrapped so that it reports any rounding."""
    kind = _WatchedRational if isinstance(value, numbers.Rational) else Watched
    return value if isinstance(value, Watched) else kind(value, report)


def _plain(value: object) -> Scalar:
    return value._value if isinstance(value, Watched) else value


def _arithmetic(operation: Callable[..., Scalar], reflected: bool = False) -> Foreign:
    def method(self: "Watched", *others: object) -> Scalar:
        if any(isinstance(other, np.ndarray) for other in others):
            return NotImplemented
        operands = [self._value, *map(_plain, others)]
        for operand in filter(is_inexact, operands):
            self._report(f"an entry met the float {operand}")
        result = operation(*(operands[::-1] if reflected else operands))
        if is_inexact(result):
            self._report(f"an operation gave the float {result}")
        is_exact = type(result) in map(type, operands) or isinstance(result, numbers.Rational)
        return watched(result, self._report) if is_exact else result

    return method


def _comparison(operation: Callable[[Scalar, Scalar], object]) -> Foreign:
    def method(self: "Watched", other: object) -> object:
        if isinstance(other, np.ndarray):
            return NotImplemented
        if is_inexact(other) and not is_short(other):
            self._report(f"an entry was compared with the rounded number {other}")
        return operation(self._value, _plain(other))

    return method


def _conversion(kind: Callable[[Scalar], object]) -> Foreign:
    def method(self: "Watched") -> object:
        self._report("an entry was turned into a float")
        return kind(self._value)

    return method


def is_short(number: object) -> bool:
    """Whether a float has so few bits that it is taken to be meant exactly."""
    try:
        exact = exact_value(number)
    except EntryError:  # an infinity
        return True
    parts = exact.real, exact.imag
    return all(abs(part.numerator).bit_length() <= _LONGEST_EXACT_FLOAT for part in parts)


class Watched:
    """An exact scalar that reports when it meets a float, or is turned into one."""

    def __init__(self, value: Scalar, report: Report) -> None:
        self._value, self._report = value, report

    __add__, __radd__ = _arithmetic(operator.add), _arithmetic(operator.add, True)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, True)
    __mul__, __rmul__ = _arithmetic(operator.mul), _arithmetic(operator.mul, True)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv), _arithmetic(operator.truediv, True)
    __floordiv__ = _arithmetic(operator.floordiv)
    __rfloordiv__ = _arithmetic(operator.floordiv, True)
    __mod__, __rmod__ = _arithmetic(operator.mod), _arithmetic(operator.mod, True)
    __pow__, __rpow__ = _arithmetic(operator.pow), _arithmetic(operator.pow, True)
    __neg__, __pos__ = _arithmetic(operator.neg), _arithmetic(operator.pos)
    __abs__ = _arithmetic(abs)
    conjugate = _arithmetic(operator.methodcaller("conjugate"))
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __float__, __complex__ = _conversion(float), _conversion(complex)

    def __bool__(self) -> bool:
        return bool(self._value)

    def __int__(self) -> int:
        # int(x) and astype(int) ask for the cut, and an assignment does not.
        if (whole := int(self._value)) != self._value and is_assigning_items():
            self._report(f"the entry {self._value} was cut short in an array of integers")
        return whole

    def __hash__(self) -> int:
        return hash(self._value)

    def __repr__(self) -> str:
        return str(self._value)

    def __getattr__(self, name: str) -> Foreign:
        if name.startswith("__") or name == "_value":
            raise AttributeError(name)
        found = getattr(self._value, name)
        return watched(found, self._report) if name in ("real", "imag") else found

    def _standard_form_(self) -> Scalar:
        return self._value


class _WatchedRational(Watched):
    """A watched scalar that is registered as rational, so that `Fraction` takes it."""

    def _sympy_(self) -> Foreign:
        import sympy  # without this, SymPy would try the entry as a float

        return sympy.Rational(int(self.numerator), int(self.denominator))


numbers.Rational.register(_WatchedRational)
