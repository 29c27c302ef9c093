"""Diagonal weights against our own unweighted call on the same matrix."""

from collections.abc import Callable
from functools import partial

import numpy as np

import exactpinv as ep
from exactpinv.analysis import gallery
from exactpinv.scalars.types import Array
from experiments.bench.cases import Case, Peer
from experiments.bench.peers import Contender

_AT_MOST_TWICE = 0.5


def _case(title: str, call: Callable[..., Array], weights: Array) -> Case:
    peer = Peer("ourselves, unweighted", lambda: Contender(call), _AT_MOST_TWICE)
    return Case(f"weighted {title}", Contender(partial(call, weights=weights)), [peer], None)


def _exact(m: int, n: int, rank: int, solves: bool) -> Case:
    A, draws = gallery.planted(m, n, rank), np.random.default_rng(m)
    call = partial(ep.pinv_solve, A, draws.integers(-9, 10, m)) if solves else partial(ep.pinv, A)
    title = f"exact `{call.func.__name__}`, {m}×{n} product, rank {rank}, weights 1…9"
    return _case(title, call, draws.integers(1, 10, m))


def _doubles(m: int, n: int, round_to: str | None, solves: bool = True) -> Case:
    draws = np.random.default_rng(m)
    A, b = draws.standard_normal((m, n)), draws.standard_normal(m)
    function = partial(ep.pinv_solve, A, b) if solves else partial(ep.pinv, A)
    name = f"`{function.func.__name__}`"
    kind = f"float64 {name}" if round_to is None else f'{name}, `round_to="{round_to}"`'
    call = partial(function, round_to=round_to)
    return _case(f"{kind}, {m:,}×{n} doubles", call, draws.uniform(0.5, 2, m))


CASES: dict[str, Callable[[], Case]] = {
    "weights_pinv": partial(_exact, 160, 120, 80, solves=False),
    "weights_solve": partial(_exact, 300, 200, 150, solves=True),
    "weights_full": partial(_exact, 1000, 100, 100, solves=True),
    "weights_float": partial(_doubles, 10_000, 50, None),
    "weights_round": partial(_doubles, 10_000, 50, "float64"),
    "weights_round_pinv": partial(_doubles, 3000, 30, "float64", solves=False),
}
