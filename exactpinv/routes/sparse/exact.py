"""Exact answers for a sparse matrix, from one square system that is sparse too.

With C the pivot columns, R the pivot rows, and K and L bases of the null spaces of A and of Aᵀ,
the solution x is fixed by one equation from each line:

    the best fit      MAx + Lz = Mb,    or else    MAx + r = Mb and Cᵀr = 0
    the least norm    KᵀNx = 0,         or else    Nx = Rᵀy

With damping they are MAx + r = Mb and λ²Nx = Aᵀr. No reciprocal or Gram matrix is formed.
"""

from collections import defaultdict
from itertools import islice
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq, mpz

from exactpinv.errors import MemoryLimitError, Message, Setting
from exactpinv.fields.exact import RATIONAL
from exactpinv.intake.sparse import SparseMatrix
from exactpinv.routes.exact.denominators import as_quotient
from exactpinv.routes.exact.integer_matrix import IntegerMatrix, as_mpz, require_sound
from exactpinv.routes.exact.modular.primes import primes
from exactpinv.routes.exact.quotient import Quotient
from exactpinv.routes.pattern import line_labels
from exactpinv.routes.problem import Problem
from exactpinv.routes.solver import Declined, Operation, Route, Solver, State, decline_unless
from exactpinv.routes.sparse import lifting
from exactpinv.routes.sparse.elimination import MODEST_PLACES, ModularLU
from exactpinv.routes.sparse.rank import Echelon
from exactpinv.routes.sparse.system import DENSE_INVERSE, SPARSE_BASIS, SparseSystem
from exactpinv.routes.sparse.triples import (
    IntegerOperator,
    Triples,
    as_rationals,
    residues,
    with_whole_rows,
)
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.gaussian_rational import GaussianRational, from_mpq_parts
from exactpinv.scalars.types import Array

# For more columns of B than this, the dense kernels are the quicker on a matrix of modest size.
_MAX_SIDES = 32
_ATTEMPTS = 1000  # so many primes all divide a determinant only if it was built to that end


class _Factored(NamedTuple):
    """An integer system with its rows and columns in the order of `lu`'s pivots.

    Before that, each row was multiplied by its one of the `multiples`. The `labels` tell the
    connected block of each unknown, in their first order.
    """

    matrix: Triples
    lu: ModularLU
    multiples: Array
    labels: Array


class _Rows(NamedTuple):
    """A real matrix of `integers`, with one of the `denominators` for each row."""

    integers: Array
    denominators: Array

    def entries(self) -> Array:
        """In lowest terms, which are found sooner for all the rows of a denominator together."""
        groups, entries = defaultdict(list), np.empty(self.integers.shape, object)
        for i, denominator in enumerate(self.denominators.tolist()):
            groups[denominator].append(i)
        for denominator, rows in groups.items():
            group = Quotient(IntegerMatrix(self.integers[rows][None]), denominator)
            entries[rows] = group.entries(RATIONAL)
        return entries


