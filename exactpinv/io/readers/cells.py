"""What a cell looks like, which mark a table uses for decimals, and its columns of truth values."""

import re
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from exactpinv.errors import AmbiguousInputError
from exactpinv.io.non_numbers import MISSING, TRUTH_VALUES, is_full_date
from exactpinv.scalars.text import PLAIN_SIGNS, quoted, spells_number


class Row(NamedTuple):
    line: int
    cells: list[str]
    first_quoted: bool = False
    last_quoted: bool = False
    is_comment: bool = False

    def cell(self, column: int) -> str:
        """Past the end of a short row, cells are empty."""
        return self.cells[column] if column < len(self.cells) else ""


class StoredNumber(str):
    """The text of a number that the file stores as such, so its point is never in doubt."""

    __slots__ = ()


class FormulaText(str):
    """The text of a cell that the cell reader takes for a formula, and so counts as a number."""

    __slots__ = ()


class StoredDate(str):
    """The text of a date that a spreadsheet stores as such, and may have made of a fraction."""

    __slots__ = ()


class Kind(Enum):
    EMPTY = auto()
    NUMBER = auto()
    UNIT = auto()  # a bare i or j: the imaginary unit, or a label
    DOUBTFUL = auto()  # not a number, but perhaps meant as one
    TEXT = auto()


def _grouped(marks: str, decimal: str) -> re.Pattern[str]:
    return re.compile(
        rf"[+-]?[1-9][0-9]{{0,2}}([{marks}])[0-9]{{3}}(?:\1[0-9]{{3}})*+(?:[{decimal}][0-9]*+)?"
    )


_GROUPED = {".": _grouped(", '’", "."), ",": _grouped(". '’", ",")}
_PLAIN = re.compile(r"[-+0-9.eE/]++")
_NO_NAME = re.compile(r"(?i)true|false|[^\w]+")
_MISTYPED = re.compile(
    r"[^\w]*+(?:\d.*|[OoIl][OoIl.,]*+[\d.,][\dOoIl.,]*+|[OoIl][.,]\d+)", re.DOTALL
)
# Most cells of a big table, told at once. A name such as row12 is no unit or mistyped number.
_USUAL = re.compile(
    r"(?P<number>-?[0-9]++(?:\.[0-9]++)?(?:e[-+][0-9]++)?)|[a-hkm-zA-HKMNP-Z][A-Za-z_]*+[0-9]++"
)
_BARE_UNIT = ("i", "j", "I", "J", "im")


def in_convention(cell: str, decimal: str) -> str | None:
    """`cell` with a decimal point and no grouping, or ``None`` if it breaks that convention."""
    if isinstance(cell, StoredNumber) or (decimal == "." and isinstance(cell, FormulaText)):
        return cell
    if decimal == "." and _PLAIN.fullmatch(cell):
        return cell
    text = cell if cell.isascii() else cell.translate(PLAIN_SIGNS)
    if grouped := _GROUPED[decimal].fullmatch(text):
        text = text.replace(grouped[1], "")
    if decimal == ".":
        return None if "," in text else text
    return None if "." in text or re.search(r",(?![0-9])", text) else text.replace(",", ".")


def all_plain(cells: list[str]) -> bool:
    """Whether `in_convention` would leave each cell as it is, with a point for decimals."""
    return bool(_PLAIN.fullmatch("".join(cells)))


def _is_number_in(cell: str, decimal: str) -> bool:
    text = in_convention(cell, decimal)
    return text is not None and spells_number(text)


@lru_cache(maxsize=1024, typed=True)
def kind_of(cell: str) -> Kind:
    if not cell:
        return Kind.EMPTY
    if isinstance(cell, FormulaText):
        return Kind.NUMBER
    if cell in _BARE_UNIT:
        return Kind.UNIT
    if usual := _USUAL.fullmatch(cell):
        return Kind.NUMBER if usual["number"] else Kind.TEXT
    if _is_number_in(cell, ".") or (("," in cell or "." in cell) and _is_number_in(cell, ",")):
        return Kind.NUMBER
    if is_full_date(cell):
        return Kind.TEXT
    is_doubtful = MISSING.fullmatch(cell) or _NO_NAME.fullmatch(cell) or _MISTYPED.fullmatch(cell)
    return Kind.DOUBTFUL if is_doubtful else Kind.TEXT


def is_remark(line: str) -> bool:
    """Whether a line beside a table is words, and so holds nothing of the matrix."""
    kinds = list(map(kind_of, line.split()))
    return Kind.TEXT in kinds and 2 * kinds.count(Kind.NUMBER) <= len(kinds)


def decimal_mark(cells: Iterable[tuple[str, str]], expects_comma: bool) -> str:
    """The decimal mark of (place, text) cells.

    Only another cell settles 1,234, or 1.234 in a table that `expects_comma`.
    """
    certain: dict[str, tuple[str, str]] = {}
    open_to_both: dict[str, tuple[str, str]] = {}
    has_grouping = False
    for place, cell in cells:
        if ("," not in cell and "." not in cell) or isinstance(cell, StoredNumber):
            continue
        marks = [mark for mark in ".," if _is_number_in(cell, mark)]
        if len(marks) == 2:
            open_to_both.setdefault("," if "," in cell else ".", (place, cell))
        elif marks:
            certain.setdefault(marks[0], (place, cell))
            has_grouping |= ("," if marks == ["."] else ".") in cell
    if len(certain) == 2:
        (place, cell), (other_place, other) = certain[","], certain["."]
        raise AmbiguousInputError(
            f"{place}: {quoted(cell)} has a decimal comma, but {quoted(other)} at {other_place} "
            "has a decimal point; make them agree, and name the mark with --decimal"
        )
    mark = next(iter(certain), "" if expects_comma else ".")
    for written, (place, cell) in open_to_both.items():
        if written != mark and not has_grouping:
            raise AmbiguousInputError(
                f"{place}: {quoted(cell)} could be {cell.replace(written, '')} or "
                f"{cell.replace(',', '.')}; name the decimal mark with --decimal . or --decimal ,"
            )
    return mark or "."


def with_truth_as_numbers(rows: list[Row], has_header: bool, labelled: bool | None) -> list[Row]:
    """`rows` with columns of True and False as 1 and 0. Titles and a header may be among them."""
    holders = [i for i, row in enumerate(rows) if not TRUTH_VALUES.keys().isdisjoint(row.cells)]
    starts: dict[int, int] = {}
    for i in holders:
        for j, cell in enumerate(rows[i].cells):
            if cell in TRUTH_VALUES and i >= has_header and j >= bool(labelled):
                starts.setdefault(j, i)
    columns = {j: i for j, i in starts.items() if _is_truth_column(rows, i, j, has_header)}
    converted = list(rows)
    for i in holders:
        cells = [
            TRUTH_VALUES.get(cell, cell) if i >= columns.get(j, len(rows)) else cell
            for j, cell in enumerate(rows[i].cells)
        ]
        converted[i] = rows[i]._replace(cells=cells)
    return converted


def _is_truth_column(rows: list[Row], start: int, column: int, has_header: bool) -> bool:
    if start:
        above = rows[start - 1]
        is_header = (has_header and start == 1) or not above.cells[0]
        if Kind.NUMBER in map(kind_of, above.cells) and not is_header:
            return False
        if column == 0 and not above.cells[0]:
            return False  # row labels, under an empty corner
    width = len(rows[start].cells)
    below = (rows[i].cells for i in range(start, len(rows)))
    return all(
        cells[column] in TRUTH_VALUES or not cells[column] for cells in below if len(cells) == width
    )
