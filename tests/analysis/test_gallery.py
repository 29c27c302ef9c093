import math

import numpy as np
import pytest
import scipy.linalg
from gmpy2 import mpq

import exactpinv as ep
from exactpinv.analysis import gallery
from tests.helpers import assert_same


@pytest.mark.parametrize("make", [gallery.planted, gallery.planted_sparse, gallery.planted_complex])
def test_planted_ranks_and_seeds(make):
    for seed, (m, n, rank) in enumerate([(1, 1, 1), (6, 9, 0), (9, 6, 6), (12, 12, 5)] * 5):
        A = make(m, n, rank, seed)
        assert (A.shape, ep.matrix_rank(A, method="paper")) == ((m, n), rank)
        assert ep.matrix_rank(gallery.scaled(A, 40, seed)) == rank
    assert_same(make(seed=3), make(seed=3))
    assert (make(seed=3) != make(seed=4)).any()


def test_seeds_give_the_same_matrices_in_every_release():
    assert gallery.planted(2, 3, 1, seed=7).tolist() == [[0, 32, -12], [0, -64, 24]]


def test_sparse_is_sparse_and_complex_is_complex():
    assert np.count_nonzero(gallery.planted_sparse(60, 60, 30)) < 0.3 * 60**2
    assert ep.matrix_rank([[z.real for z in row] for row in gallery.planted_complex(8, 8, 2)]) == 4


def test_hilbert_and_vandermonde():
    assert_same(ep.pinv(gallery.hilbert(14)), scipy.linalg.invhilbert(14, exact=True))
    assert math.prod(ep.lu(gallery.vandermonde(5)).L.diagonal()) ** 2 == (1 * 2 * 6 * 24) ** 2
    assert ep.matrix_rank(gallery.vandermonde(9, 4)) == ep.matrix_rank(gallery.hilbert(4, 9)) == 4


def test_kahan_hides_its_small_singular_value():
    A = gallery.kahan(40)
    assert ((A * A).sum(axis=0) == 1).all()
    assert scipy.linalg.svdvals(A.astype(float))[-1] < 1e-4 * A[-1, -1]


def test_growth():
    assert scipy.linalg.lu(gallery.growth(30))[2].max() == 2**29
    assert np.linalg.cond(gallery.growth(30)) < 30


def test_zielke():
    assert [ep.matrix_rank(gallery.zielke(k, 10**30)) for k in (1, 2, 3, 4)] == [3, 3, 4, 2]


def test_laplacians():
    A = gallery.laplacian(20, 3, seed=2)
    assert (ep.matrix_rank(A), A.sum(axis=0).any(), (A == A.T).all()) == (17, False, True)
    assert set((A - np.diag(A.diagonal())).flat) == {0, -1}


def test_prescribed_singular_values_are_exact():
    values = [3, mpq(1, 7), mpq(1, 10**30)]
    A = gallery.with_singular_values(6, 4, values)
    assert A.all()
    for value in (*values, 0):
        assert ep.matrix_rank(A.T @ A - value**2 * np.eye(4, dtype=int).astype(object)) == 3


def test_scaling_is_by_powers_of_two_on_the_chosen_sides():
    S = gallery.scaled(np.ones((30, 4), int), 40, columns=False)
    assert (S[:, :1] == S).all()
    assert {math.log2(x) for x in S.flat} <= set(range(-40, 41))
    assert S.max() / S.min() > 2**40
