"""The table of routes: for each kind of problem, the candidates in the order that they are tried.

A candidate is tried if it `applies`, so that it could be right, and `pays`, so that it would be
quick. It may still raise `Declined`, and the next then takes over. The last of a kind never does.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from exactpinv.fields.base import AutomaticRoute
from exactpinv.intake.sparse import SparseMatrix
from exactpinv.intake.sparsity import CELLS_FOR_A_NONZERO, MIN_CELLS, MIN_FLOAT_CELLS
from exactpinv.routes.problem import Plan, Problem
from exactpinv.routes.provers import prover_for

Rule: TypeAlias = Callable[[Problem], bool]


def _always(problem: Problem) -> bool:
    return True


class Candidate(NamedTuple):
    """`builder` is a function of a `Problem` in this package, and is imported on first use."""

    name: str
    builder: str
    applies: Rule = _always
    pays: Rule = _always


def kind_of(plan: Plan) -> str:
    """The key of the table."""
    if plan.round_to is not None:
        return "rounded"
    if plan.weighting is not None:
        return "weighted"
    return _AUTOMATIC_KINDS[plan.field._traits.route] if plan.method == "auto" else plan.method


_AUTOMATIC_KINDS = {
    AutomaticRoute.INTEGERS: "rationals",
    AutomaticRoute.POLYNOMIALS: "formulas",
    AutomaticRoute.LAPACK: "floats",
    AutomaticRoute.BALLS: "long floats",
}


def _is_exact(problem: Problem) -> bool:
    return problem.plan.field.is_exact


def _has_numbers(problem: Problem) -> bool:
    """Rational or Gaussian ones, and the automatic method."""
    plan = problem.plan
    return plan.takes_sparse and _is_exact(problem) and _has_entries(problem)


def _has_constants(problem: Problem) -> bool:
    return problem.plan.method == "auto" and not problem.plan.field._traits.is_numeric


def _is_least_squares(problem: Problem) -> bool:
    return _has_numbers(problem) and problem.shape[0] >= problem.shape[1]


def _has_floats(problem: Problem) -> bool:
    return problem.plan.takes_sparse and not _is_exact(problem) and _has_entries(problem)


def _is_sparse(problem: Problem) -> bool:
    A, places = problem.given, math.prod(problem.shape)
    return isinstance(A, SparseMatrix) and places >= max(MIN_CELLS, CELLS_FOR_A_NONZERO * A.nnz)


def _sparse_floats_pay(problem: Problem) -> bool:
    return _is_sparse(problem) and math.prod(problem.shape) >= MIN_FLOAT_CELLS


def _slices_pay(problem: Problem) -> bool:
    # They cost 2 ms at the least. Their cost grows with the square of the bits, and FLINT's less.
    min_work, max_bits = 1000, 400
    return problem.work >= min_work and problem.target_bits <= max_bits


def _refinement_pays(problem: Problem) -> bool:
    double_bits = 53  # one pass gives no more
    return _slices_pay(problem) and problem.target_bits <= double_bits


def _balls_pay(problem: Problem) -> bool:
    # A product of balls costs about as much as one modulo primes of this length.
    level_bits = 4000 + 8 * problem.target_bits
    return prover_for(problem).answer_bits(min(problem.shape)) > level_bits


def _has_entries(problem: Problem) -> bool:
    return 0 not in problem.shape


def _checks_pay(problem: Problem) -> bool:
    min_work = 48**3  # below this, LAPACK's SVD is done before any checks would be
    return problem.work >= min_work


def _is_small(problem: Problem) -> bool:
    """Such a matrix would pass all the other rules by, which takes as long as its SVD."""
    return not (_checks_pay(problem) or _is_graded(problem))


def _is_graded(problem: Problem) -> bool:
    return problem.plan.tolerance.is_graded


def _has_singles(problem: Problem) -> bool:
    return _has_entries(problem) and problem.plan.field.dtype.char in "fF"


def _is_large(problem: Problem) -> bool:
    min_order = 1200  # the blocked LU stops at the rank, and from here beats Cholesky at half rank
    return bool(min(problem.shape) >= min_order)


def _lu_pays_first(problem: Problem) -> bool:
    # A longer matrix needs a lower rank for that. So do singles, where it can vouch for little.
    max_aspect, shape = 3, problem.shape
    return (
        _is_large(problem) and max(shape) <= max_aspect * min(shape) and not _has_singles(problem)
    )


def _lu_may_pay_first(problem: Problem) -> bool:
    return _is_large(problem) and not _lu_pays_first(problem)


def _lu_pays_later(problem: Problem) -> bool:
    min_order = 320  # from here the blocked LU beats the SVD, for all its fixed cost
    return min(problem.shape) >= min_order and not _lu_pays_first(problem)


def _cholesky_pays(problem: Problem) -> bool:
    return _checks_pay(problem) and not _lu_pays_first(problem)


def _reducing_pays(problem: Problem) -> bool:
    min_aspect = 1.5  # from here the SVD starts with a QR anyway, so ours is used again
    return _checks_pay(problem) and max(problem.shape) >= min_aspect * min(problem.shape)


def _early_svd_pays(problem: Problem) -> bool:
    return _cholesky_pays(problem) and not _reducing_pays(problem)


def _newton_pays(problem: Problem) -> bool:
    # FLINT is as quick on fewer entries, and its cost grows more slowly with the length.
    bits, min_entries, max_bits = problem.target_bits, 512, 1200
    return math.prod(problem.shape) > min_entries + bits and bits <= max_bits


TABLE = {
    "rounded": [
        Candidate("sparse", "sparse.rounded.SparseRounded", _has_numbers, _is_sparse),
        Candidate("sparse exact", "sparse.from_exact.RoundedFromSparse", _has_numbers, _is_sparse),
        Candidate("refinement", "rounded.refinement.build", _is_least_squares, _refinement_pays),
        Candidate("slices", "rounded.slices.build", _has_numbers, _slices_pay),
        Candidate("balls", "rounded.balls.build", _has_numbers, _balls_pay),
        Candidate("constants", "rounded.constants.build", _has_constants),
        Candidate("from exact", "rounded.driver.build"),
    ],
    "weighted": [
        Candidate("sparse", "sparse.exact.SparseSolver", _has_numbers, _is_sparse),
        Candidate("sparse", "sparse.floats.SparseFloats", _has_floats, _sparse_floats_pay),
        Candidate("reduced", "weighted.exact.ExactWeighted", _is_exact),
        Candidate("scaled", "weighted.scaled.ScaledWeighted"),
    ],
    "paper": [Candidate("paper", "in_place.build")],
    "blocked": [Candidate("blocked", "in_place.build")],
    "rationals": [
        Candidate("sparse", "sparse.exact.SparseSolver", _has_numbers, _is_sparse),
        # `exact.strategy` picks one of its algorithms for each block and operation.
        Candidate("integers", "exact.solver.build"),
    ],
    "formulas": [Candidate("polynomial", "symbolic.solver.build")],
    "floats": [
        Candidate("svd", "floating.solver.by_svd", pays=_is_small),
        Candidate("sparse", "sparse.floats.SparseFloats", _has_floats, _sparse_floats_pay),
        Candidate("pivoted qr", "floating.solver.by_pivoted_qr", _is_graded),
        Candidate("blocked", "floating.solver.by_checked_lu", _has_entries, _lu_pays_first),
        Candidate(
            "blocked", "floating.solver.by_checked_lu_at_low_rank", _has_entries, _lu_may_pay_first
        ),
        Candidate("cholesky", "floating.solver.by_cholesky", _has_entries, _cholesky_pays),
        Candidate("gram svd", "floating.solver.by_gram_svd", _has_singles, _checks_pay),
        Candidate("early svd", "floating.solver.by_early_svd", _has_entries, _early_svd_pays),
        Candidate("qr", "floating.solver.by_qr", _has_entries, _checks_pay),
        Candidate(
            "blocked", "floating.solver.by_checked_lu_after_qr", _has_entries, _lu_pays_later
        ),
        Candidate("qr+svd", "floating.solver.by_reduced_svd", _has_entries, _reducing_pays),
        Candidate("svd", "floating.solver.by_svd"),
    ],
    "long floats": [
        Candidate("newton", "multiprecision.newton.build", _has_entries, _newton_pays),
        Candidate("deflation", "multiprecision.solver.build"),
    ],
}
