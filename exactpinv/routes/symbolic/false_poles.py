"""The results of an elimination, written so that they have no pole where a pivot vanishes.

Sines and roots do not factor uniquely: sin t/(1 − cos t) is also (1 + cos t)/sin t. So a result in
lowest terms can still be 0/0 where a pivot vanished, though A keeps its rank there. The polynomial
route divides by no pivot. Its fraction takes the place of the elimination's only once
cross-multiplying has shown the two to be equal, which changes how a result is written and not what
it is.
"""

from collections.abc import Callable

from exactpinv.algebra.rational_function import may_divide_zero, undecided
from exactpinv.routes.solver import Operation, Solver, State
from exactpinv.routes.symbolic.solver import SymbolicSolver
from exactpinv.scalars.types import Array


def may_have_false_poles(A: Array) -> bool:
    """Whether A has sines or roots, without which a fraction has one form in lowest terms."""
    return any(x.symbols and (x._domain.angles or x._domain.roots) for x in A.flat)


def rewriting_for(A: Array) -> Callable[[Solver], Solver]:
    """What to put around the schemes for A, which they may then overwrite."""
    if not may_have_false_poles(A):
        return lambda schemes: schemes
    forms = SymbolicSolver(A.copy())
    return lambda schemes: WithoutFalsePoles(schemes, forms)


def written_as(X: Array, forms: Array) -> Array:
    """`forms`, once each is shown to equal its entry of X."""
    for x, form in zip(X.flat, forms.flat, strict=True):
        difference = x._cross_difference(form)
        # After a pivot such as |x| + x, the two need only agree where that is not zero.
        if may_divide_zero(difference._domain, difference._fraction[0]):
            continue
        # A root's conjugate has no relation of its own, but conjugating makes it the root again.
        if difference._fraction[0] and difference.conjugate()._fraction[0]:
            raise undecided(difference, "is zero")
    return forms


class WithoutFalsePoles(Solver):
    """The schemes' solver, whose results take the forms that the polynomial route gives."""

    def __init__(self, schemes: Solver, forms: SymbolicSolver) -> None:
        self.field, self.shape, self._route = schemes.field, schemes.shape, schemes.route
        self._schemes, self._forms = schemes, forms

    @property
    def rank(self) -> int:
        if self._schemes.rank < min(self.shape):
            _ = self._forms.rank  # it refuses a pivot such as |x| + x, which holds for one sign
        return self._schemes.rank

    def pinv(self) -> Array:
        return written_as(self._schemes.pinv(), self._forms.pinv())

    def null_space(self) -> Array:
        return self._schemes.null_space()

    def state(self) -> State:
        return self._schemes.state()

    def apply(self, operation: Operation, B: Array) -> Array:
        forms = self._forms.apply(operation, B)  # first, since the schemes overwrite B
        return written_as(self._schemes.apply(operation, B), forms)
