"""Octave's and MATLAB's `format hex` and `format bit`, whose digits could pass for decimals."""

import re

from exactpinv.errors import FormatError
from exactpinv.io.readers.lines import printed_lines
from exactpinv.scalars.text import quoted, spells_number

_NAME = re.compile(r"[A-Za-z][\w.]*+ =")
_HEADING = re.compile(r" *+(?:Columns? [0-9].*+|[0-9]++[×x][0-9]++ u?int[0-9]++ .*+)")
_SPACED_AS_OCTAVE = re.compile(r"(?:  [0-9a-f]++)++")
_PATTERN = re.compile(r"(?:[0-9a-f]{2}){1,2}|(?:[0-9a-f]{8}){1,2}|(?:[01]{32}){1,2}")


def check_shows_no_bit_patterns(ends: str) -> None:
    """Every entry is as wide as its type, and a leading zero or a letter shows the base."""
    lines = [line.text for line in printed_lines(ends) if not _HEADING.fullmatch(line.text)]
    is_named = bool(lines and _NAME.match(lines[0]))
    if not is_named and not all(map(_SPACED_AS_OCTAVE.fullmatch, lines)):
        return
    bodies = (line[name.end() :] if (name := _NAME.match(line)) else line for line in lines)
    cells = [cell for body in bodies for cell in body.split()]
    if len(set(map(len, cells))) != 1 or not all(map(_PATTERN.fullmatch, cells)):
        return
    for cell in cells:
        if cell[0] == "0" or (is_named and not spells_number(cell)):
            raise FormatError(
                f"{quoted(cell)} shows the bits of a number, as 'format hex' and 'format bit' do; "
                "print it after 'format long', or only if it is decimal, use --input-format csv"
            )
