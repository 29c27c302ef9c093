"""Text that stands where a number should: formulas, dates, truth values and left-out entries."""

import math
import re
from collections.abc import Sequence

from exactpinv.formulas.functions import OPAQUE, REWRITTEN, arity_of
from exactpinv.formulas.printing import GREEK
from exactpinv.scalars.text import spells_number

ELLIPSES = frozenset(
    ("...", "..", "…", "⋮", "⋯", "⋱", r"\dots", r"\ldots", r"\cdots", r"\vdots", r"\ddots")
)
TRUTH_VALUES = dict.fromkeys(("True", "TRUE", "true"), "1") | dict.fromkeys(
    ("False", "FALSE", "false"), "0"
)
MISSING = re.compile(r"(?i)n/?a|<na>|n\.[ad]\.|null|none|nil|missing|#[^!?]*+[!?].*|#n/a.*")
PI = ("pi", "Pi", "PI", "π")

# Exp(1) is more often an experiment, and Abs(280) an absorbance.
_FUNCTION = r"(?!Exp\(|Abs\()(?i:sqrt|cbrt|exp|ln|log(?:10|2)?|abs|(?:a|arc)?(?:sin|cos|tan|cot)h?)"
# Any other name before a bracket, as in AR(1) or Control(2), makes a label.
_OTHER_FUNCTION = (
    rf"(?:{'|'.join(name for name in (*REWRITTEN, *OPAQUE) if arity_of(name) and name.islower())}"
    r"|factorial|binomial|floor|ceil|round|pow|float|complex|Fraction|Rational|Decimal|Integer"
    r"|f?mp[cfzq]r?|(?:np|numpy|math|cmath|sp|sympy|mp|mpmath)\.\w++)"
)
_PI = rf"(?:{'|'.join(PI)})(?![A-Za-z])"
_CONSTANT_FORMULA = re.compile(
    rf"=?(?:[-+*/^()\[\]√·×⋅ .0-9]|{_FUNCTION}(?=[(\[])|{_PI}|[eEiIj])++"
)
_SURE_SIGN = re.compile(
    rf"(?<![A-Za-z_])(?:{_FUNCTION}[(\[][-+*/ .0-9]++[)\]]|[eE](?:\^|\*\*)[-(0-9])|√[0-9(]"
    rf"""|(?<![\w.])(?:{_OTHER_FUNCTION}\([-+('" ]*+)++(?:\.?[0-9]|{_PI})"""
    r"|^=[A-Z0-9(]|^-(?:sin|cos)\("  # a spreadsheet's formula; an entry of a rotation
)
# LaTeX commands on nothing but numbers, as in \sqrt{2}. With a Greek letter it may be a label.
_COMMANDS_ON_NUMBERS = re.compile(
    r"(?=.*\\)(?=.*[0-9π])(?:\\[A-Za-z]++(?=[{\[( 0-9\\π])|[-+*/^{}()\[\] .,0-9πi])++"
)
_GREEK_BUT_PI = "|".join(name for name in GREEK.values() if name.lower() != "pi")
_GREEK_LETTER = re.compile(rf"(?i)\\(?:var)?(?:{_GREEK_BUT_PI})(?![a-z])")
_LETTERS = re.compile(r"(?<![\\\w.])(?!\d)([^\W_]++(?:\.\w++)?)(?=(\(|\[|))")
_KNOWN_FUNCTION = re.compile(f"{_FUNCTION}|{_OTHER_FUNCTION}")
_SYMBOLS_IN_WORDS = frozenset((*GREEK.values(), *PI))
_NUMBERED_NAME = re.compile(r"\w\w++\([0-9]++\)")
_OPERATION = re.compile(r"[\w)\]] ?(?:\*\*?|[+^·×⋅]) ?[-\w(]|[A-Za-z][(\[]|√|^=.|\\[a-z]")
_SIGN_OR_SLASH = re.compile(r"[-+(]*+\w{1,2}\)?(?: ?[-/] ?\(?\w{1,2}\)?)++|-[A-Za-z]")
_FULL_DATE = re.compile(
    r"[0-9]{4}[-/ ]?[QM-][0-9]{1,2}|[0-9]{1,4}([-/.])\w{1,3}\1[0-9]{1,4}(?:[ T][0-9:.+Z-]+)?"
)
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_SHORT_DATE = re.compile(rf"(?i)[0-9]{{1,2}}[-. ]{{1,2}}{_MONTH}|{_MONTH}[- ][0-9]{{1,2}}")
_YEAR = "(?:19|20)[0-9]{2}"
_MONTH_NUMBER = "(?:0?[1-9]|1[0-2])"
_MONTH_OF_YEAR = re.compile(rf"{_MONTH_NUMBER}/{_YEAR}|{_YEAR}/{_MONTH_NUMBER}")
_DAY_OR_WEEK = re.compile(f"[0-9]{{2}}/(?:[0-9]{{2}}|{_YEAR})")
_DOTTED_MONTH = re.compile(rf"(?:0[1-9]|1[0-2])\.{_YEAR}")
_SEASON = re.compile(rf"({_YEAR})/([0-9]{{2}}|{_YEAR})")
_PADDED = re.compile("(?<![0-9])0[0-9]")
_DATE_START = re.compile(rf"(?i){_MONTH}[a-z]*+|Q[1-4]")


