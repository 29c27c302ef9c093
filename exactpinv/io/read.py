"""Open a matrix file, tell its format from its content, and hand it to a reader."""

import dataclasses
import logging
from contextlib import suppress
from typing import Any, Unpack

import numpy as np

from exactpinv.errors import FormatError, LimitError, Message, OptionError
from exactpinv.fields.arrays import in_field
from exactpinv.fields.environment import with_default_environment
from exactpinv.fields.registry import FieldLike, get_field
from exactpinv.intake.sparse import as_sparse, converted
from exactpinv.io.decoding import PathOrStream, decode, extension, file_name, read_bytes
from exactpinv.io.entries import EntryReader, as_words_if_whole
from exactpinv.io.forms import (
    FORMS,
    Trait,
    binary_format,
    check_options_apply,
    read_as,
    text_format,
)
from exactpinv.io.non_numbers import has_word
from exactpinv.io.options import ReadKeywords, ReadOptions
from exactpinv.io.readers.prints.definitions import put_in_definitions, split_definitions
from exactpinv.io.readers.tables.symbols import SymbolsOrLabelsError
from exactpinv.io.table import Table
from exactpinv.runtime.warning import warn_caller

_log = logging.getLogger("exactpinv")


@with_default_environment
def read_matrix(
    path: PathOrStream,
    *,
    field: FieldLike | None = None,
    sparse: bool = False,
    **options: Unpack[ReadKeywords],
) -> Any:
    """Read a matrix from a file. Text is read exactly, and nothing in it is evaluated.

    What is skipped, such as a header, is reported in one line to the "exactpinv" logger, and so
    by default on standard error. Options other than `field` are the command's flags of the same
    names, and are needed only when an error asks for one.

    Parameters
    ----------
    path : path or open file
        Matrix Market, a CSV, TSV or whitespace table, JSON, .npy, .npz, .mat, .xlsx, LaTeX, or
        a matrix as Octave, MATLAB, R, pandas, Julia and others print it. It may be gzipped.
    field : Field or str, optional
        Convert the entries into this field. With "symbolic", a cell may be a formula.
    sparse : bool
        Give a `SparseMatrix`. A file that lists its entries is then never made dense.
    format : str, optional
        Such as "csv" or "mtx", in place of what the content shows. The manual lists them all.
    name : str, optional
        The variable, key or sheet, where there are several.
    encoding, delimiter, decimal : str, optional
    header, row_labels, comments : bool, optional
        Whether the first row holds labels, the first column does, and ``#`` starts a comment.
    empty : number or "skip", optional
        The value of an empty cell. "skip" passes over the blank lines of a single column.
    skip, skip_last : int, optional
        Lines to pass over at the start, and rows at the end.
    limits : Limits, optional

    Returns
    -------
    (m, n) ndarray or SparseMatrix
        Of `mpq` or `GaussianRational` from text, and of the stored dtype from a binary format.
        A `SparseMatrix` of whole numbers holds int64 where they fit.

    Raises
    ------
    FormatError
        Or its subclasses `AmbiguousInputError` and `LimitError`.

    Examples
    --------
    >>> from io import StringIO
    >>> read_matrix(StringIO("0.1; 1/3")).tolist()
    [[mpq(1,10), mpq(1,3)]]
    """
    target = None if field is None else get_field(field)
    formulas = target is not None and target._traits.takes_formulas
    settings = ReadOptions(**options, formulas=formulas, sparse=sparse)
    table = read_table(path, settings)
    check_options_apply(settings, [table.format])
    if table.notes:
        _log.warning("%s: %s", file_name(path), "; ".join(table.notes))
    if target is not None:
        matrix = in_field(table.matrix, target)
        return as_sparse(matrix) if sparse else matrix
    return converted(as_sparse(table.matrix), as_words_if_whole) if sparse else table.matrix


def read_table(source: PathOrStream, options: ReadOptions) -> Table:
    """The matrix in `source`, with its labels and the notes on what else was there."""
    if options.format not in (None, *FORMS):
        raise OptionError(f"unknown input format {options.format!r}: use {', '.join(FORMS)}")
    name = file_name(source)
    try:
        data = read_bytes(source, options.limits)
        table = (_parse_with_formulas if options.formulas else _parse)(
            data, extension(name), options
        )
    except FormatError as error:
        raise type(error)(Message(name, ": ", error)) from None
    for message in table.warnings:
        warn_caller(f"{name}: {message}", UserWarning)
    return table


def _parse_with_formulas(data: bytes, suffix: str, options: ReadOptions) -> Table:
    """The reading as numbers, as in any other field, unless what that skips could be formulas."""
    try:
        numbers = _parse(data, suffix, dataclasses.replace(options, formulas=False))
    except LimitError:
        raise
    except FormatError:
        return _parse(data, suffix, options)
    has_skipped = Trait.GRID in FORMS[numbers.format].traits and bool(numbers.notes)
    could_hold_j = numbers.format == "xlsx" or b"J" in data  # a symbol here, and √−1 elsewhere
    if not (has_skipped or could_hold_j):
        return numbers
    try:
        return _parse(data, suffix, options)
    except SymbolsOrLabelsError:
        raise
    except FormatError:
        if not all(map(has_word, numbers.remarks)):  # no remark, but a mistyped row of formulas
            raise
        return numbers


def _parse(data: bytes, suffix: str, options: ReadOptions) -> Table:
    name = options.format or binary_format(data, suffix)
    if name is not None and Trait.BINARY in FORMS[name].traits:
        return read_as(name, data, options)
    text, notes = decode(data, options.encoding)
    text, definitions = split_definitions(text) if options.formulas else (text, [])
    name = name or text_format(text, suffix, options.formulas)
    may_be_a_table = options.format is None and Trait.TABLE_LIKE in FORMS[name].traits
    read = _read_under_table_flags if may_be_a_table and options.has_table_flags else read_as
    table = read(name, text, options)
    if definitions:
        put_in_definitions(table, definitions, EntryReader(options))
    table.notes[:0] = notes
    return table


def _read_under_table_flags(name: str, text: str, options: ReadOptions) -> Table:
    """Read a print as a plain table, so that its flags apply, but only if that loses nothing."""
    try:
        table = read_as(name, text, options)
    except LimitError:
        raise
    except FormatError:
        rest = text.split("\n", options.skip or 0)[-1]
        if text_format(rest, "") == name:
            raise
        return read_as("csv", text, options)
    whole = dataclasses.replace(options, header=False, row_labels=False, skip=None, skip_last=None)
    for trial in (options, whole):
        with suppress(FormatError):
            plain = read_as("csv", text, trial).entries
            if plain.shape == table.matrix.shape and np.array_equal(plain, table.entries):
                return read_as("csv", text, options)
    return table
