"""Where every sparse format meets: as `Coordinates`, which are made dense in one place."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactpinv.errors import AmbiguousInputError, FormatError
from exactpinv.io.entries import Entry, EntryReader
from exactpinv.io.options import ReadOptions, check_shape
from exactpinv.io.readers.splitting import Line, whole_numbers
from exactpinv.io.table import Table, counted
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.types import Array, Scalar, object_array

SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


class Coordinates(NamedTuple):
    """`values` at their `rows` and `columns`, which count from 0. No position comes twice."""

    shape: Sequence[int]
    rows: Array
    columns: Array
    values: Array
    zero: Scalar = 0


class Position(NamedTuple):
    """`row` and `column` count from 1, and `line` is where the file lists them."""

    line: int
    row: int
    column: int


def table_from_coordinates(listed: Coordinates, options: ReadOptions) -> Table:
    """The dense matrix. An exact one loses its empty rows and columns under `occupied_only`."""
    shape, rows, columns, values, zero = listed
    check_shape(options.limits, shape)
    if options.occupied_only and values.dtype == object:
        (kept_rows, rows), (kept_columns, columns) = (
            np.unique(indices, return_inverse=True) for indices in (rows, columns)
        )
        shape = max(len(kept_rows), 1), max(len(kept_columns), 1)
    matrix = np.full(shape, zero, values.dtype)
    matrix[rows, columns] = values
    return Table(matrix)


def table_from_triples(shape: Sequence[int], lines: Sequence[Line], entries: EntryReader) -> Table:
    """The matrix that `lines` list, each as a row, a column and a value."""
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
    """The listed matrix. Repeated positions are added up, and a `symmetry` mirrors each value."""
    m, n = shape
    check_symmetry_fits(shape, symmetry)
    check_shape(entries.limits, shape)
    is_complex |= GaussianRational in set(map(type, values))
    zero = GaussianRational() if is_complex else mpq(0)
    sums: dict[tuple[int, int], Entry] = {}
    for (line, i, j), value in zip(positions, values, strict=True):
        if not (1 <= i <= m and 1 <= j <= n):
            raise FormatError(
                f"line {line}: ({i}, {j}) is outside a {m}×{n} matrix, whose indices start at 1"
            )
        if symmetry != "general" and i == j and _mirrored(value, symmetry) != value:
            raise FormatError(
                f"line {line}: {value} cannot be on the diagonal of a {symmetry} matrix"
            )
        if symmetry != "general" and i != j and (j, i) in sums:
            raise AmbiguousInputError(
                f"line {line}: both ({i}, {j}) and its mirror image are listed; keep one, or "
                f"declare the matrix general instead of {symmetry}"
            )
        if (i, j) in sums:
            entries.spend_on_copies(sums[i, j], 1)  # each sum copies the one before
        sums[i, j] = sums.get((i, j), zero) + value
    repeats = len(values) - len(sums)
    for i, j in list(sums) if symmetry != "general" else ():
        if i != j:
            entries.spend_on_copies(sums[i, j], 1)
            sums[j, i] = _mirrored(sums[i, j], symmetry)
    rows, columns = np.array(list(sums), np.intp).reshape(-1, 2).T - 1
    listed = Coordinates(shape, rows, columns, object_array(list(sums.values()), (-1,)), zero)
    table = table_from_coordinates(listed, entries.options)
    table.notes += [f"added up {counted(repeats, 'repeated position')}"] * bool(repeats)
    return table


def check_symmetry_fits(shape: Sequence[int], symmetry: str) -> None:
    if symmetry != "general" and shape[0] != shape[1]:
        raise FormatError(f"a {symmetry} matrix cannot be {shape[0]}×{shape[1]}")


def _mirrored(value: Entry, symmetry: str) -> Entry:
    if symmetry == "hermitian" and isinstance(value, GaussianRational):
        return value.conjugate()
    return -value if symmetry == "skew-symmetric" else value
