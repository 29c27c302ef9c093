"""Matrix Market. SciPy's reader is of no use here, as it reads decimals into floats."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gmpy2 import mpq

from exactpinv.errors import FormatError
from exactpinv.io.entries import Entry, EntryReader
from exactpinv.io.options import check_shape
from exactpinv.io.readers.coordinates import (
    SYMMETRIES,
    Position,
    check_symmetry_fits,
    table_from_positions,
)
from exactpinv.io.readers.splitting import whole_numbers
from exactpinv.io.table import Table, counted
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.text import quoted

_VALUE_COUNTS = {"pattern": 0, "complex": 2} | dict.fromkeys(
    ("integer", "unsigned-integer", "real", "double"), 1
)
_SIGNATURE = re.compile(r"(?im)^[ \t]*+%*+ *+MatrixMarket\b")


class _Line(NamedTuple):
    number: int
    words: list[str]


class _Banner(NamedTuple):
    is_sparse: bool
    kind: str
    symmetry: str


def recognises(ends: str) -> bool:
    return bool(_SIGNATURE.search(ends[:4096]))


def read(text: str, entries: EntryReader) -> Table:
    lines = (
        _Line(i, words) for i, line in enumerate(text.split("\n"), 1) if (words := line.split())
    )
    banner = _read_banner(next(lines, _Line(1, [])))
    body = [line for line in lines if not line.words[0].startswith("%")]
    if not body:
        raise FormatError("it ends before the line with the sizes")
    size, *listed = body
    m, n, *declared = whole_numbers(size.number, size.words, 2 + banner.is_sparse, "sizes")
    check_shape(entries.limits, (m, n))
    check_symmetry_fits((m, n), banner.symmetry)
    below_diagonal = banner.symmetry == "skew-symmetric"
    dense_count = m * n if banner.symmetry == "general" else n * (n + 1) // 2 - n * below_diagonal
    expected = declared[0] if declared else dense_count
    if len(listed) != expected:
        raise FormatError(
            f"line {size.number} calls for {expected} entries, but {counted(len(listed), 'line')} "
            "of them follow"
        )
    places = (
        (whole_numbers(line.number, line.words[:2], 2, "row and column") for line in listed)
        if banner.is_sparse
        else _dense_places(m, n, banner.symmetry)
    )
    positions = (Position(line.number, *place) for line, place in zip(listed, places, strict=False))
    values = _values(listed, banner, entries)
    is_complex = banner.kind == "complex"
    return table_from_positions((m, n), positions, values, entries, banner.symmetry, is_complex)


def _read_banner(line: _Line) -> _Banner:
    words = " ".join(line.words).lower().lstrip("% ").split()
    if len(words) == 5 and words[:2] == ["matrixmarket", "matrix"]:
        layout, kind, symmetry = words[2:]
        known = layout in ("coordinate", "array") and kind in _VALUE_COUNTS
        if known and symmetry in SYMMETRIES and (layout, kind) != ("array", "pattern"):
            return _Banner(layout == "coordinate", kind, symmetry)
    raise FormatError(
        f"line {line.number}: expected a banner such as '%%MatrixMarket matrix coordinate real "
        f"general', not {quoted(' '.join(line.words))}"
    )


def _dense_places(m: int, n: int, symmetry: str) -> Iterator[list[int]]:
    for j in range(n):
        first = 0 if symmetry == "general" else j + (symmetry == "skew-symmetric")
        yield from ([i + 1, j + 1] for i in range(first, m))


def _values(lines: list[_Line], banner: _Banner, entries: EntryReader) -> list[Entry]:
    first, count = 2 * banner.is_sparse, _VALUE_COUNTS[banner.kind]
    for line in lines:
        if len(line.words) != first + count:
            raise FormatError(
                f"line {line.number}: a {banner.kind} entry takes {first + count} numbers, not "
                f"{len(line.words)}"
            )

    def place(k: int) -> str:
        return f"line {lines[k // count].number}, column {first + k % count + 1}"

    words = [word for line in lines for word in line.words[first:]]
    parts, is_whole = entries.values(words, place), banner.kind.endswith("integer")
    for k, part in enumerate(parts):
        if isinstance(part, GaussianRational) or (is_whole and part.denominator > 1):
            raise FormatError(
                f"{place(k)}: {quoted(words[k])} does not fit the banner's {banner.kind!r}"
            )
    if banner.kind == "complex":
        return list(map(GaussianRational, parts[::2], parts[1::2]))
    return parts if count else [mpq(1)] * len(lines)
