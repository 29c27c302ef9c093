"""Grow a number field by one root at a time, so that each number has one normal form.

A polynomial p that the new number y satisfies may split over the field K so far, as y² − 6 does
over ℚ(√2, √3). Trager's method finds the right factor. For u = y + (a random element of K), the
characteristic polynomial of u on K[y]/(p) is squarefree. One of its factors h over ℚ vanishes at
u, as balls show, and gcd(p, h(u)) is the minimal polynomial of y over K.
"""

import math
import random
from collections.abc import Callable
from contextlib import suppress
from itertools import accumulate
from operator import mul

import gmpy2
from flint import acb, acb_poly, fmpq_poly

from exactpinv.algebra.enclosure import precisions
from exactpinv.algebra.ring import Polynomial, Ring
from exactpinv.errors import LimitError
from exactpinv.runtime.progress import report
from exactpinv.scalars.balls import precision
from exactpinv.scalars.types import Foreign

# Seven independent square roots. An inverse costs the cube of the degree, in ever longer numbers.
MAX_DEGREE = 128
_MAX_TRIAL_DEGREE = 4 * MAX_DEGREE


def adjoin(
    ring: Ring, variable: int, p: Polynomial, enclose: Callable[[Polynomial], Foreign]
) -> Polynomial:
    """The value of `variable`, once made the root that `enclose` shows of the squarefree p."""
    earlier = list(ring.relations)
    if (root := _known_square_root(ring, variable, p)) is not None:
        return (
            root
            if _is_positive(ring.variables[variable], enclose) == _is_positive(root, enclose)
            else -root
        )
    degree = math.prod(map(ring.degree_of, earlier))
    check_field_degree(degree * int(p.degrees()[variable]), _MAX_TRIAL_DEGREE)
    ring.relate(variable, p)
    minimal = _minimal_polynomial(ring, variable, earlier, enclose)
    check_field_degree(degree * int(minimal.degrees()[variable]))
    if minimal.degrees()[variable] > 1:
        ring.relate(variable, minimal)
        return ring.variables[variable]
    del ring.relations[variable]
    return ring.variables[variable] - minimal


def check_field_degree(degree: int, limit: int = MAX_DEGREE) -> None:
    if degree > limit:
        raise LimitError(
            "these algebraic numbers need a number field of degree above the limit of "
            f"{MAX_DEGREE}; write symbols for some of them, or name an inexact field"
        )


def _known_square_root(ring: Ring, variable: int, p: Polynomial) -> Polynomial | None:
    """±√n from earlier square roots of integers. A printed result can hold dozens of these."""
    radicand = _radicand(ring, variable, p)
    products = [(1, ring.one)]
    for earlier, relation in ring.relations.items() if radicand else ():
        if n := _radicand(ring, earlier, relation):
            products += [(m * n, root * ring.variables[earlier]) for m, root in products]
    for m, root in products if radicand else ():
        if gmpy2.is_square(radicand * m):
            return root * int(gmpy2.isqrt(radicand * m)) / m
    return None


def _is_positive(root: Polynomial, enclose: Callable[[Polynomial], Foreign]) -> bool:
    for bits in precisions():
        with precision(bits):
            if not (value := enclose(root).real).contains(0):
                break
    return bool(value > 0)


def _radicand(ring: Ring, variable: int, p: Polynomial) -> int:
    """n if p is y² − n for a positive integer, and 0 if not."""
    rest = ring.variables[variable] ** 2 - p
    if not rest or not rest.is_constant() or (n := rest.leading_coefficient()).q != 1:
        return 0
    return max(int(n.p), 0)


def _minimal_polynomial(
    ring: Ring, variable: int, earlier: list[int], enclose: Callable[[Polynomial], Foreign]
) -> Polynomial:
    p, draws = ring.relations[variable], random.Random(0)
    basis = ring.number_basis(*(ring.variables[v] for v in ring.relations))
    for spread in range(4, 2**62):
        report("building the number field", len(basis), max(len(basis), MAX_DEGREE))
        u = sum(
            (ring.variables[v] * draws.randint(1, spread) for v in earlier),
            ring.variables[variable],
        )
        powers = list(accumulate([u] * len(basis), ring.times, initial=ring.one))
        with suppress(ZeroDivisionError):  # u lies in a smaller algebra
            # This takes a tenth of the time of the characteristic polynomial of u's matrix.
            characteristic = fmpq_poly([*ring.coordinates(-powers[-1], powers[:-1], basis), 1])
            break
    factors = [factor for factor, _ in characteristic.factor()[1]]
    if len(factors) == 1:
        return p
    for bits in precisions():
        with precision(bits):
            value = enclose(u)
            factors = [
                h for h in factors if acb_poly(list(map(acb, h.coeffs())))(value).contains(0)
            ]
        if len(factors) <= 1:
            break
    (h,) = factors
    return _gcd(ring, variable, p, sum(map(mul, h.coeffs(), powers), ring.zero))


def _gcd(ring: Ring, variable: int, monic: Polynomial, other: Polynomial) -> Polynomial:
    while other:
        lead = other // ring.variables[variable] ** other.degrees()[variable]
        divisor = ring.times(other, ring.invert_number(lead))
        monic, other = divisor, ring.reduce(monic % divisor)
    return monic
