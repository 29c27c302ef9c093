"""What each command computes."""

from typing import Any, TypeAlias

import numpy as np

from exactpinv.api.factorization import lu, proviso_of_factors
from exactpinv.api.functions import matrix_rank
from exactpinv.api.least_squares import Fit, lstsq
from exactpinv.api.null_spaces import null_space, proviso_of_null_space
from exactpinv.api.operands import plan_for, take_right_side
from exactpinv.api.prepared import POSITIVE_WEIGHTS, Prepared, prepare_planned, prepare_unproved
from exactpinv.api.rank_warnings import review_rank
from exactpinv.cli.flags import Computing, Fitting, Rounding
from exactpinv.display.number_text import decimal_text
from exactpinv.errors import OptionError
from exactpinv.fields.arrays import export, has_complex_formula, in_field, to_field
from exactpinv.fields.base import Field
from exactpinv.fields.decimal_field import DecimalField
from exactpinv.fields.registry import infer_field
from exactpinv.intake.sparse import DenseOrSparse, stored_values
from exactpinv.io.document import Document
from exactpinv.io.table import Table
from exactpinv.routes.exact.exact_matrix import root
from exactpinv.routes.solver import Operation
from exactpinv.scalars.decimal_digits import check_digits
from exactpinv.scalars.types import Array, Scalar
from exactpinv.schemes.zero_tests import nonnegative

Weights: TypeAlias = dict[str, Array | str]  # by the names of the options


def pinv_job(A: Table, weights: Weights, computing: Computing, rounding: Rounding) -> Document:
    options = _options(computing, rounding, A.matrix, weights=weights)
    prepared = prepare_planned(A.entries, plan_for(options, A.entries))  # dense, as A⁺ is
    matrices = {"result": prepared.pinv()}
    review_rank(A.entries, prepared._plan, prepared._solver)
    facts = _rank_facts(prepared)
    return Document(prepared.field, matrices, facts, A.column_labels, A.row_labels, rounding.digits)


def solve_job(
    A: Table,
    B: Table,
    weights: Weights,
    computing: Computing,
    rounding: Rounding,
    fitting: Fitting,
) -> Document:
    take_right_side(B.entries, A.matrix.shape, Operation.SOLVE)
    fit = lstsq(A.matrix, B.entries, **_options(computing, rounding, A.matrix, B.entries, weights))
    shown = fit
    if fitting.basic:
        basic = fit._fitted.basic()
        shown = Fit(basic.A, basic.B, basic.X, basic.prepared, None)
    facts = _rank_facts(shown) | {
        "residual_norm": _residual_norm(shown),
        "consistent": fit.consistent,
        "unique": fit.unique,
    }
    if aliases := fit._aliases_to_show(A.column_labels):
        facts["aliased"] = aliases
    result, labels = shown.solution, B.column_labels
    if fitting.standard_errors:
        facts["degrees_of_freedom"] = fit.degrees_of_freedom
        result, labels = _with_standard_errors(shown, labels)
    if fitting.basic:
        result = fit._on_all_columns(result)
    return Document(fit.field, {"result": result}, facts, A.column_labels, labels, rounding.digits)


def _residual_norm(fit: Fit) -> str:
    """Over all columns, with more digits than the fit may have."""
    residual = fit._fitted.residual
    square = sum(residual.squares, residual.field.zero)
    if residual.field._traits.takes_formulas:
        return f"sqrt({square})" if square else "0"
    return decimal_text(root(square.real), 15, keep_zeros=False)


def _with_standard_errors(fit: Fit, labels: list[str] | None) -> tuple[Array, list[str]]:
    """The solution with those as further columns, and the labels of all."""
    errors, count = fit.standard_errors, fit.solution.shape[1]
    if fit.field._traits.takes_formulas:
        errors = to_field(errors.astype(str).astype(object), fit.field)
    if count == 1:
        labels = [*(labels or ["solution"]), "standard error"]
    else:
        labels = labels or [f"solution {k}" for k in range(count)]
        labels = [*labels, *(f"standard error of {label}" for label in labels)]
    return np.hstack([fit.solution, errors]), labels


