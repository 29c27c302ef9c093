"""Exact reading of one number from text. Nothing is evaluated, and nothing passes a float."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from gmpy2 import mpq, mpz

from exactpinv.errors import EntryError, LimitError
from exactpinv.scalars.gaussian_rational import from_mpq_parts

MAX_EXPONENT = 100_000

# Possessive quantifiers keep matching linear in the length of the text.
_DECIMAL = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:(?:[eEdD]|\*\^)[+-]?+[0-9]++)?+"
_RATIO = rf"{_DECIMAL}(?: *+/ *+[+-]?+{_DECIMAL})?+"
_REAL = re.compile(rf"[+-]?+ *+{_RATIO}")
_COMPLEX = re.compile(
    rf"(?:(?P<real>[+-]?+ *+{_RATIO}) *+(?=[+-]))?"
    rf"(?P<sign>[+-]?+) *+(?:(?P<imag>-?+{_RATIO}) *+\*?+ *+)?(?:im|[ijIJ])"
    rf"(?: *+/ *+(?P<divisor>{_DECIMAL}))?"
)
_USUAL = re.compile(
    r"-?+[0-9]++(?:\.[0-9]++(?:e[+-]?+[0-9]{1,3})?+)?+"
)  # gmpy2 reads these exactly
_EXPONENT_MARK = re.compile(r"[eEdD]|\*\^")  # Mathematica writes *^
_FRACTION_SIGN = re.compile(r"([+-]?+)([0-9]*+) ?([¼-¾⅐-⅞])")
_EXPONENT = re.compile(r"[eEdD^][+-]?+0*+([0-9]{1,18}+)(?![0-9])")
NOT_FINITE = re.compile(r"[+-]?(?:s?nan|inf|infinity|∞)", re.IGNORECASE)
PLAIN_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "‐": "-", "‑": "-", "－": "-", "⁄": "/"}
    | dict(zip("０１２３４５６７８９．＋", "0123456789.+", strict=True))
    | dict.fromkeys("\u00a0\u202f\u2009\t", " ")
)


def parse_number(text: str, max_exponent: int = MAX_EXPONENT) -> Any:
    """The `mpq` or `GaussianRational` that `text` spells.

    Examples
    --------
    >>> print(parse_number("1.5D-3"), parse_number("(1/2-3/4j)"))
    3/2000 1/2-3/4j
    """
    if max_exponent >= 999 and _USUAL.fullmatch(text):
        return mpq(text)
    body = _without_wrapping(text)
    if _REAL.fullmatch(body):
        return _ratio(body, max_exponent)
    if mixed := _FRACTION_SIGN.fullmatch(body):
        sign, whole, part = mixed.groups()
        value = mpz(whole or "0", 10) + mpq(unicodedata.normalize("NFKD", part).replace("⁄", "/"))
        return -value if sign == "-" else value
    match = _COMPLEX.fullmatch(body)
    if match is None:
        kind = "finite" if NOT_FINITE.fullmatch(body) else "a number"
        raise EntryError(f"{quoted(text)} is not {kind}")
    imag = _ratio(match["imag"] or "1", max_exponent)
    if match["divisor"]:
        imag *= _ratio("1/" + match["divisor"], max_exponent)
    real = _ratio(match["real"] or "0", max_exponent)
    return from_mpq_parts(real, -imag if match["sign"] == "-" else imag)


def spells_number(text: str) -> bool:
    """Whether `text` has the form of a number, finite or not."""
    body = _without_wrapping(text)
    return any(form.fullmatch(body) for form in (_REAL, _COMPLEX, NOT_FINITE, _FRACTION_SIGN))


def digits_in_exponents(texts: Iterable[str], max_exponent: int = MAX_EXPONENT) -> int:
    """How much longer the numbers are than their texts. One past the limit is refused anyway."""
    joined = " ".join(texts)
    exponents = _EXPONENT.findall(joined if joined.isascii() else joined.translate(PLAIN_SIGNS))
    return sum(size for size in map(int, exponents) if size <= max_exponent)


def scaled_by_ten(significand: Any, exponent: int, max_exponent: int) -> Any:
    """``significand * 10**exponent`` as an `mpq`."""
    if abs(exponent) > max_exponent:
        raise LimitError(
            f"an exponent passes the limit of {max_exponent}; raise it with --max-exponent "
            "(limits=Limits(max_exponent=...) in read_matrix)"
        )
    power = mpz(10) ** abs(exponent)
    return mpq(significand * power) if exponent >= 0 else mpq(significand) / power


def quoted(text: str) -> str:
    """`text` for a message, cut if it is long."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _without_wrapping(text: str) -> str:
    body = (text if text.isascii() and "\t" not in text else text.translate(PLAIN_SIGNS)).strip()
    if body.startswith("(") and body.endswith(")"):
        inner = body[1:-1].strip()
        # Python wraps complex numbers; around a plain amount, accountants mean a minus sign.
        if inner.endswith(tuple("ijIJ")) or "/" in inner or inner.startswith("-"):
            return inner
    return body


def _ratio(text: str, max_exponent: int) -> Any:
    numerator, slash, denominator = text.replace(" ", "").partition("/")
    value = _decimal(numerator, max_exponent)
    if not slash:
        return value
    divisor = _decimal(denominator, max_exponent)
    if not divisor:
        raise EntryError(f"{quoted(text)} divides by zero")
    return value / divisor


def _decimal(text: str, max_exponent: int) -> Any:
    digits, *exponent = _EXPONENT_MARK.split(text.lstrip("+"))
    whole, _, fraction = digits.partition(".")
    value = mpq(mpz(whole + fraction, 10), mpz(10) ** len(fraction))
    if not exponent:
        return value
    return scaled_by_ten(value, int(mpz(exponent[0].lstrip("+"), 10)), max_exponent)
