"""A command's matrices, with the rows of B and of weights paired with A's."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import combinations
from typing import NamedTuple

from exactpinv.api.labels import Pairing
from exactpinv.api.missing import without_missing
from exactpinv.cli import jobs
from exactpinv.cli.flags import Reading, Weighing
from exactpinv.cli.inputs import read_inputs, report_notes
from exactpinv.errors import AmbiguousInputError
from exactpinv.io.table import Table
from exactpinv.runtime.progress import reporting_to
from exactpinv.runtime.terminal import terminal_progress
from exactpinv.scalars.text import quoted


@contextmanager
def working_on(
    reading: Reading,
    field: str | None,
    a: str,
    b: str | None = None,
    name_b: str | None = None,
    b_matches_axis: int = 0,
    weighing: Weighing | None = None,
    sparse: bool = False,
) -> Iterator[list[Table]]:
    """A, any B and any files of weights, with a progress bar while they are worked on."""
    arguments = {"A": (a, reading.name)} | ({} if b is None else {"B": (b, name_b)})
    arguments |= {role: (path, None) for role, path in _weight_files(weighing).items()}
    tables = read_inputs(reading, field, arguments, sparse)
    A = tables[0]
    guides = [_Guide(A.row_labels, "A", "row"), _Guide(A.column_labels, "A", "column")]
    by_rows = []
    for role, table in zip(arguments, tables, strict=True):
        axis = b_matches_axis if role == "B" else int(role == "norm_weights")
        if role == "B":
            _as_column_if_needed(table, A.matrix.shape[axis])
            _pair_rows(guides[axis], table)
            if guides[axis].labels is None:
                guides[axis] = _Guide(table.row_labels, "B", "row")
        elif role != "A":
            _pair_weights(guides[axis], table, A.matrix.shape[axis])
        if axis == 0:
            by_rows.append((arguments[role][0], table))
    _check_blank_rows_agree(by_rows)
    _leave_out_missing(dict(zip(arguments, tables, strict=True)), field)
    report_notes([argument for argument, _ in arguments.values()], tables)
    with terminal_progress() as bar, reporting_to(bar):
        yield tables


def _leave_out_missing(tables: dict[str, Table], field: str | None) -> None:
    """Put zeros in their place in rows of weight zero, before they have a say in the field."""
    for role in {"A", "B"} & tables.keys() if "weights" in tables else ():
        table = tables[role]
        table.matrix, _ = without_missing(table.matrix, role, tables["weights"].entries, field)


def _weight_files(weighing: Weighing | None) -> dict[str, str]:
    given = {} if weighing is None else vars(weighing)
    return {role: path for role, path in given.items() if role != "damping" and path is not None}


def weight_options(weighing: Weighing, tables: list[Table]) -> jobs.Weights:
    """The library's options for the weights, from their `tables`, and for any damping."""
    pairs = zip(_weight_files(weighing), tables, strict=True)
    weights: jobs.Weights = {role: table.entries for role, table in pairs}
    return weights if weighing.damping is None else weights | {"damping": weighing.damping}


class _Guide(NamedTuple):
    """The labels to go by. They are those of the `owner`'s rows or columns, as `side` says."""

    labels: list[str] | None
    owner: str
    side: str


def _as_column_if_needed(B: Table, rows: int) -> None:
    """Transpose a B of one row, as a flat list reads, if only a column fits A."""
    if B.entries.shape == (1, rows) and rows != 1:
        B.entries, B.row_labels, B.column_labels = B.entries.T, B.column_labels, B.row_labels
        B.blank_rows = []
        B.notes.append("took its one row as a column")


def _check_blank_rows_agree(files: list[tuple[str, Table]]) -> None:
    """Refuse files whose rows go together, and that are equally long but blank in other rows."""
    for (name, table), (other_name, other) in combinations(files, 2):
        count, labels = table.matrix.shape[0], table.row_labels
        is_matched = labels and labels == other.row_labels and len(set(labels)) == count
        if is_matched or other.matrix.shape[0] != count:
            continue
        # A blank line at the end may be a row, or may be none.
        inner, other_inner = ([k for k in x.blank_rows if k < count] for x in (table, other))
        fewest = min(len(table.blank_rows), len(other.blank_rows))
        if inner != other_inner and max(len(inner), len(other_inner)) <= fewest:
            pairs = enumerate(zip(table.blank_rows, other.blank_rows, strict=False), 1)
            row = next(min(places) + k for k, places in pairs if places[0] != places[1])
            raise AmbiguousInputError(
                f"row {row} is blank in only one of {name} and {other_name}, so skipping blank "
                "rows would pair the others wrongly; fill them in, or remove them from both files"
            )


def _pair_rows(guide: _Guide, B: Table) -> None:
    """Put B's rows in the guide's order, if they have the same labels."""
    (labels, owner, side), own = guide, B.row_labels
    if labels is None or own is None or labels == own or len(labels) != len(own):
        return
    pairing = Pairing(labels, own)
    if (order := pairing.order()) is not None:
        B.entries, B.row_labels = B.entries[order], labels
        B.notes.append(
            f"matched its rows to {owner}'s {side}s by label, and put them in {owner}'s order"
        )
        return
    first = pairing.first_difference() or 0
    reason = "repeat" if pairing.repeats() else f"are not those of {owner}'s {side}s"
    B.notes.append(
        f"its row labels {reason}, so rows are paired by position: row {first + 1}, "
        f"{quoted(own[first])}, goes with {quoted(labels[first])} in {owner}"
    )


def _pair_weights(guide: _Guide, W: Table, count: int) -> None:
    """`_pair_rows`, which for a matrix of weights must move its columns too."""
    _as_column_if_needed(W, count)
    if W.entries.shape != (count, count) or count == 1:
        _pair_rows(guide, W)
        return
    W.row_labels = W.row_labels or W.column_labels
    across = Table(W.entries.T, row_labels=W.column_labels or W.row_labels)
    _pair_rows(guide, across)
    W.entries = across.entries.T
    _pair_rows(guide, W)
