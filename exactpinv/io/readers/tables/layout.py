"""Find the numbers in a grid of cells, among titles, a header, row labels and footnotes."""

import re
from itertools import takewhile

from exactpinv.errors import AmbiguousInputError, FormatError
from exactpinv.io.entries import ABRIDGED, EntryReader
from exactpinv.io.non_numbers import (
    ELLIPSES,
    are_periods,
    is_date,
    is_formula,
    is_surely_formula,
)
from exactpinv.io.options import ReadOptions
from exactpinv.io.readers.cells import Kind, Row, StoredDate, kind_of, with_truth_as_numbers
from exactpinv.io.readers.tables.body import Body, extent, table_from_body
from exactpinv.io.readers.tables.labels import (
    all_lead_with_text,
    check_is_a_value,
    could_be_years_or_counts,
    formula_among,
    is_header,
    is_short_header,
    place,
)
from exactpinv.io.readers.tables.missing_rows import lines_without_values
from exactpinv.io.readers.tables.symbols import (
    check_are_no_labels,
    has_formula,
    with_formulas_as_values,
)
from exactpinv.io.table import Table, counted
from exactpinv.scalars.text import quoted

_FACTOR_ROWS = 20  # further in, a factor cannot pass for a title or a footnote
# As in "1.0e+03 *", "A = 1/3 *" and "x 10^-3".
_FACTOR = re.compile(
    r"(?:.*= ?)?[-+(]*+[0-9][-+0-9.eE/^()]*+ ?[*×]|(?:[*×x] ?10\^|[*×] ?1(?:\.0*+)?[eE])\S++"
)


def table_from_grid(
    rows: list[Row], entries: EntryReader, delimiter: str, skipped: list[str]
) -> Table:
    """The table that `rows` hold. `skipped` lists what the caller has passed over already."""
    options = entries.options
    comments = [row for row in rows if row.is_comment]
    blanks = [row for row in rows if not any(row.cells)]
    rows = [row for row in rows if any(row.cells) and not row.is_comment]
    rows = with_truth_as_numbers(rows, bool(options.header), options.row_labels)
    _check_all_is_written_out(rows[: max(len(rows) - (options.skip_last or 0), 0)])
    if options.formulas:
        rows = with_formulas_as_values(rows, delimiter)
    unfilled = lines_without_values(rows, delimiter)
    kept = _without_footer(rows, unfilled, options, skipped)
    if not kept:
        raise FormatError("it holds no numbers")
    if len(kept) < len(rows):
        blanks = [row for row in blanks if row.line < kept[-1].line]
    body = _split_off_top(list(kept), unfilled, entries, delimiter, skipped)
    body = body._replace(blanks=blanks, comments=comments)
    table = table_from_body(body, entries, delimiter, skipped)
    top = body.header or body.rows[0]
    remarks = [*takewhile(lambda row: row.line < top.line, kept), *rows[len(kept) :]]
    table.remarks = [" ".join(row.cells) for row in remarks]
    return table


def _check_all_is_written_out(rows: list[Row]) -> None:
    """Refuse dots and factors, which no flag may turn into a title, a label or a footnote."""
    for row in rows:
        if not ELLIPSES.isdisjoint(row.cells) and not _is_prose(row):
            dots = min(ELLIPSES.intersection(row.cells))
            raise FormatError(f"line {row.line} holds {dots!r}: {ABRIDGED}")
    for row in (*rows[:_FACTOR_ROWS], *rows[-_FACTOR_ROWS:]):
        if _FACTOR.fullmatch(text := " ".join(row.cells).strip()[:80]):
            raise FormatError(
                f"line {row.line}: {quoted(text)} is a factor of the entries; multiply it out"
            )


def _margin(row: Row) -> int:
    """The column of the first cell that is not empty."""
    return next(j for j, cell in enumerate(row.cells) if cell)


def _kinds(row: Row) -> list[Kind]:
    return [kind_of(cell) for cell in row.cells if cell]


