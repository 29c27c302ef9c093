"""Products and solves of ball matrices, cut into pieces when they are long.

Python hears Ctrl-C only between FLINT's calls, so none should take more than about a second.
"""

from functools import reduce

import flint
import numpy as np

from exactpinv.intake.adapters.flint import to_balls
from exactpinv.routes.balls.conversion import shape_of, side_by_side, to_scaled_floats
from exactpinv.scalars.balls import BallMatrix

MAX_CALL_SECONDS = 0.7
_MAX_DOUBLE_CONDITION = 1e13


def product(*matrices: BallMatrix) -> BallMatrix:
    return reduce(_multiply, matrices)


def enclosing_solve(M: BallMatrix, B: BallMatrix) -> BallMatrix:
    """Balls around M⁻¹B. Raises `ZeroDivisionError` if M's balls may hold a singular matrix."""
    return _solve(M, B, None)


def approximate_solve(M: BallMatrix, B: BallMatrix) -> BallMatrix:
    """M⁻¹B in floating point, with no radii."""
    return _solve(M, B.mid(), "approx").mid()


def _is_long(A: BallMatrix, columns: int) -> bool:
    seconds_each = (
        2e-8 * max(1, flint.ctx.prec / 256) ** 1.4 * (4 if isinstance(A, flint.acb_mat) else 1)
    )
    return bool(A.nrows() * A.ncols() * columns * seconds_each > MAX_CALL_SECONDS)


def _multiply(A: BallMatrix, B: BallMatrix) -> BallMatrix:
    (m, k), n = shape_of(A), B.ncols()
    if max(m, k, n) == 1 or not _is_long(A, n):
        return A * B
    if k >= max(m, n):
        (left, right), (top, bottom) = _split_columns(A), _split_rows(B)
        return _multiply(left, top) + _multiply(right, bottom)
    if n >= m:
        return side_by_side([_multiply(A, half) for half in _split_columns(B)])
    return _stacked(*[_multiply(half, B) for half in _split_rows(A)])


def _solve(M: BallMatrix, B: BallMatrix, algorithm: str | None) -> BallMatrix:
    if _is_long(M, M.ncols() + B.ncols()) and (Y := _rough_inverse(M)) is not None:
        return _solve_near_identity(_multiply(Y, M), _multiply(Y, B), algorithm)
    return M.solve(B, algorithm=algorithm)


def _rough_inverse(M: BallMatrix) -> BallMatrix | None:
    """An inverse in doubles, if they resolve M. The solve is right however rough it is."""
    floats, exponent = to_scaled_floats(M)
    with np.errstate(all="ignore"):
        if not np.linalg.cond(floats, 1).real < _MAX_DOUBLE_CONDITION:
            return None
    return to_balls(np.linalg.inv(floats), floats.dtype.kind == "c") * flint.arb((1, -exponent))


def _solve_near_identity(M: BallMatrix, B: BallMatrix, algorithm: str | None) -> BallMatrix:
    """Block elimination, which here needs no pivoting."""
    if M.nrows() == 1 or not _is_long(M, M.ncols() + B.ncols()):
        return M.solve(B, algorithm=algorithm)
    ((M11, M12), (M21, M22)), (B1, B2) = map(_split_columns, _split_rows(M)), _split_rows(B)
    solved = _solve_near_identity(M11, side_by_side([M12, B1]), algorithm)
    S, X1 = _split_columns(solved, M12.ncols())
    X2 = _solve_near_identity(M22 - _multiply(M21, S), B2 - _multiply(M21, X1), algorithm)
    return _stacked(X1 - _multiply(S, X2), X2)


def _split_rows(A: BallMatrix, count: int | None = None) -> tuple[BallMatrix, BallMatrix]:
    rows = A.tolist()
    count = len(rows) // 2 if count is None else count
    return type(A)(rows[:count]), type(A)(rows[count:])


def _split_columns(A: BallMatrix, count: int | None = None) -> tuple[BallMatrix, BallMatrix]:
    left, right = _split_rows(A.transpose(), count)
    return left.transpose(), right.transpose()


def _stacked(top: BallMatrix, bottom: BallMatrix) -> BallMatrix:
    return type(top)(top.tolist() + bottom.tolist())
