"""The encloser for long entries, long targets and large conditions, in FLINT's ball arithmetic."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactpinv.errors import MemoryLimitError
from exactpinv.intake.adapters.flint import to_balls
from exactpinv.routes.balls.algebra import enclosing_solve, product
from exactpinv.routes.balls.conversion import adjoint, binary_form, real_parts
from exactpinv.routes.pattern import independent_blocks
from exactpinv.routes.problem import Problem
from exactpinv.routes.provers import prover_for
from exactpinv.routes.rounded.driver import RoundedSolver, require_room
from exactpinv.routes.rounded.encloser import Job
from exactpinv.routes.rounded.formula import Algebra, evaluate
from exactpinv.routes.solver import Declined, Operation, Solver, decline_unless
from exactpinv.scalars.balls import Ball, BallMatrix, precision
from exactpinv.scalars.types import Array, Rational, object_array

# A ball, with the Python objects that carry it into FLINT or out, apart from its digits.
_BYTES_FOR_A_BALL = 200
_BITS_FOR_RADII = 36  # ball arithmetic loses more than the condition alone would cost
# Balls treat A as dense. Where no block has this share of its lines, the exact route is quicker.
_MIN_SHARE_OF_LINES = 1 / 16


def build(problem: Problem) -> Solver:
    decline_unless(not _has_only_small_blocks(problem), "the matrix falls into many small blocks")
    exact = prover_for(problem)
    try:
        require_room(problem, 2 * problem.A.size * _bytes_each(problem))
    except MemoryLimitError:
        raise Declined("the balls would not fit in memory") from None
    decline_unless(exact.rank, "the matrix is zero")
    convert = partial(to_balls, is_complex=problem.plan.field.is_complex)
    return RoundedSolver(problem, Balls(problem, convert, exact.answer_bits(exact.rank)))


def _has_only_small_blocks(problem: Problem) -> bool:
    if any(W is not None and W.ndim == 2 for W in problem.weighting):  # they join the blocks
        return False
    blocks = independent_blocks(problem.A.astype(bool), small_lines=0, bundle_lines=1)
    lines = [len(block.rows) + len(block.columns) for block in blocks]
    return max(lines, default=0) < _MIN_SHARE_OF_LINES * sum(lines)


class Balls:
    """An `Encloser`. `convert` gives balls around entries, at FLINT's current precision."""

    reason = "a proved rank and ball arithmetic"

    def __init__(
        self, problem: Problem, convert: Callable[[Array], BallMatrix], exact_bits: float
    ) -> None:
        self.rank, self._problem, self._exact_bits = problem.unrounded.rank, problem, exact_bits
        self._algebra = Algebra(convert, adjoint, product, enclosing_solve)

    def is_well_conditioned(self, bits: int) -> bool:
        return False  # a check in doubles costs little beside balls

    def job(self, operation: Operation, B: Array | None) -> Job:
        problem = self._problem
        shape = operation.result_rows(problem.shape), len(problem.A) if B is None else B.shape[1]
        require_room(problem, (problem.A.size + math.prod(shape)) * _bytes_each(problem))
        parts = 1 + (problem.plan.field.is_complex and problem.plan.result_field.is_complex)

        def enclose(undecided: Array, bits: int) -> Iterator[_BallEnclosure]:
            with precision(bits + _BITS_FOR_RADII):
                try:
                    X = evaluate(self._algebra, problem, self.rank, operation, B)
                except ZeroDivisionError:  # the balls are too wide to show that the core is regular
                    return
                places = np.flatnonzero(undecided)
                balls = [ball for part in real_parts(X) for ball in part.entries()]
                places = places[[balls[place].is_finite() for place in places.tolist()]]
                lower = [balls[place].lower() for place in places.tolist()]
                upper = [balls[place].upper() for place in places.tolist()]
            yield _BallEnclosure(places, object_array(lower + upper, (2, len(places))))

        return Job(np.ones((parts, *shape), bool), enclose, self._exact_bits)


class _BallEnclosure(NamedTuple):
    """An `Enclosure`, whose lower and upper `ends` are balls with no radius."""

    places: Array
    ends: Array

    def rational_ends(self, chosen: Array) -> Array:
        return np.asarray(np.frompyfunc(_as_rational, 1, 1)(self.ends[:, chosen]))

    def double_ends(self) -> tuple[Array, Array, int]:
        doubles = np.array(list(map(float, self.ends.flat))).reshape(self.ends.shape)
        is_small = np.abs(doubles) <= np.finfo(float).tiny
        doubles[is_small] = [0.0 if end.is_zero() else math.nan for end in self.ends[is_small]]
        return doubles[0], doubles[1], 0


def _as_rational(end: Ball) -> Rational:
    mantissa, exponent = binary_form(end)
    return mpq(mantissa) * mpq(2) ** exponent


def _bytes_each(problem: Problem) -> float:
    parts = 1 + problem.plan.result_field.is_complex
    return parts * (_BYTES_FOR_A_BALL + problem.target_bits / 4)
