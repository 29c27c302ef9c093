"""The version of our JSON that holds a sparse matrix, as the arguments of `SparseMatrix`."""

import re
from collections.abc import Mapping

import numpy as np

from exactpinv.errors import FormatError
from exactpinv.io.entries import EntryReader
from exactpinv.io.readers.coordinates import Positions, table_from_positions
from exactpinv.io.table import Table, pick_name

SPARSE_VERSION = 2
_INDEX = re.compile(r"[0-9]{1,18}")


def read_sparse(document: Mapping[str, object], entries: EntryReader) -> Table:
    """The `result` of a `document` whose numbers were kept as text."""
    pick_name(["result"], entries.options)
    result = document.get("result")
    if not isinstance(result, dict):
        raise FormatError("its 'result' must be an object with rows, columns and values")
    shape, values = _indices(document, "shape"), _texts(result, "values")
    rows, columns = (np.array(_indices(result, key), np.int64) for key in ("rows", "columns"))
    if len(shape) != 2:
        raise FormatError("its 'shape' must be two whole numbers")
    if not len(rows) == len(columns) == len(values):
        raise FormatError(
            f"it lists {len(rows)} rows, {len(columns)} columns and {len(values)} values"
        )
    positions = Positions(rows, columns, lambda k: f"entry {k + 1}", origin=0)
    return table_from_positions(shape, positions, entries.array(values, positions.place), entries)


def _texts(members: Mapping[str, object], key: str) -> list[str]:
    texts = members.get(key)
    if not isinstance(texts, list) or not set(map(type, texts)) <= {str}:
        raise FormatError(f"its {key!r} must be a list of numbers")
    return texts


def _indices(members: Mapping[str, object], key: str) -> list[int]:
    if not all(map(_INDEX.fullmatch, texts := _texts(members, key))):
        raise FormatError(f"its {key!r} must be whole numbers of up to 18 digits, none negative")
    return list(map(int, texts))