def _without_footer(
    rows: list[Row], unfilled: set[int], options: ReadOptions, skipped: list[str]
) -> list[Row]:
    end = max(len(rows) - (options.skip_last or 0), 0)
    if options.skip_last is None:
        numeric = (row for row in rows if kind_of(row.cells[extent(row) - 1]) is Kind.NUMBER)
        width = max((extent(row) for row in numeric if not _is_prose(row)), default=0)
        labelled = sum(kind_of(row.cells[_margin(row)]) is Kind.TEXT for row in rows) == len(rows)
        # Under row labels, a lone word may be a row whose numbers are missing, and words before a
        # number may be one label.
        while end and extent(row := rows[end - 1]) != width > 0 and _is_prose(row):
            if row.line in unfilled or _holds_values(row, rows[end - 2]):
                break
            if labelled and (
                len(" ".join(row.cells).split()) == 1 or _kinds(row)[-1] is Kind.NUMBER
            ):
                break
            end -= 1
    if end < len(rows):
        skipped.append(f"the text from line {rows[end].line} on")
    return rows[:end]


def _holds_values(row: Row, neighbour: Row) -> bool:
    """Whether `row` is dates or formulas that touch the table, and so a damaged row of it."""
    cells = [cell for cell in row.cells if cell]
    if abs(row.line - neighbour.line) > 1:
        return False
    is_beside_numbers = _kinds(neighbour)[0] is Kind.NUMBER
    if is_beside_numbers and all(map(is_date, cells)):
        return len(cells) > 1 or isinstance(cells[0], StoredDate)
    if formula_among([cell for cell in cells if kind_of(cell) is not Kind.NUMBER]) is None:
        return False
    if any(map(is_surely_formula, cells)):
        return True
    return is_beside_numbers and Kind.NUMBER not in _kinds(row)


def _is_prose(row: Row) -> bool:
    if kind_of(row.cells[_margin(row)]) is not Kind.TEXT:
        return False
    kinds = _kinds(row)
    return 2 * kinds.count(Kind.NUMBER) < len(kinds)


def _split_off_top(
    rows: list[Row], unfilled: set[int], entries: EntryReader, delimiter: str, skipped: list[str]
) -> Body:
    """The body below any titles and header, which are added to `skipped`."""
    options, labelled = entries.options, entries.options.row_labels
    width = max(extent(row) for row in rows if row is rows[-1] or not _is_prose(row))
    has_label = _kinds(rows[-1])[0] is Kind.TEXT
    start = 0
    while start < len(rows) - 1 and _is_title(rows[start], rows[start + 1], width, has_label):
        start += 1
    if _names_the_index(rows[:start], width):
        skipped.append(f"the name of the index in line {rows.pop(start - 1).line}")
        start -= 2
        rows[start] = rows[start]._replace(cells=["", *rows[start].cells[1:]])
    elif (gap := next((k for k in range(start + 1) if rows[k].line in unfilled), None)) is not None:
        start = gap - (gap > 0 and extent(rows[gap - 1]) == width)
    # A header that lacks a cell over the row labels is as short as a title.
    short = start - 1 if start or not options.header or len(rows) == 1 else 0
    if short >= 0 and _is_short_header(rows[short], rows[short + 1 :], width, options, delimiter):
        start, labelled = short, True
        rows[start] = rows[start]._replace(cells=["", *rows[start].cells])
    if start:
        skipped.append(f"{counted(start, 'title line')} from line {rows[0].line}")
    top, *rest = rows[start:]
    if start and options.header and delimiter == " ":
        _check_title_is_not_the_header(rows[start - 1], top)
    first = min(map(_margin, rows[start:]))
    is_unfilled = top.line in unfilled and not options.header
    if is_unfilled or not _is_header(top, rest, first, entries):
        return Body(rows[start:], None, first, labelled)
    if not rest:
        for j in (j for j, cell in enumerate(top.cells) if is_formula(cell)):
            entries.value(top.cells[j], place(top, j))  # its error says more than the next
        raise FormatError("it holds no numbers")
    skipped.append(f"the header in line {top.line}")
    return Body(rest, top, first, labelled)


