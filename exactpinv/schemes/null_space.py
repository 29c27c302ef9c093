"""The null space of U by back substitution: one basis vector for each column without a pivot."""

import numpy as np

from exactpinv.fields.arithmetic import Arithmetic
from exactpinv.fields.arrays import zeros
from exactpinv.scalars.types import Array
from exactpinv.schemes.engine import Engine
from exactpinv.schemes.lu import Compact


def null_basis(engine: Engine, lu: Compact) -> Array:
    n = lu.A.shape[1]
    free = np.setdiff1d(np.arange(n), lu.gamma)
    basis = zeros((n, len(free)), engine.field)
    engine.run(solve_for_null_vectors, *lu, free, basis, steps=len(free), cost=lu.r**2)
    return basis


def solve_for_null_vectors(
    field: Arithmetic,
    A: Array,
    rho: Array,
    gamma: Array,
    r: int,
    free: Array,
    basis: Array,
    start: int,
    stop: int,
) -> None:
    for q in range(start, stop):
        basis[free[q], q] = field.one
        earlier_pivots = free[q] - q
        for i in range(earlier_pivots - 1, -1, -1):
            total = A[rho[i], free[q]]
            for k in range(i + 1, earlier_pivots):
                total = total + A[rho[i], gamma[k]] * basis[gamma[k], q]
            basis[gamma[i], q] = field.zero - total
