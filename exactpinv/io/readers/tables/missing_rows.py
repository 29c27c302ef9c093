"""Rows that have a label and no values, and could pass for a title, a header or a footnote."""

import re
from itertools import pairwise

from exactpinv.io.non_numbers import MISSING, is_date
from exactpinv.io.readers.cells import Kind, Row, kind_of

_NO_VALUE = re.compile(rf"{MISSING.pattern}|[-–—.?*]*+")
_REMARK = re.compile(
    r"(?i)[*†‡(©]|.* .* .*\w{4}\.$|.*(?::|\b(?:matrix|data|table|figure|sources?|notes?|results)\b)"
)
_MORE_WORDS = 2  # a label may have so many more than the others, as "Rio de Janeiro" has


def lines_without_values(rows: list[Row], delimiter: str) -> set[int]:
    """The numbers of such lines beside the first or last row of values. Any between are rows."""
    first = next((k for k, row in enumerate(rows) if _has_values(row)), None)
    if first is None:
        return set()
    last = next(k for k in reversed(range(len(rows))) if _has_values(rows[k]))
    column = next(j for j, cell in enumerate(rows[last].cells) if cell)
    labels = [row.cell(column) for row in rows[first : last + 1]]
    if kind_of(str(labels[-1])) is not Kind.TEXT or not any(rows[last].cells[column + 1 :]):
        return set()
    above = _run_without_values(rows[first::-1], column, labels)
    below = _run_without_values(rows[last:], column, labels)
    width = len(rows[last].cells)

    def is_surely_a_row(row: Row) -> bool:
        # A spreadsheet's cells have no separators to show how many there are.
        is_padded = not delimiter or len(row.cells) >= width
        label = row.cells[column]
        return is_padded or is_date(label) or _stem(label) in map(_stem, labels)

    top = rows[first - len(above) - 1].cells if first > len(above) else []
    is_under_header = len(top) == width and not _REMARK.match(" ".join(top))
    return {row.line for row in above if is_under_header or is_surely_a_row(row)} | {
        row.line for row in below if is_surely_a_row(row)
    }


def _run_without_values(outwards: list[Row], column: int, labels: list[str]) -> list[Row]:
    run = []
    for inner, row in pairwise(outwards):
        others = row.cells[:column] + row.cells[column + 1 :]
        if abs(row.line - inner.line) > 1 or not all(map(_NO_VALUE.fullmatch, others)):
            break
        if not _is_like(row.cell(column), labels):
            break
        run.append(row)
    return run


def _stem(label: str) -> str:
    """What S-01 and S-02 have in common."""
    return re.sub("[0-9]++", "0", label)


def _has_values(row: Row) -> bool:
    """Whether numbers are at least half of the cells, as they are not in a sentence."""
    kinds = [kind_of(cell) for cell in row.cells if cell]
    return 2 * kinds.count(Kind.NUMBER) >= len(kinds)


def _is_like(text: str, labels: list[str]) -> bool:
    """Whether `text` could be one more of the `labels`, and does not read as a remark."""
    if all(map(is_date, labels)):
        return is_date(text)
    if not text or (_REMARK.match(text) and not any(map(_REMARK.match, labels))):
        return False
    if text.islower() and all(label[:1].isupper() for label in labels):
        return False
    words = text.split()
    extra = len(words) - max(len(label.split()) for label in labels)
    return extra < _MORE_WORDS or (extra == _MORE_WORDS and not words[-1].islower())
