"""The text files that Octave's `save` writes."""

import math
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from exactpinv.errors import FormatError
from exactpinv.io.entries import EntryReader
from exactpinv.io.options import check_shape
from exactpinv.io.readers.cells import is_remark
from exactpinv.io.readers.coordinates import Positions, table_from_positions, table_from_triples
from exactpinv.io.readers.splitting import (
    DIGITS_PER_RANGE_ENTRY,
    Line,
    numbered_lines,
    whole_numbers,
)
from exactpinv.io.table import (
    Table,
    pick_name,
    table_from_flat,
    table_from_rows,
    table_of_shape,
)
from exactpinv.scalars.text import quoted

_SIGNATURE = re.compile(
    r"(?m)^[#%] (?:Created by Octave .*+\s++[#%] name: "
    r"|type: .*+\s++[#%] (?:rows: |ndims: |nnz: |size: |base, limit)|type: [\w ]*scalar *+$)"
)
_KEYWORD = re.compile(r"\s*+[#%] *+(?:(\w++):(.*+))?")
_QUALIFIERS = re.compile(r"\b(?:global|float|complex|bool|u?int[0-9]++) |double_|null_")
_PAIR = re.compile(r"\(([^(),]++),\+?([^(),]++)\)")
_CELL_ELEMENT = "<cell-element>"
_HANDLE = "function handle"
_WITH_MEMBERS = (_HANDLE, "struct", "scalar struct", "class")
_RANGE_TOLERANCE = 3 * sys.float_info.epsilon  # how near Octave lets a step come to the limit


@dataclass
class _Variable:
    name: str
    line: int
    keywords: dict[str, str] = field(default_factory=dict)
    body: list[Line] = field(default_factory=list)

    @property
    def kind(self) -> str:
        return _QUALIFIERS.sub("", self.keywords.get("type", ""))

    def sizes(self, *keys: str) -> list[int]:
        words = [self.keywords.get(key, "") for key in keys]
        return whole_numbers(self.line, words, len(keys), " and ".join(keys))

    def words(self) -> list[str]:
        return [word for line in self.body for word in line.text.split()]

    def check_count(self, found: int, expected: int) -> None:
        if found != expected:
            raise FormatError(
                f"line {self.line}: {quoted(self.name)} calls for {expected} entries, not {found}"
            )


def recognises(ends: str) -> bool:
    return bool(_SIGNATURE.search(ends))


def read(text: str, entries: EntryReader) -> Table:
    variables = _without_captured(_variables(text))
    numeric = [x for x in variables if x.kind in _READERS and x.name != _CELL_ELEMENT]
    if not numeric and any(x.kind == _HANDLE for x in variables):
        raise FormatError("it holds a function handle, and no matrix")
    name = pick_name(dict.fromkeys(x.name for x in numeric), entries.options)
    variable, *namesakes = (x for x in numeric if x.name == name)
    if namesakes:
        raise FormatError(f"line {namesakes[0].line}: a second matrix is named {quoted(name)}")
    table = _READERS[variable.kind](variable, entries)
    if entries.options.name is None and len(variables) > 1:
        table.notes.append(f"read {quoted(name)}, and skipped the other variables")
    return table


def _variables(text: str) -> list[_Variable]:
    variables: list[_Variable] = []
    for number, line in numbered_lines(text):
        keyword = _KEYWORD.match(line)
        if keyword and keyword[1] == "name":
            # The result of find() is a wrapper around the variable that follows it.
            is_wrapped = bool(variables) and variables[-1].kind == "lazy_index"
            name = variables.pop().name if is_wrapped else keyword[2].strip()
            variables.append(_Variable(name, number))
        elif keyword:
            if keyword[1] and variables:
                variables[-1].keywords.setdefault(keyword[1], keyword[2].strip())
        elif variables:
            variables[-1].body.append(Line(number, _PAIR.sub(r"\1+\2j", line)))
        elif not is_remark(line):
            raise FormatError(f"line {number}: {quoted(line)} belongs to no variable")
    return variables


