"""The solver for formulas. Where A holds plain numbers, the exact route does the work."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
from gmpy2 import mpq

from exactpinv.algebra.domain import Domain
from exactpinv.algebra.enclosure import as_fmpq
from exactpinv.algebra.normal import closed_domain, joined
from exactpinv.fields.arrays import zeros
from exactpinv.fields.exact import GAUSSIAN, RATIONAL
from exactpinv.fields.symbolic.field import SYMBOLIC
from exactpinv.fields.symbolic.proviso import Proviso, inner_singularities
from exactpinv.fields.symbolic.scalar import Symbolic, to_scalars
from exactpinv.routes.exact.solver import ExactSolver
from exactpinv.routes.problem import Problem
from exactpinv.routes.solver import Operation, ProvedSolver, Route, Solver, State
from exactpinv.routes.symbolic.matrices import clear_denominators
from exactpinv.routes.symbolic.polynomial_form import PolynomialForm
from exactpinv.scalars.types import Array, object_array

_IMAGINARY_UNIT = GAUSSIAN.from_parts(0, 1)


def build(problem: Problem) -> Solver:
    return SymbolicSolver(problem.A)


class SymbolicSolver(ProvedSolver):
    """Solves for a matrix of symbolic scalars, and changes neither that nor any B.

    With weights M and N, an `adjoint` N⁻¹A*M makes `pinv` and `solve` the weighted ones.
    """

    def __init__(self, A: Array, adjoint: Array | None = None) -> None:
        self.field, self.shape, self._A, self._adjoint = SYMBOLIC, A.shape, A, adjoint
        self._exact = _as_exact(A) if adjoint is None else None
        self._forms: dict[Domain, PolynomialForm] = {}

    @property
    def route(self) -> Route:
        if self._exact is not None:
            return self._exact.route
        return Route.of("polynomial", "products of polynomials, and one division at the end")

    @property
    def rank(self) -> int:
        return self._exact.rank if self._exact else self._form().rank

    @property
    def proviso(self) -> Proviso:
        if self._exact or not any(x.symbols for x in self._A.flat):
            return SYMBOLIC._proviso_for([])
        form, one = self._form(), self._form().domain.ring.one
        own = [Symbolic(form.domain, (x, one)) for x in form.must_not_vanish()]
        return SYMBOLIC._proviso_for([*own, *inner_singularities(self._A.flat)])

    def minor(self) -> tuple[Array, Array]:
        if self._exact:
            return self._exact.minor()
        minor = self._form().minor
        return np.array(minor.rows, np.intp), np.array(minor.columns, np.intp)

    def pinv(self) -> Array:
        return to_scalars(self._exact.pinv(), "result") if self._exact else self._form().pinv()

    def null_space(self) -> Array:
        if self._exact:
            return to_scalars(self._exact.null_space(), "result")
        return self._form().null_space()

    def state(self) -> State:
        return {"matrix": self._A}

    def apply(self, operation: Operation, B: Array) -> Array:
        if not B.size:
            return zeros((operation.result_rows(self.shape), B.shape[1]), SYMBOLIC)
        B = B if B.dtype == object else to_scalars(B, "B")
        if (exact := self._exact) is not None:
            return by_terms(lambda columns: exact.apply(operation, columns), B)
        if operation is Operation.SOLVE:
            return self._form(B).solve(B)
        return self._form(B).project(B, onto_rows=operation is Operation.PROJECT_ROWS)

    def _form(self, *others: Array) -> PolynomialForm:
        matrices = (X for X in (self._A, self._adjoint, *others) if X is not None)
        domain = closed_domain(x._domain for X in matrices for x in X.flat)
        if domain not in self._forms:
            self._forms[domain] = PolynomialForm(domain, self._A, self._adjoint)
        return self._forms[domain]


def defined_where(scalars: Array) -> list[Symbolic]:
    """What must not be zero for all of them to have a value."""
    return [*(x.denominator for x in scalars.flat), *inner_singularities(scalars.flat)]


def by_terms(linear_map: Callable[[Array], Array], B: Array) -> Array:
    """A linear map on rational columns, applied to formulas one monomial at a time."""
    domain = joined(x._domain for x in B.flat)
    ring, (numerators, denominator) = domain.ring, clear_denominators(domain, B)
    places: dict[tuple[int, tuple[int, ...]], int] = defaultdict(lambda: len(places))
    terms = [
        (i, places[j, m], int(c.p))
        for (i, j), x in np.ndenumerate(numerators)
        for m, c in x.terms()
    ]
    coefficients = np.zeros((len(B), len(places)), object)
    for row, column, coefficient in terms:
        coefficients[row, column] = coefficient
    images = linear_map(coefficients)
    result = zeros((len(images), B.shape[1]), SYMBOLIC)
    for j in range(B.shape[1]):
        own = {monomial: column for (owner, monomial), column in places.items() if owner == j}
        for i, row in enumerate(images):
            values = {monomial: GAUSSIAN.convert(row[column]) for monomial, column in own.items()}
            real, imag = (
                ring.context.from_dict({m: as_fmpq(part(x)) for m, x in values.items()})
                for part in (GAUSSIAN.real, GAUSSIAN.imag)
            )
            result[i, j] = Symbolic(domain, domain.fractions.lowest(real, denominator))
            if imag:
                result[i, j] += (
                    Symbolic(domain, domain.fractions.lowest(imag, denominator)) * _IMAGINARY_UNIT
                )
    return to_scalars(result, "result")


def _as_exact(A: Array) -> ExactSolver | None:
    values = []
    for scalar in A.flat:
        values.append(scalar._standard_form_())
        if values[-1] is scalar:
            return None
    is_real = all(type(value) is mpq for value in values)
    return ExactSolver(object_array(values, A.shape), RATIONAL if is_real else GAUSSIAN)
