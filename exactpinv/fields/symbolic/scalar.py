"""The scalars of the field "symbolic"."""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable, Iterable
from functools import partial, partialmethod

from gmpy2 import mpq

from exactpinv.algebra.conversion import as_formula, to_expression
from exactpinv.algebra.display import primitive_scale, terms_of
from exactpinv.algebra.domain import Domain
from exactpinv.algebra.enclosure import as_fmpq
from exactpinv.algebra.normal import (
    closed_domain,
    conjugate,
    domain_for,
    evaluated,
    is_real,
    joined,
    normal_form,
    real_and_imag,
)
from exactpinv.algebra.rational_function import RationalFunction, is_nonzero, sign_of
from exactpinv.algebra.ring import Fraction, Polynomial
from exactpinv.algebra.short_forms import short_formula
from exactpinv.algebra.substitution import Point
from exactpinv.errors import EntryError, EntryTypeError
from exactpinv.fields.base import BuiltinField
from exactpinv.fields.hardware import COMPLEX128, FLOAT64
from exactpinv.fields.symbolic.floats import float_fields, in_floats
from exactpinv.formulas.parser import warn_of_constants_among_letters
from exactpinv.formulas.printing import as_latex, as_stored_text, as_text
from exactpinv.formulas.tree import IMAGINARY_UNIT, Formula, Power, call
from exactpinv.intake.entries import map_entries
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.types import Array, Foreign, Scalar, object_array


class Symbolic(RationalFunction):
    """A rational function of symbols with algebraic coefficients, in lowest terms.

    It does arithmetic with others of its kind, with exact numbers and with SymPy's expressions.
    ``==`` says whether two are the same function, and real constants also have an order.

    Examples
    --------
    >>> import exactpinv as ep
    >>> x = ep.pinv([["a + 1"]], field="symbolic")[0, 0]
    >>> 1 - x, x.subs(a="sqrt(2)")
    (a/(a + 1), sqrt(2) - 1)
    """

    @property
    def numerator(self) -> Symbolic:
        """The numerator in lowest terms, with whole coefficients."""
        return self * self.denominator

    @property
    def denominator(self) -> Symbolic:
        above, below = (terms_of(self._domain, part) for part in self._fraction)
        scale = primitive_scale([*below, *above])
        return self._like(self._fraction[1] * as_fmpq(scale), self._domain.ring.one)

    def conjugate(self) -> Symbolic:
        return _as_scalar(conjugate(self))

    @property
    def real(self) -> Symbolic:
        return (self + self.conjugate()) / 2

    @property
    def imag(self) -> Symbolic:
        return self * 0 if self.is_real else _as_scalar(real_and_imag(self)[1])

    def subs(self, *values: Foreign, **named: Foreign) -> Scalar:
        """With values or formulas put in: ``subs(a=3)``, ``subs({a: 3})`` or ``subs(a, 3)``.

        Floats give a float. Raises `EntryError` where a denominator vanishes. Symbols that it lacks
        are passed over.
        """
        if len(values) == 1 and (isinstance(values[0], str) or not isinstance(values[0], Iterable)):
            raise EntryTypeError(f"give {values[0]} a value, as in subs(a=3) or subs(a, 3)")
        pairs = [values] if len(values) == 2 else dict(*values).items()
        point = Point([*pairs, *named.items()])
        if fields := float_fields(point.given.values()):
            return in_floats(object_array([self], ()), point, fields)[()]
        return self._at(point)

    def _at(self, point: Point) -> Symbolic:
        return _as_scalar(point.substituted(self))

    def latex(self) -> str:
        return as_latex(self._short_formula())

    def __str__(self) -> str:
        return as_text(self._short_formula())

    def _short_formula(self, effort: float | None = None) -> Formula:
        return short_formula(self, effort)

    @property
    def is_real(self) -> bool:
        """Whether its form shows it to be real."""
        return is_real(self)

    def within(self, domain: Domain) -> Symbolic:
        """The same value in a `domain` that has all the leaves of its own."""
        return self if domain is self._domain else Symbolic(domain, self._fraction_in(domain))

    def __add__(self, other: object) -> Symbolic:
        return self._combine(other, lambda domain, x, y: domain.fractions.add(x, y))

    def __sub__(self, other: object) -> Symbolic:
        return self._combine(other, lambda domain, x, y: domain.fractions.subtract(x, y))

    def __rsub__(self, other: object) -> Symbolic:
        return (-self).__add__(other)

    def __mul__(self, other: object) -> Symbolic:
        return self._combine(other, lambda domain, x, y: domain.fractions.multiply(x, y))

    def __truediv__(self, other: object) -> Symbolic:
        return self._combine(other, _divide)

    def __rtruediv__(self, other: object) -> Symbolic:
        return self._combine(other, lambda domain, x, y: _divide(domain, y, x))

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: object) -> Symbolic:
        if isinstance(exponent, numbers.Integral):
            base = self if int(exponent) >= 0 else 1 / self
            return self._like(*self._domain.fractions.power(base._fraction, abs(int(exponent))))
        if (other := self._operand(exponent)) is None:
            return NotImplemented
        return to_scalar(Power(self.formula, other.formula))

    def __rpow__(self, base: object) -> Symbolic:
        other = self._operand(base)
        return NotImplemented if other is None else other**self

    def __neg__(self) -> Symbolic:
        return self._like(-self._fraction[0], self._fraction[1])

    def __pos__(self) -> Symbolic:
        return self

    def __abs__(self) -> Symbolic:
        if self.symbols or not self.is_real:
            return to_scalar(call("Abs", self.formula))
        return self if self >= 0 else -self

    def __bool__(self) -> bool:
        return is_nonzero(self._domain, self._fraction[0])

    def __eq__(self, other: object) -> bool:
        if isinstance(other, float | complex):
            return bool((exact := self._standard_form_()) is not self and exact == other)
        try:
            operand = self._operand(other)
            difference = None if operand is None else self._cross_difference(operand)
        except EntryError:  # not finite, inexact, or in another symbol of the same name
            return False
        return NotImplemented if difference is None else not difference

    def __hash__(self) -> int:
        # Equal scalars can be written in different variables, but depend on the same symbols.
        exact = self._standard_form_()
        return hash(self.symbols if exact is self else exact)

    def __float__(self) -> float:
        return float(FLOAT64.convert(self))

    def __int__(self) -> int:
        if (rational := self.rational) is None or rational.denominator != 1:
            raise EntryTypeError(f"{self} is not a whole number")
        return int(rational)

    def __format__(self, specification: str) -> str:
        """Text in a float's format for a constant, or in a string's format for anything."""
        is_numeric = specification[-1:] in tuple("eEfFgG%")
        value = (float(self) if self.is_real else complex(self)) if is_numeric else str(self)
        return format(value, specification)

    def __complex__(self) -> complex:
        return complex(COMPLEX128.convert(self))

    def __repr__(self) -> str:
        return str(self)

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"

    def _latex(self, printer: object) -> str:
        return self.latex()

    def _sympy_(self) -> Foreign:
        return to_expression(self.formula)

    def _standard_form_(self) -> Scalar:
        """A rational or Gaussian rational, where it is one."""
        if (rational := self.rational) is not None:
            return rational
        if not self.is_algebraic or IMAGINARY_UNIT not in self._domain.leaves:
            return self
        unit = self._domain.fractions.evaluate(IMAGINARY_UNIT)[0]
        if len(self._fraction[0]) > len(unit) + 1:
            return self
        parts = [part.rational for part in real_and_imag(self)]
        return self if None in parts else GaussianRational(*parts)

    def __reduce__(self) -> tuple[Callable[[object], Symbolic], tuple[object]]:
        needs_sympy = any(symbol.origin is not None for symbol in self.formula.names)
        stored = self._sympy_() if needs_sympy else as_stored_text(self.formula)
        return BuiltinField._look_up("symbolic").convert, (stored,)

    def _like(self, numerator: Polynomial, denominator: Polynomial) -> Symbolic:
        return Symbolic(self._domain, (numerator, denominator))

    def _operand(self, other: object) -> Symbolic | None:
        if isinstance(other, Symbolic):
            return other
        if isinstance(other, numbers.Rational):
            ring = self._domain.ring
            return self._like(ring.context.constant(as_fmpq(other)), ring.one)
        if isinstance(other, numbers.Number | GaussianRational) or hasattr(other, "as_numer_denom"):
            return to_scalar(other)
        return None

    def _cross_difference(self, other: Symbolic) -> Symbolic:
        """A polynomial that is zero if the two are equal."""
        return self._combine(
            other, lambda d, x, y: (d.fractions.cross_difference(x, y), d.ring.one)
        )

    def _combine(
        self, other: object, operation: Callable[[Domain, Fraction, Fraction], Fraction]
    ) -> Symbolic:
        if not isinstance(other, Symbolic) and (other := self._operand(other)) is None:
            return NotImplemented  # type: ignore[no-any-return]
        domain = self._domain
        if other._domain is domain:
            return Symbolic(domain, operation(domain, self._fraction, other._fraction))
        domain = joined([domain, other._domain])
        x, y = self._fraction_in(domain), other._fraction_in(domain)
        return Symbolic(domain, operation(domain, x, y))

    def _compare(self, other: object, order: Callable[[int, Scalar], bool]) -> bool:
        is_infinite = isinstance(other, float) and not math.isfinite(other)
        difference = (
            self if is_infinite else self - (mpq(other) if isinstance(other, float) else other)
        )
        if difference.symbols or not difference.is_real:
            raise EntryTypeError(f"{difference} is not a real constant, so it has no sign")
        return order(0, other) if is_infinite else order(sign_of(difference), 0)

    __lt__ = partialmethod(_compare, order=operator.lt)
    __le__ = partialmethod(_compare, order=operator.le)
    __gt__ = partialmethod(_compare, order=operator.gt)
    __ge__ = partialmethod(_compare, order=operator.ge)


