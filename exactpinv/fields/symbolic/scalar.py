"""The scalars of the field "symbolic"."""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable, Iterable, Iterator

from gmpy2 import mpq

from exactpinv.errors import BreakdownError, EntryError, EntryTypeError
from exactpinv.fields.adapters.flint_precision import precision
from exactpinv.fields.gaussian_rational import GaussianRational
from exactpinv.fields.symbolic.display import Term, fraction_formula, primitive_scale, terms_of
from exactpinv.fields.symbolic.domain import Domain, joined
from exactpinv.fields.symbolic.enclosure import as_fmpq, precisions
from exactpinv.fields.symbolic.formula import IMAGINARY_UNIT, Formula, Power, call, power
from exactpinv.fields.symbolic.fractions import Fraction
from exactpinv.fields.symbolic.printing import as_latex, as_stored_text, as_text
from exactpinv.fields.symbolic.ring import Polynomial, coefficient_bits
from exactpinv.fields.symbolic.transport import conjugation, inclusion
from exactpinv.fields.types import Foreign, Rational, Scalar
from exactpinv.runtime.caching import cached_property

# Beyond the length of the coefficients. A value that is still not told from zero probably is zero.
_BITS_TO_DECIDE = 4096


def deciding_precisions(polynomials: Iterable[Polynomial]) -> Iterator[int]:
    return precisions(_BITS_TO_DECIDE + 4 * max(map(coefficient_bits, polynomials)))


def is_nonzero(domain: Domain, polynomial: Polynomial) -> bool:
    """Proved either way, or else an error."""
    if not polynomial or domain.is_free or domain.ring.is_number(polynomial):
        return bool(polynomial)
    for bits in deciding_precisions([polynomial]):
        with precision(bits):
            if not domain.enclose(polynomial).contains(0):
                return True
    raise undecided(Symbolic(domain, (polynomial, domain.ring.one)), "is zero")


def undecided(value: Symbolic, question: str) -> BreakdownError:
    text = str(value)
    return BreakdownError(
        f"cannot tell whether {text if len(text) <= 120 else text[:117] + '...'} {question}: that "
        "rests on a relation between its functions that exactpinv does not know, or on a symbol's "
        "sign. Rewrite the entries so that it is not needed, or put symbols in the functions' place"
    )


