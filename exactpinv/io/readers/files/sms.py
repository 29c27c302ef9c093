"""SMS, LinBox's sparse format: the shape and a letter, a line for each entry, and then 0 0 0."""

import re

from exactpinv.errors import FormatError
from exactpinv.io.entries import EntryReader
from exactpinv.io.readers.coordinates import table_from_triples
from exactpinv.io.readers.splitting import printed_lines, whole_numbers
from exactpinv.io.table import Table

# The letter names the ring. I is left out, since a row of a table may end in the imaginary unit.
_HEADING = re.compile(r"\s*+[0-9]++\s++[0-9]++\s++[MmRrQZ]\s*+")


def recognises(ends: str) -> bool:
    return any(_HEADING.fullmatch(line.text) for line in printed_lines(ends)[:1])


def read(text: str, entries: EntryReader) -> Table:
    lines = printed_lines(text)
    if len(lines) < 2 or lines[-1].text.split() != ["0", "0", "0"]:
        raise FormatError("it does not end in the line '0 0 0', so it may be cut short")
    shape = whole_numbers(lines[0].number, lines[0].text.split()[:-1], 2, "sizes")
    return table_from_triples(shape, lines[1:-1], entries)
