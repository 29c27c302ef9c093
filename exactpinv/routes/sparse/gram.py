"""Sparse linear maps on fixed-point matrices, each with a proved bound on its error."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpq
from scipy import sparse

from exactpinv.routes.fixed_point.fixed import (
    DIGIT_BITS,
    EXACT,
    Fixed,
    from_sums,
    log_sum,
    total,
)
from exactpinv.routes.fixed_point.source import Source
from exactpinv.routes.solver import decline_unless
from exactpinv.routes.sparse.definite import BEYOND_DOUBLES, ROUNDOFF, DefiniteFactors
from exactpinv.routes.sparse.triples import Triples
from exactpinv.runtime.memory import require_memory
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array, Foreign, are_doubles

# It takes a matrix and a number of bits, counted from the largest entries of it and of the map.
Map: TypeAlias = Callable[[Fixed, float], Fixed]

_TERMS = 2**19  # so many products of two digits, and what is there already, fit a word
_NO_EXPONENT = -(2**40)
_RANGE_BITS = 1000  # a rational within 2 to this power is a normal double
_STEP_BITS = 40  # of a correction, which is about what a step can gain
_MIN_STEP_BITS = 2
_DIGITS_AT_ONCE = 12  # of a right-hand side, which last for some steps
_BYTES_FOR_A_PRODUCT = 40  # for each term of a sparse Gram matrix, which bounds its entries


def applied(maps: Iterable[Map | None], X: Fixed, bits: float) -> Fixed:
    """X after each of the `maps` in turn. ``None`` is the identity."""
    for linear_map in filter(None, maps):
        X = linear_map(X, bits)
    return X


class Operator:
    """A `Map`: the sparse matrix A, with each column times 2 to its one of the `shifts`."""

    def __init__(self, A: Triples, shifts: Array | None = None) -> None:
        if not len(A.values):  # a zero is held as any entry is
            A = Triples(A.shape, *np.zeros((3, 1), np.int64))
        self._A = A
        self._exponents = np.zeros(len(A.values), np.int64) if shifts is None else shifts[A.columns]
        self._values = A.values.astype(float if are_doubles(A.values) else object, copy=False)
        self._source = Source(self._values[:, None])
        self._top = -((int(self._source.column_shifts(self._exponents)[0])) // DIGIT_BITS)
        self._terms = [math.log2(x.longest_row) for x in (A, A.T)]
        self._bits = 0.0

    def __call__(self, X: Fixed, bits: float) -> Fixed:
        return self._times(X, bits, transposed=False)

    def transposed(self, X: Fixed, bits: float) -> Fixed:
        return self._times(X, bits, transposed=True)

    def _times(self, X: Fixed, bits: float, transposed: bool) -> Fixed:
        self._cut(bits)
        A, (count, inner, width) = self._held, X.digits.shape
        terms, height = self._terms[transposed], self._A.shape[transposed]
        radius = terms + log_sum(A.radius + X.size, X.radius + A.size)
        if not count:
            return Fixed(np.zeros((0, height, width)), 0, radius)
        right = X.digits.transpose(1, 0, 2).astype(np.int64, order="C").reshape(inner, -1)
        products, parts = [], self._parts[transposed]
        together = max(1, int(_TERMS / 2**terms))  # so many parts add up in words
        for group in (parts[k : k + together] for k in range(0, len(parts), together)):
            first = group[0].digit
            sums = np.zeros((count + group[-1].digit - first, height, width), np.int64)
            for digit, some, matrix in group:
                term = (matrix @ right[some]).reshape(height, count, width)
                sums[digit - first :][:count] += term.transpose(1, 0, 2)
            products.append(from_sums(sums, A.top + X.top - first))
        product = products[0] if len(products) == 1 else total(products)
        tolerance = max(A.size + X.size - bits, radius - 2)
        return Fixed(product.digits, product.top, radius).truncated(tolerance)

    def _cut(self, bits: float) -> None:
        """Hold the entries to so many bits, if they are not yet."""
        if bits > self._bits:
            shift = np.array([-DIGIT_BITS * self._top])
            cut = self._source.to_fixed(self._exponents, shift, bits + 3 * DIGIT_BITS)
            self._held = Fixed(cut.digits, self._top, cut.radius + DIGIT_BITS * self._top)
            layers = [self._A.to_scipy(x[:, 0].astype(np.int64)) for x in cut.digits]
            self._parts = (
                _in_parts(layers, self._terms[False]),
                _in_parts([x.T for x in layers], self._terms[True]),
            )
            self._bits = math.inf if cut.radius == EXACT else bits + DIGIT_BITS


class _Part(NamedTuple):
    """One `digit` of the entries in some `columns` of an operator."""

    digit: int
    columns: slice
    matrix: Foreign


def _in_parts(layers: list[Foreign], log_terms: float) -> list[_Part]:
    """The layers of digits, cut so that no row of a part has too many terms."""
    if 2**log_terms <= _TERMS:
        return [_Part(k, slice(None), layer) for k, layer in enumerate(layers)]
    ranges = [slice(start, start + _TERMS) for start in range(0, layers[0].shape[1], _TERMS)]
    return [_Part(k, some, x[:, some]) for k, x in enumerate(layers) for some in ranges]


def diagonal_map(values: Array | None) -> Operator | None:
    return None if values is None else Operator(Triples.diagonal(values))


class DefiniteSystem:
    """A positive definite G, with line j times 2**`shifts[j]` so that its diagonal is near 1."""

    shifts: Array
    factors: DefiniteFactors
    heaviest = 0.0  # log₂ of the largest weight

    def times(self, Y: Fixed, bits: float) -> Fixed:
        raise NotImplementedError

    def solve(self, right: Fixed, bits: float) -> Fixed:
        """G⁻¹·right, by refinement with exact residuals. The last of them bounds the error."""
        order, inverse_size = len(self.shifts), -math.log2(self.factors.least)
        bits += inverse_size + math.log2(order) / 2
        tolerance, steps = right.size - bits, list[Fixed]()
        residual, waiting = _joined(Fixed(right.digits[:0], 0, right.radius), right.midpoint())
        while (size := residual.midpoint().size) > max(tolerance, residual.radius) + 1:
            gained = right.size - size
            decline_unless(gained >= _MIN_STEP_BITS * (len(steps) - 8), BEYOND_DOUBLES)
            report("enclosing", max(int(gained), 0), int(bits))
            floats, exponent = residual.to_floats()
            steps.append(
                Fixed.from_floats(self.factors.solve(floats), exponent, _STEP_BITS).trimmed()
            )
            image = self.times(steps[-1], steps[-1].size - tolerance + DIGIT_BITS)
            residual, waiting = _joined(total([residual, image], [1, -1]), waiting)
        solution = total(steps) if steps else Fixed(np.zeros((0, *right.shape)), 0)
        radius = inverse_size + math.log2(order) / 2 + log_sum(residual.size, waiting.size)
        return Fixed(solution.digits, solution.top, radius).truncated(radius - 4)

    def exceeds(self, log_floor: float) -> bool:
        """Whether every eigenvalue of the unscaled G is shown to be above 2**`log_floor`."""
        logs = log_floor + 2 * self.shifts
        return bool(logs.max() < 1) and self.factors.exceeds(np.exp2(logs))

    def placed(self, lines: Array, size: int, sign: int = 1) -> Operator:
        """From its scaled unknowns to those `lines` of a vector of that size."""
        order = len(self.shifts)
        places = Triples((size, order), lines, np.arange(order), np.full(order, sign))
        return Operator(places, self.shifts)


class Block(DefiniteSystem):
    """A symmetric matrix itself. It declines unless that is positive definite."""

    def __init__(self, G: Triples) -> None:
        mantissas, exponents = _split(G.values)
        on_diagonal, self.shifts = G.rows == G.columns, np.zeros(G.shape[0], np.int64)
        self.shifts[G.rows[on_diagonal]] = -(exponents[on_diagonal] // 2)
        exponents += self.shifts[G.rows] + self.shifts[G.columns]
        is_plausible = np.count_nonzero(mantissas[on_diagonal] > 0) == G.shape[0] > 0
        decline_unless(is_plausible and exponents.max() <= 1, "it is not definite")
        H = G.to_scipy(np.ldexp(mantissas, exponents))
        self.factors = DefiniteFactors(H, 2 * ROUNDOFF * abs(H).sum(axis=1).max())
        self._halves = Operator(G, self.shifts), self.placed(np.arange(G.shape[0]), G.shape[0])

    def times(self, Y: Fixed, bits: float) -> Fixed:
        return applied(self._halves, Y, bits + int(np.ptp(self.shifts)))


class Gram(DefiniteSystem):
    """SᵀDS + P for diagonals D and P. `basis` is S with its columns scaled, and `weight` is D."""

    def __init__(self, S: Triples, D: Array | None, P: Array | None = None) -> None:
        (m, n), lengths = S.shape, np.bincount(S.rows).astype(float)
        terms = min(float(lengths @ lengths), float(n) * n)
        longest = f"a line of {S.longest_row:,} entries"
        job = f"the Gram matrix of order {n}, of a sparse matrix with {longest},"
        require_memory(_BYTES_FOR_A_PRODUCT * terms, job)
        decline_unless(n, "the matrix is zero")
        mantissas, exponents = _split(S.values)
        weights, weight_exponents = _split(np.ones(m) if D is None else D)
        penalty, penalty_exponents = (
            (np.zeros(n), np.full(n, _NO_EXPONENT)) if P is None else _split(P)
        )
        # Powers of two bring each weight, and each column's largest term, near 1. Whatever then
        # underflows is far below the rounding.
        weighted_exponents, tops = exponents + weight_exponents[S.rows] // 2, penalty_exponents // 2
        np.maximum.at(tops, S.columns, weighted_exponents)
        floats = S.to_scipy(np.ldexp(mantissas, weighted_exponents - tops[S.columns]))
        weighted = sparse.diags_array(np.ldexp(weights, weight_exponents % 2)) @ floats
        penalty = np.ldexp(penalty, penalty_exponents - 2 * tops)
        H = floats.T @ weighted + sparse.diags_array(penalty)
        halves = np.frexp(H.diagonal())[1] // 2
        self.shifts, scales = -tops - halves, np.ldexp(1.0, -halves)
        H = sparse.diags_array(scales) @ H @ sparse.diags_array(scales)
        # An entry is a sum of at most as many products as either of its columns has entries.
        gamma = 2 * ROUNDOFF * (np.bincount(S.columns, minlength=n) + 8)
        sizes = scales * (abs(floats).T @ (abs(weighted) @ scales) + penalty * scales)
        error = float((gamma * sizes).max())
        self.factors = DefiniteFactors(H, error)
        self.basis, self.weight = Operator(S, self.shifts), diagonal_map(D)
        self._penalty = None if P is None else Operator(Triples.diagonal(P), 2 * self.shifts)
        # Light rows leave large entries in the scaled basis, whose products cost that many bits.
        self.heaviest = float((np.log2(weights) + weight_exponents).max())
        largest = (exponents + self.shifts[S.columns]).max(initial=_NO_EXPONENT)
        row_sum = largest + math.log2(S.longest_row)
        self._extra_bits = math.log2(m) + max(self.heaviest + 2 * row_sum, 0)

    def times(self, Y: Fixed, bits: float) -> Fixed:
        bits += self._extra_bits
        product = applied([self.basis, self.weight, self.basis.transposed], Y, bits)
        return product if self._penalty is None else total([product, self._penalty(Y, bits)])


def _joined(residual: Fixed, waiting: Fixed) -> tuple[Fixed, Fixed]:
    """The same sum, with only those digits still `waiting` that are far below the residual.

    A step then costs the same however many digits the right-hand side has.
    """
    while len(waiting.digits) and waiting.size > residual.midpoint().size - 2 * _STEP_BITS:
        residual = total([residual, Fixed(waiting.digits[:_DIGITS_AT_ONCE], waiting.top)])
        waiting = Fixed(waiting.digits[_DIGITS_AT_ONCE:], waiting.top - _DIGITS_AT_ONCE)
    return residual, waiting


def _split(values: Array) -> tuple[Array, Array]:
    """As `frexp`, but for rationals of any size too. Each mantissa is within a rounding."""
    shifts = np.zeros(len(values), np.int64)
    if values.dtype == object:
        shifts[:] = [x.numerator.bit_length() - x.denominator.bit_length() for x in values.tolist()]
        is_far, values = np.abs(shifts) > _RANGE_BITS, values.copy()
        shifts *= is_far
        values[is_far] *= mpq(1, 2) ** shifts[is_far].astype(object)
    mantissas, exponents = np.frexp(values.astype(float))
    return mantissas, exponents + shifts
