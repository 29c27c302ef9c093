"""Pair the rows of B and of weights with A's, by their labels or by their places."""

from itertools import combinations
from typing import NamedTuple

from exactpinv.api.labels import Pairing
from exactpinv.errors import AmbiguousInputError
from exactpinv.fields.text import quoted
from exactpinv.io.table import Table


class Guide(NamedTuple):
    """The labels to go by. They are those of the `owner`'s rows or columns, as `side` says."""

    labels: list[str] | None
    owner: str
    side: str


def as_column_if_needed(B: Table, rows: int) -> None:
    """A flat list reads as one row, but as a right-hand side it can only mean a column."""
    if B.entries.shape == (1, rows) and rows != 1:
        B.entries, B.row_labels, B.column_labels = B.entries.T, B.column_labels, B.row_labels
        B.blank_rows = []
        B.notes.append("took its one row as a column")


def check_blank_rows_agree(files: list[tuple[str, Table]]) -> None:
    """Files whose rows go together must not be equally long, and blank in different rows."""
    for (name, table), (other_name, other) in combinations(files, 2):
        count, labels = len(table.entries), table.row_labels
        is_matched = labels and labels == other.row_labels and len(set(labels)) == count
        if is_matched or len(other.entries) != count:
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


def pair_rows(guide: Guide, B: Table) -> None:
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


def pair_weights(guide: Guide, W: Table, count: int) -> None:
    """`pair_rows`, which for a matrix of weights must move its columns too."""
    as_column_if_needed(W, count)
    if W.entries.shape != (count, count) or count == 1:
        pair_rows(guide, W)
        return
    W.row_labels = W.row_labels or W.column_labels
    across = Table(W.entries.T, row_labels=W.column_labels or W.row_labels)
    pair_rows(guide, across)
    W.entries = across.entries.T
    pair_rows(guide, W)
