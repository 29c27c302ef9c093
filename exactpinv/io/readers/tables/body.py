"""From a table's rows, once its header is known, to its row labels and its numbers."""

import math
from bisect import bisect
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from exactpinv.errors import AmbiguousInputError, FormatError
from exactpinv.intake.numbers import exact_value
from exactpinv.io.entries import BadNumberError, Entry, EntryReader
from exactpinv.io.non_numbers import MISSING, are_periods
from exactpinv.io.options import ReadOptions, check_shape
from exactpinv.io.readers.cells import (
    Row,
    all_plain,
    decimal_mark,
    in_convention,
    with_truth_as_numbers,
)
from exactpinv.io.readers.tables.labels import (
    check_is_a_value,
    check_labels_have_one_level,
    check_last_row_is_data,
    check_no_label_is_a_comment,
    formula_among,
    has_row_labels,
    place,
)
from exactpinv.io.readers.tables.symbols import (
    check_are_no_labels,
    has_formula,
    with_formulas_as_values,
)
from exactpinv.io.table import Table, check_holds_no_categories, counted, exact_array
from exactpinv.scalars.text import NOT_FINITE, quoted

SKIP_BLANK_LINES = "skip"


class Body(NamedTuple):
    """The rows of values, with their header and the lines that were set aside.

    `first` is the first column in use, and `labelled` says whether it holds labels, if known.
    """

    rows: list[Row]
    header: Row | None
    first: int
    labelled: bool | None
    blanks: Sequence[Row] = ()
    comments: Sequence[Row] = ()


def extent(row: Row) -> int:
    """The number of cells up to the last that is not empty."""
    if row.cells and row.cells[-1]:
        return len(row.cells)
    return next((j + 1 for j in reversed(range(len(row.cells))) if row.cells[j]), 0)


def table_under_header(
    header: Row | None, rows: list[Row], labelled: bool | None, entries: EntryReader
) -> Table:
    """The table of a form that marks its header, so that no row is a title or a footnote."""
    options = entries.options
    skipped = [] if header is None else [f"the header in line {header.line}"]
    if options.skip_last:
        rows = rows[: -options.skip_last]
        skipped.append(f"the last {counted(options.skip_last, 'row')}")
    if not rows:
        raise FormatError("it holds no numbers")
    if options.row_labels is not None:
        labelled = options.row_labels
    rows = with_truth_as_numbers(rows, has_header=False, labelled=labelled)
    if options.formulas:
        rows = with_formulas_as_values(rows, "|")
    return table_from_body(Body(rows, header, 0, labelled), entries, "|", skipped)


def table_from_body(body: Body, entries: EntryReader, delimiter: str, skipped: list[str]) -> Table:
    """The labels and values of `body`. `skipped` lists what has been passed over already."""
    rows, header, first, options = body.rows, body.header, body.first, entries.options
    last = max(extent(row) for row in (rows if header is None else [header, *rows]))
    check_shape(options.limits, (len(rows), last - first))
    if header is not None and body.labelled is not False:
        check_labels_have_one_level(rows, header, first, options.row_labels)
    labelled = _is_labelled(body, last, entries)
    if labelled:
        check_no_label_is_a_comment(body.comments, last)
        if options.skip_last is None:
            check_last_row_is_data(rows[-1], first)
        skipped.append(f"the row labels in column {first + 1}")
    columns = range(first + labelled, last)
    if not columns:
        raise FormatError("it holds labels but no numbers")
    if any(len(row.cells) > last for row in rows) and delimiter:
        skipped.append("trailing separators")
    blanks = [row for row in body.blanks if row.line < rows[-1].line]
    # Long formulas are set apart by blank lines, so there only --empty makes cells of them.
    is_spaced_out = options.empty is None and has_formula([row.cell(first) for row in rows])
    if last - first == 1 and options.empty != SKIP_BLANK_LINES and not is_spaced_out:
        rows, blanks = _with_gaps_as_cells(rows, header, blanks, columns.start, options)
    skipped += [counted(len(blanks), "blank line")] * bool(blanks)
    _check_widths(rows, columns.stop, options, delimiter)
    _check_columns_hold_numbers(rows, columns, options)
    return Table(
        exact_array(_values(rows, columns, entries, delimiter), (len(rows), len(columns))),
        None if header is None else [str(header.cell(j)) for j in columns],
        [str(row.cell(first)) for row in rows] if labelled else None,
        ["skipped " + ", ".join(skipped)] if skipped else [],
        warnings=_warnings_of_repeated_labels(body) if labelled else [],
        blank_rows=_places_of_blanks(body, rows),
    )


def _warnings_of_repeated_labels(body: Body) -> list[str]:
    """A warning if labels repeat as categories do, and no flag or empty corner explains them."""
    if body.labelled or (body.header is not None and not body.header.cell(body.first)):
        return []
    ((label, count),) = Counter(row.cell(body.first) for row in body.rows).most_common(1)
    message = (
        f"column {body.first + 1} was left out as row labels, but {quoted(label)} occurs {count} "
        "times in it. If it holds categories, make dummy columns of it; if not, use --row-labels"
    )
    return [message] * (count > 1)


def _places_of_blanks(body: Body, rows: list[Row]) -> list[int]:
    """For each blank line that could be a row, how many of the matrix's rows are above it."""
    lines = [row.line for row in rows]
    blanks = {row.line for row in body.blanks}.difference(lines)
    starts_blank = blanks.issuperset(range(1, lines[0]))
    start = body.header.line if body.header else 0 if starts_blank else lines[0]
    return [bisect(lines, line) for line in sorted(blanks) if line > start]


