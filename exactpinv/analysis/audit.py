"""Each zero test, in each field, against exact truth."""

import dataclasses
from collections.abc import Sequence
from typing import Literal, NamedTuple

from exactpinv.analysis.baselines import BASELINES, SVD, baseline_solver, is_available
from exactpinv.analysis.faults import first_fault, independent_columns
from exactpinv.analysis.measures import exact_pinv, normwise_error, penrose_residuals
from exactpinv.analysis.report import Comparison, Outcome
from exactpinv.api.factorization import lu
from exactpinv.api.functions import matrix_rank, pinv
from exactpinv.api.operands import take_matrix
from exactpinv.errors import BreakdownError, EntryError, OptionError
from exactpinv.fields.arrays import to_field
from exactpinv.fields.base import Field
from exactpinv.fields.environment import with_default_environment
from exactpinv.fields.exact import exact_field
from exactpinv.fields.hardware import COMPLEX128, FLOAT64
from exactpinv.fields.registry import FieldLike, get_field, infer_field
from exactpinv.routes.exact.exact_matrix import ExactMatrix
from exactpinv.runtime.progress import ProgressCallback, reporting_to
from exactpinv.scalars.types import Array, MatrixLike
from exactpinv.schemes.zero_tests import ALL_TESTS, ZeroTest, ZeroTestLike, get_zero_test


class _Truth(NamedTuple):
    """An exact matrix, with its pivot columns and its pseudoinverse."""

    matrix: Array
    field: Field
    columns: Array
    pinv: ExactMatrix

    @staticmethod
    def of(matrix: Array, field: Field) -> "_Truth":
        return _Truth(matrix, field, independent_columns(matrix, field), exact_pinv(matrix))


@with_default_environment
def compare_zero_tests(
    A: MatrixLike,
    fields: FieldLike | Sequence[FieldLike] | None = None,
    *,
    tests: Sequence[ZeroTestLike] | None = None,
    truth: Literal["typed", "rounded"] | str = "typed",
    trace: bool = False,
    progress: ProgressCallback | None = None,
) -> Comparison:
    """Run the paper's schemes under each zero test, and hold the outcomes against exact truth.

    Parameters
    ----------
    A : (m, n) array_like
    fields : list of Field or str, optional
        By default float64, or complex128 for complex entries.
    tests : list of ZeroTest or str, optional
        By default all six, and the baselines "qr", "qr-equilibrated" and "svd-equilibrated" where
        LAPACK serves the field. The SVD is always added.
    truth : {"typed", "rounded"}
        The matrix as given, or as rounded into each field. Their ranks can differ.
    trace : bool
        Keep every decision, for `Outcome.decisions` and `Comparison.plot`.

    Examples
    --------
    >>> result = compare_zero_tests([[-11, -15, -16], [2, 3, 7], [-11, -15, -16]])
    >>> fine = result["float64", "fine"]
    >>> fine.rank, fine.exact_rank, fine.fault.kind
    (3, 2, 'false pivot')
    """
    if truth not in ("typed", "rounded"):
        raise OptionError(f"truth must be 'typed' or 'rounded', not {truth!r}")
    entries = take_matrix(A, allow_stack=False)
    exact = exact_field(infer_field(entries).is_complex)
    if fields is None:
        fields = COMPLEX128 if exact.is_complex else FLOAT64
    chosen = [get_field(f) for f in ([fields] if isinstance(fields, Field | str) else fields)]
    asked = [*ALL_TESTS] if tests is None else list(tests)
    zero_tests = [get_zero_test(test, exact) for test in asked if test not in BASELINES]
    named = [name for name in BASELINES if name in asked and name != SVD]
    baselines = BASELINES if tests is None else (*named, SVD)
    outcomes, rounded_ranks = [], {}
    with reporting_to(progress):
        typed = _Truth.of(to_field(entries, exact), exact)
        for field in chosen:
            try:
                rounded = to_field(entries, field)
            except EntryError as error:
                if exact.is_complex and not field.is_complex:
                    raise
                known = len(typed.columns) if truth == "typed" else None
                outcomes += [
                    Outcome(field.name, str(t), known, breakdown=str(error)) for t in zero_tests
                ]
                continue
            values = to_field(rounded, exact)
            rounded_ranks[field.name] = matrix_rank(values, field=exact)
            is_typed = truth == "typed" or (values == typed.matrix).all()
            reference = typed if is_typed else _Truth.of(values, exact)
            names = [name for name in baselines if name in named or is_available(name, field)]
            others = {name: _baseline_outcome(name, rounded, field, reference) for name in names}
            svd_rank = others[SVD].rank if SVD in others else None
            blank = Outcome(field.name, "", len(reference.columns), svd_rank)
            outcomes += [
                _outcome(blank, rounded, field, test, reference, trace) for test in zero_tests
            ]
            outcomes += [dataclasses.replace(row, svd_rank=svd_rank) for row in others.values()]
    return Comparison(entries.shape, truth, len(typed.columns), rounded_ranks, outcomes)


def _baseline_outcome(name: str, A: Array, field: Field, truth: _Truth) -> Outcome:
    solver = baseline_solver(name, A, field)
    outcome = Outcome(field.name, name, len(truth.columns), rank=solver.rank)
    try:
        return _measured(outcome, solver.pinv(), truth)
    except BreakdownError as error:
        return dataclasses.replace(outcome, breakdown=str(error))


def _outcome(
    blank: Outcome, A: Array, field: Field, test: ZeroTest, truth: _Truth, trace: bool
) -> Outcome:
    outcome = dataclasses.replace(blank, test=str(test))
    try:
        found = lu(A, field=field, zero_test=test, trace=True)
        fault = first_fault(truth.matrix, truth.field, truth.columns, found)
        decisions = found.decisions if trace else None
        outcome = dataclasses.replace(outcome, rank=found.rank, fault=fault, decisions=decisions)
        return _measured(outcome, pinv(A, field=field, zero_test=test), truth)
    except BreakdownError as error:
        return dataclasses.replace(outcome, breakdown=str(error))


def _measured(outcome: Outcome, X: Array, truth: _Truth) -> Outcome:
    error = normwise_error(ExactMatrix.of(X, "X"), truth.pinv)
    return dataclasses.replace(outcome, error=error, residuals=penrose_residuals(truth.matrix, X))
