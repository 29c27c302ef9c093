"""From a list of positions and values to a matrix, for every format that lists its entries."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactpinv.errors import AmbiguousInputError, FormatError
from exactpinv.io.entries import Entry, EntryReader
from exactpinv.io.options import check_shape
from exactpinv.io.readers.splitting import Line, whole_numbers
from exactpinv.io.table import Table, counted
from exactpinv.scalars.gaussian_rational import GaussianRational

SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


class Position(NamedTuple):
    """`row` and `column` count from 1, and `line` is where the file lists them."""

    line: int
    row: int
    column: int


def table_from_triples(shape: Sequence[int], lines: Sequence[Line], entries: EntryReader) -> Table:
    """From lines of a row, a column and a value."""
    positions, texts = [], []
    for number, text in lines:
        words = text.split(maxsplit=2)
        if len(words) < 3:
            raise FormatError(f"line {number}: expected a row, a column and a value")
        positions.append(Position(number, *whole_numbers(number, words[:2], 2, "row and column")))
        texts.append(words[2])
    values = entries.values(texts, lambda k: f"line {lines[k].number}")
    return table_from_positions(shape, positions, values, entries)


def table_from_positions(
    shape: Sequence[int],
    positions: Iterable[Position],
    values: Sequence[Entry],
    entries: EntryReader,
    symmetry: str = "general",
    is_complex: bool = False,
) -> Table:
    """Repeated positions are added up. With a `symmetry`, each value is also mirrored."""
    m, n = shape
    check_shape(entries.limits, (m, n))
    if symmetry != "general" and m != n:
        raise FormatError(f"a {symmetry} matrix cannot be {m}×{n}")
    is_complex |= GaussianRational in set(map(type, values))
    places = None
    if entries.options.occupied_only:
        positions = list(positions)
        places = _occupied_places(positions, symmetry)
        shape = [max(len(lines), 1) for lines in places]
    matrix = np.full(shape, GaussianRational() if is_complex else mpq(0), object)
    seen, repeats = np.zeros(shape, bool), 0
    for (line, row, column), value in zip(positions, values, strict=True):
        if not (1 <= row <= m and 1 <= column <= n):
            raise FormatError(
                f"line {line}: ({row}, {column}) is outside a {m}×{n} matrix, whose indices "
                "start at 1"
            )
        i, j = (places[0][row], places[1][column]) if places else (row - 1, column - 1)
        if symmetry != "general":
            mirrored = _mirrored(value, symmetry)
            if i == j and mirrored != value:
                raise FormatError(
                    f"line {line}: {value} cannot be on the diagonal of a {symmetry} matrix"
                )
            if i != j and seen[j, i]:
                raise AmbiguousInputError(
                    f"line {line}: both ({row}, {column}) and its mirror image are listed; keep "
                    f"one, or declare the matrix general instead of {symmetry}"
                )
            if i != j:
                entries.spend_on_copies(value, 1)
                matrix[j, i] += mirrored
        if seen[i, j]:
            entries.spend_on_copies(matrix[i, j], 1)  # each sum copies the one before
            repeats += 1
        matrix[i, j] += value
        seen[i, j] = True
    return Table(
        matrix, notes=[f"added up {counted(repeats, 'repeated position')}"] * bool(repeats)
    )


def _occupied_places(positions: Sequence[Position], symmetry: str) -> list[dict[int, int]]:
    """Where each listed row, and each listed column, comes to lie when the others are left out."""
    rows, columns = {p.row for p in positions}, {p.column for p in positions}
    if symmetry != "general":
        rows = columns = rows | columns
    return [{line: k for k, line in enumerate(sorted(lines))} for lines in (rows, columns)]


def _mirrored(value: Entry, symmetry: str) -> Entry:
    if symmetry == "hermitian" and isinstance(value, GaussianRational):
        return value.conjugate()
    return -value if symmetry == "skew-symmetric" else value
