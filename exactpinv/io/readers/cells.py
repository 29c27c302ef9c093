"""What a table's cell looks like, and which mark the table uses for decimals."""

import re
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from exactpinv.errors import AmbiguousInputError
from exactpinv.fields.text import PLAIN_SIGNS, quoted, spells_number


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
_DATE = re.compile(
    r"[0-9]{4}[-/ ]?[QM-][0-9]{1,2}|[0-9]{1,4}([-/.])\w{1,3}\1[0-9]{1,4}(?:[ T][0-9:.+Z-]+)?"
)
_MISSING = re.compile(r"(?i)n/?a|null|none|nil|missing|true|false|[^\w]+|#[^!?]*+[!?].*|#n/a.*")
_MISTYPED = re.compile(
    r"[^\w]*+(?:\d.*|[OoIl][OoIl.,]*+[\d.,][\dOoIl.,]*+|[OoIl][.,]\d+)", re.DOTALL
)
_BARE_UNIT = ("i", "j", "I", "J", "im")


def in_convention(cell: str, decimal: str) -> str | None:
    """`cell` with a decimal point and no grouping, or ``None`` if it breaks that convention."""
    if isinstance(cell, StoredNumber):
        return cell
    if decimal == "." and _PLAIN.fullmatch(cell):
        return cell
    text = cell if cell.isascii() else cell.translate(PLAIN_SIGNS)
    if grouped := _GROUPED[decimal].fullmatch(text):
        text = text.replace(grouped[1], "")
    if decimal == ".":
        return None if "," in text else text
    return None if "." in text or re.search(r",(?![0-9])", text) else text.replace(",", ".")


def _is_number_in(cell: str, decimal: str) -> bool:
    text = in_convention(cell, decimal)
    return text is not None and spells_number(text)


@lru_cache(maxsize=1024)
def kind_of(cell: str) -> Kind:
    if not cell:
        return Kind.EMPTY
    if cell in _BARE_UNIT:
        return Kind.UNIT
    if _is_number_in(cell, ".") or _is_number_in(cell, ","):
        return Kind.NUMBER
    if _DATE.fullmatch(cell):
        return Kind.TEXT
    is_doubtful = _MISSING.fullmatch(cell) or _MISTYPED.fullmatch(cell)
    return Kind.DOUBTFUL if is_doubtful else Kind.TEXT


def decimal_mark(cells: Iterable[tuple[str, str]], delimiter: str) -> str:
    """The decimal mark of (place, text) cells. 1,234 is settled only by another cell."""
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
    # Semicolons separate cells where the comma is the decimal mark, so there 1.234 is in doubt.
    mark = next(iter(certain), "" if delimiter == ";" else ".")
    for written, (place, cell) in open_to_both.items():
        if written != mark and not has_grouping:
            raise AmbiguousInputError(
                f"{place}: {quoted(cell)} could be {cell.replace(written, '')} or "
                f"{cell.replace(',', '.')}; name the decimal mark with --decimal . or --decimal ,"
            )
    return mark or "."
