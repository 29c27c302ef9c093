"""Each row in brackets on a line of its own, as Sage, FLINT, mpmath, PARI and SymPy print."""

import re
from itertools import pairwise

from exactpinv.errors import FormatError
from exactpinv.io.entries import EntryReader
from exactpinv.io.readers.splitting import (
    Line,
    is_numpy_complex_row,
    printed_lines,
    spaced_entries,
    split_outside_brackets,
    unquoted,
    without_numpy_padding,
)
from exactpinv.io.table import Table, table_from_rows
from exactpinv.scalars.text import PLAIN_SIGNS, quoted

_PLAIN_BRACKETS = str.maketrans("⎡⎢⎣⎤⎥⎦ⅈ⋅", "[[[]]]i*")
_HEADING = re.compile(r"\s*+(?:\w++ :?=|<[0-9]++ x [0-9]++ matrix over [QZ]>)\s*+")
# An entry may have brackets of its own, as FLINT's balls do, but not the whole row.
_ROW = re.compile(r"\s*+\[((?:`[^`]*+`|[^\[\];]|\[[^\[\],/]*+/-[^\[\],]*+\])*+)\]\s*+")
_DIVIDING_RULE = re.compile(r"[-+]{2,}+")  # Sage's, in a block matrix


def recognises(ends: str) -> bool:
    lines = _lines(ends)[:2]
    return len(lines) == 2 and all(_ROW.fullmatch(line.text) for line in lines)


def read(text: str, entries: EntryReader) -> Table:
    bodies, lines = [], _lines(text)
    steps = [below.number - above.number for above, below in pairwise(lines)]
    if len(set(steps)) > 1:  # PARI leaves a blank line after every row
        raise FormatError(
            f"line {lines[steps.index(max(steps)) + 1].number}: a second matrix starts"
        )
    for number, line in lines:
        if (row := _ROW.fullmatch(line)) is None:
            raise FormatError(f"line {number}: {quoted(line.strip())} is not one row in brackets")
        if not _DIVIDING_RULE.fullmatch(row[1]):
            bodies.append(row[1].replace("|", " ").strip())
    if "" in bodies or "⎡" in text:
        if any(bodies[1::2]) or not all(bodies[::2]):
            raise FormatError("an entry is drawn on several lines; print the matrix with str()")
        bodies = bodies[::2]
    if all(map(is_numpy_complex_row, bodies)):
        bodies = list(map(without_numpy_padding, bodies))
    has_commas = any(len(split_outside_brackets(body, ",")) > 1 for body in bodies)
    rows = [
        split_outside_brackets(body, ",") if has_commas else spaced_entries(body) for body in bodies
    ]
    return table_from_rows([[unquoted(cell.strip()) for cell in row] for row in rows], entries)


def _lines(text: str) -> list[Line]:
    lines = printed_lines(text.translate(PLAIN_SIGNS | _PLAIN_BRACKETS))
    return lines[1:] if lines and _HEADING.fullmatch(lines[0].text) else lines
