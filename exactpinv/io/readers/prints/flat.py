"""A shape and one flat list of entries, as FLINT's and SymPy's `repr` and R's `dput` write."""

import re
from collections.abc import Sequence

from exactpinv.errors import FormatError
from exactpinv.io.entries import EntryReader
from exactpinv.io.options import check_shape
from exactpinv.io.readers.splitting import (
    DIGITS_PER_RANGE_ENTRY,
    split_outside_brackets,
    whole_numbers,
)
from exactpinv.io.table import Table, counted, table_from_flat

_M, _N = (rf"(?P<{name}>[0-9]{{1,18}})" for name in "mn")
_CALL = re.compile(
    rf"\s*+(?:(?:fmp[zq]|arb|acb)_mat|[Mm]atrix)\((?:(?:ZZ|QQ), *+)?{_M}, *+{_N},\s*+"
    r"\[(?P<list>[^\[\]]*+)(?:\]\)\s*+)?"
)
_DPUT = re.compile(
    r"\s*+structure\((?:c\((?P<list>[^()]*+)\)?|(?P<first>-?[0-9]{1,10}):(?P<last>-?[0-9]{1,10})"
    r"|(?:numeric|integer|logical|complex)\(0\)|(?P<single>[-0-9TFN][^(),]*+))"
    r"(?:,\s*+(?:dim|\.Dim) =\s++(?:c\((?P<sizes>[0-9L,\s]*+)\)|(?P<span>[0-9]{1,9}:[0-9]{1,9}))"
    r"(?P<rest>.*+))?",
    re.DOTALL,
)
# FLINT's C library puts two spaces between the shape and the entries.
_FLINT_LINE = re.compile(rf"{_M} {_N}  (?P<list>\S++(?: \S++)*+)\s*+")
_NOT_FLAT = "it holds more or less than a shape and a flat list of numbers"


def recognises(ends: str) -> bool:
    if line := _FLINT_LINE.fullmatch(ends):
        return len(line["list"].split()) == int(line["m"]) * int(line["n"]) > 1
    return bool(_CALL.fullmatch(ends) or _DPUT.match(ends))


def read(text: str, entries: EntryReader) -> Table:
    if dput := _DPUT.match(text):
        return _read_dput(dput, entries)
    found = _CALL.fullmatch(text) or _FLINT_LINE.fullmatch(text)
    if found is None or not found["m"] or (found.re is _CALL and "])" not in text):
        raise FormatError(_NOT_FLAT)
    pieces = split_outside_brackets(found["list"], " " if found.re is _FLINT_LINE else ",")
    cells = [piece.strip() for piece in pieces] if found["list"].strip() else []
    return table_from_flat((int(found["m"]), int(found["n"])), cells, entries, by_columns=False)


def _read_dput(found: re.Match[str], entries: EntryReader) -> Table:
    """R lists by columns, with an L after each integer, and consecutive integers as in 1:6."""
    shape = _dput_shape(found)
    check_shape(entries.limits, shape)
    if found["first"]:
        values = _r_range(found["first"], found["last"])
        entries.spend(len(values) * DIGITS_PER_RANGE_ENTRY)
        cells = list(map(str, values))
    else:
        listed = found["list"] or found["single"]
        cells = [x.strip().removesuffix("L") for x in listed.split(",")] if listed else []
    return table_from_flat(shape, cells, entries, by_columns=True)


def _dput_shape(found: re.Match[str]) -> Sequence[int]:
    sizes: Sequence[int]
    if found["span"]:
        sizes = _r_range(*found["span"].split(":"))
    elif found["sizes"]:
        words = found["sizes"].replace("L", "").replace(",", " ").split()
        sizes = whole_numbers(1, words, len(words), "sizes")
    else:
        raise FormatError(_NOT_FLAT)
    if len(sizes) != 2:
        raise FormatError(f"it holds an array of {counted(len(sizes), 'dimension')}, not a matrix")
    if found["rest"].strip() != ")":
        raise FormatError(f"{_NOT_FLAT}; if the matrix has names, use dput(unname(x))")
    return sizes


def _r_range(first: str, last: str) -> range:
    step = 1 if int(first) <= int(last) else -1
    return range(int(first), int(last) + step, step)
