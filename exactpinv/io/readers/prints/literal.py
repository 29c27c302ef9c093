"""Matrices pasted from MATLAB, Python, Julia, Maple, PARI or Mathematica. Nothing is run."""

import re
from itertools import pairwise
from typing import Any

from exactpinv.errors import AmbiguousInputError, FormatError
from exactpinv.formulas.tree import MAX_DEPTH
from exactpinv.io.entries import ABRIDGED, EntryReader
from exactpinv.io.options import ReadOptions, check_limit
from exactpinv.io.readers.splitting import (
    is_numpy_complex_row,
    spaced_entries,
    split_outside_brackets,
    unquoted,
    without_numpy_padding,
)
from exactpinv.io.table import Table, pick_name, table_from_rows
from exactpinv.scalars.text import PLAIN_SIGNS, quoted

_COMMENT = re.compile(r"(?m)(?:^|(?<=[\s\[;,]))[#%].*+|\(\*[^*]*+\*\)")
_PROMPT = re.compile(r"\A\s*+(?:Out ?\[[0-9]++\](?://MatrixForm)?[:=]|%[0-9]++ =(?= *+\[))")
_NAME = r"(?:(?P<name>[^\W\d]\w*+)\s*+:?=\s*+)?"
_CLASS = r"u?int(?:8|16|32|64)|single|double|logical"  # as Octave's mat2str names it
_JULIA_TYPE = (
    r"(?:Rational|Complex)\{\w++(?:\{\w++\})?\}|(?:Float|ComplexF)(?:16|32|64)"
    r"|U?Int(?:8|16|32|64|128)?|Big(?:Int|Float)|Bool|Real|Any"
)
_SYMPY_CLASS = "(?:Immutable|Mutable)?(?:Dense|Sparse)?Matrix"
_CALL = (
    rf"(?P<call>(?:\w++\.)*+(?:as)?(?:array|matrix|{_SYMPY_CLASS}|Mat|tensor|sym)"
    r"\(\s*+(?:(?:ZZ|QQ|SR),\s*+)?)?"
    rf"(?:(?P<class>{_CLASS})\((?=\[)|(?:{_JULIA_TYPE})(?=\[))?"
)
_OPENING = re.compile(rf"\s*+{_NAME}{_CALL}(?=[\[{{]|\(\s*+[(\[])")
_SCALAR_OF_CLASS = re.compile(rf"\A\s*+({_CLASS})\(([^()\[\],;]++)\)\s*+\Z")
# Maple's other shapes and storages, such as diagonal, give the entries another meaning.
_CALL_END = re.compile(
    r"\s*+(?:,\s*+(?:dtype\s*+=\s*+[^(),]++|(?:dtype|shape)\s*+=\s*+(?:\([^()]*+\)|\[\])"
    r"|(?:shape|storage)\s*+=\s*+\[?(?:rectangular|sparse|symmetric)\]?))*+[\s,]*+\)"
)
_WHOLE_DTYPE = re.compile(r"""dtype\s*+=\s*+['"]?(?:\w++\.)?(u?int(?:8|16|32|64)|int|bool)\b""")
# Rows need no bracket around them, as in Maxima's matrix([1, 2], [3, 4]).
_NEXT_ROW = re.compile(r"\s*+,\s*+(?=[\[{])")
_STATEMENT_END = re.compile(r"\s*+(?://\s*+MatrixForm)?[\s;]*+")
_LOOKS_LIKE = re.compile(
    r"""[\[{(\s]++(?:[-+−.\d\]}'"]|(?:[ijI]|[Tt]rue|[Ff]alse|[Pp]i)\b|[A-Za-z]++\[|[\w.]++\(|$)"""
)
# Parentheses with no separator inside belong to an entry, as in (1+2j).
_TOKEN = re.compile(r"(?:`[^`]*+`|\([^()\[\]{},;\n]*+\)|[^()\[\]{}])++|.", re.DOTALL)
_FUNCTION_END = re.compile(r"[\w`')]")
_CLOSING = {"[": "]", "{": "}", "(": ")"}
_ARGUMENT = r"""\s*+['"]?([^()\[\]{},;'"]++)['"]?\s*+"""
# Mathematica's -(1/2) and (3 I)/4. Next to a digit or under a slash, the brackets must stay.
_BRACKETED_TERM = re.compile(
    r"(?<![\w.)/*])\(([0-9]++/[0-9]++|-?[0-9]++[ *]I(?:/[0-9]++)?|I/[0-9]++)\)(?![\w.(])"
)
_NUMPY_TYPE = r"np\.(?:(?:float|complex|u?int)[0-9_]*+|c?(?:long)?double|u?longlong|str_)"
_SPELLINGS = [
    (re.compile(rf"\b(?:Fraction|Rational|mpq|fmpq)\({_ARGUMENT},{_ARGUMENT}\)"), r"\1/\2"),
    (re.compile(rf"(?<![\w.])(?:Fraction|Decimal|mp[fzq]r?|{_NUMPY_TYPE})\({_ARGUMENT}\)"), r"\1"),
    (re.compile(r"(?<=[0-9.])``?[0-9.]*+"), ""),  # Mathematica's precision mark
    (re.compile(r"(?<=[0-9])//(?=[0-9])"), "/"),  # Julia's rationals
    (re.compile(r"(?<=\.)([0-9]++)f(?=-?[0-9])"), r"\1e"),  # Julia's Float32
    (re.compile(r"\bmpc\(real='([^']*+)', imag='([^']*+)'\)"), r"(\1+\2j)"),
    (_BRACKETED_TERM, r"\1"),
    (_BRACKETED_TERM, r"\1"),  # again, for -((3 I)/4)
]
_NUMPY_ENTRY = re.compile(r"(-?+\w++)(?:\.[0-9]*+(?:e[-+][0-9]++)?(?: *+[-+][0-9.e+-]++j)?)?")
_NUMPY_LINE_ROOM = 74  # NumPy's lines hold 75 characters, and it keeps one for the last bracket


