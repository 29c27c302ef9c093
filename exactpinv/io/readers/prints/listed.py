"""A sparse matrix as Octave, MATLAB or SciPy prints it: a position and a value on each line."""

import re

from exactpinv.errors import FormatError
from exactpinv.io.entries import ABRIDGED, EntryReader
from exactpinv.io.readers.coordinates import table_from_triples
from exactpinv.io.readers.splitting import Line, printed_lines
from exactpinv.io.table import Table
from exactpinv.scalars.text import quoted

_M, _N, _COUNT = (rf"(?P<{name}>[0-9]{{1,18}})" for name in ("m", "n", "count"))
# Each program's heading, with the index of its first row and column.
_HEADINGS = (
    (re.compile(rf"Compressed Column Sparse \(rows = {_M}, cols = {_N}, nnz = {_COUNT}\b"), 1),
    (re.compile(rf"\b{_M}[×x]{_N} sparse \w++ [a-z ]++\({_COUNT} nonzeros?\)"), 1),
    (re.compile(rf"with {_COUNT} stored elements and shape \({_M}, {_N}\)>"), 0),
)
_ENTRY = re.compile(
    r"(?m)^[ \t]*+\(([0-9]{1,18}), ?([0-9]{1,18})\)[ \t]++(?:->[ \t]++)?+"
    r"(\S++(?: [-+] ++\S++)?)[ \t]*+$"
)
_PREAMBLE = re.compile(r"\s*+(?:\w++ =|<[\w ]++'\w++'|Coords\s++Values)\s*+")


def recognises(ends: str) -> bool:
    return bool(_ENTRY.search(ends)) or any(form.search(ends) for form, _ in _HEADINGS)


def read(text: str, entries: EntryReader) -> Table:
    lines = [line for line in printed_lines(text) if not _PREAMBLE.fullmatch(line.text)]
    for form, origin in _HEADINGS:
        if lines and (heading := form.search(lines[0].text)):
            triples = [_as_triple(line, origin) for line in lines[1:]]
            if len(triples) != int(heading["count"]):
                raise FormatError(f"it states {heading['count']} entries, but lists {len(triples)}")
            return table_from_triples((int(heading["m"]), int(heading["n"])), triples, entries)
    raise FormatError(
        "it lists the entries of a sparse matrix without its shape; print the full matrix, or "
        "save it as .mat or .mtx"
    )


def _as_triple(line: Line, origin: int) -> Line:
    if (entry := _ENTRY.fullmatch(line.text)) is None:
        problem = ABRIDGED if set(line.text.split()) == {":"} else "expected a position and a value"
        raise FormatError(f"line {line.number}: {quoted(line.text.strip())}: {problem}")
    row, column = (int(index) + 1 - origin for index in (entry[1], entry[2]))
    return Line(line.number, f"{row} {column} {entry[3]}")
