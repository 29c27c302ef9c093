"""Errors of a computed matrix against exact truth.

Differences and products are exact. Only the final figure is rounded, to a 53-bit `mpfr`, which
prints and compares like a float but keeps an error of 1e-3000.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import gmpy2
import numpy as np

from exactpinv.api.functions import pinv_den
from exactpinv.errors import OptionError, ShapeError
from exactpinv.fields.base import BinaryFormat
from exactpinv.fields.environment import with_default_environment
from exactpinv.fields.registry import FieldLike, get_field, infer_field
from exactpinv.intake.entries import as_matrix
from exactpinv.routes.exact.exact_matrix import ExactMatrix, root_of_ratio
from exactpinv.routes.exact.quotient import Quotient
from exactpinv.scalars.types import MatrixLike, Scalar


class Errors(NamedTuple):
    """How far X is from the truth T.

    Attributes
    ----------
    normwise
        ‖X − T‖_F / ‖T‖_F.
    componentwise
        The largest |x − t| / |t|. Infinite if a true zero is not computed as zero.
    ulps
        The largest |x − t| in units of the last place of t, or of its larger part if complex.
        ``None`` unless X is in a binary floating-point field.
    correct_digits
        −log₁₀ of the worst entry's relative error, at least 0. A true zero is measured against
        the largest entry of T.
    """

    normwise: Any
    componentwise: Any
    ulps: Any
    correct_digits: float


class Residuals(NamedTuple):
    """The four Penrose equations' residuals, each relative to its right side in Frobenius norm."""

    axa: Any  # AXA = A
    xax: Any  # XAX = X
    ax: Any  # (AX)* = AX
    xa: Any  # (XA)* = XA


@with_default_environment
def measure_errors(X: MatrixLike, truth: MatrixLike, *, field: FieldLike | None = None) -> Errors:
    """Measure any library's matrix or vector against the exact one.

    `field` sets the size of an ulp; left out, it follows X's entries.

    Examples
    --------
    >>> float(measure_errors([[0.1]], [["0.1"]]).ulps)
    0.4
    """
    return _errors(X, ExactMatrix.of(truth, "truth"), field)


@with_default_environment
def pinv_errors(A: MatrixLike, X: MatrixLike, *, field: FieldLike | None = None) -> Errors:
    """`measure_errors` against the exact pseudoinverse of A's exact values."""
    return _errors(X, exact_pinv(A), field)


@with_default_environment
def penrose_residuals(A: MatrixLike, X: MatrixLike) -> Residuals:
    """How well X meets the Penrose equations for A. All four are 0 only for X = A⁺.

    Examples
    --------
    >>> [float(r) for r in penrose_residuals([[1, 1]], [[1], [0]])]
    [0.0, 0.0, 0.0, 1.0]
    """
    a, x = ExactMatrix.of(A, "A"), ExactMatrix.of(X, "X")
    if x.shape != a.shape[::-1]:
        raise ShapeError(f"A has shape {a.shape}, so X needs {a.shape[::-1]}, not {x.shape}")
    if a.shape[0] >= a.shape[1]:
        return _residuals_of_tall(a, x)
    flipped = _residuals_of_tall(a.adjoint(), x.adjoint())
    return flipped._replace(ax=flipped.xa, xa=flipped.ax)


def exact_pinv(A: MatrixLike) -> ExactMatrix:
    """The pseudoinverse of A's exact values."""
    entries = as_matrix(A, "A")
    N, d = pinv_den(entries, field="gaussian" if infer_field(entries).is_complex else "rational")
    numerators = ExactMatrix.of(N, "N")
    return ExactMatrix(Quotient(numerators.numerators, numerators.denominator * d))


def normwise_error(X: ExactMatrix, truth: ExactMatrix) -> Any:
    """‖X − truth‖_F / ‖truth‖_F, as an `mpfr`."""
    return root_of_ratio((X - truth).squared_norm(), truth.squared_norm())


def _residuals_of_tall(a: ExactMatrix, x: ExactMatrix) -> Residuals:
    xa = x @ a
    # AX may be huge, but its norm and its asymmetry follow from traces of small products.
    size = (a.adjoint() @ a).real_inner_product(x @ x.adjoint())
    asymmetry = 2 * (size - xa.adjoint().real_inner_product(xa))
    return Residuals(
        normwise_error(a @ xa, a),
        normwise_error(xa @ x, x),
        root_of_ratio(asymmetry, size),
        normwise_error(xa.adjoint(), xa),
    )


def _errors(X: MatrixLike, truth: ExactMatrix, named: FieldLike | None) -> Errors:
    entries = as_matrix(X, "X")
    if entries.shape != truth.shape:
        raise ShapeError(f"X has shape {entries.shape}, but the truth has shape {truth.shape}")
    field = infer_field(entries, "X") if named is None else get_field(named)
    format = field._traits.format
    if named is not None and format is None:
        raise OptionError(f"an ulp needs a binary floating-point field, not {field}")
    difference = ExactMatrix.of(entries, "X") - truth
    # Rounding towards zero keeps the exponent of each true value right.
    with gmpy2.context(precision=80, round=gmpy2.RoundToZero):
        true_parts = list(_rounded_entries(truth))
        sizes = [gmpy2.hypot(*parts) for parts in true_parts]
        misses = [gmpy2.hypot(*parts) for parts in _rounded_entries(difference)]
        wrong = [k for k, miss in enumerate(misses) if miss]
        largest = max(sizes, default=0)
        componentwise = max((misses[k] / sizes[k] for k in wrong), default=0)
        worst = max((misses[k] / (sizes[k] or largest) for k in wrong), default=0)
        digits = max(0.0, -float(gmpy2.log10(worst)))
        ulps = None
        if format is not None:
            ulps = max((misses[k] / _ulp(true_parts[k], format) for k in wrong), default=0)
    with gmpy2.context():
        return Errors(
            root_of_ratio(difference.squared_norm(), truth.squared_norm()),
            gmpy2.mpfr(componentwise, 53),
            None if ulps is None else gmpy2.mpfr(ulps, 53),
            digits,
        )


def _rounded_entries(matrix: ExactMatrix) -> Iterator[tuple[Any, Any]]:
    parts, denominator = matrix.numerators.parts, gmpy2.mpfr(matrix.denominator, 1)
    real, imag = parts[0], parts[1] if len(parts) == 2 else np.zeros(matrix.shape, int)
    for x, y in zip(real.ravel().tolist(), imag.ravel().tolist(), strict=True):
        yield gmpy2.mpfr(x, 1) / denominator, gmpy2.mpfr(y, 1) / denominator  # 1 means exactly


def _ulp(parts: tuple[Scalar, Scalar], format: BinaryFormat) -> Scalar:
    size = max(map(abs, parts))
    spacing = gmpy2.exp2(gmpy2.get_exp(size) - format.bits) if size else size
    if format.last_place is None:
        return spacing
    smallest = gmpy2.exp2(format.last_place)
    return max(spacing, smallest) if format.subnormals or size < smallest else spacing
