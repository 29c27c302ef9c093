"""JSON: rows of numbers or of strings, alone or under a key. Numbers are kept as their text."""

import re
from typing import Any

from exactpinv.errors import EntryError, FormatError, OptionError
from exactpinv.fields.arrays import export, to_field, zeros
from exactpinv.fields.decimal_field import DecimalField
from exactpinv.fields.exact import RATIONAL
from exactpinv.fields.registry import complex_field, get_field, infer_field
from exactpinv.io.entries import EntryReader
from exactpinv.io.options import Limits, check_limit, check_shape
from exactpinv.io.readers import pandas_json
from exactpinv.io.readers.json_values import as_labels, parse_json, table_from_list
from exactpinv.io.table import Table, pick_name
from exactpinv.scalars.text import quoted

FORMAT_VERSION = 1


def recognises(ends: str) -> bool:
    """Plain nested lists are left to the reader of literals, unless the file is named .json."""
    return bool(re.match(r'\s*+(?:\[\s*+)?\{\s*+"[^"]*+"\s*+:', ends))


def read(text: str, entries: EntryReader) -> Table:
    options = entries.options
    document = parse_json(text, options.limits)
    if not isinstance(document, dict):
        pick_name([""], options)
        return table_from_list(document, entries, takes_truth=True)
    if options.name is None and (frame := pandas_json.read_frame(document, entries)):
        return frame
    is_ours = document.get("format") == "exactpinv"
    if is_ours and document.get("version") != str(FORMAT_VERSION):
        raise FormatError(f"format version {document.get('version')} needs a newer exactpinv")
    lists = dict(_lists_in(document, ""))
    matrices = [
        key for key, value in lists.items() if not value or isinstance(value[0], list | dict)
    ]
    names = lists if options.name or not matrices else matrices
    name = pick_name(names, options, default="result" if is_ours else None)
    if is_ours and document.get("field") == "symbolic":
        entries = entries.taking_formulas()
    table = table_from_list(lists[name], entries, takes_truth=False)
    if is_ours:
        _restore_labels(table, document)
        _restore_field_and_shape(table, document, options.limits)
    elif len(lists) > 1 and options.name is None:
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


def _restore_labels(table: Table, document: dict[str, Any]) -> None:
    m, n = table.entries.shape
    table.row_labels = as_labels(document.get("row_labels"), m)
    table.column_labels = as_labels(document.get("column_labels"), n)


def _restore_field_and_shape(table: Table, document: dict[str, Any], limits: Limits) -> None:
    shape = document.get("shape")
    if (
        not len(table.entries)
        and isinstance(shape, list)
        and re.fullmatch(r"0,\d{1,30}", ",".join(map(str, shape)))
    ):
        check_shape(limits, (0, int(shape[1])))
        table.entries = zeros((0, int(shape[1])), RATIONAL)
    if "field" not in document:
        return
    try:
        field = get_field(str(document["field"]))
    except OptionError as error:
        raise FormatError(str(error)) from None
    if isinstance(field, DecimalField) and infer_field(table.entries).is_complex:
        field = complex_field(field)  # the first release named both kinds "decimal"
    if not field.is_exact:
        size = table.entries.size * field.unit_roundoff.denominator.bit_length() // 8
        check_limit(limits, "max_bytes", size, "the size in bytes")
    try:
        table.entries = export(to_field(table.entries, field), field)
    except EntryError as error:
        raise FormatError(str(error)) from None
