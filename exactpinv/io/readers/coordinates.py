"""Where every sparse format meets: as a list of entries, which is kept so or made dense."""

import re
from collections.abc import Callable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactpinv.errors import AmbiguousInputError, FormatError
from exactpinv.formulas.tree import Formula
from exactpinv.intake.listed import Listed, exact_sums, in_order, merged
from exactpinv.intake.sparse import SparseMatrix
from exactpinv.io.entries import Entry, EntryReader, as_words_if_whole
from exactpinv.io.options import ReadOptions, check_listed_shape
from exactpinv.io.readers.splitting import Line, whole_numbers
from exactpinv.io.table import Table, counted
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.types import Array, Scalar, object_array

SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")
_SHORT_INDICES = re.compile(r"(?:[0-9]{1,18}+\n)*+")


class Positions(NamedTuple):
    """`rows` and `columns` count from `origin`. `place` says where the file lists the kth."""

    rows: Array
    columns: Array
    place: Callable[[int], str]
    origin: int = 1


def positions_in(rows: Sequence[str], columns: Sequence[str], lines: Sequence[int]) -> Positions:
    """The positions that these words spell, each pair on the line of that number."""
    dtype: type = np.int64
    if not _SHORT_INDICES.fullmatch("\n".join([*rows, *columns, ""])):
        dtype = object
        for line, *words in zip(lines, rows, columns, strict=True):
            whole_numbers(line, words, 2, "row and column")
    indices: Array = np.fromiter(map(int, chain(rows, columns)), dtype, 2 * len(rows))
    return Positions(indices[: len(rows)], indices[len(rows) :], lambda k: f"line {lines[k]}")


def complex_values(parts: Array) -> Array:
    """The values whose real and imaginary parts are listed in turn."""
    values = list(map(GaussianRational, parts[::2].tolist(), parts[1::2].tolist()))
    return object_array(values, (len(values),))


def table_from_listed(listed: Listed, options: ReadOptions, zero: Scalar = 0) -> Table:
    """The matrix of entries that have a place each, in the form that the `options` ask for."""
    check_listed_shape(options, listed.shape, len(listed.values))
    if options.sparse:
        return Table(SparseMatrix._of(*in_order(listed.without_zeros())))
    matrix = np.full(listed.shape, zero, listed.values.dtype)
    matrix[listed.rows, listed.columns] = listed.values
    return Table(matrix)


def table_from_triples(shape: Sequence[int], lines: Sequence[Line], entries: EntryReader) -> Table:
    """The matrix that `lines` list, each as a row, a column and a value."""
    words: list[str] = []
    for number, text in lines:
        words += text.split(maxsplit=2)
        if len(words) % 3:
            raise FormatError(f"line {number}: expected a row, a column and a value")
    positions = positions_in(words[::3], words[1::3], [line.number for line in lines])
    return table_from_positions(
        shape, positions, entries.array(words[2::3], positions.place), entries
    )


def table_from_positions(
    shape: Sequence[int],
    positions: Positions,
    values: Array,
    entries: EntryReader,
    symmetry: str = "general",
    is_complex: bool = False,
) -> Table:
    """The listed matrix. Repeated positions are added up, and a `symmetry` mirrors each value.

    The `values` are as `EntryReader.array` gives them.
    """
    check_symmetry_fits(shape, symmetry)
    check_listed_shape(entries.options, shape, len(values))
    listed = _inside(shape, positions, values)
    if symmetry != "general":
        _check_one_triangle(listed, positions.place, symmetry)
    is_complex |= values.dtype == object and GaussianRational in set(map(type, values))
    sums = _Sums(entries)
    listed = merged(listed, sums.add)
    if symmetry != "general":
        listed = _with_mirror_images(listed, symmetry, entries)
    if entries.options.sparse and not is_complex:
        values = as_words_if_whole(listed.values)
    else:
        values = _as_scalars(listed.values, GaussianRational if is_complex else mpq)
    zero = GaussianRational() if is_complex else mpq(0)
    table = table_from_listed(listed._replace(values=values), entries.options, zero)
    table.notes += [f"added up {counted(sums.repeats, 'repeated position')}"] * bool(sums.repeats)
    return table


