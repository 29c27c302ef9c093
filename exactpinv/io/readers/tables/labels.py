"""Whether a table's first row and first column are labels. Doubt is an error, never a guess."""

import re
from collections.abc import Sequence
from itertools import pairwise

from exactpinv.errors import AmbiguousInputError
from exactpinv.io.entries import BadNumberError, EntryReader
from exactpinv.io.non_numbers import (
    MISSING,
    PI,
    are_periods,
    could_be_periods,
    has_word,
    is_constant_formula,
    is_date,
    is_formula,
    is_surely_formula,
)
from exactpinv.io.readers.cells import Kind, Row, StoredDate, kind_of
from exactpinv.scalars.text import quoted

R_ROW_INDEX = re.compile(r" *+\[[0-9]++,\]")
_INDEX_CORNERS = ("", "#", "Unnamed: 0")
_INDEX_NAMES = re.compile(r"(?i)id|index|row|obs|no\.?|nr\.?")
_TOTAL = re.compile(r"(?i)(?:grand )?totals?:?|sum:?")
_WORD_AND_DECIMAL = re.compile(r"\S++ -?[0-9]++[.,][0-9]++")
_YEAR = re.compile(r"(?:1[89]|2[01])[0-9]{2}")
_FORMULA_SIGN = re.compile(r"[+*^(\[=√·×⋅π\\]|[Pp][iI]|[-/] ?[^\W\d]|[^\W\deE] ?[-/]")
_R_NAME = re.compile(r"(?:[^\W\d]|\.)[\w.]*+|<\w++>|\(Intercept\)|\w++\(.*+|[\w.]++:[\w.]++")
_R_ROW_NAME = re.compile(r"[0-9]++(?:\.[1-9][0-9]*+)?")  # 7.1 is a second copy of row 7
_TITLE = re.compile(
    r"(?i:.*\b(?:matrix|data|table)\b.*)|[A-Z][a-z]*+|[A-Z][a-z]++(?: [a-z]{2,}+)++", re.DOTALL
)


def place(row: Row, column: int) -> str:
    return f"line {row.line}, column {column + 1}"


def counts_from(cells: list[str], start: int) -> bool:
    return all(cell == str(start + k) for k, cell in enumerate(cells))


def reads_as_title(words: str) -> bool:
    return bool(_TITLE.fullmatch(words))


def are_years(cells: Sequence[str]) -> bool:
    return all(map(_YEAR.fullmatch, cells))


def is_intercept(cells: Sequence[str]) -> bool:
    """Whether `cells` are a column of ones, which tells no rows apart and so labels none."""
    return len(cells) > 1 and set(cells) == {"1"}


def could_be_years_or_counts(cells: list[str]) -> bool:
    return are_years(cells) or counts_from(cells, 0) or counts_from(cells, 1)


def formula_among(cells: list[str]) -> int | None:
    """The index of a cell that shows these cells to be values, though it is not a number.

    Where none is a number, one ordinary name shows them all to be labels.
    """
    if not _FORMULA_SIGN.search("\n".join(cells)):
        return None
    kinds = list(map(kind_of, cells))
    texts = {
        k: cell
        for k, cell in enumerate(cells)
        if kinds[k] not in (Kind.NUMBER, Kind.EMPTY) and not is_date(cell)
    }
    if Kind.NUMBER in kinds:
        return next((k for k, cell in texts.items() if is_formula(cell)), None)
    if any(map(_is_ordinary_name, texts.values())):
        return None
    are_constants = all(
        is_constant_formula(cell) or cell in (*PI, "e", "E") or kinds[k] is not Kind.TEXT
        for k, cell in texts.items()
    )
    for k, cell in texts.items():
        if is_surely_formula(cell) or (are_constants and is_constant_formula(cell)):
            return k
    return None


def _is_ordinary_name(cell: str) -> bool:
    return has_word(cell, letters=2) and not cell.startswith("=")


def check_is_a_value(row: Row, column: int, entries: EntryReader, flag: str) -> None:
    """Refuse a formula that stands where a label could, unless the field reads it."""
    try:
        entries.value(row.cells[column], place(row, column))
    except BadNumberError as error:
        raise BadNumberError(f"{error}. If it is a label, use {flag}") from None


