"""Wherever the proviso is not zero, every result has a value, and it is the right one."""

import itertools
import pickle
from unittest import mock

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import exactpinv as ep
from exactpinv.routes.paper import PaperSolver
from exactpinv.routes.symbolic import inverses
from tests.helpers import assert_same
from tests.symbolic.common import at, scalars

ANGLES, NUMBERS = ["0", "pi/2", "pi", "-pi/2"], ["0", "1", "-1"]
# What the factors of A are made of, and special values at which those are Gaussian rationals.
KINDS = {
    "angles": (
        ["sin(a)", "cos(a)", "1 + sin(a)", "1 - cos(a)", "sin(a)*cos(a)", "sin(b)"],
        {"a": ANGLES, "b": ANGLES[:2]},
    ),
    "roots": (["sqrt(x)", "x", "sqrt(x) + 1", "x - 1"], {"x": NUMBERS}),
    "both": (["sin(a)", "1 + cos(a)", "sqrt(x)", "i"], {"a": ANGLES, "x": NUMBERS}),
    "lengths": (["sqrt(x^2 + y^2)", "x", "y"], {"x": NUMBERS, "y": ["0"]}),
    "hyperbolic": (["sinh(x)", "cosh(x) - 1", "y"], {"x": ["0"], "y": NUMBERS}),
}
METHODS = ["auto", "paper", "blocked"]
WEIGHTINGS = ["", "weights", "norm_weights", "weights norm_weights", "weights damping"]


def weighting(names, shape):
    m, n = shape
    every = {
        "weights": [1, 4, 2][:m],
        "norm_weights": (np.eye(n, dtype=int) + 1).tolist(),
        "damping": 2,
    }
    return {name: every[name] for name in names.split()}


def results(prepared):
    m, n = prepared.shape
    b, c = [1, 2, -1][:m], [3, 1, 1][:n]
    return prepared.pinv(), prepared.solve(b), prepared.project_columns(b), prepared.project_rows(c)


def assert_right_at_special_points(A, values, method, names):
    """The truth is that of the route for numbers, and the proviso vanishes only where it must."""
    options = weighting(names, A.shape)
    prepared = ep.prepare(A, field="symbolic", method=method, **options)
    found = results(prepared)
    for choice in itertools.product(*values.values()):
        point = dict(zip(values, choice, strict=True))
        there = ep.prepare(at(A, point), field="gaussian", **options)
        holds = "damping" in options or there.rank == prepared.rank
        assert holds == (prepared.proviso.subs(point) != 0)
        if holds:
            for X, truth in zip(found, results(there), strict=True):
                assert_same(at(X, point), truth)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=max(10, settings().max_examples // 10))
@given(data=st.data())
def test_every_route_is_right_at_special_points(kind, data):
    terms, values = KINDS[kind]

    def matrix(m, n):
        entries = st.lists(st.sampled_from([*terms, 1, 0]), min_size=m * n, max_size=m * n)
        return scalars(data.draw(entries)).reshape(m, n)

    m, r, n = data.draw(st.sampled_from([(2, 1, 2), (3, 1, 2), (2, 1, 3), (2, 2, 2), (1, 1, 2)]))
    method, names = data.draw(st.sampled_from(METHODS)), data.draw(st.sampled_from(WEIGHTINGS))
    with mock.patch.object(inverses, "suits_recurrence", return_value=data.draw(st.booleans())):
        assert_right_at_special_points(matrix(m, r) @ matrix(r, n), values, method, names)


@pytest.mark.parametrize("names", WEIGHTINGS[:3])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("u", "v", "values"),
    [
        (["sin(b)", "sin(a)"], ["1 + sin(a)", "sin(a)*cos(a)"], {"a": ["pi/2"], "b": ["0"]}),
        ([1, "sqrt(x)"], ["sqrt(x)", 1], {"x": NUMBERS}),
    ],
    ids=["angles", "roots"],
)
def test_a_vanishing_minor_is_cancelled(u, v, values, method, names):
    assert_right_at_special_points(np.outer(scalars(u), scalars(v)), values, method, names)


@pytest.mark.parametrize("method", METHODS)
def test_a_pickle_cancels_it_too(method):
    prepared = ep.prepare([["sqrt(x)", 1], ["x", "sqrt(x)"]], field="symbolic", method=method)
    X = pickle.loads(pickle.dumps(prepared)).pinv()
    assert ep.to_sympy(at(X, {"x": 0})) == sympy.Matrix([[0, 1], [0, 0]]).pinv()


def test_a_mistake_of_the_schemes_would_not_be_covered_up(monkeypatch):
    monkeypatch.setattr(PaperSolver, "pinv", lambda _: scalars([["1/cos(t)"]]))
    with pytest.raises(ep.BreakdownError):
        ep.pinv([["sin(t)"]], field="symbolic", method="paper")