def recognises(ends: str, formulas: bool = False) -> bool:
    start = _SCALAR_OF_CLASS.sub(r"\1([\2])", _COMMENT.sub("", _PROMPT.sub("", ends)))
    opening = _OPENING.match(start)
    if opening is not None and formulas:  # a table's first formula may start with parentheses
        return bool(opening["call"]) or start[opening.end()] != "("
    return opening is not None and bool(_LOOKS_LIKE.match(start, opening.end()))


def read(text: str, entries: EntryReader) -> Table:
    options = entries.options
    text, comments = _COMMENT.subn("", _PROMPT.sub("", text.translate(PLAIN_SIGNS)))
    text = _SCALAR_OF_CLASS.sub(r"\1([\2])", text)
    if _is_wrapped_vector(text.strip()):
        text = text.replace("\n", " ")
    if is_numpy_complex_row(text.strip().removeprefix("[").removesuffix("]")):
        text = without_numpy_padding(text)
    if not options.formulas:  # x^(1/2) must keep its brackets
        for pattern, replacement in _SPELLINGS:
            text = pattern.sub(replacement, text)
    matrices, position = dict[str, tuple[list[Any], bool, str | None]](), 0
    while position < len(text):
        opening = _OPENING.match(text, position)
        if opening is None:
            raise _unexpected(text, position)
        tree, position = _parse_brackets(text, opening.end(), options)
        rows = [tree]
        while following := _NEXT_ROW.match(text, position):
            row, position = _parse_brackets(text, following.end(), options)
            rows.append(row)
        tree = rows if len(rows) > 1 else tree
        stated_class = opening["class"]
        for _ in filter(None, (opening["class"], opening["call"])):
            if not (closing := _CALL_END.match(text, position)):
                raise _unexpected(text, position)
            if dtype := _WHOLE_DTYPE.search(closing[0]):
                stated_class = {"int": "int64", "bool": "logical"}.get(dtype[1], dtype[1])
            position = closing.end()
        if (ending := _STATEMENT_END.match(text, position)) is not None:
            position = ending.end()
        name = opening["name"] or ""
        if name in matrices or (matrices and not name):
            raise FormatError(f"{_place(text, opening.end())}: a second matrix needs its own name")
        is_list = bool(opening["call"]) or text[opening.end()] != "["
        matrices[name] = tree, is_list, stated_class
    tree, is_list, stated_class = matrices[pick_name(matrices, options)]
    table = table_from_rows(_rows(tree, is_list, options.formulas), entries)
    if stated_class:
        _check_class_keeps_entries(table, stated_class)
    table.note_skipped(comments, "comment")
    return table


def _check_class_keeps_entries(table: Table, name: str) -> None:
    """Refuse a type that would change an entry, as int8([1.5 300]) does, since nothing is run."""
    if name in ("single", "double"):
        return
    bits = 1 if name == "logical" else int(name.partition("int")[2])
    least = -(2 ** (bits - 1)) if name.startswith("int") else 0
    for value in table.entries.flat:
        if getattr(value, "denominator", None) != 1 or not least <= value < least + 2**bits:
            raise FormatError(f"the type {name} would change the entry {quoted(str(value))}")


def _is_wrapped_vector(text: str) -> bool:
    """Whether these are the evenly spaced, full lines of a NumPy vector, and not MATLAB's rows."""
    if text.count("[") != 1 or not text.startswith("[") or "," in text or ";" in text:
        return False
    *full_lines, last = text.split("\n")
    if not full_lines or any(len(line) > _NUMPY_LINE_ROOM for line in full_lines):
        return False
    first, *others, rest = (
        [entry.end(1) for entry in _NUMPY_ENTRY.finditer(line)] for line in (*full_lines, last)
    )
    pitches = {right - left for left, right in pairwise(first)}
    is_full = len(pitches) == 1 and len(first) == _NUMPY_LINE_ROOM // min(pitches)
    return is_full and all(ends == first for ends in others) and rest == first[: len(rest)]


