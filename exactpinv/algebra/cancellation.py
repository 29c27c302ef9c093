"""Common factors that only the relations reveal, as in (x + √2)/(x² − 2) or sin t/(1 − cos² t).

FLINT has no gcd over a number field, but has one modulo a prime, where the numbers are residues.
Sines and cosines do not factor uniquely, but polynomials in z = cos t + i·sin t do. So the
fraction is cancelled modulo primes, in z, and lattice reduction lifts its coefficients back. In a
large Galois field, such as that of cos 1°, they are interpolated from all its embeddings instead.
The result is accepted only when cross-multiplying shows it to be the same fraction.
"""

import math
from collections.abc import Sequence
from operator import add
from typing import NamedTuple, TypeAlias

from flint import fmpq, fmpz_mat, nmod_mat, nmod_mpoly_ctx, nmod_poly

from exactpinv.algebra.images import ModularPoint, embeddings, number_points
from exactpinv.algebra.ring import Fraction, Monomial, Ring
from exactpinv.scalars.types import Foreign

_Residues: TypeAlias = dict[tuple[int, Monomial], int]

# A lattice vector this many bits shorter than the typical one is no accident.
_MARGIN_BITS = 24
_MAX_LATTICE_DEGREE = 8  # at degree 48, lattice reduction takes minutes
_BASIS = 2  # beside the numerator's terms, 0, and the denominator's, 1


class Angle(NamedTuple):
    """The variables of a sine and a cosine, for which sine² = ±(1 − cosine²)."""

    sine: int
    cosine: int
    is_hyperbolic: bool


def cancelled(ring: Ring, angles: Sequence[Angle], fraction: Fraction) -> Fraction:
    """The fraction in lowest terms, from one that has no common factor as it is written."""
    used = set(ring.used(*fraction))
    angles = [angle for angle in angles if used & {angle.sine, angle.cosine}]
    basis = ring.number_basis(*fraction)
    if len(basis) == 1 and not any(angle.sine in used for angle in angles):
        return fraction
    residues: _Residues = {}
    modulus, next_attempt, unknown = 1, 0, basis
    for point in number_points(ring):
        try:
            if (image := _Image(ring, angles, point).cancelled(fraction)) is None:
                return fraction
            if not residues and len(basis) > _MAX_LATTICE_DEGREE:
                splits = len(embeddings(ring, point.p, basis)) == len(basis)
                unknown = basis[:1] if splits else basis
            if unknown != basis:
                image = _interpolated(ring, angles, fraction, point.p, basis)
        except ValueError:  # the prime divides a denominator
            continue
        image |= {(_BASIS, m): sum(point.image(ring.term(m)).values()) for m in unknown}
        if image.keys() != residues.keys():  # one of the primes was unlucky
            residues, modulus, next_attempt = dict.fromkeys(image, 0), 1, 0
        lift = modulus * pow(modulus, -1, point.p)
        modulus *= point.p
        residues = {key: (x + (image[key] - x) * lift) % modulus for key, x in residues.items()}
        if modulus.bit_length() < next_attempt:
            continue
        next_attempt = 3 * modulus.bit_length() // 2
        found = _lifted(ring, unknown, residues, modulus)
        if (
            found
            and found[1]
            and ring.times(found[0], fraction[1]) == ring.times(found[1], fraction[0])
        ):
            return found
    raise AssertionError("there is no last prime")


def _interpolated(
    ring: Ring, angles: Sequence[Angle], fraction: Fraction, p: int, basis: list[Monomial]
) -> _Residues:
    """The smaller fraction's rational coefficients modulo p. An unlucky p raises ValueError."""
    points = embeddings(ring, p, basis)
    images = [_Image(ring, angles, point).cancelled(fraction) or {} for point in points]
    if len(points) < len(basis) or any(image.keys() != images[0].keys() for image in images):
        raise ValueError
    values = [
        [math.prod(pow(x, m[v], p) for v, x in point.values.items()) % p for m in basis]
        for point in points
    ]
    known = [[image[key] for key in images[0]] for image in images]
    coordinates = nmod_mat(values, p).solve(nmod_mat(known, p)).tolist()
    return {
        (side, tuple(map(add, monomial, number))): int(x)
        for number, row in zip(basis, coordinates, strict=True)
        for (side, monomial), x in zip(images[0], row, strict=True)
    }


