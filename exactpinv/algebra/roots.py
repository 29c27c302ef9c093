"""The leaves that are roots of formulas, and whether their relations can split."""

import math
from collections.abc import Iterable

from exactpinv.algebra.ring import Polynomial
from exactpinv.formulas.tree import Call, Formula, Number, Power, call, number, product


def root_parts(leaf: Formula) -> tuple[Formula, int] | None:
    """The base and the q of base^(1/q). |z| is the square root of z·conj(z)."""
    match leaf:
        case Power(base, Number(exponent)):
            return base, int(exponent.denominator)
        case Call("Abs", (inner,)):
            return product(inner, call("conjugate", inner)), 2
    return None


def joint_roots(leaves: Iterable[Formula]) -> dict[Formula, Formula]:
    """For each base, the root of which all its others are powers."""
    roots: dict[Formula, Formula] = {}
    for leaf in leaves:
        base, degree = root_parts(leaf) or (leaf, 1)
        _, earlier = root_parts(roots.setdefault(base, leaf)) or (base, 1)
        if earlier % degree:
            roots[base] = Power(base, number(1, math.lcm(earlier, degree)))
    return roots


def has_own_factor(radicand: Polynomial, others: list[Polynomial]) -> bool:
    """Whether it has a simple factor that the `others` lack: Eisenstein's criterion.

    Any other root's relation may split, as r² = x² does. Then (r − x)(r + x) is zero, though
    neither factor is.
    """
    return any(
        not _without_common_factors(factor, others).is_constant()
        for factor, count in radicand.factor_squarefree()[1]
        if count == 1
    )


def _without_common_factors(squarefree: Polynomial, others: list[Polynomial]) -> Polynomial:
    for other in others:
        squarefree /= squarefree.gcd(other)
    return squarefree
