import inspect

import numpy as np
import pytest

import exactpinv as ep
from exactpinv.schemes import column_projection, hfs, row_projection, solve
from exactpinv.testing import LAWS, check_pinv, find_counterexample
from exactpinv.testing.law import search, seeded
from exactpinv.testing.subject import OwnSubject
from papers_repro.erratum import form_lower_gram_as_printed, pinv_as_printed


def test_sound_pseudoinverses_pass():
    assert check_pinv(ep.pinv, max_examples=15) == ["rational", "gaussian", "float64", "complex128"]
    assert check_pinv(np.linalg.pinv) == ["float64", "complex128"]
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
        check_pinv(PLANTED_FAULTS[fault])


def test_the_failing_matrix_is_the_smallest():
    with pytest.raises(AssertionError, match=r"A =\n1\n"):
        check_pinv(lambda A: 2 * ep.pinv(A))


@pytest.mark.parametrize("name", [name for name in LAWS if name != "lu_echelon"])
def test_every_law_can_fail(name):
    def skewed(A):
        return ep.pinv(A) + np.arange(1, A.size + 1).reshape(A.shape[::-1]).astype(object)

    with pytest.raises(AssertionError, match=name):
        LAWS[name].check(skewed)
    assert LAWS[name].statement
    assert LAWS[name].preconditions


def run_contract():
    for law in ("exact_answer", "projectors"):
        search(LAWS[law], OwnSubject(ep.get_field("gaussian"), method="paper"), 5, seeded(15))


def conjugates():
    for module in (solve, hfs, row_projection, column_projection):
        for name, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__:
                for k in range(inspect.getsource(function).count("field.conjugate")):
                    yield pytest.param(module, name, k, id=f"{name}-{k}")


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


def test_the_contract_catches_the_printed_step_2(monkeypatch):
    run_contract()
    monkeypatch.setattr(solve, "form_lower_gram", form_lower_gram_as_printed)
    with pytest.raises(AssertionError, match="exact_answer"):
        run_contract()


def test_the_reverse_order_law_is_refuted_by_small_matrices():
    A, B = find_counterexample(lambda A, B: (ep.pinv(A @ B), ep.pinv(B) @ ep.pinv(A)))
    assert max(*A.shape, *B.shape) <= 2
    assert (ep.pinv(A @ B) != ep.pinv(B) @ ep.pinv(A)).any()


def test_true_identities_stand():
    assert find_counterexample(lambda A: ep.pinv(ep.pinv(A)) == A) is None


def test_other_forms_of_conjecture():
    def commutes(A):
        assert (A @ ep.pinv(A) == ep.pinv(A) @ A).all()

    assert find_counterexample(commutes, shapes="nn")[0].shape == (2, 2)

    def transposes(A):
        return ep.pinv(A.T @ A) @ A.T == ep.pinv(A)

    assert find_counterexample(transposes, max_examples=30) is None
    assert find_counterexample(transposes, field="gaussian") is not None
    with pytest.raises(ep.OptionError, match="truth value"):
        find_counterexample(lambda A: ep.pinv(A) - A.T)
