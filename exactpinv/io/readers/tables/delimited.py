"""CSV, TSV and whitespace tables: find the delimiter, and split the text into rows of cells."""

import csv
import re
from collections.abc import Iterator
from itertools import starmap

from exactpinv.errors import AmbiguousInputError, FormatError
from exactpinv.io.entries import EntryReader
from exactpinv.io.non_numbers import TRUTH_VALUES
from exactpinv.io.options import DELIMITER_NAMES, ReadOptions, check_limit
from exactpinv.io.readers.cells import Kind, Row, kind_of
from exactpinv.io.readers.look_alikes import check_names_are_no_row
from exactpinv.io.readers.splitting import (
    Line,
    is_numpy_complex_row,
    spaced_entries,
    split_outside_brackets,
    unquoted,
    without_numpy_padding,
)
from exactpinv.io.readers.tables.labels import without_marks
from exactpinv.io.readers.tables.layout import table_from_grid
from exactpinv.io.table import Table, counted
from exactpinv.scalars.text import quoted

_CANDIDATES = ("\t", ";", "|", ",", " ", "")  # in order of preference; "" is a single column
_SAMPLE_LINES = 30
_DECLARATION = re.compile(r'"?sep=(.)"?')
# A spreadsheet's #N/A and a header's "#" are cells, not comments.
_COMMENT = re.compile(r"[ \t]*+(?:#(?![,;\t]|N/A|[A-Z/0]+[!?]|#++[,;\t])|%(?![,;\t])|//)")
_TRAILING_COMMENT = re.compile(r"(?<=[0-9.ij)])[ \t]++# .*+")
_RULE = re.compile(r"(?=.*(?:---|===))[-=+|: \t]++")
_WORD = re.compile(r'"[^"]*+"|(?:\([^()]*+\)|[^ \t])++')
_SPACE_AFTER_QUOTE = re.compile(r'(?<=[^,;\t|"]") ++(?=[,;\t|]|$)')
_ONE_GROUPED_NUMBER = re.compile(r"-?[1-9][0-9]{0,2}(?:,[0-9]{3})++(?:\.[0-9]++)?")
_ONE_DECIMAL = re.compile(r"-?[0-9]++,[0-9]++")
_ONE_NAME = re.compile(r"\S++(?: [(\[][^0-9].*[)\]])?")  # perhaps with its unit
_JOINED_PARTS = re.compile(r"[0-9.](?:-| *+\+)")


def read(text: str, entries: EntryReader) -> Table:
    options = entries.options
    lines = list(starmap(Line, enumerate(text.removesuffix("\n").split("\n"), 1)))[
        options.skip or 0 :
    ]
    notes = [f"the first {counted(options.skip, 'line')}"] if options.skip else []
    delimiter = DELIMITER_NAMES.get(options.delimiter or "", options.delimiter)
    if lines and (declared := _DECLARATION.fullmatch(lines[0].text.strip(" "))):
        lines, delimiter = lines[1:], declared[1] if delimiter is None else delimiter
    content, comments = _without_comments(lines, options.comments is not False, notes)
    check_names_are_no_row(content, options.header)
    if delimiter in (None, " ") and _is_numpys_complex_print(content):
        content = [Line(number, without_numpy_padding(line)) for number, line in content]
    if delimiter is None:
        delimiter = _find_delimiter([line for line in content if line.text.strip()], options)
    if delimiter.strip(" "):  # refuse before the cells exist
        check_limit(options.limits, "max_cells", text.count(delimiter), "the number of cells")
    rows = list(_split(content, delimiter, options.formulas))
    if options.comments is None and delimiter:
        rows += [
            Row(n, line.split(delimiter.strip(" ") or None), is_comment=True)
            for n, line in comments
        ]
    table = table_from_grid(rows, entries, delimiter, notes)
    table.column_labels = without_marks(table.column_labels)
    table.row_labels = without_marks(table.row_labels)
    return table


def _without_comments(
    lines: list[Line], enabled: bool, notes: list[str]
) -> tuple[list[Line], list[Line]]:
    content, comments, count = [], [], 0
    for number, line in lines:
        if enabled and (_COMMENT.match(line) or _RULE.fullmatch(line)):
            comments.append(Line(number, line))
            continue
        if enabled and "#" in line and '"' not in line:
            line, found = _TRAILING_COMMENT.subn("", line)
            count += found
        content.append(Line(number, line))
    if comments or count:
        notes.append(counted(len(comments) + count, "comment"))
    return content, comments


def _is_numpys_complex_print(lines: list[Line]) -> bool:
    """Whether NumPy padded these complex numbers. A lone 1.5 -2.5j is two entries."""
    texts = [line for _, line in lines if line.strip()]
    return all(map(is_numpy_complex_row, texts)) and any(map(_JOINED_PARTS.search, texts))


def _split(lines: list[Line], delimiter: str, formulas: bool = False) -> Iterator[Row]:
    """The rows of cells. A formula keeps its own commas and spaces even if it is not quoted."""
    if delimiter.strip(" ") and not formulas:
        return _split_as_csv(lines, delimiter)
    return (
        Row(number, _cells(line, delimiter, formulas), *_quoted_ends(line, delimiter))
        for number, line in lines
    )


