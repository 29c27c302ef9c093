"""Write a matrix, in the format that is named or that the file's extension shows."""

import gzip
import io
import math
import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeGuard, cast

import numpy as np

from exactpinv.errors import EntryError, FormatError, OptionError
from exactpinv.fields.arrays import has_complex_formula, in_field, to_field
from exactpinv.fields.decimal_field import DecimalField
from exactpinv.fields.environment import with_default_environment
from exactpinv.fields.exact import exact_field
from exactpinv.fields.hardware import COMPLEX128, FLOAT64
from exactpinv.fields.multiprecision import MpmathField
from exactpinv.fields.registry import FieldLike, get_field, infer_field
from exactpinv.intake.entries import as_matrix
from exactpinv.intake.sparse import SparseMatrix, if_stored_sparse, on_values, stored_values
from exactpinv.io import writers
from exactpinv.io.aligned_table import table_pieces
from exactpinv.io.decoding import PathOrStream, extension, file_name
from exactpinv.io.document import Document
from exactpinv.io.options import Limits
from exactpinv.scalars.decimal_digits import check_digits
from exactpinv.scalars.types import Array

_TEXT_FORMATS: dict[str, Callable[[Document], Iterator[str]]] = {
    "table": partial(table_pieces, abbreviate=False),
    "csv": partial(writers.delimited_pieces, delimiter=","),
    "tsv": partial(writers.delimited_pieces, delimiter="\t"),
    "json": writers.json_pieces,
    "mtx": writers.market_pieces,
    "latex": writers.latex_pieces,
}
OUTPUT_FORMATS = (*_TEXT_FORMATS, "npy")
_BY_EXTENSION = {".txt": "table", ".tex": "latex", ".mm": "mtx"} | {
    f".{name}": name for name in ("csv", "tsv", "json", "mtx", "npy")
}
_DIGITS_IN_DOUBLE = 15


@with_default_environment
def write_matrix(
    path: PathOrStream,
    X: Any,
    *,
    format: str | None = None,
    round_to: FieldLike | None = None,
    digits: int | None = None,
) -> None:
    """Write a matrix with every digit. If that fails, a file already at `path` stays whole.

    Parameters
    ----------
    path : path or open file
        Ending in .csv, .tsv, .json, .mtx, .npy, .tex or .txt, and perhaps then .gz. An open
        file, text or binary, stays open, and needs `format` unless it has such a name.
    X : (m, n) or (m,) array_like
        A vector is written as a column. A `SparseMatrix` stays sparse in .mtx and .json, and so
        does a sparse matrix of SciPy or SymPy with more than 10⁸ cells.
    format : {"csv", "tsv", "json", "mtx", "npy", "latex", "table"}, optional
        In place of the extension.
    round_to : Field or str, optional
    digits : int, optional
        Round each entry into a field, or to significant digits. Without one of these, a format
        that cannot hold the exact values raises `FormatError`.
    """
    format = output_format(format, file_name(path, "the stream"))
    # Another library's sparse matrix is spelled out as long as that could be read back.
    stays_sparse = (
        isinstance(X, SparseMatrix) or math.prod(getattr(X, "shape", ())) > Limits.max_cells
    )
    entries = (stays_sparse and if_stored_sparse(X, "X")) or as_matrix(X, "X")
    if digits is not None:
        check_digits(digits)
        if round_to is not None:
            raise OptionError("give round_to or digits, not both")
    field = (
        on_values(entries, partial(infer_field, name="X"), "X")
        if round_to is None
        else get_field(round_to)
    )
    if digits is not None and field._traits.takes_formulas:
        field = DecimalField(digits, has_complex_formula(stored_values(entries), "X"))
    matrix = in_field(entries, field, "X")
    expanded = round_to is None and isinstance(field, MpmathField)
    document = Document(field, {"result": matrix}, digits=digits, expanded=expanded)
    if isinstance(path, str | os.PathLike):
        write_file(path, document, format)
    elif _is_text(path):
        if format == "npy":
            raise OptionError(".npy is binary; open the file with mode 'wb'")
        path.writelines(_TEXT_FORMATS[format](document))
    else:
        # A stream from gzip.open has such a name too, but compresses for itself.
        is_plain_file = isinstance(path, io.BufferedWriter | io.BufferedRandom | io.FileIO)
        name = file_name(path) if is_plain_file else ""
        _write_named(cast("IO[bytes]", path), name, document, format)


def _is_text(stream: object) -> TypeGuard[IO[str]]:
    """Whether `stream` takes text. Wrappers such as `tempfile`'s show that by their encoding."""
    return isinstance(stream, io.TextIOBase) or hasattr(stream, "encoding")


def output_format(
    named: str | None, path: str | os.PathLike[str], suggested: tuple[str, ...] = OUTPUT_FORMATS
) -> str:
    format = named or _BY_EXTENSION.get(extension(path))
    if format not in OUTPUT_FORMATS:
        problem = f"unknown format {named!r}" if named else f"{path} has no known extension"
        raise OptionError(f"{problem}; name a format: {', '.join(suggested)}")
    return format


def write_file(path: str | os.PathLike[str], document: Document, format: str) -> None:
    with replacing(path) as stream:
        _write_named(stream, os.fspath(path), document, format)


def _write_named(stream: IO[bytes], name: str, document: Document, format: str) -> None:
    if not name.lower().endswith(".gz"):
        write_stream(stream, document, format)
        return
    with gzip.GzipFile("", "wb", 6, stream, mtime=0) as packed:
        write_stream(packed, document, format)  # type: ignore[arg-type]


def write_stream(stream: IO[bytes], document: Document, format: str) -> None:
    if format == "npy":
        buffer = io.BytesIO()  # NumPy would seek, which a pipe cannot
        np.save(buffer, _as_hardware(writers.as_numbers(document, ".npy")), allow_pickle=False)
        stream.write(buffer.getbuffer())
        return
    for piece in _TEXT_FORMATS[format](document):
        stream.write(piece.encode())


def _as_hardware(document: Document) -> Array:
    matrix, is_complex = writers.only_matrix(document, ".npy"), document.field.is_complex
    hardware = COMPLEX128 if is_complex else FLOAT64
    if document.digits is not None:
        if document.digits > _DIGITS_IN_DOUBLE:
            raise FormatError(f".npy holds {_DIGITS_IN_DOUBLE} digits; use --round-to {hardware}")
        return to_field(to_field(matrix, DecimalField(document.digits, is_complex)), hardware)
    if matrix.dtype != object:
        return matrix
    exact = to_field(matrix, exact_field(is_complex))
    if document.field.name == "rational" and all(map(writers.fits_int64, exact.flat)):
        return exact.astype(np.int64)
    with suppress(EntryError):
        doubles = to_field(exact, hardware)
        if (to_field(doubles, exact_field(is_complex)) == exact).all():
            return doubles
    raise FormatError(
        f".npy cannot hold these {document.field} values exactly; use csv or json, or "
        + writers.NEEDS_ROUNDING
    )


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """A stream whose content becomes `path` if the block ends without an exception."""
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device
        with open(path, "wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))  # a symbolic link stays one
    temporary = target.with_name(f".exactpinv-{secrets.token_hex(8)}.tmp")
    try:
        with open(temporary, "xb") as stream:
            if target.exists():
                shutil.copymode(target, temporary)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(temporary, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        temporary.unlink(missing_ok=True)
