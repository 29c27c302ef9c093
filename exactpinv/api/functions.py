"""The pseudoinverse and its uses, one call each."""

from functools import partial
from typing import Any, Unpack, cast

import numpy as np

from exactpinv.api.labels import warn_if_reordered, warn_if_weights_reordered
from exactpinv.api.missing import without_missing
from exactpinv.api.operands import (
    as_columns,
    load,
    load_all,
    load_alone,
    load_matrix,
    plan_for,
    take_dense_or_sparse,
    take_matrix,
    take_right_side,
)
from exactpinv.api.options import Options, WeightedOptions, check_names
from exactpinv.api.rank_warnings import reviewed, reviewed_solver
from exactpinv.errors import OptionError, ShapeError
from exactpinv.fields.arrays import export, to_field
from exactpinv.fields.environment import with_default_environment
from exactpinv.fields.registry import FieldLike, entries_for, get_field, infer_field
from exactpinv.intake.entries import labels_of
from exactpinv.intake.sparse import SparseMatrix, as_dense, occupied
from exactpinv.routes.dispatch import make_solver
from exactpinv.routes.exact.denominators import as_quotient
from exactpinv.routes.exact.direct import tiny_pinv_den
from exactpinv.routes.exact.solver import ExactSolver
from exactpinv.routes.exact.strategy import is_tiny
from exactpinv.routes.solver import Operation
from exactpinv.routes.stacks import apply_to_stacks, pinv_of_stack, ranks_of_stack
from exactpinv.runtime.progress import reported_call
from exactpinv.scalars.types import Array, MatrixLike


@with_default_environment
def pinv(A: MatrixLike, *, overwrite_a: bool = False, **options: Unpack[WeightedOptions]) -> Array:
    """The Moore-Penrose pseudoinverse A⁺.

    It is the one X with AXA = A, XAX = X, (AX)* = AX and (XA)* = XA.

    Parameters
    ----------
    A : (..., m, n) array_like
        Nested lists, an array, a `SparseMatrix`, or a matrix of SciPy, pandas, SymPy,
        mpmath or python-flint.
    field : Field or str, optional
        "rational", "gaussian", "float64", "complex128", "float32", "complex64", "mp:BITS",
        "mpc:BITS", "mpfr:BITS", "decimal:DIGITS", "cdecimal:DIGITS" or "symbolic". Left out, it
        follows the entries: integers, fractions, decimals and text are exact, SymPy's
        expressions are symbolic, and floats stay floats. Text is a formula only in "symbolic".
    method : {"auto", "paper", "blocked"}
        "auto" is the fastest route whose answer can be trusted. "paper" is Stromberg's loops in
        the field's own arithmetic, and "blocked" the same schemes on matrix products.
    zero_test : ZeroTest or str, optional
        "exact", "simple", "fine", "coarse", "propagated" or "statistical". Naming one selects the
        paper's LU, whose default is "propagated" in an inexact field.
    row_norm : {1, 2, inf}, optional
        The norm by which the paper's LU scales its candidates; 1 by default.
    rtol, atol : number, optional
        In an inexact field, singular values up to ``atol + rtol*σ₁`` count as zero. The defaults
        are ``rtol = max(m, n)*2u`` and ``atol = 0``, as in `scipy.linalg.pinv`. With `round_to`,
        ``rtol=0`` says that the exact rank of floats is meant.
    round_to : Field or str, optional
        Give the exact answer for the given values, each entry correctly rounded into this field.
    weights, norm_weights : array_like, optional
        M and N, each a vector for a diagonal, or a Hermitian positive definite matrix. The result
        times b then minimizes r*Mr for r = Ax − b, and after that x*Nx. A vector of `weights` may
        hold zeros, which leave rows out. Such rows of A and B may hold NaN.
    damping : number, optional
        λ in (A*MA + λ²N)⁻¹A*M. With 0 there is no damping.
    progress : callable, optional
        Called as ``progress(stage, done, total)`` during long work. It may raise to cancel.
    overwrite_a : bool
        Let "paper" and "blocked" work in A's storage, if it is an array of the field's dtype.

    Returns
    -------
    (..., n, m) ndarray
        Of a hardware dtype, or of objects such as `mpq` and `mpf`.

    Raises
    ------
    EntryError, ShapeError, OptionError
        For wrong input, before anything is overwritten.
    BreakdownError
        If the field's arithmetic overflows, or cannot carry the chosen method through.

    Warns
    -----
    RankWarning
        If the numerical rank is a close decision, or is low only because the rows or columns differ
        in scale. With `round_to`, if floats have their exact rank only through their rounding.

    Examples
    --------
    >>> pinv([[1, 2], [2, 4]]).tolist()
    [[mpq(1,25), mpq(2,25)], [mpq(2,25), mpq(4,25)]]
    """
    if options:
        check_names(options, "pinv", weighted=True)
        warn_if_weights_reordered(A, options)
        A, _ = without_missing(A, "A", options.get("weights"), options.get("field"))
    loaded, plan = load_alone(A, overwrite_a, options, allow_stack=True)
    with reported_call(options.get("progress")):
        if loaded.ndim == 2:
            X = reviewed(as_dense(loaded), plan, lambda solver: solver.pinv())
        else:
            X = pinv_of_stack(as_dense(loaded), plan, reviewed_solver)
        return export(X, plan.result_field)


