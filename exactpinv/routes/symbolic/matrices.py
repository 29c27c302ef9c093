"""Matrices of polynomials, as object arrays."""

from collections.abc import Callable
from functools import reduce

import numpy as np
from flint import fmpq, nmod_mat

from exactpinv.algebra.domain import Domain
from exactpinv.algebra.images import ModularPoint
from exactpinv.algebra.ring import Polynomial, Ring
from exactpinv.fields.symbolic.field import SYMBOLIC
from exactpinv.fields.symbolic.scalar import Symbolic
from exactpinv.routes.exact.direct import leading_columns
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array, object_array

_TERMS_TO_EXTRAPOLATE = 100_000


def mapped(function: Callable[[Polynomial], Polynomial], matrix: Array) -> Array:
    return object_array(list(map(function, matrix.flat)), matrix.shape)


def multiply(ring: Ring, X: Array, Y: Array) -> Array:
    columns = [[(k, y) for k, y in enumerate(column) if y] for column in Y.T.tolist()]
    times, entries, terms = ring.unreduced_product, [], 0
    for i, row in enumerate(X.tolist()):
        for column in columns:
            entry = ring.reduce(sum((times(row[k], y) for k, y in column if row[k]), ring.zero))
            entries.append(entry)
            if (terms := terms + len(entry)) > _TERMS_TO_EXTRAPOLATE:
                ring.check_memory(
                    terms * len(X) * len(columns) / len(entries), "a product of matrices"
                )
        report("multiplying polynomials", i + 1, len(X))
    return object_array(entries, (len(X), Y.shape[1]))


def clear_denominators(domain: Domain, scalars: Array) -> tuple[Array, Polynomial]:
    """(P, q) with `scalars` = P/q, all with whole coefficients."""
    ring, fractions = domain.ring, [x.within(domain)._fraction for x in scalars.flat]
    multiple = reduce(
        lambda q, d: q * (d / q.gcd(d)), (d for _, d in fractions if not d.is_one()), ring.one
    )
    entries = [x if multiple == d else ring.times(x, multiple / d) for x, d in fractions]
    scale = reduce(fmpq.gcd, (c for x in entries for c in x.coeffs()), fmpq(1)).q
    entries = entries if scale == 1 else [x * scale for x in entries]
    return object_array(entries, scalars.shape), ring.reduce(multiple) * scale


def clear_denominators_by_columns(domain: Domain, scalars: Array) -> tuple[Array, list[Polynomial]]:
    columns = [clear_denominators(domain, column) for column in scalars.T]
    return np.column_stack([column for column, _ in columns]), [scale for _, scale in columns]


def divided_by(domain: Domain, numerators: Array, denominator: Polynomial) -> Array:
    """The scalars numerators/denominator, each in lowest terms."""
    ring, scalars = domain.ring, []
    scale = domain.fractions.normalizer(denominator)
    denominator = ring.times(denominator, scale)
    for i, row in enumerate(numerators.tolist()):
        scalars += [
            Symbolic(domain, domain.fractions.lowest(ring.times(x, scale), denominator))
            for x in row
        ]
        report("lowest terms", i + 1, len(numerators))
    return object_array(scalars, numerators.shape)


def over_one_denominator(scalars: Array) -> tuple[Array, Symbolic]:
    """(N, d) with `scalars` = N/d, and d the least that leaves whole coefficients."""
    multiple = SYMBOLIC.one
    for scalar in scalars.flat:
        multiple = multiple * (multiple * scalar).denominator
    return mapped(lambda x: x * multiple, scalars), multiple


def pivots_at(point: ModularPoint, A: Array) -> tuple[list[int], list[int]]:
    """The rows and columns of a minor that is nonzero at the point, and so is not zero."""
    values = [fmpq(point.values[v]) for v in range(len(point.values))]
    rows = [[point.residue(x(*values)) if x else 0 for x in row] for row in A.tolist()]
    columns = leading_columns(*nmod_mat(rows, point.p).rref())
    if not columns:
        return [], []
    transposed = nmod_mat([[row[j] for row in rows] for j in columns], point.p)
    return leading_columns(*transposed.rref()), columns


def pivots_by_balls(domain: Domain, A: Array) -> tuple[list[int], list[int]]:
    """The rows and columns of a minor that balls of the current precision show to be nonzero."""
    rest = dict(enumerate([domain.enclose(x) for x in row] for row in A.tolist()))
    rows, columns = [], []
    for j in range(A.shape[1]):
        report("enclosing the pivots", j, A.shape[1])
        if candidates := [i for i, row in rest.items() if not row[j].contains(0)]:
            rows.append(max(candidates, key=lambda i: rest[i][j].abs_lower()))
            columns.append(j)
            top = rest.pop(rows[-1])
            for row in rest.values():
                multiplier = row[j] / top[j]
                row[j + 1 :] = [
                    x - multiplier * y for x, y in zip(row[j + 1 :], top[j + 1 :], strict=True)
                ]
    return sorted(rows), columns
