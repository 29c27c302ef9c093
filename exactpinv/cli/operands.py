"""A command's matrices, read and matched to each other."""

from collections.abc import Iterator
from contextlib import contextmanager

from exactpinv.cli import jobs
from exactpinv.cli.flags import Reading, Weighing
from exactpinv.cli.inputs import read_inputs, report_notes
from exactpinv.cli.pairing import (
    Guide,
    as_column_if_needed,
    check_blank_rows_agree,
    pair_rows,
    pair_weights,
)
from exactpinv.io.table import Table
from exactpinv.runtime.progress import reporting_to
from exactpinv.runtime.terminal import terminal_progress


@contextmanager
def working_on(
    reading: Reading,
    field: str | None,
    a: str,
    b: str | None = None,
    name_b: str | None = None,
    b_matches_axis: int = 0,
    weighing: Weighing | None = None,
    occupied_only: bool = False,
) -> Iterator[list[Table]]:
    """A, any B and any files of weights, with a progress bar while they are worked on."""
    arguments = {"A": (a, reading.name)} | ({} if b is None else {"B": (b, name_b)})
    arguments |= {role: (path, None) for role, path in _weight_files(weighing).items()}
    tables = read_inputs(reading, field, arguments, occupied_only)
    A = tables[0]
    guides = [Guide(A.row_labels, "A", "row"), Guide(A.column_labels, "A", "column")]
    by_rows = []
    for role, table in zip(arguments, tables, strict=True):
        axis = b_matches_axis if role == "B" else int(role == "norm_weights")
        if role == "B":
            as_column_if_needed(table, A.entries.shape[axis])
            pair_rows(guides[axis], table)
            if guides[axis].labels is None:
                guides[axis] = Guide(table.row_labels, "B", "row")
        elif role != "A":
            pair_weights(guides[axis], table, A.entries.shape[axis])
        if axis == 0:
            by_rows.append((arguments[role][0], table))
    check_blank_rows_agree(by_rows)
    report_notes([argument for argument, _ in arguments.values()], tables)
    with terminal_progress() as bar, reporting_to(bar):
        yield tables


def _weight_files(weighing: Weighing | None) -> dict[str, str]:
    given = {} if weighing is None else vars(weighing)
    return {role: path for role, path in given.items() if role != "damping" and path is not None}


def weight_options(weighing: Weighing, tables: list[Table]) -> jobs.Weights:
    pairs = zip(_weight_files(weighing), tables, strict=True)
    weights: jobs.Weights = {role: table.entries for role, table in pairs}
    return weights if weighing.damping is None else weights | {"damping": weighing.damping}
