"""Whether a table's first row and first column are labels. Doubt is an error, never a guess."""

import re

from exactpinv.errors import AmbiguousInputError
from exactpinv.fields.text import quoted
from exactpinv.io.readers.cells import Kind, Row, kind_of

_INDEX_CORNERS = ("", "#", "Unnamed: 0")
_INDEX_NAMES = re.compile(r"(?i)id|index|row|obs|no\.?|nr\.?")
_TOTAL = re.compile(r"(?i)(?:grand )?totals?:?|sum:?")
_WORD_AND_DECIMAL = re.compile(r"\S++ -?[0-9]++[.,][0-9]++")
_YEAR = re.compile(r"(?:1[89]|2[01])[0-9]{2}")


def place(row: Row, column: int) -> str:
    return f"line {row.line}, column {column + 1}"


def counts_from(cells: list[str], start: int) -> bool:
    return all(cell == str(start + k) for k, cell in enumerate(cells))


def is_header(top: Row, rest: list[Row], first: int) -> bool:
    cells = {j: cell for j, cell in enumerate(top.cells) if cell}
    kinds = {j: kind_of(cell) for j, cell in cells.items()}
    if Kind.NUMBER not in kinds.values():
        if len(cells) == 1 and _WORD_AND_DECIMAL.fullmatch(cells[min(cells)]):
            raise _doubtful_header(top, min(cells), "could be a label or a number with a remark")
        if Kind.TEXT in kinds.values():
            return True
        if not rest and Kind.DOUBTFUL not in kinds.values():
            return False
        raise _doubtful_header(top, min(cells), "could be a label or a number")
    labelled = bool(rest) and all(_leads_with_text(row, first) for row in rest)
    for j, kind in kinds.items():
        if kind in (Kind.TEXT, Kind.DOUBTFUL) and rest and not (labelled and j == first):
            raise _doubtful_header(top, j, "is not a number, but others in its row are")
    numbers = [cell for j, cell in cells.items() if kinds[j] is Kind.NUMBER]
    if first not in cells and rest:
        leading = [row.cell(first) for row in rest]
        if labelled or (len(numbers) > 1 and counts_from(numbers, 0) and counts_from(leading, 0)):
            return True  # an empty corner over row labels, as pandas writes
        raise _doubtful_header(top, first, "is an empty cell (see --empty), or a header's corner")
    if rest and _could_be_labels(numbers, top, rest):
        column = next(j for j in cells if kinds[j] is Kind.NUMBER)
        raise _doubtful_header(top, column, "starts a row that could be a header of numbers")
    return False


def _could_be_labels(numbers: list[str], top: Row, rest: list[Row]) -> bool:
    """Quoted where the rest is not, or rising years, or pandas' 0, 1, 2, ..."""
    only_one_quoted = top.first_quoted and top.last_quoted and not any(r.last_quoted for r in rest)
    if only_one_quoted and all(map(str.isdigit, numbers)):
        return True
    below = [cell for cell in rest[0].cells if kind_of(cell) is Kind.NUMBER]
    if len(numbers) > 1 and all(map(_YEAR.fullmatch, numbers)) and numbers == sorted(set(numbers)):
        return not all(map(_YEAR.fullmatch, below))
    if not counts_from(numbers, 0) or len(numbers) < 2:
        return False
    if len(numbers) == 2:
        return all("." in cell for cell in below)
    is_symmetric = [row.cells[0] for row in (top, *rest)] == numbers
    return not counts_from(below, len(numbers)) and not is_symmetric


def _doubtful_header(row: Row, column: int, finding: str) -> AmbiguousInputError:
    return AmbiguousInputError(
        f"{place(row, column)}: {quoted(row.cells[column])} {finding}; correct it, or say what "
        "the row is with --header or --no-header"
    )


def _leads_with_text(row: Row, first: int) -> bool:
    return kind_of(row.cell(first)) in (Kind.TEXT, Kind.DOUBTFUL)


def has_row_labels(
    rows: list[Row], header: Row | None, first: int, last: int, stated: bool | None
) -> bool:
    if stated is not None or last - first < 2:
        return bool(stated)
    leading = [row.cell(first) for row in rows]
    kinds = list(map(kind_of, leading))
    corner = None if header is None else header.cell(first)
    counts_rows = counts_from(leading, 0) or counts_from(leading, 1)
    if Kind.NUMBER in kinds:
        all_quoted = all(row.first_quoted and not row.last_quoted for row in rows)
        if corner in _INDEX_CORNERS and (counts_rows or all_quoted):
            return True
        if corner in _INDEX_CORNERS or (counts_rows and _INDEX_NAMES.fullmatch(corner or "")):
            raise _doubtful_labels(rows[0], first, "starts a column that could be row numbers")
        if 2 * kinds.count(Kind.TEXT) >= len(kinds):
            row = rows[kinds.index(Kind.TEXT)]
            raise _doubtful_labels(row, first, "is not a number, but others in its column are")
        return False
    if corner in _INDEX_CORNERS or (Kind.TEXT in kinds and (header or len(rows) > 1)):
        return True
    if set(kinds) <= {Kind.EMPTY, Kind.UNIT} and len(set(leading)) == 1:
        return False
    raise _doubtful_labels(rows[0], first, "could be a row label or a mistyped number")


def _doubtful_labels(row: Row, column: int, finding: str) -> AmbiguousInputError:
    return AmbiguousInputError(
        f"{place(row, column)}: {quoted(row.cell(column))} {finding}; "
        "correct it, or say what the column is with --row-labels or --no-row-labels"
    )


def check_no_label_is_a_comment(comments: list[Row], width: int) -> None:
    """In a table with row labels, "% change, 1, 2" is as likely a row as a comment."""
    for row in comments:
        numbers = [kind_of(cell.strip()) is Kind.NUMBER for cell in row.cells[1:]]
        if len(row.cells) == width and all(numbers):
            raise AmbiguousInputError(
                f"{place(row, 0)}: {quoted(row.cells[0])} could be a row label or start a "
                "comment; use --comments or --no-comments"
            )


def check_last_row_is_data(row: Row, first: int) -> None:
    if _TOTAL.fullmatch(row.cell(first)):
        raise AmbiguousInputError(
            f"{place(row, first)}: the row {quoted(row.cells[first])} may not belong to the "
            "matrix; use --skip-last 1 to leave it out, or --skip-last 0 to keep it"
        )
