"""A sparse symmetric matrix in doubles, factored by SuperLU and proved positive definite.

This follows Rump, "Verification of positive definiteness", BIT 46, 2006. If H − sI is factored as
LU with positive pivots D, then H − sI = LDLᵀ + E, where E comes from rounding and is bounded by
means of |L| and |U|. So no eigenvalue of H is below s − ‖E‖. The factors of H itself serve to
solve, and their own rounding tells how large the shift s must be.
"""

import atexit
import math
import weakref
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from queue import SimpleQueue
from threading import Thread

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spilu, splu

from exactpinv.errors import MemoryLimitError
from exactpinv.routes.exact.integer_matrix import require_sound
from exactpinv.routes.solver import Declined, decline_unless
from exactpinv.routes.sparse import kernels
from exactpinv.routes.sparse.running import run_part
from exactpinv.runtime.memory import require_memory
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array, Foreign

ROUNDOFF = 2.0**-53
BEYOND_DOUBLES = "its Gram matrix is too ill-conditioned for doubles"
_SYMMETRIC = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
_MINIMUM_DEGREE = "MMD_AT_PLUS_A"
_MAX_UNCOUNTED_ORDER = 2000  # even a full factor of this order takes under a second
_BYTES_FOR_FILL = 120  # for an entry of L: two of SuperLU's L and U, and the bound's terms
_MAX_FILL = 2**29  # SuperLU's indices have 32 bits
_FLOPS_UNWATCHED, _SECONDS_BETWEEN_LOOKS = 1e9, 0.1
_HOLDERS: weakref.WeakKeyDictionary[Thread, tuple[Future[None], SimpleQueue[None]]] = (
    weakref.WeakKeyDictionary()
)


class DefiniteFactors:
    """Of H, whose diagonal is near 1. A true matrix G is within `error` of it in the 2-norm.

    No eigenvalue of G is below `least`. It declines if it cannot show that to be positive.
    """

    def __init__(self, H: Foreign, error: float) -> None:
        self._order, self._flops = np.arange(H.shape[0]), 0.0
        self._H, self._error, self._ordering = sparse.csc_array(H), error, _MINIMUM_DEGREE
        if H.shape[0] > _MAX_UNCOUNTED_ORDER:
            self._order, self._ordering = _fill_reducing_order(self._H), "NATURAL"
            self._H = sparse.csc_array(self._H[self._order][:, self._order])
            self._flops = _checked_flops(self._H)
        self._lu, error = self._factor(self._H)
        # The shifted matrix will round much as this one did.
        self._shift = 4 * error
        self.least = self._shift / 2
        decline_unless(self._exceeds(np.zeros(H.shape[0])), BEYOND_DOUBLES)

    def solve(self, B: Array) -> Array:
        """About H⁻¹B."""
        X = np.empty_like(B)
        X[self._order] = self._lu.solve(B[self._order])
        return X

    def exceeds(self, diagonal: Array) -> bool:
        """Whether G less that diagonal is shown to be positive definite too."""
        return bool(diagonal.max() < self.least) or self._exceeds(diagonal[self._order])

    def _exceeds(self, floor: Array) -> bool:
        """Whether G less the diagonal `floor` has no eigenvalue below `least`."""
        try:
            _, error = self._factor(self._H - sparse.diags_array(floor + self._shift))
        except Declined:
            return False
        return error <= self._shift - self.least

    def _factor(self, H: Foreign) -> tuple[Foreign, float]:
        """Factors of H as shifted, and how far G, so shifted, may be from a semidefinite matrix."""
        H = sparse.csc_array(H)
        try:
            lu = _watched(partial(splu, H, self._ordering, **_SYMMETRIC), self._flops)
        except RuntimeError:  # a pivot is zero
            raise Declined(BEYOND_DOUBLES) from None
        if (rounding := _distance_from_semidefinite(H, lu)) is None:
            raise Declined(BEYOND_DOUBLES)
        return lu, float(self._error + rounding + 4 * ROUNDOFF * self._H.diagonal().max())


def _distance_from_semidefinite(H: Foreign, lu: Foreign) -> float | None:
    """A bound on ‖H − LDLᵀ‖₂, or ``None`` unless the pivots D are on the diagonal and positive."""
    L, U, ones = lu.L, lu.U, np.ones(H.shape[0])
    pivots = U.diagonal()
    if not (np.array_equal(lu.perm_r, lu.perm_c) and (pivots > 0).all()):
        return None
    # H − LU is within γ·|L|·|U| in each row, for γ about u times the row's entries in L.
    gamma = 2 * ROUNDOFF * (np.bincount(L.indices) + 4)
    sizes, upper_sizes = abs(L), abs(U)
    skew = abs(sparse.csr_array(U) - sparse.diags_array(pivots) @ L.T)  # LU − LDLᵀ is L times this
    rounding = gamma * (sizes @ (upper_sizes @ ones))
    _check_factors(H, lu.perm_c, L, U, rounding)
    by_rows = 2 * rounding + sizes @ (skew @ ones)
    by_columns = 2 * (gamma @ sizes) @ upper_sizes + (ones @ sizes) @ skew
    distance = 1.01 * math.sqrt(by_rows.max() * by_columns.max())  # 1.01 covers this sum's rounding
    return distance if math.isfinite(distance) else None