def is_surely_formula(text: str) -> bool:
    """Whether `text` applies a known function to numbers, as sqrt(2)*a does and log(x) does not."""
    if _COMMANDS_ON_NUMBERS.fullmatch(text) and not _GREEK_LETTER.search(text):
        return True
    return bool(_SURE_SIGN.search(text)) and not text.startswith("'")  # ' marks a label


def has_word(text: str, letters: int = 3) -> bool:
    """Whether `text` has a word of so many letters that is no Greek letter or known function."""
    return any(
        sum(map(str.isalpha, word)) >= letters
        and word not in _SYMBOLS_IN_WORDS
        and not (bracket and _KNOWN_FUNCTION.fullmatch(word))
        for word, bracket in _LETTERS.findall(text.replace("_", " "))
    )


def is_formula(text: str) -> bool:
    """Whether `text`, if it is meant as a value, needs evaluating."""
    if text in PI or is_surely_formula(text) or _OPERATION.search(text):
        return True
    return bool(_SIGN_OR_SLASH.fullmatch(text) and re.search("[a-z]", text)) and text != "n/a"


def is_constant_formula(text: str) -> bool:
    return bool(_CONSTANT_FORMULA.fullmatch(text)) and is_formula(text)


def is_category(text: str) -> bool:
    """Whether `text` is a plain name, such as oak, M, New York or Drug(1)."""
    if not text[0].isalpha() or spells_number(text) or text in TRUTH_VALUES or text in (*PI, "e"):
        return False
    if _NUMBERED_NAME.fullmatch(text):
        return not is_surely_formula(text)
    return not (MISSING.fullmatch(text) or is_date(text) or is_formula(text))


def is_full_date(text: str) -> bool:
    return bool(_FULL_DATE.fullmatch(text))


def is_date(text: str) -> bool:
    """Whether `text` is a date, even the yearless 2-Jan that a spreadsheet makes of 1/2."""
    return is_full_date(text) or bool(_SHORT_DATE.fullmatch(text))


def are_periods(cells: Sequence[str]) -> bool:
    """Whether these fractions are written as only dates are: 01/2020, 31/01 or 2018/19."""
    if len(cells) > 1 and all(map(_is_season, cells)):
        return True
    are_dates = all(_MONTH_OF_YEAR.fullmatch(x) or _DAY_OR_WEEK.fullmatch(x) for x in cells)
    return are_dates and any(map(_PADDED.search, cells))


def could_be_periods(cells: Sequence[str]) -> bool:
    """Whether these numbers could as well be months or seasons: 1/2020, 01.2020 or 18/19."""
    if len(cells) < 2:
        return False
    if all(map(_MONTH_OF_YEAR.fullmatch, cells)):  # a mere pair in lowest terms is two fractions
        return len(cells) > 2 or any(math.gcd(*map(int, cell.split("/"))) > 1 for cell in cells)
    if all(map(_DOTTED_MONTH.fullmatch, cells)):
        return any(cell.startswith("0") for cell in cells)
    return len(cells) > 2 and all(_is_season("20" + cell) for cell in cells)


def _is_season(text: str) -> bool:
    years = _SEASON.fullmatch(text)
    return years is not None and str(int(years[1]) + 1).endswith(years[2])


def starts_a_date(word: str) -> bool:
    """Whether `word` is a month or a quarter, as in "May 2020" and "Q1 2020"."""
    return bool(_DATE_START.fullmatch(word))
