"""The text of each output format, piece by piece so that a huge result is never held twice."""

import csv
import io
import json
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

import gmpy2

from exactpinv.display.number_text import decimal_text
from exactpinv.errors import FormatError
from exactpinv.fields.arrays import in_field
from exactpinv.fields.registry import infer_field
from exactpinv.formulas.printing import as_latex
from exactpinv.formulas.tree import Symbol
from exactpinv.intake.entries import as_entries
from exactpinv.intake.numbers import parts_of
from exactpinv.intake.sparse import SparseMatrix, converted, stored_values
from exactpinv.io.document import Document, as_first_row
from exactpinv.io.non_numbers import is_constant_formula, is_surely_formula
from exactpinv.io.readers.cells import Kind, kind_of
from exactpinv.io.readers.files.json_files import FORMAT_VERSION
from exactpinv.io.readers.files.sparse_json import SPARSE_VERSION
from exactpinv.scalars.types import Array

NEEDS_ROUNDING = "round it with --round-to or --digits (round_to= or digits= in write_matrix)"

_ENTRIES_IN_A_PIECE = 1024
_LATEX_SPECIALS = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\n": " "}
)


def only_matrix(document: Document, format_name: str) -> Array:
    if len(document.matrices) != 1:
        raise FormatError(f"{format_name} holds exactly one matrix; use json or table")
    return next(iter(document.arrays.values()))


def as_numbers(document: Document, format_name: str) -> Document:
    """`document` in a field of numbers, for a format that has no place for a formula."""
    if not document.has_formulas:
        return document
    matrix = converted(document.sparse_result or only_matrix(document, format_name), as_entries)
    field = infer_field(stored_values(matrix))
    if field._traits.takes_formulas:
        raise FormatError(
            f"{format_name} cannot hold formulas; use csv or json, or if there is no symbol, "
            f"{NEEDS_ROUNDING}"
        )
    return Document(field, {"result": in_field(matrix, field)})


def fits_int64(value: Any) -> bool:
    return bool(value.denominator == 1 and abs(value) < 2**63)


def json_pieces(document: Document) -> Iterator[str]:
    sparse = document.sparse_result
    version = FORMAT_VERSION if sparse is None else SPARSE_VERSION
    members = {"format": "exactpinv", "version": version, "field": document.field_name}
    members |= document.facts
    if "result" in document.matrices:
        members["shape"] = document.matrices["result"].shape
    labels = {"row_labels": document.row_labels, "column_labels": document.column_labels}
    members |= {key: value for key, value in labels.items() if value}
    yield json.dumps(members)[:-1]
    yield from _json_rows(document) if sparse is None else _json_lists(document, sparse)
    yield "}\n"


def _json_lists(document: Document, matrix: SparseMatrix) -> Iterator[str]:
    yield ', "result": {\n'
    yield f'"rows": {matrix.rows.tolist()},\n"columns": {matrix.columns.tolist()},\n'
    yield '"values": ['
    for k, part in enumerate(_parts(matrix)):
        yield ", " * bool(k) + json.dumps(list(map(document.text, matrix.values[part])))[1:-1]
    yield "]}"


def _parts(matrix: SparseMatrix) -> Iterator[slice]:
    return (slice(k, k + _ENTRIES_IN_A_PIECE) for k in range(0, matrix.nnz, _ENTRIES_IN_A_PIECE))


def _json_rows(document: Document) -> Iterator[str]:
    for name, matrix in document.arrays.items():
        yield f', "{name}": ['
        for i, row in enumerate(matrix):
            yield f"{',' if i else ''}\n{json.dumps(list(map(document.text, row)))}"
        yield "]"


def delimited_pieces(document: Document, delimiter: str) -> Iterator[str]:
    matrix = only_matrix(document, "CSV")
    if not matrix.size:
        raise FormatError(f"CSV cannot hold the shape {matrix.shape}; use json, mtx or npy")
    labels = document.row_labels
    if labels or document.column_labels:
        names = document.column_labels or [f"column {j + 1}" for j in range(matrix.shape[1])]
        yield _label_cells([""] * bool(labels) + names, delimiter, document.has_formulas) + "\n"
    for i, row in enumerate(matrix):
        cells = list(map(document.text, row))
        if document.has_formulas:
            cells = _formula_cells(cells, i == 0 and _corner_is_doubtful(matrix), delimiter)
        if labels:
            cells.insert(0, _label_cells([labels[i]], delimiter, document.has_formulas))
        elif i == 0:
            cells = as_first_row(cells)
        yield delimiter.join(cells) + "\n"


def _corner_is_doubtful(matrix: Array) -> bool:
    """Whether a reader might take the first row or column of formulas for labels."""
    rests = matrix[1:], matrix[:, 1:]
    is_alone = any(rest.size and not any(x.symbols for x in rest.flat) for rest in rests)
    return bool(matrix[0, 0].symbols) and (is_alone or isinstance(matrix[0, 0].formula, Symbol))