def _names_the_index(titles: list[Row], width: int) -> bool:
    """Whether the last title is the index's name, as pandas puts it under a header of levels."""
    if len(titles) < 3:
        return False
    upper, lower, name = titles[-3:]
    is_name = bool(name.cells[0]) and extent(name) < len(name.cells) == width
    is_upper_level = not upper.cells[0] or len(set(upper.cells)) < width
    return is_name and is_upper_level and extent(upper) == extent(lower) == width


def _check_title_is_not_the_header(title: Row, top: Row) -> None:
    """Refuse --header on numbers under a title that could be a header of names with spaces."""
    is_wider = title.line + 1 == top.line and extent(title) > extent(top)
    if is_wider and set(_kinds(top)) == {Kind.NUMBER} and not could_be_years_or_counts(top.cells):
        raise AmbiguousInputError(
            f"line {title.line} could be the header or a title; leave out --header if it is the "
            f"header, or add --skip {title.line} if line {top.line} is"
        )


def _is_header(top: Row, rest: list[Row], first: int, entries: EntryReader) -> bool:
    if entries.options.header is not None:
        return entries.options.header
    if entries.options.formulas:
        has_corner = bool(rest) and not top.cell(first) and entries.options.empty is None
        if has_corner and (has_formula(top.cells) or has_formula([rest[0].cell(first)])):
            return True
        # Under plain text, a row of names may be the header, or its units.
        is_text = rest and Kind.NUMBER not in _kinds(top) and not top.cell(first).startswith("'")
        rows = rest if is_text and top.cell(first) else [top, *rest]
        lines = [row.cells[first : extent(row)] or [""] for row in rows]
        check_are_no_labels(lines, place(rows[0], first), "--header or --no-header")
    is_labelled = all_lead_with_text(rest, first) or bool(entries.options.row_labels)
    cells, start = top.cells, first + is_labelled
    if is_labelled and not top.cell(first):
        return is_header(top, rest, first)  # an empty corner marks the cells beside it as labels
    # A name in the corner shows that pi or log(2) beside it is a name too.
    j = formula_among(cells[start:]) if formula_among(cells[first:]) is not None else None
    if j is not None:
        check_is_a_value(top, start + j, entries, "--header")
        return False
    return is_header(top, rest, first)


def _is_title(row: Row, below: Row, width: int, has_label: bool) -> bool:
    kinds = _kinds(row)
    if _holds_values(row, below):
        return False
    if extent(row) == width:  # as wide as the table, so a title only above another line of text
        others = [cell for cell in below.cells if cell and kind_of(cell) is not Kind.TEXT]
        return set(kinds) == {Kind.TEXT} and (not others or are_periods(others))
    if Kind.TEXT not in kinds or 2 * kinds.count(Kind.NUMBER) > len(kinds) - (
        kinds[0] is Kind.NUMBER
    ):
        return False
    if has_label and Kind.NUMBER in kinds:
        return _is_prose(row) and kinds[-1] is not Kind.NUMBER
    is_wide_header = extent(row) > width and len(kinds) == width + 1 and set(kinds) == {Kind.TEXT}
    # A header over an empty last column: the empty cells should be reported, not the header lost.
    return not (is_wide_header and len(below.cells) > width and Kind.NUMBER in _kinds(below))


def _is_short_header(
    row: Row, rows: list[Row], width: int, options: ReadOptions, delimiter: str
) -> bool:
    is_short = width - 1 in (extent(row), len(row.cells))  # R may leave the last name empty
    if not is_short or Kind.NUMBER not in _kinds(rows[0]) or options.header is False:
        return False
    if options.row_labels is not None:
        return options.row_labels
    return is_short_header(row, rows, delimiter)