def _without_captured(variables: list[_Variable]) -> list[_Variable]:
    """`variables` without those that a function handle has captured, which follow it."""
    kept, to_come, is_captured = list[_Variable](), 0, False
    for variable in variables:
        if variable.name != _CELL_ELEMENT:
            is_captured, to_come = to_come > 0, max(to_come - 1, 0)
        if not is_captured:
            kept.append(variable)
        hides_members = variable.kind in (_WITH_MEMBERS if is_captured else (_HANDLE,))
        if hides_members and "length" in variable.keywords:
            to_come += variable.sizes("length")[0]
    return kept


def _scalar(variable: _Variable, entries: EntryReader) -> Table:
    variable.check_count(len(variable.words()), 1)
    return table_from_rows([variable.words()], entries)


def _full(variable: _Variable, entries: EntryReader) -> Table:
    if "ndims" in variable.keywords:
        return _by_columns(variable, entries)
    rows = [line.text.split() for line in variable.body]
    return table_of_shape(variable.sizes("rows", "columns"), rows, entries)


def _by_columns(variable: _Variable, entries: EntryReader) -> Table:
    (dimensions,), words = variable.sizes("ndims"), variable.words()
    if dimensions != 2:
        raise FormatError(f"{quoted(variable.name)} has {dimensions} dimensions, not a matrix's 2")
    shape = whole_numbers(variable.line, words[:2], 2, "sizes")
    return table_from_flat(shape, words[2:], entries, by_columns=True)


def _sparse(variable: _Variable, entries: EntryReader) -> Table:
    *shape, count = variable.sizes("rows", "columns", "nnz")
    variable.check_count(len(variable.body), count)
    return table_from_triples(shape, variable.body, entries)


def _diagonal(variable: _Variable, entries: EntryReader) -> Table:
    shape = variable.sizes("rows", "columns")
    variable.check_count(len(variable.body), min(shape))
    lines = [Line(number, f"{k} {k} {text}") for k, (number, text) in enumerate(variable.body, 1)]
    return table_from_triples(shape, lines, entries)


def _permutation(variable: _Variable, entries: EntryReader) -> Table:
    (n,), orient = variable.sizes("size"), variable.keywords.get("orient")
    order = whole_numbers(variable.line, variable.words(), n, "a permutation")
    if orient not in ("c", "r") or len(set(order)) != n:
        raise FormatError(f"line {variable.line}: {quoted(variable.name)} is no permutation")
    moved, own = np.array(order, object), np.arange(1, n + 1)
    rows, columns = (moved, own) if orient == "c" else (own, moved)
    positions = Positions(rows, columns, lambda _: f"line {variable.line}")
    return table_from_positions((n, n), positions, np.ones(n, np.int64), entries)


def _range(variable: _Variable, entries: EntryReader) -> Table:
    """A range as one row, stepped in doubles, with the 17 digits that Octave would save."""
    try:
        base, limit, step = map(float, variable.words())
        count = _range_length(base, limit, step)
    except (ValueError, ArithmeticError):
        raise FormatError(
            f"line {variable.line}: a range needs a finite base, limit and nonzero increment"
        ) from None
    check_shape(entries.limits, (1, count))
    entries.spend(count * DIGITS_PER_RANGE_ENTRY)
    within_limit = min if step > 0 else max
    row = [f"{within_limit(base + k * step, limit):.17g}" for k in range(count)]
    return table_from_rows([row], entries)


def _range_length(base: float, limit: float, step: float) -> int:
    steps = (limit - base) / step
    nearest = round(steps)
    reaches_limit = any(
        math.isclose(a, b, rel_tol=_RANGE_TOLERANCE)
        for a, b in ((base + nearest * step, limit), (steps + 1, nearest + 1))
    )
    return 0 if steps < 0 else 1 + (nearest if reaches_limit else math.floor(steps))


_READERS: dict[str, Callable[[_Variable, EntryReader], Table]] = {
    "scalar": _scalar,
    "bool": _scalar,
    "matrix": _full,
    "sparse matrix": _sparse,
    "diagonal matrix": _diagonal,
    "permutation matrix": _permutation,
    "range": _range,
}
