"""The truth that the laws compare with. It shares no algorithm with exactpinv's routes.

Greville's recursion takes A a column at a time. With X the pseudoinverse of the columns so far and
a the next one, let d = Xa and c = a − Ad. The new last row is b = c*/(c*c) if c ≠ 0, and otherwise
d*X/(1 + d*d). The rows above it become X − db.
"""

from fractions import Fraction
from functools import lru_cache
from math import isqrt
from typing import NamedTuple

import numpy as np

from exactpinv.fields.arrays import conjugate, to_field, zeros
from exactpinv.fields.base import Field
from exactpinv.fields.exact import GAUSSIAN
from exactpinv.intake.numbers import as_fraction
from exactpinv.scalars.types import Array, Scalar, object_array

_ROOT_BITS = 20  # a norm is then too large by a millionth at most
_MATRICES_IN_AN_EXAMPLE = 16  # with the products and factors that a law makes of them


class Truth(NamedTuple):
    pinv: Array
    rank: int


def truth(A: Array, field: Field) -> Truth:
    """A's exact pseudoinverse and rank.

    Laws ask again and again, so it is cached, but not for a user's scalars, which may not hash.
    """
    if field._traits.is_builtin:
        return _cached_truth(tuple(A.flat), A.shape, field)
    return greville(A, field)


@lru_cache(_MATRICES_IN_AN_EXAMPLE)
def _cached_truth(entries: tuple[Scalar, ...], shape: tuple[int, ...], field: Field) -> Truth:
    return greville(object_array(entries, shape), field)


def greville(A: Array, field: Field) -> Truth:
    """The pseudoinverse and rank of A, which holds scalars of the exact `field`."""
    X, rank = zeros((0, len(A)), field), 0
    for k in range(A.shape[1]):
        d = product(X, A[:, [k]], field)
        c = A[:, [k]] - product(A[:, :k], d, field)
        if all(map(field.is_zero, c.flat)):
            row = product(adjoint(d, field), X, field)
            length = field.one + product(adjoint(d, field), d, field)[0, 0]
        else:
            row, rank = adjoint(c, field), rank + 1
            length = product(row, c, field)[0, 0]
        if field.is_zero(length):
            raise ZeroDivisionError("x*·x is zero for a vector x that is not; is conjugate right?")
        row = row * np.full((1, 1), field.divide(field.one, length), object)
        X = np.vstack([X - product(d, row, field), row])
    return Truth(X, rank)


def product(left: Array, right: Array, field: Field) -> Array:
    """The matrix product. NumPy would fill an empty one with the integer 0."""
    return left @ right if len(right) else zeros((len(left), right.shape[1]), field)


def adjoint(A: Array, field: Field) -> Array:
    return conjugate(A, field).T


def norm(A: Array) -> Fraction:
    """A close upper bound on the Frobenius norm of a matrix of exact numbers."""
    square = as_fraction(sum(x.real**2 + x.imag**2 for x in to_field(A, GAUSSIAN).flat))
    if not square:
        return square
    root = isqrt(square.numerator * square.denominator << 2 * _ROOT_BITS) + 1
    return Fraction(root, square.denominator << _ROOT_BITS)
