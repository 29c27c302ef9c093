"""LaTeX's matrices, arrays and tables."""

import re

from exactpinv.errors import AmbiguousInputError, FormatError
from exactpinv.io.entries import EntryReader
from exactpinv.io.readers.cells import Kind, Row, kind_of
from exactpinv.io.readers.tables.body import table_under_header
from exactpinv.io.readers.tables.layout import table_from_grid
from exactpinv.io.table import Table, pick_name, table_from_rows, table_of_shape
from exactpinv.scalars.text import quoted

_GROUP = r"\{(?:[^{}]|\{[^{}]*+\})*+\}"
_COMMENT = re.compile(r"(?<!\\)%.*+")
_ROW_IN_COMMENT = re.compile(r"(?m)^[^%\n]*+(?<=[^\\\s])%[^&\n]*+&")
_BEGIN = re.compile(
    r"\\begin\{(?P<kind>[pbBvV]?(?:small)?matrix\*?|array|tabular)\}"
    r"(?:(?:(?<=\*\})|(?<=array\})|(?<=tabular\}))\[[a-z]\])?"
    rf"(?:(?:(?<!matrix\}})(?<!\*\}})(?<!\*\}}...))\s*+(?P<columns>{_GROUP}))?"
)
# Anything else beside a matrix, such as a factor or a power, could change its value.
_WRAPPING = re.compile(
    r"\\(?:left|right)\s*+(?:\\?[\[\](){}|.])|\\[\[\](),;! ]|[$,.&\s]|\\\\"
    r"|\\(?:centering|displaystyle|q?quad)\b"
    r"|\\(?:begin|end|caption|label|documentclass|usepackage)(?:\[[^\[\]]*+\])?"
    rf"{_GROUP}(?:\[[!htbpH]++\])?"
)
_NAME = re.compile(r"([A-Za-z\\][^=]*+)=")
_ROW_END = re.compile(r"\\\\(?:\[[-0-9.]++[a-z]{2}\])?|\\cr\b")
_RULE = re.compile(r"\\(?:hline|toprule|midrule|bottomrule)\b|\\cline\{[-0-9]++\}")
_RULE_BETWEEN_ROWS = re.compile(r"\\hline\b|\\cline\{")
_COLUMN_ARGUMENT = re.compile(r"\{[^{}]*+\}|[@!<>|\s]")
_MARK_BETWEEN_COLUMNS = re.compile(r"@\{\$?(?:[.,/]|\\cdot)\$?\}")
_CELL_END = re.compile(r"(?<!\\)&")
_LABEL = re.compile(r"\\mbox\{((?:[^{}\\]|\\.|\{\})*+)\}")
_ESCAPED = re.compile(
    r"\\([&%$#_{}])|\\text(backslash|asciitilde|asciicircum|less|greater|bar)\{\}"
)
_NAMED_SIGNS = {
    "backslash": "\\",
    "asciitilde": "~",
    "asciicircum": "^",
    "less": "<",
    "greater": ">",
    "bar": "|",
}
_SPACING = re.compile(r"\\[,;:! ]|~|\$|\\displaystyle\b|\\phantom\{[-+0-9]++\}")
_STYLED = re.compile(
    r"(?:\\(?:math(?:rm|bf|it|sf|tt)|text(?:rm|bf|it|sf|tt)?|emph|bm|boldsymbol|underline|num)\{"
    r"|\{\\(?:bf|it|rm|em|bfseries|itshape) )([^{}]*+)\}"
)
_PI = re.compile(r"\\pi(?![A-Za-z])")
_POWER_OF_TEN = re.compile(
    r"(?<![\w^.])([0-9.]++) *+\\(?:times|cdot) *+10\^(?:\{([-+]?[0-9]++)\}|([0-9]))(?![0-9.])"
)
# A digit next to a fraction could make a product or a mixed number, so neither is taken.
_FRACTION = re.compile(
    r"(^|[-+] *+)\\(?:[dts]|nice)?frac *+(?:\{ *+(-?[0-9.]++ ?[ij]?|[ij]) *+\}|([0-9]))"
    r" *+(?:\{ *+([0-9.]++) *+\}|([0-9]))(?= *+(?:$|[-+ij]))"
)


