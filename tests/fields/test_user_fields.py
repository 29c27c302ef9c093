import decimal
from fractions import Fraction

import numpy as np
import pytest

import exactpinv as ep
from exactpinv.analysis import gallery
from exactpinv.testing import check_field
from tests.helpers import error
from tests.user_fields import DecimalField, Root2, Root2Field


@pytest.mark.parametrize("method", ["auto", "paper", "blocked"])
def test_root_two_meets_the_penrose_equations_exactly(method):
    numbers = np.frompyfunc(lambda a, b: Root2(Fraction(a), Fraction(b)), 2, 1)
    left, right = (
        numbers(*[gallery.planted(*s, 2, k).astype(object) for k in (0, 1)])
        for s in ((4, 2), (2, 5))
    )
    A = left @ right
    p = ep.prepare(A, field=Root2Field(), method=method)
    X = p.pinv()
    assert p.rank == 2
    for one, other in ((A @ X @ A, A), (X @ A @ X, X), ((A @ X).T, A @ X), ((X @ A).T, X @ A)):
        assert (one == other).all()


def test_decimals_work_at_their_own_precision():
    A = gallery.stromberg()
    with decimal.localcontext(prec=3):
        X = ep.pinv(A, field=DecimalField(40))
    assert isinstance(X[0, 0], decimal.Decimal)
    assert 0 < error(X, ep.pinv(A)) < 1e-37
    assert ep.pinv(A, round_to=DecimalField(4))[0, 0] == decimal.Decimal("-0.02388")


def test_a_trapped_overflow_is_a_breakdown():
    field = DecimalField(10)
    field.context.Emax = 50
    with pytest.raises(ep.BreakdownError):
        ep.pinv([["1e40"]], field=field)


@pytest.mark.parametrize("field", [DecimalField(25), Root2Field()], ids=str)
def test_check_field_passes_sound_fields(field):
    check_field(field, max_examples=8)


@pytest.mark.parametrize(
    "fault",
    [
        {"unit_roundoff": Fraction(0)},
        {"unit_roundoff": Fraction(1, 10**40)},
        {"scope": lambda: decimal.localcontext(prec=5)},
        {"magnitude": lambda x: x},
        {"conjugate": lambda x: -x},
    ],
)
def test_check_field_finds_faults(fault):
    field = DecimalField(25)
    vars(field).update(fault)
    with pytest.raises(AssertionError):
        check_field(field, max_examples=8)
