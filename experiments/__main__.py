"""Regenerate the tables and figures of docs/findings.md."""

import argparse
import time
from collections.abc import Callable
from functools import partial

from experiments import (
    calibration,
    collection,
    error_growth,
    half_precision,
    propagated_limits,
    rank_success,
    statistical_limits,
    statistical_rates,
    thresholds,
)
from experiments.common import Finding, save_figure
from experiments.tables import DOCS, PUBLIC_MATRICES, replace_table
from papers_repro.timing import timing_table

RUNS: dict[str, Callable[..., Finding]] = {
    "rank_success": rank_success.run,
    "propagated_limits": propagated_limits.run,
    "statistical_rates": statistical_rates.run,
    "calibration": calibration.run,
    "statistical_limits": statistical_limits.run,
    "half_precision": half_precision.run,
    "error_growth": error_growth.run,
    "thresholds": thresholds.run,
    "collection": partial(collection.run, [PUBLIC_MATRICES, PUBLIC_MATRICES.parent / "mat"]),
    "timing": lambda quick: Finding(timing_table()),
}
_ONLY_BY_NAME = ("statistical_rates",)  # it takes longer than all the others together


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"only these: {', '.join(RUNS)}")
    names = parser.parse_args().names or [name for name in RUNS if name not in _ONLY_BY_NAME]
    if unknown := set(names) - set(RUNS):
        parser.error(f"unknown: {', '.join(unknown)}")
    for name in names:
        if name == "collection" and not PUBLIC_MATRICES.is_dir():
            print("collection: skipped, as ../shared/data/mtx is absent")
            continue
        start = time.perf_counter()
        finding = RUNS[name](quick=False)
        if finding.table is not None:
            replace_table(DOCS / "findings.md", name, finding.table)
        save_figure(finding.figure, DOCS / "figures" / f"{name}.png")
        print(f"{name}: {time.perf_counter() - start:.0f} s", flush=True)


if __name__ == "__main__":
    main()
