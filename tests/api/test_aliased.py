import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import sympy
from hypothesis import given

import exactpinv as ep
from exactpinv.routes.exact.modular.primes import primes
from exactpinv.testing import strategies
from tests.helpers import DATA, assert_same, error, forced

# Column 1 is zero, 3 is 0 + 2, and 5 is twice 4 less 0. Row 1 repeats row 0.
A = np.array([[1, 2, 0], [1, 2, 0], [1, 0, 3], [1, 5, 1], [1, 1, 1], [1, 0, 0]])
A = A @ [[1, 0, 0, 1, 0, -1], [0, 0, 1, 1, 0, 0], [0, 0, 0, 0, 1, 2]]
Y = [3, 1, 4, 1, 5, 9]
GROUPS = pd.DataFrame({"const": 1, "a": [1, 1, 0, 0, 0], "b": [0, 0, 1, 1, 1]})


class Fractions(ep.Field):
    name = "fractions"

    def from_rational(self, value):
        return value


FIELDS = ["rational", "gaussian", "symbolic", "float64", "float32", "complex128", "mp:80"]
FIELDS += [
    "mpc:80",
    "mpfr:80",
    "decimal:20",
    "cdecimal:20",
    "format:30:100",
    "format:24:127",
    Fractions(),
]
OPTIONS = [{"field": field} for field in FIELDS]
OPTIONS += [
    {"field": x, "method": y} for x in ("rational", "float64") for y in ("paper", "blocked")
]
OPTIONS += [{"round_to": "float64"}, {"round_to": "float32", "method": "paper"}]


def pivots(matrix):
    return list(ep.to_sympy(ep.asmatrix(matrix)).rref(iszerofunc=lambda x: x.expand() == 0)[1])


@pytest.mark.parametrize("weights", [None, [1, 4, 1, 9, 1, 4]])
@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_every_field_finds_the_same_columns(options, weights):
    fit = ep.lstsq(A, Y, weights=weights, **options)
    roots = sympy.diag(*map(sympy.sqrt, weights or [1] * 6))
    basic = (roots * sympy.Matrix(A[:, [0, 2, 4]])).solve_least_squares(roots * sympy.Matrix(Y))
    for own in (fit, pickle.loads(pickle.dumps(fit))):
        assert (own.independent_columns, own.aliased) == ([0, 2, 4], [1, 3, 5])
        assert not any(own.basic_solution[1::2])
        assert error(own.basic_solution[::2, None], basic) <= 1000 * fit.field.unit_roundoff
        assert own.is_estimable(A).all()
        assert not own.is_estimable(np.eye(6, dtype=int)).any()
        assert "column 1 = 0" in repr(own)
        assert "column 3 = column 0 + column 2" in repr(own)
        assert "column 5 = −column 0 + 2·column 4" in repr(own)
    prepared = ep.prepare(A, weights=weights, **options)
    for own in (prepared, pickle.loads(pickle.dumps(prepared))):
        assert (own.independent_columns, own.independent_rows) == ([0, 2, 4], [0, 2, 3])


@given(strategies.matrices(max_size=6))
def test_they_are_the_pivots_of_the_echelon_form(matrix):
    truth = pivots(matrix), pivots(matrix.T)
    for route, method in (("integers", "auto"), ("sparse", "auto"), ("blocked", "blocked")):
        with forced(route):
            rows, columns = np.nonzero(matrix)
            S = ep.SparseMatrix(matrix.shape, rows, columns, matrix[rows, columns])
            prepared = ep.prepare(S if route == "sparse" else matrix, method=method)
            assert (prepared.independent_columns, prepared.independent_rows) == truth


def test_an_unlucky_prime_does_not_move_them():
    p = next(iter(primes(is_complex=False))).p
    wide = np.hstack(
        [p * np.eye(40, dtype=int), np.random.default_rng(0).integers(9, size=(40, 40))]
    )
    assert ep.prepare(wide).independent_columns == list(range(40))


@pytest.mark.parametrize("field", ["rational", "float64", "float32", "mp:60"])
def test_a_long_side_is_taken_in_steps(field):
    sizes = [300, 1, 400, 2]
    design = np.column_stack([np.ones(703, int), np.repeat(np.eye(4, dtype=int), sizes, axis=0)])
    assert ep.prepare(design, field=field).independent_rows == [0, 300, 301, 701]
    assert ep.prepare(design.T, field=field).independent_columns == [0, 300, 301, 701]


def test_columns_that_are_negligible_beside_later_ones_are_aliased():
    wide = np.random.default_rng(0).standard_normal((3, 600))
    wide[:, :400] *= 1e-30
    assert ep.prepare(wide).independent_columns == [400, 401, 402]


