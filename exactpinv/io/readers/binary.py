"""What the binary formats share."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from exactpinv.errors import ExactPinvError, FormatError
from exactpinv.io.entries import BadNumberError, EntryReader
from exactpinv.io.options import Limits, check_limit, check_shape
from exactpinv.io.table import Table, table_from_rows
from exactpinv.scalars.types import Array


@contextmanager
def damage_as_error(kind: str) -> Iterator[None]:
    """Libraries meet a damaged file with exceptions of any type."""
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


def as_dense(sparse: Any, limits: Limits) -> Array:
    check_shape(limits, sparse.shape)
    if hasattr(sparse, "check_format"):
        sparse.check_format(full_check=True)  # SciPy would follow a wrong index out of bounds
    return np.asarray(sparse.toarray())


def table_from_array(array: Array, entries: EntryReader) -> Table:
    """A vector becomes a column."""
    if array.ndim > 2:
        raise FormatError(f"it holds an array of shape {array.shape}, not a matrix")
    matrix = array if array.ndim == 2 else array.reshape(-1, 1)
    if matrix.dtype.kind == "U":
        return table_from_rows(matrix.tolist(), entries)
    if matrix.dtype.kind not in "biufc":
        raise FormatError(f"it holds an array of dtype {matrix.dtype}, not of numbers")
    for i, j in np.argwhere(~np.isfinite(matrix))[:1]:
        raise BadNumberError(f"row {i + 1}, column {j + 1}: {matrix[i, j]} is not finite")
    return Table(matrix.astype(matrix.dtype.newbyteorder("="), copy=False))
