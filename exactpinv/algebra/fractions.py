"""Arithmetic on quotients of a ring's polynomials, kept in lowest terms."""

import math
from collections.abc import Callable, Iterable, Sequence

from exactpinv.algebra.cancellation import Angle, cancelled
from exactpinv.algebra.enclosure import as_fmpq
from exactpinv.algebra.ring import Fraction, Polynomial, Ring, coefficient_bits
from exactpinv.errors import EntryError, LimitError
from exactpinv.formulas.tree import Formula, Number, Power, Product, Sum

MAX_POWER = 10_000
# What a few characters may expand to. It is a number of 5 million digits.
_MAX_EXPANDED_MEGABYTES = 2
_TERM_BITS = 64
_FEW_TERMS = 16  # so many polynomials are added in one go, which reads entries 1.6 times as fast
_SHORT_DENOMINATOR = 4  # so many terms read better with their roots
_MAX_NORM = 16  # taking roots out multiplies a denominator's degree by the product of theirs


def check_degree(degree: int) -> None:
    if degree > MAX_POWER:
        raise LimitError(f"a power of a symbol or a multiple of an angle is above {MAX_POWER:,}")


class Fractions:
    """Arithmetic in one ring. A denominator is 1, or has a symbol and the leading coefficient 1."""

    def __init__(
        self, ring: Ring, angles: Sequence[Angle], leaf_value: Callable[[Formula], Fraction]
    ) -> None:
        self._ring, self._angles, self._leaf_value = ring, angles, leaf_value
        self._uniformizing: dict[int, list[Polynomial]] = {}

    def add_root(self, root: int, degree: int, radicand: Polynomial) -> None:
        """Note a root. If its radicand is linear in a variable, eliminating that shows factors."""
        ring = self._ring
        cosines = {angle.cosine for angle in self._angles}
        for variable in set(ring.used(radicand)) - cosines:
            if (slope := radicand.derivative(variable)).is_constant():
                images = self._uniformizing[root] = list(ring.variables)
                images[variable] += (ring.variables[root] ** degree - radicand) / slope
                return

    def lowest(self, numerator: Polynomial, denominator: Polynomial) -> Fraction:
        """The fraction in lowest terms."""
        ring = self._ring
        if not denominator:
            raise ZeroDivisionError("division by zero")
        if not numerator or denominator.is_one():
            return numerator, ring.one
        if not ring.is_number(denominator):
            if not (common := numerator.gcd(denominator)).is_one():
                numerator, denominator = numerator / common, denominator / common
            for root, images in self._uniformizing.items():
                if root in ring.used(numerator, denominator):
                    above, below = numerator.compose(*images), denominator.compose(*images)
                    if not (common := above.gcd(below)).is_one():
                        numerator, denominator = (
                            ring.reduce(above / common),
                            ring.reduce(below / common),
                        )
            if ring.relations and not ring.is_number(denominator):
                numerator, denominator = cancelled(ring, self._angles, (numerator, denominator))
        scale = self.normalizer(denominator)
        if scale.is_one():
            return numerator, denominator
        return ring.times(numerator, scale), ring.times(denominator, scale)

    def rationalized(self, fraction: Fraction, roots: range) -> Fraction:
        """It with the `roots` taken out of a long denominator, which may give it new poles."""
        ring, (above, below) = self._ring, fraction
        related = [root for root in roots if root in ring.relations]
        if len(below) <= _SHORT_DENOMINATOR or math.prod(map(ring.degree_of, related)) > _MAX_NORM:
            return fraction
        for root in related:
            degree, cofactor = ring.degree_of(root), ring.one
            for j in range(1, degree if root in ring.used(below) else 0):  # Faddeev and LeVerrier
                cofactor = ring.times(below, cofactor)
                cofactor -= cofactor.subs({root: 0}) * degree / j
            if norm := ring.times(below, cofactor):
                above, below = self.lowest(ring.times(above, cofactor), norm)
        return above, below

    def exact_quotient(self, multiple: Polynomial, divisor: Polynomial) -> Polynomial:
        """multiple/divisor, in a ring with no roots of formulas, where `lowest` finds it."""
        if not self._ring.relations:
            return multiple / divisor
        quotient, rest = self.lowest(multiple, divisor)
        assert rest.is_one()
        return quotient

    def normalizer(self, denominator: Polynomial) -> Polynomial:
        """One over its leading coefficient. No sine leads, so cos t + i·sin t stays as it is."""
        if self._angles:
            denominator = denominator.subs({angle.sine: 0 for angle in self._angles}) or denominator
        return self._ring.invert_number(self._ring.leading_number(denominator))

    def add(self, x: Fraction, y: Fraction) -> Fraction:
        if not x[0] or not y[0]:
            return x if x[0] else y
        if x[1] == y[1]:
            return self.lowest(x[0] + y[0], x[1])
        times, common = self._ring.times, x[1].gcd(y[1])
        left, right = y[1] / common, x[1] / common
        return self.lowest(times(x[0], left) + times(y[0], right), times(x[1], left))

    def subtract(self, x: Fraction, y: Fraction) -> Fraction:
        return self.add(x, (-y[0], y[1]))

    def cross_difference(self, x: Fraction, y: Fraction) -> Polynomial:
        """A polynomial that is zero if the two are equal. It takes no gcd to find."""
        (a, b), (c, d) = x, y
        return a - c if b == d else self._ring.times(a, d) - self._ring.times(c, b)

    def multiply(self, x: Fraction, y: Fraction) -> Fraction:
        return self.lowest(self._ring.times(x[0], y[0]), self._ring.times(x[1], y[1]))

    def divide(self, x: Fraction, y: Fraction) -> Fraction:
        return self.multiply(x, (y[1], y[0]))

    def power(self, base: Fraction, exponent: int) -> Fraction:
        if exponent < 0:
            base, exponent = self.lowest(base[1], base[0]), -exponent
        for part in base:
            self._check_size_of_power(part, exponent)
        numerator, denominator = (self._ring.power(part, exponent) for part in base)
        return (
            self.lowest(numerator, denominator)
            if self._ring.relations
            else (numerator, denominator)
        )

    def evaluate(
        self,
        formula: Formula,
        require_nonzero: Callable[[Polynomial], object] = bool,
        known: dict[Formula, Fraction] | None = None,
    ) -> Fraction:
        """The fraction of a formula in normal form. `require_nonzero` sees each divisor."""
        ring, known = self._ring, {} if known is None else known

        def value(node: Formula) -> Fraction:
            if isinstance(node, Number):
                return ring.context.constant(as_fmpq(node.value)), ring.one
            if node not in known:
                known[node] = composite(node)
            return known[node]

        def composite(node: Formula) -> Fraction:
            if isinstance(node, Sum):
                return self.total(map(value, node.children))
            if isinstance(node, Product):
                return self._product(map(value, node.children))
            if not isinstance(node, Power) or node.whole_exponent is None:
                return self._leaf_value(node)
            base = value(node.base)
            if node.whole_exponent < 0 and not require_nonzero(base[0]):
                raise EntryError("it divides by zero")
            return self.power(base, node.whole_exponent)

        return value(formula)

    def total(self, terms: Iterable[Fraction]) -> Fraction:
        """The sum, taken in pairs so that a long polynomial is not copied for each of its terms."""
        level = list(terms)
        if len(level) <= _FEW_TERMS and all(below.is_one() for _, below in level):
            return sum((above for above, _ in level), self._ring.zero), self._ring.one
        while len(level) > 1:
            pairs = list(zip(level[::2], level[1::2], strict=False))
            for x, y in pairs:
                self._check_size_of_product(x[1], y[1])
            level = [self.add(x, y) for x, y in pairs] + level[2 * len(pairs) :]
        return level[0] if level else (self._ring.zero, self._ring.one)

    def _product(self, factors: Iterable[Fraction]) -> Fraction:
        numerator = denominator = self._ring.one
        for above, below in factors:
            self._check_size_of_product(numerator, above)
            numerator = self._ring.times(numerator, above)
            if not below.is_one():
                self._check_size_of_product(denominator, below)
                denominator = self._ring.times(denominator, below)
        return self.lowest(numerator, denominator)

    def _check_size_of_product(self, x: Polynomial, y: Polynomial) -> None:
        if min(len(x), len(y)) > 1:
            terms = min(len(x) * len(y), self._ring.most_terms([x, y], 2))
            _check_expansion(terms, coefficient_bits(x) + coefficient_bits(y))

    def _check_size_of_power(self, base: Polynomial, exponent: int) -> None:
        ring = self._ring
        if exponent <= 1 or not base or base == 1 or base == -1:
            return
        used = ring.used(base)
        if used:
            check_degree(exponent * max([1, *base.degrees()[: ring.first_number]]))
        degrees = base.degrees()
        used = [
            v for v in used if v not in ring.relations or exponent * degrees[v] >= ring.degree_of(v)
        ]
        # Each reduction by a relation can lengthen the coefficients by about its own.
        growth = max(
            (coefficient_bits(ring.relations[v]) for v in used if v in ring.relations), default=0
        )
        bits = min(exponent, 2**60) * (coefficient_bits(base) - 1 + math.log2(len(base)) + growth)
        terms = ring.most_terms([base], exponent) if growth or len(base) > 1 else 1
        if not growth and len(base) < MAX_POWER:
            terms = min(terms, math.comb(len(base) + exponent - 1, len(base) - 1))
        _check_expansion(terms, bits)


def _check_expansion(terms: float, bits: float) -> None:
    if terms * (bits + _TERM_BITS) > _MAX_EXPANDED_MEGABYTES * 2**23:
        raise LimitError(
            f"multiplied out, a formula would pass the limit of {_MAX_EXPANDED_MEGABYTES} MB"
        )