@pytest.mark.parametrize("seed", range(10))
def test_computed_columns_in_unlike_units(seed):
    draws = np.random.default_rng(seed)
    columns, aliased = [], []
    for j in range(12):
        column = draws.standard_normal(50)
        if j > 1 and draws.random() < 0.4:
            column = sum(x / abs(x).max() * draws.normal() for x in columns[-2:])
            aliased.append(j)
        columns.append(column * 10.0 ** draws.integers(-3, 4))
    fit = ep.lstsq(np.transpose(columns), draws.standard_normal(50))
    assert fit.aliased == aliased
    assert fit.is_estimable(np.transpose(columns)).all()
    assert not fit.is_estimable(np.eye(12)[aliased]).any()


@pytest.mark.filterwarnings("ignore:.*close decision")
def test_a_short_column_keeps_its_place_before_a_long_multiple():
    for seed in range(5):
        x, y, z, w = np.random.default_rng(seed).standard_normal((30, 4)).T + 1000
        assert ep.lstsq(np.column_stack([1e-4 * x, y, 1e9 * z, 1e9 * x, w]), x).aliased == [3]


@pytest.mark.parametrize(
    "options", [{"field": "decimal:30"}, {"method": "paper"}, {"method": "blocked"}], ids=str
)
def test_the_rounding_of_factors_does_not_move_them(options):
    draws = np.random.default_rng(0)
    for _ in range(5):
        x, groups = (
            draws.integers(1, 100, (20, 1)),
            np.eye(4, dtype=int)[draws.integers(4, size=20)],
        )
        design = np.hstack([x**0, 1000 * x + 7, groups, x])
        prepared = ep.prepare(design.astype(float), **options)
        for own in (prepared, pickle.loads(pickle.dumps(prepared))):
            assert own.independent_columns == pivots(design)
            assert own.independent_rows == pivots(design.T)


def test_an_overwritten_matrix_of_floats_cannot_tell_its_rows():
    prepared = ep.prepare(A.astype(float), method="paper", overwrite_a=True)
    assert prepared.independent_columns == [0, 2, 4]
    with pytest.raises(ep.OptionError, match="without overwrite_a"):
        _ = prepared.independent_rows


def test_noise_that_rtol_drops_does_not_alias_a_later_column():
    x, y, z, noise = np.random.default_rng(0).standard_normal((4, 200))
    fit = ep.lstsq(np.column_stack([x, y, x + y + 1e-6 * noise, z]), noise, rtol=1e-4)
    assert "column 2 = column 0 + column 1\n" in repr(fit)


def test_a_weak_dependence_is_still_one():
    x, y = np.random.default_rng(0).standard_normal((2, 30))
    assert ep.lstsq(np.column_stack([x, x + 1e-7 * y, y]), x).aliased == [2]


def test_the_basic_solution_drops_no_further_column():
    dummies = np.column_stack([np.ones(400), np.eye(400)])
    with pytest.warns(ep.RankWarning, match="close decision"):
        fit = ep.lstsq(dummies, np.arange(400.0), rtol=4e-3)
    assert fit.basic_solution == pytest.approx([399, *range(-399, 1)])


def test_rows_of_weight_zero_are_absent():
    for field in ("rational", "float64"):
        options = {"weights": [0, 0, 1, 1, 1], "field": field}
        assert ep.lstsq(GROUPS, range(5), **options).aliased == ["a", "b"]
        assert ep.prepare(GROUPS, **options).independent_rows == [2]


def test_damping_leaves_the_columns_and_damps_the_basic_solution():
    for field in ("rational", "float64"):
        fit = ep.lstsq([[1, 1], [1, 1]], [1, 2], damping=1, norm_weights=[4, 1], field=field)
        assert (fit.aliased, fit.is_estimable([1, 0])) == ([1], False)
        assert list(map(float, fit.basic_solution)) == pytest.approx([0.5, 0])


def test_labels():
    fit = ep.lstsq(GROUPS, pd.Series([1, 2, 4, 5, 9], name="y"))
    assert (fit.independent_columns, fit.aliased) == (["const", "a"], ["b"])
    assert fit.basic_solution.to_dict() == {"const": 6, "a": Fraction(-9, 2), "b": 0}
    assert "b = const − a" in repr(fit)
    assert fit.is_estimable(pd.Series({"b": 1, "const": 1, "a": 0})) is True
    assert fit.is_estimable({"const": 1}) is False
    assert fit.is_estimable(GROUPS.iloc[:3, ::-1]).tolist() == [True] * 3
    with pytest.raises(ep.ShapeError, match="label 'c'"):
        fit.is_estimable({"c": 1})
    with pytest.raises(ep.ShapeError, match="several such columns"):
        ep.lstsq(GROUPS.set_axis(["a", "a", "b"], axis=1), range(5)).is_estimable({"a": 1})
    with pytest.raises(ep.ShapeError, match="each of 3 columns"):
        fit.is_estimable([1, 2])