class SparseSolver(Solver):
    may_decline = True
    _route = Route.of("sparse", "elimination modulo a prime, proved by exact null vectors")

    def __init__(self, problem: Problem) -> None:
        self.field, self.shape, self._matrix = problem.plan.field, problem.shape, problem.sparse
        self._system = problem.shared(SparseSystem)

    @property
    def rank(self) -> int:
        return self._system.rank

    def pinv(self) -> Array:
        raise Declined(DENSE_INVERSE)

    def null_space(self) -> Array:
        raise Declined(Message("an echelon basis is dense; ", SPARSE_BASIS))

    def sparse_null_space(self) -> SparseMatrix:
        system = self._system
        basis = system.right_null_space or Echelon.of(with_whole_rows(system.A)[0]).null_space
        if system.parts == 2:
            basis = _as_complex(basis)
        return SparseMatrix(*basis)

    def apply(self, operation: Operation, B: Array) -> Array:
        system, (m, n) = self._system, self.shape
        decline_unless(B.size, "there is no right-hand side")
        is_many = B.shape[1] > _MAX_SIDES and m * n <= MODEST_PLACES
        decline_unless(not is_many, "there are many right-hand sides")
        integers, denominator = as_quotient(B)
        stacked = system.stacked(integers.parts)
        X = _Rows(stacked, np.full(len(stacked), denominator, object))
        if operation is Operation.SOLVE:
            X = self._solution(X._replace(integers=as_mpz(stacked) * system.multiple))
        elif not self._is_own_projection(operation, stacked):
            is_of_rows = operation is Operation.PROJECT_ROWS
            X = self._solution(self._product(X)) if is_of_rows else self._product(self._solution(X))
        real, *imag = system.unstacked(X.entries(), B.shape[1])
        if not self.field.is_complex:
            return np.asarray(real)
        return np.asarray(np.frompyfunc(from_mpq_parts, 2, 1)(real, imag[0] if imag else mpq(0)))

    def state(self) -> State:
        return {"matrix": self._matrix}

    def _is_own_projection(self, operation: Operation, integers: Array) -> bool:
        """Whether the rank, or a null space that is at hand, shows the projection to be B."""
        system = self._system
        if system.damping or system.echelon.rank == len(integers):
            return not system.damping
        if operation is Operation.PROJECT_ROWS or len(system.kept) < len(integers):
            return False
        L = system.left_null_space
        return L is not None and not (IntegerOperator(L.T) @ integers).any()

    def _product(self, X: _Rows) -> _Rows:
        """AX, where the rows of X in one block have one denominator."""
        A, multiples = with_whole_rows(self._system.whole)
        denominators = np.ones(A.shape[0], object)
        denominators[A.rows] = X.denominators[A.columns]
        product = IntegerOperator(A) @ X.integers
        return _Rows(product, denominators if multiples is None else denominators * multiples)

    def _solution(self, B: _Rows) -> _Rows:
        system, (matrix, lu, multiples, labels) = self._system, self._factored
        m, n = system.A.shape
        factors = multiples[:m] if system.M is None else multiples[:m] * as_rationals(system.M)
        kept = Quotient(IntegerMatrix(B.integers[system.kept][None]), mpz(1))
        integers, denominator = kept.times(
            (factors * mpq(1) / B.denominators[system.kept])[:, None]
        )
        right = np.zeros((matrix.shape[0], integers.shape[1]), integers.parts.dtype)
        right[:m] = integers.parts[0]
        try:
            X, divisors = lifting.solve(
                matrix, lu, right[lu.rows], labels[lu.columns], "the exact solution"
            )
        except MemoryLimitError as error:
            advice = " Or use ", Setting("round_to", "float64"), ", which needs far less."
            raise MemoryLimitError(Message(error, *advice)) from None
        own = np.argsort(lu.columns)[:n]
        return _Rows(X[own], divisors[own] * denominator)

    @cached_property
    def _factored(self) -> _Factored:
        matrix, multiples = with_whole_rows(_square_system(self._system))
        for prime in islice(primes(is_complex=False), _ATTEMPTS):
            lu = ModularLU(matrix, prime.p, "factoring modulo a prime")
            if len(lu.rows) == matrix.shape[0]:
                break
        require_sound(len(lu.rows) == matrix.shape[0])
        multiples = np.ones(matrix.shape[0], object) if multiples is None else multiples
        # A row of no weight joins blocks too, since a projection multiplies by it.
        (size, _), A = matrix.shape, self._system.whole
        places = np.append(matrix.rows, size + A.rows), np.append(matrix.columns, A.columns)
        labels = line_labels(*places, (size + A.shape[0], size))[-size:]
        ordered = matrix.take_rows(lu.rows).take_columns(lu.columns)
        return _Factored(ordered, lu, multiples, labels)


def _square_system(system: SparseSystem) -> Triples:
    """Its first rows are those of MA, and its first unknowns those of x."""
    A, (m, n) = system.A.rows_times(system.M), system.A.shape
    identity = Triples.diagonal(np.ones(m))
    norm = Triples.diagonal(np.ones(n)).rows_times(system.N)
    if system.damping:
        penalty = norm.rows_times(np.full(n, system.damping**2))
        return Triples.of_blocks([[A, identity], [penalty, system.A.T.negated()]])
    K, L = system.right_null_space, system.left_null_space
    if K is None:
        return Triples.of_blocks([[A, L, None], [norm, None, system.basis.negated()]])
    least_norm = K.rows_times(system.N).T
    if L is not None:
        return Triples.of_blocks([[A, L], [least_norm, None]])
    return Triples.of_blocks([[A, identity], [None, system.basis.T], [least_norm, None]])


def _as_complex(basis: Triples) -> Triples:
    """A basis over the Gaussian integers, from one of the real form, which has twice the columns.

    Columns are independent if their images are, with i taken to a root of −1 modulo a prime.
    """
    n, count = basis.shape[0] // 2, basis.shape[1]
    places, where = np.unique(basis.rows % n * count + basis.columns, return_inverse=True)
    parts = np.zeros((2, len(places)), object)
    parts[basis.rows // n, where] = as_mpz(basis.values)
    values = np.frompyfunc(GaussianRational, 2, 1)(*parts)
    rows, columns = np.divmod(places, max(count, 1))
    vectors = Triples((n, count), rows, columns, np.asarray(values))
    for p, root in primes(is_complex=True):
        image = vectors.with_values(residues(parts[0] + root * parts[1], p))
        chosen = ModularLU(image, p, "choosing null vectors").columns if count else places
        if 2 * len(chosen) == count:
            break
    return vectors.take_columns(np.sort(chosen))
