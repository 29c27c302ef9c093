"""A Markdown table. The row above the rule is its header, whatever it holds."""

import re

from exactpinv.errors import FormatError
from exactpinv.io.entries import EntryReader
from exactpinv.io.readers.cells import Row, is_remark
from exactpinv.io.readers.splitting import Line, numbered_lines
from exactpinv.io.readers.tables.body import table_under_header
from exactpinv.io.readers.tables.latex import as_plain_text
from exactpinv.io.table import Table
from exactpinv.scalars.text import quoted

_RULE = re.compile(r" *+\|? *+:?-++:? *+(?:\| *+:?-++:? *+)*+\|?\s*+")
_BAR = re.compile(r"(?<!\\)\|")
_EMPHASIS = re.compile(r"(\*\*|__|[*_`$])([^*`$]+?)\1")


def recognises(ends: str) -> bool:
    """Whether a rule stands under the first row alone. More rules are a plain table's drawing."""
    lines = [line.text for line in numbered_lines(ends) if "|" in line.text]
    return [k for k, line in enumerate(lines) if _RULE.fullmatch(line)][:2] == [1] or (
        len(lines) > 3 and bool(_RULE.fullmatch(lines[1])) and not _RULE.fullmatch(lines[3])
    )


def read(text: str, entries: EntryReader) -> Table:
    options = entries.options
    lines = [line for line in numbered_lines(text) if line.number > (options.skip or 0)]
    beside = [line for line in lines if "|" not in line.text]
    for number, line in beside:
        if not is_remark(line) and not line.startswith(("#", "```", "---")):
            raise FormatError(f"line {number}: {quoted(line)} stands outside the table")
    inside = [line for line in lines if "|" in line.text]
    while len(inside) > 2 and _RULE.fullmatch(inside[-1].text):
        inside.pop()
    rules = [k for k, line in enumerate(inside) if _RULE.fullmatch(line.text)]
    if rules and rules[-1] > 1:
        raise FormatError(f"line {inside[rules[-1]].number}: a second table starts here")
    rows = [_row(line) for k, line in enumerate(inside) if k not in rules]
    has_header = rules == [1] if options.header is None else options.header
    header = rows.pop(0) if has_header and rows else None
    if header is not None and not any(header.cells):
        header = None
    labelled = True if header is not None and not header.cells[0] else None
    table = table_under_header(header, rows, labelled, entries)
    table.note_skipped(len(beside), "line", "of text")
    return table


def _row(line: Line) -> Row:
    cells = [
        cell.strip() for cell in _BAR.split(line.text.strip().removeprefix("|").removesuffix("|"))
    ]
    return Row(line.number, list(map(_plain, cells)))


def _plain(cell: str) -> str:
    if (marked := _EMPHASIS.fullmatch(cell)) is None:
        return cell
    return as_plain_text(marked[2]) if marked[1] == "$" else marked[2]
