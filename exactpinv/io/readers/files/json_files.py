"""JSON: rows alone or under a key, and what pandas writes. Numbers are kept as their text."""

import json
import re
from collections.abc import Mapping
from itertools import accumulate
from typing import Any, TypeGuard

from exactpinv.errors import AmbiguousInputError, EntryError, FormatError, OptionError
from exactpinv.fields.arrays import in_field
from exactpinv.fields.decimal_field import DecimalField
from exactpinv.fields.registry import complex_field, get_field, infer_field
from exactpinv.intake.sparse import stored_values
from exactpinv.io.entries import EntryReader
from exactpinv.io.options import Limits, check_limit
from exactpinv.io.readers.files.sparse_json import SPARSE_VERSION, read_sparse
from exactpinv.io.readers.tables.labels import counts_from
from exactpinv.io.table import Table, pick_name, table_from_rows, table_of_shape
from exactpinv.scalars.text import quoted, spells_number

FORMAT_VERSION = 1
_Nested = dict[str, dict[str, object]]
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]', re.DOTALL)
_STEP = {"[": 1, "{": 1, "]": -1, "}": -1}
_NEXT_RECORD = re.compile(r"(?<=\})(?= *+\n\s*+\{)")


def recognises(ends: str) -> bool:
    """Whether it starts with an object. Plain nested lists are left to the reader of literals."""
    return bool(re.match(r'\s*+(?:\[\s*+)?\{\s*+"[^"]*+"\s*+:', ends))


def read(text: str, entries: EntryReader) -> Table:
    options = entries.options
    document = _parse_json(text, options.limits)
    if not isinstance(document, dict):
        pick_name([""], options)
        return _table_from_list(document, entries, takes_truth=True)
    if options.name is None and (frame := _read_frame(document, entries)):
        return frame
    is_ours = document.get("format") == "exactpinv"
    if is_ours and document.get("field") == "symbolic":
        entries = entries.taking_formulas()
    if is_ours and document.get("version") == str(SPARSE_VERSION):
        return _with_field_and_labels(read_sparse(document, entries), document, options.limits)
    if is_ours and document.get("version") != str(FORMAT_VERSION):
        raise FormatError(f"format version {document.get('version')} needs a newer exactpinv")
    lists = dict(_lists_in(document, ""))
    matrices = [
        key for key, value in lists.items() if not value or isinstance(value[0], list | dict)
    ]
    names = lists if options.name or not matrices else matrices
    name = pick_name(names, options, default="result" if is_ours else None)
    table = _table_from_list(lists[name], entries, takes_truth=False)
    if is_ours:
        shape = _as_texts(document.get("shape"), 2) or []
        if not len(table.entries) and re.fullmatch(r"0,\d{1,30}", ",".join(shape)):
            table = table_of_shape(list(map(int, shape)), [], entries)
        return _with_field_and_labels(table, document, options.limits)
    if len(lists) > 1 and options.name is None:
        table.notes.append(f"read {quoted(name)}, and skipped the other keys (see --name)")
    return table


def _lists_in(members: dict[str, Any], prefix: str) -> list[tuple[str, list[Any]]]:
    found = []
    for key, value in members.items():
        if isinstance(value, dict):
            found += _lists_in(value, f"{prefix}{key}.")
        elif isinstance(value, list):
            found.append((prefix + key, value))
    return found


def _set_labels(table: Table, rows: object, columns: object) -> None:
    table.row_labels, table.column_labels = map(_as_texts, (rows, columns), table.matrix.shape)


def _with_field_and_labels(table: Table, document: dict[str, Any], limits: Limits) -> Table:
    _set_labels(table, document.get("row_labels"), document.get("column_labels"))
    if "field" not in document:
        return table
    values = stored_values(table.matrix)
    try:
        field = get_field(str(document["field"]))
    except OptionError as error:
        raise FormatError(str(error)) from None
    if isinstance(field, DecimalField) and infer_field(values).is_complex:
        field = complex_field(field)  # the first release named both kinds "decimal"
    if not field.is_exact:
        size = values.size * field.unit_roundoff.denominator.bit_length() // 8
        check_limit(limits, "max_bytes", size, "the size in bytes")
    try:
        table.matrix = in_field(table.matrix, field)
    except EntryError as error:
        raise FormatError(str(error)) from None
    return table