def test_a_contrast_in_floats_may_be_rounded_but_an_exact_one_may_not():
    fit = ep.lstsq(GROUPS, range(5))
    assert fit.is_estimable([0.3, 0.1, 0.2])
    assert not fit.is_estimable([0.3, 0.1, 0.2 + 1e-12])
    assert not fit.is_estimable(["0.3", "0.1", "0.2000000000000000000001"])


def test_relations_with_formulas_and_complex_numbers():
    fit = ep.lstsq([[1, "k + 1"], ["k", "k**2 + k"]], [1, 0], field="symbolic")
    assert "column 1 = (k + 1)·column 0" in repr(fit)
    assert fit.is_estimable([2, "2*k + 2"])
    fit = ep.lstsq([[1, "1j"], [2, "2j"]], [1, 0])
    assert (fit.is_estimable([1, "1j"]), fit.is_estimable([1, "-1j"])) == (True, False)


@pytest.mark.parametrize("field", ["float16", "bfloat16", "float16:stochastic:1"])
def test_short_simulated_formats(field):
    fit = ep.lstsq(GROUPS, [1, 2, 4, 5, 9], field=field)
    assert "b = const − a" in repr(fit)
    assert fit.is_estimable([[0, 1, -1], [0, 1, 0]]).tolist() == [True, False]


@pytest.mark.parametrize("field", ["complex128", "mpc:53"])
def test_a_complex_relation_shows_no_noise(field):
    x = np.random.default_rng(0).standard_normal(9)
    design = np.column_stack([np.ones(9), x, 1.8 * x + 32, 1j * x, (1 + 2j) * x]) * (2 + 1j)
    text = repr(ep.lstsq(design, x, field=field))
    assert "column 2 = 32·column 0 + 1.8·column 1" in text
    assert "column 3 = 1j·column 1" in text
    assert "column 4 = (1+2j)·column 1" in text


def test_long_relations_and_long_lists_are_cut():
    text = repr(ep.lstsq(np.hstack([np.eye(20, dtype=int), np.ones((20, 30), int)]), range(20)))
    assert "column 20\n" in text
    assert "and 22 more" in text


@pytest.mark.parametrize("dtype", [int, float])
def test_a_large_sparse_design(dtype):
    rows, levels = np.arange(30_000), 1500
    places = np.column_stack([0 * rows, 1 + rows % levels, 1 + levels + rows % 7]).ravel()
    design = scipy.sparse.csr_array((np.ones(len(places), dtype), (rows.repeat(3), places)))
    fit = ep.lstsq(design, (rows % levels + 2 * (rows % 7)).astype(dtype))
    assert fit.aliased == [levels, levels + 7]
    assert fit.basic_solution[[0, 1, -2]].astype(float) == pytest.approx([1511, -1499, -2])
    assert ep.prepare(design).independent_rows == list(range(levels + 6))
    assert (fit.is_estimable({1: 1, 2: -1}), fit.is_estimable({1: 1})) == (True, False)


@pytest.mark.parametrize("shape", [(0, 2), (2, 0), (2, 2)])
@pytest.mark.parametrize("dtype", [int, float])
def test_rank_zero(shape, dtype):
    fit = ep.lstsq(np.zeros(shape, dtype), np.ones(shape[0], dtype))
    assert (fit.independent_columns, fit.aliased) == ([], list(range(shape[1])))
    assert_same(fit.basic_solution, [0] * shape[1])
    assert ep.prepare(np.zeros(shape, dtype)).independent_rows == []


@pytest.mark.public_data
@pytest.mark.parametrize("options", [{}, {"round_to": "float64"}, {"field": "float64"}])
def test_grunfeld_agrees_with_r(options):
    """The figures are those of ``lm(y ~ X - 1)`` in R 4.2.2."""
    X, y = (pd.read_csv(DATA / "csv" / f"grunfeld_{n}.csv", dtype=str) for n in ("twoway_X", "y"))
    fit = ep.lstsq(X, y.iloc[:, 0], **options)
    assert fit.aliased == ["firm_American_Steel", "year_1954"]
    theirs = [-63.706269436089443, 0.116681132096891, 0.351435694157404]
    assert fit.basic_solution[:3].astype(float).tolist() == pytest.approx(theirs, rel=1e-11)
