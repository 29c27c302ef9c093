"""A vector as R prints it, and a pandas Series."""

import re

from exactpinv.errors import FormatError
from exactpinv.io.entries import ABRIDGED, EntryReader
from exactpinv.io.readers.cells import Kind, is_remark, kind_of
from exactpinv.io.readers.splitting import (
    Line,
    printed_lines,
    prompt_notes,
    without_complex_padding,
)
from exactpinv.io.table import Table, table_from_rows
from exactpinv.scalars.text import quoted

_R_START = re.compile(r" *+\[1\] ++[-0-9TFNI]")
_SERIES_ROW = re.compile(r"\S {3,}+\S++$")
_SERIES_END = re.compile(r"(?m)^(?:(?:Freq|Name|Length): .*, )?dtype: \w++ *+$")


def recognises_r(ends: str) -> bool:
    return any(_R_START.match(line.text) for line in printed_lines(ends)[:1])


def read_r(text: str, entries: EntryReader) -> Table:
    """One row, from lines that each start with the index of their first entry."""
    row: list[str] = []
    for number, line in printed_lines(text):
        index, *cells = without_complex_padding(line).split()
        if index != f"[{len(row) + 1}]":
            raise FormatError(f"line {number}: expected [{len(row) + 1}], not {quoted(index)}")
        row += cells
    return table_from_rows([row], entries)


def recognises_series(ends: str) -> bool:
    return bool(_SERIES_END.search(ends))


def read_series(text: str, entries: EntryReader) -> Table:
    """One column, from lines of a label and a value."""
    lines = printed_lines(text, _is_series_row)
    notes = prompt_notes(text, lines)
    if len(lines) < 2 or not _SERIES_END.fullmatch(lines.pop().text):
        raise FormatError("it does not end as a pandas Series does, in its dtype")
    if len(lines[0].text.rstrip()) < len(lines[-1].text.rstrip()) and is_remark(lines[0].text):
        notes.append(f"skipped the name of the index in line {lines.pop(0).number}")
    pairs = [without_complex_padding(line.text).rsplit(maxsplit=1) for line in lines]
    if any(len(pair) < 2 for pair in pairs):
        raise FormatError(ABRIDGED)
    table = table_from_rows([pair[1:] for pair in pairs], entries)
    table.row_labels = [" ".join(pair[0].split()) for pair in pairs]
    table.notes += [*notes, "skipped the index"]
    return table


def _is_series_row(line: Line) -> bool:
    """Whether `line` ends in a value, after the three spaces or more that pandas leaves."""
    text = without_complex_padding(line.text).rstrip()
    return bool(_SERIES_ROW.search(text)) and kind_of(text.split()[-1]) is not Kind.TEXT
