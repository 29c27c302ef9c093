"""Regenerate every table and figure of docs/findings.md."""

import time
from collections.abc import Callable
from functools import partial

from experiments import collection, error_growth, propagated_limits, rank_success, thresholds
from experiments.common import Finding, save_figure
from experiments.tables import DOCS, PUBLIC_MATRICES, replace_table


def main() -> None:
    runs: dict[str, Callable[..., Finding]] = {
        "rank_success": rank_success.run,
        "propagated_limits": propagated_limits.run,
        "error_growth": error_growth.run,
        "thresholds": thresholds.run,
    }
    if PUBLIC_MATRICES.is_dir():
        runs["collection"] = partial(collection.run, PUBLIC_MATRICES)
    else:
        print("collection: skipped, as ../shared/data/mtx is absent")
    for name, run in runs.items():
        start = time.perf_counter()
        finding = run(quick=False)
        replace_table(DOCS / "findings.md", name, finding.table)
        save_figure(finding.figure, DOCS / "figures" / f"{name}.png")
        print(f"{name}: {time.perf_counter() - start:.0f} s", flush=True)


if __name__ == "__main__":
    main()
