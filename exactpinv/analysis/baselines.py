"""Baselines for a rank, from LAPACK: the SVD or pivoted QR, with or without equilibration.

All four have SciPy's cutoff, max(m, n)·2u times the largest singular value or diagonal entry.
LAPACK has no simulated format, so there they get the rounded matrix and work with more bits.
"""

import warnings
from typing import Protocol

import numpy as np

from exactpinv.api.prepared import prepare
from exactpinv.errors import BreakdownError, EntryError, OptionError, RankWarning
from exactpinv.fields.arrays import export, to_field, zeros
from exactpinv.fields.base import AutomaticRoute, Field
from exactpinv.fields.hardware import FLOAT64, HardwareField
from exactpinv.routes.dispatch import make_solver
from exactpinv.routes.floating.scaling import times_power_of_two
from exactpinv.routes.preference import preferring
from exactpinv.routes.problem import Plan
from exactpinv.routes.tolerance import Tolerance, precision_bits
from exactpinv.scalars.types import Array
from exactpinv.schemes.breakdown import OVERFLOW, require_finite_result

SVD = "svd"
BASELINES = ("qr", "qr-equilibrated", "svd-equilibrated", SVD)

# Each of Ruiz's sweeps halves the imbalance in bits, which starts below 2¹².
_RUIZ_SWEEPS = 16
_GUARD_BITS = 2  # with these, an mpfr field holds every number of a format


class Baseline(Protocol):
    @property
    def rank(self) -> int: ...
    def pinv(self) -> Array: ...


def is_available(name: str, field: Field) -> bool:
    """Whether that baseline can run on a matrix of this field."""
    if name == SVD:
        return field._traits.route is not AutomaticRoute.PAPER or bool(field._traits.simulation)
    return field.dtype != object and field._traits.is_builtin


def require_available(name: str, field: Field) -> None:
    if not is_available(name, field):
        raise OptionError(
            f"{name!r} runs on LAPACK, so it needs hardware floats or a narrow format, not {field}"
        )


def baseline_solver(name: str, A: Array, field: Field) -> Baseline:
    """The rank and pseudoinverse of A, by the baseline of that name."""
    if name != SVD:
        require_available(name, field)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RankWarning)
        if name == SVD and field._traits.simulation is None:
            if isinstance(field, HardwareField):
                return _svd(to_field(A, field), Plan(field))
            return prepare(A, field=field)
        rounded, rtol = export(to_field(A, field), field), Tolerance().relative(A.shape, field)
        found: Baseline
        if name != SVD:
            found = _TruncatedFactorization(
                rounded, field, name.startswith("qr"), "equilibrated" in name
            )
        elif field.dtype == object:
            found = prepare(rounded, field=f"mpfr:{precision_bits(field) + _GUARD_BITS}", rtol=rtol)
        else:
            found = _svd(rounded, Plan(FLOAT64, tolerance=Tolerance(rtol)))
    return found if field._traits.simulation is None else _InFormat(found, field)


def _svd(A: Array, plan: Plan) -> Baseline:
    with preferring("svd"):
        return make_solver(A, plan, single_use=False)


def equilibrate(A: Array) -> tuple[Array, Array]:
    """Exponents, as a column and a row, that bring each row's and column's largest entry near 1.

    This is Ruiz's iteration in the ∞-norm. Its factors are rounded to powers of two at the end,
    so that scaling adds no error.
    """
    with np.errstate(divide="ignore"):
        logs = np.log2(np.maximum(abs(A.real), abs(A.imag)).astype(float))
    rows, columns = np.zeros((A.shape[0], 1)), np.zeros((1, A.shape[1]))
    for _ in range(_RUIZ_SWEEPS):
        scaled = logs + rows + columns
        for axis, exponents in ((1, rows), (0, columns)):
            largest = scaled.max(axis, keepdims=True, initial=-np.inf)
            exponents -= np.where(largest > -np.inf, largest / 2, 0)
    return np.rint(rows).astype(int), np.rint(columns).astype(int)


class _TruncatedFactorization:
    """A rank from the scaled matrix, and the pseudoinverse of what that rank keeps of A."""

    def __init__(self, A: Array, field: Field, by_qr: bool, equilibrated: bool) -> None:
        import scipy.linalg

        self._field, self._by_qr = field, by_qr
        self._rows, self._columns = equilibrate(A) if equilibrated else _uniform_exponents(A)
        self._scaled = times_power_of_two(A, self._rows + self._columns)
        self.rank = 0
        if A.any():
            if by_qr:
                sizes = abs(scipy.linalg.qr(self._scaled, mode="r", pivoting=True)[0].diagonal())
            else:
                sizes = scipy.linalg.svdvals(self._scaled)
            cutoff = float(Tolerance().relative(A.shape, field)) * sizes[0]
            self.rank = int(np.count_nonzero(sizes > cutoff))

    def pinv(self) -> Array:
        import scipy.linalg

        if not (r := self.rank):
            return zeros(self._scaled.shape[::-1], self._field)
        if self._by_qr:
            left, R, order = scipy.linalg.qr(self._scaled, mode="economic", pivoting=True)
            right = R[:r, np.argsort(order)]
        else:
            left, values, V = scipy.linalg.svd(self._scaled, full_matrices=False)
            right = values[:r, None] * V[:r]
        with np.errstate(all="ignore"):
            C = times_power_of_two(left[:, :r], -self._rows)
            R = times_power_of_two(right, -self._columns)
            try:
                X = _left_inverse(R.T).T @ _left_inverse(C)
            except (np.linalg.LinAlgError, ValueError) as error:  # a factor left the range
                raise BreakdownError(OVERFLOW) from error
        return require_finite_result(X, self._field)


def _uniform_exponents(A: Array) -> tuple[Array, Array]:
    """Exponents that scale all of A by one power of two, so that no column's norm overflows."""
    exponent = int(np.frexp(np.maximum(abs(A.real), abs(A.imag)).max(initial=0))[1])
    return np.array(-exponent // 2), np.array(-exponent // 2)


def _left_inverse(C: Array) -> Array:
    """C⁺ for independent columns. With the large rows first, pivoted QR is stable row by row."""
    import scipy.linalg

    rows = np.argsort(-abs(C).max(axis=1), kind="stable")
    Q, R, columns = scipy.linalg.qr(C[rows], mode="economic", pivoting=True)
    inverse: Array = scipy.linalg.solve_triangular(R, Q.conj().T)
    return inverse[np.ix_(np.argsort(columns), np.argsort(rows))]


class _InFormat:
    """A baseline that works with more bits, and whose result is rounded into a simulated format."""

    def __init__(self, wider: Baseline, field: Field) -> None:
        self._wider, self._field, self.rank = wider, field, wider.rank

    def pinv(self) -> Array:
        try:
            return export(to_field(self._wider.pinv(), self._field, "result"), self._field)
        except EntryError as error:
            raise BreakdownError(OVERFLOW) from error
