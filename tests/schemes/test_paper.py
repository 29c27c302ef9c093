import math
import tracemalloc

import numpy as np
import pytest

import exactpinv as ep
from exactpinv.analysis import gallery
from exactpinv.routes.paper import PaperSolver
from exactpinv.routes.solver import Operation
from exactpinv.schemes.engine import Engine
from exactpinv.schemes.lu import factor_in_place
from exactpinv.schemes.zero_tests import BY_NAME
from tests.helpers import assert_same, every_operation


def random_problem(dtype, m=9, n=7, rank=5, seed=0):
    rng = np.random.default_rng(seed)

    def draw(*shape):
        values = rng.standard_normal(shape)
        return values + 1j * rng.standard_normal(shape) if np.dtype(dtype).kind == "c" else values

    return [x.astype(dtype) for x in (draw(m, rank) @ draw(rank, n), draw(m, 2), draw(n, 2))]


@pytest.mark.parametrize("row_norm", [1, 2, math.inf])
def test_the_papers_example(row_norm):
    A = gallery.stromberg()
    f = ep.lu(A, row_norm=row_norm)
    assert (f.rank, f.row_order.tolist(), f.pivot_columns.tolist()) == (
        4,
        [1, 3, 2, 0, 4],
        [0, 1, 2, 4],
    )
    assert_same(f.L @ f.U, A[f.row_order])
    assert_same(
        ep.pinv(A, method="paper")[0], ["-107/4480", "373/4480", "-3/20", "11/640", "27/640"]
    )


@pytest.mark.parametrize("field", ["rational", "float64"])
@pytest.mark.parametrize(("row_norm", "first"), [(1, 0), (2, 1), (math.inf, 2)])
def test_the_row_norm_chooses_the_pivot(field, row_norm, first):
    A = [[10, 12, 0, 0, 0], [10, 11, 2, 2, 1], [10, 10, 10, 10, 10]]
    assert ep.lu(A, field=field, row_norm=row_norm).row_order[0] == first


def test_the_first_of_equal_candidates_is_the_pivot():
    assert ep.lu([[0, 1], [1, 1], [2, 2], [-3, 3]]).row_order[0] == 1


@pytest.mark.parametrize("test", BY_NAME.values(), ids=str)
@pytest.mark.parametrize("dtype", ["float64", "float32", "complex128", "complex64"])
def test_compiled_loops_give_the_interpreted_bits(dtype, test):
    A, B, C = random_problem(dtype, rank=7 if test.name != "propagated" else 5)
    engine = Engine(ep.get_field(dtype), interpret=True)
    solver = PaperSolver(engine, factor_in_place(engine, A.copy(), test, 1), False, "")
    interpreted = (
        solver.pinv(),
        solver.solve(B.copy()),
        solver.apply(Operation.PROJECT_COLUMNS, B.copy()),
        solver.apply(Operation.PROJECT_ROWS, C.copy()),
    )
    for compiled, expected in zip(
        every_operation(A, B, C, zero_test=test), interpreted, strict=True
    ):
        assert compiled.dtype == dtype
        assert compiled.tobytes() == expected.tobytes()


@pytest.mark.parametrize(
    ("dtype", "twin"), [("float64", "mp:53"), ("float64", "mpfr:53"), ("float32", "mpfr:24")]
)
def test_there_are_no_hidden_guard_digits(dtype, twin):
    problem = random_problem(dtype)
    for hardware, software in zip(
        every_operation(*problem, method="paper"),
        every_operation(*problem, method="paper", field=twin),
        strict=True,
    ):
        assert_same(hardware, software)


@pytest.mark.parametrize("field", ["float64", "gaussian"])
def test_a_preparation_is_reusable_and_gives_the_same_bits(field):
    A, B, C = gallery.planted(8, 6, 4), gallery.planted(8, 3, 3), gallery.planted(6, 2, 2)
    p = ep.prepare(A, field=field, method="paper")
    for _ in range(2):
        again = p.pinv(), p.solve(B), p.project_columns(B), p.project_rows(C)
        for X, once in zip(
            again, every_operation(A, B, C, field=field, method="paper"), strict=True
        ):
            assert_same(X, once)


def test_a_tall_pseudoinverse_takes_the_identity_in_slices():
    A = gallery.planted(150, 3, 2)
    assert_same(ep.pinv(A, method="paper"), ep.pinv(A))


@pytest.mark.parametrize("function", [ep.pinv_solve, ep.project_rows, ep.project_columns])
def test_the_schemes_need_no_matrix_of_workspace(function):
    def run(size):
        A, B = (np.random.default_rng(k).standard_normal((size, size)) for k in range(2))
        tracemalloc.start()
        X = function(A, B, zero_test="fine", overwrite_a=True, overwrite_b=True)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert (X is B) == (function is not ep.pinv_solve)
        return (peak - X.nbytes * (X is not B)) / A.nbytes

    function(np.eye(2), np.eye(2), zero_test="fine")  # compiling allocates
    assert run(300) < 0.08


@pytest.mark.parametrize(
    "A",
    [
        [[1e-9, 0], [1, 1], [1, 1]],
        [[1e200, 0], [0, 1e200]],
        [[1e-200, 0], [0, 1e-200]],
        [[1e-200, 1e200]],
        [[1e308, 1e308]],
    ],
)
def test_a_breakdown_is_a_named_error_with_advice(A):
    with pytest.raises(np.linalg.LinAlgError, match=r"method.'auto'") as caught:
        ep.pinv(A, method="paper")
    assert isinstance(caught.value, ep.BreakdownError)


def test_an_overflowing_result_is_a_breakdown():
    with pytest.raises(ep.BreakdownError):
        ep.pinv_solve([[1e-100]], [1e300], method="paper")


def test_progress_counts_up_to_the_total():
    calls = []
    ep.lu(gallery.planted(40, 30, 9), progress=lambda *call: calls.append(call))
    done = [done for stage, done, total in calls if (stage, total) == ("factor columns", 30)]
    assert len(done) > 1
    assert done == sorted(set(done))
    assert done[-1] == 30


def test_a_zero_ldl_pivot_is_named_as_such():
    with pytest.raises(ep.BreakdownError, match="not positive"):
        ep.pinv([[1e-9, 0], [1, 1], [1, 1]], method="paper")


def test_only_hardware_floats_are_compiled(monkeypatch):
    kernels = []
    monkeypatch.setattr("exactpinv.schemes.engine.compiled", lambda k: kernels.append(k) or k)
    ep.lu([[1]])
    assert not kernels
    ep.lu([[1.0]])
    assert [kernel.__name__ for kernel in kernels] == ["measure_rows", "factor_columns"]
