"""A quotient of a domain's polynomials, and the proofs that it is nonzero or has a sign."""

import fractions
import math
from collections.abc import Iterable, Iterator

from gmpy2 import mpq

from exactpinv.algebra.display import Term, fraction_formula, terms_of
from exactpinv.algebra.domain import Domain, inclusion
from exactpinv.algebra.enclosure import as_fmpq, precisions
from exactpinv.algebra.ring import Fraction, Polynomial, coefficient_bits
from exactpinv.errors import BreakdownError, EntryError
from exactpinv.formulas.printing import as_text
from exactpinv.formulas.tree import Formula, power
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.balls import precision
from exactpinv.scalars.types import Foreign, Rational

# Beyond the length of the coefficients. A value that is still not told from zero probably is zero.
_BITS_TO_DECIDE = 4096
_MAX_BINARY_EXPONENT = 2**24


class RationalFunction:
    """A fraction in lowest terms, with its domain. The field's scalars add the operators."""

    _is_formula_ = True

    def __init__(self, domain: Domain, fraction: Fraction) -> None:
        self._domain, self._fraction = domain, fraction

    @cached_property
    def formula(self) -> Formula:
        domain = self._domain.for_reading
        return fraction_formula(domain, self._fraction_in(domain))

    @property
    def symbols(self) -> tuple[str, ...]:
        """The names of its symbols and unknown functions."""
        return tuple(
            sorted({symbol.name for generator in self._generators() for symbol in generator.names})
        )

    @property
    def rational(self) -> Rational | None:
        """Its value if that is rational, and else ``None``."""
        above, below = self._fraction
        if not (above.is_constant() and below.is_one()):
            return None
        value = above.leading_coefficient() if above else as_fmpq(0)
        return mpq(int(value.p), int(value.q))

    @property
    def is_algebraic(self) -> bool:
        return all(map(self._domain.ring.is_number, self._fraction))

    def terms(self) -> list[Term]:
        """The terms of the numerator, each over the denominator."""
        domain = self._domain.for_reading
        above, below = self._fraction_in(domain)
        denominator = RationalFunction(domain, (below, domain.ring.one))
        divisor = () if below.is_one() else (power(denominator.formula, -1),)
        return [((*factors, *divisor), c) for factors, c in terms_of(domain, above)]

    def __str__(self) -> str:
        return as_text(self.formula)

    def __neg__(self) -> "RationalFunction":
        return RationalFunction(self._domain, (-self._fraction[0], self._fraction[1]))

    def _generators(self) -> list[Formula]:
        return [self._domain.generators[v] for v in self._domain.ring.used(*self._fraction)]

    def _fraction_in(self, domain: Domain) -> Fraction:
        """Its fraction in a `domain` that has all the leaves of its own."""
        if domain is self._domain:
            return self._fraction
        return inclusion(self._domain, domain)(self._fraction)


def is_nonzero(domain: Domain, polynomial: Polynomial) -> bool:
    """Whether it is a nonzero function. That is proved either way, or else it is an error."""
    if not polynomial or domain.is_free or domain.ring.is_number(polynomial):
        return bool(polynomial)
    for bits in deciding_precisions([polynomial]):
        with precision(bits):
            if not domain.enclose(polynomial).contains(0):
                return True
    raise undecided(RationalFunction(domain, (polynomial, domain.ring.one)), "is zero")


def may_divide_zero(domain: Domain, polynomial: Polynomial) -> bool:
    """Whether a nonzero polynomial may give zero times another, as |x| + x does with |x| − x.

    A proof that divided by it would hold only for some signs of the symbols. It is safe if it is
    nonzero on every branch of the roots, since its norm is then not zero.
    """
    roots = domain.splitting_roots
    if not roots or set(roots).isdisjoint(domain.ring.used(polynomial)):
        return False
    for bits in deciding_precisions([polynomial]):
        with precision(bits):
            if not any(domain.enclose(polynomial, each).contains(0) for each in domain.branches()):
                return False
    return True


def undecided(value: RationalFunction, question: str) -> BreakdownError:
    """The error for a `question` about `value` that cannot be answered."""
    text = str(value)
    return BreakdownError(
        f"cannot tell whether {text if len(text) <= 120 else text[:117] + '...'} {question}: that "
        "rests on a relation between its functions that exactpinv does not know, or on a symbol's "
        "sign. Rewrite the entries so that it is not needed, or put symbols in the functions' place"
    )


def deciding_precisions(polynomials: Iterable[Polynomial]) -> Iterator[int]:
    """The precisions to try before giving up on telling these from zero."""
    return precisions(_BITS_TO_DECIDE + 4 * max(map(coefficient_bits, polynomials)))


def sign_of(value: RationalFunction) -> int:
    """−1, 0 or 1, for a real constant."""
    if (rational := value.rational) is not None:
        return int(rational > 0) - int(rational < 0)
    return 1 if next(intervals(value, 0, "is zero"))[0] > 0 else -1


def intervals(
    value: RationalFunction, accuracy: int, question: str
) -> Iterator[tuple[fractions.Fraction, fractions.Fraction]]:
    """Ever narrower intervals without zero around an irrational constant, and at last an error.

    In a free domain it is known to be irrational, so they never end.
    """
    domain, (above, below) = value._domain, value._fraction
    limit = _BITS_TO_DECIDE + 4 * (accuracy + coefficient_bits(above) + coefficient_bits(below))
    for bits in precisions(math.inf if domain.is_free or value.is_algebraic else limit):
        if bits <= accuracy:
            continue
        with precision(bits):
            ball = (domain.enclose(above) / domain.enclose(below)).real
            is_sharp = not ball.contains(0) and ball.rel_accuracy_bits() > accuracy
            ends = (ball.lower(), ball.upper()) if is_sharp else None
        if ends is not None:
            yield ball_as_fraction(ends[0]), ball_as_fraction(ends[1])
    raise undecided(value, question)


def ball_as_fraction(exact_ball: Foreign) -> fractions.Fraction:
    mantissa, exponent = map(int, exact_ball.man_exp())
    if abs(exponent) > _MAX_BINARY_EXPONENT:
        raise EntryError(f"a number near 2**{exponent} is too long to write out")
    return mantissa * fractions.Fraction(2) ** exponent
