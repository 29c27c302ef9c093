"""The aligned table for people."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from exactpinv.display.columns import aligned, corners, fitted, terminal_width, wrapped
from exactpinv.display.number_text import short_text
from exactpinv.intake.sparse import DenseOrSparse, as_dense
from exactpinv.io.document import Document, as_first_row
from exactpinv.scalars.types import Scalar

_Shown: TypeAlias = list[int | None]  # as `corners` gives them

_MAX_ROWS = 60
_MAX_COLUMNS = 16
_MAX_ENTRY_WIDTH = 100
_MAX_LINE_WIDTH = 400
_MAX_FORMULA_LINE = 160
_MAX_FORMULA_LENGTH = 2000  # about a screen
_HOW_TO_GET_ALL = "For all of it, exactly, use --format json, --format csv or -o FILE."


def fact_lines(facts: dict[str, Any]) -> list[str]:
    return [
        f"holds where: {value} ≠ 0"
        if name == "proviso"
        else f"{name.replace('_', ' ')}: {_fact_text(value)}"
        for name, value in facts.items()
    ]


def table_pieces(document: Document, abbreviate: bool) -> Iterator[str]:
    """The facts and the matrices. In a file the facts are comments, so that it reads back."""
    matrices = document.matrices if abbreviate else document.arrays  # fail before any is written
    for line in fact_lines(document.facts | {"field": document.field_name}):
        yield wrapped(line, terminal_width()) + "\n" if abbreviate else f"# {line}\n"
    for name, matrix in matrices.items():
        if name != "result":
            yield f"{name}:\n"
        yield (table_for_people if abbreviate else _table_for_files)(document, matrix) + "\n"


def is_large(matrix: DenseOrSparse) -> bool:
    return bool(matrix.shape[0] > _MAX_ROWS or matrix.shape[1] > _MAX_COLUMNS)


def table_for_people(
    document: Document, matrix: DenseOrSparse, hint: str | None = _HOW_TO_GET_ALL
) -> str:
    """`matrix` fitted to the terminal. With a `hint` on how to get it all, it may be cut."""
    m, n = matrix.shape
    if 0 in matrix.shape:
        return _empty(matrix)
    is_cut = hint is not None and is_large(matrix)
    rows, columns = corners(m, 20 if is_cut else m), corners(n, 8 if is_cut else n)

    def cells(text_of: Callable[[Scalar], str]) -> list[list[str]]:
        return [
            [
                "..." if i is None or j is None else text_of(document.entry(matrix, i, j))
                for j in columns
            ]
            for i in rows
        ]

    grid = cells(str if document.has_formulas else document.text)
    widest, width = max(len(cell) for row in grid for cell in row), terminal_width()
    if document.has_formulas and (widest * len(columns) > _MAX_FORMULA_LINE or widest > width):
        return _listed(document, grid, rows, columns, hint)
    too_long = widest > min(_MAX_ENTRY_WIDTH, width) or widest * len(columns) > _MAX_LINE_WIDTH
    if is_rounded := hint is not None and too_long and document.digits is None:
        grid = cells(lambda value: short_text(value, 15 if n < 4 else 8))
    labelled, labels = _labelled(document, grid, rows, columns, False), bool(document.row_labels)
    text = fitted(labelled, left=[0] * labels, repeated=labels, numbers=columns)
    if findings := [f"the corners of {m}×{n}"] * is_cut + ["long entries rounded"] * is_rounded:
        return text + "\n" + wrapped(f"Abbreviated: {', '.join(findings)}. {hint}", width)
    return text


def _table_for_files(document: Document, matrix: DenseOrSparse) -> str:
    if 0 in matrix.shape:
        return _empty(matrix)
    grid = [list(map(document.text, row)) for row in as_dense(matrix)]
    grid[0] = as_first_row(grid[0])
    rows, columns = (corners(length, length) for length in matrix.shape)
    labelled = _labelled(document, grid, rows, columns, quote=True)
    return aligned(labelled, left=[0] if document.row_labels else [])


def _empty(matrix: DenseOrSparse) -> str:
    return "(empty, {}×{})".format(*matrix.shape)


def _labelled(
    document: Document, grid: list[list[str]], rows: _Shown, columns: _Shown, quote: bool
) -> list[list[str]]:
    if document.row_labels:
        labels = _labels(document.row_labels, rows, quote)
        grid = [[label, *row] for label, row in zip(labels, grid, strict=True)]
    if document.column_labels:
        corner = ['""' if quote else ""] * bool(document.row_labels)
        grid = [corner + _labels(document.column_labels, columns, quote), *grid]
    return grid


def _listed(
    document: Document, grid: list[list[str]], rows: _Shown, columns: _Shown, hint: str | None
) -> str:
    """The entries on a line each, for formulas too long to stand side by side."""
    row_names, column_names = (
        _labels(labels, shown, quote=False) if labels else list(map(str, shown))
        for labels, shown in ((document.row_labels, rows), (document.column_labels, columns))
    )
    lines = [
        f"[{row_names[i]}, {column_names[j]}] = {cell}"
        for i, row in enumerate(grid)
        for j, cell in enumerate(row)
        if cell != "..."
    ]
    if hint and (None in rows + columns or max(map(len, lines)) > _MAX_FORMULA_LENGTH):
        lines = [
            line[:_MAX_FORMULA_LENGTH] + "..." * (len(line) > _MAX_FORMULA_LENGTH) for line in lines
        ]
        lines.append(f"Abbreviated. {hint}")
    return "\n".join(wrapped(line, terminal_width()) for line in lines)


def _labels(labels: list[str], shown: _Shown, quote: bool) -> list[str]:
    """The shown labels, made safe for the terminal and, with `quote`, for reading again."""
    texts = ("..." if k is None else labels[k] for k in shown)
    plain = ["".join(c if c.isprintable() else " " for c in text) for text in texts]
    return ['"' + text.replace('"', "'") + '"' for text in plain] if quote else plain


def _fact_text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return " ".join(map(str, value)) if isinstance(value, list) else str(value)
