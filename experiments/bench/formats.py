"""A simulated format against the same precision on MPFR's scalars."""

from collections.abc import Callable
from functools import partial

import numpy as np

import exactpinv as ep
from experiments.bench.cases import Array, Case, Cases, Contender, Peer
from experiments.bench.measure import as_new_user

_TITLE = "float16 `pinv` by the paper's loops, 60×60"
_TOLERANCE = 2**-8  # only float16 has subnormals, so the two differ by a few units of roundoff


def _pinv_in(field: str) -> Callable[[], Array]:
    """The matrix is so well conditioned that 11 bits find its full rank, and do all the work."""
    noise = np.random.default_rng(0).standard_normal((60, 60)) / 16
    A = (2 * np.eye(60) + noise).astype(np.float16).astype(float)
    return partial(ep.pinv, A, field=field, method="paper")


def _loaded() -> Case:
    peer = Peer("our `mpfr:11`", lambda: Contender(_pinv_in("mpfr:11")), 30, 100)
    return Case(_TITLE, Contender(_pinv_in("float16")), [peer], _TOLERANCE)


def _first_run(which: str, earlier_calls: int) -> Case:
    def in_field(field: str) -> Contender:
        return Contender(partial(as_new_user, _pinv_in(field), earlier_calls))

    peer = Peer("our `mpfr:11`", partial(in_field, "mpfr:11"))
    return Case(f"first run of {_TITLE}, {which}", in_field("float16"), [peer], _TOLERANCE)


CASES: Cases = {
    "float16": _loaded,
    "float16_first_call": partial(_first_run, "first call", 0),
    "float16_second_call": partial(_first_run, "second call", 1),
}
