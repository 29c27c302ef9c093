"""The zero tests that users choose from, with their parameters."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, TypeAlias

import numpy as np

from exactpinv.errors import BreakdownError, EntryError, OptionError
from exactpinv.fields.arrays import to_field
from exactpinv.fields.base import Field
from exactpinv.intake.numbers import as_fraction, exact_value
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.types import Array, Rational, Scalar
from exactpinv.schemes.breakdown import OVERFLOW, phi, real_constant
from exactpinv.schemes.engine import Engine
from exactpinv.schemes.judges import CoarseJudge, FineJudge, Judge, SimpleJudge
from exactpinv.schemes.propagated import PropagatedJudge
from exactpinv.schemes.row_norms import RowNorms, real_zeros
from exactpinv.schemes.statistical import (
    DEVIATION,
    StatisticalJudge,
    factor_over_roundoff,
)


def nonnegative(value: object, name: str) -> Fraction:
    """A tolerance as an exact fraction."""
    try:
        exact = exact_value(value)
    except EntryError as error:
        raise OptionError(f"{name}: {error}") from None
    if isinstance(exact, GaussianRational) or exact < 0:
        raise OptionError(f"{name} must be real and not negative, but is {value}")
    return as_fraction(exact)


class ZeroTest(ABC):
    """How the LU decides that a computed pivot candidate stands for zero."""

    name: ClassVar[str]

    @abstractmethod
    def _judge(self, engine: Engine, A: Array, norms: RowNorms) -> Judge:
        """The test's state for one factorization."""

    def __str__(self) -> str:
        if self == type(self)():
            return self.name
        parameter, *others = vars(self).values()
        return f"{self.name}:{parameter}" if all(others) else repr(self)


@dataclass(frozen=True)
class Exact(ZeroTest):
    """Only a computed zero is zero: the simple test with ε = 0."""

    name = "exact"

    def _judge(self, engine: Engine, A: Array, norms: RowNorms) -> Judge:
        return SimpleJudge(engine.field.real_zero, engine.field.real_zero, norms)


@dataclass(frozen=True)
class Simple(ZeroTest):
    """A candidate a is nonzero when |a|/D > `epsilon`, D being the norm of its row of A."""

    epsilon: Scalar = 1e-12
    name = "simple"

    def __post_init__(self) -> None:
        nonnegative(self.epsilon, "epsilon")

    def _judge(self, engine: Engine, A: Array, norms: RowNorms) -> Judge:
        epsilon = real_constant(engine.field, nonnegative(self.epsilon, "epsilon"))
        return SimpleJudge(epsilon, epsilon * epsilon if norms.squared else epsilon, norms)