def is_header(top: Row, rest: list[Row], first: int) -> bool:
    cells = {j: cell for j, cell in enumerate(top.cells) if cell}
    kinds = {j: kind_of(cell) for j, cell in cells.items()}
    if Kind.NUMBER not in kinds.values():
        if len(cells) == 1 and _WORD_AND_DECIMAL.fullmatch(cells[min(cells)]):
            raise _doubtful_header(top, min(cells), "could be a label or a number with a remark")
        if all(isinstance(cell, StoredDate) for cell in cells.values()) and first in cells:
            raise _doubtful_header(top, first, "is a date")
        has_corner = first not in cells and all_lead_with_text(rest, first)
        if Kind.TEXT in kinds.values() or has_corner or all(map(_is_marked, cells.values())):
            return True
        if not rest and Kind.DOUBTFUL not in kinds.values():
            return False
        raise _doubtful_header(top, min(cells), "could be a label or a number")
    labelled = all_lead_with_text(rest, first)
    for j, kind in kinds.items():
        if kind in (Kind.TEXT, Kind.DOUBTFUL) and rest and not (labelled and j == first):
            raise _doubtful_header(top, j, "is not a number, but others in its row are")
    numbers = [cell for j, cell in cells.items() if kinds[j] is Kind.NUMBER]
    if first not in cells and rest:
        leading = [row.cell(first) for row in rest]
        if labelled or (
            len(numbers) + len(rest) > 2 and counts_from(numbers, 0) and counts_from(leading, 0)
        ):
            return True  # an empty corner over row labels, as pandas writes
        raise _doubtful_header(top, first, "is an empty cell (see --empty), or a header's corner")
    if rest and are_periods(numbers) and not are_periods(rest[0].cells[first + labelled :]):
        return len(numbers) > 1 or not any(rest[0].cells[max(cells) + 1 :])
    if rest and _could_be_a_header(numbers, top, rest):
        column = next(j for j in cells if kinds[j] is Kind.NUMBER)
        raise _doubtful_header(top, column, "starts a row that could be a header of numbers")
    return False


def _could_be_a_header(numbers: list[str], top: Row, rest: list[Row]) -> bool:
    """Whether `numbers` alone are quoted, or are rising years or months, or pandas' 0, 1, 2."""
    only_one_quoted = top.first_quoted and top.last_quoted and not any(r.last_quoted for r in rest)
    if only_one_quoted and all(map(str.isdigit, numbers)):
        return True
    below = [cell for cell in rest[0].cells if kind_of(cell) is Kind.NUMBER]
    if len(numbers) > 1 and are_years(numbers) and numbers == sorted(set(numbers)):
        return not are_years(below)
    if could_be_periods(numbers):
        return not any("/" in cell for cell in below)
    if not counts_from(numbers, 0) or len(numbers) < 2:
        return False
    if len(numbers) == 2:
        return all("." in cell for cell in below)
    is_symmetric = [row.cells[0] for row in (top, *rest)] == numbers
    return not counts_from(below, len(numbers)) and not is_symmetric


def is_short_header(top: Row, rows: list[Row], delimiter: str) -> bool:
    """Whether `top`, a cell short of `rows`, is a header with none over the row labels, as in R."""
    leading = [row.cells[0] for row in rows]
    kinds = set(map(kind_of, leading))
    if any(cell.endswith(":") for cell in top.cells[:-1]):
        return False  # a caption, such as "Table 1: yields"
    if kinds == {Kind.TEXT} or (kinds == {Kind.TEXT, Kind.EMPTY} and any(top.cells[1:])):
        return True
    if all(map(_is_quoted_label, rows)):
        return True
    is_names = rows[0].line == top.line + 1 and all(map(_R_NAME.fullmatch, top.cells))
    if len(set(leading)) < len(leading) or not all(map(_R_ROW_NAME.fullmatch, leading)):
        return False
    if is_names and delimiter == "\t" and len(top.cells) > 1:
        return True  # no title has tabs between its words
    if not all(map(str.isdigit, leading)):
        return False
    counts_rows = len(rows) > 1 and (counts_from(leading, 0) or counts_from(leading, 1))
    words = " ".join(top.cells)
    rises = len(rows) > 1 and all(a < b for a, b in pairwise((len(x), x) for x in leading))
    # Words may be a title as well as names. The more they read as one, the more the rows must show.
    if reads_as_title(words):
        could_be_row_numbers = counts_rows
    elif len(top.cells) > 1 and (words.istitle() and words.replace(" ", "").isalpha()):
        could_be_row_numbers = rises or leading == ["1"]
    else:
        could_be_row_numbers = True
    if (counts_rows and len(rows[0].cells) > 2) or (
        is_names and delimiter and could_be_row_numbers
    ):
        raise AmbiguousInputError(
            f"{place(rows[0], 0)}: line {top.line} has one cell fewer than the rows below, whose "
            "first column could be row numbers; use --row-labels or --no-row-labels"
        )
    return False


def _is_marked(cell: str) -> bool:
    return cell.startswith("'") and not cell.endswith("'")


def without_marks(labels: list[str] | None) -> list[str] | None:
    """`labels` without the apostrophe that keeps one as text in a spreadsheet."""
    if labels is None:
        return None
    if all(len(label) > 1 and label[0] == label[-1] == "'" != label[1] for label in labels):
        return [label[1:-1] for label in labels]
    return [label.removeprefix("'") for label in labels]


def _is_quoted_label(row: Row) -> bool:
    return row.first_quoted and not row.last_quoted


