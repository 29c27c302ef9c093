"""Matrix Market. SciPy's reader is of no use here, as it reads decimals into floats."""

import dataclasses
import re
from itertools import compress, cycle
from typing import NamedTuple

import numpy as np

from exactpinv.errors import FormatError
from exactpinv.io.entries import EntryReader
from exactpinv.io.options import check_listed_shape, check_shape
from exactpinv.io.readers.coordinates import (
    SYMMETRIES,
    Positions,
    check_symmetry_fits,
    complex_values,
    positions_in,
    table_from_positions,
)
from exactpinv.io.readers.splitting import Line, whole_numbers
from exactpinv.io.table import Table, counted
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.text import quoted
from exactpinv.scalars.types import Array

_VALUE_COUNTS = {"pattern": 0, "complex": 2} | dict.fromkeys(
    ("integer", "unsigned-integer", "real", "double"), 1
)
_SIGNATURE = re.compile(r"(?im)^[ \t]*+%*+ *+MatrixMarket\b")


class _Lines(NamedTuple):
    """The number of each line that has words, how many it has, and the words of them all."""

    numbers: list[int]
    lengths: Array
    words: list[str]


class _Banner(NamedTuple):
    is_sparse: bool
    kind: str
    symmetry: str


def recognises(ends: str) -> bool:
    return bool(_SIGNATURE.search(ends[:4096]))


def read(text: str, entries: EntryReader) -> Table:
    lines = text.split("\n")
    filled = (Line(number, line) for number, line in enumerate(lines, 1) if line.strip())
    banner = _read_banner(next(filled, Line(1, "")))
    if (size := next((line for line in filled if not _is_comment(line.text)), None)) is None:
        raise FormatError("it ends before the line with the sizes")
    m, n, *declared = whole_numbers(size.number, size.text.split(), 2 + banner.is_sparse, "sizes")
    if banner.is_sparse:
        check_listed_shape(entries.options, (m, n), declared[0])
    else:
        check_shape(entries.limits, (m, n))
        entries = EntryReader(dataclasses.replace(entries.options, sparse=False))
    check_symmetry_fits((m, n), banner.symmetry)
    below_diagonal = banner.symmetry == "skew-symmetric"
    dense_count = m * n if banner.symmetry == "general" else n * (n + 1) // 2 - n * below_diagonal
    expected = declared[0] if declared else dense_count
    listed = _split(lines[size.number :], size.number + 1)
    if len(listed.numbers) != expected:
        raise FormatError(
            f"line {size.number} calls for {expected} entries, but "
            f"{counted(len(listed.numbers), 'line')} of them follow"
        )
    values = _values(listed, banner, entries)
    if banner.is_sparse:
        step = 2 + _VALUE_COUNTS[banner.kind]
        positions = positions_in(listed.words[::step], listed.words[1::step], listed.numbers)
    else:
        rows, columns = _dense_places(m, n, banner.symmetry)
        positions = Positions(rows, columns, lambda k: f"line {listed.numbers[k]}", origin=0)
    is_complex = banner.kind == "complex"
    return table_from_positions((m, n), positions, values, entries, banner.symmetry, is_complex)


def _is_comment(line: str) -> bool:
    return "%" in line and line.lstrip().startswith("%")


def _split(lines: list[str], first_number: int) -> _Lines:
    lines = ["" if _is_comment(line) else line for line in lines]
    lengths = np.fromiter(map(len, map(str.split, lines)), np.intp, len(lines))
    filled = np.flatnonzero(lengths)
    return _Lines((filled + first_number).tolist(), lengths[filled], " ".join(lines).split())


def _read_banner(line: Line) -> _Banner:
    spaced = " ".join(line.text.split())
    words = spaced.lower().lstrip("% ").split()
    if len(words) == 5 and words[:2] == ["matrixmarket", "matrix"]:
        layout, kind, symmetry = words[2:]
        known = layout in ("coordinate", "array") and kind in _VALUE_COUNTS
        if known and symmetry in SYMMETRIES and (layout, kind) != ("array", "pattern"):
            return _Banner(layout == "coordinate", kind, symmetry)
    raise FormatError(
        f"line {line.number}: expected a banner such as '%%MatrixMarket matrix coordinate real "
        f"general', not {quoted(spaced)}"
    )


def _dense_places(m: int, n: int, symmetry: str) -> tuple[Array, Array]:
    """The rows and the columns of an array's entries, which go down each column in turn."""
    if symmetry == "general":
        columns, rows = np.divmod(np.arange(m * n), max(m, 1))
    else:
        columns, rows = np.triu_indices(n, int(symmetry == "skew-symmetric"))
    return rows, columns


def _values(lines: _Lines, banner: _Banner, entries: EntryReader) -> Array:
    first, count = 2 * banner.is_sparse, _VALUE_COUNTS[banner.kind]
    for k in np.flatnonzero(lines.lengths != first + count)[:1].tolist():
        raise FormatError(
            f"line {lines.numbers[k]}: a {banner.kind} entry takes {first + count} numbers, not "
            f"{lines.lengths[k]}"
        )
    if not count:
        return np.ones(len(lines.numbers), np.int64)

    def place(k: int) -> str:
        return f"line {lines.numbers[k // count]}, column {first + k % count + 1}"

    words = list(compress(lines.words, cycle([False] * first + [True] * count)))
    parts, is_whole = entries.array(words, place), banner.kind.endswith("integer")
    for k, part in enumerate(parts if parts.dtype == object else ()):
        if isinstance(part, GaussianRational) or (is_whole and part.denominator > 1):
            raise FormatError(
                f"{place(k)}: {quoted(words[k])} does not fit the banner's {banner.kind!r}"
            )
    return complex_values(parts) if banner.kind == "complex" else parts
