"""Vectors scaled to whole numbers."""

import gmpy2

from exactpinv.intake.sparse import SparseMatrix
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.types import object_array


def whole_columns(K: SparseMatrix) -> SparseMatrix:
    """Rational or Gaussian columns, each times the least common denominator of its entries."""
    multiples = [gmpy2.mpz(1)] * K.shape[1]
    entries = list(zip(K.columns.tolist(), K.values.tolist(), strict=True))
    for j, x in entries:
        multiples[j] = gmpy2.lcm(multiples[j], x.real.denominator, x.imag.denominator)
    scaled = (x * multiples[j] for j, x in entries)
    whole = [x if type(x) is GaussianRational else gmpy2.mpz(x) for x in scaled]
    return K._with_values(object_array(whole, (K.nnz,)))
