from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

import exactpinv as ep
from exactpinv.analysis import gallery
from exactpinv.fields.arrays import to_field
from exactpinv.routes.exact.dispatch import Dispatcher
from exactpinv.testing import badly_scaled_matrices, matrices
from tests.helpers import assert_same, error, every_operation, forced
from tests.user_fields import DecimalField

TARGETS = [
    "float64",
    "float32",
    "complex128",
    "complex64",
    "mp:70",
    "mpc:30",
    "mpfr:11",
    DecimalField(7),
]


def assert_rounds_correctly(A, B, C, target):
    target = ep.get_field(target)
    truths = [to_field(X, target) for X in every_operation(A, B, C, field="gaussian")]
    for route in ("refinement", "slices", "balls", "from exact"):
        with forced(route):
            results = every_operation(A, B, C, round_to=target)
        for X, expected in zip(results, truths, strict=True):
            assert_same(X, expected)
            assert X.dtype == object or X.tobytes() == expected.tobytes()


@pytest.mark.parametrize("target", TARGETS, ids=str)
@given(data=st.data())
def test_it_equals_the_rounded_exact_result(target, data):
    source = "gaussian" if ep.get_field(target).is_complex else "rational"
    A = data.draw(matrices(source) | badly_scaled_matrices(source, bits=20))
    B, C = (data.draw(matrices(source, shape=(size, 2))) for size in A.shape)
    assert_rounds_correctly(A, B, C, target)


@pytest.mark.parametrize(
    ("target", "bits", "lowest"), [("float64", 53, -1074), ("float32", 24, -149)]
)
@given(data=st.data())
def test_zeros_ties_near_ties_and_subnormals(target, bits, lowest, data):
    """B = AX makes the solution X, whose entries are the hard cases."""
    A = data.draw(matrices(shape=(4, 3), rank=3)) * mpq(3**200, 7**90)
    odd = 2 * data.draw(st.integers(2 ** (bits - 1), 2**bits - 1)) + 1
    nudge = data.draw(st.sampled_from([0, 1, -1])) * mpq(1, 2 ** data.draw(st.integers(1, 400)))
    small = (data.draw(st.integers(-9, 9)) + nudge) * mpq(2) ** (lowest - 1)
    X = np.array(
        [[odd + nudge, 0], [small, -small / 1024], [-odd * mpq(2) ** (lowest - 2), mpq(1, 3)]]
    )
    for route in ("slices", "balls"):
        with forced(route):
            result = ep.pinv_solve(A, A @ X, round_to=target)
        assert result.tobytes() == to_field(X, ep.get_field(target)).tobytes()


def test_random_doubles_need_no_exact_solve(monkeypatch):
    A = np.random.default_rng(0).standard_normal((50, 40))
    expected = ep.to_fractions(ep.pinv(A, field="rational")).astype(float)
    monkeypatch.delattr(Dispatcher, "solve")
    assert ep.pinv(A, round_to="float64").tobytes() == expected.tobytes()


def test_ill_conditioning_raises_the_precision():
    A = gallery.hilbert(30, 28) + np.eye(30, 28, dtype=int) * mpq(1, 3**900)
    with forced("balls"):
        assert_same(ep.pinv(A, round_to="float64"), to_field(ep.pinv(A), ep.get_field("float64")))


def test_nearly_dependent_floats_have_full_exact_rank():
    typed = [["0.1", "0.3"], ["0.3", "0.9"]]
    assert ep.prepare(typed, round_to="float64").rank == 1
    assert ep.prepare(np.array(typed, float), round_to="float64", rtol=0).rank == 2


@pytest.mark.parametrize("route", ["slices", "balls", "direct"])
def test_overflow_is_a_named_error(route):
    with forced(route), pytest.raises(ep.BreakdownError, match=r"result\[0, 0\]"):
        ep.pinv([[Fraction(3, 10**40), 0], [0, 5]], round_to="float32")


@pytest.mark.parametrize("make", [gallery.planted, gallery.planted_complex])
def test_long_products_and_solves_are_split_into_digits_pieces(make, monkeypatch):
    monkeypatch.setattr("exactpinv.routes.balls.algebra.MAX_CALL_SECONDS", 1e-6)
    A, B, C = make(9, 8, 7), make(9, 2, 2), make(8, 2, 2)
    assert_rounds_correctly(A, B, C, "mpc:90")
    for X, truth in zip(
        every_operation(A, B, C, field="mpc:300"), every_operation(A, B, C), strict=True
    ):
        assert error(X, truth) < 2.0**-290


def test_an_overflow_is_named_when_only_some_columns_are_recomputed():
    A = np.array([[2, 1], [1, 3]]) * mpq(3**2000 + 1, 3**2000)
    with pytest.raises(ep.BreakdownError, match=r"result\[1, 2\]"):
        ep.pinv_solve(
            A,
            A @ [[mpq(1, 3), mpq(1, 5), mpq(1, 7)], [mpq(1, 3), mpq(1, 9), 10**400]],
            round_to="float64",
        )


@pytest.mark.parametrize("option", ["round_to", "field"])
@pytest.mark.parametrize(("field", "power"), [("float64", 200), ("float32", 30)])
def test_a_complex_result_keeps_its_signs_when_it_underflows(option, field, power):
    b = [f"-1e-{power}+1e-{power}j", f"1e-{power}-1e-{power}j"]
    x = ep.prepare(np.eye(2, dtype=object) * 10**power, **{option: field}).solve(b)
    assert not x.any()
    assert (np.signbit(x.real).tolist(), np.signbit(x.imag).tolist()) == ([1, 0], [0, 1])
