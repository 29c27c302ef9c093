import inspect
from functools import partial

import numpy as np
import pytest
import scipy.linalg
import sympy
from hypothesis import Phase, settings

import exactpinv as ep
from exactpinv.routes.exact.solver import ExactSolver
from exactpinv.schemes import column_projection, hfs, row_projection, solve
from exactpinv.testing import LAWS, check_pinv
from exactpinv.testing.builders import Material
from exactpinv.testing.law import search, seeded
from exactpinv.testing.reference import greville
from exactpinv.testing.subject import OwnSubject
from papers_repro.erratum import form_lower_gram_as_printed, pinv_as_printed
from tests.helpers import assert_same, exact


def test_sound_pseudoinverses_pass():
    assert check_pinv(ep.pinv, max_examples=3) == ["rational", "gaussian", "float64", "complex128"]
    for function in (np.linalg.pinv, scipy.linalg.pinv):
        assert check_pinv(function, max_examples=10) == ["float64", "complex128"]
    assert check_pinv(scipy.linalg.pinv, field="float32", max_examples=5) == ["float32"]
    assert check_pinv(
        lambda A: ep.to_sympy(A).pinv(), field="rational", max_examples=2, max_size=2
    ) == ["rational"]


def basic_inverse(A):
    """It meets AXA = A and XAX = X, but is not Moore-Penrose."""
    f, X = ep.lu(A), ep.pinv(A) * 0
    rows = f.row_order[: f.rank]
    X[np.ix_(f.pivot_columns, rows)] = ep.pinv(A[np.ix_(rows, f.pivot_columns)])
    return X


PLANTED_FAULTS = {
    "printed step 2": lambda A: pinv_as_printed(A, "gaussian"),
    "not Moore-Penrose": basic_inverse,
    "transpose for adjoint": lambda A: ep.pinv(A.T @ A) @ A.T,
    "dropped imaginary part": lambda A: np.linalg.pinv(A.real),
    "regularized": lambda A: np.linalg.solve(
        A.conj().T @ A + 1e-9 * np.eye(A.shape[1]), A.conj().T
    ),
    "single precision": lambda A: np.linalg.pinv(A).astype("complex64"),
    "large cutoff": lambda A: np.linalg.pinv(A, 1e-3),
    "wrong shape": lambda A: np.linalg.pinv(A).T,
    "square only": np.linalg.inv,
    "not a number": lambda A: np.linalg.pinv(A) * np.nan,
}


@pytest.mark.parametrize("fault", PLANTED_FAULTS)
def test_planted_faults_fail_with_a_small_matrix(fault):
    with pytest.raises(AssertionError, match=r"The law '\w+'.*\nA =\n"):
        check_pinv(PLANTED_FAULTS[fault], max_examples=10, max_size=3)


def without_small_entries(A):
    X = np.linalg.pinv(A)
    return X * (abs(X) >= 1e-9 * abs(X).max(initial=0))


def through_doubles(A):
    scale = abs(A).max()
    return ep.pinv(A, field="mpfr:40") if float(scale) else A.T * 0


@pytest.mark.parametrize(
    ("field", "function"),
    [
        ("float64", lambda A: scipy.linalg.pinv(A, atol=1e-6)),
        ("float64", lambda A: scipy.linalg.pinv(A, atol=1e-290, rtol=1e-15)),
        ("float64", lambda A: scipy.linalg.pinv(A, rtol=1e-12)),
        ("complex128", lambda A: np.linalg.pinv(A) * (abs(A).max() < 1e290)),
        ("float32", lambda A: scipy.linalg.pinv(A, atol=1e-30, rtol=1e-6)),
        ("float64", without_small_entries),
        ("mpfr:40", through_doubles),
        ("decimal:12", lambda A: ep.pinv(A * (abs(A) * 10**90 > 1), round_to="decimal:12")),
        ("rational", lambda A: ep.pinv(A * (abs(A) * 10**90 > 1))),
    ],
)
def test_faults_at_the_ends_of_a_field_are_found(field, function):
    with pytest.raises(AssertionError, match=r"'exact_answer'(?s:.*)X = A⁺ fails"):
        check_pinv(function, field=field, max_examples=1)


