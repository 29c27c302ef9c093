"""Prints whose own words show that they hold no whole matrix."""

import re

from exactpinv.errors import FormatError
from exactpinv.io.entries import ABRIDGED
from exactpinv.scalars.text import quoted

_SIGNS = {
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
_PATTERNS = {re.compile(rf"(?m)^ *+{sign}.*+"): cause for sign, cause in _SIGNS.items()}


def check_is_whole(ends: str) -> None:
    for pattern, cause in _PATTERNS.items():
        if sign := pattern.search(ends):
            raise FormatError(f"it says {quoted(sign[0].strip())}: {cause}")
