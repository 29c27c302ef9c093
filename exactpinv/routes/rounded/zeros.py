"""Two ways to tell that an entry is zero, short of solving for its column exactly."""

import operator

import numpy as np

from exactpinv.fields.arrays import to_field
from exactpinv.fields.exact import GAUSSIAN
from exactpinv.routes.exact.denominators import as_quotient
from exactpinv.routes.exact.solver import ExactSolver
from exactpinv.routes.problem import Problem
from exactpinv.routes.rounded.formula import Algebra, evaluate
from exactpinv.routes.solver import Operation
from exactpinv.scalars.types import Array, Foreign

_PRIME = 2**62 - 57
_MAX_SUPPORT = 32  # the exact solve on so many columns takes milliseconds


def zeros_off_support(A: Array, B: Array | None, support: Array, undecided: Array) -> Array:
    """A mask of the `undecided` entries of A⁺B that are proved zero, for independent columns.

    `support` marks the entries that are known not to be. If those few columns of A already give a
    column of B exactly, that solution is the only one, whatever the weights. ``None`` is I.
    """
    is_zero = np.zeros_like(undecided)
    is_sparse = support.sum(axis=0) <= min(_MAX_SUPPORT, len(support) // 2)
    for j in np.flatnonzero(is_sparse & support.any(axis=0) & (undecided & ~support).any(axis=0)):
        columns = A[:, support[:, j]]
        b = np.eye(len(A), 1, -int(j), dtype=int) if B is None else B[:, [j]]
        rows = columns.astype(bool).any(axis=1) | b.astype(bool)[:, 0]
        fitted = ExactSolver(columns[rows], GAUSSIAN).apply(Operation.PROJECT_COLUMNS, b[rows])
        if (fitted == to_field(b[rows], GAUSSIAN)).all():
            is_zero[:, j] = ~support[:, j]
    return is_zero


def vanishing_residues(problem: Problem, rank: int, operation: Operation, B: Array) -> Array:
    """A mask (part, row, column) of the entries of the result whose residues are zero.

    If the prime divides a denominator there are no residues, and the mask is false everywhere.
    """
    from flint import nmod_mat

    as_complex = problem.plan.field.is_complex

    def image(entries: Array) -> Foreign:
        numerators, denominator = as_quotient(entries)
        if denominator % _PRIME == 0:
            raise ZeroDivisionError
        integers = numerators.real_operator(as_complex) % _PRIME
        residues = nmod_mat(*integers.shape, list(map(int, integers.flat)), _PRIME)
        return residues * pow(int(denominator), -1, _PRIME)

    rows, parts = operation.result_rows(problem.shape), 1 + as_complex
    algebra = Algebra(image, nmod_mat.transpose, operator.mul, nmod_mat.solve)
    try:
        X = evaluate(algebra, problem, rank, operation, B)
    except ZeroDivisionError:
        return np.zeros((parts, rows, B.shape[1]), bool)
    is_zero = np.array([not int(x) for x in X.entries()]).reshape(rows, parts, -1, parts)
    return is_zero[..., 0].transpose(1, 0, 2)
