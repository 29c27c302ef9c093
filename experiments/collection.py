"""The zero tests on a folder of Matrix Market files."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from exactpinv.analysis.report import label
from exactpinv.io.options import ReadOptions
from exactpinv.io.read import read_table
from experiments.common import TESTS, Finding, grouped, run_alone
from experiments.ranks import ranks

_PATTERNS = "*.mtx", "*.mtx.gz", "*.mat"
_QUICK_BYTES = 3000


def _from_file(path: Path, m: int, n: int, seed: int) -> Any:
    return read_table(path, ReadOptions()).entries


def run(folders: list[Path], quick: bool) -> Finding:
    """The rank that each test finds in double precision, beside the exact rank as typed."""
    found = (path for folder in folders for kind in _PATTERNS for path in folder.glob(kind))
    paths = sorted(found, key=lambda path: path.name.lower())
    paths = [path for path in paths if not quick or path.stat().st_size < _QUICK_BYTES]
    if not paths:
        raise SystemExit("found no Matrix Market or MATLAB files")
    files = {Path(path.name.removesuffix(".gz")).stem: partial(_from_file, path) for path in paths}
    rows = ranks(files, TESTS, ["float64"], sizes=[0], seeds=1, quick=quick)
    found_ranks, exact = grouped(rows, "rank", "family"), grouped(rows, "exact_rank", "family")

    figure = Figure(figsize=(9, 2 + 0.27 * len(files)), layout="constrained")
    axes, wrong = figure.subplots(), np.zeros((len(files), len(TESTS)))
    labels = []
    for i, (name, path) in enumerate(zip(files, paths, strict=True)):
        truth, (m, n) = exact[name,][0], _from_file(path, 0, 0, 0).shape
        labels.append(f"{name}, {m}×{n}, rank {truth}")
        for j, rank in enumerate(found_ranks[name,]):
            wrong[i, j] = rank != truth
            if wrong[i, j]:
                text = "×" if rank is None else f"{rank - truth:+}"
                axes.text(j, i, text, ha="center", va="center")
    axes.imshow(wrong, cmap=ListedColormap(["#DCEAF5", "#F2B48C"]), vmin=0, vmax=1, aspect="auto")
    axes.set_xticks(range(len(TESTS)), list(map(label, TESTS)), rotation=35, ha="right")
    axes.set_yticks(range(len(files)), labels)
    axes.set_title("rank found less exact rank (blue: right)")
    return Finding(figure=figure)


if __name__ == "__main__":
    run_alone(run, __file__, takes_folder=True)