class Symbolic:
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

    def __init__(self, domain: Domain, fraction: Fraction) -> None:
        self._domain, self._fraction = domain, fraction

    @property
    def numerator(self) -> Symbolic:
        """As it prints, with whole coefficients."""
        return self * self.denominator

    @property
    def denominator(self) -> Symbolic:
        above, below = (terms_of(self._domain, part) for part in self._fraction)
        scale = primitive_scale([*above, *below]) * (1 if below[0][1] > 0 else -1)
        return self._like(self._fraction[1] * as_fmpq(scale), self._domain.ring.one)

    @property
    def symbols(self) -> tuple[str, ...]:
        """The names of its symbols and unknown functions."""
        return tuple(
            sorted({symbol.name for generator in self._generators() for symbol in generator.names})
        )

    def conjugate(self) -> Symbolic:
        transport = conjugation(self._domain)
        return self if transport is None else Symbolic(transport.target, transport(self._fraction))

    @property
    def real(self) -> Symbolic:
        return (self + self.conjugate()) / 2

    @property
    def imag(self) -> Symbolic:
        difference = self.conjugate() - self
        return (
            difference * GaussianRational(0, mpq(1, 2)) if difference._fraction[0] else difference
        )

    def subs(self, *values: Foreign, **named: Foreign) -> Symbolic:
        """With values or formulas put in: ``subs(a=3)``, ``subs({a: 3})`` or ``subs(a, 3)``.

        Raises `EntryError` where a denominator vanishes. Symbols that it lacks are passed over.
        """
        from exactpinv.fields.symbolic.substitution import substituted

        if len(values) == 1 and (isinstance(values[0], str) or not isinstance(values[0], Iterable)):
            raise EntryTypeError(f"give {values[0]} a value, as in subs(a=3) or subs(a, 3)")
        pairs = [values] if len(values) == 2 else dict(*values).items()
        return substituted(self, [*pairs, *named.items()])

    def latex(self) -> str:
        return as_latex(self.formula)

    @cached_property
    def formula(self) -> Formula:
        return fraction_formula(self._domain, self._fraction)

    @property
    def rational(self) -> Rational | None:
        above, below = self._fraction
        if not (above.is_constant() and below.is_one()):
            return None
        value = above.leading_coefficient() if above else as_fmpq(0)
        return mpq(int(value.p), int(value.q))

    @property
    def is_algebraic(self) -> bool:
        return all(map(self._domain.ring.is_number, self._fraction))

    @property
    def is_real(self) -> bool:
        """Whether its form shows it to be real."""
        conjugate = self.conjugate()
        return conjugate is self or not (conjugate - self)._fraction[0]

    def terms(self) -> list[Term]:
        """Those of the numerator, each over the denominator."""
        below = self._fraction[1]
        divisor = (
            () if below.is_one() else (power(self._like(below, self._domain.ring.one).formula, -1),)
        )
        return [
            ((*factors, *divisor), c) for factors, c in terms_of(self._domain, self._fraction[0])
        ]

    def within(self, domain: Domain) -> Symbolic:
        """`domain` has all the leaves of its own."""
        if domain is self._domain:
            return self
        return Symbolic(domain, inclusion(self._domain, domain)(self._fraction))

    def __add__(self, other: object) -> Symbolic:
        return self._combine(other, lambda domain, x, y: domain.fractions.add(x, y))

    def __sub__(self, other: object) -> Symbolic:
        return self._combine(other, lambda domain, x, y: domain.fractions.add(x, (-y[0], y[1])))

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
        from exactpinv.fields.symbolic.intake import value_of

        if isinstance(exponent, numbers.Integral):
            base = self if int(exponent) >= 0 else 1 / self
            return self._like(*self._domain.fractions.power(base._fraction, abs(int(exponent))))
        if (other := self._operand(exponent)) is None:
            return NotImplemented
        return value_of(Power(self.formula, other.formula))

    def __rpow__(self, base: object) -> Symbolic:
        other = self._operand(base)
        return NotImplemented if other is None else other**self

    def __neg__(self) -> Symbolic:
        return self._like(-self._fraction[0], self._fraction[1])

    def __pos__(self) -> Symbolic:
        return self

    def __abs__(self) -> Symbolic:
        from exactpinv.fields.symbolic.intake import value_of

        if self.symbols or not self.is_real:
            return value_of(call("Abs", self.formula))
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

    def __lt__(self, other: object) -> bool:
        return self._compare(other, operator.lt)

    def __le__(self, other: object) -> bool:
        return self._compare(other, operator.le)

    def __gt__(self, other: object) -> bool:
        return self._compare(other, operator.gt)

    def __ge__(self, other: object) -> bool:
        return self._compare(other, operator.ge)

    def __float__(self) -> float:
        return float(self._rounded("float64"))

    def __int__(self) -> int:
        if (rational := self.rational) is None or rational.denominator != 1:
            raise EntryTypeError(f"{self} is not a whole number")
        return int(rational)

    def __format__(self, specification: str) -> str:
        """A constant takes a float's format, and anything a string's."""
        is_numeric = specification[-1:] in tuple("eEfFgG%")
        value = (float(self) if self.is_real else complex(self)) if is_numeric else str(self)
        return format(value, specification)

    def __complex__(self) -> complex:
        return complex(self._rounded("complex128"))

    def __str__(self) -> str:
        return as_text(self.formula)

    __repr__ = __str__

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"

    def _latex(self, printer: object) -> str:
        return self.latex()

    def _sympy_(self) -> Foreign:
        from exactpinv.fields.symbolic.sympy_bridge import to_expression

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
        parts = self.real.rational, self.imag.rational
        return self if None in parts else GaussianRational(*parts)

    def __reduce__(self) -> tuple[Callable[[object], Symbolic], tuple[object]]:
        from exactpinv.fields.registry import get_field

        needs_sympy = any(symbol.origin is not None for symbol in self.formula.names)
        stored = self._sympy_() if needs_sympy else as_stored_text(self.formula)
        return get_field("symbolic").convert, (stored,)

    def _like(self, numerator: Polynomial, denominator: Polynomial) -> Symbolic:
        return Symbolic(self._domain, (numerator, denominator))

    def _generators(self) -> list[Formula]:
        return [self._domain.generators[v] for v in self._domain.ring.used(*self._fraction)]

    def _operand(self, other: object) -> Symbolic | None:
        from exactpinv.fields.symbolic.intake import as_formula, value_of

        if isinstance(other, Symbolic):
            return other
        if isinstance(other, numbers.Rational):
            ring = self._domain.ring
            return self._like(ring.context.constant(as_fmpq(other)), ring.one)
        if isinstance(other, numbers.Number | GaussianRational) or hasattr(other, "as_numer_denom"):
            return value_of(as_formula(other))
        return None

    def _with(self, other: object) -> tuple[Domain, Fraction, Fraction] | None:
        if not isinstance(other, Symbolic) and (other := self._operand(other)) is None:
            return None
        domain = self._domain
        if other._domain is domain:
            return domain, self._fraction, other._fraction
        domain = joined([domain, other._domain])
        return domain, self.within(domain)._fraction, other.within(domain)._fraction

    def _cross_difference(self, other: Symbolic) -> Symbolic:
        """A polynomial that is zero if the two are equal. It takes no gcd to find."""
        domain = joined([self._domain, other._domain])
        (a, b), (c, d) = self.within(domain)._fraction, other.within(domain)._fraction
        difference = a - c if b == d else domain.ring.times(a, d) - domain.ring.times(c, b)
        return Symbolic(domain, (difference, domain.ring.one))

    def _combine(
        self, other: object, operation: Callable[[Domain, Fraction, Fraction], Fraction]
    ) -> Symbolic:
        if (pair := self._with(other)) is None:
            return NotImplemented  # type: ignore[no-any-return]
        return Symbolic(pair[0], operation(*pair))

    def _compare(self, other: object, order: Callable[[int, Scalar], bool]) -> bool:
        from exactpinv.fields.symbolic.rounding import sign_of

        is_infinite = isinstance(other, float) and not math.isfinite(other)
        difference = (
            self if is_infinite else self - (mpq(other) if isinstance(other, float) else other)
        )
        if difference.symbols or not difference.is_real:
            raise EntryTypeError(f"{difference} is not a real constant, so it has no sign")
        return order(0, other) if is_infinite else order(sign_of(difference), 0)

    def _rounded(self, name: str) -> Scalar:
        from exactpinv.fields.registry import get_field

        return get_field(name).convert(self)


def _divide(domain: Domain, x: Fraction, y: Fraction) -> Fraction:
    if not is_nonzero(domain, y[0]):
        raise ZeroDivisionError("division by zero")
    return domain.fractions.multiply(x, (y[1], y[0]))
