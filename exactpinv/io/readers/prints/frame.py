"""A matrix or data frame as R or pandas prints it.

Each column ends where its name ends, and the row labels stand under the blank start of the
header. So positions tell labels from values, even where the labels are numbers or hold spaces.
"""

import re
from itertools import pairwise
from typing import NamedTuple

from exactpinv.errors import AmbiguousInputError, FormatError
from exactpinv.io.entries import EntryReader
from exactpinv.io.non_numbers import is_date, starts_a_date
from exactpinv.io.readers.cells import Kind, Row, is_remark, kind_of
from exactpinv.io.readers.splitting import (
    Line,
    printed_lines,
    prompt_notes,
    without_complex_padding,
)
from exactpinv.io.readers.tables import delimited
from exactpinv.io.readers.tables.body import table_under_header
from exactpinv.io.readers.tables.labels import (
    R_ROW_INDEX,
    counts_from,
    is_intercept,
    reads_as_title,
)
from exactpinv.io.table import Table, check_stated_shape
from exactpinv.scalars.text import quoted

_MAX_TITLE_LINES = 5  # R puts four above a time series
_MAX_NUMBER_WIDTH = 4  # of a column's number; nobody prints 10,000 columns
_NARROWEST_CONSOLE = 40  # half of R's usual width
_PASTED_INDENT = 4  # of a block of code
_WORD = re.compile(r"\S++")
_HEADING = re.compile(r"[A-Z][A-Za-z]*+(?: [A-Za-z0-9]++)*+|[^:]++:")
_SHAPE = re.compile(r"\[([0-9]{1,18}) rows x ([0-9]{1,18}) columns\]\s*+")
_TYPES = re.compile(r"(?: *+<\w++>)++\s*+")  # under the names of a tibble or a data.table


class _Block(NamedTuple):
    header: Row
    rows: list[Row]


def recognises(ends: str) -> bool:
    return _find_header(_frame_lines(ends, None)) is not None


def read(text: str, entries: EntryReader) -> Table:
    options = entries.options
    kept = _frame_lines(text, options.comments)
    lines = [line for line in kept if line.number > (options.skip or 0)]
    start = _find_header(lines)
    if start is None or False in (options.header, options.row_labels):
        return delimited.read(text, entries)
    shape = _SHAPE.fullmatch(lines[-1].text)
    end = next((k for k, line in enumerate(lines) if line.text.startswith("attr(,")), len(lines))
    while _is_footnote(lines[end - 1].text) and end > start + 2:
        end -= 1
    printed = _with_blank_corner(lines[start : min(end, len(lines) - bool(shape))], lines[:start])
    blocks = _blocks(printed)
    names_an_axis = printed[:2] != lines[start : start + 2]
    is_surely_frame = options.header or options.row_labels or shape or names_an_axis
    if not is_surely_frame and _is_title(printed, blocks):
        return delimited.read(text, entries)
    if blocks is None:
        label = printed[1].text[: _indent(printed[0].text) + 1].rpartition(" ")[0]
        if options.row_labels or Kind.NUMBER not in map(kind_of, label.split()):
            return delimited.read(text, entries)  # typed by hand, perhaps
        raise FormatError(
            f"the rows under line {lines[start].number} start like a print with row labels, but "
            "do not all line up; remove what is not part of the table"
        )
    header, rows = _side_by_side(blocks)
    if not (options.header or options.row_labels):
        _check_header_is_no_row_or_title(header, rows)
    if not (options.row_labels or names_an_axis):
        header, rows = _with_unnamed_column(header, rows)
    table = table_under_header(header, rows, True, entries)
    if shape and not options.skip_last:
        check_stated_shape(table, list(map(int, shape.groups())))
    remarks = start + len(lines) - end
    table.note_skipped(remarks, "line", "of text")
    table.notes += prompt_notes(text, kept)
    return table


def _frame_lines(text: str, comments: bool | None) -> list[Line]:
    """The printed lines, with any last rows whose labels start as prompts or comments do."""
    inner = printed_lines(text)
    if not inner:
        return inner
    last = inner[-1]

    def is_row(line: Line) -> bool:
        if line.number < last.number:
            return False
        return (comments is False and _is_comment(line)) or _continues(last, line)

    return [line for line in printed_lines(text, is_row) if not (comments and _is_comment(line))]


def _is_comment(line: Line) -> bool:
    return line.text.lstrip().startswith("#")


