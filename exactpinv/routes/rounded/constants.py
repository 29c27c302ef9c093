"""The encloser for constants such as √2 and π, whose exact answer can be far too long to write."""

from functools import partial

from flint import acb_mat

from exactpinv.fields.arrays import to_field
from exactpinv.fields.symbolic.field import SYMBOLIC
from exactpinv.routes.problem import Problem
from exactpinv.routes.rounded.balls import Balls
from exactpinv.routes.rounded.driver import RoundedSolver
from exactpinv.routes.solver import Solver, decline_unless
from exactpinv.scalars.balls import BallMatrix
from exactpinv.scalars.types import Array

# An exact answer in formulas costs about as much as one in rationals of this length.
_EXACT_BITS = 2**15


def build(problem: Problem) -> Solver:
    decline_unless(problem.unrounded.rank, "the matrix is zero")
    convert = partial(_balls_around, is_complex=problem.plan.result_field.is_complex)
    return RoundedSolver(problem, Balls(problem, convert, _EXACT_BITS))


def _balls_around(entries: Array, is_complex: bool) -> BallMatrix:
    scalars = to_field(entries, SYMBOLIC)
    quotients = (map(x._domain.enclose, x._fraction) for x in scalars.flat)
    matrix: BallMatrix = acb_mat(*entries.shape, [above / below for above, below in quotients])
    return matrix if is_complex else matrix.real
