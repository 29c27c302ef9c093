"""The LU factors of a sparse integer matrix modulo a prime, with a dense finish if it fills in."""

import math
from typing import NamedTuple

import numpy as np

from exactpinv.routes.exact.strategy import RANK_KERNELS
from exactpinv.routes.solver import decline_unless
from exactpinv.routes.sparse import kernels
from exactpinv.routes.sparse.kernels import DONE, NONE, ROOM_NEEDED, Buckets, Lists, Steps
from exactpinv.routes.sparse.running import run, run_part
from exactpinv.routes.sparse.triples import Triples, residues
from exactpinv.runtime.caching import cached_property
from exactpinv.runtime.memory import require_memory
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array

_STEPS_FOR_AN_ENTRY = 20  # the least that an elimination takes
_BYTES_FOR_AN_ITEM = 24  # itself, its value, and what it takes to move them to a larger pool
_BYTES_IN_CORE = 20  # a double, a copy in single precision, and then the inverse of the minor
MODEST_PLACES = 2**22  # the dense routes take a matrix of this size in seconds
_MIN_CORE = 2**16  # places; a smaller one is finished as soon without BLAS
_COMPILED_STEP_SECONDS = 2e-9
# Peeling leaves a boundary map of 300,000 entries 70 times as full. Most others get far worse.
_MAX_GROWTH_IN_PEELING = 200
_NO_LIMIT = 2**62


class _Core(NamedTuple):
    """The pivots that BLAS found and their `minor`. `reduced` is its inverse times the `free`."""

    rows: Array
    columns: Array
    minor: Array
    free: Array
    reduced: Array


