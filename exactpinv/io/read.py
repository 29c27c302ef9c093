"""Open a matrix file, tell its format from its content, and hand it to a reader."""

import dataclasses
import io
import logging
import os
import re
import zipfile
from pathlib import Path
from typing import IO, TypeAlias, Unpack

from exactpinv.errors import FormatError, OptionError
from exactpinv.fields.arrays import export, to_field
from exactpinv.fields.base import Array
from exactpinv.fields.registry import FieldLike, get_field
from exactpinv.io.decoding import decode, read_bytes
from exactpinv.io.options import INPUT_FORMATS, ReadKeywords, ReadOptions, check_options_apply
from exactpinv.io.readers import delimited, excel, json_matrix, literal, market, matlab, numpy_files
from exactpinv.io.table import Table

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]

_BINARY_READERS = {
    "npy": numpy_files.read_npy,
    "npz": numpy_files.read_npz,
    "mat": matlab.read,
    "xlsx": excel.read,
}
_TEXT_READERS = {
    "csv": delimited.read,
    "json": json_matrix.read,
    "literal": literal.read,
    "mtx": market.read,
}
_log = logging.getLogger("exactpinv")


def read_matrix(
    path: Source, *, field: FieldLike | None = None, **options: Unpack[ReadKeywords]
) -> Array:
    """Read a matrix from a file. Text is read exactly, and nothing in it is evaluated.

    What is skipped, such as a header, is reported in one line to the "exactpinv" logger, and so
    by default on standard error. Options other than `field` are the command's flags of the same
    names, and are needed only when an error asks for one.

    Parameters
    ----------
    path : path or open file
        Matrix Market, a CSV, TSV or whitespace table, JSON, a MATLAB, Python, NumPy or
        Mathematica literal, .npy, .npz, .mat or .xlsx. It may be gzipped.
    field : Field or str, optional
        Convert the entries into this field.
    format : {"mtx", "csv", "json", "literal", "npy", "npz", "mat", "xlsx"}, optional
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
    (m, n) ndarray
        Of `mpq` or `GaussianRational` from text, and of the stored dtype from a binary format.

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
    settings = ReadOptions(**options)
    table = read_table(path, settings)
    check_options_apply(settings, [table.format])
    if table.notes:
        _log.warning("%s: %s", source_name(path), "; ".join(table.notes))
    return table.entries if target is None else export(to_field(table.entries, target), target)


def read_table(source: Source, options: ReadOptions) -> Table:
    if options.format not in (None, *INPUT_FORMATS):
        raise OptionError(
            f"unknown input format {options.format!r}: use {', '.join(INPUT_FORMATS)}"
        )
    name = source_name(source)
    try:
        if isinstance(source, str | os.PathLike):
            with open(source, "rb") as stream:
                data = read_bytes(stream, options.limits)
        elif isinstance(source, io.TextIOBase):
            data = read_bytes(io.BytesIO(source.read().encode()), options.limits)
        else:
            data = read_bytes(source, options.limits)  # type: ignore[arg-type]
        return _parse(data, Path(name.lower().removesuffix(".gz")).suffix, options)
    except FormatError as error:
        raise type(error)(f"{name}: {error}") from None


def source_name(source: Source) -> str:
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "input")
    return os.fspath(name) if isinstance(name, str | os.PathLike) else "input"


def _parse(data: bytes, suffix: str, options: ReadOptions) -> Table:
    kind = options.format or _binary_format(data, suffix)
    if kind in _BINARY_READERS:
        return dataclasses.replace(_BINARY_READERS[kind](data, options), format=kind)
    text, notes = decode(data, options.encoding)
    kind = kind or _text_format(text, suffix)
    table = _TEXT_READERS[kind](text, options)
    return dataclasses.replace(table, format=kind, notes=notes + table.notes)


def _binary_format(data: bytes, suffix: str) -> str | None:
    if data.startswith(b"\x93NUMPY"):
        return "npy"
    if data.startswith(b"PK") and zipfile.is_zipfile(io.BytesIO(data)):
        return "xlsx" if b"xl/workbook" in data else "npz"
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise FormatError("it is an old or encrypted Excel file; save it as .xlsx or .csv")
    # Version 4 of MATLAB's format has no signature.
    if matlab.has_header(data) or (suffix == ".mat" and data[:20].count(0) > 10):
        return "mat"
    return None


def _text_format(text: str, suffix: str) -> str:
    # A Matrix Market file that has lost its banner would pass for a table of three columns.
    if suffix in (".mtx", ".mm") or re.search(r"(?im)^[ \t]*+%*+ *+MatrixMarket\b", text[:4096]):
        return "mtx"
    if json_matrix.looks_like_json(text, suffix):
        return "json"
    return "literal" if literal.looks_like_literal(text) else "csv"
