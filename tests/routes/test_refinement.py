from contextlib import suppress

import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

import exactpinv as ep
from exactpinv.fields.arrays import to_field
from exactpinv.routes.fixed_point.fixed import EXACT, Fixed, times
from exactpinv.routes.preference import preferring
from exactpinv.routes.rounded import refinement
from exactpinv.routes.rounded.refinement import NormalEquations
from exactpinv.routes.solver import Declined
from tests.helpers import assert_same
from tests.routes.test_sliced import assert_encloses, held

FLOAT64 = ep.get_field("float64")


def truth_of(A, B, weights=None):
    """By the paper's loops on the normal equations, in rationals."""
    A, B = (ep.asmatrix(X, "rational") for X in (A, B))
    left = A.T if weights is None else A.T * ep.asmatrix(weights, "rational").ravel()
    return ep.pinv_solve(left @ A, left @ B, method="paper")


def refined(A, B, weights=None, target="float64"):
    """The solution if refinement gave it, and otherwise ``None``."""
    with preferring("refinement"):
        prepared = ep.prepare(A, weights=weights, round_to=target)
        X = prepared.solve(B)
    return X if is_refined(prepared) else None


def is_refined(prepared):
    return prepared.route.reason.startswith("enclosed by refinement")


@st.composite
def problems(draw):
    draws = np.random.default_rng(draw(st.integers(0, 10**6)))
    n = draw(st.integers(1, 5))
    m = n + draw(st.integers(0, 30))
    A = draws.standard_normal((m, n)) + draw(st.sampled_from([0, 30, 10**4]))
    A *= 2.0 ** draws.integers(-90, 90, n)
    A[draws.integers(m), draws.integers(n)] *= draw(st.sampled_from([1, 0, 2.0**-70, 2.0**-950]))
    b = A @ (draws.integers(-2, 3, (n, 1)) / np.abs(A).max(axis=0, initial=1e-40)[:, None])
    b += draws.standard_normal((m, 1)) * draw(st.sampled_from([0, 1e-9, 1, 1e9]))
    weights = (
        draws.random(m)
        * 2.0 ** draws.integers(0, draw(st.sampled_from([40, 400])), m)
        * (draws.random(m) < 0.9)
    )
    scale = draw(st.sampled_from([1, 2.0**-1040, 2.0**700]))
    return A, b * scale, draw(st.sampled_from([None, weights]))


@given(problems(), st.sampled_from([3, 256]))
def test_every_enclosure_holds_the_exact_answer(problem, block_rows):
    (A, b, weights), found = problem, []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(refinement, "_BLOCK_ENTRIES", 1)
        patch.setattr(refinement, "_MIN_BLOCK_ROWS", block_rows)
        with suppress(Declined):
            found = list(NormalEquations(A, weights).enclosures(b, 81))
    for _, X, exponents in found:
        assert_encloses(X, truth_of(A, b, weights) / mpq(2) ** exponents.astype(object), np.inf)


@given(problems(), st.sampled_from(["float64", "complex128", "mpfr:30"]))
def test_it_gives_the_rounded_exact_result_or_nothing(problem, target):
    (A, b, weights), field = problem, ep.get_field(target)
    if (X := refined(A, b, weights, field)) is not None:
        assert_same(X, to_field(truth_of(A, b, weights), field))


@pytest.mark.parametrize("target", ["float64", "float32", "bfloat16:stochastic", "float16:up"])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("offset", [0, 300])
def test_it_settles_ordinary_regressions(target, weighted, offset):
    draws, field = np.random.default_rng(offset), ep.get_field(target)
    A, b = draws.standard_normal((2500, 4)) + offset, draws.standard_normal((2500, 1))
    weights = draws.integers(0, 9, 2500) / 7 if weighted else None
    expected = ep.asmatrix(truth_of(A, b, weights), field)
    assert_same(refined(A, b, weights, field), expected)
    fit = ep.lstsq(A, b, weights=weights, round_to=target)
    assert_same(fit.solution, expected)
    assert fit.rank == 4


def test_several_columns_of_different_sizes():
    draws = np.random.default_rng(0)
    A, B = draws.integers(-99, 99, (70, 32)), draws.standard_normal((70, 2)) * [1e-200, 1e200]
    assert_same(refined(A, B), to_field(truth_of(A, B), FLOAT64))


def test_zeros_and_ties_are_left_to_the_exact_route():
    """Each unknown is the mean of two entries of b."""
    A, ulp, b = np.eye(52, 6) + np.eye(52, 6, -6), 2.0**-52, np.ones(52)
    b[:12] = 1, 1 + ulp, 1, 0, 5e-324, 7, 1 + ulp, 1 + 2 * ulp, -1, 0, 0, 7
    assert refined(A, b) is None
    assert ep.pinv_solve(A, b, round_to="float64").tolist() == [1, 1 + 2 * ulp, 0, 0, 0, 7]


@given(st.integers(0, 10**6))
def test_dependent_columns_are_never_taken_for_independent(seed):
    draws = np.random.default_rng(seed)
    A = (draws.integers(-(2**24), 2**24, (40, 4)) @ draws.integers(-99, 99, (4, 5))).astype(float)
    assert refined(A, A[:, 0]) is None
    A[0] = draws.standard_normal(5) * 2**30
    weights = np.r_[0, np.ones(39)]
    assert refined(A, A[:, 0], weights) is None
    assert ep.prepare(A, weights=weights, round_to="float64").rank == 4


@pytest.mark.parametrize("inner", [3, 2**20 + 5])
@pytest.mark.parametrize("tolerance", [EXACT, -30, 20])
def test_thin_products_of_the_largest_digits(inner, tolerance):
    X, Y = (Fixed(np.full(shape, -(2.0**21)), 0) for shape in ((3, 2, inner), (2, inner, 1)))
    corner = held(Fixed(X.digits[:, :1, :1], 0)) * held(Fixed(Y.digits[:, :1], 0))
    assert_encloses(times(X, Y, tolerance), inner * corner, tolerance + 2)


def test_blocks_and_many_solves_go_to_the_exact_gram_matrix():
    draws = np.random.default_rng(0)
    assert refined(np.kron(np.eye(50), draws.random((4, 3))), draws.random(200)) is None
    A, B = draws.standard_normal((90, 4)), draws.standard_normal((90, 6))
    prepared = ep.prepare(A, round_to="float64")
    solutions, ways = zip(*((prepared.solve(b), is_refined(prepared)) for b in B.T), strict=True)
    assert ways == (True,) * 3 + (False,) * 3
    assert_same(np.transpose(solutions), to_field(truth_of(A, B), FLOAT64))