@dataclass(frozen=True)
class _RoundoffTest(ZeroTest):
    unit_roundoff: Scalar = None

    def __post_init__(self) -> None:
        if self.unit_roundoff is not None and nonnegative(self.unit_roundoff, "unit_roundoff") >= 1:
            raise OptionError(f"unit_roundoff must be below 1, not {self.unit_roundoff}")

    def _roundoff(self, field: Field) -> Fraction:
        u = field.unit_roundoff if self.unit_roundoff is None else self.unit_roundoff
        return nonnegative(u, "unit_roundoff")

    def _phis(self, engine: Engine, A: Array) -> Array:
        """φ(k) = ku/(1 − ku) for each count that can occur, as far as ku < 1."""
        field, u = engine.field, self._roundoff(engine.field)
        length = 2 * min(A.shape) + 3
        if u:
            length = min(length, -(-u.denominator // u.numerator))
        if field.dtype == object:
            return _table(engine, [k * u / (1 - k * u) for k in range(length)])
        multiples = np.arange(length) * float(u)
        return _table(engine, multiples / (1 - multiples))


@dataclass(frozen=True)
class Fine(_RoundoffTest):
    """A candidate is nonzero when it passes the error bound of its own inner product.

    Parameters
    ----------
    unit_roundoff : number, optional
        The field's by default. A larger value is the paper's noise filter.
    count_terms : bool
        Use φ(K) for K nonzero terms. Otherwise φ(r + 1), or φ(2r + 1) in a complex field.
    """

    count_terms: bool = True
    name = "fine"

    def _judge(self, engine: Engine, A: Array, norms: RowNorms) -> Judge:
        return FineJudge(self._phis(engine, A), bool(self.count_terms))


@dataclass(frozen=True)
class Coarse(_RoundoffTest):
    """A candidate is nonzero above φ(κ + 1)(μ + κμ²): κ = min(m, n), μ the largest entry so far.

    A `unit_roundoff` above the field's is the paper's noise filter.
    """

    name = "coarse"

    def _judge(self, engine: Engine, A: Array, norms: RowNorms) -> Judge:
        kappa = min(A.shape)
        factor = phi(self._phis(engine, A), (2 if engine.field.is_complex else 1) * kappa + 1)
        state = real_zeros(engine, 2), real_zeros(engine, 2)
        return CoarseJudge(factor, real_constant(engine.field, Fraction(kappa)), *state)


@dataclass(frozen=True)
class Propagated(_RoundoffTest):
    """A candidate is nonzero when it passes the first-order effect of all rounding so far.

    It takes a workspace of m × min(m, n) scalars. A `unit_roundoff` above the field's filters
    relative noise of that size in the entries.
    """

    name = "propagated"

    def _judge(self, engine: Engine, A: Array, norms: RowNorms) -> Judge:
        kappa = min(A.shape)
        sizes = real_zeros(engine, kappa), real_zeros(engine, kappa)
        return PropagatedJudge(self._phis(engine, A), *_sensitivities(A), *sizes)


@dataclass(frozen=True)
class Statistical(_RoundoffTest):
    """A candidate is nonzero when it passes the likely effect of all rounding so far.

    `Propagated` adds the errors' sizes, and this adds their squares, so it keeps true pivots in
    far larger matrices. It counts on errors that cancel, which those of a directed rounding mode
    need not. It takes more time and workspace than `Propagated`, and `unit_roundoff` is as there.
    """

    name = "statistical"

    def _judge(self, engine: Engine, A: Array, norms: RowNorms) -> Judge:
        field, kappa, u = engine.field, min(A.shape), self._roundoff(engine.field)
        if not u:
            return Exact()._judge(engine, A, norms)
        unit = _headroom_unit(field)
        multiple = u / unit if field.dtype == object else float(u / unit)
        rounding = getattr(field._traits.simulation, "rounding", "nearest")
        is_directed = rounding not in ("nearest", "stochastic")
        factors = [multiple * factor_over_roundoff(r, is_directed) for r in range(kappa + 1)]
        floor, (z, y) = _underflow_floor(field), _sensitivities(A)
        return StatisticalJudge(
            factors=_table(engine, factors),
            unit=real_constant(field, unit),
            deviation=real_constant(field, u * DEVIATION * (rounding == "nearest")),
            one=field.real(field.one),
            floor=real_constant(field, floor),
            least=real_constant(field, floor * unit),
            z=z,
            y=y,
            sigma=real_zeros(engine, (len(A), kappa)),
            significands=real_zeros(engine, (kappa, kappa)),
            weights=real_zeros(engine, kappa),
            pivot_errors=real_zeros(engine, kappa),
            sizes=real_zeros(engine, 2 * kappa + 1),
        )


ZeroTestLike: TypeAlias = ZeroTest | str
# A sweep runs these by default, and the same call must go on giving the same rows.
BY_NAME = {test.name: test for test in (Exact(), Simple(), Fine(), Coarse(), Propagated())}
ALL_TESTS = BY_NAME | {Statistical.name: Statistical()}


def get_zero_test(test: ZeroTestLike | None, field: Field) -> ZeroTest:
    """The test that "name" or "name:parameter" stands for, or the field's default."""
    if test is None:
        return BY_NAME["exact" if field.is_exact else "propagated"]
    if isinstance(test, ZeroTest):
        return test
    name, colon, parameter = str(test).partition(":")
    if name not in ALL_TESTS or (colon and name == "exact"):
        raise OptionError(
            f"unknown zero test {test!r}: use {', '.join(ALL_TESTS)}; all but the first can take "
            "their parameter, as in simple:1e-9"
        )
    kind: Callable[..., ZeroTest] = type(ALL_TESTS[name])
    return kind(parameter) if colon else kind()


def _underflow_floor(field: Field) -> Fraction:
    """The size whose last place is the field's smallest number; 0 if it cannot underflow."""
    format = field._traits.format
    if format is None or format.last_place is None:
        return Fraction(0)
    return Fraction(2) ** (format.last_place + format.bits - 1)


def _headroom_unit(field: Field) -> Fraction:
    """A power of two that the field holds, and that leaves `_underflow_floor` four bits."""
    format = field._traits.format
    if format is None or format.last_place is None:
        return Fraction(1)
    return Fraction(2) ** min(0, max(4 - format.bits, format.last_place))


def _sensitivities(A: Array) -> tuple[Array, Array]:
    """Room for z and y."""
    return np.empty((len(A), min(A.shape)), A.dtype), np.empty(min(A.shape), A.dtype)


def _table(engine: Engine, values: Sequence[Rational] | Array) -> Array:
    """Constants in the type of the field's magnitudes."""
    field, table = engine.field, real_zeros(engine, len(values))
    if table.dtype == object:
        table[:] = [real_constant(field, value) for value in values]
    else:
        table[:] = values
    if field._traits.simulation is None:
        return table
    try:
        return to_field(table, field)
    except EntryError as error:
        raise BreakdownError(OVERFLOW) from error
