"""Numbered lines, and the steps that readers of printed matrices share."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from exactpinv.errors import FormatError
from exactpinv.io.table import Table, counted
from exactpinv.scalars.text import quoted

_PROMPT = re.compile(
    r" *+(?:(?:>{1,3}|\?|julia>|gp ?>|sage:|octave(?::[0-9]++)?>|In ?\[[0-9]++\]:=?)(?: .*+)?"
    r"|Out ?\[[0-9]++\][:=]|%[0-9]++ =|#.*+) *+"
)
_LONGEST_SIZE = 100  # digits; Python refuses to convert a very long integer
# Even a short number takes the memory of this many digits, and a range makes any count of them.
DIGITS_PER_RANGE_ENTRY = 250


class Line(NamedTuple):
    number: int
    text: str


def numbered_lines(text: str) -> list[Line]:
    """The lines that are not blank."""
    return [Line(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]


def printed_lines(text: str, is_row: Callable[[Line], bool] = lambda _: False) -> list[Line]:
    """Also without the prompts and comments that were copied before and after a print.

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
    skipped = [line.number for line in numbered_lines(text) if line.number not in numbers]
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


def check_stated_shape(table: Table, shape: Sequence[int]) -> None:
    if table.entries.shape != tuple(shape):
        stated, found = ("×".join(map(str, sizes)) for sizes in (shape, table.entries.shape))
        raise FormatError(f"it states the shape {stated}, but holds {found} entries")