def recognises(ends: str) -> bool:
    return "\\begin" in ends and bool(_BEGIN.search(_COMMENT.sub("", ends)))


def read(text: str, entries: EntryReader) -> Table:
    if swallowed := _ROW_IN_COMMENT.search(text):
        raise FormatError(f"{quoted(swallowed[0])} turns cells into a comment; write \\% for %")
    text = _COMMENT.sub("", text)
    matrices: dict[str, tuple[re.Match[str], str]] = {}
    position = 0
    while begin := _BEGIN.search(text, position):
        before = _WRAPPING.sub("", text[position : begin.start()])
        if before and not _NAME.fullmatch(before):
            raise _stray(before)
        name, ending = before.removesuffix("="), f"\\end{{{begin['kind']}}}"
        if name in matrices or (matrices and not name):
            raise FormatError("a second matrix needs its own name, as in B = \\begin{...}")
        if (end := text.find(ending, begin.end())) < 0:
            raise FormatError(f"it has no {ending}")
        matrices[name], position = (begin, text[begin.end() : end]), end + len(ending)
    if after := _WRAPPING.sub("", text[position:]):
        raise _stray(after)
    return _read_environment(*matrices[pick_name(matrices, entries.options)], entries)


def _stray(text: str) -> FormatError:
    return FormatError(f"{quoted(text)} stands beside the matrix, and could change its value")


def _read_environment(begin: re.Match[str], body: str, entries: EntryReader) -> Table:
    if mark := _MARK_BETWEEN_COLUMNS.search(begin["columns"] or ""):
        raise FormatError(f"{quoted(mark[0])} splits each number over two columns; join them")
    line, rows, head_length = begin.string.count("\n", 0, begin.end()) + 1, list[Row](), None
    for piece in _ROW_END.split(body):
        if "\\midrule" in piece and head_length is None:
            head_length = len(rows)
        cells = _RULE.sub("", piece)
        start = line + cells.count("\n", 0, len(cells) - len(cells.lstrip()))
        rows.append(Row(start, [cell.strip() for cell in _CELL_END.split(cells)]))
        line += piece.count("\n")
    if rows[-1].cells == [""]:
        rows.pop()
    if all(row.cells == [""] for row in rows):
        width = 0 if rows else len(re.findall("[lcr]", begin["columns"] or ""))
        return table_of_shape((len(rows), width), [], entries)
    is_tabular = begin["kind"] == "tabular"
    if "matrix" in begin["kind"]:  # our own boxed labels stand only in an array
        rows = [row._replace(cells=list(map(_unboxed_number, row.cells))) for row in rows]
    if entries.options.header is not None:
        head_length = (head_length or 1) * entries.options.header
    elif head_length is not None:
        _check_head_holds_no_data(rows[:head_length], body)
    elif _are_our_labels(rows[0]) or (is_tabular and _are_names_beside_a_corner(rows[0])):
        head_length = 1
    elif is_tabular:
        _check_first_row_is_not_set_off(rows, body)
    head, rest = rows[: head_length or 0], rows[head_length or 0 :]
    header = next((row for row in reversed(head) if row.cells[-1]), None)
    is_labelled = all(_as_label(row.cells[0]) is not None for row in rest) or (
        header is not None and (not header.cells[0] or header is not head[-1])
    )
    rest = list(map(_plain, rest))
    if is_tabular and not is_labelled and entries.options.row_labels is None:
        is_labelled = _columns_mark_labels(begin["columns"] or "", body, bool(head), rest)
    if head or is_labelled or entries.options.has_table_flags:
        return table_under_header(header and _plain(header), rest, is_labelled or None, entries)
    if is_tabular or (begin["kind"] == "array" and "\\text" in body):
        return table_from_grid(rest, entries, "&", [])
    return table_from_rows([row.cells for row in rest], entries)


