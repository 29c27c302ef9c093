"""What a reader returns, and the steps that the readers share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from exactpinv.errors import AmbiguousInputError, FormatError
from exactpinv.intake.numbers import EXACT_TYPES
from exactpinv.intake.sparse import DenseOrSparse, as_dense
from exactpinv.io.entries import ABRIDGED, BadNumberError, Entry, EntryReader
from exactpinv.io.non_numbers import ELLIPSES, MISSING, TRUTH_VALUES, has_word, is_category
from exactpinv.io.options import ReadOptions, check_shape
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.text import quoted
from exactpinv.scalars.types import Array, object_array

_NAMES_SHOWN = 12


@dataclass
class Table:
    """A matrix with its labels, and `notes` on what else the file held.

    `blank_rows` has, for each blank row that was skipped, the number of rows above it. `remarks`
    are the titles and footnotes that were skipped.
    """

    matrix: DenseOrSparse
    column_labels: list[str] | None = None
    row_labels: list[str] | None = None
    notes: list[str] = field(default_factory=list)
    format: str = ""
    warnings: list[str] = field(default_factory=list)
    blank_rows: list[int] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    @property
    def entries(self) -> Array:
        """The matrix as an array, which it is unless `ReadOptions.sparse` was set."""
        return as_dense(self.matrix)

    @entries.setter
    def entries(self, entries: Array) -> None:
        self.matrix = entries

    def note_skipped(self, count: int, noun: str, rest: str = "") -> None:
        """Add a note such as "skipped 2 lines of text", unless `count` is 0."""
        if count:
            self.notes.append(f"skipped {counted(count, noun)} {rest}".rstrip())


def exact_array(values: Sequence[Entry], shape: tuple[int, ...]) -> Array:
    """An array of `mpq`, or of `GaussianRational` if any is one. Beside formulas none changes."""
    types = set(map(type, values))
    if GaussianRational in types and types <= EXACT_TYPES:
        values = [x if type(x) is GaussianRational else GaussianRational(x) for x in values]
    return object_array(values, shape)


def table_from_rows(rows: Sequence[Sequence[str]], entries: EntryReader) -> Table:
    """The matrix of `rows` that hold nothing but values, and columns of True and False."""
    width = len(rows[0]) if rows else 0
    check_shape(entries.limits, (len(rows), width))
    for i, row in enumerate(rows, 1):
        if not ELLIPSES.isdisjoint(row):
            raise FormatError(f"row {i} holds {min(ELLIPSES.intersection(row))!r}: {ABRIDGED}")
    for i, row in enumerate(rows, 1):
        if len(row) != width:
            raise FormatError(f"row {i} has {len(row)} entries, but row 1 has {width}")
    texts = [text for row in rows for text in row]
    for j in range(width):
        if all(row[j] in TRUTH_VALUES for row in rows):
            texts[j::width] = [TRUTH_VALUES[row[j]] for row in rows]
        elif not entries.options.formulas:
            check_holds_no_categories((row[j] for row in rows), f"row 1, column {j + 1}")
    values = entries.values(texts, lambda k: f"row {k // width + 1}, column {k % width + 1}")
    return Table(exact_array(values, (len(rows), width)))


def check_holds_no_categories(column: Iterable[str], place: str) -> None:
    """Refuse a column of names that are words or repeat. Other names may be symbols."""
    names = []
    for cell in filter(None, column):
        if is_category(cell):
            names.append(cell)
        elif not MISSING.fullmatch(cell) and not (len(cell) == 1 and cell.isalpha()):  # as I is
            return
    has_words = any(map(has_word, names))
    if has_words or len(set(names)) < len(names):
        raise BadNumberError(
            f"{place}: {quoted(names[0])} is not a number, and its column holds categories; remove "
            "it, or make a dummy column of 0 and 1 for each, as pandas.get_dummies does"
            + ". If they are symbols, use --field symbolic"
            * (not has_words and names[0].islower())
        )


def table_of_shape(
    shape: Sequence[int], rows: Sequence[Sequence[str]], entries: EntryReader
) -> Table:
    """`table_from_rows` for a file that states the `shape`, which may then be empty."""
    if 0 in shape and not rows:
        check_shape(entries.limits, shape)
        return Table(exact_array([], tuple(shape)))
    table = table_from_rows(rows, entries)
    check_stated_shape(table, shape)
    return table


def table_from_flat(
    shape: Sequence[int], cells: Sequence[str], entries: EntryReader, *, by_columns: bool
) -> Table:
    """The matrix of that `shape` whose `cells` are listed row by row, or column by column."""
    m, n = shape
    if len(cells) != m * n:
        raise FormatError(f"it states the shape {m}×{n}, but holds {len(cells)} entries")
    rows = [cells[i::m] if by_columns else cells[i * n : (i + 1) * n] for i in range(m if n else 0)]
    return table_of_shape(shape, rows, entries)


def check_stated_shape(table: Table, shape: Sequence[int]) -> None:
    if table.entries.shape != tuple(shape):
        stated, found = ("×".join(map(str, sizes)) for sizes in (shape, table.entries.shape))
        raise FormatError(f"it states the shape {stated}, but holds {found} entries")


def pick_name(available: Iterable[str], options: ReadOptions, default: str | None = None) -> str:
    """Which of a file's matrices to read."""
    names, wanted = list(available), options.name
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
        raise AmbiguousInputError(f"it holds several matrices ({listed}); {options.how_to_pick}")
    return names[0]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