@with_default_environment
def pinv_solve(
    A: MatrixLike,
    B: MatrixLike,
    *,
    overwrite_a: bool = False,
    overwrite_b: bool = False,
    **options: Unpack[WeightedOptions],
) -> Array:
    """A⁺B: among the X that minimize ‖AX − B‖, the one of least norm. A⁺ is never formed.

    Parameters
    ----------
    A : (..., m, n) array_like
    B : (m,) or (..., m, p) array_like
    overwrite_a, overwrite_b, **options
        As in `pinv`.

    Returns
    -------
    (..., n) or (..., n, p) ndarray

    Examples
    --------
    >>> pinv_solve([[1, 2], [2, 4]], [1, 2]).tolist()
    [mpq(1,5), mpq(2,5)]
    """
    return _apply(Operation.SOLVE, A, B, (overwrite_a, overwrite_b), options)


@with_default_environment
def project_rows(
    A: MatrixLike,
    B: MatrixLike,
    *,
    overwrite_a: bool = False,
    overwrite_b: bool = False,
    **options: Unpack[Options],
) -> Array:
    """A⁺AB: the orthogonal projection of B's columns on the range of A*.

    Parameters
    ----------
    A : (..., m, n) array_like
    B : (n,) or (..., n, p) array_like
    overwrite_a, overwrite_b, **options
        As in `pinv`. With `overwrite_b`, "paper" and "blocked" write the result over B.

    Returns
    -------
    ndarray
        Of B's shape.

    Examples
    --------
    >>> project_rows([[1, 1]], [1, 0]).tolist()
    [mpq(1,2), mpq(1,2)]
    """
    return _apply(Operation.PROJECT_ROWS, A, B, (overwrite_a, overwrite_b), options)


@with_default_environment
def project_columns(
    A: MatrixLike,
    B: MatrixLike,
    *,
    overwrite_a: bool = False,
    overwrite_b: bool = False,
    **options: Unpack[Options],
) -> Array:
    """AA⁺B: the orthogonal projection of B's columns on the range of A.

    Parameters
    ----------
    A : (..., m, n) array_like
    B : (m,) or (..., m, p) array_like
    overwrite_a, overwrite_b, **options
        As in `project_rows`.

    Returns
    -------
    ndarray
        Of B's shape.

    Examples
    --------
    >>> project_columns([[1], [2]], [5, 0]).tolist()
    [mpq(1,1), mpq(2,1)]
    """
    return _apply(Operation.PROJECT_COLUMNS, A, B, (overwrite_a, overwrite_b), options)


@with_default_environment
def matrix_rank(A: MatrixLike, *, overwrite_a: bool = False, **options: Unpack[Options]) -> Any:
    """The rank that `pinv` uses with the same options: proved in an exact field, else numerical.

    Returns
    -------
    int, or an array of them for a stack

    Examples
    --------
    >>> matrix_rank([[1, 0], [0, "1e-17"]]), matrix_rank([[1, 0], [0, 1e-17]])
    (2, 1)
    """
    check_names(options, "matrix_rank", ("round_to",))
    loaded, plan = load_alone(A, overwrite_a, options, allow_stack=True)
    if isinstance(loaded, SparseMatrix) and plan.field.is_exact and max(loaded.shape) > loaded.nnz:
        loaded = occupied(loaded)  # its shape may be far beyond any memory
    solver_of = partial(reviewed_solver, wants_rank_only=True)
    with reported_call(options.get("progress")):
        if loaded.ndim == 2:
            return solver_of(loaded, plan, single_use=True).rank
        return ranks_of_stack(as_dense(loaded), plan, solver_of)


