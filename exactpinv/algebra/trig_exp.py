"""Sines, cosines and exponentials, whose arguments are sums of a few independent ones."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import gmpy2
from flint import fmpz_mat

from exactpinv.algebra.fractions import MAX_POWER
from exactpinv.formulas.printing import text_order
from exactpinv.formulas.tree import Call, Formula, Number, product, total
from exactpinv.scalars.types import Rational

Terms = tuple[tuple[Formula, Rational], ...]

# The terms that the addition formulas may give. A constant's relations rarely lower a rank.
_MAX_TERMS = 512
_MAX_TERMS_OF_A_CONSTANT = 64


@dataclass(frozen=True, eq=False)
class TrigExp(Call):
    """sin, cos, exp, sinh or cosh of Σ coefficient·monomial, with those `terms` at hand."""

    terms: Terms = ()

    def _key(self) -> tuple[Hashable, ...]:
        return self.name, self.terms

    @property
    def is_circular(self) -> bool:
        return self.name in ("sin", "cos")


def trig_exp(name: str, terms: Iterable[tuple[Formula, Rational]]) -> TrigExp:
    ordered = tuple(sorted(terms, key=lambda term: _order(term[0])))
    return TrigExp(name, (argument_of(ordered),), ordered)


def argument_of(terms: Iterable[tuple[Formula, Rational]]) -> Formula:
    return total(*(product(Number(coefficient), monomial) for monomial, coefficient in terms))


class ArgumentLattice:
    """A basis for some arguments, in which each has whole coordinates.

    Where those would be large, as for sin(0.3) and sin(0.7071), each argument stands for itself,
    and the lattice is not complete: there are relations that it does not know.
    """

    def __init__(self, trig_exps: list[TrigExp]) -> None:
        arguments = [f.terms for f in trig_exps]
        self._is_expanded = any(f.name != "exp" for f in trig_exps)
        distinct = sorted(
            {_with_positive_lead(terms) for terms in arguments},
            key=lambda terms: text_order(argument_of(terms)),
        )
        self._monomials = sorted({m for terms in distinct for m, _ in terms}, key=_order)
        self._scale = gmpy2.lcm(1, *(c.denominator for terms in distinct for _, c in terms))
        rows = list(map(self._row, distinct))
        echelon = [row for row in fmpz_mat(rows).hnf().tolist() if any(row)] if rows else []
        # q₁ and q₁ + q₂ are best taken apart. a + b and a − b would become a + b and 2b.
        is_apart = all(sum(map(bool, row)) == 1 for row in echelon)
        self._rows = echelon if is_apart or len(echelon) < len(rows) else rows
        self.is_complete = True
        if any(self._is_too_long(terms) for terms in distinct):
            self._rows, self.is_complete = rows, False
        self.basis: list[Terms] = [
            tuple(
                (m, gmpy2.mpq(int(x), self._scale))
                for m, x in zip(self._monomials, row, strict=True)
                if x
            )
            for row in self._rows
        ]

    def coordinates(self, terms: Terms) -> list[int]:
        row = self._row(terms)
        if not self.is_complete:
            return [(other == row) - (other == [-x for x in row]) for other in self._rows]
        basis = fmpz_mat(self._rows)
        target = basis * fmpz_mat([row]).transpose()
        return [int(x.p) for x in (basis * basis.transpose()).solve(target).entries()]

    def _is_too_long(self, terms: Terms) -> bool:
        if not self._is_expanded:  # exponentials are mere powers
            return max(map(abs, self.coordinates(terms))) > MAX_POWER
        is_constant = not any(monomial.names for monomial, _ in terms)
        size = math.prod(1 + abs(k) for k in self.coordinates(terms))
        return size > (_MAX_TERMS_OF_A_CONSTANT if is_constant else _MAX_TERMS)

    def _row(self, terms: Terms) -> list[int]:
        coefficients = dict(terms)
        return [int(coefficients.get(monomial, 0) * self._scale) for monomial in self._monomials]


def _with_positive_lead(terms: Terms) -> Terms:
    return terms if terms[0][1] > 0 else tuple((monomial, -c) for monomial, c in terms)


def _order(monomial: Formula) -> tuple[bool, str, str]:
    return not monomial.names, *text_order(monomial)