class ModularLU:
    """`rows` and `columns` are those of a largest minor that is not zero modulo `p`."""

    def __init__(self, A: Triples, p: int, stage: str, peels: bool = False) -> None:
        """If it `peels`, the first pivots are those that need no arithmetic, unless A fills up."""
        self.shape, self.p, self._stage = A.shape, p, stage
        self._core: _Core | None = None
        image = A.to_scipy(residues(A.values, p).astype(np.int32))
        image.eliminate_zeros()
        form = image.indptr, image.indices, image.data
        if not self._eliminate(*form, peels):
            self._eliminate(*form, peels=False)
        pivots = [self._steps[:2], *([self._core[:2]] if self._core else [])]
        self.rows, self.columns = (np.concatenate(lines) for lines in zip(*pivots, strict=True))
        self.free_columns = np.flatnonzero(np.bincount(self.columns, minlength=A.shape[1]) == 0)
        self._solves = 0

    def solve(self, B: Array) -> Array:
        """The minor's inverse times B, both as residues from 0 to p − 1."""
        (m, n), width, steps = self.shape, B.shape[1], self._steps
        right, X = np.zeros((m, width), np.int64), np.zeros((n, width), np.int64)
        right[self.rows] = B
        work = width * int(steps.lower.end[0] + self._upper.end[0])
        run(kernels.forward, steps, right.reshape(-1), width, self.p, steps=work)
        if self._core is not None:
            X[self._core.columns] = self._solve_core(right[self._core.rows])
        flat = right.reshape(-1), X.reshape(-1)
        run(kernels.backward, self._upper, steps, *flat, width, self.p, steps=work)
        return np.asarray(X[self.columns])

    def null_space(self) -> Triples:
        """The residues of the basis that is the identity in the `free_columns`."""
        n, free, core = self.shape[1], self.free_columns, self._core
        known = Triples((n, len(free)), free, np.arange(len(free)), np.ones(len(free), np.int32))
        image = known.to_scipy()
        if core is not None:
            i, j = np.nonzero(core.reduced)
            values = residues(-core.reduced[i, j].astype(np.int64), self.p).astype(np.int32)
            columns = np.searchsorted(free, core.free)[j]
            image += Triples(known.shape, core.columns[i], columns, values).to_scipy()
        solved = _lists(image.indptr, image.indices, image.data)
        scratch, counters = np.zeros((2, len(free)), np.int64), np.zeros(3, np.int64)
        while True:
            arguments = self._upper, self._steps, solved, *scratch, counters, self.p
            outcome = run_part(kernels.substitute, *arguments, steps=int(self._upper.end[0]))
            if outcome == kernels.FINISHED:
                places = _places(solved)
                rows = np.repeat(np.arange(n), solved.length)
                return Triples(known.shape, rows, solved.items[places], solved.values[places])
            if outcome == kernels.OUT_OF_ROOM:
                solved = _enlarged(solved, counters[ROOM_NEEDED], "the null space")
            report("finding null vectors", int(counters[DONE]), len(self._steps.rows))

    def _eliminate(self, start: Array, items: Array, values: Array, peels: bool) -> bool:
        """False if it gave up peeling."""
        (m, n), rows = self.shape, _lists(start, items, values)
        counts, order = np.bincount(items, minlength=n), np.argsort(items, kind="stable")
        holders = np.repeat(np.arange(m), rows.length)[order]
        columns = _lists(np.concatenate([[0], np.cumsum(counts)]), holders, None)
        by_row, by_column = _buckets(rows.length, n), _buckets(counts, m)
        lower = _lists(np.zeros(min(m, n) + 1), items, values)
        pivots = np.full((3, min(m, n)), NONE)
        steps = Steps(pivots[0], pivots[1], pivots[2], lower)
        if peels:
            is_gone = np.zeros(n, np.int64)
            run(
                kernels.peel,
                rows,
                columns,
                _buckets(rows.length, n),
                is_gone,
                steps,
                steps=10 * len(items),
            )
        scratch = np.zeros(m, np.int64), np.zeros(n, np.int64), np.zeros(n, np.int64)
        counters, max_core = np.array([0, len(items), 0], np.int64), _NO_LIMIT
        while True:
            report(self._stage, int(counters[DONE]), min(m, n))
            state = rows, columns, by_row, by_column, steps, counts, *scratch, counters
            least_work = _STEPS_FOR_AN_ENTRY * int(counters[kernels.ENTRIES])
            outcome = run_part(kernels.eliminate, *state, self.p, max_core, steps=least_work)
            if peels and counters[kernels.ENTRIES] > _MAX_GROWTH_IN_PEELING * len(items):
                return False
            if outcome == kernels.OUT_OF_ROOM:
                needed, job = counters[ROOM_NEEDED], f"the fill of a sparse {m}×{n} elimination"
                rows, columns, lower = (_enlarged(x, needed, job) for x in (rows, columns, lower))
                steps = steps._replace(lower=lower)
            elif outcome == kernels.FILLED:
                self._core = self._dense_finish(rows, by_row.degree, counts)
                max_core = 0
            if outcome == kernels.FINISHED or self._core is not None:
                break
        done, is_pivot = counters[DONE], np.zeros(m, bool)
        is_pivot[steps.rows[:done]] = True
        self._steps = Steps(steps.rows[:done], steps.columns[:done], steps.inverses[:done], lower)
        self._upper = _packed(rows._replace(length=rows.length * is_pivot), 0)
        return True

    def _dense_finish(self, rows: Lists, lengths: Array, counts: Array) -> _Core | None:
        """``None`` if it is not worth the wait for the dense kernels."""
        lines, columns = np.flatnonzero(lengths), np.flatnonzero(counts)
        m, n = len(lines), len(columns)
        seconds = _COMPILED_STEP_SECONDS * m * n * min(m, n) / 3
        if m * n < _MIN_CORE:
            return None
        if not RANK_KERNELS.should_compile(seconds):
            # FLINT stands in for the kernels on the dense route, and takes such a matrix at once.
            decline_unless(math.prod(self.shape) > MODEST_PLACES, "it fills in")
            return None
        from exactpinv.routes.sparse.dense_core import reduce_core

        require_memory(_BYTES_IN_CORE * m * n, f"the {m}×{n} core that a sparse matrix fills in to")
        places, core = _places(rows._replace(length=lengths)), np.zeros((m, n), np.float32)
        cells = (
            np.repeat(np.arange(m), lengths[lines]),
            np.searchsorted(columns, rows.items[places]),
        )
        core[cells] = rows.values[places]
        core[core > self.p // 2] -= self.p
        order = np.argsort(np.abs(core).sum(axis=1))  # small pivots make short null vectors
        core, lines = core[order], lines[order]
        with RANK_KERNELS.running(compiled=True):
            i, j, free, reduced = reduce_core(core, self.p, self._stage)
        return _Core(lines[i], columns[j], core[np.ix_(i, j)], columns[free], reduced)

    def _solve_core(self, B: Array) -> Array:
        from exactpinv.routes.sparse.dense_core import solve_core, times_core

        assert self._core is not None
        self._solves += 1  # the first is the check's, and is often the only one
        if self._solves == 1:
            return residues(solve_core(self._core.minor, B, self.p).astype(np.int64), self.p)
        return residues(times_core(self._core_inverse, B, self.p).astype(np.int64), self.p)

    @cached_property
    def _core_inverse(self) -> Array:
        from exactpinv.routes.sparse.dense_core import solve_core

        assert self._core is not None
        return solve_core(self._core.minor, np.eye(len(self._core.minor)), self.p)


def _lists(start: Array, items: Array, values: Array | None) -> Lists:
    """From a compressed sparse form, with room for the lists to grow."""
    start, size = start.astype(np.int64), 4 * len(items) + 64
    pool, held = np.zeros(size, np.int32), np.zeros(0 if values is None else size, np.int32)
    pool[: len(items)] = items
    if values is not None:
        held[: len(values)] = values
    return Lists(start[:-1].copy(), np.diff(start), np.diff(start), pool, held, start[-1:].copy())


def _places(lists: Lists) -> Array:
    """Where the items of each list in turn lie in the pool."""
    before = np.cumsum(lists.length) - lists.length
    return np.asarray(np.repeat(lists.start - before, lists.length) + np.arange(lists.length.sum()))


def _packed(lists: Lists, spare: int) -> Lists:
    """With no gaps between the lists, and so much room after them."""
    places, length = _places(lists), lists.length
    items, values = (np.pad(pool[places], (0, spare)) if len(pool) else pool for pool in lists[3:5])
    end = np.array([len(places)], np.int64)
    return Lists(np.cumsum(length) - length, length, length.copy(), items, values, end)


def _enlarged(lists: Lists, needed: int, job: str) -> Lists:
    """With room for so many more items, and for all its lists to move twice."""
    if lists.end[0] + needed <= len(lists.items):
        return lists
    spare = int(4 * (lists.length.sum() + needed) + len(lists.items) // 2)
    require_memory(_BYTES_FOR_AN_ITEM * spare / 2, job)
    return _packed(lists, spare)


def _buckets(degrees: Array, largest: int) -> Buckets:
    order = np.argsort(degrees, kind="stable")[np.count_nonzero(degrees == 0) :]
    first, (after, before) = np.full(largest + 2, NONE), np.full((2, len(degrees)), NONE)
    is_head = np.diff(degrees[order], prepend=0) > 0
    first[degrees[order[is_head]]] = order[is_head]
    after[order] = np.where(np.roll(is_head, -1), first[degrees[order]], np.roll(order, -1))
    before[after[order]] = order
    return Buckets(first, after, before, degrees.astype(np.int64), np.array([1, len(order)]))