def null_job(
    A: Table, integers: bool, sparse: bool, computing: Computing, rounding: Rounding
) -> Document:
    if integers or sparse:
        if rounding.digits is not None:
            raise OptionError("--digits does not apply to a basis of integers")
        basis = null_space(
            A.matrix,
            integers=integers,
            sparse=sparse,
            round_to=rounding.round_to,
            **computing.options(),
        )
        facts: dict[str, object] = {"rank": basis.shape[0] - basis.shape[1]}
        field = infer_field(stored_values(basis))
        return Document(field, {"result": in_field(basis, field)}, facts, A.column_labels)
    prepared = prepare_unproved(A.matrix, False, _options(computing, rounding, A.matrix))
    basis, facts = prepared.null_space(), _rank_facts(prepared)
    facts |= _proviso_fact(proviso_of_null_space(prepared, basis))
    return Document(
        prepared.field, {"result": basis}, facts, A.column_labels, None, rounding.digits
    )


def project_job(
    A: Table, B: Table, onto_rows: bool, computing: Computing, rounding: Rounding
) -> Document:
    operation = Operation.PROJECT_ROWS if onto_rows else Operation.PROJECT_COLUMNS
    take_right_side(B.entries, A.matrix.shape, operation)
    prepared = prepare_unproved(A.matrix, False, _options(computing, rounding, A.matrix, B.entries))
    project = prepared.project_rows if onto_rows else prepared.project_columns
    matrices = {"result": project(B.entries)}
    facts = _rank_facts(prepared)
    return Document(prepared.field, matrices, facts, B.row_labels, B.column_labels, rounding.digits)


def rank_job(A: Table, computing: Computing) -> Document:
    options = computing.options()
    field = plan_for(options, A.matrix).field
    if field._traits.takes_formulas:
        return Document(field, {}, _rank_facts(prepare_unproved(A.matrix, False, options)))
    return Document(field, {}, {"rank": matrix_rank(A.matrix, **options)})


def lu_job(A: Table, computing: Computing, rounding: Rounding) -> Document:
    if rounding.digits is not None:
        check_digits(rounding.digits)
    found = lu(A.matrix, round_to=rounding.round_to, **computing.options())
    facts: dict[str, object] = {
        "rank": found.rank,
        "row_order": found.row_order.tolist(),
        "pivot_columns": found.pivot_columns.tolist(),
        "zero_test": str(found.zero_test),
    }
    field, matrices = found.field, {"L": found.L, "U": found.U}
    facts |= _proviso_fact(proviso_of_factors(found))
    if field._traits.takes_formulas and rounding.digits is not None:
        field = DecimalField(rounding.digits, has_complex_formula(A.entries, "A"))
        matrices = {name: export(to_field(X, field, name), field) for name, X in matrices.items()}
    return Document(field, matrices, facts, digits=rounding.digits)


def _rank_facts(prepared: Prepared | Fit) -> dict[str, object]:
    facts = {"rank": prepared.rank} | _proviso_fact(prepared.proviso)
    return facts | ({"assuming": POSITIVE_WEIGHTS} if prepared._weighs_by_symbols else {})


def _proviso_fact(proviso: Scalar) -> dict[str, object]:
    return {"proviso": str(proviso)} if getattr(proviso, "factors", ()) else {}


def _options(
    computing: Computing,
    rounding: Rounding,
    A: DenseOrSparse,
    B: Array | None = None,
    weights: Weights | None = None,
) -> Any:
    """The library's options, with the field that A and B have in common."""
    options = computing.options() | (weights or {})
    if rounding.digits is not None and rounding.round_to is not None:
        raise OptionError("give --round-to or --digits, not both")
    # With a rounding, --rtol 0 only says that the exact rank is meant.
    is_rounded = rounding.digits is not None or rounding.round_to is not None
    means_exact = is_rounded and not nonnegative(options.get("rtol", 1), "rtol")
    deciding: Any = {key: x for key, x in options.items() if not (key == "rtol" and means_exact)}
    field = plan_for(deciding, A, B).field
    target: Field | str | None = rounding.round_to
    if rounding.digits is not None:
        check_digits(rounding.digits)
        # Where the options ask for floating-point work, --digits only shortens what is written.
        if computing.zero_test is None and (
            field.is_exact or deciding.keys() == (weights or {}).keys()
        ):
            arrays = [
                X
                for X in (stored_values(A), B, *(weights or {}).values())
                if isinstance(X, np.ndarray)
            ]
            is_complex = any(field._needs_complex(X, "A") for X in arrays)
            target = DecimalField(rounding.digits, is_complex)
    if target is None:
        return options | {"field": field}
    return options | {
        "field": plan_for(options | {"round_to": target}, A, B).field,
        "round_to": target,
    }