@with_default_environment
def pinv_den(
    A: MatrixLike, *, overwrite_a: bool = False, **options: Unpack[Options]
) -> tuple[Array, Any]:
    """Integers (N, d) with A⁺ = N/d and d > 0 least. This skips the gcd for each entry.

    The field must be exact. In "symbolic", N and d are polynomials with whole coefficients.
    Other options are as in `pinv`.

    Returns
    -------
    N : (n, m) ndarray
        Of `mpz`, or of `GaussianRational` with integer parts.
    d : mpz

    Examples
    --------
    >>> N, d = pinv_den([[1, 2], [2, 4]])
    >>> N.tolist(), d
    ([[mpz(1), mpz(2)], [mpz(2), mpz(4)]], mpz(25))
    """
    check_names(options, "pinv_den", ("round_to",))
    entries = take_matrix(A, allow_stack=False, field=options.get("field"))
    if not options and is_tiny(entries):
        return tiny_pinv_den(entries)
    plan = plan_for(options, entries)
    if not (plan.field.is_exact and plan.field._traits.is_builtin):
        raise OptionError(
            "pinv_den needs the field 'rational', 'gaussian' or 'symbolic', not "
            f"{plan.field.name!r}; name one to take floats at their exact binary values"
        )
    with reported_call(options.get("progress")):
        solver = make_solver(load_all(plan, (entries, "A", overwrite_a))[0], plan, single_use=True)
        if plan.field._traits.takes_formulas:
            from exactpinv.routes.symbolic.matrices import over_one_denominator

            return over_one_denominator(solver.pinv())
        if isinstance(solver, ExactSolver):
            return solver.pinv_den()
        quotient = as_quotient(solver.pinv()).reduced()
        return quotient.integer_entries(plan.field), quotient.denominator


@with_default_environment
def asmatrix(A: MatrixLike, field: FieldLike | None = None) -> Array:
    """Any input as a new NumPy array of the field's scalars, ready for ``@`` with a result.

    With no `field`, it is the one that `pinv` would take. A vector or a stack keeps its shape.

    Examples
    --------
    >>> asmatrix([[1, "0.1"]]).tolist()
    [[mpq(1,1), mpq(1,10)]]
    """
    entries = entries_for(field, A, "A")
    chosen = infer_field(entries) if field is None else get_field(field)
    return export(to_field(entries, chosen), chosen)


def _apply(
    operation: Operation,
    A: MatrixLike,
    B: MatrixLike,
    overwrite: tuple[bool, bool],
    options: Options,
) -> Array:
    """The result of `operation` on A and B, either of which may be a stack."""
    check_names(options, operation.value, weighted=operation is Operation.SOLVE)
    warn_if_weights_reordered(A, options, B)
    named, weights = options.get("field"), cast(WeightedOptions, options).get("weights")
    left = take_dense_or_sparse(without_missing(A, "A", weights, named)[0], True, options)
    right = take_right_side(
        without_missing(B, "B", weights, named)[0], left.shape, operation, named
    )
    warn_if_reordered(labels_of(A, operation.matched_axis), B, operation)
    if left.ndim > 2:
        _require_broadcast(left.shape, right.shape)
    plan = plan_for(options, left, right)
    if isinstance(left, SparseMatrix):  # the method is automatic, so nothing is overwritten
        left, right = load_matrix(left, plan), load(right, plan, "B")
    else:
        left, right = load_all(plan, (left, "A", overwrite[0]), (right, "B", overwrite[1]))
    columns = as_columns(right)
    with reported_call(options.get("progress")):
        if left.ndim == columns.ndim == 2:
            result = reviewed(left, plan, lambda solver: solver.apply(operation, columns))
        else:
            result = apply_to_stacks(operation, as_dense(left), columns, plan, reviewed_solver)
    export(result, plan.result_field)
    if result is columns:
        return right
    return result[..., 0] if right.ndim == 1 else result


def _require_broadcast(A: tuple[int, ...], B: tuple[int, ...]) -> None:
    try:
        np.broadcast_shapes(A[:-2], B[:-2])
    except ValueError:
        raise ShapeError(f"stacks of shapes {A} and {B} do not broadcast") from None
