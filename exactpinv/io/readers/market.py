"""Matrix Market. SciPy's reader is of no use here, as it reads decimals into floats."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from exactpinv.errors import AmbiguousInputError, FormatError
from exactpinv.fields.gaussian_rational import GaussianRational
from exactpinv.fields.text import quoted
from exactpinv.io.options import Limits, ReadOptions, check_shape
from exactpinv.io.table import Table, counted, read_number

_VALUE_COUNTS = {"pattern": 0, "integer": 1, "real": 1, "double": 1, "complex": 2}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


class _Line(NamedTuple):
    number: int
    words: list[str]


class _Banner(NamedTuple):
    is_sparse: bool
    kind: str
    symmetry: str


def read(text: str, options: ReadOptions) -> Table:
    lines = (
        _Line(i, words) for i, line in enumerate(text.split("\n"), 1) if (words := line.split())
    )
    banner = _read_banner(next(lines, _Line(1, [])))
    body = [line for line in lines if not line.words[0].startswith("%")]
    if not body:
        raise FormatError("it ends before the line with the sizes")
    size, *entries = body
    m, n, *declared = _whole_numbers(size, 2 + banner.is_sparse, "sizes")
    check_shape(options.limits, (m, n))
    if banner.symmetry != "general" and m != n:
        raise FormatError(f"line {size.number}: a {banner.symmetry} matrix cannot be {m}×{n}")
    below_diagonal = banner.symmetry == "skew-symmetric"
    dense_count = m * n if banner.symmetry == "general" else n * (n + 1) // 2 - n * below_diagonal
    expected = declared[0] if declared else dense_count
    if len(entries) != expected:
        raise FormatError(
            f"line {size.number} calls for {expected} entries, but {counted(len(entries), 'line')} "
            "of them follow"
        )
    zero = GaussianRational() if banner.kind == "complex" else mpq(0)
    matrix, seen, repeats = np.full((m, n), zero, object), set[tuple[int, int]](), 0
    places = _dense_places(m, n, banner.symmetry)
    for line in entries:
        i, j = _sparse_place(line, m, n) if banner.is_sparse else next(places)
        value = _value(line, banner, options.limits)
        if banner.symmetry != "general":
            mirrored = _mirrored(value, banner.symmetry)
            if i == j and mirrored != value:
                raise FormatError(
                    f"line {line.number}: {value} cannot be on the diagonal of a "
                    f"{banner.symmetry} matrix"
                )
            if i != j and (j, i) in seen:
                raise AmbiguousInputError(
                    f"line {line.number}: both ({i + 1}, {j + 1}) and its mirror image are listed; "
                    f"keep one, or change {banner.symmetry!r} to 'general' in the banner"
                )
            if i != j:
                matrix[j, i] += mirrored
        matrix[i, j] += value
        if banner.is_sparse:
            repeats += (i, j) in seen
            seen.add((i, j))
    return Table(
        matrix, notes=[f"added up {counted(repeats, 'repeated position')}"] * bool(repeats)
    )


def _read_banner(line: _Line) -> _Banner:
    words = " ".join(line.words).lower().lstrip("% ").split()
    if len(words) == 5 and words[:2] == ["matrixmarket", "matrix"]:
        layout, kind, symmetry = words[2:]
        known = layout in ("coordinate", "array") and kind in _VALUE_COUNTS
        if known and symmetry in _SYMMETRIES and (layout, kind) != ("array", "pattern"):
            return _Banner(layout == "coordinate", kind, symmetry)
    raise FormatError(
        f"line {line.number}: expected a banner such as '%%MatrixMarket matrix coordinate real "
        f"general', not {quoted(' '.join(line.words))}"
    )


def _whole_numbers(line: _Line, count: int, what: str) -> list[int]:
    if len(line.words) != count or not all(
        word.isascii() and word.isdigit() and len(word) < 100 for word in line.words
    ):
        raise FormatError(
            f"line {line.number}: expected {count} whole numbers as {what}, not "
            f"{quoted(' '.join(line.words))}"
        )
    return list(map(int, line.words))


def _sparse_place(line: _Line, m: int, n: int) -> tuple[int, int]:
    i, j = _whole_numbers(line._replace(words=line.words[:2]), 2, "row and column")
    if not (1 <= i <= m and 1 <= j <= n):
        raise FormatError(
            f"line {line.number}: ({i}, {j}) is outside a {m}×{n} matrix, whose indices start at 1"
        )
    return i - 1, j - 1


def _dense_places(m: int, n: int, symmetry: str) -> Iterator[tuple[int, int]]:
    for j in range(n):
        first = 0 if symmetry == "general" else j + (symmetry == "skew-symmetric")
        yield from ((i, j) for i in range(first, m))


def _value(line: _Line, banner: _Banner, limits: Limits) -> Any:
    first = 2 * banner.is_sparse
    if len(line.words) != first + _VALUE_COUNTS[banner.kind]:
        raise FormatError(
            f"line {line.number}: a {banner.kind} entry takes {first + _VALUE_COUNTS[banner.kind]} "
            f"numbers, not {len(line.words)}"
        )
    parts = []
    for column, word in enumerate(line.words[first:], first + 1):
        place = f"line {line.number}, column {column}"
        parts.append(part := read_number(word, limits, place))
        if isinstance(part, GaussianRational) or (
            banner.kind == "integer" and part.denominator > 1
        ):
            raise FormatError(f"{place}: {quoted(word)} does not fit the banner's {banner.kind!r}")
    if banner.kind == "complex":
        return GaussianRational(*parts)
    return parts[0] if parts else mpq(1)


def _mirrored(value: Any, symmetry: str) -> Any:
    if symmetry == "hermitian" and isinstance(value, GaussianRational):
        return value.conjugate()
    return -value if symmetry == "skew-symmetric" else value
