"""What a reader can be told, and how much it will take."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, TypedDict

from exactpinv.errors import LimitError, OptionError
from exactpinv.intake.sparse import MAX_LENGTH
from exactpinv.scalars.text import MAX_EXPONENT

_KEEP_SPARSE = (
    ". The file is sparse, and stays so with sparse=True in read_matrix, or as the A of rank, "
    "solve, project and null with the automatic method, in rationals or hardware floats"
)


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Sizes past which a file is refused, so that a small file cannot exhaust memory.

    Attributes
    ----------
    max_cells : int
        Rows times columns, zeros included. Where a matrix stays sparse, its stored entries, and
        in a binary file its rows and its columns too.
    max_bytes : int
        The size of a file, after decompression.
    max_nesting : int
        The depth of brackets, or of MATLAB structures.
    max_exponent : int
        The size of a decimal exponent.
    max_digits : int
        The total length of the numbers, with exponents and repeated values written out.
    """

    max_cells: int = 100_000_000
    max_bytes: int = 2**30
    max_nesting: int = 32
    max_exponent: int = MAX_EXPONENT
    max_digits: int = 2**30  # as many as a file of max_bytes can spell out

    def __post_init__(self) -> None:
        for limit in fields(self):
            value = getattr(self, limit.name)
            if not isinstance(value, int) or value < 1:
                raise OptionError(f"{limit.name} must be a positive integer, not {value!r}")


def check_limit(limits: Limits, name: str, amount: int, what: str, advice: str = "") -> None:
    """Refuse an `amount` of `what` that passes the limit `name`."""
    limit = getattr(limits, name)
    if amount > limit:
        raise LimitError(
            f"{what} passes the limit of {limit:,}; raise it with --{name.replace('_', '-')} "
            f"(limits=Limits({name}=...) in read_matrix){advice}"
        )


def check_shape(limits: Limits, shape: Sequence[int], advice: str = "") -> None:
    cells = math.prod(max(length, 1) for length in shape)
    check_limit(
        limits, "max_cells", cells, f"a matrix of {'×'.join(map(str, shape))} cells", advice
    )


def check_listed_shape(
    options: "ReadOptions", shape: Sequence[int], stored: int | None = None
) -> None:
    """`check_shape` for a matrix that lists so many entries. Its zeros count if they are built.

    With no count, its rows and columns are limited, as SciPy may build a pointer to each. An
    empty matrix takes the dense routes, and so their limit.
    """
    if not options.sparse or len(shape) != 2 or 0 in shape or max(shape) > MAX_LENGTH:
        check_shape(options.limits, shape, _KEEP_SPARSE * (not options.sparse))
        return
    counts = (
        {"rows": shape[0], "columns": shape[1]} if stored is None else {"stored entries": stored}
    )
    for what, count in counts.items():
        check_limit(options.limits, "max_cells", count, f"a sparse matrix of {count} {what}")


class ReadKeywords(TypedDict, total=False):
    """`ReadOptions` as keywords; `read_matrix` describes them."""

    format: str | None
    name: str | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None
    header: bool | None
    row_labels: bool | None
    empty: Any
    skip: int | None
    skip_last: int | None
    comments: bool | None
    limits: Limits


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The flags for reading. ``None`` means: work it out, and stop if there are two readings."""

    format: str | None = None
    name: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    row_labels: bool | None = None
    empty: Any = None
    skip: int | None = None
    skip_last: int | None = None
    comments: bool | None = None
    limits: Limits = field(default_factory=Limits)
    formulas: bool = False  # follows from the field, and is no option of its own
    how_to_pick: str = "pick one with --name"  # the advice for a file of several matrices
    sparse: bool = False  # a list of entries is to stay one, as a `SparseMatrix`
    keeps_missing: bool = False  # as NaN, in a table or an array, for weights to leave out

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise OptionError(f"decimal must be '.' or ',', not {self.decimal!r}")
        mark = self.delimiter
        if (
            mark is not None
            and mark not in DELIMITER_NAMES
            and not re.fullmatch(r'[^\w"\r\n]', mark)
        ):
            raise OptionError(
                f"delimiter must be a punctuation mark, tab, space or none, not {mark!r}"
            )
        if min(self.skip or 0, self.skip_last or 0) < 0:
            raise OptionError("skip and skip_last cannot be negative")

    @property
    def has_table_flags(self) -> bool:
        return any(getattr(self, flag) is not None for flag in TABLE_FLAGS)


DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "none": ""}
LAYOUT_FLAGS = ("header", "row_labels", "empty", "skip", "skip_last", "decimal")
TABLE_FLAGS = (*LAYOUT_FLAGS, "delimiter", "comments")
