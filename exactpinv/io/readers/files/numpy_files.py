"""NumPy's .npy and .npz. Nothing is unpickled."""

import io
import math

import numpy as np

from exactpinv.errors import FormatError
from exactpinv.io.entries import EntryReader
from exactpinv.io.options import check_listed_shape, check_shape
from exactpinv.io.readers.files.binary import (
    damage_as_error,
    open_archive,
    table_from_array,
    table_from_sparse,
)
from exactpinv.io.table import Table, pick_name

_SPARSE_MEMBERS = {"format", "shape", "data"}


def read_npy(data: bytes, entries: EntryReader) -> Table:
    with damage_as_error(".npy"):
        # NumPy allocates what the header declares, so look at that first.
        stream = io.BytesIO(data)
        if np.lib.format.read_magic(stream) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
        if dtype.hasobject:
            raise FormatError("it holds pickled objects, which could run code, so it is not read")
        check_shape(entries.limits, shape)
        if math.prod(shape) * dtype.itemsize > len(data) - stream.tell():
            raise FormatError(f"it is cut short of the shape {shape} that it declares")
        array = np.load(io.BytesIO(data), allow_pickle=False)
    return table_from_array(array, entries)


def read_npz(data: bytes, entries: EntryReader) -> Table:
    with damage_as_error(".npz"), open_archive(data, entries.limits) as archive:
        names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
        if set(names) >= _SPARSE_MEMBERS and entries.options.name is None:
            return _read_sparse(data, archive.read("shape.npy"), entries)
        return read_npy(archive.read(pick_name(names, entries.options) + ".npy"), entries)


def _read_sparse(data: bytes, shape: bytes, entries: EntryReader) -> Table:
    """The matrix that `scipy.sparse.save_npz` saved. Its `shape` is checked before it is loaded."""
    import scipy.sparse

    check_listed_shape(entries.options, read_npy(shape, entries).entries.ravel().tolist())
    return table_from_sparse(scipy.sparse.load_npz(io.BytesIO(data)), entries)
