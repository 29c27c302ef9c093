"""The matrices that a conjecture meets before any random ones: the small and the structured."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from math import prod
from random import Random
from typing import TypeAlias

import numpy as np

from exactpinv.fields.arrays import to_field
from exactpinv.fields.base import Field
from exactpinv.fields.exact import RATIONAL
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.types import Array
from exactpinv.testing.reference import greville

Shapes: TypeAlias = tuple[tuple[int, int], ...]
Matrices: TypeAlias = tuple[Array, ...]

_I = GaussianRational(0, 1)


def shapes_of_size(sides: Sequence[str], size: int) -> list[Shapes]:
    """Each way to give the letters lengths of which `size` is the longest; fewest entries first."""
    letters = list(dict.fromkeys("".join(sides)))
    found = []
    for lengths in product(range(1, size + 1), repeat=len(letters)):
        if size in lengths:
            length = dict(zip(letters, lengths, strict=True))
            found.append(tuple((length[pair[0]], length[pair[1]]) for pair in sides))
    return sorted(found, key=_entries)


def count_of_small(shapes: Shapes, field: Field) -> int:
    """How many choices of matrices `small` has for these shapes."""
    return int(len(_digits(field)) ** _entries(shapes))


def small(shapes: Shapes, field: Field, limit: int) -> Iterator[Matrices]:
    """Matrices of 0, ±1 and in a complex field ±i: all of them, or else `limit` of any density."""
    digits, length = _digits(field), _entries(shapes)
    if count_of_small(shapes, field) <= limit:
        choices = sorted(product(range(len(digits)), repeat=length), key=np.count_nonzero)
    else:
        random, choices = Random(str(shapes)), []
        for _ in range(limit):
            weights = [random.uniform(0.2, 4), *[1 / (len(digits) - 1)] * (len(digits) - 1)]
            choices.append(tuple(random.choices(range(len(digits)), weights, k=length)))
    ends = np.cumsum([m * n for m, n in shapes])[:-1]
    for choice in dict.fromkeys(choices):
        parts = np.split(digits[list(choice)], ends)
        yield tuple(part.reshape(shape) for part, shape in zip(parts, shapes, strict=True))


def structured(shapes: Shapes, field: Field, limit: int) -> Iterator[Matrices]:
    """Structured matrices: mixtures up to `limit`, and each in each place if all are square."""
    pools = [_structures(shape, field.is_complex) for shape in shapes]
    if prod(map(len, pools)) <= limit:
        choices = list(product(*(range(len(pool)) for pool in pools)))
    else:
        random, choices = Random(str(shapes)), []
        if all(m == n for m, n in shapes):
            choices = [tuple(k % len(p) for p in pools) for k in range(max(map(len, pools)))]
        choices += [
            tuple(random.randrange(len(pool)) for pool in pools)
            for _ in range(limit - len(choices))
        ]
    for choice in dict.fromkeys(choices):
        yield tuple(to_field(pool[k], field) for pool, k in zip(pools, choice, strict=True))


@cache
def _structures(shape: tuple[int, int], is_complex: bool) -> list[Array]:
    """The structured matrices of a shape. A rectangular one is the corner of a square one."""
    corners = (A[: shape[0], : shape[1]] for A in _squares(max(shape), is_complex))
    return list({tuple(A.flat): A for A in corners}.values())


@cache
def _squares(n: int, is_complex: bool) -> list[Array]:
    plain = [A.astype(object) for A in (*_jordan_forms(n), *_normal(n), *_of_rank_one(n))]
    # Similarity keeps the Jordan form and spoils normality; a reflection keeps both.
    lower, v = np.tri(n, dtype=int).astype(object), to_field(np.arange(1, n + 1), RATIONAL)
    basis = to_field(lower @ lower.T, RATIONAL)
    inverse = greville(basis, RATIONAL).pinv
    reflection = np.eye(n, dtype=int) - np.outer(v, v) * (2 / (v @ v))
    found = [
        *plain,
        *(A.T for A in plain),
        *(basis @ A @ inverse for A in plain),
        *(reflection @ A @ reflection for A in plain),
        reflection,
    ]
    if is_complex:
        phases = np.array([_I**k for k in range(n)])
        found += [A * _I for A in plain] + [A * phases[:, None] / phases for A in plain]
    return found


def _jordan_forms(n: int) -> Iterator[Array]:
    """Jordan forms of two blocks at most, and then projectors of every rank."""
    for split in range(n):
        nilpotent = np.eye(n, k=1, dtype=int)
        nilpotent[:, split] = 0
        for first, second in ((0, 0), (1, 1), (1, 0), (-1, 2)):
            yield nilpotent + np.diag([first] * split + [second] * (n - split))
    for rank in range(n + 1):
        yield np.diag([1] * rank + [0] * (n - rank))


def _normal(n: int) -> Iterator[Array]:
    """Permutations, and diagonal, symmetric, skew and circulant matrices."""
    identity = np.eye(n, dtype=int)
    for length in range(2, n + 1):
        yield identity[[*range(1, length), 0, *range(length, n)]]
    cycle, shift = np.roll(identity, 1, axis=1), np.eye(n, k=1, dtype=int)
    yield from (identity[::-1], -identity, np.diag(np.arange(1, n + 1)))
    yield from (shift + shift.T, shift - shift.T, identity - cycle, identity + 2 * cycle)


def _of_rank_one(n: int) -> Iterator[Array]:
    ones, ramp, signs = np.ones(n, int), np.arange(1, n + 1), (-1) ** np.arange(n)
    yield from (np.outer(u, v) for u, v in ((ones, ones), (ramp, ones), (ones, signs)))


def _digits(field: Field) -> Array:
    return to_field(np.array([0, 1, -1, *([_I, -_I] if field.is_complex else [])], object), field)


def _entries(shapes: Shapes) -> int:
    return sum(m * n for m, n in shapes)
