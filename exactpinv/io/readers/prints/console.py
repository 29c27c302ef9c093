"""A full matrix as MATLAB's or Octave's console shows it: named, scaled, in blocks of columns."""

import re

from exactpinv.errors import FormatError
from exactpinv.io.entries import EntryReader
from exactpinv.io.readers.cells import is_remark
from exactpinv.io.readers.splitting import Line, printed_lines, spaced_entries
from exactpinv.io.table import (
    Table,
    pick_name,
    table_from_rows,
    table_of_shape,
)
from exactpinv.scalars.text import PLAIN_SIGNS, quoted

_SIZE = "[0-9]{1,18}"
_NAME = re.compile(r"([A-Za-z][\w.]*+) =(?: ++|$)(.*+)")
_PAGE = re.compile(r"\w++\(:,:,[0-9,]++\) =.*+")
_FACTOR = re.compile(r"(?:Common scale factor is ++(\S++)|([0-9.]++e[-+][0-9]++) ++\*)")
_COLUMNS = re.compile(rf"Columns? ({_SIZE})(?: (?:through|and|to) ({_SIZE}))?:?")
_SHAPE = re.compile(
    rf"(?:\[\]\()?({_SIZE})[×x]({_SIZE})"
    r"(?:\)|(?: empty)? (?:logical|double|single|u?int[0-9]++) (?:matrix|array|\w++ vector))?"
)
_KIND = re.compile(r"(?:Diagonal|Permutation) Matrix|logical|single|u?int(?:8|16|32|64)")
_NUMBERS = re.compile(r"(?:[-+0-9.eij/* \t]|Inf|NaN|NA)++")
_SPACED_COMPLEX = re.compile(r"[0-9] [-+] ++[0-9][-+0-9.e/]*+i")
_HEX_DOUBLE = re.compile(r"0{16}|[34bc][0-9a-f]{11}0000|[01]{64}")


def recognises(ends: str) -> bool:
    """Whether a console printed it. A name alone is also a title, so all below it must fit."""
    lines = [line.text.strip() for line in printed_lines(ends)]
    if any(_FACTOR.fullmatch(x) or _PAGE.fullmatch(x) or _starts_wrapping(x) for x in lines):
        return True
    if not lines or not (_NAME.fullmatch(lines[0]) or _SPACED_COMPLEX.search(lines[0])):
        return False
    if (named := _NAME.fullmatch(lines[0])) and named[2] and lines[1:]:
        is_title = not _SHAPE.fullmatch(named[2]) and not _NAME.fullmatch(lines[1])
        if is_title:
            return False
    bodies = (named[2] if (named := _NAME.fullmatch(line)) else line for line in lines)
    return all(
        not x or any(form.fullmatch(x) for form in (_NUMBERS, _KIND, _SHAPE)) for x in bodies
    )


def _starts_wrapping(line: str) -> bool:
    span = _COLUMNS.fullmatch(line)
    return span is not None and span[1] == "1" and bool(span[2] or line.endswith(":"))


def read(text: str, entries: EntryReader) -> Table:
    variables: dict[str, list[Line]] = {}
    name, titles, prompts = "", 0, 0
    for number, raw in printed_lines(text.translate(PLAIN_SIGNS)):
        line = raw.strip()
        if _PAGE.fullmatch(line):
            raise FormatError(f"line {number}: {quoted(line)} is a page of an array, not a matrix")
        if named := _NAME.fullmatch(line):
            name, line = named.groups()
            if name in variables:
                raise FormatError(f"line {number}: a second matrix is named {quoted(name)}")
            if len(spaced_entries(line)) > 1 and not _SHAPE.fullmatch(line):
                raise FormatError(f"line {number}: {quoted(line)} is not a number")
            variables[name] = []
        elif line.startswith(">>"):
            prompts += 1
            continue
        elif not variables and not _is_layout(line) and is_remark(line):
            titles += 1
            continue
        variables.setdefault(name, []).extend([Line(number, line)] if line else [])
    table = _read_variable(variables[pick_name(variables, entries.options)], entries)
    table.note_skipped(titles, "title line")
    table.note_skipped(prompts, "prompt", "within the print")
    return table


def _is_layout(line: str) -> bool:
    return any(form.fullmatch(line) for form in (_KIND, _FACTOR, _COLUMNS, _SHAPE))


def _read_variable(lines: list[Line], entries: EntryReader) -> Table:
    factor, shape, start = None, None, 0
    for number, line in lines:
        if factor is None and (found := _FACTOR.fullmatch(line)):
            factor = entries.value(found[1] or found[2], f"line {number}")
        elif found := _SHAPE.fullmatch(line):
            shape = int(found[1]), int(found[2])
        elif not _KIND.fullmatch(line):
            break
        start += 1
    rows = _joined_blocks(lines[start:])
    if not rows and (shape is None or 0 not in shape):
        raise FormatError("it holds no numbers")
    cells = [cell for row in rows for cell in row]
    if cells and all(map(_HEX_DOUBLE.fullmatch, cells)):
        raise FormatError("it shows the bits of doubles; print it after 'format long'")
    if factor is not None:
        entries.spend_on_copies(factor, len(cells))
    table = table_of_shape(shape, rows, entries) if shape else table_from_rows(rows, entries)
    if factor is not None:
        table.entries *= factor
        table.notes.append("multiplied the entries by the scale factor")
    return table


def _joined_blocks(lines: list[Line]) -> list[list[str]]:
    starts = [k for k, line in enumerate(lines) if _COLUMNS.fullmatch(line.text)]
    if not starts or starts[0]:
        return [spaced_entries(line.text) for line in lines]
    rows: list[list[str]] = []
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        number, heading = lines[start]
        span = list(map(int, re.findall("[0-9]+", heading)))
        block = [spaced_entries(line.text) for line in lines[start + 1 : end]]
        rows = rows or [[] for _ in block]
        fits = bool(block) and len(block) == len(rows) and span[0] == len(rows[0]) + 1
        if not fits or any(len(part) != span[-1] - span[0] + 1 for part in block):
            raise FormatError(
                f"line {number}: the block {quoted(heading)} is incomplete, or out of order"
            )
        for row, part in zip(rows, block, strict=True):
            row += part
    return rows
