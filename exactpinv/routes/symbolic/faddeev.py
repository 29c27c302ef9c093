"""Faddeev and LeVerrier's recurrence, for polynomials in few variables.

    B₀ = I,    aⱼ = −tr(G·Bⱼ₋₁)/j,    Bⱼ = G·Bⱼ₋₁ + aⱼ·I

The aⱼ are the coefficients of G's characteristic polynomial. For a regular G of order r,
G⁻¹ = −Bᵣ₋₁/aᵣ. For G = A*A and A of rank r, A⁺ = −Bᵣ₋₁·A*/aᵣ (Decell, 1965), and ±aᵣ is the
product of the squared singular values. It divides only by integers, so relations do no harm.

A matrix is held as a polynomial whose coefficients are FLINT's matrices, which do the work.
"""

from __future__ import annotations

from collections import defaultdict
from operator import add

from flint import fmpq_mat, fmpz_mat

from exactpinv.algebra.ring import Monomial, Polynomial, Ring, coefficient_bits
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array, Foreign, object_array


def inverse_times(ring: Ring, A: Array, H: Array | None, rank: int) -> tuple[Array, Polynomial]:
    """(P, d) with P/d = A⁺ for A of that rank and H a multiple of A*; or with no H, A⁻¹.

    For H = N⁻¹A*M it is the pseudoinverse with those weights.
    """
    algebra = _MatrixPolynomials(ring)
    left = None if H is None else algebra.from_entries(H)
    G = algebra.from_entries(A) if left is None else algebra.times(left, algebra.from_entries(A))
    size = A.shape[1]
    B, image = algebra.scalar(ring.one, size), G
    for j in range(1, rank + 1):
        a = -algebra.trace(image) / j
        if j < rank:
            B = algebra.plus(image, algebra.scalar(a, size))
            ring.check_memory(3 * len(B) * size * max(A.shape), "the inverse", coefficient_bits(a))
            image = algebra.times(G, B)
        report("characteristic polynomial", j, rank)
    N = B if left is None else algebra.times(B, left)
    return algebra.entries(N, (size, len(A))), -a


Layers = dict[Monomial, Foreign]


class _MatrixPolynomials:
    """Arithmetic on `Layers`: for each monomial, the matrix of its coefficients."""

    def __init__(self, ring: Ring) -> None:
        self._ring = ring
        self._is_whole = all(
            c.q == 1 for relation in ring.relations.values() for c in relation.coeffs()
        )
        self._matrix = fmpz_mat if self._is_whole else fmpq_mat
        self._reductions: dict[Monomial, list[tuple[Monomial, Foreign]]] = {}

    def from_entries(self, matrix: Array) -> Layers:
        layers: dict[Monomial, list[Foreign]] = defaultdict(lambda: [0] * matrix.size)
        for place, polynomial in enumerate(matrix.flat):
            for monomial, coefficient in self._terms(polynomial):
                layers[monomial][place] = coefficient
        return {monomial: self._matrix(*matrix.shape, flat) for monomial, flat in layers.items()}

    def entries(self, layers: Layers, shape: tuple[int, int]) -> Array:
        monomials, make = list(layers), self._ring.context.from_dict
        by_entry = zip(*(layer.entries() for layer in layers.values()), strict=True)
        return object_array(
            [make(dict(zip(monomials, each, strict=True))) for each in by_entry], shape
        )

    def scalar(self, polynomial: Polynomial, size: int) -> Layers:
        identity = self._matrix(size, size)
        for k in range(size):
            identity[k, k] = 1
        return {
            monomial: identity * coefficient for monomial, coefficient in self._terms(polynomial)
        }

    def trace(self, layers: Layers) -> Polynomial:
        traces = {m: sum(layer[k, k] for k in range(layer.nrows())) for m, layer in layers.items()}
        return self._ring.context.from_dict(traces)

    def plus(self, X: Layers, Y: Layers) -> Layers:
        return X | {m: X[m] + layer if m in X else layer for m, layer in Y.items()}

    def times(self, X: Layers, Y: Layers) -> Layers:
        products: Layers = {}
        for first, left in X.items():
            for second, right in Y.items():
                _accumulate(products, tuple(map(add, first, second)), left * right)
        reduced: Layers = {}
        for monomial, layer in products.items():
            if monomial not in self._reductions:
                self._reductions[monomial] = self._terms(
                    self._ring.reduce(self._ring.term(monomial))
                )
            for target, coefficient in self._reductions[monomial]:
                _accumulate(reduced, target, layer if coefficient == 1 else layer * coefficient)
        return {monomial: layer for monomial, layer in reduced.items() if layer}

    def _terms(self, polynomial: Polynomial) -> list[tuple[Monomial, Foreign]]:
        """Its terms. With whole relations they are whole too, since each aⱼ is a sum of minors."""
        return [(tuple(map(int, m)), c.p if self._is_whole else c) for m, c in polynomial.terms()]


def _accumulate(layers: Layers, monomial: Monomial, layer: Foreign) -> None:
    layers[monomial] = layers[monomial] + layer if monomial in layers else layer
