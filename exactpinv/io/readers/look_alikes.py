"""Prints that could pass for plain numbers, but hold something else, and are refused."""

import re
from collections.abc import Sequence

from exactpinv.errors import AmbiguousInputError, FormatError
from exactpinv.io.entries import ABRIDGED
from exactpinv.io.readers.cells import Kind, kind_of
from exactpinv.io.readers.splitting import Line, printed_lines
from exactpinv.scalars.text import quoted, spells_number

_OMISSIONS = {
    r"\[ reached (?:'max' / )?getOption": ABRIDGED,  # R
    r"# (?:…|\.\.\.|ℹ|i) (?:with |abbreviated )?[0-9,]++ more (?:row|variable)": ABRIDGED,  # tibble
    r"[0-9]++ x [0-9]++ (?:dense|sparse) matrix over (?!Finite|Ring of)": ABRIDGED,  # Sage
    r"Abbreviated: (?:the corners|long entries)": ABRIDGED,  # our own table on a terminal
    r"---[ \t]*+\n *+[0-9]++: ": ABRIDGED,  # data.table
    r", , \S": "it is a page of an array, not a matrix",  # R
    r'[0-9]++ x [0-9]++ (?:sparse|diagonal) Matrix of class "\w++", with ': (  # R's summary
        "it lists the positions in a sparse matrix; print as.matrix() of the matrix, or save it "
        "with writeMM()"
    ),
    r"Empty DataFrame$": "it holds no numbers",
}
_TITLE_WORDS = frozenset(("matrix", "Matrix", "array", "over", "in", "="))
_FINITE_FIELD = re.compile(
    # After a quotation mark or in a box, it is a label that we wrote.
    r"""(?<![\w'"])(?<!\\mbox\{)(?:"""
    r"(?:GF|FiniteField|Zmod|IntegerModRing|Integers)\([0-9\[][0-9^*]*+\)?"
    r"|(?:Mod|GFElem|GaloisField|PrimeField)\{\w*+\}?|(?:fp|Fp|fq|Fq|zzMod|ZZMod)Matrix\b"
    r"|Mod\(-?[0-9]++, ?[0-9]++\)|(?:nmod|fmpz_mod)_mat\("
    r"|(?i:over (?:the |a )?(?:finite|galois) field|ring of integers modulo))"
)
_VARIABLE = re.compile(r"[A-Za-z][\w.]*+ =")
_CONSOLE_HEADING = re.compile(r" *+(?:Columns? [0-9].*+|[0-9]++[×x][0-9]++ u?int[0-9]++ .*+)")
_SPACED_AS_OCTAVE = re.compile(r"(?:  [0-9a-f]++)++")
_BIT_PATTERN = re.compile(r"(?:[0-9a-f]{2}){1,2}|(?:[0-9a-f]{8}){1,2}|(?:[01]{32}){1,2}")
_R_CONSOLE_WIDTH = 80
_R_NUMBER = re.compile(
    r"-?(?:0|[1-9][0-9]*+)(?:\.[0-9]*[1-9])?(?:e[-+][0-9]++)?"
)  # no padding zeros


def check_is_whole(ends: str) -> None:
    """Refuse a print whose own words show that it holds no whole matrix."""
    for start, cause in _OMISSIONS.items():
        if sign := re.search(rf"(?m)^ *+{start}.*+", ends):
            raise FormatError(f"it says {quoted(sign[0].strip())}: {cause}")


def check_names_no_finite_field(ends: str, labels: Sequence[str] | None = ()) -> None:
    """Refuse a print that names a finite field, over which a matrix has another rank.

    A table's `labels` do not count, unless they are the words of a title. ``None`` is for a table
    that could not be read, where any cell beside others may be a label.
    """
    for sign in _FINITE_FIELD.finditer(ends):
        line = ends[ends.rfind("\n", 0, sign.start()) + 1 :].partition("\n")[0]
        cells = re.findall(r"[^\s,;|]++", line)
        names = labels if labels is not None else cells if len(cells) > 1 else ()
        if any(x.startswith(sign[0]) for x in names) and _TITLE_WORDS.isdisjoint(names):
            continue
        raise FormatError(
            f"it says {quoted(sign[0])}: a matrix over a finite field, or modulo a number, has "
            "another rank and inverse than over the rationals, and is not supported"
        )


def check_shows_no_bit_patterns(ends: str) -> None:
    """Refuse Octave's and MATLAB's `format hex` and `format bit`.

    Every entry is as wide as its type, and a leading zero or a letter shows the base.
    """
    lines = [line.text for line in printed_lines(ends) if not _CONSOLE_HEADING.fullmatch(line.text)]
    is_named = bool(lines and _VARIABLE.match(lines[0]))
    if not is_named and not all(map(_SPACED_AS_OCTAVE.fullmatch, lines)):
        return
    bodies = (line[name.end() :] if (name := _VARIABLE.match(line)) else line for line in lines)
    cells = [cell for body in bodies for cell in body.split()]
    if len(set(map(len, cells))) != 1 or not all(map(_BIT_PATTERN.fullmatch, cells)):
        return
    for cell in cells:
        if cell[0] == "0" or (is_named and not spells_number(cell)):
            raise FormatError(
                f"{quoted(cell)} shows the bits of a number, as 'format hex' and 'format bit' do; "
                "print it after 'format long', or only if it is decimal, use --input-format csv"
            )


def check_names_are_no_row(lines: Sequence[Line], header: bool | None) -> None:
    """Refuse R's print of a `table`, or of a vector with numbers for names.

    R gives all names and values the width of the longest, and a space after each.
    """
    if header is False or not lines:
        return
    top = lines[0].text.split()
    has_heading = not top or (len(top) == 1 and kind_of(top[0]) is Kind.TEXT)  # as over a table
    filled = [line for line in lines[has_heading:] if line.text]
    if not filled or len(filled) % 2 or not all(text.endswith(" ") for _, text in filled):
        return
    rows = [text.split() for _, text in filled]
    widths = {len(cell) for row in rows for cell in row}
    width, names = max(widths, default=0), [name for row in rows[::2] for name in row]
    if (
        not (has_heading or len(widths) > 1)
        or not _could_be_names(names, [x for row in rows[1::2] for x in row], has_heading)
        or any(
            text != "".join(f"{cell:>{width}} " for cell in row)
            for row, (_, text) in zip(rows, filled, strict=True)
        )
    ):
        return
    number, first = filled[0]
    if len(rows) == 2 and header is None:
        # Left in, a table's heading would pass for a header over row labels.
        flags = f"--header with --skip {number - 1}" if has_heading and top else "--header"
        raise AmbiguousInputError(
            f"line {number} could be a row, or the names over a vector or a table as R prints "
            f"it; use --no-header for a row, or {flags} for names"
        )
    if len(rows) > 2 and len(first) <= _R_CONSOLE_WIDTH < len(first) + width + 1:
        raise FormatError(
            f"from line {number}, every other line could hold names, as R wraps a vector or a "
            "table; print it with as.vector(), or only if all lines are rows, use --no-header"
        )


def _could_be_names(names: list[str], values: list[str], has_heading: bool) -> bool:
    """Whether R rather than `printf` wrote them, which writes all rows alike and in any order."""
    if not 1 < len(set(names)) == len(names) or not all(map(_R_NUMBER.fullmatch, names)):
        return False
    if all("." in value for value in values):
        return has_heading or not all("." in name for name in names)
    if not all(map(str.isdigit, values)):
        return False
    is_by_count = values in (sorted(values, key=float), sorted(values, key=float, reverse=True))
    return names == sorted(names, key=float) or (has_heading and is_by_count)