def _cells(line: str, delimiter: str, formulas: bool) -> list[str]:
    if delimiter == " ":
        words = spaced_entries(line) if formulas else _WORD.findall(line)
    else:
        words = split_outside_brackets(line, delimiter) if delimiter else [line]
    return [unquoted(word.strip(), "'\"" if formulas else '"') for word in words]


def _split_as_csv(lines: list[Line], delimiter: str) -> Iterator[Row]:
    longest = max((len(line) for _, line in lines), default=0)
    if longest >= csv.field_size_limit():  # the setting is process-wide, so it is only ever raised
        csv.field_size_limit(longest + 1)
    texts = (_SPACE_AFTER_QUOTE.sub("", line) + "\n" for _, line in lines)
    reader, start = csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=True), 0
    try:
        for cells in reader:
            number, line = lines[start]
            yield Row(number, [cell.strip() for cell in cells], *_quoted_ends(line, delimiter))
            start = reader.line_num
    except csv.Error as error:
        raise FormatError(
            f"line {lines[start].number}: a quotation mark is out of place ({error})"
        ) from None


def _quoted_ends(line: str, delimiter: str) -> tuple[bool, bool]:
    body = line.strip(" " + delimiter)
    return body.startswith('"'), body.endswith('"')


def _find_delimiter(lines: list[Line], options: ReadOptions) -> str:
    sample = (
        lines if len(lines) <= 2 * _SAMPLE_LINES else lines[:_SAMPLE_LINES] + lines[-_SAMPLE_LINES:]
    )
    has_quotes = any('"' in line for _, line in sample)
    candidates = [
        mark
        for mark in _CANDIDATES
        if any(mark in line for _, line in sample)
        and (mark != "," or options.decimal != "," or has_quotes)
    ]
    if options.formulas:  # nearly any piece of a formula is one too, so no score can tell
        marks = (mark for mark in candidates if mark.strip(" "))
        splits = (x for x in marks if any(split_outside_brackets(y, x)[1:] for _, y in sample))
        best = next(splits, " ")
        last = next((line for _, line in reversed(sample) if "," in line), "")
        if best == "," and not any(map(str.isalpha, last)):
            _check_not_one_column(lines, options)
        return best
    if marked := _mark_after_empty_corner([line for _, line in sample], candidates):
        return marked
    scores = {mark: _score(sample, mark, options) for mark in candidates}
    best = max(scores, key=scores.__getitem__, default="")
    if sample and not scores[best]:  # no reading works, so take the one with the clearest error
        best = next(mark for mark in candidates if mark in sample[-1].text)
    if best == "," and options.decimal != ",":
        _check_not_one_column(lines, options)
    return best


def _mark_after_empty_corner(lines: list[str], candidates: list[str]) -> str | None:
    """The delimiter, if a header over row labels starts with it."""
    if len(lines) < 2 or (mark := lines[0][0]) == " " or mark not in candidates:
        return None
    count = lines[0].count(mark)
    fits = all(line[0] != mark and line.count(mark) >= count for line in lines[1:])
    return mark if fits and kind_of(lines[0].split(mark)[1].strip()) is Kind.TEXT else None


def _score(sample: list[Line], delimiter: str, options: ReadOptions) -> int:
    """How much like rows of numbers, perhaps labelled, the lines become."""
    score = 0
    for line in sample:
        try:
            cells = next(_split([line], delimiter)).cells
        except FormatError:
            continue
        kinds = [kind_of(TRUTH_VALUES.get(cell, cell)) for cell in cells if cell]
        if len(cells) > 1 and kinds[:1] == [Kind.TEXT]:
            kinds = kinds[1:]
        if kinds and set(kinds) <= {Kind.NUMBER, Kind.UNIT}:
            # An unquoted 1,5 is two cells, unless the comma was named as the decimal mark.
            is_whole = "," not in line.text or options.decimal == "," or line.text.startswith('"')
            score += len(cells) > 1 or (not delimiter and is_whole)
    return score


def _check_not_one_column(lines: list[Line], options: ReadOptions) -> None:
    """Refuse lines such as 1,234 or 1,05, which may be one column of numbers with commas."""
    lines = [Line(number, line.strip()) for number, line in lines]
    data = [line for line in lines if kind_of(line.text.partition(",")[0]) is Kind.NUMBER]
    if not data:
        return
    above = [line for number, line in lines if number < data[0].number]
    if above and above[-1].count(",") == data[0].text.count(",") > 0:
        return  # the header has as many columns
    has_one_label = bool(above) and (bool(options.header) or bool(_ONE_NAME.fullmatch(above[-1])))
    all_decimal = all(_ONE_DECIMAL.fullmatch(line) for _, line in data)
    if all(_ONE_GROUPED_NUMBER.fullmatch(line) for _, line in data) or (
        all_decimal and (has_one_label or any(re.search(",0[0-9]", line) for _, line in data))
    ):
        raise AmbiguousInputError(
            f"line {data[0].number}, column 1: {quoted(data[0].text)} could be one number or "
            "several; use --delimiter , for several, or --delimiter none with --decimal , or "
            "--decimal . for one"
        )
