"""What a basis of the null space says about A's columns.

A column depends on earlier ones just if some null vector ends in its place. So elimination from
the last place upwards, on any basis, finds the columns that do not raise the rank.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from exactpinv.fields.arrays import to_field
from exactpinv.fields.base import Field
from exactpinv.fields.hardware import FLOAT64
from exactpinv.intake.sparse import SparseMatrix
from exactpinv.routes.solver import Solver
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array, Scalar

Vector: TypeAlias = dict[int, Scalar]  # the nonzeros, by place

MAX_RELATIONS = 8  # as many as a summary has room for
_PROBES = 4
_MARGIN = 64  # all probes understate the noise by this factor about once in 10⁷ times
_CLEAR_SHARE = 16  # an entry this near its vector's largest is never taken for noise
_STAGE = "finding dependent columns"


class Dependence(NamedTuple):
    """The `aliased` columns, in order. The first few have `relations`.

    A relation gives its column as a combination of earlier ones that are not aliased.
    """

    aliased: list[int]
    relations: dict[int, Vector]


class ExactNullVectors:
    """A basis in which every entry that is not zero counts."""

    def __init__(self, basis: Array | SparseMatrix, field: Field) -> None:
        self._field = _arithmetic_of(field)
        self._vectors = _columns_of(basis, self._field)

    def dependence(self) -> Dependence:
        vectors = sorted(self._vectors, key=len)  # short ones fill least
        with self._field.scope():
            ending_in, _ = _reduced(vectors, len(vectors), self._field)
            first = sorted(ending_in)[:MAX_RELATIONS]
            relations = _relations({j: ending_in[j] for j in first}, self._field)
        return Dependence(sorted(ending_in), _exported(relations, self._field))

    def are_annihilated_by(self, C: Array, roundoff: Scalar) -> Array:
        """For each row of C, whether it is so to within that relative error of its entries."""
        field, answers = self._field, np.ones(len(C), bool)
        sizes = np.frompyfunc(field.magnitude, 1, 1)
        with field.scope():
            for vector in self._vectors:
                entries = np.array(list(vector.values()), object)
                terms = C[:, list(vector)][answers] * entries
                sums = terms.sum(axis=1)
                if roundoff:
                    answers[answers] = sizes(sums) <= sizes(terms).sum(axis=1) * roundoff
                else:
                    answers[answers] = list(map(field.is_zero, sums))
        return answers


class InexactNullVectors:
    """The basis K of a `solver` for A, with an estimate of the noise in each of its rows.

    A change E in A moves K by about A⁺EK. So the estimate solves for a few columns as large as
    what is left of AK. That follows the scale of each column, the weights and the tolerance.
    """

    def __init__(self, A: Array, solver: Solver) -> None:
        field = self._field = _arithmetic_of(solver.field)
        basis, draws = solver.null_space(), np.random.default_rng(0)
        with field.scope():
            # A step of refinement leaves each column's own rounding, and not the largest column's.
            basis = basis - solver.solve(to_field(A @ basis, solver.field))
            self._floor = field.convert(solver.field.unit_roundoff)
            self._margin, self._share = (
                field.magnitude(field.convert(x)) for x in (_MARGIN, _CLEAR_SHARE)
            )
            self._basis = basis / _largest_entries(basis, self._sizes(basis))
            mixed = self._basis @ self._normal(draws, basis.shape[1])
            left_over = A @ mixed
            rounding = (A * self._floor) @ (mixed * self._normal(draws, len(basis)))
            probes = np.hstack([left_over, (left_over + rounding) * self._normal(draws, len(A))])
        self._noise = solver.solve(to_field(probes, solver.field))

    def dependence(self) -> Dependence:
        """Gaussian elimination with partial pivoting, which also keeps the noise up to date.

        With a column gone, the noise is that of the solutions that leave it out.
        """
        field, (n, count) = self._field, self._basis.shape
        K, noise, ending_in = self._basis.T.copy(), self._noise.T.copy(), dict[int, Array]()
        with field.scope():
            for j in reversed(range(n)):
                report(_STAGE, len(ending_in), count)
                if not len(K):
                    break
                sizes = self._sizes(K[:, j])
                if sizes.max() <= self._level(noise[:, j]):
                    sizes = sizes * (sizes * self._share > self._sizes(K[:, : j + 1]).max(axis=1))
                if field.is_zero(K[k := sizes.argmax(), j]) or not sizes[k]:
                    continue
                pivot = ending_in[j] = K[k, : j + 1] / K[k, j]
                K[k] = K[-1]
                K = K[:-1]
                for X in (K, noise):
                    X[:, : j + 1] -= np.outer(X[:, j], pivot)
            first = sorted(ending_in)[:MAX_RELATIONS]
            relations = _relations({j: dict(enumerate(ending_in[j])) for j in first}, field)
            relations = {j: self._without_noise(terms, noise) for j, terms in relations.items()}
        return Dependence(sorted(ending_in), _exported(relations, field))

    def are_annihilated_by(self, C: Array, roundoff: Scalar) -> Array:
        """For each row of C, whether it is so to within the noise, and C's own `roundoff`."""
        field = self._field
        with field.scope():
            sizes, own = self._sizes(C), field.magnitude(field.convert(roundoff) + self._floor)
            products = self._sizes(C @ self._basis).max(axis=1)
            noise = self._sizes(C @ self._noise).max(axis=1) + sizes.sum(axis=1) * own
            is_small = products * self._share <= sizes.max(axis=1)
            return np.asarray(is_small & (products <= noise * self._margin), bool)

    def _without_noise(self, terms: Vector, noise: Array) -> Vector:
        magnitude = self._field.magnitude
        largest = max(map(magnitude, [self._field.one, *terms.values()]))
        return {
            place: x
            for place, x in terms.items()
            if magnitude(x) > largest * self._level(noise[:, place])
            or magnitude(x) * self._share > largest
        }

    def _level(self, noise: Array) -> Scalar:
        """The size up to which an entry may be noise, in a vector whose largest is about 1."""
        return self._margin * (self._sizes(noise).max() + self._field.magnitude(self._floor))

    def _sizes(self, X: Array) -> Array:
        magnitude = np.frompyfunc(self._field.magnitude, 1, 1) if X.dtype == object else np.abs
        return np.asarray(magnitude(X))

    def _normal(self, draws: "np.random.Generator", rows: int) -> Array:
        return to_field(draws.standard_normal((rows, _PROBES)), self._field)


