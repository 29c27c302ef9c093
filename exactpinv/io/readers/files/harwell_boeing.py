"""Harwell-Boeing and Rutherford-Boeing. SciPy's reader takes one type only, and reads floats."""

import re

import numpy as np

from exactpinv.errors import FormatError
from exactpinv.io.entries import EntryReader
from exactpinv.io.readers.coordinates import Positions, complex_values, table_from_positions
from exactpinv.io.readers.splitting import whole_numbers
from exactpinv.io.table import Table
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.text import quoted
from exactpinv.scalars.types import Array

_HEADER = re.compile(
    r"(?i).*+\n(?P<lines>[ 0-9]++)\n *+(?P<kind>[RCPI])(?P<symmetry>[SUHZR])(?P<layout>[AE])"
    r"(?P<sizes>[ 0-9]++)\n(?P<formats> *+\(.*+)\n"
)
_FORMAT = re.compile(
    r"(?i)\((?:(?P<scale>-?[0-9])P,?)?[0-9]*+\(?(?P<letter>[IEDFG])"
    r"(?P<width>[1-9][0-9]{0,3})?(?:\.(?P<decimals>[0-9]{1,4}))?(?:E[0-9])?\)"
)
_SYMMETRIES = {"S": "symmetric", "H": "hermitian", "Z": "skew-symmetric"}
_BARE_EXPONENT = re.compile(r"(?<=[0-9.])(?=[-+][0-9])")  # Fortran writes 1.0E-100 as 1.0-100


def recognises(ends: str) -> bool:
    return bool(_HEADER.match(ends))


def read(text: str, entries: EntryReader) -> Table:
    if (header := _HEADER.match(text)) is None:
        raise FormatError("it does not start with the four lines of a Harwell-Boeing header")
    if header["layout"] in "Ee":
        raise FormatError("it holds unassembled finite elements, not a matrix")
    stated = [*header["lines"].split(), "0"][1:5]
    *lengths, right_side_lines = whole_numbers(2, stated, 4, "counts of lines")
    m, n, count = whole_numbers(3, header["sizes"].split()[:3], 3, "sizes")
    kind, formats = (
        header["kind"].upper(),
        list(_FORMAT.finditer(header["formats"].replace(" ", ""))),
    )
    counts = [n + 1, count, count * (1 + (kind == "C"))][: 2 if kind == "P" else 3]
    if len(formats) < len(counts):
        raise FormatError(f"line 4: {quoted(header['formats'])} lacks a known Fortran format")
    lines, start, blocks = text.rstrip().split("\n"), 4 + bool(right_side_lines), []
    for length, expected, form in zip(lengths, counts, formats, strict=False):
        blocks.append(
            (start + 1, _fields(lines[start : start + length], start + 1, expected, form))
        )
        start += length
    if len(lines) > start and not right_side_lines:
        raise FormatError(f"line {start + 1} comes after the end of the matrix")
    pointers, rows = (whole_numbers(at, words, len(words), "indices") for at, words in blocks[:2])
    if pointers != sorted(pointers) or (pointers[0], pointers[-1]) != (1, count + 1):
        raise FormatError(
            f"line {blocks[0][0]}: the columns' starts do not rise from 1 to {count + 1}"
        )
    columns = np.repeat(np.arange(1, n + 1), np.diff(pointers))
    positions = Positions(np.array(rows, object), columns, lambda _: f"line {blocks[1][0]}")
    values = np.ones(count, np.int64) if kind == "P" else _values(blocks[2][1], formats[2], entries)
    if kind == "C":
        values = complex_values(values)
    symmetry = _SYMMETRIES.get(header["symmetry"].upper(), "general")
    table = table_from_positions((m, n), positions, values, entries, symmetry, kind == "C")
    table.notes += ["skipped the right-hand sides"] * bool(right_side_lines)
    return table


def _fields(lines: list[str], first_line: int, count: int, form: re.Match[str]) -> list[str]:
    """The `count` fields of `lines`: by spaces, as some writers miss their widths, or by width."""
    fields = " ".join(lines).split()
    if len(fields) != count and (width := int(form["width"] or 0)):
        lines = [line.rstrip() for line in lines]
        fields = [line[k : k + width].strip() for line in lines for k in range(0, len(line), width)]
        if any(len(line) % width for line in lines):
            raise FormatError(f"line {first_line} on: the numbers do not fit {form[0]}")
    if len(fields) != count:
        raise FormatError(f"line {first_line} on: expected {count} numbers, not {len(fields)}")
    return fields


def _values(fields: list[str], form: re.Match[str], entries: EntryReader) -> Array:
    texts = [_BARE_EXPONENT.sub("E", text.upper().replace(" ", "")) for text in fields]
    values = entries.array(texts, lambda k: f"value {k + 1}")
    has_decimals, is_scaled = int(form["decimals"] or 0), int(form["scale"] or 0)
    for text, value in zip(texts, values, strict=True):
        if isinstance(value, GaussianRational):
            raise FormatError(f"{quoted(text)} is not a real number")
        # Fortran would move the decimal point of these, and other programs would not.
        has_exponent = "E" in text or "D" in text
        if value and ((has_decimals and "." not in text) or (is_scaled and not has_exponent)):
            raise FormatError(f"{quoted(text)} has two readings under the format {form[0]}")
    return values
