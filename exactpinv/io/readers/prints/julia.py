"""An array as Julia shows it, under a line with its shape and type."""

import re

from exactpinv.errors import FormatError
from exactpinv.io.entries import EntryReader
from exactpinv.io.readers.splitting import printed_lines, spaced_entries
from exactpinv.io.table import Table, table_of_shape

_HEADING = re.compile(
    r" *+(?:([0-9]{1,18})-element|([0-9]{1,18}(?:[×x][0-9]{1,18})++)) "
    r"(?:Bit(?:Matrix|Vector)|[\w.]++[{(]).*+"
)
_SINGLE_EXPONENT = re.compile(r"(?<=[0-9])f(?=-?[0-9])")
_STRUCTURAL_ZERO = "⋅"


def recognises(ends: str) -> bool:
    return any(_HEADING.fullmatch(line.text) for line in printed_lines(ends)[:1])


def read(text: str, entries: EntryReader) -> Table:
    lines = printed_lines(text)
    heading = _HEADING.fullmatch(lines[0].text) if lines else None
    if heading is None:
        raise FormatError("it does not start with a line such as '2×2 Matrix{Int64}:'")
    shape = [int(heading[1]), 1] if heading[1] else list(map(int, re.split("[×x]", heading[2])))
    if len(shape) > 2:
        raise FormatError(f"it holds an array of {len(shape)} dimensions, not a matrix")
    plain = (_SINGLE_EXPONENT.sub("e", line.text.replace("//", "/")) for line in lines[1:])
    rows = [["0" if x == _STRUCTURAL_ZERO else x for x in spaced_entries(line)] for line in plain]
    return table_of_shape(shape, rows, entries)
