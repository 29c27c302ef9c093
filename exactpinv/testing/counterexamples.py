"""Search for exact matrices that break a conjecture."""

import inspect
import string
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
from hypothesis import find
from hypothesis.errors import HypothesisDeprecationWarning, NoSuchExample, Unsatisfiable

from exactpinv.errors import OptionError
from exactpinv.fields.arrays import to_field
from exactpinv.fields.base import Field
from exactpinv.fields.registry import FieldLike, get_field
from exactpinv.scalars.types import Array
from exactpinv.testing import candidates
from exactpinv.testing.builders import Builder, Material
from exactpinv.testing.candidates import Matrices, Shapes
from exactpinv.testing.conjecture import Conjecture
from exactpinv.testing.law import seeded
from exactpinv.testing.strategies import strategy_from

# For each random example, which costs several times as much to draw, so many of the other kinds.
_SMALL_PER_EXAMPLE = 8
_STRUCTURED_PER_EXAMPLE = 4


def find_counterexample(
    identity: Callable[..., object],
    *,
    shapes: str | None = None,
    field: FieldLike = "rational",
    max_size: int = 4,
    max_examples: int = 200,
    quiet: bool = False,
) -> tuple[Array, ...] | None:
    """Small exact matrices for which `identity` is false, or ``None`` if none turns up.

    Finding none is evidence, not proof.

    Parameters
    ----------
    identity : callable
        Takes one or more matrices. It returns a truth value, an array of them, or its two sides
        as a pair; or it asserts, and returns nothing.
    shapes : str, optional
        Two letters for each matrix: "mn,mn" for two of one shape, "nn" for a square one. By
        default they can be multiplied in order.
    field : Field or str
        An exact field. "gaussian" also tests the conjugates.
    max_size, max_examples : int
        Sides of 1, 2, … up to `max_size` are tried in turn. Each size gets matrices of 0 and ±1,
        then structured ones, and then `max_examples` random ones. All three grow with that count.
    quiet : bool
        If there is no counterexample, do not say on standard error how much was tried.

    Raises
    ------
    OptionError
        If the identity fails in a run that rounds, which proves nothing.

    Warns
    -----
    UserWarning
        If it holds, but rounds, or neither returns nor asserts anything.

    Examples
    --------
    >>> from exactpinv import pinv
    >>> A, B = find_counterexample(lambda A, B: pinv(A @ B) == pinv(B) @ pinv(A))
    >>> A.shape, B.shape
    ((1, 2), (2, 1))
    """
    target = get_field(field)
    if not target.is_exact:
        raise OptionError(f"rounding in {target} would refute true identities; use an exact field")
    if min(max_size, max_examples) < 1:
        raise OptionError("max_size and max_examples must be at least 1")
    search = _Search(Conjecture(identity), _sides(identity, shapes), target, max_examples)
    for size in range(1, max_size + 1):
        if found := search.listed(size) or search.at_random(size):
            search.conjecture.require_exact(found)
            return found
    search.conjecture.warn_if_empty_or_inexact()
    if not quiet:
        print(search.summary(max_size), file=sys.stderr)
    return None


class _Search:
    """One search for a counterexample, with a count of what it has tried."""

    def __init__(
        self, conjecture: Conjecture, sides: Sequence[str], field: Field, max_examples: int
    ) -> None:
        self.conjecture, self._sides, self._field = conjecture, sides, field
        self._max_examples = max_examples
        self._tried = Counter[str]()
        self._first_sampled_size: int | None = None

    def listed(self, size: int) -> Matrices | None:
        """A counterexample of this size among the small and the structured matrices."""
        with warnings.catch_warnings():
            # The identity may call `assume`, which warns outside Hypothesis's own search.
            warnings.simplefilter("ignore", HypothesisDeprecationWarning)
            for kind, matrices in self._candidates(size):
                if self._is_broken(kind, matrices):
                    return self._sparser(matrices) if kind == "small" else matrices
        return None

    def at_random(self, size: int) -> Matrices | None:
        """A counterexample up to this size among random matrices."""

        def build(builder: Builder) -> Matrices:
            length = {letter: builder.size() for letter in dict.fromkeys("".join(self._sides))}
            drawn = (builder.matrix(length[pair[0]], length[pair[1]]) for pair in self._sides)
            return tuple(to_field(matrix, self._field) for matrix in drawn)

        with suppress(NoSuchExample, Unsatisfiable):
            return find(
                strategy_from(build, Material(self._field), size),
                partial(self._is_broken, "random"),
                settings=seeded(self._max_examples),
            )
        return None

    def summary(self, max_size: int) -> str:
        tried, complete = self._tried, (self._first_sampled_size or max_size + 1) - 1
        digits = "0, ±1 and ±i" if self._field.is_complex else "0 and ±1"
        extent = f" (all, up to {complete}×{complete})" if complete else ""
        return (
            f"No counterexample in {tried.total():,} cases up to {max_size}×{max_size}: "
            f"{tried['small']:,} of {digits}{extent}, {tried['structured']:,} structured, "
            f"{tried['random']:,} random."
        )

    def _candidates(self, size: int) -> Iterator[tuple[str, Matrices]]:
        """Each candidate with its kind. Budget that a shape leaves goes to the larger ones."""
        every: list[Shapes] = candidates.shapes_of_size(self._sides, size)
        for kind, source, per_example in (
            ("small", candidates.small, _SMALL_PER_EXAMPLE),
            ("structured", candidates.structured, _STRUCTURED_PER_EXAMPLE),
        ):
            budget = per_example * self._max_examples
            for done, shapes in enumerate(every):
                share = max(budget, 0) // (len(every) - done)
                if kind == "small" and candidates.count_of_small(shapes, self._field) > share:
                    self._first_sampled_size = self._first_sampled_size or size
                for matrices in source(shapes, self._field, share):
                    budget -= 1
                    yield kind, matrices

    def _is_broken(self, kind: str, matrices: Matrices) -> bool:
        holds = self.conjecture.holds(matrices)
        self._tried[kind] += holds is not None
        return holds is False

    def _sparser(self, matrices: Matrices) -> Matrices:
        """The counterexample with each entry set to zero that it does not need."""
        for matrix in matrices:
            for index, entry in np.ndenumerate(matrix):
                matrix[index] = self._field.zero
                if self.conjecture.holds(matrices) is not False:
                    matrix[index] = entry
        return matrices


def _sides(identity: Callable[..., object], shapes: str | None) -> list[str]:
    """For each argument of the identity, two letters that name its sides."""
    if shapes is not None:
        sides = shapes.replace(" ", "").split(",")
        if not all(len(pair) == 2 and pair.isalpha() for pair in sides):
            raise OptionError(
                f"shapes needs two letters for each matrix, as in 'mn,np': {shapes!r}"
            )
        return sides
    count = sum(
        p.default is p.empty and p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)
        for p in inspect.signature(identity).parameters.values()
    )
    if not count:
        raise OptionError("the identity takes no matrix; if it takes *args, give shapes")
    return [string.ascii_letters[k : k + 2] for k in range(count)]
