"""A sparse least-squares problem in its real form, with the bases that its solvers share."""

import numpy as np
from gmpy2 import mpq

from exactpinv.errors import EntryError, Message, Setting
from exactpinv.fields.arrays import to_exact
from exactpinv.fields.exact import GAUSSIAN
from exactpinv.routes.fixed_point.source import Source, real_parts
from exactpinv.routes.problem import Problem
from exactpinv.routes.solver import Declined, decline_unless
from exactpinv.routes.sparse.rank import Echelon
from exactpinv.routes.sparse.triples import Triples, with_whole_rows
from exactpinv.runtime.caching import cached_property
from exactpinv.runtime.memory import require_memory
from exactpinv.scalars.types import Array

DENSE_INVERSE = "A⁺ is dense; solve for blocks of the identity's columns instead"
SPARSE_BASIS = Message(Setting("sparse", True), " gives a sparse one")
_BYTES_FOR_A_LINE, _BYTES_FOR_AN_ENTRY = 200, 300


class SparseSystem:
    """The rank is proved on the side where the null space is the smaller.

    Attributes
    ----------
    whole
        The real form of the problem's matrix times `multiple`, which is a positive integer. If that
        has two `parts`, it is [[Re, −Im], [Im, Re]].
    A, kept
        Its rows that have weight, and where they are.
    M, N, damping
        The weights of those rows and of the columns, and λ times `multiple`.
    """

    def __init__(self, problem: Problem) -> None:
        (m, n), (M, N, damping), matrix = problem.shape, problem.weighting, problem.sparse
        decline_unless(
            all(W is None or W.ndim == 1 for W in (M, N)), "the weights are a full matrix"
        )
        needed = _BYTES_FOR_A_LINE * (m + n) + _BYTES_FOR_AN_ENTRY * matrix.nnz
        require_memory(needed, f"exact work on a sparse {m}×{n} matrix")
        parts = real_parts(matrix.values) if matrix.nnz else [np.zeros(0)]
        source, self.multiple = Source.of(np.array(parts, np.result_type(*parts)))
        real, *imag = (
            Triples((m, n), matrix.rows, matrix.columns, x).without_zeros() for x in source.values
        )
        self.parts, self.whole = len(parts), real
        if imag:
            self.whole = Triples.of_blocks([[real, imag[0].negated()], [imag[0], real]])
        self.M, self.N = (
            None if W is None else np.tile(_exact_values(W), self.parts) for W in (M, N)
        )
        self.A, self.kept = self.whole, np.arange(self.whole.shape[0])
        if self.M is not None:
            self.kept = np.flatnonzero(self.M)
            self.A, self.M = self.whole.take_rows(self.kept), self.M[self.kept]
            decline_unless(len(self.kept), "no row has weight")
        factor = 0 if damping is None else mpq(_exact_values(damping).tolist()[0])
        self.damping = mpq(factor * self.multiple)
        self.is_wide = self.A.shape[0] < self.A.shape[1]
        # Long null vectors of floats mean a rank that rounding may have decided, and lift slowly.
        self._may_lift = problem.plan.field.is_exact

    @cached_property
    def echelon(self) -> Echelon:
        """Of A, or of its transpose if it `is_wide`."""
        return Echelon.of(with_whole_rows(self.A.T if self.is_wide else self.A)[0], self._may_lift)

    @property
    def rank(self) -> int:
        return self.echelon.rank // self.parts

    @cached_property
    def is_symmetric(self) -> bool:
        A = self.A
        if A.shape[0] != A.shape[1]:
            return False
        keys = A.rows * A.shape[1] + A.columns, A.columns * A.shape[1] + A.rows
        own, mirrored = (np.argsort(key, kind="stable") for key in keys)
        is_alike = np.array_equal(keys[0][own], keys[1][mirrored])
        return is_alike and np.array_equal(A.values[own], A.values[mirrored])

    @property
    def basis(self) -> Triples:
        """Independent columns that span those of A, or of its transpose if it `is_wide`."""
        return (self.A.T if self.is_wide else self.A).take_columns(self.echelon.columns)

    @property
    def right_null_space(self) -> Triples | None:
        """An integer basis, where the proof of the rank has one."""
        return None if self.is_wide else self.echelon.null_space

    @property
    def left_null_space(self) -> Triples | None:
        """That of the transpose, likewise."""
        is_known = self.is_wide or self.echelon.rank == self.A.shape[0] or self.is_symmetric
        return self.echelon.null_space if is_known else None

    def stacked(self, parts: Array) -> Array:
        """A matrix's parts as what the real form acts on. A real one takes them side by side."""
        if self.parts == 1:
            return np.hstack(list(parts))
        return np.vstack([parts[0], parts[1] if len(parts) == 2 else np.zeros_like(parts[0])])

    def unstacked(self, X: Array, columns: int) -> Array:
        """The parts again, of a matrix with so many `columns`."""
        if self.parts == 2:
            return X.reshape(2, -1, columns)
        return X.reshape(len(X), -1, columns).transpose(1, 0, 2)


def _exact_values(weights: Array) -> Array:
    """As doubles or as rationals. With floats, they have come as they were given."""
    try:
        real = real_parts(to_exact(weights, GAUSSIAN))[0]
    except EntryError:
        raise Declined("the weights are not rational") from None
    return real if real.dtype == object else real.astype(float)
