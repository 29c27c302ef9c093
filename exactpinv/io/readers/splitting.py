"""Split text into numbered lines, and a line into entries, whether numbers or formulas."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from exactpinv.errors import FormatError
from exactpinv.io.table import counted
from exactpinv.scalars.text import quoted

_PROMPT = re.compile(
    r" *+(?:(?:>{1,3}|\?|julia>|gp ?>|sage:|octave(?::[0-9]++)?>|In ?\[[0-9]++\]:=?)(?: .*+)?"
    r"|Out ?\[[0-9]++\][:=]|%[0-9]++ =|#.*+) *+"
)
_LONGEST_SIZE = 100  # digits; Python refuses to convert a very long integer
# Even a short number takes the memory of this many digits, and a range makes any count of them.
DIGITS_PER_RANGE_ENTRY = 250
_SPACED_OPERATOR = re.compile(r"(?<!\s)\s*+([-+/*^])\s++|(?<!\s)\s++([/*^])")
_SPACED_EXPONENT = re.compile(r"(?<=[0-9.]) (?=E-?[0-9])")  # as PARI prints it
_ENCLOSING = re.compile(r'[(`"]')
_PIECE = re.compile(r"""`[^`]*+`|"[^"]*+"|(?:\([^()`]*+\)|[^`"(),;|\s])++|.""", re.DOTALL)
_DEPTH_STEP = {"(": 1, ")": -1}
_PADDED_COMPLEX = re.compile(
    r"(?<!\S)(-?[0-9][0-9.]*+(?:e[-+][0-9]++)?[-+])( ++)(?=[0-9.]++(?:e[-+][0-9]++)?[ij])"
)
_PADDED_IMAGINARY = re.compile(r"(?<=[0-9.])\s++(?=[-+][0-9.]++(?:e[-+][0-9]++)?j)")
_NUMPY_REAL = r"[0-9]++\.[0-9]*+(?:e[-+][0-9]++)?+"
_NUMPY_COMPLEX_ROW = re.compile(rf"(?: *+-?{_NUMPY_REAL} *+[-+]{_NUMPY_REAL}j)++ *+")


class Line(NamedTuple):
    number: int
    text: str


def numbered_lines(text: str) -> list[Line]:
    """The lines that are not blank."""
    return [Line(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]


def printed_lines(text: str, is_row: Callable[[Line], bool] = lambda _: False) -> list[Line]:
    """The lines that are neither blank nor the prompts and comments around a print.

    A label such as "> 65" starts as a prompt does, so a form with row labels passes `is_row`.
    """

    def is_printed(line: Line) -> bool:
        return not _PROMPT.fullmatch(line.text) or is_row(line)

    lines = numbered_lines(text)
    start = next((k for k, line in enumerate(lines) if is_printed(line)), len(lines))
    while len(lines) > start and not is_printed(lines[-1]):
        lines.pop()
    return lines[start:]


def prompt_notes(text: str, kept: Sequence[Line]) -> list[str]:
    """The note on the lines of `text` that are not among `kept`."""
    numbers = {line.number for line in kept}
    lines = enumerate(text.split("\n"), 1)
    skipped = [number for number, line in lines if number not in numbers and line.strip()]
    count = counted(len(skipped), "line")
    return [f"skipped {count} of prompts or comments from line {n}" for n in skipped[:1]]


def whole_numbers(line: int, words: Sequence[str], count: int, what: str) -> list[int]:
    if len(words) != count or not all(
        word.isascii() and word.isdigit() and len(word) < _LONGEST_SIZE for word in words
    ):
        raise FormatError(
            f"line {line}: expected {count} whole numbers as {what}, not {quoted(' '.join(words))}"
        )
    return list(map(int, words))


def without_complex_padding(text: str) -> str:
    """`text` with the spaces that R and pandas put inside 1+ 2i moved before the number."""
    return _PADDED_COMPLEX.sub(r"\2\1", text)


def without_numpy_padding(text: str) -> str:
    """`text` without the spaces in NumPy's 1. +2.j, which MATLAB would take for two entries."""
    return _PADDED_IMAGINARY.sub("", text)


def is_numpy_complex_row(text: str) -> bool:
    return bool(_NUMPY_COMPLEX_ROW.fullmatch(text))


def split_outside_brackets(text: str, marks: str) -> list[str]:
    """Split at any of `marks`, but not within atan2(y, x), backticks or quotation marks."""
    if not _ENCLOSING.search(text):
        return re.split(f"[{re.escape(marks)}]", text)
    parts: list[list[str]] = [[]]
    depth = 0
    for piece in _PIECE.findall(text):
        depth += _DEPTH_STEP.get(piece, 0)
        if depth <= 0 and len(piece) == 1 and piece in marks:
            parts.append([])
        else:
            parts[-1].append(piece)
    return list(map("".join, parts))


def spaced_entries(text: str) -> list[str]:
    """Split at spaces. As in MATLAB, "a - b" is one entry, and "a -b" is two."""
    joined = _SPACED_OPERATOR.sub(r"\1\2", _SPACED_EXPONENT.sub("", text))
    return list(filter(None, split_outside_brackets(" ".join(joined.split()), " ")))


def unquoted(cell: str, marks: str = "'\"") -> str:
    is_quoted = len(cell) > 1 and cell[0] == cell[-1] and cell[0] in marks
    return cell[1:-1].strip() if is_quoted else cell
