"""Weights, norm weights and damping under ``round_to``, by each encloser."""

import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given, reject
from hypothesis import strategies as st

import exactpinv as ep
from exactpinv.routes.fixed_point.source import Source
from exactpinv.routes.preference import preferring
from exactpinv.routes.problem import Problem
from exactpinv.routes.rounded.block import Block, Weights
from exactpinv.routes.solver import Declined, Operation
from exactpinv.testing import matrices
from tests.helpers import adjoint, assert_same
from tests.routes.test_sliced import assert_encloses


@st.composite
def weights_for(draw, size, field, least):
    kind = draw(st.sampled_from(["none", "whole", "doubles", "fractions", "graded", "full"]))
    draws = np.random.default_rng(draw(st.integers(0, 99)))
    if kind == "full":
        S = draw(matrices(field, shape=(size, size)))
        return adjoint(S) @ S + np.eye(size, dtype=int)
    whole = draws.integers(least, 5, size)
    return {
        "none": None,
        "whole": whole,
        "doubles": whole * draws.random(size),
        "fractions": np.array([mpq(int(k), 3 ** int(draws.integers(200))) for k in whole]),
        "graded": whole * 2.0 ** draws.integers(-40, 40, size),
    }[kind]


@st.composite
def problems(draw, field, least_weight=0):
    A = draw(matrices(field, max_size=5).filter(np.size)) * draw(st.sampled_from([1, mpq(1, 7)]))
    options = {
        "weights": draw(weights_for(A.shape[0], field, least_weight)),
        "norm_weights": draw(weights_for(A.shape[1], field, 1)),
        "damping": draw(st.sampled_from([None, None, 0.3, mpq(1, 10**9), 10**12])),
    }
    return A, draw(matrices(field, shape=(len(A), 2))), options


@pytest.mark.parametrize("target", ["float64", "complex128", "mp:70", "format:8:999:stochastic"])
@given(data=st.data())
def test_each_encloser_gives_the_rounded_exact_result(target, data):
    field = "gaussian" if target == "complex128" else "rational"
    A, B, options = data.draw(problems(field))
    truth = ep.prepare(A, field=field, method="paper", **options)
    X, Y = (ep.asmatrix(exact, target) for exact in (truth.pinv(), truth.solve(B)))
    for candidate in ("refinement", "slices", "balls"):
        with preferring(candidate):
            prepared = ep.prepare(A, round_to=target, **options)
            assert prepared.rank == truth.rank
            assert_same(prepared.pinv(), X)
            assert_same(prepared.solve(B), Y)


@given(
    problems("rational", least_weight=1).filter(lambda p: p[0].any()), st.sampled_from([1, 20, 90])
)
def test_enclosures_hold_the_exact_answer(problem, bits):
    A, B, options = problem
    M, N, damping = (
        None if x is None else ep.asmatrix(np.atleast_1d(x), "rational") for x in options.values()
    )
    try:
        block = Block.of(Source(A), Weights(M, N, 0 if damping is None else damping[0] ** 2))
    except Declined:
        reject()
    X, exponents = block.enclose(Operation.SOLVE, Source(B), bits)
    truth = ep.pinv_solve(A, B, field="rational", method="paper", **options)
    assert_encloses(X, truth / mpq(2) ** exponents.astype(object), np.inf)


DRAWS = np.random.default_rng(0)
KERNEL = np.exp(-140 * np.linspace(-1, 1, 60) ** 2)


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((60, 6), {"weights": DRAWS.random(60)}),
        ((60, 6), {"weights": KERNEL}),
        ((60, 6), {"weights": KERNEL, "norm_weights": DRAWS.random(6), "damping": 0.1}),
        ((6, 30), {"norm_weights": DRAWS.random(30)}),
        (
            (6, 30),
            {"weights": DRAWS.random(6), "norm_weights": KERNEL[24:54] ** 0.1, "damping": "0.1"},
        ),
    ],
)
def test_ordinary_problems_need_no_exact_work(shape, options, monkeypatch):
    draws = np.random.default_rng(1)
    A, B = draws.standard_normal(shape), draws.standard_normal((shape[0], 5))
    X = ep.pinv(A, field="rational", **options)
    monkeypatch.delattr(Problem, "unrounded")
    assert_same(ep.pinv(A, round_to="float64", **options), ep.asmatrix(X, "float64"))
    for sides in (B, B[:, :1]):
        truth = ep.asmatrix(X @ ep.asmatrix(sides, "rational"), "float64")
        assert_same(ep.pinv_solve(A, sides, round_to="float64", **options), truth)


