"""What the binary formats share, and what to do with the kinds of file that are not read."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from exactpinv.errors import ExactPinvError, FormatError
from exactpinv.intake.listed import Listed
from exactpinv.io.entries import BadNumberError, EntryReader
from exactpinv.io.options import Limits, check_limit, check_listed_shape
from exactpinv.io.readers.coordinates import table_from_listed
from exactpinv.io.table import Table, table_from_rows
from exactpinv.scalars.types import Array

_SAVE = "save it as .xlsx or .csv"
_UNPACK = "unpack it first, as only gzip is read directly"
_SIGNATURES = {
    b"\xd0\xcf\x11\xe0": f"an old or encrypted Excel file; {_SAVE}",
    b"Octave-1-": "in Octave's binary format; save it with the option -text or -v7",
    b"PAR1\x15": "a Parquet file; load it with pandas.read_parquet, or save it as .csv",
    b"ARROW1\0": "a Feather file; load it with pandas.read_feather, or save it as .csv",
    b"\x89HDF": "an HDF5 file; load the matrix with h5py, or save it as .npy",
    b"SQLite format 3\0": "an SQLite database; export the table as .csv",
    b"%PDF-": "a PDF document; copy the table into a text file",
    b"PK\x03\x04": "a damaged zip archive, or a damaged .xlsx or .npz file",
    **dict.fromkeys((b"X\n\0\0", b"RDX2\n", b"RDX3\n"), "R's own file; use write.csv"),
    **dict.fromkeys((b"$FL2@(#)", b"<stata_dta>"), "an SPSS or Stata file; save it as .csv"),
    **{b"\x80%c\x95" % k: "a pickle, which could run code; save it as .npy" for k in (4, 5)},
    **{b"BZh%d1AY" % level: f"compressed by bzip2; {_UNPACK}" for level in range(1, 10)},
    b"\xfd7zXZ": f"compressed by xz; {_UNPACK}",
    b"\x28\xb5\x2f\xfd": f"compressed by Zstandard; {_UNPACK}",
    **dict.fromkeys((b"7z\xbc\xaf", b"Rar!\x1a"), f"a 7z or RAR archive; {_UNPACK}"),
}
_MEMBERS = {
    "xl/workbook.bin": f"a binary Excel workbook (.xlsb); {_SAVE}",
    "content.xml": f"an OpenDocument file, such as .ods; {_SAVE}",
    "Index/Document.iwa": f"a Numbers document; {_SAVE}",
    "word/document.xml": "a Word document; copy the table into a text file",
}
_TAR_MARK = slice(257, 263)


@contextmanager
def damage_as_error(kind: str) -> Iterator[None]:
    """Raise `FormatError` for whatever a library raises on a damaged file."""
    try:
        yield
    except ExactPinvError:
        raise
    except Exception as error:
        reason = str(error).partition("\n")[0][:200] or type(error).__name__
        raise FormatError(f"it is not a readable {kind} file: {reason}") from error


def open_archive(data: bytes, limits: Limits) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    size = sum(member.file_size for member in archive.infolist())  # zipfile reads no further
    check_limit(limits, "max_bytes", size, "the decompressed size in bytes")
    return archive


def table_from_sparse(sparse: Any, entries: EntryReader) -> Table:
    """The matrix that SciPy has loaded as a sparse one."""
    check_listed_shape(entries.options, sparse.shape)
    if hasattr(sparse, "check_format"):
        sparse.check_format(full_check=True)  # SciPy would follow a wrong index out of bounds
    if sparse.ndim != 2:
        return table_from_array(sparse.toarray(), entries)
    coo = sparse.tocoo()
    coo.sum_duplicates()
    for k in np.flatnonzero(~np.isfinite(coo.data))[:1]:
        raise _not_finite(coo.row[k], coo.col[k], coo.data[k])
    listed = Listed(coo.shape, coo.row, coo.col, _in_native_order(coo.data))
    return table_from_listed(listed, entries.options)


def table_from_array(array: Array, entries: EntryReader) -> Table:
    """The matrix that a NumPy array holds. A vector becomes a column."""
    if array.ndim > 2:
        raise FormatError(f"it holds an array of shape {array.shape}, not a matrix")
    matrix = array if array.ndim == 2 else array.reshape(-1, 1)
    if matrix.dtype.kind == "U":
        return table_from_rows(matrix.tolist(), entries)
    if matrix.dtype.kind not in "biufc":
        raise FormatError(f"it holds an array of dtype {matrix.dtype}, not of numbers")
    if not entries.options.keeps_missing:
        for i, j in np.argwhere(~np.isfinite(matrix))[:1]:
            raise _not_finite(i, j, matrix[i, j])
    return Table(_in_native_order(matrix))


def _not_finite(i: int, j: int, value: object) -> BadNumberError:
    return BadNumberError(f"row {i + 1}, column {j + 1}: {value} is not finite")


def _in_native_order(array: Array) -> Array:
    return array.astype(array.dtype.newbyteorder("="), copy=False)


def check_is_not_foreign(data: bytes) -> None:
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise FormatError(f"it is {kind}")
    if data[_TAR_MARK] in (b"ustar\0", b"ustar ") and b"\0" in data[: _TAR_MARK.start]:
        raise FormatError("it is a tar archive; unpack it, and name the matrix's file")


def zip_format(data: bytes) -> str | None:
    """The format that a zip archive's members show, or ``None`` if `data` is no such archive."""
    if not (data.startswith(b"PK") and zipfile.is_zipfile(io.BytesIO(data))):
        return None
    with damage_as_error("zip"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.namelist()
    for member in _MEMBERS.keys() & members:
        raise FormatError(f"it is {_MEMBERS[member]}")
    if any(member.startswith("xl/workbook") for member in members):
        return "xlsx"
    if members and not any(member.endswith(".npy") for member in members):
        raise FormatError(f"it is a zip archive; {_UNPACK}")
    return "npz"
