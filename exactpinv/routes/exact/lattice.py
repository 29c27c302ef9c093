"""All the integer vectors of a null space, as a reduced basis.

An echelon basis K has the identity in its free rows, so an integer null vector is Kz for an
integer z. The z that make Kz whole are the dual of the lattice that K's rows generate, and a
triangular basis of that lattice gives them. LLL then shortens the vectors.
"""

import numpy as np
from gmpy2 import gcdext

from exactpinv.routes.exact.denominators import as_quotient
from exactpinv.routes.exact.integer_matrix import as_mpz, from_flint, to_flint
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array, Integer


def integer_basis(K: Array) -> Array:
    """An LLL-reduced basis of the integer vectors that the echelon basis K spans.

    Each column has its first nonzero entry positive.
    """
    if not (k := K.shape[1]):
        return K
    numerators, denominator = as_quotient(K).reduced()
    whole = as_mpz(numerators.parts)[0]
    vectors = to_flint(whole.T)
    if denominator != 1:
        triangle = _triangular_basis(whole, denominator)
        vectors = to_flint(triangle.T).solve(vectors).numer_denom()[0]
    report("reducing the lattice", 0, 1)
    basis = from_flint(vectors.lll())
    leading = basis[np.arange(k), (basis != 0).argmax(axis=1)]
    report("reducing the lattice", 1, 1)
    return np.ascontiguousarray(np.where(leading[:, None] < 0, -basis, basis).T)


def _triangular_basis(rows: Array, d: Integer) -> Array:
    """A triangular basis of the lattice that `rows` and d·I generate.

    Working modulo d keeps the numbers short. FLINT's Hermite form does not, and takes minutes.
    """
    H: Array = np.diag(np.full(rows.shape[1], d, object))
    for done, row in enumerate(rows % d):
        while len(places := np.flatnonzero(row)):
            j = places[0]
            divisor, s, t = gcdext(H[j, j], row[j])
            top, rest = H[j, j:].copy(), row[j:].copy()
            row[j:] = (rest * (top[0] // divisor) - top * (rest[0] // divisor)) % d
            if divisor != top[0]:
                H[j, j:] = (top * s + rest * t) % d
        report("finding the lattice", done + 1, len(rows))
    return H