def _check_factors(H: Foreign, places: Array, L: Foreign, U: Foreign, rounding: Array) -> None:
    """The independent check: on a random vector, LU is as near H as its rounding allows."""
    v = np.random.default_rng().uniform(-1, 1, len(places))
    difference = (L @ (U @ v))[places] - H @ v[places]
    own_rounding = 4 * len(v) * ROUNDOFF * (abs(L) @ (abs(U) @ np.ones(len(v))))
    require_sound(not (np.abs(difference) > (rounding + own_rounding)[places]).any())


def _fill_reducing_order(H: Foreign) -> Array:
    """By minimum degree, which is slow on nearly full lines, so those just come last."""
    counts = np.diff(H.indptr)
    is_full = counts > 5 * math.sqrt(H.shape[0])
    rest = np.flatnonzero(~is_full)
    if len(rest):
        # SciPy gives SuperLU's ordering only with a factorization, so this one drops everything.
        pattern = sparse.csc_array(H[rest][:, rest] + sparse.eye_array(len(rest)) * H.shape[0])
        ordering = partial(spilu, pattern, 1, 1, permc_spec=_MINIMUM_DEGREE, **_SYMMETRIC)
        factors = _watched(ordering, 1000.0 * pattern.nnz)
        rest = rest[np.argsort(factors.perm_c)]
    return np.concatenate([rest, np.flatnonzero(is_full)])


def _checked_flops(H: Foreign) -> float:
    """The cost of factoring H in its own order. It refuses factors that would not fit."""
    n, counters = H.shape[0], np.zeros(3, np.int64)
    tree, counts = np.full((2, n), kernels.NONE), np.ones(n, np.int64)
    arguments = H.indptr.astype(np.int64), H.indices.astype(np.int64), *tree, counts, counters
    outcome, job = kernels.PAUSED, f"the fill of a sparse Gram matrix of order {n}"
    while outcome != kernels.FINISHED:
        outcome = run_part(kernels.count_fill, *arguments, steps=H.nnz)
        require_memory(_BYTES_FOR_FILL * (fill := int(counts.sum())), job)
        if fill > _MAX_FILL:
            raise MemoryLimitError(f"{job} passes the {_MAX_FILL:,} entries that SuperLU can hold")
        report("estimating the fill", int(counters[kernels.DONE]), n)
    return float(2 * (counts.astype(float) ** 2).sum())


def _watched(call: Callable[[], Foreign], flops: float) -> Foreign:
    """The factors from a call that cannot be split. A long one runs aside, and so can be left."""
    report("factoring", 0, 1)
    if flops < _FLOPS_UNWATCHED:
        return call()
    factors = _FactorsInThread(call)
    while not wait([factors.outcome], _SECONDS_BETWEEN_LOOKS).done:
        report("factoring", 0, 1)
    factors.outcome.result()
    return factors


class _FactorsInThread:
    """Stands in for SuperLU's factors. SciPy frees those only in the thread that made them.

    So that thread holds them until this is gone, and nothing taken from this may outlive it.
    """

    def __init__(self, call: Callable[[], Foreign]) -> None:
        self._held: list[Foreign] = []
        self.outcome: Future[None] = Future()
        is_gone: SimpleQueue[None] = SimpleQueue()  # unlike an event, it is safe in a finalizer
        arguments = [call], self._held, self.outcome, is_gone
        thread = Thread(target=_hold, args=arguments, daemon=True)  # no executor: exit would wait
        weakref.finalize(self, is_gone.put, None).atexit = False
        _HOLDERS[thread] = self.outcome, is_gone
        thread.start()

    def __getattr__(self, name: str) -> Foreign:
        return getattr(self._held[0], name)


@atexit.register
def _release_factors() -> None:
    """If a thread still held some when Python shuts down, SciPy would fail the process."""
    for thread, (outcome, is_gone) in list(_HOLDERS.items()):
        is_gone.put(None)
        if outcome.done():
            thread.join()


def _hold(
    calls: list[Callable[[], Foreign]],
    held: list[Foreign],
    outcome: Future[None],
    is_gone: SimpleQueue[None],
) -> None:
    try:
        held.append(calls.pop()())  # which lets go of the matrix
    except Exception as error:
        outcome.set_exception(error)
    else:
        outcome.set_result(None)
        is_gone.get()
        held.clear()