def test_a_refusal_where_squares_overflow_is_not_a_fault():
    def cautious(limit, A):
        if abs(A).max() > limit:
            raise ep.BreakdownError("overflow")
        return np.linalg.pinv(A)

    LAWS["exact_answer"].check(partial(cautious, 1e160), field="float64", max_examples=1)
    with pytest.raises(AssertionError, match="BreakdownError"):
        LAWS["exact_answer"].check(partial(cautious, 1e100), field="float64", max_examples=1)


def test_what_was_not_tried_does_not_pass_in_silence():
    with pytest.raises(ep.OptionError, match="no law could be tried"):
        LAWS["penrose_1"].check(np.linalg.pinv, field="float64", slack=1e20, max_examples=1)
    with pytest.warns(UserWarning, match="not your function"):
        LAWS["lu_echelon"].check(np.linalg.inv, max_examples=1)


def test_the_truth_agrees_with_sympy():
    A = sympy.Matrix([[0, 1, 2, sympy.I], [0, 3, 6, 1], [0, 4, 8, 1 + sympy.I]])
    truth = greville(exact(A.tolist()), ep.get_field("gaussian"))
    assert_same(truth.pinv, A.pinv().expand().tolist())
    assert truth.rank == 2


def test_the_truth_does_not_come_from_the_exact_route(monkeypatch):
    sound = ExactSolver.pinv
    monkeypatch.setattr(ExactSolver, "pinv", lambda self: 2 * sound(self))
    with pytest.raises(AssertionError, match="exact_answer"):
        LAWS["exact_answer"].check()


@pytest.mark.parametrize("name", ["penrose_1", "exact_answer"])
def test_the_laws_meet_symbols(name):
    def right_for_numbers(A):
        return ep.pinv(A, field="symbolic") * (1 + any(x.symbols for x in A.flat))

    with pytest.raises(AssertionError, match=r"A =\n.*x"):
        LAWS[name].check(right_for_numbers, field="symbolic", max_size=1)


def test_the_failing_matrix_is_the_smallest():
    with pytest.raises(AssertionError, match=r"A =\n1\n"):
        check_pinv(lambda A: 2 * ep.pinv(A))


@pytest.mark.usefixtures("no_shrinking")
@pytest.mark.parametrize("name", [name for name in LAWS if name != "lu_echelon"])
def test_every_law_can_fail(name):
    def skewed(A):
        return ep.pinv(A) + np.arange(1, A.size + 1).reshape(A.shape[::-1]).astype(object)

    with pytest.raises(AssertionError, match=name):
        LAWS[name].check(skewed)
    assert LAWS[name].statement
    assert LAWS[name].preconditions


@pytest.fixture
def no_shrinking(monkeypatch):
    """For tests that ask only whether a fault is found, and not for its smallest example."""
    monkeypatch.setattr(
        "exactpinv.testing.law.seeded",
        lambda max_examples: settings(seeded(max_examples), phases=[Phase.generate]),
    )


def run_contract():
    for law in ("exact_answer", "projectors"):
        search(LAWS[law], OwnSubject(Material(ep.get_field("gaussian")), method="paper"), 5, 15)


def conjugates():
    for module in (solve, hfs, row_projection, column_projection):
        for name, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__:
                for k in range(inspect.getsource(function).count("field.conjugate")):
                    yield pytest.param(module, name, k, id=f"{name}-{k}")


@pytest.mark.usefixtures("no_shrinking")
@pytest.mark.parametrize(("module", "name", "which"), list(conjugates()))
def test_the_contract_catches_each_dropped_conjugate(monkeypatch, module, name, which):
    pieces = inspect.getsource(getattr(module, name)).split("field.conjugate")
    source = "field.conjugate".join(pieces[: which + 1]) + "field.conjugate".join(
        pieces[which + 1 :]
    )
    namespace = dict(vars(module))
    exec(source, namespace)
    for user in (solve, hfs, row_projection, column_projection):
        if hasattr(user, name):
            monkeypatch.setattr(user, name, namespace[name])
    with pytest.raises(AssertionError, match="The law"):
        run_contract()


@pytest.mark.usefixtures("no_shrinking")
def test_the_contract_catches_the_printed_step_2(monkeypatch):
    run_contract()
    monkeypatch.setattr(solve, "form_lower_gram", form_lower_gram_as_printed)
    with pytest.raises(AssertionError, match="exact_answer"):
        run_contract()
