"""A proof that an exact matrix is Hermitian and positive definite."""

import numpy as np

from exactpinv.fields.arrays import conjugate, to_field
from exactpinv.fields.base import Field
from exactpinv.fields.exact import GAUSSIAN
from exactpinv.fields.symbolic.field import SYMBOLIC
from exactpinv.routes.exact.exact_matrix import ExactMatrix
from exactpinv.routes.exact.integer_matrix import as_mpz
from exactpinv.routes.weighted.weighting import exact_values, not_definite, not_hermitian, sign
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array

_MAX_ORDER_TO_ELIMINATE = 16  # up to here, elimination in fractions takes a millisecond


def require_definite(entries: Array, field: Field, name: str) -> None:
    """Raise an `OptionError` unless the matrix is Hermitian and positive definite."""
    values, own = exact_values(entries, field, name)
    is_large = own is GAUSSIAN and len(values) > _MAX_ORDER_TO_ELIMINATE
    if is_large and _is_clearly_definite(values):
        return
    with own.scope():
        W = to_field(values, own, name)
        for (i, j), difference in np.ndenumerate(W - conjugate(W, own).T):
            if not own.is_zero(difference):
                raise not_hermitian(name, i, j, has_symbols=own is SYMBOLIC)
        minor = own.one
        for k in range(len(W)):
            minor = minor * W[k, k]  # with symbols, its sign may be plain where the pivot's is not
            if sign(W[k, k], own) != 1 or sign(minor, own) != 1:
                raise not_definite(name, k + 1)
            W[k + 1 :, k + 1 :] -= (
                W[k + 1 :, k : k + 1] / W[k : k + 1, k : k + 1] * W[k : k + 1, k + 1 :]
            )
            report(f"checking {name}", k + 1, len(W))


def _is_clearly_definite(values: Array) -> bool:
    """Whether TWT* is Hermitian with a dominant positive diagonal, for a T found in doubles."""
    try:
        with np.errstate(all="ignore"):
            rough = values.astype(complex)
            T = np.linalg.inv(np.linalg.cholesky(rough if rough.imag.any() else rough.real))
    except (np.linalg.LinAlgError, OverflowError):
        return False
    if not np.isfinite(T).all():
        return False
    W, exact_t = ExactMatrix.of(values, "weights"), ExactMatrix.of(T, "T")
    if (W - W.adjoint()).numerators.parts.any():
        return False
    parts = as_mpz((exact_t @ W @ exact_t.adjoint()).numerators.parts)
    return bool((2 * parts[0].diagonal() > abs(parts).sum(axis=(0, 2))).all())
