"""MATLAB's .mat up to version 7, by SciPy, once the file's structure has been checked."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from exactpinv.errors import FormatError
from exactpinv.io.entries import EntryReader
from exactpinv.io.options import ReadOptions, check_limit, check_listed_shape, check_shape
from exactpinv.io.readers.files.binary import damage_as_error, table_from_array, table_from_sparse
from exactpinv.io.table import Table, pick_name

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_ELEMENTS = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_TEXT, _SPARSE, _LAST_NUMERIC, _OPAQUE = 4, 5, 15, 17
_COMPLEX_FLAG = 0x800
_SUITESPARSE = "Problem.A"


def has_header(data: bytes) -> bool:
    return data.startswith(b"MATLAB") and data[126:_HEADER_BYTES] in (b"IM", b"MI")


def read(data: bytes, entries: EntryReader) -> Table:
    import scipy.io

    options = entries.options
    if data.startswith(b"MATLAB 7.3"):
        raise FormatError("it is a MATLAB 7.3 (HDF5) file; save it with the option -v7")
    with damage_as_error(".mat"):
        any_complex = True
        if 0 in data[:4]:
            for _, shape, kind in scipy.io.whosmat(io.BytesIO(data)):
                _check_shape(options, shape, kind == "sparse")
        else:
            survey = _Survey("<" if data[126:_HEADER_BYTES] == b"IM" else ">", options)
            survey.check(memoryview(data)[_HEADER_BYTES:], depth=0)
            any_complex = survey.any_complex
        # Small whole doubles are stored as bytes. mat_dtype undoes that, but drops imaginary parts.
        variables = scipy.io.loadmat(io.BytesIO(data), mat_dtype=not any_complex)
        matrices = {
            name: matrix
            for key, value in variables.items()
            if not key.startswith("__")
            for name, matrix in _matrices_in(key, value)
        }
        name = pick_name(matrices, options, default=_SUITESPARSE)
        matrix = matrices[name]
        is_dense = isinstance(matrix, np.ndarray)
        table = (table_from_array if is_dense else table_from_sparse)(matrix, entries)
    if options.name is None and len(matrices) > 1:
        table.notes.append(f"read {name}, and skipped the other arrays (see --name)")
    return table


def _check_shape(options: ReadOptions, shape: tuple[int, ...], is_sparse: bool) -> None:
    if is_sparse:
        check_listed_shape(options, shape)
    else:
        check_shape(options.limits, shape)


def _matrices_in(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if not hasattr(value, "dtype"):
        return
    if value.dtype.names and value.size == 1:
        for key in value.dtype.names:
            yield from _matrices_in(f"{name}.{key}", value.flat[0][key])
    elif value.dtype.kind in "biufc":
        yield name, value


class _Survey:
    """Walks the tagged elements, since SciPy trusts their types and sizes and can crash."""

    def __init__(self, byte_order: str, options: ReadOptions) -> None:
        self._order, self._options, self._limits = byte_order, options, options.limits
        self._bytes, self.any_complex = 0, False

    def check(self, data: memoryview, depth: int) -> list[tuple[int, memoryview]]:
        check_limit(self._limits, "max_nesting", depth, "the nesting")
        elements = list(self._elements(data))
        for kind, body in elements:
            if kind == _COMPRESSED and depth == 0:
                self.check(self._decompress(body), depth + 1)
            elif kind == _MATRIX:
                self._check_matrix(self.check(body, depth + 1), len(body))
            elif kind not in _PLAIN_ELEMENTS:
                raise ValueError(f"unknown element type {kind}")
        return elements

    def _check_matrix(self, elements: list[tuple[int, memoryview]], size: int) -> None:
        if not elements:
            return
        flags, _ = struct.unpack(f"{self._order}2I", elements[0][1])
        kind, is_complex = flags & 0xFF, bool(flags & _COMPLEX_FLAG)
        self.any_complex |= is_complex
        if kind == _OPAQUE:
            return
        shape = tuple(np.frombuffer(elements[1][1], f"{self._order}u4").tolist())
        _check_shape(self._options, shape, kind == _SPARSE)
        parts = [part for part, _ in elements[3:]]
        expected = 1 + is_complex + 2 * (kind == _SPARSE)
        if _TEXT <= kind <= _LAST_NUMERIC and (len(parts) != expected or _MATRIX in parts):
            raise ValueError("an array lacks its data")
        if len(shape) < 2 or (kind < _TEXT and np.prod(shape) > size):
            raise ValueError(f"an array cannot have the shape {shape}")

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        position = 0
        while position < len(data):
            kind, size = struct.unpack_from(f"{self._order}2I", data, position)
            start, end = position + 8, position + 8 + size + (-size % 8) * (kind != _COMPRESSED)
            if kind >> 16:  # up to 4 bytes share the tag's 8
                kind, size, start, end = kind & 0xFFFF, kind >> 16, position + 4, position + 8
            if start + size > min(end, len(data)):
                raise ValueError("an element is cut short")
            yield kind, data[start : start + size]
            position = end

    def _decompress(self, body: memoryview) -> memoryview:
        data = zlib.decompressobj().decompress(body, self._limits.max_bytes - self._bytes + 1)
        self._bytes += len(data)
        check_limit(self._limits, "max_bytes", self._bytes, "the decompressed size in bytes")
        return memoryview(data)