def _check_columns_hold_numbers(rows: list[Row], columns: range, options: ReadOptions) -> None:
    for j in columns:
        top = rows[0].cell(j)
        if "/" in top and are_periods([row.cell(j) for row in rows]):
            if j > columns.start or options.row_labels is not False:
                raise BadNumberError(
                    f"{place(rows[0], j)}: {quoted(top)} starts a column of dates, not of "
                    "fractions; remove it, or make it the first column"
                )
        elif not options.formulas and not all_plain([top]):
            check_holds_no_categories((row.cell(j) for row in rows), place(rows[0], j))


def _is_labelled(body: Body, last: int, entries: EntryReader) -> bool:
    rows, header, first = body.rows, body.header, body.first
    has_blank_corner = header is not None and not header.cell(first)
    if body.labelled is None and last - first > 1:
        leading = [row.cell(first) for row in rows]
        if has_formula(leading):
            if has_blank_corner:
                return True
            columns = [[row.cell(j) for row in rows] for j in range(first, last)]
            check_are_no_labels(columns, place(rows[0], first), "--row-labels or --no-row-labels")
        if not has_blank_corner and (i := formula_among(leading)) is not None:
            check_is_a_value(rows[i], first, entries, "--row-labels")
            return False
    return has_row_labels(rows, header, first, last, body.labelled)


def _with_gaps_as_cells(
    rows: list[Row], header: Row | None, blanks: list[Row], column: int, options: ReadOptions
) -> tuple[list[Row], list[Row]]:
    """The rows and remaining blanks of a single column, where a blank line is an empty cell."""
    top = header if header and len(header.cell(column).split()) == 1 else rows[0]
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


def _check_widths(rows: list[Row], width: int, options: ReadOptions, delimiter: str) -> None:
    if not delimiter or (options.empty is not None and delimiter != " "):
        return
    for row in rows:
        if len(row.cells) < width:
            widest = max(rows, key=extent)
            reference = f"line {widest.line}" if extent(widest) == width else "the header"
            advice = "see --delimiter and --decimal"
            if row is rows[0]:
                advice += ", or --skip for a title"
            if row is rows[0] and len(row.cells) == width - 1:
                advice += ", or --header with --row-labels for a header over labelled rows"
            raise FormatError(
                f"line {row.line} has {counted(len(row.cells), 'cell')}, but {reference} has "
                f"{width}; {advice}"
            )


def _values(rows: list[Row], columns: range, entries: EntryReader, delimiter: str) -> list[Entry]:
    def where(k: int) -> str:
        return place(rows[k // len(columns)], columns[k % len(columns)])

    def placed() -> Iterator[tuple[str, str]]:
        return ((where(k), cell) for k, cell in enumerate(cells))

    options = entries.options
    cells = [row.cell(j) for row in rows for j in columns]
    if gaps := _gaps(cells, options):
        cells = ["0" if k in gaps else cell for k, cell in enumerate(cells)]
    filled = [k for k, cell in enumerate(cells) if cell] if "" in cells else range(len(cells))
    texts = list(filter(None, cells))
    # Semicolons separate cells where the comma is the decimal mark, which it never is in a formula.
    expects_comma = delimiter == ";" and not has_formula(texts)
    if options.decimal == "," or expects_comma or not all_plain(texts):
        is_in_doubt = expects_comma or any("," in cell for cell in texts)
        decimal = options.decimal or (decimal_mark(placed(), expects_comma) if is_in_doubt else ".")
        texts = [_with_point(cells[k], decimal, partial(where, k)) for k in filled]
    empty = _value_of_empty(entries)
    values = entries.values(texts, lambda k: where(filled[k]))
    if gaps:
        values = [math.nan if k in gaps else x for k, x in zip(filled, values, strict=True)]
    if len(values) == len(cells):
        return values
    if empty is None:
        row = rows[cells.index("") // len(columns)]
        advice = "fill it, or use --empty 0"
        if row in (rows[0], rows[-1]) and not any(row.cells[columns.start :]):
            advice += ". If the line is no row, see " + ("--skip", "--skip-last")[row is rows[-1]]
        raise AmbiguousInputError(f"{where(cells.index(''))}: the cell is empty; {advice}")
    entries.spend_on_copies(empty, len(cells) - len(values))
    in_order = iter(values)
    return [next(in_order) if cell else empty for cell in cells]


def _gaps(cells: list[str], options: ReadOptions) -> set[int]:
    """The places of the missing values, if they are to be kept."""
    if not options.keeps_missing:
        return set()
    marks = {x for x in set(cells) if MISSING.fullmatch(x) or NOT_FINITE.fullmatch(x)}
    marks |= {""} if options.empty in (None, SKIP_BLANK_LINES) else set()
    return {k for k, cell in enumerate(cells) if cell in marks}


def _value_of_empty(entries: EntryReader) -> Entry | None:
    stated = entries.options.empty
    if stated in (None, SKIP_BLANK_LINES):
        return None
    return entries.value(stated, "--empty") if isinstance(stated, str) else exact_value(stated)


def _with_point(cell: str, decimal: str, where: Callable[[], str]) -> str:
    if (text := in_convention(cell, decimal)) is None:
        raise BadNumberError(
            f"{where()}: {quoted(cell)} is not a number with {decimal!r} for decimals"
        )
    return text
