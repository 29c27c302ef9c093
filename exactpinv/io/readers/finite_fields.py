"""Prints that name a finite field, where a matrix has another rank than over the rationals."""

import re

from exactpinv.errors import FormatError
from exactpinv.fields.text import quoted
from exactpinv.io.table import Table

_TITLE_WORDS = frozenset(("matrix", "Matrix", "array", "over", "in", "="))
_SIGN = re.compile(
    # After a quotation mark or in a box, it is a label that we wrote.
    r"""(?<![\w'"])(?<!\\mbox\{)(?:"""
    r"(?:GF|FiniteField|Zmod|IntegerModRing|Integers)\([0-9\[][0-9^*]*+\)?"
    r"|(?:Mod|GFElem|GaloisField|PrimeField)\{\w*+\}?|(?:fp|Fp|fq|Fq|zzMod|ZZMod)Matrix\b"
    r"|Mod\(-?[0-9]++, ?[0-9]++\)|(?:nmod|fmpz_mod)_mat\("
    r"|(?i:over (?:the |a )?(?:finite|galois) field|ring of integers modulo))"
)


def check_names_no_finite_field(ends: str, table: Table | None = None) -> None:
    """The labels of `table` do not count, unless they are the words of a title."""
    labels = [*(table.column_labels or ()), *(table.row_labels or ())] if table else []
    for sign in _SIGN.finditer(ends):
        if any(x.startswith(sign[0]) for x in labels) and _TITLE_WORDS.isdisjoint(labels):
            continue
        raise FormatError(
            f"it says {quoted(sign[0])}: a matrix over a finite field, or modulo a number, has "
            "another rank and inverse than over the rationals, and is not supported"
        )
