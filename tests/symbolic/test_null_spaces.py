"""Matrices in many symbols that are within reach because a null space is short."""

import itertools

import numpy as np
import pytest
from gmpy2 import mpq

import exactpinv as ep
from tests.helpers import assert_same
from tests.symbolic.common import at, scalar, scalars


def complete(n):
    return list(itertools.combinations(range(n), 2))


def ring(n, step=1):
    return [(k * step % n, (k + 1) * step % n) for k in range(n)]


GRID = [(k, k + 1) for k in range(9) if k % 3 < 2] + [(k, k + 3) for k in range(6)]


def incidence(edges):
    B = np.zeros((len(edges), 1 + max(map(max, edges))), object)
    for row, (i, j) in zip(B, edges, strict=True):
        row[i], row[j] = 1, -1
    return B


def column(count, text="g{}"):
    return scalars([[text.format(k)] for k in range(count)])


def laplacian(edges, weight="g{}"):
    B = incidence(edges)
    return B.T @ (column(len(B), weight) * B)


def generator(edges):
    """That of a Markov chain with a rate for each arrow."""
    B = incidence(edges)
    return -np.maximum(B, 0).T @ (column(len(B)) * B)


# Michaelis and Menten's scheme with an inhibitor: E, S, ES, P, I, EI.
ENZYME = np.array(
    [
        [-1, 1, 1, -1, 1],
        [-1, 1, 0, 0, 0],
        [1, -1, -1, 0, 0],
        [0, 0, 1, 0, 0],
        [0, 0, 0, -1, 1],
        [0, 0, 0, 1, -1],
    ],
    object,
)
MATRICES = {
    "complete graph": lambda: laplacian(complete(6)),
    "grid": lambda: laplacian(GRID),
    "ring": lambda: laplacian(ring(12)),
    "ring numbered out of order": lambda: laplacian(ring(19, step=7)),
    "two components": lambda: laplacian(complete(4) + [(i + 4, j + 4) for i, j in ring(5)]),
    "resistances": lambda: laplacian(complete(5), "1/g{}"),
    "admittances": lambda: laplacian(complete(4), "g{0} + i*w*c{0}"),
    "masses": lambda: laplacian(ring(6)) / column(6, "m{}"),
    "edge laplacian": lambda: (B := incidence(complete(5))) @ (column(5) * B.T),
    "markov chain": lambda: generator(ring(5) + [(j, i) for i, j in ring(5)]),
    "cycle": lambda: generator(ring(9)),
    "incidence": lambda: column(10) * incidence(complete(5)),
    "rows of a laplacian": lambda: laplacian(GRID)[1:],
    "stoichiometry": lambda: ENZYME @ (column(5) * np.maximum(-ENZYME.T, 0)),
}


@pytest.mark.parametrize("name", MATRICES)
def test_a_point_agrees_with_numpy(name):
    A = MATRICES[name]()
    names = sorted({name for x in A.flat for name in x.symbols})
    point = {name: mpq(k % 7 + 2, k % 3 + 1) for k, name in enumerate(names)}
    prepared, there = ep.prepare(A), at(A, point).astype(complex)
    assert prepared.rank == np.linalg.matrix_rank(there)
    found = at(prepared.pinv()[[0, -1]], point).astype(complex)
    np.testing.assert_allclose(found, np.linalg.pinv(there, 1e-10)[[0, -1]], atol=1e-10)


@pytest.mark.parametrize(
    "make",
    [
        lambda: laplacian(ring(3)),
        lambda: laplacian(ring(3), "abs(g{})"),
        lambda: laplacian(ring(3), "g{} + i*g0"),
        lambda: generator(ring(3)),
        lambda: generator(ring(3))[:2],
        lambda: column(3) * incidence(ring(3)),
        lambda: scalars([[0, "-g2", "g1"], ["g2", 0, "-g0"], ["-g1", "g0", 0]]),
        lambda: column(3, "g{} + i") @ column(3).T,
        lambda: column(3, "g{}^2") @ column(3, "g{}*g0").T * scalar("g1 - g2"),
    ],
)
def test_the_proviso_vanishes_just_where_the_rank_drops(make):
    prepared = ep.prepare(A := make())
    X = prepared.pinv()
    for values in itertools.product([0, 1, -2], repeat=3):
        point = dict(zip(["g0", "g1", "g2"], values, strict=True))
        there = ep.prepare(at(A, point), field="gaussian")
        assert (there.rank == prepared.rank) == (prepared.proviso.subs(point) != 0)
        if there.rank == prepared.rank:
            assert_same(at(X, point), there.pinv())
