"""A rank that is due to scale or to rounding is named, with advice that works."""

import warnings
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pytest
import scipy.linalg
import scipy.sparse

import exactpinv as ep
from exactpinv.api import rank_warnings
from exactpinv.routes.equilibration import Lines

ROUNDING, SCALE = "only through the rounding", "differ in scale"
USES = {
    "pinv": lambda A, **options: ep.pinv(A, **options),
    "pinv_solve": lambda A, **options: ep.pinv_solve(A, np.ones(A.shape[-2]), **options),
    "lstsq": lambda A, **options: ep.lstsq(A, np.ones(A.shape[0]), **options).residuals,
    "prepare": lambda A, **options: ep.prepare(A, **options).solve(np.ones(A.shape[0])),
    "null_space": lambda A, **options: ep.null_space(A, **options),
    "project_rows": lambda A, **options: ep.project_rows(A, np.ones(A.shape[-1]), **options),
    "stack": lambda A, **options: ep.pinv([A, np.eye(*A.shape)], **options),
}


def shifted(m, dtype=float):
    """A constant, x and x + 2."""
    x = np.random.default_rng(m).random(m).astype(dtype)
    return np.column_stack([x**0, x, x + 2])


def powers(count, step=1.0):
    return (step * np.arange(-20000, 20001.0)) ** np.arange(count)[:, None]


def dated(m=20):
    return np.column_stack([np.ones(m), 4.2e9 + 10.0 * np.arange(m)])


def the_warning(match, function, *arguments, **options):
    """The only one that the call gives, and the options that it names."""
    with pytest.warns(ep.RankWarning, match=match) as caught:
        function(*arguments, **options)
    (warning,) = caught
    assert warning.filename == __file__
    message = warning.message.args[0]
    return message, dict(part for part in message.parts if isinstance(part, tuple))


@pytest.mark.parametrize("m", [6, 300])
@pytest.mark.parametrize("use", USES)
def test_rounding_that_makes_rank_is_named_unless_it_is_meant(use, m):
    the_warning(f"rank 3 {ROUNDING}.*rank 2", USES[use], shifted(m), round_to="float64")
    USES[use](shifted(m), round_to="float64", rtol=0)


@pytest.mark.parametrize(
    ("A", "options"),
    [
        (shifted(9, np.float32), {}),
        (shifted(400, np.float32), {}),
        (shifted(9).T, {}),
        (shifted(9) * [1e-200, 1, 1e200], {"round_to": "mp:53"}),
        (shifted(9) * (1 + 1j), {"round_to": "complex128"}),
        (shifted(9), {"method": "paper"}),
        (shifted(9), {"field": "rational"}),
        (np.vstack([shifted(9), [1, 5, 0]]), {"weights": [1, 2, 3] * 3 + [0]}),
        (pd.DataFrame(shifted(9)).astype({0: int}), {}),
        (np.frompyfunc(mpmath.mpf, 1, 1)(shifted(9)), {}),
        (np.array([[1, 0.3, 2], [0.5, 2, 1], [np.sin(np.pi)] * 3]), {}),
        (np.vstack([shifted(400).T[:2], np.sin(np.pi * (np.arange(400) % 3))]), {}),
    ],
)
def test_so_it_is_for_any_floats(A, options):
    the_warning(ROUNDING, ep.pinv, A, **{"round_to": "float64"} | options)


def test_so_it_is_for_a_sparse_matrix(monkeypatch):
    design = scipy.sparse.block_diag([shifted(9), scipy.sparse.eye(9000, 40)], "csr")
    the_warning(f"rank 43 {ROUNDING}", ep.prepare, design, round_to="float64")
    monkeypatch.setattr(rank_warnings, "_MAX_PLACES_MADE_DENSE", 1000)
    the_warning("may have its exact rank 43", ep.prepare, design, round_to="float64")