def _read_frame(document: Mapping[str, object], entries: EntryReader) -> Table | None:
    """The frame or Series, or ``None`` if pandas did not write it."""
    keys, data, schema = set(document), document.get("data"), document.get("schema")
    if isinstance(data, list) and keys == {"schema", "data"} and isinstance(schema, dict):
        return _from_records(data, schema.get("primaryKey"), entries)
    if isinstance(data, list) and keys - {"index"} in ({"columns", "data"}, {"name", "data"}):
        rows = data if "columns" in keys else [[value] for value in data]
        return _labelled(rows, document.get("index"), document.get("columns"), entries)
    if _is_nested(document):
        return _from_guessed_orient(document, entries)
    is_numbered = all(key.isdigit() and not _is_container(document[key]) for key in keys)
    if not keys or not (is_numbered or all(map(_is_entry, document.values()))):
        return None
    table = _labelled([[value] for value in document.values()], list(document), None, entries)
    if not is_numbered:
        table.notes.append("took the keys for the row labels of one column, as in a Series")
    return table


def read_orient(text: str, entries: EntryReader, by_columns: bool) -> Table:
    document = _parse_json(text, entries.limits)
    if not _is_nested(document):
        raise FormatError("it is not an object of objects that all have the same keys")
    return _from_nested(document, by_columns, entries)


def _is_entry(value: object) -> bool:
    """Whether `value` is meant as an entry. A null is, so that its error names it."""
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
    """The frame in the orient "columns", pandas' default, unless "index" could be meant."""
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
    table = _table_from_list(records, entries, takes_truth=True)
    if keys:
        table.row_labels = _as_texts(index, len(table.entries))
        table.notes.append("skipped the index")
    return table


def _labelled(rows: object, index: object, columns: object, entries: EntryReader) -> Table:
    table = _table_from_list(rows, entries, takes_truth=True)
    _set_labels(table, index, columns)
    return table


def _parse_json(text: str, limits: Limits) -> object:
    """The document, with numbers as text. Objects on lines of their own make a list."""
    steps = (_STEP.get(token[0], 0) for token in _STRING_OR_BRACKET.finditer(text))
    check_limit(limits, "max_nesting", max(accumulate(steps), default=0), "the nesting")
    if text.lstrip().startswith("{") and _NEXT_RECORD.search(text):
        text = f"[{_NEXT_RECORD.sub(',', text)}]"
    try:
        return json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_unique_keys
        )
    except json.JSONDecodeError as error:
        raise FormatError(f"line {error.lineno}, column {error.colno}: {error.msg}") from None


def _unique_keys(pairs: list[tuple[str, object]]) -> dict[str, object]:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise FormatError("an object has the same key twice")
    return members


def _table_from_list(rows: object, entries: EntryReader, takes_truth: bool) -> Table:
    """The matrix in a list of rows or of records, or in one flat row."""
    if not isinstance(rows, list):
        raise FormatError("it holds no list of rows")
    labels = None
    if rows and all(isinstance(row, dict) and row.keys() == rows[0].keys() for row in rows):
        labels = list(rows[0])
        rows = [[row[key] for key in labels] for row in rows]
    elif rows and not any(isinstance(row, list) for row in rows):
        rows = [rows]
    for i, row in enumerate(rows, 1):
        if not isinstance(row, list):
            raise FormatError(f"row {i} is not a list")
        for j, entry in enumerate(row):
            if takes_truth and isinstance(entry, bool):
                row[j] = str(entry)
            elif not isinstance(entry, str):
                raise FormatError(
                    f"row {i}, column {j + 1}: {quoted(json.dumps(entry))} is not a number"
                )
    table = table_from_rows(rows, entries)
    table.column_labels = labels
    return table


def _as_texts(value: object, count: int) -> list[str] | None:
    """`value` as texts, if it is a list of `count`. The levels of a label are joined."""
    if not isinstance(value, list) or len(value) != count or not count:
        return None
    return [" ".join(map(str, x)) if isinstance(x, list) else str(x) for x in value]
