"""Diagonal weights against our own unweighted call on the same matrix."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import exactpinv as ep
from exactpinv.analysis import gallery
from experiments.bench.cases import Array, Case, Cases, Contender, Peer

_AT_MOST_TWICE = 0.5
_ROUNDED = '`round_to="float64"`'
_KERNEL_BITS = 200


def _case(title: str, call: Callable[..., Array], *targets: float, **weights: Any) -> Case:
    peer = Peer("ourselves, unweighted", lambda: Contender(call), *targets)
    return Case(title, Contender(partial(call, **weights)), [peer], None)


def _exact(m: int, n: int, rank: int, solves: bool) -> Case:
    A, draws = gallery.planted(m, n, rank), np.random.default_rng(m)
    call = partial(ep.pinv_solve, A, draws.integers(-9, 10, m)) if solves else partial(ep.pinv, A)
    title = f"weighted exact `{call.func.__name__}`, {m}×{n} product, rank {rank}, weights 1…9"
    return _case(title, call, _AT_MOST_TWICE, weights=draws.integers(1, 10, m))


def _doubles(m: int, n: int) -> tuple[Array, Array, Array]:
    """A matrix, a right-hand side, and weights of like sizes."""
    draws = np.random.default_rng(m)
    return draws.standard_normal((m, n)), draws.standard_normal(m), draws.uniform(0.5, 2, m)


def _rounded_solve(A: Array, B: Array, **weights: Any) -> Array:
    return ep.pinv_solve(A, B, round_to="float64", **weights)


def _float() -> Case:
    A, b, weights = _doubles(10_000, 50)
    title = "weighted float64 `pinv_solve`, 10,000×50 doubles"
    return _case(title, partial(ep.pinv_solve, A, b), _AT_MOST_TWICE, weights=weights)


def _one_side() -> Case:
    A, b, weights = _doubles(10_000, 50)
    title = f"weighted `pinv_solve`, {_ROUNDED}, 10,000×50 doubles"
    return _case(title, partial(_rounded_solve, A, b), _AT_MOST_TWICE, weights=weights)


def _four_sides() -> Case:
    A, _, weights = _doubles(10_000, 50)
    B = np.random.default_rng(4).standard_normal((len(A), 4))

    def with_sides(count: int) -> Contender:
        return Contender(partial(_rounded_solve, A, B[:, :count].copy(), weights=weights))

    peer = Peer("ourselves, with three", partial(with_sides, 3), 0.6, 0.75)
    title = f"weighted `pinv_solve`, {_ROUNDED}, 10,000×50 doubles, four right-hand sides"
    return Case(title, with_sides(4), [peer], None)


def _kernel() -> Case:
    A, b, _ = _doubles(20_000, 30)
    weights = np.exp2(-_KERNEL_BITS * np.linspace(-1, 1, len(A)) ** 2)
    title = f"`pinv_solve`, {_ROUNDED}, 20,000×30 doubles, Gaussian kernel weights that span 2²⁰⁰"
    return _case(title, partial(_rounded_solve, A, b), 0.3, 0.7, weights=weights)


def _norm_weights(m: int, n: int) -> Case:
    A, b, _ = _doubles(m, n)
    weights = np.random.default_rng(n).uniform(0.5, 2, n)
    title = f"`pinv_solve` with `norm_weights`, {_ROUNDED}, {m}×{n} doubles"
    return _case(title, partial(_rounded_solve, A, b), 0.3, 0.7, norm_weights=weights)


def _rounded_pinv() -> Case:
    A, _, weights = _doubles(3000, 30)
    title = f"weighted `pinv`, {_ROUNDED}, 3,000×30 doubles"
    return _case(title, partial(ep.pinv, A, round_to="float64"), 0.4, 0.7, weights=weights)


CASES: Cases = {
    "weights_pinv": partial(_exact, 160, 120, 80, solves=False),
    "weights_solve": partial(_exact, 300, 200, 150, solves=True),
    "weights_full": partial(_exact, 1000, 100, 100, solves=True),
    "weights_float": _float,
    "weights_round": _one_side,
    "weights_four_sides": _four_sides,
    "weights_kernel": _kernel,
    "norm_weights": partial(_norm_weights, 100, 200),
    "norm_weights_wide": partial(_norm_weights, 30, 600),
    "weights_round_pinv": _rounded_pinv,
}
