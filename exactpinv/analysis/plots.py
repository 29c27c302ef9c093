"""Pivot candidates against their thresholds."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from exactpinv.analysis.faults import Fault
from exactpinv.api.factorization import Decision
from exactpinv.errors import OptionError
from exactpinv.fields.exact import GAUSSIAN
from exactpinv.intake.numbers import as_fraction
from exactpinv.routes.tolerance import log2
from exactpinv.runtime.extras import import_extra

Panel = tuple[str, list[Decision], Fault | None]

PICTURE_FORMATS = (".png", ".pdf", ".svg")
_PANELS_IN_ROW = 3
_VERDICTS = (
    ("judged zero", "#E69F00", 9),
    ("judged nonzero", "#56B4E9", 9),
    ("pivot", "#0B3C6B", 16),
)


def check_picture_path(path: str | os.PathLike[str]) -> None:
    """Raise unless matplotlib is installed and the path names a format that it can write."""
    import_extra("matplotlib", "plot")
    if Path(path).suffix.lower() not in PICTURE_FORMATS:
        raise OptionError(f"a plot's file must end in {', '.join(PICTURE_FORMATS)}, not {path}")


def plot_decisions(panels: Sequence[Panel], path: str | os.PathLike[str]) -> None:
    """Save a figure with a panel for each LU."""
    check_picture_path(path)
    if not panels:
        raise OptionError("there are no decisions to plot: use trace=True, and an LU that finishes")
    across = min(len(panels), _PANELS_IN_ROW)
    down = -(-len(panels) // across)
    figure = import_extra("matplotlib.figure", "plot").Figure(
        figsize=(max(4 * across, 7), 3 * down + 0.6), layout="constrained"
    )
    logs = [[(_log10(d.value), _log10(d.threshold)) for d in panel[1]] for panel in panels]
    finite = [x for panel in logs for pair in panel for x in pair if x > -math.inf]
    floor = min(finite, default=0) - 2  # where exact zeros are drawn
    legend: dict[str, Any] = {}
    for k, (panel, panel_logs) in enumerate(zip(panels, logs, strict=True)):
        axes = figure.add_subplot(down, across, k + 1, sharey=figure.axes[0] if k else None)
        _draw(axes, panel, panel_logs, floor)
        handles, labels = axes.get_legend_handles_labels()
        legend |= zip(labels, handles, strict=True)
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(path, dpi=130)


def _draw(axes: Any, panel: Panel, logs: list[tuple[float, float]], floor: float) -> None:
    title, decisions, fault = panel
    points = [
        (d, max(value, floor), max(bound, floor))
        for d, (value, bound) in zip(decisions, logs, strict=True)
    ]
    thresholds = [d.column for d in decisions], [bound for _, _, bound in points]
    axes.scatter(*thresholds, marker="_", color="0.55", label="threshold")
    for level, (label, color, size) in enumerate(_VERDICTS):
        chosen = [(d.column, value) for d, value, _ in points if d.nonzero + d.is_pivot == level]
        axes.scatter([x for x, _ in chosen], [y for _, y in chosen], size, color, label=label)
    if fault is not None:
        place = fault.column, max(_log10(fault.value), floor)
        axes.scatter(*place, 150, facecolors="none", edgecolors="#D50000", label="first fault")
    axes.axhline(floor, color="0.85", linewidth=0.8, zorder=0)
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.set(xlabel="column", ylabel="log₁₀ size (bottom line: 0)")
    axes.set_title(title, fontsize=10)


def _log10(value: Any) -> float:
    exact = GAUSSIAN.convert(value)
    return log2(as_fraction(exact.real**2 + exact.imag**2)) * math.log10(2) / 2
