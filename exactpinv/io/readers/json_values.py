"""JSON text as values whose numbers are still text, and a list of them as a table."""

import json
import re
from itertools import accumulate

from exactpinv.errors import FormatError
from exactpinv.io.entries import EntryReader
from exactpinv.io.options import Limits, check_limit
from exactpinv.io.table import Table, table_from_rows
from exactpinv.scalars.text import quoted

_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]', re.DOTALL)
_STEP = {"[": 1, "{": 1, "]": -1, "}": -1}
_NEXT_RECORD = re.compile(r"(?<=\})(?= *+\n\s*+\{)")


def parse_json(text: str, limits: Limits) -> object:
    """Objects on lines of their own are taken as a list."""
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


def table_from_list(rows: object, entries: EntryReader, takes_truth: bool) -> Table:
    """From a list of rows or of records, or from one flat row."""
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


def as_labels(value: object, count: int) -> list[str] | None:
    """`value` as labels, if it is a list of `count`. The levels of a label are joined."""
    if not isinstance(value, list) or len(value) != count or not count:
        return None
    return [" ".join(map(str, x)) if isinstance(x, list) else str(x) for x in value]
