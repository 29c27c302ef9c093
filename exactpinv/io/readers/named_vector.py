"""R's print of a `table`, or of a vector with numbers for names, which could pass for two rows."""

import re
from collections.abc import Sequence

from exactpinv.errors import AmbiguousInputError, FormatError
from exactpinv.io.readers.cells import Kind, kind_of

_CONSOLE_WIDTH = 80
_NAME = re.compile(r"-?(?:0|[1-9][0-9]*+)(?:\.[0-9]*[1-9])?(?:e[-+][0-9]++)?")  # no padding zeros


def check_names_are_no_row(lines: Sequence[tuple[int, str]], header: bool | None) -> None:
    """R gives all names and values the width of the longest, and a space after each."""
    if header is False or not lines:
        return
    top = lines[0][1].split()
    has_heading = not top or (len(top) == 1 and kind_of(top[0]) is Kind.TEXT)  # as over a table
    filled = [line for line in lines[has_heading:] if line[1]]
    if not filled or len(filled) % 2 or not all(text.endswith(" ") for _, text in filled):
        return
    rows = [text.split() for _, text in filled]
    widths = {len(cell) for row in rows for cell in row}
    width, names = max(widths, default=0), [name for row in rows[::2] for name in row]
    if (
        not (has_heading or len(widths) > 1)
        or not _could_be_names(names, [x for row in rows[1::2] for x in row], has_heading)
        or any(
            text != "".join(f"{cell:>{width}} " for cell in row)
            for row, (_, text) in zip(rows, filled, strict=True)
        )
    ):
        return
    number, first = filled[0]
    if len(rows) == 2 and header is None:
        # Left in, a table's heading would pass for a header over row labels.
        flags = f"--header with --skip {number - 1}" if has_heading and top else "--header"
        raise AmbiguousInputError(
            f"line {number} could be a row, or the names over a vector or a table as R prints "
            f"it; use --no-header for a row, or {flags} for names"
        )
    if len(rows) > 2 and len(first) <= _CONSOLE_WIDTH < len(first) + width + 1:
        raise FormatError(
            f"from line {number}, every other line could hold names, as R wraps a vector or a "
            "table; print it with as.vector(), or only if all lines are rows, use --no-header"
        )


def _could_be_names(names: list[str], values: list[str], has_heading: bool) -> bool:
    """`printf` spaces its rows in the same way, but writes all of them alike, and in any order."""
    if not 1 < len(set(names)) == len(names) or not all(map(_NAME.fullmatch, names)):
        return False
    if all("." in value for value in values):
        return has_heading or not all("." in name for name in names)
    if not all(map(str.isdigit, values)):
        return False
    is_by_count = values in (sorted(values, key=float), sorted(values, key=float, reverse=True))
    return names == sorted(names, key=float) or (has_heading and is_by_count)
