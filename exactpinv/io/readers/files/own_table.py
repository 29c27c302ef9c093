"""The aligned table that we write to a file: facts as comments, and every label in quotes."""

import re

from exactpinv.errors import FormatError
from exactpinv.fields.arrays import to_field
from exactpinv.fields.symbolic.field import SYMBOLIC
from exactpinv.io.entries import EntryReader
from exactpinv.io.readers.splitting import numbered_lines
from exactpinv.io.table import Table, pick_name, table_from_rows, table_of_shape

_FACTS = re.compile(r"(?:# (?!field: )[a-z ]++: .*+\n)*+# field: \S++\n")
_CELLS = re.compile(r'(?: *+(?:"[^"]*+"|[-+0-9./ej]++)(?= |$))++')
_OF_FORMULAS = "# field: symbolic\n"
_WORD = re.compile(r'"[^"]*+"|(?:`[^`]*+`|\S)++')
_NAME = re.compile(r"([A-Z]):")
_EMPTY = re.compile(r"\(empty, ([0-9]{1,18})×([0-9]{1,18})\)")


def recognises(ends: str) -> bool:
    if (facts := _FACTS.match(ends)) is None:
        return False
    first = ends[facts.end() :].partition("\n")[0]
    is_labelled = '"' in first and _CELLS.fullmatch(first)
    return bool(
        _OF_FORMULAS in facts[0] or is_labelled or _NAME.fullmatch(first) or _EMPTY.fullmatch(first)
    )


def read(text: str, entries: EntryReader) -> Table:
    matrices: dict[str, list[str]] = {}
    name, comments = "", 0
    for _, line in numbered_lines(text):
        if line.startswith("#"):
            comments += 1
        elif named := _NAME.fullmatch(line):
            name = named[1]
        else:
            matrices.setdefault(name, []).append(line)
    has_formulas = _OF_FORMULAS in text
    lines = matrices[pick_name(matrices, entries.options)]
    table = _table(lines, entries.taking_formulas() if has_formulas else entries)
    if has_formulas:
        table.entries = to_field(table.entries, SYMBOLIC)
    table.note_skipped(comments, "comment")
    return table


def _table(lines: list[str], entries: EntryReader) -> Table:
    if len(lines) == 1 and (empty := _EMPTY.fullmatch(lines[0])):
        if 0 not in (shape := list(map(int, empty.groups()))):
            raise FormatError("it holds no numbers")
        return table_of_shape(shape, [], entries)
    rows = [_WORD.findall(line) for line in lines]
    header = rows.pop(0) if all(word.startswith('"') for word in rows[0]) else None
    if not rows:
        raise FormatError("it holds no numbers")
    labelled = all(row[0].startswith('"') for row in rows)
    table = table_from_rows([row[labelled:] for row in rows], entries)
    if header is not None:
        if len(header) != len(rows[0]):
            raise FormatError(f"its header has {len(header)} cells, and its rows {len(rows[0])}")
        table.column_labels = [word[1:-1] for word in header[labelled:]]
    if labelled:
        table.row_labels = [row[0][1:-1] for row in rows]
    return table
