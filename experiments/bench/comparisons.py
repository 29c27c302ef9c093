"""Tables of exactpinv against its peers, with one row for each job."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from experiments.bench import exact
from experiments.bench.cases import Case, Peer
from experiments.bench.measure import Measurement, measure_in_turn, median_ratio

HEADINGS = ["work", "ours", "MiB", "strongest peer", "theirs", "MiB", "ratio", "other peers"]


class Row(NamedTuple):
    """The `cells` go under `HEADINGS`. The `targets` are printed, and are no part of the manual."""

    cells: list[str]
    targets: list[str]
    is_in_manual: bool = True


class _Outcome(NamedTuple):
    peer: Peer
    measured: Measurement
    ratio: float


def seconds_text(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}"


def mebibytes(size: float | None) -> str:
    return "n/a" if size is None else f"{size / 2**20:.0f}"


def compare(name: str, make: Callable[[], Case]) -> Row:
    """The row of one case. A disagreement in the answers stops the run."""
    try:
        case = make()
    except FileNotFoundError:
        return Row([name, "no data", *[""] * (len(HEADINGS) - 2)], [])
    present, absent = [], []
    for peer in case.peers:
        try:
            present.append((peer, peer.make()))
        except ImportError:
            absent.append(f"{peer.name}: not installed")
    ours, *others = measure_in_turn([case.ours.run, *(contender.run for _, contender in present)])
    answer, outcomes = case.ours.as_array(ours.result), []
    for (peer, contender), theirs in zip(present, others, strict=True):
        if case.tolerance is not None:
            other = contender.as_array(theirs.result)
            if not _agree(answer, other, case.tolerance):
                raise SystemExit(f"{case.title}: the answer of {peer.name} differs from ours")
        outcomes.append(_Outcome(peer, theirs, median_ratio(theirs, ours)))
    return _row(case, ours, sorted(outcomes, key=lambda outcome: outcome.ratio), absent)


def _row(case: Case, ours: Measurement, outcomes: list[_Outcome], absent: list[str]) -> Row:
    """The `outcomes` start with that of the strongest peer."""
    strongest = ["", "", "", ""]
    if outcomes:
        peer, theirs, ratio = outcomes[0]
        strongest = [peer.name, *_costs(theirs), f"**{ratio:.3g}×**"]
    others = [f"{peer.name}: {ratio:.3g}×" for peer, _, ratio in outcomes[1:]]
    targets = [
        f"{kind} {target:g}× against {peer.name}: {'missed' if ratio < target else 'met'}"
        for peer, _, ratio in outcomes
        for kind, target in (("at least", peer.at_least), ("aim", peer.aim))
        if target is not None
    ]
    is_lost = any(outcome.ratio < 1 for outcome in outcomes)
    cells = [case.title, *_costs(ours), *strongest, ", ".join(others + absent)]
    return Row(cells, targets, is_in_manual=is_lost or not case.is_variant)


def _costs(measured: Measurement) -> list[str]:
    return [seconds_text(measured.median), mebibytes(measured.peak_bytes)]


def _agree(ours: Any, theirs: Any, tolerance: float) -> bool:
    if ours.shape != theirs.shape or not tolerance:
        return np.array_equal(ours, theirs)
    return bool(((ours - theirs) ** 2).sum() <= tolerance**2 * (theirs**2).sum())


def growth() -> Iterator[list[str]]:
    """Each series doubles one quantity, and the exponent is log₂ of the step in our time."""
    by_size = [exact.product(4 * k, 3 * k, 2 * k, seed=k) for k in (5, 10, 20, 40)]
    by_length = [
        exact.exact_pinv(f"20×15 with {digits}-digit entries", exact.long_entries(20, 15, digits))
        for digits in (25, 50, 100, 200, 400)
    ]
    yield ["work", "ours", "exponent", "FLINT formula", "ratio"]
    for series in (by_size, by_length):
        previous = None
        for case in series:
            peer = case.peers[0].make()
            ours, theirs = measure_in_turn([case.ours.run, peer.run])
            if not (ours.result == peer.as_array(theirs.result)).all():
                raise SystemExit(f"{case.title}: the answers differ")
            exponent = "" if previous is None else f"{math.log2(ours.median / previous):.1f}"
            times = seconds_text(ours.median), seconds_text(theirs.median)
            yield [case.title, times[0], exponent, times[1], f"{median_ratio(theirs, ours):.3g}×"]
            previous = ours.median
