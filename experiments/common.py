"""What the experiments share: their command line, their sweeps and their output."""

import argparse
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from exactpinv.analysis import run_sweep
from exactpinv.analysis.baselines import BASELINES
from exactpinv.schemes.zero_tests import ALL_TESTS
from experiments.tables import markdown

TESTS = (*ALL_TESTS, *BASELINES)
# One look for each zero test, in every panel of every figure.
STYLES: dict[str, dict[str, Any]] = {
    "simple": {"color": "#E69F00", "marker": "o", "linestyle": "-"},
    "fine": {"color": "#D55E00", "marker": "s", "linestyle": "--"},
    "coarse": {"color": "#CC79A7", "marker": "^", "linestyle": "-."},
    "propagated": {"color": "#0072B2", "marker": "v", "linestyle": "-"},
    "statistical": {"color": "#009E73", "marker": "D", "linestyle": ":"},
}


class Finding(NamedTuple):
    """A table holds only what the figure does not show."""

    table: list[list[str]] | None = None
    figure: Figure | None = None


def sweep(*trial: Any, **grid: Any) -> list[dict[str, Any]]:
    """A sweep from scratch, so that a finding never rests on rows of older code."""
    with tempfile.TemporaryDirectory() as folder:
        return run_sweep(Path(folder) / "rows.jsonl", *trial, **grid)


def grouped(
    rows: Iterable[dict[str, Any]], value: str, *keys: str
) -> dict[tuple[Any, ...], list[Any]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row[value])
    return dict(groups)


def percent(outcomes: Sequence[bool]) -> float:
    return 100 * sum(outcomes) / len(outcomes)


def panels(rows: int, columns: int, width: float = 4.2, **shared: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width * columns, 2.9 * rows + 0.7), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **shared).ravel()


def save_figure(figure: Figure | None, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if figure is not None:
        figure.savefig(path, dpi=100, metadata={"Software": None})


def run_alone(run: Callable[..., Finding], script: str, takes_folder: bool = False) -> None:
    parser = argparse.ArgumentParser(description=run.__doc__)
    if takes_folder:
        parser.add_argument(
            "folders", type=Path, nargs="+", help="with .mtx, .mtx.gz or .mat files"
        )
    parser.add_argument("--quick", action="store_true", help="a few seeds and small sizes")
    parser.add_argument("--output", type=Path, default=Path("results"), help="default: results")
    arguments = vars(parser.parse_args())
    stem = arguments.pop("output") / Path(script).stem
    finding = run(**arguments)
    save_figure(finding.figure, stem.with_suffix(".png"))
    if finding.figure is not None:
        print(f"The figure is {stem.with_suffix('.png')}")
    if finding.table is not None:
        stem.with_suffix(".md").write_text(markdown(finding.table) + "\n", encoding="utf-8")
        print(markdown(finding.table))
