"""The one way from a cell's text to its value, and the budget for the length of the values."""

import dataclasses
import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from gmpy2 import mpq

from exactpinv.errors import EntryError, FormatError, LimitError
from exactpinv.formulas.parser import parse_entry, spells_formula, warn_of_constants_among_letters
from exactpinv.intake.numbers import RATIONAL_TYPES
from exactpinv.io.non_numbers import ELLIPSES, TRUTH_VALUES, is_date, is_formula
from exactpinv.io.options import ReadOptions, check_limit
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.text import digits_in_exponents, parse_number, quoted, spells_number
from exactpinv.scalars.types import Array, object_array

Entry: TypeAlias = mpq | GaussianRational  # or a `Formula`, in the forms that take one

ABRIDGED = "the print is abridged, so entries are missing; print or save the whole matrix"
_REMEMBERED_TEXTS = 1024  # a large sparse matrix often has only a few values
_SHORT_INTEGERS = re.compile(r"(?:[-+]?+[0-9]{1,18}+\n)*+")


class BadNumberError(FormatError, EntryError):
    """A wrong entry in a file is caught as either."""


class EntryReader:
    """Reads the cells of one file, and counts their digits against `Limits.max_digits`."""

    def __init__(self, options: ReadOptions) -> None:
        self.options, self.limits = options, options.limits
        self._digits = 0
        self._remembered = lru_cache(_REMEMBERED_TEXTS)(self._parse)

    def values(self, texts: Sequence[str], place: Callable[[int], str]) -> list[Entry]:
        """The values of `texts`, all counted before any is built. `place` locates an index."""
        self.spend(sum(map(len, texts)))
        self.spend(digits_in_exponents(texts, self.limits.max_exponent))
        if self.options.formulas:
            warn_of_constants_among_letters(texts)
        values: list[Entry] = []
        try:
            for text in texts:
                values.append(self._remembered(text))
        except (EntryError, LimitError) as error:
            kind = LimitError if isinstance(error, LimitError) else BadNumberError
            raise kind(f"{place(len(values))}: {error}") from None
        return values

    def array(self, texts: Sequence[str], place: Callable[[int], str]) -> Array:
        """`values` as a vector, which is of int64 if they are all spelled as short integers."""
        joined = "\n".join([*texts, ""])
        if not _SHORT_INTEGERS.fullmatch(joined) or joined.count("\n") != len(texts):
            return object_array(self.values(texts, place), (len(texts),))
        self.spend(len(joined) - len(texts))
        return np.fromiter(map(int, texts), np.int64, len(texts))

    def value(self, text: str, place: str) -> Entry:
        return self.values([text], lambda _: place)[0]

    def spend(self, digits: int) -> None:
        self._digits += digits
        check_limit(self.limits, "max_digits", self._digits, "the total length of the numbers")

    def spend_on_copies(self, value: Entry, count: int) -> None:
        """Count a value that the file states once, for the `count` further entries it goes into."""
        parts = (value.real, value.imag) if isinstance(value, GaussianRational) else (value,)
        lengths = (x.numerator.num_digits() + x.denominator.num_digits() - 1 for x in parts if x)
        self.spend(count * sum(lengths))

    def taking_formulas(self) -> "EntryReader":
        """A reader that takes formulas, for a file that names the field "symbolic" itself."""
        return EntryReader(dataclasses.replace(self.options, formulas=True))

    def _parse(self, text: str) -> Entry:
        if self.options.formulas:
            return parse_entry(text, self.limits.max_exponent)
        try:
            value: Entry = parse_number(text, self.limits.max_exponent)
        except EntryError:
            if spells_number(text) or not (cause := _why_not_a_number(text)):
                raise
            raise EntryError(f"{quoted(text)} {cause}") from None
        return value


def as_words_if_whole(values: Array) -> Array:
    """A vector of rationals as int64, if that holds them all. Any other stays as it is."""
    is_whole = values.dtype == object and all(
        type(x) in RATIONAL_TYPES and x.denominator == 1 and -(2**63) <= x < 2**63 for x in values
    )
    return np.fromiter(map(int, values), np.int64, len(values)) if is_whole else values


def _why_not_a_number(text: str) -> str | None:
    if not ELLIPSES.isdisjoint(text.split()):
        return f"is not a number: {ABRIDGED}"
    if text in TRUTH_VALUES:
        return "is not a number, and its column does not hold only True and False"
    if is_date(text):
        return "is a date, not a number; a spreadsheet may have made it of a fraction"
    if "+/-" in text or "±" in text:
        return "is an interval, not a number"
    if is_formula(text):
        return "is a formula, not a number. Formulas are read only with --field symbolic"
    if spells_formula(text) and any(map(str.isalpha, text)):
        return "is not a number. If it is a symbol, use --field symbolic"
    return None