def _doubtful_header(row: Row, column: int, finding: str) -> AmbiguousInputError:
    advice = "say what the row is with --header or --no-header"
    if not any(row.cells[:column]) and kind_of(row.cells[column]) is not Kind.NUMBER:
        advice += ", and add --row-labels if the first column holds labels"
    return _doubt(row, column, finding, advice)


def _doubt(row: Row, column: int, finding: str, advice: str) -> AmbiguousInputError:
    cell = row.cell(column)
    if MISSING.fullmatch(cell):  # to call it a label would lose the numbers beside it
        problem = "stands for a missing value; fill it in"
    elif is_date(cell):
        problem = (
            "is a date, which a spreadsheet may have made of a fraction; correct it, or only if "
            f"it is a label, {advice}"
        )
    else:
        problem = f"{finding}; correct it, or {advice}"
    return AmbiguousInputError(f"{place(row, column)}: {quoted(cell)} {problem}")


def all_lead_with_text(rows: list[Row], first: int) -> bool:
    kinds = (kind_of(row.cell(first)) for row in rows)
    if all(kind in (Kind.TEXT, Kind.DOUBTFUL) for kind in kinds):
        return bool(rows)
    return "/" in rows[0].cell(first) and are_periods([row.cell(first) for row in rows])


def has_row_labels(
    rows: list[Row], header: Row | None, first: int, last: int, stated: bool | None
) -> bool:
    if stated is not None or last - first < 2:
        return bool(stated)
    leading = [row.cell(first) for row in rows]
    kinds = list(map(kind_of, leading))
    corner = None if header is None else header.cell(first)
    unpadded = [cell.lstrip("0") or cell[-1:] for cell in leading]
    counts_rows = counts_from(unpadded, 0) or counts_from(unpadded, 1)
    numbers = [cell for cell, kind in zip(leading, kinds, strict=True) if kind is Kind.NUMBER]
    if are_periods(numbers):
        return True
    if could_be_periods(leading) and not any("/" in row.cell(first + 1) for row in rows):
        raise _doubtful_labels(rows[0], first, "could be a number or a date")
    if Kind.NUMBER in kinds:
        all_quoted = all(map(_is_quoted_label, rows))
        if corner in _INDEX_CORNERS and (counts_rows or all_quoted):
            return True
        if header is None and all_quoted and all(map(str.isdigit, leading)):
            if counts_from(leading, 1):
                return True  # as R's write.table numbers the rows
            raise _doubtful_labels(rows[0], first, "starts the only column in quotation marks")
        if corner in _INDEX_CORNERS or (counts_rows and _INDEX_NAMES.fullmatch(corner or "")):
            raise _doubtful_labels(rows[0], first, "starts a column that could be row numbers")
        if 2 * kinds.count(Kind.TEXT) >= len(kinds):
            row = rows[kinds.index(Kind.TEXT)]
            raise _doubtful_labels(row, first, "is not a number, but others in its column are")
        return False
    if header is None and all(isinstance(cell, StoredDate) for cell in leading):
        raise _doubtful_labels(rows[0], first, "is a date")
    if corner in _INDEX_CORNERS or (Kind.TEXT in kinds and (header or len(rows) > 1)):
        return True
    if set(kinds) <= {Kind.EMPTY, Kind.UNIT} and len(set(leading)) == 1:
        return False
    raise _doubtful_labels(rows[0], first, "could be a row label or a mistyped number")


def _doubtful_labels(row: Row, column: int, finding: str) -> AmbiguousInputError:
    advice = "say what the column is with --row-labels or --no-row-labels"
    return _doubt(row, column, finding, advice)


def check_labels_have_one_level(
    rows: list[Row], header: Row, first: int, stated: bool | None
) -> None:
    """Refuse further levels of labels, beside which pandas leaves a blank. R has only one."""
    leading = [row.cell(first) for row in rows]
    has_r_numbers = all(map(_is_quoted_label, rows)) and counts_from(leading, 1)
    if has_r_numbers or all(map(R_ROW_INDEX.match, leading)):
        return
    is_unnamed = not any(header.cells[first : first + 2]) and any(header.cells)
    second = [row.cell(first + 1) for row in rows]
    if is_unnamed and not stated and all(map(str.isdigit, second)) and not is_intercept(second):
        raise AmbiguousInputError(
            f"{place(header, first + 1)}: a column with no name could be a second level of row "
            "labels; remove it if it is one, or use --row-labels if only the first column is"
        )
    names = header.cells[first + 1 :]
    if not (header.cell(first) or rows[0].cell(first)) and (
        "" in names or len(set(names)) < len(names)
    ):
        raise AmbiguousInputError(
            f"{place(rows[0], first)}: a row with no label could be a second level of the "
            "header; remove it if it is one, or else give it a label"
        )


def check_no_label_is_a_comment(comments: Sequence[Row], width: int) -> None:
    """Refuse a comment such as "% change, 1, 2" that would fit as a labelled row."""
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