def _continues(above: Line, line: Line) -> bool:
    """Whether `line` ends in a value under the end of `above`, or is all values after its mark."""
    kinds = [kind_of(word) for word in without_complex_padding(line.text).split()[1:]]
    if not kinds or kinds[-1] is Kind.TEXT:
        return False
    lines_up = len(line.text.rstrip()) == len(above.text.rstrip())
    return lines_up or set(kinds) == {Kind.NUMBER} or _split(above.text, line) is not None


def _is_title(printed: list[Line], blocks: list[_Block] | None) -> bool:
    """Whether words over nothing but numbers end where the columns do by mere chance."""
    words = printed[0].text.strip()
    if "  " in words or not (reads_as_title(words) or _HEADING.fullmatch(words)):
        return False
    if any(kind_of(x) is not Kind.NUMBER for line in printed[1:] for x in line.text.split()):
        return False
    if blocks is None or not _is_spaced_as_a_print(printed, blocks[0].rows):
        return True
    labels = [row.cells[0] for row in blocks[0].rows]
    if reads_as_title(words) and not (counts_from(labels, 0) or counts_from(labels, 1)):
        raise _title_or_header(printed[0].number, words)
    return False


def _is_spaced_as_a_print(printed: list[Line], rows: list[Row]) -> bool:
    """Whether labels start at the margin, and columns are spaced as R or pandas spaces them."""
    header, first = printed[:2]
    found = _split(header.text, first)
    if found is None or _indent(first.text) % _PASTED_INDENT:
        return False
    ends = found[0]
    column_start = min(_indent(header.text), ends[0] - max(len(row.cells[1]) for row in rows))
    label_end = max(len(line.text[:column_start].rstrip()) for line in printed[1:])
    return column_start - label_end <= (2 if len(ends) == 1 else 1)


def _title_or_header(line: int, words: str) -> AmbiguousInputError:
    return AmbiguousInputError(
        f"line {line}: {quoted(words)} could be a title, or a header over row labels; use "
        "--no-row-labels or --row-labels"
    )


def _is_footnote(line: str) -> bool:
    words = line.split()
    return not line[0].isspace() and len(words) > 1 and all(kind_of(x) is Kind.TEXT for x in words)


def _find_header(lines: list[Line]) -> int | None:
    for start, line in enumerate(lines[: _MAX_TITLE_LINES + 1]):
        top = _with_blank_corner(lines[start : start + 4], lines[:start])[:2]
        found = _split(top[0].text, top[1]) if len(top) == 2 else None
        if found and any(kind_of(cell) is not Kind.TEXT for cell in found[1].cells[1:]):
            return start
        if not is_remark(line.text):
            break
    return None


def _with_blank_corner(lines: list[Line], titles: list[Line]) -> list[Line]:
    """`lines` without the names that pandas and R give to the axes, or a tibble's types."""
    if len(lines) < 3:
        return lines
    (number, header), second = lines[0], lines[1].text
    corner = header.split(" ", 1)[0]
    blanked = " " * len(corner) + header[len(corner) :]
    names_index = (
        len(second.rstrip()) < _indent(blanked)
        and not (second[0].isspace() or is_date(second.strip()))
        and all(kind_of(word) is Kind.TEXT for word in second.split())
    )
    if names_index or _TYPES.fullmatch(second):
        kept = [line for line in lines[2:] if line.text.rstrip() != second.rstrip()]
        return [Line(number, blanked), *kept]
    if titles and titles[-1].text[0].isspace() and 0 < len(corner) < _indent(second):
        return [Line(number, blanked), *lines[1:]]
    return lines


def _indent(text: str) -> int:
    return len(text) - len(text.lstrip(" "))


def _split(header: str, line: Line) -> tuple[list[int], Row] | None:
    """Where the values end, and the label and values. ``None`` unless they line up."""
    header = header.rstrip(" \\")
    text, index = without_complex_padding(line.text).rstrip(" \\"), R_ROW_INDEX.match(line.text)
    corner = _indent(header) if index is None else min(index.end(), _indent(header))
    if "\t" in text or not text[:corner].strip():
        return None
    values = [word for word in _WORD.finditer(text) if word.end() > corner]
    ends = [word.end() for word in values]
    # After R's own index, a value may have no name above it.
    named = [k for k in ends if header[k - 1 : k].strip()] if index else ends
    if not named or not _names_end_at(named, header):
        return None
    label = " ".join(text[: values[0].start()].split())
    if (
        not label
        or label[-1] in ",;|"
        or any(word[0][-1] in ",;|" or word[0][0] == '"' for word in values)
    ):
        return None
    return ends, Row(line.number, [label, *(word[0] for word in values)])


