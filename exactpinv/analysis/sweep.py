"""Map a trial over families × sizes × fields × tests × seeds."""

import json
import os
import platform
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from functools import cache, partial
from importlib.metadata import version
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from exactpinv._version import __version__
from exactpinv.analysis.baselines import BASELINES, SVD, require_available
from exactpinv.analysis.executors import run_unordered
from exactpinv.analysis.provenance import FINGERPRINT_KEY, Provenance, Stamp
from exactpinv.analysis.sweep_file import FORMAT_VERSION, VERSION_KEY, Row, append, resuming
from exactpinv.analysis.trials import FAMILIES, Case, Family, rank_trial
from exactpinv.errors import OptionError
from exactpinv.fields.base import Field
from exactpinv.fields.registry import FieldLike, get_field
from exactpinv.runtime.progress import ProgressCallback, report, reporting_to
from exactpinv.runtime.terminal import terminal_progress
from exactpinv.runtime.threads import core_count, single_threaded_blas
from exactpinv.schemes.zero_tests import BY_NAME, ZeroTestLike, get_zero_test

Trial: TypeAlias = Callable[[Case], Mapping[str, Any]]

_KEYS = ("family", "m", "n", "field", "test", "seed")
_BATCH_SECONDS = 0.1  # the most finished work that a kill can undo, for each worker
_MAX_BATCH = 128
_DEFAULT_TESTS = (*BY_NAME, SVD)


class _Finished(NamedTuple):
    """What a batch gave. `declined` are the cases of a trial that cannot take "svd" as a test."""

    rows: list[Row]
    seconds: float
    failure: Exception | None
    declined: list[str]


@dataclass(frozen=True)
class _FamilyInSweep:
    """A user's family, made distinct for each sweep.

    The last matrix is cached by its family, whose globals may change between two sweeps.
    """

    make: Family = dataclass_field(compare=False)
    token: uuid.UUID = dataclass_field(default_factory=uuid.uuid4)

    def __call__(self, m: int, n: int, seed: int) -> object:
        return self.make(m, n, seed)


def run_sweep(
    path: str | os.PathLike[str],
    trial: Trial = rank_trial,
    *,
    families: Sequence[str] | Mapping[str, Family],
    sizes: Sequence[int | tuple[int, int]],
    fields: Sequence[FieldLike] = ("float64",),
    tests: Sequence[ZeroTestLike] = _DEFAULT_TESTS,
    seeds: int | Iterable[int] = 1,
    workers: int | None = None,
    client: Any = None,
    progress: ProgressCallback | None = None,
    allow_changes: bool = False,
) -> list[Row]:
    """Run `trial` on each case that `path` does not hold yet, appending a row for each.

    After an interruption, the same call goes on where it stopped.

    Parameters
    ----------
    path : path
        The results, as JSON Lines.
    trial : callable
        Takes a `Case` and returns a dict of numbers, text, booleans and ``None``.
    families : list of str, or dict
        "dense", "sparse", "complex", "laplacian", "hilbert", "vandermonde" or "kahan", each also
        with "-scaled"; or your own names for functions of (m, n, seed).
    sizes : list of n or (m, n)
    fields, tests : list
        A test may also be a baseline, such as "svd". The default is every zero test but
        "statistical", and "svd" too unless the trial hands it on as a `zero_test`.
    seeds : int or list of int
        A count means ``range(count)``.
    workers : int, optional
        Local processes; by default one for each core.
    client : distributed.Client or str, optional
        Run on this Dask cluster, or on the one at this scheduler address.
    progress : callable, optional
        In place of the bar that a terminal shows.
    allow_changes : bool
        Keep the stored rows and go on, even if other code made them.

    Returns
    -------
    list of dict
        The grid's rows in the grid's order, whoever ran them and when.

    Raises
    ------
    FormatError
        If the trial, or a family or field of your own, has changed since it made a stored row.
    """
    if workers is not None and (client is not None or workers < 1):
        raise OptionError("workers must be at least 1, and does not apply with a client")
    if any(isinstance(axis, str) for axis in (families, fields, tests)):
        raise OptionError("families, fields and tests are lists, even of one name")
    if isinstance(sizes, int):
        raise OptionError(f"sizes is a list, as in sizes=[{sizes}]")
    makers, chosen = _makers(families), list(map(get_field, fields))
    cases = {_identity(case._key()): case for case in _grid(makers, sizes, chosen, tests, seeds)}
    with (
        Provenance(trial, makers, chosen) as provenance,
        resuming(path) as (stored, stream),
        terminal_progress() as bar,
    ):
        rows = {key: row for row in stored if (key := _identity(row)) in cases}
        if not allow_changes:
            provenance.require_same(stored, path)
        batches = _Batches([case for key, case in cases.items() if key not in rows])
        count = min(workers or core_count(), max(len(cases) - len(rows), 1))
        run = partial(_run_batch, trial, provenance.stamp, tests is _DEFAULT_TESTS)
        for finished in run_unordered(run, batches, count, client):
            append(stream, finished.rows)
            if finished.failure is not None:
                raise finished.failure
            rows |= {_identity(row): row for row in finished.rows}
            for key in finished.declined:
                del cases[key]
            if finished.rows:
                batches.seconds_each = finished.seconds / len(finished.rows)
            with reporting_to(progress or bar):
                report("trials", len(rows), len(cases))
    return [rows[key] for key in cases]