def _unboxed_number(cell: str) -> str:
    label = _as_label(cell)
    return label if label is not None and kind_of(label) is Kind.NUMBER else cell


def _are_our_labels(row: Row) -> bool:
    return all(_as_label(cell) is not None or not cell for cell in row.cells)


def _are_names_beside_a_corner(row: Row) -> bool:
    corner, *names = _plain(row).cells
    return not corner and set(map(kind_of, names)) == {Kind.TEXT}


def _check_head_holds_no_data(head: list[Row], body: str) -> None:
    """Refuse numbers above a \\midrule, which may also set off a block of the matrix."""
    upper = head[:-1]
    are_levels = all(any("\\multicolumn" in cell for cell in row.cells) for row in upper)
    if upper and (are_levels or not any(head[-1].cells[1:])):  # the last may be the index's name
        return
    for row in map(_plain, head):
        corner, *others = map(kind_of, row.cells)
        if len(head) == 1 and (corner is not Kind.NUMBER or "\\toprule" in body):
            return
        if corner is not Kind.EMPTY and set(others or [corner]) == {Kind.NUMBER}:
            raise AmbiguousInputError(
                f"line {row.line}: the numbers above \\midrule could be a header or entries; use "
                "--header only if all above it is the header, or else remove that rule"
            )


def _check_first_row_is_not_set_off(rows: list[Row], body: str) -> None:
    """Refuse a first row of numbers that alone has a rule under it, as a header has."""
    pieces = _ROW_END.split(body)[1 : len(rows)]
    rules = [len(_RULE_BETWEEN_ROWS.findall(piece)) for piece in pieces]
    is_set_off = bool(rules) and rules[0] > min(rules[1:], default=0)
    if is_set_off and all(kind_of(cell) is Kind.NUMBER for cell in _plain(rows[0]).cells):
        raise AmbiguousInputError(
            f"line {rows[0].line}: the numbers above the rule could be a header; say what the row "
            "is with --header or --no-header"
        )


def _columns_mark_labels(columns: str, body: str, has_head: bool, rows: list[Row]) -> bool:
    """Whether the first column alone is set to the left, as pandas sets its index in {lrr}."""
    alignments = _COLUMN_ARGUMENT.sub("", columns[1:-1])
    if len(alignments) < 2 or alignments[0] != "l":
        return False
    if not any(kind_of(row.cells[0]) is Kind.NUMBER for row in rows):
        return False  # the cells themselves show what they are
    stands_apart = "l" not in alignments[1:]
    if stands_apart and has_head:
        return True
    if stands_apart or "\\toprule" in body:
        raise AmbiguousInputError(
            f"line {rows[0].line}: the first column is set to the left, as row labels are; say "
            "what it is with --row-labels or --no-row-labels"
        )
    return False


def _plain(row: Row) -> Row:
    return row._replace(cells=list(map(as_plain_text, row.cells)))


def _as_label(cell: str) -> str | None:
    """The text of a label, which we write in a box."""
    if (label := _LABEL.fullmatch(cell)) is None:
        return None
    return _ESCAPED.sub(lambda sign: sign[1] or _NAMED_SIGNS[sign[2]], label[1])


def as_plain_text(cell: str) -> str:
    """A cell of LaTeX as plain text. What is not understood stays, and is then no number."""
    if (label := _as_label(cell)) is not None:
        return label
    text = " ".join(_STYLED.sub(r" \1 ", _SPACING.sub(" ", _PI.sub("π", cell))).split())
    if "/" not in text:  # in 1/2 \times 10^3 the power is not the denominator's
        text = _POWER_OF_TEN.sub(r"\1e\2\3", text)
    return _FRACTION.sub(r"\1\2\3/\4\5", text)