def _names_end_at(ends: list[int], header: str) -> bool:
    if ends[-1] == len(header) and all(
        header[k - 1] != " " == header[k : k + 1].ljust(1) for k in ends
    ):
        return True
    # pandas pads column numbers on the right, to the width of the longest.
    names = list(_WORD.finditer(header))
    if len(names) != len(ends) or not all(name[0].isdigit() for name in names):
        return False
    widths = {end - name.start() for name, end in zip(names, ends, strict=True)}
    return len(widths) == 1 and len(names[-1][0]) <= min(widths) <= _MAX_NUMBER_WIDTH


def _blocks(lines: list[Line]) -> list[_Block] | None:
    """The blocks of a wrapped print, each with the row labels. ``None`` unless they line up."""
    blocks: list[_Block] = []
    header, ends, label_end = lines[0], None, 0
    for line in lines[1:]:
        if ends and _indent(line.text) >= label_end:
            if not _may_continue(header.text, line.text):
                return None
            header, ends = line, None
            continue
        if (found := _split(header.text, line)) is None or ends not in (None, found[0]):
            return None
        if ends is None:
            ends, label_end = (
                found[0],
                len(line.text[: _indent(header.text)].rsplit(" ", 1)[0].rstrip()),
            )
            names = [header.text[a:b].strip() for a, b in pairwise([0, *ends])]
            blocks.append(_Block(Row(header.number, ["", *names]), []))
        blocks[-1].rows.append(found[1])
    return blocks if ends else None


def _may_continue(header: str, following: str) -> bool:
    """Whether `following` can head a further block: pandas marks that, and R wraps if too wide."""
    is_marked = header.rstrip().endswith("\\") or "[," in header
    return is_marked or len(header) + len(following) > _NARROWEST_CONSOLE


def _side_by_side(blocks: list[_Block]) -> _Block:
    (header, rows), labels = blocks[0], [row.cells[0] for row in blocks[0].rows]
    for block in blocks[1:]:
        if [row.cells[0] for row in block.rows] != labels or block.header.cells[1] in header.cells:
            raise FormatError(f"line {block.header.line}: a second table starts here")
        for row, part in zip([header, *rows], [block.header, *block.rows], strict=True):
            row.cells.extend(part.cells[1:])
    return _Block(header, rows)


def _with_unnamed_column(header: Row, rows: list[Row]) -> _Block:
    """The block with any ones of R's cbind(1, x) split off the labels, unlike the 1 of "Day 1"."""
    stems, _, numbers = zip(*(row.cells[0].rpartition(" ") for row in rows), strict=True)
    if "" in stems or any(kind_of(number) is not Kind.NUMBER for number in numbers):
        return _Block(header, rows)
    if is_intercept(numbers):
        pairs = zip(stems, rows, strict=True)
        rows = [row._replace(cells=[stem, "1", *row.cells[1:]]) for stem, row in pairs]
        return _Block(header._replace(cells=["", *header.cells]), rows)
    tell_rows_apart = len(set(stems)) < len({row.cells[0] for row in rows}) == len(rows)
    if tell_rows_apart or all(map(starts_a_date, stems)):
        return _Block(header, rows)
    raise AmbiguousInputError(
        f"line {rows[0].line}: {quoted(numbers[0])} could end a row label, or start a column that "
        "has no name; use --row-labels for a label, or else name the column"
    )


def _check_header_is_no_row_or_title(header: Row, rows: list[Row]) -> None:
    names = header.cells[1:]
    labels = (row.cells[0] for row in rows)
    if len(names) == 1 and any(kind_of(x) is Kind.NUMBER and not x.isdigit() for x in labels):
        raise _title_or_header(header.line, names[0])
    is_numeric = all(kind_of(x) is Kind.NUMBER for x in (*names, *(row.cells[0] for row in rows)))
    if is_numeric and not counts_from(names, 0):
        raise AmbiguousInputError(
            f"line {header.line}: {quoted(' '.join(names))} could be a header over row labels, or "
            "a row that lacks its first entry; use --row-labels, or fill the entry in"
        )
