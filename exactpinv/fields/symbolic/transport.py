"""Carry a fraction into another domain, by giving each of its variables a value there."""

from collections.abc import Sequence
from functools import lru_cache

from exactpinv.fields.symbolic.domain import Domain
from exactpinv.fields.symbolic.formula import Formula
from exactpinv.fields.symbolic.fractions import Fraction
from exactpinv.fields.symbolic.ring import Polynomial


class Transport:
    """Variable k of `source` goes to ``images[k]``, a formula in normal form, in `target`."""

    def __init__(self, source: Domain, target: Domain, images: Sequence[Formula]) -> None:
        self.target, self._source, self._formulas = target, source, images
        self._images: dict[int, Fraction] = {}

    def __call__(self, fraction: Fraction) -> Fraction:
        return self.target.fractions.divide(*map(self.polynomial, fraction))

    def polynomial(self, polynomial: Polynomial) -> Fraction:
        """Not in lowest terms."""
        ring, used = self.target.ring, self._source.ring.used(polynomial)
        for variable in used:
            if variable not in self._images:
                self._images[variable] = self.target.fractions.evaluate(self._formulas[variable])
        images = [self._images.get(v, (ring.zero, ring.one)) for v in range(self._source.ring.size)]
        tops = {v: int(polynomial.degrees()[v]) for v in used if not images[v][1].is_one()}
        if not tops:
            return ring.reduce(
                polynomial.compose(*(x for x, _ in images), ctx=ring.context)
            ), ring.one
        # One more variable for each denominator makes every term of the same degree in it.
        wider = polynomial.context().append_gens(*(f"w{v}" for v in tops))
        padded = wider.from_dict(
            {(*m, *(top - m[v] for v, top in tops.items())): c for m, c in polynomial.terms()}
        )
        denominator = ring.one
        for variable, top in tops.items():
            denominator = ring.times(denominator, ring.power(images[variable][1], top))
        values = [*(x for x, _ in images), *(images[v][1] for v in tops)]
        return ring.reduce(padded.compose(*values, ctx=ring.context)), denominator


@lru_cache(maxsize=512)
def inclusion(source: Domain, target: Domain) -> Transport:
    """`target` has all the leaves of `source`."""
    return Transport(source, target, source.generators)
