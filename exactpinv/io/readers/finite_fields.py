"""Prints that name a finite field, where a matrix has another rank than over the rationals."""

import re
from collections.abc import Sequence

from exactpinv.errors import FormatError
from exactpinv.scalars.text import quoted

_TITLE_WORDS = frozenset(("matrix", "Matrix", "array", "over", "in", "="))
_SIGN = re.compile(
    # After a quotation mark or in a box, it is a label that we wrote.
    r"""(?<![\w'"])(?<!\\mbox\{)(?:"""
    r"(?:GF|FiniteField|Zmod|IntegerModRing|Integers)\([0-9\[][0-9^*]*+\)?"
    r"|(?:Mod|GFElem|GaloisField|PrimeField)\{\w*+\}?|(?:fp|Fp|fq|Fq|zzMod|ZZMod)Matrix\b"
    r"|Mod\(-?[0-9]++, ?[0-9]++\)|(?:nmod|fmpz_mod)_mat\("
    r"|(?i:over (?:the |a )?(?:finite|galois) field|ring of integers modulo))"
)


def check_names_no_finite_field(ends: str, labels: Sequence[str] | None = ()) -> None:
    """A table's `labels` do not count, unless they are the words of a title.

    ``None`` is for a table that could not be read. There any cell beside others may be a label.
    """
    for sign in _SIGN.finditer(ends):
        line = ends[ends.rfind("\n", 0, sign.start()) + 1 :].partition("\n")[0]
        cells = re.findall(r"[^\s,;|]++", line)
        names = labels if labels is not None else cells if len(cells) > 1 else ()
        if any(x.startswith(sign[0]) for x in names) and _TITLE_WORDS.isdisjoint(names):
            continue
        raise FormatError(
            f"it says {quoted(sign[0])}: a matrix over a finite field, or modulo a number, has "
            "another rank and inverse than over the rationals, and is not supported"
        )