class _Image:
    """Fractions modulo one prime, in z, which takes the cosine's variable and not the sine's."""

    def __init__(self, ring: Ring, angles: Sequence[Angle], point: ModularPoint) -> None:
        self._angles, self._point, self._size = angles, point, ring.size
        # One more variable for each angle counts the powers of z that clear its 1/z.
        self._context = nmod_mpoly_ctx.get(
            ("v", ring.size + len(angles)), modulus=point.p, ordering="lex"
        )
        self._variables = list(self._context.gens())
        root = int(nmod_poly([1, 0, 1], point.p).roots()[0][0]) if angles else 0
        self._units = [1 if angle.is_hyperbolic else root for angle in angles]

    def cancelled(self, fraction: Fraction) -> _Residues | None:
        """The residues of a smaller fraction with a monic denominator, if there is one."""
        terms = [self._point.image(part) for part in fraction]
        numerator, denominator = self._in_z(terms)
        if not numerator or not denominator:
            raise ValueError
        common = numerator.gcd(denominator)
        if len(common) == 1 and not self._angles:
            return None
        before = (
            self._size_of(denominator)[0],
            sum(max(m[s] + m[c] for m in terms[1]) for s, c, _ in self._angles),
        )
        numerator, denominator = numerator / common, denominator / common
        factor = self._to_even_span(denominator)
        numerator, denominator = numerator * factor, denominator * factor
        if self._size_of(denominator) >= before:
            return None
        parts = [self._from_z(part, denominator) for part in (numerator, denominator)]
        scale = pow(int(parts[1].leading_coefficient()), -1, self._point.p)
        return {
            (side, tuple(map(int, monomial[: self._size]))): int(coefficient)
            for side in (1, 0)
            for monomial, coefficient in (parts[side] * scale).terms()
        }

    def _in_z(self, parts: list[dict[Monomial, int]]) -> list[Foreign]:
        """Both times one power of z: the cosine is (z + 1/z)/2, and the sine (z − 1/z)/2i."""
        tops = [max(m[s] + m[c] for part in parts for m in part) for s, c, _ in self._angles]
        images, p = self._variables.copy(), self._point.p
        for k, (sine, cosine, _) in enumerate(self._angles):
            z = self._variables[cosine]
            images[cosine], images[self._size + k] = z * z + 1, 2 * z
            images[sine] = (z * z - 1) * pow(self._units[k], -1, p)

        def padded(m: Monomial) -> Monomial:
            return *m, *(
                top - m[s] - m[c] for top, (s, c, _) in zip(tops, self._angles, strict=True)
            )

        found = [self._context.from_dict({padded(m): c for m, c in part.items()}) for part in parts]
        return [part.compose(*images) for part in found] if self._angles else found

    def _from_z(self, polynomial: Foreign, denominator: Foreign) -> Foreign:
        """It in sines and cosines, over the power of z that centres `denominator`."""
        if not self._angles:
            return polynomial
        centres = [sum(ends) // 2 for ends in self._ends(denominator)]
        terms, images = {}, self._variables.copy()
        for monomial, coefficient in polynomial.terms():
            exponents = list(monomial)
            for (sine, cosine, _), centre in zip(self._angles, centres, strict=True):
                offset = exponents[cosine] - centre
                exponents[cosine], exponents[sine] = max(offset, 0), max(-offset, 0)
            terms[tuple(exponents)] = coefficient
        pairs = [
            (self._variables[sine], self._variables[cosine]) for sine, cosine, _ in self._angles
        ]
        for angle, unit, (s, c) in zip(self._angles, self._units, pairs, strict=True):
            images[angle.cosine], images[angle.sine] = c + unit * s, c - unit * s
        result = self._context.from_dict(terms).compose(*images)
        for unit, (s, c) in zip(self._units, pairs, strict=True):
            result %= s * s + (1 - c * c) * (unit * unit % self._point.p)
        return result

    def _to_even_span(self, denominator: Foreign) -> Foreign:
        """A factor that gives the denominator an even span of powers of z, and no new pole.

        An odd span would need half the angle.
        """
        factor = self._context.constant(1)
        for angle, (low, high) in zip(self._angles, self._ends(denominator), strict=True):
            if (high - low) % 2 and not angle.is_hyperbolic:
                z = self._variables[angle.cosine]
                own = [linear for linear in (z - 1, z + 1) if not denominator % linear]
                if not own:
                    return denominator
                factor *= own[0]
        return factor

    def _ends(self, polynomial: Foreign) -> list[tuple[int, int]]:
        """The lowest and highest power of each z."""
        lowest, highest = polynomial.term_content().degrees(), polynomial.degrees()
        return [(int(lowest[angle.cosine]), int(highest[angle.cosine])) for angle in self._angles]

    def _size_of(self, polynomial: Foreign) -> tuple[int, int]:
        """The degrees in the other variables, and then in the angles, added up."""
        ends = self._ends(polynomial)
        others = int(sum(polynomial.degrees())) - sum(high for _, high in ends)
        return others, sum((high - low + 1) // 2 for low, high in ends)


def _lifted(
    ring: Ring, basis: list[Monomial], residues: _Residues, modulus: int
) -> Fraction | None:
    """The fraction with these residues, or ``None`` if the modulus is still too short."""
    images = [residues[_BASIS, monomial] for monomial in basis]
    parts: list[dict[Monomial, Foreign]] = [{}, {}]
    known: dict[int, list[Foreign] | None] = {}
    for (side, monomial), residue in residues.items():
        if side == _BASIS:
            continue
        if residue not in known:
            known[residue] = _reconstructed(residue, images[:1], modulus)
            if known[residue] is None and len(images) > 1:
                known[residue] = _reconstructed(residue, images, modulus)
        if (coordinates := known[residue]) is None:
            return None
        for number, coordinate in zip(basis, coordinates, strict=False):
            parts[side][tuple(map(sum, zip(monomial, number, strict=True)))] = coordinate
    return ring.context.from_dict(parts[0]), ring.context.from_dict(parts[1])


def _reconstructed(residue: int, images: list[int], modulus: int) -> list[Foreign] | None:
    """Short rationals aₖ with Σ aₖ·images[k] ≡ residue, where images[0] is 1."""
    size = len(images) + 1
    rows = [[int(i == j) for j in range(size)] for i in range(size)]
    for row, entry in zip(rows, (residue, modulus, *(-x for x in images[1:])), strict=True):
        row[1] = entry
    denominator, *numerators = map(int, fmpz_mat(rows).lll().tolist()[0])
    longest = max(x.bit_length() for x in (denominator, *numerators))
    if not denominator or size * (longest + 1) > modulus.bit_length() - _MARGIN_BITS:
        return None
    return [fmpq(numerator, denominator) for numerator in numerators]
