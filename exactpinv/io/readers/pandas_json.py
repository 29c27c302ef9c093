"""The objects that pandas' `to_json` writes. Its lists are ordinary JSON."""

from collections.abc import Mapping
from typing import TypeGuard

from exactpinv.errors import AmbiguousInputError, FormatError
from exactpinv.io.entries import EntryReader
from exactpinv.io.readers.json_values import as_labels, parse_json, table_from_list
from exactpinv.io.readers.labels import counts_from
from exactpinv.io.table import Table
from exactpinv.scalars.text import spells_number

_Nested = dict[str, dict[str, object]]


def read_frame(document: Mapping[str, object], entries: EntryReader) -> Table | None:
    """``None`` if pandas did not write it."""
    keys, data, schema = set(document), document.get("data"), document.get("schema")
    if isinstance(data, list) and keys == {"schema", "data"} and isinstance(schema, dict):
        return _from_records(data, schema.get("primaryKey"), entries)
    if isinstance(data, list) and keys - {"index"} in ({"columns", "data"}, {"name", "data"}):
        rows = data if "columns" in keys else [[value] for value in data]
        return _labelled(rows, document.get("index"), document.get("columns"), entries)
    if _is_nested(document):
        return _from_guessed_orient(document, entries)
    if keys and all(key.isdigit() and not _is_container(document[key]) for key in keys):
        return _labelled([[value] for value in document.values()], list(document), None, entries)
    if keys and all(map(_is_entry, document.values())):
        table = _labelled([[value] for value in document.values()], list(document), None, entries)
        table.notes.append("took the keys for the row labels of one column, as in a Series")
        return table
    return None


def read_orient(text: str, entries: EntryReader, by_columns: bool) -> Table:
    document = parse_json(text, entries.limits)
    if not _is_nested(document):
        raise FormatError("it is not an object of objects that all have the same keys")
    return _from_nested(document, by_columns, entries)


def _is_entry(value: object) -> bool:
    """A null counts, so that its error names it."""
    return spells_number(value) if isinstance(value, str) else not _is_container(value)


def _is_container(value: object) -> bool:
    return isinstance(value, list | dict)


def _is_nested(document: object) -> TypeGuard[_Nested]:
    parts = list(document.values()) if isinstance(document, dict) else []
    return bool(parts) and all(
        isinstance(part, dict)
        and part.keys() == parts[0].keys()
        and not any(map(_is_container, part.values()))
        for part in parts
    )


def _from_guessed_orient(document: _Nested, entries: EntryReader) -> Table:
    """The orients "columns" and "index" look alike. The first is the default, and numbers rows."""
    outer, inner = list(document), list(next(iter(document.values())))
    only_outer_has_gaps = (
        all(map(str.isdigit, outer)) and not counts_from(outer, 0) and counts_from(inner, 0)
    )
    is_symmetric = outer == inner and all(
        document[i][j] == document[j][i] for i in outer for j in inner
    )
    if not is_symmetric and (only_outer_has_gaps or not all(map(str.isdigit, inner))):
        raise AmbiguousInputError(
            "its outer keys could name the columns or the rows; use --input-format json-columns "
            'for columns, which is pandas\' default, or json-index for orient="index"'
        )
    table = _from_nested(document, True, entries)
    table.notes.append("took the outer keys for columns (for rows, use --input-format json-index)")
    return table


def _from_nested(document: _Nested, by_columns: bool, entries: EntryReader) -> Table:
    outer, inner = list(document), list(next(iter(document.values())))
    if by_columns:
        return _labelled([[document[j][i] for j in outer] for i in inner], inner, outer, entries)
    return _labelled([[document[i][j] for j in inner] for i in outer], outer, inner, entries)


def _from_records(records: list[object], index_keys: object, entries: EntryReader) -> Table:
    keys = list(map(str, index_keys)) if isinstance(index_keys, list) else []
    index = [[row.pop(key, "") for key in keys] for row in records if isinstance(row, dict)]
    table = table_from_list(records, entries, takes_truth=True)
    if keys:
        table.row_labels = as_labels(index, len(table.entries))
        table.notes.append("skipped the index")
    return table


def _labelled(rows: object, index: object, columns: object, entries: EntryReader) -> Table:
    table = table_from_list(rows, entries, takes_truth=True)
    m, n = table.entries.shape
    table.row_labels, table.column_labels = as_labels(index, m), as_labels(columns, n)
    return table
