"""Split text into entries, but not at the spaces and commas that stand inside one."""

import re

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


def without_complex_padding(text: str) -> str:
    """R and pandas pad inside 1+ 2i. The spaces go before it, so that it ends where it did."""
    return _PADDED_COMPLEX.sub(r"\2\1", text)


def without_numpy_padding(text: str) -> str:
    """NumPy pads before the sign, as in 1. +2.j, which MATLAB would take for two entries."""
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


def unquoted(cell: str) -> str:
    is_quoted = len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "'\""
    return cell[1:-1].strip() if is_quoted else cell
