"""A result modulo one prime, which shows the entries that are certainly not zero."""

import operator

import numpy as np
from flint import nmod_mat

from exactpinv.fields.types import Array, Foreign
from exactpinv.routes.exact.denominators import as_quotient
from exactpinv.routes.problem import Problem
from exactpinv.routes.rounded.formula import Algebra, evaluate
from exactpinv.routes.solver import Operation

_PRIME = 2**62 - 57


def vanishing_residues(problem: Problem, rank: int, operation: Operation, B: Array) -> Array:
    """A mask (part, row, column) of the entries of the result whose residues are zero.

    If the prime divides a denominator there are no residues, and the mask is false everywhere.
    """
    as_complex = problem.plan.field.is_complex

    def image(entries: Array) -> Foreign:
        numerators, denominator = as_quotient(entries)
        if denominator % _PRIME == 0:
            raise ZeroDivisionError
        integers = numerators.real_operator(as_complex) % _PRIME
        residues = nmod_mat(*integers.shape, list(map(int, integers.flat)), _PRIME)
        return residues * pow(int(denominator), -1, _PRIME)

    rows, parts = operation.result_rows(problem.A.shape), 1 + as_complex
    algebra = Algebra(image, nmod_mat.transpose, operator.mul, nmod_mat.solve)
    try:
        X = evaluate(algebra, problem, rank, operation, B)
    except ZeroDivisionError:
        return np.zeros((parts, rows, B.shape[1]), bool)
    is_zero = np.array([not int(x) for x in X.entries()]).reshape(rows, parts, -1, parts)
    return is_zero[..., 0].transpose(1, 0, 2)