class _Batches:
    """Cases in groups that take about `_BATCH_SECONDS`, going by the last group's pace."""

    def __init__(self, cases: list[Case]) -> None:
        self._cases, self.seconds_each = cases, _BATCH_SECONDS

    def __iter__(self) -> Iterator[list[Case]]:
        start = 0
        while start < len(self._cases):
            size = max(1, int(_BATCH_SECONDS / max(self.seconds_each, _BATCH_SECONDS / _MAX_BATCH)))
            first, batch = self._cases[start], self._cases[start : start + size]
            # The pace says nothing of another size.
            batch = [c for c in batch if (c.family, c.m, c.n) == (first.family, first.m, first.n)]
            yield batch
            start += len(batch)


def _makers(families: Sequence[str] | Mapping[str, Family]) -> Mapping[str, Family | None]:
    """The function of each family by name, with ``None`` for a built-in one."""
    makers = families if isinstance(families, Mapping) else dict.fromkeys(families)
    for name, make in makers.items():
        if make is None and name not in FAMILIES:
            raise OptionError(f"unknown family {name!r}: use {', '.join(FAMILIES)}")
    return makers


def _grid(
    families: Mapping[str, Family | None],
    sizes: Sequence[int | tuple[int, int]],
    chosen: Sequence[Field],
    tests: Sequence[ZeroTestLike],
    seeds: int | Iterable[int],
) -> Iterator[Case]:
    makers = {k: None if make is None else _FamilyInSweep(make) for k, make in families.items()}
    for field, test in product(chosen, tests):
        if test not in BASELINES:
            get_zero_test(test, field)
        elif test != SVD:
            require_available(str(test), field)
    shapes = dict.fromkeys(tuple(np.broadcast_to(size, 2).tolist()) for size in sizes)
    numbers = range(seeds) if isinstance(seeds, int) else list(map(int, seeds))
    for name, (m, n), seed, field, test in product(makers, shapes, numbers, chosen, tests):
        yield Case(name, m, n, field, test, seed, makers[name])


def _identity(row: Row) -> str:
    """The key by which a case and its row are matched."""
    return json.dumps([row.get(key) for key in _KEYS])


def _run_batch(trial: Trial, stamp: Stamp, may_decline: bool, cases: list[Case]) -> _Finished:
    rows, failure, declined = [], None, []
    # BLAS sums in another order on more threads, and the rows must not depend on the workers.
    with single_threaded_blas():
        start = time.perf_counter()
        for case in cases:
            try:
                rows.append(_row(stamp, case, trial(case)))
            except Exception as error:
                if may_decline and _is_refusal_of_svd(error, case):
                    declined.append(_identity(case._key()))
                    continue
                error.add_note(f"in the trial of {case._key()}")
                failure = error
                break
    return _Finished(rows, time.perf_counter() - start, failure, declined)


def _is_refusal_of_svd(error: Exception, case: Case) -> bool:
    """Whether the trial failed only because it took "svd" for a zero test."""
    try:
        get_zero_test(case.test, case.field)
    except OptionError as refusal:
        return type(error) is OptionError and error.args == refusal.args
    return False


def _row(stamp: Stamp, case: Case, results: Mapping[str, Any]) -> Row:
    if not hasattr(results, "keys"):
        raise OptionError(f"a trial must return a dict, not {type(results).__name__}")
    known = {VERSION_KEY: FORMAT_VERSION, "trial": stamp.name} | case._key()
    known[FINGERPRINT_KEY] = stamp.of(case.family, case.field.name)
    if clash := results.keys() & (known | _versions()).keys():
        raise OptionError(
            f"a trial cannot return the column {clash.pop()!r}, which the sweep fills"
        )
    row: Row = json.loads(json.dumps(known | dict(results) | _versions(), default=_plain))
    return row


def _plain(value: Any) -> Any:
    """A value for JSON: NumPy's scalars as Python's, and a number that no double holds as text."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if type(value).__name__ in ("mpz", "mpfr", "mpf") and value == float(value):
        return int(value) if type(value).__name__ == "mpz" else float(value)
    return str(value)


@cache
def _versions() -> dict[str, str]:
    libraries = {f"{name}_version": version(name) for name in ("numpy", "numba", "gmpy2", "mpmath")}
    return {
        "exactpinv_version": __version__,
        "python_version": platform.python_version(),
    } | libraries
