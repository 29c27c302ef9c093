"""Exact answers against PARI, FLINT, SymPy and Sage, and on matrices with structure."""

import random
from functools import partial

import numpy as np
import scipy.linalg
from gmpy2 import mpq

import exactpinv as ep
from exactpinv.analysis import gallery
from experiments.bench import peers
from experiments.bench.cases import Array, Case, Cases, Contender, Peer, variant
from experiments.tables import PUBLIC_MATRICES

_FORMULA, _PARI = "FLINT formula", "PARI"
_MAKERS = {_FORMULA: peers.flint_formula, _PARI: peers.pari_pinv}


def exact_pinv(
    title: str, A: Array, *targets: float, against: tuple[str, ...] = (_FORMULA, _PARI)
) -> Case:
    """The `targets` hold against each of those peers."""
    rivals = [Peer(name, partial(_MAKERS[name], A), *targets) for name in against]
    return Case(f"exact `pinv`, {title}", Contender(lambda: ep.pinv(A)), rivals)


def product(m: int, n: int, rank: int, seed: int = 0) -> Case:
    return exact_pinv(f"{m}×{n} product, rank {rank}", gallery.planted(m, n, rank, seed))


def long_entries(m: int, n: int, digits: int) -> Array:
    draw = random.Random(digits)
    return np.array(
        [[draw.randrange(-(10**digits), 10**digits) for _ in range(n)] for _ in range(m)], object
    )


def _planted(m: int, n: int, rank: int, *targets: float) -> Case:
    title = f"{m}×{n} product, rank {rank}"
    return exact_pinv(title, gallery.planted(m, n, rank), *targets, against=(_PARI,))


def _small() -> Case:
    A, case = gallery.planted(80, 60, 40), _planted(80, 60, 40)
    case.peers.append(Peer("SymPy", partial(peers.sympy_pinv, A), 80, 200))
    case.peers.append(Peer("Sage", partial(peers.sage_pinv, A)))
    return case


def _collection(name: str, *against: str) -> Case:
    A = ep.read_matrix(PUBLIC_MATRICES / f"{name}.mtx").astype(np.int64)
    return exact_pinv(name, A, 1, 5, against=against)


def _solve() -> Case:
    A, b = gallery.planted(300, 200, 150), gallery.planted(300, 1, 1)
    peer = Peer("`fmpz_mat.solve`", partial(peers.flint_solve, A, b, 150), 0.5, 2)
    title = "exact `pinv_solve`, one right-hand side, 300×200, rank 150"
    return Case(
        title,
        Contender(lambda: ep.pinv_solve(A, b)),
        [peer, Peer(_PARI, partial(peers.pari_solve, A, b))],
    )


def _rank() -> Case:
    A = gallery.planted(500, 500, 250)
    peer = Peer("`fmpz_mat.rank`", partial(peers.flint_rank, A), 5, 30)
    return Case(
        "proved `matrix_rank`, 500×500 product, rank 250",
        Contender(lambda: ep.matrix_rank(A)),
        [peer],
    )


def _gaussian() -> Case:
    Z = gallery.planted_complex(160, 120, 80)
    rng = np.random.default_rng(0)  # factors in −13…13 give a real answer as long as Z's
    A = rng.integers(-13, 14, (160, 80)) @ rng.integers(-13, 14, (80, 120))
    bits = [ep.pinv_den(X)[1].bit_length() for X in (Z, A)]
    peer = Peer(f"our real case ({bits[1]} bits)", lambda: Contender(lambda: ep.pinv(A)), 0.2)
    return Case(
        f"Gaussian `pinv`, 160×120, rank 80 ({bits[0]} bits)",
        Contender(lambda: ep.pinv(Z)),
        [peer],
        None,
    )


def _pinv_den(A: Array, at_least: float, aim: float) -> Case:
    ours = Contender(lambda: ep.pinv_den(A), lambda pair: pair[0] * mpq(1, pair[1]))
    title = "exact `pinv_den`, {}×{}, rank {}".format(*A.shape, ep.matrix_rank(A))
    return Case(title, ours, [Peer(_PARI, partial(peers.pari_pinv, A, False), at_least, aim)])


def sparse_wide(m: int, n: int, dependent: int) -> Array:
    """About six entries in a row. Some rows are sums of two others, which no zeros give away."""
    draws, free = np.random.default_rng(0), m - dependent
    A = np.zeros((m, n), np.int64)
    A[np.arange(free).repeat(5), draws.integers(n, size=5 * free)] = draws.integers(1, 10, 5 * free)
    A[np.arange(free), draws.permutation(n)[:free]] = draws.integers(1, 10, free)
    A[free:] = A[:dependent] + A[dependent : 2 * dependent]
    return draws.permutation(A)


def _sparse_rank() -> Case:
    A = sparse_wide(900, 940, 4)
    transpose = A.T.copy()
    peer = Peer("our own on its transpose", lambda: _rank_of(transpose), 0.5, 1)
    title = f"proved `matrix_rank`, sparse 900×940, rank {ep.matrix_rank(A)}"
    return Case(title, _rank_of(A), [peer])


def _rank_of(A: Array) -> Contender:
    return Contender(lambda: ep.matrix_rank(A))


def _shuffled_blocks() -> Case:
    blocks = [gallery.planted(22, 16, 12, seed) for seed in range(18)]
    draws = np.random.default_rng(0)
    rows, columns = draws.permutation(18 * 22), draws.permutation(18 * 16)
    A = scipy.linalg.block_diag(*blocks)[np.ix_(rows, columns)]
    one_by_one = Contender(
        lambda: [ep.pinv(block) for block in blocks],
        lambda inverses: scipy.linalg.block_diag(*inverses)[np.ix_(columns, rows)],
    )
    peer = Peer("our own, block by block", lambda: one_by_one, 0.5, 1)
    return Case("exact `pinv`, 18 shuffled blocks of 22×16", Contender(lambda: ep.pinv(A)), [peer])


CASES: Cases = {
    "pinv_den_5": lambda: _pinv_den(gallery.stromberg(), 0.5, 2),
    "pinv_den_20": variant(lambda: _pinv_den(gallery.planted(20, 15, 10), 0.8, 2)),
    "pinv_den_40": lambda: _pinv_den(gallery.planted(40, 30, 20), 1, 2),
    "pinv_den": lambda: _pinv_den(gallery.planted(300, 200, 150), 15, 30),
    "small": _small,
    "medium": variant(partial(_planted, 160, 120, 80, 3)),
    "pinv": partial(_planted, 300, 200, 150, 5, 12),
    "tall": partial(product, 5000, 20, 20, 1),
    "tall_deficient": variant(partial(product, 5000, 20, 10, 2)),
    "wide": variant(partial(product, 20, 5000, 20, 3)),
    "hilbert": lambda: exact_pinv("Hilbert 60", gallery.hilbert(60), 1, 5),
    "long": lambda: exact_pinv(
        "40×30 with 200-digit entries", long_entries(40, 30, 200), 1, 5, against=(_PARI,)
    ),
    "erdos": partial(_collection, "Erdos971", _FORMULA),
    "dwt": variant(partial(_collection, "dwt_992", _FORMULA)),
    "blocks": _shuffled_blocks,
    "gaussian": _gaussian,
    "solve": _solve,
    "rank": _rank,
    "sparse_rank": _sparse_rank,
}
