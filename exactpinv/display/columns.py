"""Small tables as text, in columns that fit the terminal."""

import shutil
import sys
import textwrap
from collections.abc import Sequence

from exactpinv.display.number_text import short_text
from exactpinv.scalars.types import Array

_PREVIEW_LINES = 8
_SUMMARY_MARGIN = 28  # a preview stands beside a name


def corners(length: int, limit: int) -> list[int | None]:
    """The indices to show of so many, with ``None`` for the gap."""
    if length <= limit:
        return list(range(length))
    return [*range(limit // 2), None, *range(length - limit // 2, length)]


def preview(matrix: Array) -> str:
    """An aligned table of the corners of `matrix`."""
    if not matrix.size:
        return f"(empty, {matrix.shape[0]}×{matrix.shape[1]})"
    rows, columns = (corners(length, _PREVIEW_LINES) for length in matrix.shape)
    cells = [
        ["..." if i is None or j is None else short_text(matrix[i, j]) for j in columns]
        for i in rows
    ]
    return fitted(cells, numbers=columns, margin=_SUMMARY_MARGIN)


def aligned(rows: Sequence[Sequence[str]], left: Sequence[int] = ()) -> str:
    """Cells in columns, flush right except for the columns in `left`."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(widths[j]) if j in left else cell.rjust(widths[j])
            for j, cell in enumerate(row)
        ).rstrip()
        for row in rows
    )


def terminal_width() -> int:
    """Without limit where the output goes to a file or a pipe, unless ``COLUMNS`` is set."""
    return shutil.get_terminal_size((0, 0)).columns or sys.maxsize


def fitted(
    rows: Sequence[Sequence[str]],
    left: Sequence[int] = (),
    repeated: int = 0,
    numbers: Sequence[int | None] = (),
    margin: int = 0,
) -> str:
    """`aligned`, in as many groups of columns as the terminal's width calls for.

    The first `repeated` columns stand in each group. The others' `numbers` make its heading.
    """
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    width = max(terminal_width() - margin, terminal_width() // 4)
    room, groups = width + 2 - sum(widths[:repeated]), [list[int]()]
    for j in range(repeated, len(widths)):
        if groups[-1] and sum(widths[k] for k in (*groups[-1], j)) > room:
            groups.append([])
        groups[-1].append(j)
    parts = []
    for group in groups:
        columns = [*range(repeated), *group]
        flush_left = [k for k, j in enumerate(columns) if j in left]
        lines = aligned([[row[j] for j in columns] for row in rows], flush_left).splitlines()
        known = [n for j in group if numbers and (n := numbers[j - repeated]) is not None]
        if len(groups) > 1 and known:
            span = f"s {known[0]} to {known[-1]}" if len(known) > 1 else f" {known[0]}"
            lines.insert(0, f"column{span}:")
        parts.append("\n".join(wrapped(line, width) for line in lines))
    return "\n\n".join(parts)


def wrapped(line: str, width: int) -> str:
    return (
        line
        if len(line) <= width
        else textwrap.fill(line.strip(), width, subsequent_indent="    ", break_on_hyphens=False)
    )
