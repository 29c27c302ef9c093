"""The work that is timed, and what each peer does with the same input."""

import random
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import gmpy2
import numpy as np

import exactpinv as ep
from exactpinv.analysis import gallery
from exactpinv.scalars.types import Array
from experiments.bench import peers
from experiments.bench.peers import Contender
from experiments.tables import PUBLIC_MATRICES


class Peer(NamedTuple):
    name: str
    make: Callable[[], Contender]
    at_least: float | None = None
    aim: float | None = None


class Case(NamedTuple):
    """Answers must be equal, or within `tolerance`. ``None``: the peer solves another problem."""

    title: str
    ours: Contender
    peers: list[Peer]
    tolerance: float | None = 0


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


def _multiple_precision(m: int, n: int, rank: int) -> Case:
    state = gmpy2.random_state(rank)

    def uniform(rows: int, columns: int) -> Array:
        return np.array(
            [[2 * gmpy2.mpfr_random(state) - 1 for _ in range(columns)] for _ in range(rows)]
        )

    with gmpy2.context(precision=256):
        A = uniform(m, n) if rank == n else uniform(m, rank) @ uniform(rank, n)
    peer = Peer("flamp's SVD", partial(peers.flamp_pinv, A, 256), 8, 50)
    if m < 100:
        peer = Peer("mpmath's SVD", partial(peers.mpmath_pinv, A, 256))
    return Case(
        f"`pinv` at 256 bits, {m}×{n}, rank {rank}", Contender(lambda: ep.pinv(A)), [peer], 1e-70
    )


def _gaussian_product(m: int, n: int, rank: int) -> Array:
    rng = np.random.default_rng(0)
    return rng.standard_normal((m, rank)) @ rng.standard_normal((rank, n))


def _float_pinv(title: str, A: Array, *targets: float) -> Case:
    peer = Peer("`numpy.linalg.pinv`", partial(peers.numpy_pinv, A), *targets)
    return Case(f"float64 `pinv`, {title}", Contender(lambda: ep.pinv(A)), [peer], 1e-10)


def _float_solve() -> Case:
    A, B = _gaussian_product(2000, 1500, 750), _gaussian_product(2000, 10, 10)
    peer = Peer("SciPy's `gelsy`", partial(peers.scipy_gelsy, A, B), 1.5, 4)
    title = "float64 `pinv_solve`, 2000×1500, rank 750, 10 right-hand sides"
    return Case(title, Contender(lambda: ep.pinv_solve(A, B)), [peer], 1e-10)


def _round_to() -> Case:
    A = np.random.default_rng(0).standard_normal((200, 150))

    def exactly_then_rounded() -> Any:
        return ep.pinv(A, field="rational").astype(float)

    peer = Peer("our exact `pinv`, then rounding", lambda: Contender(exactly_then_rounded), 5)
    return Case(
        '`round_to="float64"`, 200×150 random doubles',
        Contender(lambda: ep.pinv(A, round_to="float64")),
        [peer],
    )


CASES: dict[str, Callable[[], Case]] = {
    "pinv": partial(_planted, 300, 200, 150, 5, 12),
    "medium": partial(_planted, 160, 120, 80, 3),
    "small": _small,
    "erdos": partial(_collection, "Erdos971", _FORMULA),
    "dwt": partial(_collection, "dwt_992", _FORMULA),
    "hilbert": lambda: exact_pinv("Hilbert 60", gallery.hilbert(60), 1, 5),
    "long": lambda: exact_pinv(
        "40×30 with 200-digit entries", long_entries(40, 30, 200), 1, 5, against=(_PARI,)
    ),
    "tall": partial(product, 5000, 20, 20, 1),
    "tall_deficient": partial(product, 5000, 20, 10, 2),
    "wide": partial(product, 20, 5000, 20, 3),
    "solve": _solve,
    "rank": _rank,
    "gaussian": _gaussian,
    "mp_full": partial(_multiple_precision, 100, 75, 75),
    "mp_deficient": partial(_multiple_precision, 100, 75, 40),
    "mp_small": partial(_multiple_precision, 40, 30, 30),
    "float": lambda: _float_pinv(
        "2000×1500 Gaussian product, rank 750", _gaussian_product(2000, 1500, 750), 2, 5
    ),
    "float_solve": _float_solve,
    "tiny": lambda: _float_pinv("one 5×7, warm", gallery.stromberg().astype(float), 0.5, 2),
    "round_to": _round_to,
    "float16": lambda: import_module("experiments.bench.formats").float16_pinv(),
}
