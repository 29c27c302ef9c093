"""What a reader returns, and the steps that the readers share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from exactpinv.errors import AmbiguousInputError, EntryError, FormatError, LimitError
from exactpinv.fields.base import Array
from exactpinv.fields.entries import object_array
from exactpinv.fields.gaussian_rational import GaussianRational
from exactpinv.fields.text import parse_number, quoted
from exactpinv.io.options import Limits, check_shape

_NAMES_SHOWN = 12


@dataclass
class Table:
    """A two-dimensional array with its labels, and `notes` on what else the file held."""

    entries: Array
    column_labels: list[str] | None = None
    row_labels: list[str] | None = None
    notes: list[str] = field(default_factory=list)
    format: str = ""


def read_number(text: str, limits: Limits, place: str) -> Any:
    """`parse_number`, with the `place` in the file added to an error."""
    try:
        return parse_number(text, limits.max_exponent)
    except EntryError as error:
        raise BadNumberError(f"{place}: {error}") from None
    except LimitError as error:
        raise LimitError(f"{place}: {error}") from None


class BadNumberError(FormatError, EntryError):
    """A wrong entry in a file is caught as either."""


def exact_array(values: Sequence[Any], shape: tuple[int, ...]) -> Array:
    """All `mpq`, or all `GaussianRational` if any entry is."""
    if GaussianRational in set(map(type, values)):
        values = [x if type(x) is GaussianRational else GaussianRational(x) for x in values]
    return object_array(values, shape)


def table_from_rows(rows: Sequence[Sequence[str]], limits: Limits) -> Table:
    """From rows that hold nothing but numbers."""
    width = len(rows[0]) if rows else 0
    check_shape(limits, (len(rows), width))
    values = []
    for i, row in enumerate(rows):
        if len(row) != width:
            raise FormatError(f"row {i + 1} has {len(row)} entries, but row 1 has {width}")
        for j, text in enumerate(row):
            values.append(read_number(text, limits, f"row {i + 1}, column {j + 1}"))
    return Table(exact_array(values, (len(rows), width)))


def pick_name(available: Iterable[str], wanted: str | None, default: str | None = None) -> str:
    """Which of a file's matrices to read."""
    names = list(available)
    listed = ", ".join(map(quoted, names[:_NAMES_SHOWN])) + (", ..." * (len(names) > _NAMES_SHOWN))
    if not names:
        raise FormatError("it holds no matrix")
    if wanted is not None:
        if wanted not in names:
            raise FormatError(f"it holds no matrix named {wanted!r}, only {listed}")
        return wanted
    if default is not None and default in names:
        return default
    if len(names) > 1:
        raise AmbiguousInputError(f"it holds several matrices ({listed}); pick one with --name")
    return names[0]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
