"""Search for exact matrices that break a conjecture."""

import inspect
import string
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from hypothesis import find
from hypothesis.errors import NoSuchExample

from exactpinv.errors import OptionError
from exactpinv.fields.arrays import to_field
from exactpinv.fields.base import Array
from exactpinv.fields.registry import FieldLike, get_field
from exactpinv.testing.builders import Builder
from exactpinv.testing.law import seeded
from exactpinv.testing.strategies import built


def find_counterexample(
    identity: Callable[..., Any],
    *,
    shapes: str | None = None,
    field: FieldLike = "rational",
    max_size: int = 4,
    max_examples: int = 200,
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
        Sides of 1, 2, … up to `max_size` are tried in turn, with so many examples for each.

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
    sides = _sides(identity, shapes)

    def build(builder: Builder) -> tuple[Array, ...]:
        length = {letter: builder.size() for letter in dict.fromkeys("".join(sides))}
        return tuple(
            to_field(builder.matrix(length[m], length[n]), target) for m, n in map(tuple, sides)
        )

    for size in range(1, max_size + 1):
        try:
            smallest: tuple[Array, ...] = find(
                built(build, target, size),
                partial(_is_broken, identity),
                settings=seeded(max_examples),
            )
        except NoSuchExample:
            continue
        return smallest
    return None


def _sides(identity: Callable[..., Any], shapes: str | None) -> list[str]:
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


def _is_broken(identity: Callable[..., Any], matrices: tuple[Array, ...]) -> bool:
    try:
        verdict = identity(*[matrix.copy() for matrix in matrices])
    except AssertionError:
        return True
    if (
        isinstance(verdict, tuple)
        and len(verdict) == 2
        and not isinstance(verdict[0], bool | np.bool_)
    ):
        return not np.array_equal(*verdict)
    if verdict is not None and np.asarray(verdict).dtype != bool:
        raise OptionError(
            f"the identity must return a truth value or two sides, not {type(verdict).__name__}"
        )
    return verdict is not None and not np.all(verdict)
