import math
import pickle
import struct
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactpinv as ep
from exactpinv import GaussianRational
from exactpinv.display.number_text import decimal_text
from exactpinv.scalars.text import parse_number

gaussians = st.builds(GaussianRational, st.fractions(), st.fractions())


@pytest.mark.parametrize(
    ("text", "real", "imag"),
    [
        ("1/3", "1/3", 0), ("0.1", "1/10", 0), ("1.5e-3", "3/2000", 0), ("1.0D+03", 1000, 0),
        ("-.5", "-1/2", 0), ("+7.", 7, 0), ("010", 10, 0), ("−2", -2, 0), ("1e−2", "1/100", 0),
        ("2+3i", 2, 3), ("(1+2j)", 1, 2), ("1/2-3/4j", "1/2", "-3/4"), ("-i", 0, -1),
        ("1e-2-1e+2j", "1/100", -100), ("2 - 3*I", 2, -3), ("I/2", 0, "1/2"), ("1+-2j", 1, -2),
        ("0.5/0.25", 2, 0), ("1/-2", "-1/2", 0),
    ],
)  # fmt: skip
def test_text_is_read_exactly(text, real, imag):
    assert parse_number(text) == GaussianRational(real, imag)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "x",
        "1/0",
        "nan",
        "-inf",
        "1+2",
        "1 2",
        "0x10",
        "1_0",
        "--1",
        "1e",
        "2**3",
        "(5)",
        "١",
        "1j+2j",
        "i/0",
    ],
)
def test_other_text_is_refused(text):
    with pytest.raises(ep.EntryError):
        parse_number(text)


def test_long_integers_are_read_and_huge_exponents_refused():
    assert parse_number("9" * 100_000) == gmpy2.mpz(10) ** 100_000 - 1
    for text in ("1e999999999", "1e-999999999", "1e" + "9" * 5000):
        with pytest.raises(ep.LimitError, match="--max-exponent"):
            parse_number(text)


@given(st.text("0123456789+-./eEdDij() *", max_size=12))
def test_any_text_gives_a_number_or_a_named_error(text):
    try:
        value = parse_number(text)
    except ep.ExactPinvError:
        return
    assert parse_number(str(value)) == value


@given(gaussians, gaussians, gaussians.filter(bool))
def test_gaussian_rationals_form_a_field(a, b, c):
    assert (a + b) * c == a * c + b * c
    assert a / c * c == a == a - b + b
    assert (a * b).conjugate() == a.conjugate() * b.conjugate()
    assert c**-2 * c**3 == c == 1 / (1 / c) == -(0 - c)
    assert pickle.loads(pickle.dumps(a)) == a == parse_number(str(a))


def test_gaussian_rationals_mix_with_exact_numbers_only():
    assert GaussianRational(0, 1) ** 2 == -1
    assert Fraction(1, 2) + GaussianRational(1, 2) * gmpy2.mpq(1, 2) == 1 + 1j
    assert hash(GaussianRational(1, -2)) == hash(1 - 2j)
    assert hash(GaussianRational("1/3")) == hash(Fraction(1, 3))
    with pytest.raises(TypeError):
        GaussianRational(1) + 0.5


@given(st.integers(0, 0x7F7FFFFE), st.sampled_from([-1, 0, 1]), st.sampled_from([-1, 1]))
def test_float32_is_rounded_once_with_ties_to_even(pattern, nudge, sign):
    low, high = (struct.unpack("f", struct.pack("I", p))[0] for p in (pattern, pattern + 1))
    middle = (Fraction(low) + Fraction(high)) / 2
    expected = low if nudge < 0 or (nudge == 0 and pattern % 2 == 0) else high
    value = sign * (middle + Fraction(nudge, 2**400))
    assert ep.get_field("float32").convert(value) == np.float32(sign * expected)


def test_float64_rounds_at_the_ends_of_its_range():
    field = ep.get_field("float64")
    assert field.convert(Fraction(1, 2**1075)) == 0
    assert field.convert(Fraction(3, 2**1075)) == math.ldexp(2, -1074)
    assert field.convert(2**1024 - 2**970 - 1) == np.finfo(float).max
    with pytest.raises(ep.EntryError, match="too large"):
        field.convert(2**1024 - 2**970)


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [("2/3", 3, "0.667"), ("0.125", 2, "0.12"), ("0.135", 2, "0.14"), ("9.996", 3, "10.0"),
     ("-12345", 3, "-1.23e+04"), ("1e-7", 2, "1.0e-07"), ("0.00012", 2, "0.00012"), ("0", 4, "0")],
)  # fmt: skip
def test_decimal_digits_are_correctly_rounded(value, digits, text):
    assert decimal_text(value, digits) == text


@given(st.from_regex(r"-?[0-9]{1,25}(\.[0-9]{1,25})?([eE][+-]?[0-9]{1,3})?", fullmatch=True))
def test_decimals_agree_with_fractions(text):
    assert parse_number(text) == Fraction(text)
