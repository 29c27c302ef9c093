"""The aligned table for people."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from exactpinv.display.columns import aligned, corners, fitted, terminal_width, wrapped
from exactpinv.display.number_text import short_text
from exactpinv.formulas.printing import as_text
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

    if document.has_formulas:
        return _table_of_formulas(document, matrix, rows, columns, hint)
    grid = cells(document.text)
    widest, width = max(len(cell) for row in grid for cell in row), terminal_width()
    too_long = widest > min(_MAX_ENTRY_WIDTH, width) or widest * len(columns) > _MAX_LINE_WIDTH
    if is_rounded := hint is not None and too_long and document.digits is None:
        grid = cells(lambda value: short_text(value, 15 if n < 4 else 8))
    text = _side_by_side(document, grid, rows, columns)
    if findings := [f"the corners of {m}×{n}"] * is_cut + ["long entries rounded"] * is_rounded:
        return text + "\n" + wrapped(f"Abbreviated: {', '.join(findings)}. {hint}", width)
    return text


def _side_by_side(document: Document, grid: list[list[str]], rows: _Shown, columns: _Shown) -> str:
    labelled, labels = _labelled(document, grid, rows, columns, False), bool(document.row_labels)
    return fitted(labelled, left=[0] * labels, repeated=labels, numbers=columns)


def _table_of_formulas(
    document: Document, matrix: DenseOrSparse, rows: _Shown, columns: _Shown, hint: str | None
) -> str:
    """The entries, on a line each if they are long, and under them what each name stands for."""
    places = [(i, j) for i in rows for j in columns if i is not None and j is not None]
    formulas, definitions = document.for_reading([document.entry(matrix, *x) for x in places])
    texts: dict[tuple[int | None, int | None], str] = dict(
        zip(places, map(as_text, formulas), strict=True)
    )
    widest, width = max(map(len, texts.values())), terminal_width()
    table, lines = [], [f"where {x.name} = {as_text(y)}" for x, y in definitions.items()]
    if widest * len(columns) > _MAX_FORMULA_LINE or widest > width:
        row_names, column_names = (
            _labels(labels, list(range(length)), quote=False) if labels else range(length)
            for labels, length in zip(
                (document.row_labels, document.column_labels), matrix.shape, strict=True
            )
        )
        lines[:0] = [f"[{row_names[i]}, {column_names[j]}] = {texts[i, j]}" for i, j in places]
    else:
        grid = [[texts.get((i, j), "...") for j in columns] for i in rows]
        table = [_side_by_side(document, grid, rows, columns)]
    findings = ["the corners of {}×{}".format(*matrix.shape)] * (None in rows + columns)
    if hint and any(len(line) > _MAX_FORMULA_LENGTH for line in lines):
        lines = [x[:_MAX_FORMULA_LENGTH] + "..." * (len(x) > _MAX_FORMULA_LENGTH) for x in lines]
        findings.append("long formulas cut")
    lines += [f"Abbreviated: {', '.join(findings)}. {hint}"] * bool(findings)
    return "\n".join([*table, *(wrapped(line, width) for line in lines)])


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


def _labels(labels: list[str], shown: _Shown, quote: bool) -> list[str]:
    """The shown labels, made safe for the terminal and, with `quote`, for reading again."""
    texts = ("..." if k is None else labels[k] for k in shown)
    plain = ["".join(c if c.isprintable() else " " for c in text) for text in texts]
    return ['"' + text.replace('"', "'") + '"' for text in plain] if quote else plain


def _fact_text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return " ".join(map(str, value)) if type(value) is list else str(value)
