"""JSON: rows of numbers or of strings, alone or under a key. Numbers are kept as their text."""

import json
import re
from itertools import accumulate
from typing import Any

from exactpinv.errors import EntryError, FormatError, OptionError
from exactpinv.fields.arrays import export, to_field, zeros
from exactpinv.fields.base import BinaryField
from exactpinv.fields.exact import RATIONAL
from exactpinv.fields.registry import get_field
from exactpinv.fields.text import quoted
from exactpinv.io.options import Limits, ReadOptions, check_limit, check_shape
from exactpinv.io.table import Table, pick_name, table_from_rows

FORMAT_VERSION = 1

_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]', re.DOTALL)
_STEP = {"[": 1, "{": 1, "]": -1, "}": -1}


def looks_like_json(text: str, suffix: str) -> bool:
    """Plain nested lists are left to the reader of literals, unless the file is named .json."""
    return suffix == ".json" or bool(re.match(r'\s*+(?:\[\s*+)?\{\s*+"[^"]*+"\s*+:', text))


def read(text: str, options: ReadOptions) -> Table:
    steps = (_STEP.get(token[0], 0) for token in _STRING_OR_BRACKET.finditer(text))
    check_limit(options.limits, "max_nesting", max(accumulate(steps), default=0), "the nesting")
    try:
        document = json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_unique_keys
        )
    except json.JSONDecodeError as error:
        raise FormatError(f"line {error.lineno}, column {error.colno}: {error.msg}") from None
    if not isinstance(document, dict):
        pick_name([""], options.name)
        return _table(document, options.limits)
    is_ours = document.get("format") == "exactpinv"
    if is_ours and document.get("version") != str(FORMAT_VERSION):
        raise FormatError(f"format version {document.get('version')} needs a newer exactpinv")
    lists = dict(_lists_in(document, ""))
    matrices = [
        key for key, value in lists.items() if not value or isinstance(value[0], list | dict)
    ]
    names = lists if options.name or not matrices else matrices
    name = pick_name(names, options.name, default="result" if is_ours else None)
    table = _table(lists[name], options.limits)
    if is_ours:
        _restore_field_and_shape(table, document, options.limits)
    elif len(lists) > 1 and options.name is None:
        table.notes.append(f"read {quoted(name)}, and skipped the other keys (see --name)")
    return table


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise FormatError("an object has the same key twice")
    return members


def _lists_in(members: dict[str, Any], prefix: str) -> list[tuple[str, list[Any]]]:
    found = []
    for key, value in members.items():
        if isinstance(value, dict):
            found += _lists_in(value, f"{prefix}{key}.")
        elif isinstance(value, list):
            found.append((prefix + key, value))
    return found


def _table(rows: Any, limits: Limits) -> Table:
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
        for j, entry in enumerate(row, 1):
            if not isinstance(entry, str):
                raise FormatError(
                    f"row {i}, column {j}: {quoted(json.dumps(entry))} is not a number"
                )
    table = table_from_rows(rows, limits)
    table.column_labels = labels
    return table


def _restore_field_and_shape(table: Table, document: dict[str, Any], limits: Limits) -> None:
    shape = document.get("shape")
    if (
        not len(table.entries)
        and isinstance(shape, list)
        and re.fullmatch(r"0,\d{1,30}", ",".join(map(str, shape)))
    ):
        check_shape(limits, (0, int(shape[1])))
        table.entries = zeros((0, int(shape[1])), RATIONAL)
    try:
        field = get_field(str(document.get("field")))
    except OptionError:  # decimal digits, which are exact as they stand
        return
    if isinstance(field, BinaryField):
        check_limit(limits, "max_bytes", table.entries.size * field.bits // 8, "the size in bytes")
    try:
        table.entries = export(to_field(table.entries, field), field)
    except EntryError as error:
        raise FormatError(str(error)) from None