def first_independent(A: SparseMatrix, rank: int, field: Field) -> list[int]:
    """Those of A's own columns, by the same elimination. It suits an A with many null vectors."""
    counts = np.bincount(A.rows, minlength=A.shape[0])
    places = np.argsort(np.argsort(-counts, kind="stable"))  # pivots in short rows fill least
    reordered = SparseMatrix(A.shape, places[A.rows], A.columns, A.values)
    return _reduced(_columns_of(reordered, field), rank, field)[1]


def _arithmetic_of(field: Field) -> Field:
    """A simulated format's arrays hold plain doubles, which its own scalars do not mix with."""
    return FLOAT64 if field.dtype == FLOAT64.dtype and field._traits.is_builtin else field


def _columns_of(X: Array | SparseMatrix, field: Field) -> list[Vector]:
    if isinstance(X, SparseMatrix):
        places = zip(X.rows.tolist(), X.columns.tolist(), strict=True)
        entries = zip(places, to_field(X.values, field), strict=True)
    else:
        entries = zip(np.ndindex(X.shape), X.flat, strict=True)
    vectors = [Vector() for _ in range(X.shape[1])]
    with field.scope():
        for (place, k), x in entries:
            if not field.is_zero(x):
                vectors[k][place] = x
    return vectors


def _reduced(vectors: list[Vector], rank: int, field: Field) -> tuple[dict[int, Vector], list[int]]:
    """A basis of their span by the places where its vectors end, and which of them raised it."""
    ending_in, raising = dict[int, Vector](), list[int]()
    for k, vector in enumerate(map(Vector, vectors)):
        report(_STAGE, len(raising), rank)
        if len(raising) == rank:
            break
        while vector and (last := max(vector)) in ending_in:
            _eliminate(vector, ending_in[last], last, field)
        if vector:
            ending_in[last] = vector
            raising.append(k)
    return ending_in, raising


def _largest_entries(X: Array, sizes: Array) -> Array:
    return np.asarray(X[sizes.argmax(axis=0), np.arange(X.shape[1])])


def _eliminate(vector: Vector, pivot: Vector, place: int, field: Field) -> None:
    """Subtract the multiple of `pivot` that makes `vector` zero in that place."""
    factor = field.divide(vector.pop(place), pivot[place])
    for i, x in pivot.items():
        if i != place:
            vector[i] = vector.get(i, field.zero) - factor * x
            if field.is_zero(vector[i]):
                del vector[i]


def _relations(ending_in: dict[int, Vector], field: Field) -> dict[int, Vector]:
    """Those of the first aliased columns, from the null vectors that end in them."""
    relations = {}
    for j, vector in ending_in.items():
        vector = vector.copy()
        for earlier in reversed(ending_in):
            if earlier < j and earlier in vector:
                _eliminate(vector, ending_in[earlier], earlier, field)
        own = field.zero - vector.pop(j)
        relations[j] = {i: field.divide(vector[i], own) for i in sorted(vector)}
    return relations


def _exported(relations: dict[int, Vector], field: Field) -> dict[int, Vector]:
    return {j: {i: field.export(x) for i, x in terms.items()} for j, terms in relations.items()}
