"""Hypothesis strategies for any field. They shrink to small matrices of small integers.

The entries are chosen so that a binary field holds them exactly, given 11 bits or more. A stated
rank is then the exact rank of the array that is drawn.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from hypothesis import reject
from hypothesis import strategies as st

from exactpinv.errors import EntryError, OptionError
from exactpinv.fields.arrays import export, to_field
from exactpinv.fields.base import Field
from exactpinv.fields.registry import FieldLike, get_field
from exactpinv.scalars.types import Array
from exactpinv.testing.builders import Builder, Material

_Example = TypeVar("_Example")


def scalars(field: FieldLike = "rational", *, nonzero: bool = False) -> st.SearchStrategy[Any]:
    """Small integers and fractions, as scalars of `field`."""
    target = get_field(field)

    def build(builder: Builder) -> Any:
        denominator = builder.draw(st.integers(1, 12))
        value = builder.scalar(20, nonzero) / builder.numbers([[denominator]])
        return _in_range(value, target)[0, 0]

    examples = strategy_from(build, Material(target), 1)
    # A narrow field may round a small fraction to zero.
    return examples.filter(lambda x: not target.is_zero(target.convert(x))) if nonzero else examples


def matrices(
    field: FieldLike = "rational",
    *,
    shape: tuple[int, int] | None = None,
    rank: int | None = None,
    pivot_columns: Sequence[int] | None = None,
    max_size: int = 5,
) -> st.SearchStrategy[Array]:
    """Matrices of any rank, or of the given `shape`, `rank` or `pivot_columns`.

    Without a `shape`, each side is at most `max_size`, or as long as the others require.
    """
    pivots = None if pivot_columns is None else list(pivot_columns)
    if pivots is not None:
        in_range = all(j >= 0 and (shape is None or j < shape[1]) for j in pivots)
        if pivots != sorted(set(pivots)) or not in_range or rank not in (None, len(pivots)):
            raise OptionError(f"pivot_columns must rise, and fit the shape and rank: {pivots}")
        rank = len(pivots)
    if rank is not None and (rank < 0 or (shape is not None and rank > min(shape))):
        raise OptionError(f"no matrix of shape {shape} has rank {rank}")

    def build(builder: Builder) -> Array:
        m, n = shape or (None, builder.size(pivots[-1] + 1) if pivots else None)
        return builder.matrix(m, n, rank, pivots)

    return _in_field(build, field, max_size)


def hermitian_matrices(
    field: FieldLike = "rational", *, rank: int | None = None, max_size: int = 5
) -> st.SearchStrategy[Array]:
    """A = A*, definite or not."""

    def build(builder: Builder) -> Array:
        n = builder.size(rank or 1)
        return builder.hermitian(n, builder.rank(n) if rank is None else rank)

    return _in_field(build, field, max_size)


def ill_conditioned_matrices(
    field: FieldLike = "rational", *, max_size: int = 5
) -> st.SearchStrategy[Array]:
    """Integer matrices of rank 2 with conditions up to about 2⁸⁰, or what the field can hold."""
    return _in_field(Builder.ill_conditioned, field, max_size)


def badly_scaled_matrices(
    field: FieldLike = "rational", *, bits: int = 40, max_size: int = 5
) -> st.SearchStrategy[Array]:
    """`matrices` with each row and column multiplied by a power of two within 2^±bits.

    In a field of narrow range, `bits` is lowered to fit.
    """
    return _in_field(lambda builder: builder.badly_scaled(bits), field, max_size)


def matrices_with_zero_lines(
    field: FieldLike = "rational", *, max_size: int = 5
) -> st.SearchStrategy[Array]:
    """With at least one zero row and one zero column."""
    return _in_field(Builder.with_zero_lines, field, max_size)


def conformable_pairs(
    field: FieldLike = "rational", *, max_size: int = 5
) -> st.SearchStrategy[tuple[Array, Array]]:
    """(A, B) for which AB exists."""

    def build(builder: Builder) -> tuple[Array, Array]:
        A = builder.matrix()
        return A, builder.matrix(m=A.shape[1])

    return _in_field(build, field, max_size)


def linear_systems(
    field: FieldLike = "rational", *, consistent: bool | None = None, max_size: int = 5
) -> st.SearchStrategy[tuple[Array, Array]]:
    """(A, B) with every column of B in the range of A, or with none; by default either."""

    def build(builder: Builder) -> tuple[Array, Array]:
        return builder.system(not builder.draw(st.booleans()) if consistent is None else consistent)

    return _in_field(build, field, max_size)


def strategy_from(
    build: Callable[[Builder], _Example], material: Material, max_size: int
) -> st.SearchStrategy[_Example]:
    """The strategy whose examples `build` draws from a `Builder`."""

    @st.composite
    def examples(draw: st.DrawFn) -> _Example:
        with material.exact.scope():
            return build(Builder(draw, material, max_size))

    return examples()


def _in_field(
    build: Callable[[Builder], Any], field: FieldLike, max_size: int
) -> st.SearchStrategy[Any]:
    target = get_field(field)

    def convert(exact: Any) -> Any:
        if isinstance(exact, tuple):
            return tuple(map(convert, exact))
        return _in_range(exact, target)

    return strategy_from(build, Material(target), max_size).map(convert)


def _in_range(exact: Array, field: Field) -> Array:
    try:
        return export(to_field(exact, field), field)
    except (EntryError, ArithmeticError):
        reject()
