"""What other libraries' matrices mean is kept, or they are refused."""

import pickle
import warnings
from fractions import Fraction

import flint
import numpy as np
import pandas as pd
import pytest
import sympy
from sympy.polys.matrices import DomainMatrix

import exactpinv as ep
from tests.helpers import assert_same

SINGULAR_MODULO_2 = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
GF2 = sympy.GF(2)
OVER_GF2 = DomainMatrix.from_list(SINGULAR_MODULO_2, GF2)


class FieldArray(np.ndarray):
    """As the galois package marks its arrays."""

    __module__, name, irreducible_poly = "galois", "GF(2)", "x + 1"


@pytest.mark.parametrize(
    "A",
    [
        OVER_GF2,
        OVER_GF2.to_sparse(),
        OVER_GF2.to_list(),
        DomainMatrix.eye(2, GF2["x"]),
        DomainMatrix.eye(2, GF2["x"].get_field()),
        [[sympy.Poly(1, sympy.Symbol("x"), modulus=2)]],
        flint.nmod_mat(SINGULAR_MODULO_2, 2),
        flint.fmpz_mod_mat(SINGULAR_MODULO_2, flint.fmpz_mod_ctx(2)),
        [[flint.fq_default_ctx(2, 3).one()]],
        np.array(SINGULAR_MODULO_2).view(FieldArray),
        list(np.array(SINGULAR_MODULO_2).view(FieldArray)),
    ],
    ids=lambda A: type(A).__name__,
)
@pytest.mark.parametrize("field", [None, "rational", "float64"])
def test_finite_fields_are_refused_with_the_reason(A, field):
    with pytest.raises(ep.EntryTypeError, match="sum of squares can be zero"):
        ep.matrix_rank(A, field=field)


def test_the_exact_part_of_a_sympy_number_stays_exact():
    third, one = sympy.Rational(1, 3), sympy.Float(1.0)
    for entry, value in ((third + one * sympy.I, "1/3+1j"), (one + third * sympy.I, "1+1/3j")):
        assert_same(ep.pinv(ep.pinv([[entry]], field="gaussian")), [[value]])
        assert_same(ep.lu([[entry]], field="mpc:200").L, ep.lu([[value]], field="mpc:200").L)
        assert ep.prepare([[entry]]).field == "mpc:53"
    assert_same(ep.lu([[10**30 + 1 + one * sympy.I]], field="gaussian").L, [[f"{10**30 + 1}+1j"]])


FRAME = pd.DataFrame([[1, 0], [1, 1], [1, 2]], index=list("pqr"), columns=list("ab"))


def test_the_same_labels_in_another_order_give_a_warning():
    b, c = pd.Series([5, 1, 3], index=list("rpq")), pd.Series([1, 2], index=list("ba"))
    copy = pickle.loads(pickle.dumps(ep.prepare(FRAME)))
    for call in (lambda B: ep.pinv_solve(FRAME, B), copy.solve):
        with pytest.warns(UserWarning, match=r"B\.loc\[A\.index\]") as caught:
            assert call(b).tolist() == [4, -1]  # still by position
        assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="another order"):
        ep.project_columns(FRAME, b.to_frame())
    with pytest.warns(UserWarning, match=r"B\.loc\[A\.columns\]"):
        ep.project_rows(FRAME, c)


@pytest.mark.parametrize("index", [list("pqr"), list("xyz"), None, ["p", pd.NA, "r"]])
def test_other_labels_give_none(index):
    with warnings.catch_warnings(action="error"):
        assert ep.pinv_solve(FRAME, pd.Series([1, 3, 5], index)).tolist() == [Fraction(1), 2]


def test_repeated_labels_get_no_advice_to_select_by_them():
    with pytest.warns(UserWarning, match="Labels repeat"):
        ep.pinv_solve(FRAME.set_axis(list("ppq")), pd.Series([1, 2, 3], list("qpp")))


@pytest.mark.parametrize(
    "ball",
    [flint.arb(1, 2), flint.arb(1, 1e-10), flint.acb(1, flint.arb(0, 1e-3))],
    ids=["wide", "narrow", "imaginary"],
)
def test_a_radius_above_the_rounding_gives_one_warning(ball):
    matrix = (flint.acb_mat if isinstance(ball, flint.acb) else flint.arb_mat)([[2], [ball]])
    for label, call in {
        r"A\[1, 0\]": lambda: ep.pinv_solve(matrix, [2, 1]),
        r"A\[0, 0\]": lambda: ep.pinv_solve([[ball], [ball]], [1, 1], round_to="complex128"),
        r"B\[1, 0\]": lambda: ep.prepare([[2.0], [1]]).solve(matrix),
        r"weights\[1\]": lambda: ep.pinv_solve([[2], [1]], [2, 1], weights=[1, ball]),
    }.items():
        with pytest.warns(ep.RankWarning, match=f"{label} is a ball") as caught:
            assert complex(call().item()) == pytest.approx(1)
        assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("digits", [None, 3])
def test_showing_a_wide_ball_gives_one_warning(digits):
    with pytest.warns(ep.RankWarning, match=r"X\[0, 1\] is a ball") as caught:
        text = str(ep.show([[2, flint.arb(1, 2)]], digits))
    assert list(map(float, text.split())) == [2, 1]
    assert len(caught) == 1


def test_a_radius_that_is_only_rounding_gives_none():
    pi = flint.arb.pi()
    with warnings.catch_warnings(action="error"):
        assert ep.matrix_rank([[pi, pi.sin()], [flint.acb(0, pi).exp(), 1]]) == 2
        for size in (1, 0.5, Fraction(1, 2), flint.fmpq(1, 2), "0.5"):
            assert ep.matrix_rank([[size, pi.sin()], [0, size]]) == 2
        assert ep.matrix_rank(flint.arb_mat([[flint.arb(1, 2)]]).mid()) == 1
