"""Find the numbers in a grid of cells, among titles, a header, row labels and footnotes."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from exactpinv.errors import AmbiguousInputError, FormatError
from exactpinv.fields.scalars import exact_value
from exactpinv.fields.text import quoted
from exactpinv.io.options import ReadOptions, check_shape
from exactpinv.io.readers.cells import Kind, Row, decimal_mark, in_convention, kind_of
from exactpinv.io.readers.labels import (
    check_last_row_is_data,
    check_no_label_is_a_comment,
    counts_from,
    has_row_labels,
    is_header,
    place,
)
from exactpinv.io.table import BadNumberError, Table, counted, exact_array, read_number

SKIP_BLANK_LINES = "skip"


def table_from_grid(
    rows: list[Row], options: ReadOptions, delimiter: str, skipped: list[str]
) -> Table:
    """`skipped` lists what the caller has passed over already."""
    comments = [row for row in rows if row.is_comment]
    blanks = [row for row in rows if not any(row.cells)]
    rows = [row for row in rows if any(row.cells) and not row.is_comment]
    rows = _without_footer(rows, options, skipped)
    if not rows:
        raise FormatError("it holds no numbers")
    rows, header, first = _split_off_top(rows, options, skipped)
    last = max(_extent(row) for row in (rows if header is None else [header, *rows]))
    check_shape(options.limits, (len(rows), last - first))

    labelled = has_row_labels(rows, header, first, last, options.row_labels)
    if labelled:
        check_no_label_is_a_comment(comments, last)
        if options.skip_last is None:
            check_last_row_is_data(rows[-1], first)
        skipped.append(f"the row labels in column {first + 1}")
    columns = range(first + labelled, last)
    if not columns:
        raise FormatError("it holds labels but no numbers")
    if any(len(row.cells) > last for row in rows) and delimiter:
        skipped.append("trailing separators")
    blanks = [row for row in blanks if row.line < rows[-1].line]
    if last - first == 1 and options.empty != SKIP_BLANK_LINES:
        rows, blanks = _with_gaps_as_cells(rows, header, blanks, columns.start, options)
    skipped += [counted(len(blanks), "blank line")] * bool(blanks)
    values = _values(rows, columns, options, delimiter)
    return Table(
        exact_array(values, (len(rows), len(columns))),
        None if header is None else [header.cell(j) for j in columns],
        [row.cell(first) for row in rows] if labelled else None,
        ["skipped " + ", ".join(skipped)] if skipped else [],
    )


def _extent(row: Row) -> int:
    return next((j + 1 for j in reversed(range(len(row.cells))) if row.cells[j]), 0)


def _margin(row: Row) -> int:
    return next(j for j, cell in enumerate(row.cells) if cell)


def _kinds(row: Row) -> list[Kind]:
    return [kind_of(cell) for cell in row.cells if cell]


def _with_gaps_as_cells(
    rows: list[Row], header: Row | None, blanks: list[Row], column: int, options: ReadOptions
) -> tuple[list[Row], list[Row]]:
    """In a single column, a blank line is also how an empty cell is saved."""
    top = header if header and len(header.cells[column].split()) == 1 else rows[0]
    gaps = [row._replace(cells=[""] * (column + 1)) for row in blanks if row.line > top.line]
    is_double_spaced = len(rows) > 2 and all(b.line - a.line == 2 for a, b in pairwise(rows))
    if not gaps or is_double_spaced:
        return rows, blanks
    if options.empty is None:
        raise AmbiguousInputError(
            f"{place(gaps[0], column)}: a blank line in a single column could be an empty cell; "
            f"use --empty 0 to fill it, or --empty {SKIP_BLANK_LINES} to pass over it"
        )
    return sorted(rows + gaps), blanks[: -len(gaps)]


def _without_footer(rows: list[Row], options: ReadOptions, skipped: list[str]) -> list[Row]:
    end = max(len(rows) - (options.skip_last or 0), 0)
    if options.skip_last is None:
        numeric = (row for row in rows if kind_of(row.cells[_extent(row) - 1]) is Kind.NUMBER)
        width = max((_extent(row) for row in numeric if not _is_prose(row)), default=0)
        labelled = sum(kind_of(row.cells[_margin(row)]) is Kind.TEXT for row in rows) == len(rows)
        # Under row labels, a lone word may be a row whose numbers are missing, and words before a
        # number may be one label.
        while end and _extent(row := rows[end - 1]) != width > 0 and _is_prose(row):
            if labelled and (
                len(" ".join(row.cells).split()) == 1 or _kinds(row)[-1] is Kind.NUMBER
            ):
                break
            end -= 1
    if end < len(rows):
        skipped.append(f"the text from line {rows[end].line} on")
    return rows[:end]


def _is_prose(row: Row) -> bool:
    if kind_of(row.cells[_margin(row)]) is not Kind.TEXT:
        return False
    kinds = _kinds(row)
    return 2 * kinds.count(Kind.NUMBER) < len(kinds)


def _split_off_top(
    rows: list[Row], options: ReadOptions, skipped: list[str]
) -> tuple[list[Row], Row | None, int]:
    """The rows of numbers, their header, and the first column in use."""
    width = max(_extent(row) for row in rows if row is rows[-1] or not _is_prose(row))
    has_label = _kinds(rows[-1])[0] is Kind.TEXT
    start = 0
    while start < len(rows) - 1 and _is_title(rows[start], rows[start + 1], width, has_label):
        start += 1
    # A header that lacks a cell over the row labels is as short as a title.
    if start and _is_short_header(rows[start - 1], rows[start:], width, options):
        start -= 1
        rows[start] = rows[start]._replace(cells=["", *rows[start].cells])
    if start:
        skipped.append(f"{counted(start, 'title line')} from line {rows[0].line}")
    top, *rest = rows[start:]
    first = min(map(_margin, rows[start:]))
    if not (is_header(top, rest, first) if options.header is None else options.header):
        return rows[start:], None, first
    if not rest:
        raise FormatError("it holds no numbers")
    skipped.append(f"the header in line {top.line}")
    return rest, top, first


def _is_title(row: Row, below: Row, width: int, has_label: bool) -> bool:
    kinds = _kinds(row)
    if _extent(row) == width:  # as wide as the table, so a title only above another line of text
        return set(kinds) == {Kind.TEXT} == set(_kinds(below))
    if Kind.TEXT not in kinds or 2 * kinds.count(Kind.NUMBER) > len(kinds) - (
        kinds[0] is Kind.NUMBER
    ):
        return False
    if has_label and Kind.NUMBER in kinds:
        return _is_prose(row) and kinds[-1] is not Kind.NUMBER
    is_wide_header = _extent(row) > width and len(kinds) == width + 1 and set(kinds) == {Kind.TEXT}
    # A header over an empty last column: the empty cells should be reported, not the header lost.
    return not (is_wide_header and len(below.cells) > width and Kind.NUMBER in _kinds(below))


def _is_short_header(row: Row, rows: list[Row], width: int, options: ReadOptions) -> bool:
    if _extent(row) != width - 1 or Kind.NUMBER not in _kinds(rows[0]) or options.header is False:
        return False
    if options.row_labels is not None:
        return options.row_labels
    leading = [other.cells[0] for other in rows]
    if all(kind_of(cell) is Kind.TEXT for cell in leading):
        return True
    if all(other.first_quoted and not other.last_quoted for other in rows):
        return True
    if len(rows) > 1 and width > 2 and (counts_from(leading, 0) or counts_from(leading, 1)):
        raise AmbiguousInputError(
            f"{place(rows[0], 0)}: line {row.line} has one cell fewer than the rows below, whose "
            "first column could be row numbers; use --row-labels or --no-row-labels"
        )
    return False


def _values(rows: list[Row], columns: range, options: ReadOptions, delimiter: str) -> list[Any]:
    def cells() -> Iterator[tuple[str, str]]:
        return ((place(row, j), row.cell(j)) for row in rows for j in columns)

    for row in rows:
        if (
            delimiter
            and len(row.cells) < columns.stop
            and (options.empty is None or delimiter == " ")
        ):
            widest = max(rows, key=_extent)
            reference = f"line {widest.line}" if _extent(widest) == columns.stop else "the header"
            raise FormatError(
                f"line {row.line} has {counted(len(row.cells), 'cell')}, but {reference} has "
                f"{columns.stop}; see --delimiter and --decimal, or --skip for a title"
            )
    has_commas = any("," in cell for row in rows for cell in row.cells[columns.start :])
    decimal = options.decimal or (
        decimal_mark(cells(), delimiter) if has_commas or delimiter == ";" else "."
    )
    empty = None if options.empty in (None, SKIP_BLANK_LINES) else exact_value(options.empty)
    return [
        _number(where, cell, decimal, options) if cell or empty is None else empty
        for where, cell in cells()
    ]


def _number(where: str, cell: str, decimal: str, options: ReadOptions) -> Any:
    if not cell:
        raise AmbiguousInputError(f"{where}: the cell is empty; fill it, or use --empty 0")
    text = in_convention(cell, decimal)
    if text is None:
        raise BadNumberError(
            f"{where}: {quoted(cell)} is not a number with {decimal!r} for decimals"
        )
    return read_number(text, options.limits, where)
