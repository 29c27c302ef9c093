"""The pseudoinverse and its uses, one call each."""

from typing import Any, Unpack

from exactpinv.api.calls import call_for_pinv, call_for_rank, call_on_pair
from exactpinv.api.null_vectors import integer_null_space
from exactpinv.api.operands import load_all, load_alone, plan_for, take_matrix, takes_formulas
from exactpinv.api.options import Options, WeightedOptions, check_names
from exactpinv.errors import OptionError
from exactpinv.fields.arrays import export, to_field
from exactpinv.fields.base import Array
from exactpinv.fields.entries import as_entries
from exactpinv.fields.registry import FieldLike, get_field, infer_field
from exactpinv.fields.surroundings import shielded
from exactpinv.fields.types import MatrixLike
from exactpinv.routes.dispatch import make_solver
from exactpinv.routes.exact.denominators import as_quotient
from exactpinv.routes.exact.direct import tiny_pinv_den
from exactpinv.routes.exact.solver import ExactSolver
from exactpinv.routes.exact.strategy import is_tiny
from exactpinv.routes.solver import Operation
from exactpinv.runtime.progress import reported_call


@shielded
def pinv(A: MatrixLike, *, overwrite_a: bool = False, **options: Unpack[WeightedOptions]) -> Array:
    """The Moore-Penrose pseudoinverse A⁺.

    It is the one X with AXA = A, XAX = X, (AX)* = AX and (XA)* = XA.

    Parameters
    ----------
    A : (..., m, n) array_like
        Nested lists, an array, or a matrix of SciPy, pandas, SymPy, mpmath or python-flint.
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
        are ``rtol = max(m, n)*2u`` and ``atol = 0``, as in `scipy.linalg.pinv`.
    round_to : Field or str, optional
        Give the exact answer for the given values, each entry correctly rounded into this field.
    weights, norm_weights : array_like, optional
        M and N, each a vector for a diagonal, or a Hermitian positive definite matrix. The result
        times b then minimizes r*Mr for r = Ax − b, and after that x*Nx. A vector of `weights` may
        hold zeros, which leave rows out.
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
        If the numerical rank is a close decision.

    Examples
    --------
    >>> pinv([[1, 2], [2, 4]]).tolist()
    [[mpq(1,25), mpq(2,25)], [mpq(2,25), mpq(4,25)]]
    """
    return call_for_pinv(A, overwrite_a, options)


@shielded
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
    return call_on_pair(Operation.SOLVE, A, B, (overwrite_a, overwrite_b), options)


@shielded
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
    return call_on_pair(Operation.PROJECT_ROWS, A, B, (overwrite_a, overwrite_b), options)


@shielded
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
    overwrite = overwrite_a, overwrite_b
    return call_on_pair(Operation.PROJECT_COLUMNS, A, B, overwrite, options)


@shielded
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
    return call_for_rank(A, overwrite_a, options)


@shielded
def null_space(
    A: MatrixLike, *, integers: bool = False, overwrite_a: bool = False, **options: Unpack[Options]
) -> Array:
    """A basis of {x : Ax = 0}, as the columns of an (n, n − rank) array. Options as in `pinv`.

    The basis is orthonormal with ``method="auto"`` in a built-in inexact field. Otherwise it has
    one vector for each column without a pivot, with a 1 in that place and 0 in the other such.

    With `integers`, A must be rational, and the basis is of short vectors of `mpz`. Every integer
    null vector is an integer combination of them, and each has its first nonzero entry positive.

    Examples
    --------
    >>> null_space([[1, 2], [2, 4]]).tolist()
    [[mpq(-2,1)], [mpq(1,1)]]
    >>> null_space([[6, 4]], integers=True).tolist()
    [[mpz(2)], [mpz(-3)]]
    """
    check_names(options, "null_space")
    if integers:
        return integer_null_space(A, options)
    loaded, plan = load_alone(A, overwrite_a, options, allow_stack=False)
    with reported_call(options.get("progress")):
        return export(make_solver(loaded, plan, single_use=True).null_space(), plan.result_field)


@shielded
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
    entries = take_matrix(A, allow_stack=False, formulas=takes_formulas(options))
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


@shielded
def asmatrix(A: MatrixLike, field: FieldLike | None = None) -> Array:
    """Any input as a new NumPy array of the field's scalars, ready for ``@`` with a result.

    With no `field`, it is the one that `pinv` would take. A vector or a stack keeps its shape.

    Examples
    --------
    >>> asmatrix([[1, "0.1"]]).tolist()
    [[mpq(1,1), mpq(1,10)]]
    """
    entries = as_entries(A, "A", formulas=takes_formulas({"field": field}))
    chosen = infer_field(entries) if field is None else get_field(field)
    return export(to_field(entries, chosen), chosen)