@pytest.mark.parametrize(
    "A",
    [
        np.array([[2.0**52, 2**52 + 1], [1, 1]]),
        np.array([["1", "1"], ["1", "1.00000000000000000001"]]),
        np.column_stack([scipy.linalg.pascal(24)[:, :22].astype(float), shifted(24)[:, 1]]),
        np.array([[0.5, 1], [0.25, 0.5], [0.1, 0.2]]),
        scipy.linalg.hilbert(10),
        dated() + 0.1,
        powers(6, 0.1)[:, ::1000],
        shifted(9)[:, :2] * [1e-300, 1e300],
        np.array([[0.1, "1e-400"], [0.3, "2e-400"]], object),
        np.vander(np.linspace(0, 1, 3000, dtype=np.float32), 6),
    ],
)
def test_a_rank_that_rounding_did_not_make_gives_no_warning(A):
    ep.prepare(A, round_to="mp:53")


def test_nor_does_one_that_damping_makes_harmless():
    x = ep.pinv_solve(shifted(9), np.ones(9), round_to="float64", damping=0.1)
    assert x == pytest.approx(ep.pinv_solve(shifted(9), np.ones(9), damping=0.1))


@pytest.mark.parametrize("use", ["pinv", "pinv_solve", "prepare", "sparse"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_well_conditioned_floats_are_not_factored_for_the_check(use, dtype, monkeypatch):
    A = np.random.default_rng(0).standard_normal((60, 8)).astype(dtype)
    if use == "sparse":
        A, use = scipy.sparse.block_diag([A, scipy.sparse.eye(9000, 40, dtype=dtype)]), "prepare"
    monkeypatch.delattr(Lines, "rank_by")
    USES[use](A, round_to="float64")


def test_the_advice_against_rounding_works():
    A, typed = shifted(20), [[0.1, 0.3], [0.3, 0.9]]
    message, named = the_warning(ROUNDING, ep.prepare, A, round_to="float64")
    assert ("text" in message, "scale" in message) == (False, False)
    assert ep.pinv_solve(A, A[:, 1], field=named["field"]) == pytest.approx([-1 / 3, 5 / 6, 1 / 6])
    assert ep.prepare(A, round_to="float64", rtol=named["rtol"]).rank == 3

    the_warning("decimals as text", ep.prepare, typed, round_to="float64")
    assert ep.prepare(np.array(typed, str), round_to="float64").rank == 1

    A = np.column_stack([A, 1e18 * A[:, 1] ** 2])
    _, named = the_warning("rank 3, scale the columns", ep.prepare, A, round_to="float64")
    assert ep.matrix_rank(A / A.max(axis=0), field=named["field"]) == 3

    _, named = the_warning(ROUNDING, ep.prepare, shifted(20, np.float32), round_to="float64")
    assert ep.matrix_rank(shifted(20, np.float32), field=named["field"]) == 2

    A = shifted(20, np.float16)
    message, _ = the_warning(ROUNDING, ep.prepare, A, round_to="float64")
    field, rtol, *_ = (part for part in message.parts if isinstance(part, tuple))
    assert ep.matrix_rank(A, **dict([field, rtol])) == 2


@pytest.mark.parametrize("use", USES)
def test_scale_that_costs_rank_is_named_unless_a_tolerance_is_set(use):
    for A, lines in ((dated(), "columns"), (dated().T, "rows")):
        the_warning(f"rank is 1 only because A's {lines} {SCALE}.*rank 2", USES[use], A)
        USES[use](A, rtol=1e-10)


@pytest.mark.parametrize(
    ("A", "options"),
    [
        (dated(), {"field": "mp:53"}),
        (dated().T, {"field": "mpfr:53"}),
        (dated().astype(int), {"field": "complex128"}),
        (dated(), {"weights": np.arange(20)}),
        (np.float32([[1, 3e8], [1, 4e8], [1, 6e8]]), {}),
        (shifted(9)[:, :2] * [1e-200, 1e200], {}),
        (shifted(9)[:, :2] * [1, 1e-16], {}),
        (np.array([[1e20, 2e20], [1, 3], [2, 1]]), {}),
        (np.array([[1e40, 2e20], [1e20, 3]]), {}),
        (scipy.sparse.csr_array(dated().T), {}),
    ],
)
def test_the_advice_on_scale_gives_the_true_answer(A, options):
    b = np.arange(A.shape[0]) + 1
    _, named = the_warning(SCALE, ep.pinv_solve, A, b, **options)
    weights = options.get("weights")
    truth = ep.pinv_solve(A, b, field="rational", weights=weights).astype(float)
    found = ep.pinv_solve(A, b, weights=weights, **named).astype(complex)
    assert found == pytest.approx(truth, rel=1e-15, abs=0)


def test_moments_of_many_points():
    V = powers(4)
    _, named = the_warning(f"rows {SCALE}", ep.pinv_solve, V, [1, 0, 0, 0])
    assert ep.pinv_solve(V, [1, 0, 0, 0], **named).sum() == pytest.approx(1)
    _, named = the_warning(f"rows {SCALE}", ep.matrix_rank, V)
    assert ep.matrix_rank(V, **named) == 4


def test_a_rank_that_stays_deficient_is_not_sent_to_round_to():
    A = np.column_stack([shifted(20), 1e18 * shifted(20)[:, 1] ** 2])
    b, sizes = A[:, 1] + 1, A.max(axis=0)
    message, _ = the_warning("rank 3. Scale the columns", ep.lstsq, A, b)
    assert "round_to" not in message
    assert A @ (ep.pinv_solve(A / sizes, b) / sizes) == pytest.approx(b)

    c = A.T @ np.arange(20)
    message, _ = the_warning("rank 3. Scale the rows.*B's rows", ep.pinv_solve, A.T, c)
    assert "round_to" not in message
    assert A.T @ ep.pinv_solve((A / sizes).T, c / sizes) == pytest.approx(c)

    message, _ = the_warning("nearer in size", ep.pinv, shifted(4), weights=[1e40, 1, 1, 1])
    assert "round_to" not in message


def test_the_advice_on_weights_suits_a_complex_matrix():
    A, weights = [[1j, 1], [1j, 2], [1j, 3]], [1e40, 1, 1]
    _, named = the_warning("weights differ", ep.pinv_solve, A, [1, 3, 2], weights=weights)
    assert ep.pinv_solve(A, [1, 3, 2], weights=weights, **named).tolist() == [-0.2j, 0.8]


def ordinary_deficient_matrices():
    rng, tiny = np.random.default_rng(0), np.sin(np.pi)
    yield np.array([[-tiny, -2 * tiny], [1, -1]])
    yield np.array([[1, 0], [0, tiny]])
    yield np.array([[1, 2, tiny], [2, 4, -tiny]])
    yield np.vstack([np.ones(30), np.sin(np.pi * np.arange(30))])
    yield np.array([[1, 0], [0, np.sin(np.float32(np.pi))]], np.float32)
    yield np.array([[1, 0], [0, tiny]], np.float32)
    yield np.zeros((3, 2))
    for _ in range(20):
        m, n = rng.integers(4, 40, 2)
        yield rng.standard_normal((m, 2)) @ rng.standard_normal((2, n))
        yield np.outer(10 ** rng.uniform(-9, 9, m), 10 ** rng.uniform(-9, 9, n))
        income = rng.lognormal(10, size=m + 5)
        design = np.column_stack([np.eye(3)[np.arange(m + 5) % 3], income**0, income])
        yield from (design, design.T, design[:, :4] - design[:, :4].mean(axis=0))


def test_ordinary_deficient_matrices_give_no_warning():
    for A in ordinary_deficient_matrices():
        with warnings.catch_warnings(record=True, action="always") as caught:
            assert ep.matrix_rank(A) == ep.matrix_rank([A, A])[0] < min(A.shape)
        assert not any(SCALE in str(warning.message) for warning in caught), A


def test_a_full_rank_is_not_looked_at(monkeypatch):
    monkeypatch.delattr(rank_warnings, "_review_numerical_rank")
    assert ep.pinv_solve(np.diag([1, 2.0**-30]), [1, 1]).tolist() == [1, 2**30]


def test_a_row_of_weight_zero_has_no_say_in_the_scales():
    A = [[1.0, 2], [2, 4], [3, 6], [1e30, 1]]
    assert ep.prepare(A, weights=[1, 1, 1, 0]).rank == 1
    assert ep.prepare(A[2:], weights=[Fraction(1, 2), 0]).rank == 1


@pytest.mark.parametrize("scale", ["1e-100", "1e-400", "1e400"])
@pytest.mark.parametrize("field", ["mp:100", "mpfr:100", "mpc:100"])
def test_a_long_field_sees_scales_beyond_the_range_of_doubles(field, scale):
    with pytest.warns(ep.RankWarning, match="differ in scale"):
        ep.pinv([[1, scale], [2, scale], [3, 0]], field=field)