@pytest.mark.parametrize("unit", [1, 1j])
@pytest.mark.parametrize("candidate", ["slices", "balls"])
def test_underflow_settles_a_zero_and_a_tiny_entry_keeps_its_sign(candidate, unit, monkeypatch):
    draws = np.random.default_rng(0)
    A = draws.standard_normal((70, 60)) + unit * draws.standard_normal((70, 60))
    x = np.array([1, 0, -mpq(1, 2**200), mpq(1, 2**200), *range(56)])
    b, weights = ep.asmatrix(A, "gaussian") @ x, draws.random(70)
    monkeypatch.delattr("exactpinv.routes.weighted.exact.ExactWeighted._solution")
    with preferring(candidate):
        found = ep.pinv_solve(A, b, weights=weights, round_to="complex64")
    assert found.tolist() == [1, 0, 0, 0, *range(56)]
    assert np.flatnonzero(np.signbit(found.view(np.float32))).tolist() == [4]


@pytest.mark.parametrize(("name", "order"), [("weights", 12), ("norm_weights", 20)])
def test_a_large_matrix_of_weights_is_not_inverted_exactly(name, order):
    draws = np.random.default_rng(2)
    A, b, S = (draws.standard_normal(shape) for shape in ((12, 20), 12, (order, order)))
    options = {name: S + S.T + order * np.eye(order), "damping": 0.1}
    prepared = ep.prepare(A, round_to="float64", **options)
    truth = ep.pinv_solve(A, b, field="rational", **options)
    assert_same(prepared.solve(b), ep.asmatrix(truth, "float64"))
    assert "not by slices, as a large matrix of weights" in prepared.route


def test_a_weighted_projection_goes_straight_to_the_exact_route():
    draws = np.random.default_rng(3)
    A, b, weights = draws.standard_normal((60, 6)), draws.standard_normal(60), draws.random(60)
    prepared = ep.prepare(A, round_to="float64", weights=weights)
    x = ep.pinv_solve(A, b, field="rational", method="paper", weights=weights)
    assert_same(prepared.project_columns(b), ep.asmatrix(ep.asmatrix(A, "rational") @ x, "float64"))
    assert prepared.route == "rounded: the exact answer, from the weighted route"
    assert_same(prepared.solve(b), ep.asmatrix(x, "float64"))
    assert prepared.route.startswith("rounded: enclosed by refinement")


@pytest.mark.parametrize("is_wide", [False, True])
@pytest.mark.parametrize("span", [60, 100])
def test_weights_that_offset_the_sizes_of_the_lines(span, is_wide, monkeypatch):
    """As in a fit of relative errors. The Gram matrix is then far smaller than its factors."""
    draws = np.random.default_rng(4)
    sizes, A = 2.0 ** np.linspace(0, span, 70), draws.standard_normal((70, 4))
    A[:, 0] = A[:, 1] + 1e-9 * A[:, 0]
    A *= sizes[:, None]
    A, options = (A.T, {"norm_weights": sizes**2}) if is_wide else (A, {"weights": sizes**-2})
    truth = ep.asmatrix(ep.pinv(A, field="rational", method="paper", **options), "float64")
    if span == 60:  # within the reach of slices
        monkeypatch.delattr("exactpinv.routes.weighted.exact.ExactWeighted._solution")
    assert_same(ep.pinv(A, round_to="float64", **options), truth)


def test_many_small_blocks_are_not_taken_as_dense_balls():
    diagonal, weights = np.random.default_rng(5).random((2, 60))
    prepared = ep.prepare(np.diag(diagonal), round_to="mp:500", norm_weights=weights, damping=1)
    truth = [mpq(a) / (mpq(a) ** 2 + mpq(w)) for a, w in zip(diagonal, weights, strict=True)]
    assert_same(prepared.solve(np.ones(60)), ep.asmatrix(truth, "mp:500"))
    assert "not by balls, as the matrix falls into many small blocks" in prepared.route