def to_scalar(value: Foreign) -> Symbolic:
    """The scalar of an exact number, a text, a formula or a SymPy expression."""
    return value if isinstance(value, Symbolic) else _as_scalar(evaluated(as_formula(value)))


def to_scalars(entries: Array, name: str) -> Array:
    """The entries in one domain. It holds their conjugates too, so the schemes never leave it."""
    warn_of_constants_among_letters(entries.ravel().tolist())
    normal = map_entries(
        lambda x: x if isinstance(x, Symbolic) else normal_form(as_formula(x)), entries, name
    )
    own = domain_for(x for x in normal.flat if isinstance(x, Formula))
    domain = closed_domain([own, *(x._domain for x in normal.flat if isinstance(x, Symbolic))])
    require_nonzero, known = partial(is_nonzero, domain), dict[Formula, Fraction]()

    def in_domain(x: Symbolic | Formula) -> Symbolic:
        if isinstance(x, Symbolic):
            return x.within(domain)
        return Symbolic(domain, domain.fractions.evaluate(x, require_nonzero, known))

    return map_entries(in_domain, normal, name)


def _as_scalar(value: RationalFunction) -> Symbolic:
    return value if isinstance(value, Symbolic) else Symbolic(value._domain, value._fraction)


def _divide(domain: Domain, x: Fraction, y: Fraction) -> Fraction:
    if not is_nonzero(domain, y[0]):
        raise ZeroDivisionError("division by zero")
    return domain.fractions.divide(x, y)