def _parse_brackets(text: str, start: int, options: ReadOptions) -> tuple[list[Any], int]:
    """Nested lists of the text between brackets, and where the outermost closes."""
    stack: list[tuple[str, list[Any]]] = []
    for match in _TOKEN.finditer(text, start):
        token = match[0]
        if token in _CLOSING:
            stack.append((_CLOSING[token], []))
            depth = len(stack) - MAX_DEPTH * (options.formulas and token == "(")
            check_limit(options.limits, "max_nesting", depth, "the nesting")
        elif not stack or (token in _CLOSING.values() and token != stack[-1][0]):
            raise _unexpected(text, match.start())
        elif token != stack[-1][0]:
            stack[-1][1].append(token)
        elif len(stack) == 1:
            return stack[0][1], match.end()
        else:
            _, closed = stack.pop()
            outer = stack[-1][1]
            is_entry = token == ")" and _is_part_of_an_entry(closed, outer[-1] if outer else "")
            outer.append(f"({' '.join(''.join(closed).split())})" if is_entry else closed)
    raise FormatError(f"{_place(text, start)}: this bracket is never closed")


def _is_part_of_an_entry(inside: list[Any], before: str | list[Any]) -> bool:
    """Whether parentheses are a function's or hold one term, and so are no row."""
    if any(isinstance(item, list) for item in inside):
        return False
    is_call = isinstance(before, str) and bool(_FUNCTION_END.fullmatch(before[-1:]))
    return is_call or len(split_outside_brackets("".join(inside), ",;")) == 1


def _rows(tree: list[Any], is_list: bool, formulas: bool) -> list[list[str]]:
    inner = [item for item in tree if isinstance(item, list)]
    between = "".join(item for item in tree if isinstance(item, str))
    if ";;;" in between:
        raise FormatError("';;;' makes Julia's array of three dimensions or more, not a matrix")
    if ";;" in between and (columns := _julia_columns(between, bool(inner))):
        return [list(row) for row in zip(*columns, strict=True)]
    if not inner:
        return _flat_rows(between, is_list, formulas)
    if "..." in between:
        raise FormatError(f"'...' stands between the rows: {ABRIDGED}")
    if stray := between.strip(",; \n"):
        raise FormatError(f"{quoted(stray)} stands outside the rows")
    for number, row in enumerate(inner, 1):
        if any(isinstance(item, list) or ";" in item for item in row):
            raise FormatError(f"row {number} holds more than a list of numbers")
    return [_list_entries("".join(row), ";" in between, formulas) for row in inner]


def _julia_columns(body: str, has_blocks: bool) -> list[list[str]] | None:
    """The columns that Julia's ;; close. ``None`` if only MATLAB could mean it, as an empty row."""
    parts = body.strip().removesuffix(";;").split(";;")
    columns = [[spaced_entries(x) for x in re.split(r"[;\n]", part.strip())] for part in parts]
    has_rows = "," in body or any(len(cell) > 1 for column in columns for cell in column)
    if has_blocks or (has_rows and re.search(r";; *+\n", body)):
        raise AmbiguousInputError(
            "';;' joins its parts side by side in Julia, but one below the other in MATLAB; "
            "write the matrix row by row, with one semicolon between rows"
        )
    if has_rows:
        return None
    entries = [[cell[0] for cell in column if cell] for column in columns]
    if len(set(map(len, entries))) > 1:
        raise FormatError("the columns between Julia's ';;' differ in length")
    return entries


def _flat_rows(body: str, is_list: bool, formulas: bool) -> list[list[str]]:
    """The rows that MATLAB's semicolons and line ends close. A plain list is one row."""
    if is_list and ";" not in body:
        return [_list_entries(body, is_matlab=False, formulas=formulas)] if body.strip() else []
    lines = [line.strip() for line in re.split(r"[;\n]", re.sub(r"\.\.\. *+\n", " ", body))]
    lines = [line for line in lines if line]
    rows = [_list_entries(line, is_matlab=True, formulas=formulas) for line in lines]
    if ";" in body or len(rows) < 2 or not all(line.endswith(",") for line in lines[:-1]):
        return rows
    if len(set(map(len, rows))) == 1 and len(rows[0]) > 1:
        raise AmbiguousInputError(
            "line 1: lines that end in commas could be MATLAB's rows or one long list; end each "
            "row with a semicolon, or put each in brackets"
        )
    return [[entry for row in rows for entry in row]]


def _list_entries(body: str, is_matlab: bool, formulas: bool) -> list[str]:
    """The entries of a row. Between commas, a space splits MATLAB's numbers, but no formula."""
    pieces = split_outside_brackets(body.strip(), ",") if body.strip() else []
    has_commas = len(pieces) > 1
    if has_commas and not pieces[-1]:
        pieces.pop()
    if has_commas and (formulas or not is_matlab):
        entries = [" ".join(piece.split()) for piece in pieces]
    else:
        if not is_matlab:
            pieces = list(map(without_numpy_padding, pieces))
        entries = [word for piece in pieces for word in spaced_entries(piece) or [""]]
    return list(map(unquoted, entries))


def _place(text: str, position: int) -> str:
    lines = text[:position].split("\n")
    return f"line {len(lines)}, column {len(lines[-1]) + 1}"


def _unexpected(text: str, position: int) -> FormatError:
    return FormatError(f"{_place(text, position)}: {quoted(text[position:].strip())} is unexpected")
