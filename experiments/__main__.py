"""Regenerate every table and figure of docs/findings.md."""

import time
from collections.abc import Callable
from functools import partial

from experiments import collection, error_growth, propagated_limits, rank_success, thresholds
from experiments.common import Finding, save_figure
from experiments.tables import DOCS, PUBLIC_MATRICES, replace_table
from papers_repro.timing import timing_table


def main() -> None:
    runs: dict[str, Callable[..., Finding]] = {
        "rank_success": rank_success.run,
        "propagated_limits": propagated_limits.run,
        "error_growth": error_growth.run,
        "thresholds": thresholds.run,
    }
    if PUBLIC_MATRICES.is_dir():
        runs["collection"] = partial(
            collection.run, [PUBLIC_MATRICES, PUBLIC_MATRICES.parent / "mat"]
        )
    else:
        print("collection: skipped, as ../shared/data/mtx is absent")
    for name, run in runs.items():
        start = time.perf_counter()
        finding = run(quick=False)
        replace_table(DOCS / "findings.md", name, finding.table)
        save_figure(finding.figure, DOCS / "figures" / f"{name}.png")
        print(f"{name}: {time.perf_counter() - start:.0f} s", flush=True)
    replace_table(DOCS / "findings.md", "timing", timing_table())


if __name__ == "__main__":
    main()