def _formula_cells(cells: list[str], mark_first: bool, delimiter: str) -> list[str]:
    """`cells` quoted as needed. `mark_first` brackets the corner, to show that it is no label."""
    if mark_first:
        cells[0] = f"({cells[0]})"
    return [f'"{cell}"' if delimiter in cell else cell for cell in cells]


def _label_cells(labels: list[str], delimiter: str, mark_all: bool) -> str:
    """Labels as CSV, with an apostrophe on any that a spreadsheet would not keep as text."""
    safe = [
        label if not label or (_stays_text(label) and not mark_all) else "'" + label
        for label in labels
    ]
    line = io.StringIO()
    csv.writer(line, delimiter=delimiter).writerow(safe)
    return line.getvalue().removesuffix("\r\n")


def _stays_text(label: str) -> bool:
    is_value = is_surely_formula(label) or is_constant_formula(label)
    return label[0].isalpha() and kind_of(label) is Kind.TEXT and not is_value


def market_pieces(document: Document) -> Iterator[str]:
    document = as_numbers(document, "Matrix Market")
    matrix = document.sparse_result or only_matrix(document, "Matrix Market")
    is_exact = document.field.is_exact and document.digits is None
    kind = "complex" if document.field.is_complex else "real"
    if is_exact:
        parts = [
            gmpy2.mpq(part) for value in stored_values(matrix).flat for part in parts_of(value)
        ]
        for part in parts:
            _decimal_places(part)  # fail before anything is written
        is_whole = (lambda x: x.denominator == 1) if document.sparse_result else fits_int64
        if kind == "real" and all(map(is_whole, parts)):
            kind = "integer"
    real_text = _terminating_decimal if is_exact else document.real_text

    def text(value: Any) -> str:
        return " ".join(map(real_text, parts_of(value)))

    if isinstance(matrix, SparseMatrix):
        m, n = matrix.shape
        yield f"%%MatrixMarket matrix coordinate {kind} general\n{m} {n} {matrix.nnz}\n"
        for part in _parts(matrix):
            lines = zip(matrix.rows[part], matrix.columns[part], matrix.values[part], strict=True)
            yield "".join(f"{i + 1} {j + 1} {text(value)}\n" for i, j, value in lines)
        return
    yield f"%%MatrixMarket matrix array {kind} general\n{len(matrix)} {matrix.shape[1]}\n"
    for column in matrix.T:
        yield "".join(text(value) + "\n" for value in column)


def _decimal_places(value: Any) -> int:
    rest, twos = gmpy2.remove(value.denominator, 2)
    rest, fives = gmpy2.remove(rest, 5)
    if rest != 1:
        raise FormatError(
            f"Matrix Market cannot hold {decimal_text(value, 6)}..., a fraction with no end to "
            f"its decimals; use csv or json, or {NEEDS_ROUNDING}"
        )
    return int(max(twos, fives))


def _terminating_decimal(value: Any) -> str:
    places = _decimal_places(value)
    digits = str(abs(value * gmpy2.mpz(10) ** places)).rjust(places + 1, "0")
    point = len(digits) - places
    return f"{'-' * (value < 0)}{digits[:point]}{'.' * bool(places)}{digits[point:]}"


def latex_pieces(document: Document) -> Iterator[str]:
    labels, names = document.row_labels, document.column_labels
    for name, matrix in document.arrays.items():
        # An array, because bmatrix stops at ten columns.
        columns = "l" * bool(labels) + "r" * max(matrix.shape[1], 1)
        left, right = ("", "") if labels or names else ("\\left[", "\\right]")
        yield f"{f'{name} = ' * (name != 'result')}{left}\\begin{{array}}{{{columns}}}\n"
        if names:
            yield (
                " & ".join([""] * bool(labels) + list(map(_latex_label, names))) + " \\\\ \\hline\n"
            )
        if document.has_formulas:
            formulas, definitions = document.for_reading(list(matrix.flat))
            texts = map(as_latex, formulas)
        else:
            texts, definitions = map(partial(latex_entry, document), matrix.flat), {}
        for i in range(len(matrix)):
            cells = list(islice(texts, matrix.shape[1]))
            yield " & ".join([_latex_label(labels[i]), *cells] if labels else cells) + " \\\\\n"
        yield f"\\end{{array}}{right}\n"
        for symbol, formula in definitions.items():
            yield f",\\quad {as_latex(symbol)} = {as_latex(formula)}\n"


def latex_entry(document: Document, value: Any) -> str:
    return document.formula_latex(value) or latex_number(document.text(value))


def latex_escaped(words: str) -> str:
    return words.translate(_LATEX_SPECIALS)


def _latex_label(label: str) -> str:
    return f"\\mbox{{{latex_escaped(label)}}}"


def latex_number(text: str) -> str:
    text = re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", text).replace("j", "i")
    text = re.sub(r"\binf\b", r"\\infty", text)
    return re.sub(r"(?<!\d)(\d++)/(\d+)", r"\\frac{\1}{\2}", text)