def check_symmetry_fits(shape: Sequence[int], symmetry: str) -> None:
    if symmetry != "general" and shape[0] != shape[1]:
        raise FormatError(f"a {symmetry} matrix cannot be {shape[0]}×{shape[1]}")


def _inside(shape: Sequence[int], positions: Positions, values: Array) -> Listed:
    (m, n), (rows, columns, place, origin) = shape, positions
    i, j = rows - origin, columns - origin
    for k in np.flatnonzero((i < 0) | (i >= m) | (j < 0) | (j >= n))[:1].tolist():
        raise FormatError(
            f"{place(k)}: ({rows[k]}, {columns[k]}) is outside a {m}×{n} matrix, whose indices "
            f"start at {origin}"
        )
    return Listed((m, n), i.astype(np.int64), j.astype(np.int64), values)


def _check_one_triangle(listed: Listed, place: Callable[[int], str], symmetry: str) -> None:
    """Refuse a diagonal that the `symmetry` rules out, and an entry beside its mirror image."""
    shape, i, j, values = listed
    diagonal = np.flatnonzero(i == j)
    for k in diagonal[_mirrored(values[diagonal], symmetry) != values[diagonal]][:1].tolist():
        raise FormatError(
            f"{place(k)}: {values[k]} cannot be on the diagonal of a {symmetry} matrix"
        )
    _, low, high, order = in_order(
        Listed(shape, np.minimum(i, j), np.maximum(i, j), np.arange(len(i)))
    )
    is_image = (np.diff(low) == 0) & (np.diff(high) == 0) & (np.diff(i[order]) != 0)
    if is_image.any():
        k = int(order[1:][is_image].min())
        raise AmbiguousInputError(
            f"{place(k)}: both ({i[k] + 1}, {j[k] + 1}) and its mirror image are listed; keep "
            f"one, or declare the matrix general instead of {symmetry}"
        )


class _Sums:
    """Adds up the values at repeated positions, and counts those and the digits that they take."""

    def __init__(self, entries: EntryReader) -> None:
        self._entries, self.repeats = entries, 0

    def add(self, values: Array, starts: Array) -> Array:
        self.repeats = len(values) - len(starts)
        if values.dtype != object:
            return exact_sums(values, starts)
        sums, later = values[starts], np.setdiff1d(np.arange(len(values)), starts)
        for run, value in zip(np.searchsorted(starts, later) - 1, values[later], strict=True):
            if isinstance(value, Formula) or isinstance(sums[run], Formula):
                raise FormatError("a position that holds a formula is listed twice")
            self._entries.spend_on_copies(sums[run], 1)  # each sum copies the one before
            sums[run] += value
        return sums


def _with_mirror_images(listed: Listed, symmetry: str, entries: EntryReader) -> Listed:
    shape, rows, columns, values = listed.taken(listed.rows != listed.columns)
    for value in values if values.dtype == object else ():
        entries.spend_on_copies(value, 1)
    images = columns, rows, _mirrored(values, symmetry)
    return Listed(shape, *map(np.concatenate, zip(listed[1:], images, strict=True)))


def _mirrored(values: Array, symmetry: str) -> Array:
    if symmetry == "hermitian" and values.dtype == object:
        images = [x.conjugate() if isinstance(x, GaussianRational) else x for x in values]
        return object_array(images, values.shape)
    return -values if symmetry == "skew-symmetric" else values


def _as_scalars(values: Array, kind: Callable[[Scalar], Entry]) -> Array:
    """The rationals among `values` as this `kind`. Formulas stay as they are."""
    scalars = [kind(x) if hasattr(x, "denominator") else x for x in values.tolist()]
    return object_array(scalars, values.shape)
