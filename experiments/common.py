"""What the experiments share: their command line, their output, and a confidence interval."""

import argparse
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from scipy.stats import binomtest

from exactpinv.analysis import run_sweep
from experiments.tables import markdown

TESTS = ("exact", "simple", "fine", "coarse", "propagated", "svd")
COLORS = dict(
    zip(TESTS, ("#999999", "#E69F00", "#D55E00", "#CC79A7", "#0072B2", "#009E73"), strict=True)
)


class Finding(NamedTuple):
    table: list[list[str]]
    figure: Figure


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


def interval(outcomes: Sequence[bool]) -> tuple[float, float]:
    """Wilson's 95% interval for the rate of success, in percent."""
    low, high = binomtest(sum(outcomes), len(outcomes)).proportion_ci(method="wilson")
    return 100 * float(low), 100 * float(high)


def panels(rows: int, columns: int, width: float = 4.2, **shared: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width * columns, 2.9 * rows + 0.7), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **shared).ravel()


def save_figure(figure: Figure, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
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
    stem.with_suffix(".md").write_text(markdown(finding.table) + "\n", encoding="utf-8")
    print(markdown(finding.table))
