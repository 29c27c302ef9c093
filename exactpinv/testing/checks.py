"""Try someone's pseudoinverse, or someone's field, against the laws."""

import warnings
from collections.abc import Callable, Iterable
from fractions import Fraction
from numbers import Rational

from hypothesis import given

from exactpinv.errors import EntryError, OptionError
from exactpinv.fields.arrays import to_field
from exactpinv.fields.base import Field
from exactpinv.fields.exact import GAUSSIAN, RATIONAL, exact_field
from exactpinv.fields.hardware import COMPLEX128, FLOAT64
from exactpinv.fields.registry import FieldLike, get_field, infer_field
from exactpinv.intake.entries import as_entries
from exactpinv.intake.numbers import EXACT_TYPES
from exactpinv.runtime.warning import warn_caller
from exactpinv.scalars.types import Array, MatrixLike, Scalar
from exactpinv.testing.axioms import check_description, check_numbers, check_samples
from exactpinv.testing.builders import Material
from exactpinv.testing.law import OWN_LU_LAW, search_all, seeded
from exactpinv.testing.laws import LAWS
from exactpinv.testing.strategies import scalars
from exactpinv.testing.subject import OwnSubject, Subject

_SCALAR_TRIALS_PER_EXAMPLE = 4  # scalars cost far less than matrices


def check_pinv(
    function: Callable[[Array], MatrixLike],
    *,
    field: FieldLike | None = None,
    max_examples: int = 50,
    max_size: int = 4,
    slack: float = 1,
) -> list[str]:
    """Try a pseudoinverse against every law and the exact answer.

    The exact answer is also tried at scales across the field's range, and at conditions up to
    the field's limit.

    Parameters
    ----------
    function : callable
        Takes a NumPy array and returns any library's matrix.
    field : Field or str, optional
        Of the matrices that it is given. By default, each of rational, gaussian, float64 and
        complex128 that a 1×1 trial shows it to work in.
    max_examples, max_size : int
        For each law and field, how many matrices, and their longest side.
    slack : float
        In an inexact field, the error may be ``slack``·10·max(m, n)·κ·u, with κ = ‖A‖_F‖A⁺‖_F.
        Matrices for which that passes 1/64 are left out. With 16 bits or fewer, the bound is
        capped at 1/4 instead, and a matrix is left out once a tenth of it passes that.

    Returns
    -------
    list of str
        The fields that were checked.

    Raises
    ------
    AssertionError
        Naming the law, and showing the smallest matrix that was found to break it.

    Examples
    --------
    >>> import numpy as np
    >>> check_pinv(np.linalg.pinv, max_examples=5)
    ['float64', 'complex128']
    """
    fields = _fields_taken_by(function) if field is None else [get_field(field)]
    laws = [law for law in LAWS.values() if law.name != OWN_LU_LAW]
    for each in fields:
        search_all(laws, Subject(function, Material(each), slack), max_size, max_examples)
    return [each.name for each in fields]


def _fields_taken_by(function: Callable[[Array], MatrixLike]) -> list[Field]:
    def result_field(field: Field) -> Field | None:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                entry = "3+4j" if field.is_complex else 3
                return infer_field(as_entries(function(to_field(as_entries([[entry]]), field))))
        except Exception:  # any refusal means that the function is not meant for this field
            return None

    found = {field: result_field(field) for field in (RATIONAL, GAUSSIAN, FLOAT64, COMPLEX128)}
    exact: list[Field] = [f for f, out in found.items() if f.is_exact and out and out.is_exact]
    # An exact library given floats works in floats of its own kind, and was not written for that.
    floats = [
        f
        for f, out in found.items()
        if not f.is_exact and out and (not exact or out.dtype != object or out.is_exact)
    ]
    return exact + floats or [FLOAT64]


def check_field(
    field: FieldLike,
    *,
    samples: Iterable[object] | None = None,
    max_examples: int = 25,
    max_size: int = 4,
) -> None:
    """Check a field's conversions and operations, and then every law with the paper's schemes.

    Parameters
    ----------
    field : Field or str
    samples : list, optional
        Scalars of the field that are not rational, such as a root or a symbol. They are tried
        against the axioms of a field, `is_zero` and conjugation, and go into the laws' matrices.
        "symbolic" has some of its own. In an inexact field, they are further operands.
    max_examples, max_size : int
        For each law, how many matrices, and their longest side.

    Raises
    ------
    AssertionError
        For the first thing that is wrong.

    Warns
    -----
    UserWarning
        If an exact field may hold more than rationals and there are no `samples`, or if its
        precision or range leaves a law untried.
    """
    field = get_field(field)
    check_description(field)
    samples = [] if samples is None else list(samples)
    try:
        material = Material(field, samples)
    except EntryError as error:
        raise OptionError(f"a sample is not a scalar of {field}; see own_types: {error}") from None
    exact, trials = exact_field(field.is_complex), _SCALAR_TRIALS_PER_EXAMPLE * max_examples

    @seeded(trials)
    @given(scalars(exact), scalars(exact, nonzero=True))
    def numbers_behave(a: Scalar, b: Scalar) -> None:
        check_numbers(material, a, b)

    numbers_behave()
    check_samples(material, trials)
    subject = OwnSubject(material, method="paper")
    search_all(list(LAWS.values()), subject, max_size, max_examples, needs_one=False)
    types = {type(field.one), *field.own_types}
    are_rational = not material.samples or (
        bool(samples) and all(isinstance(x, Rational) for x in samples)
    )
    if field.is_exact and are_rational and not types <= {Fraction, *EXACT_TYPES}:
        warn_caller(
            f"only the rational numbers of {field} were checked, since there are no samples "
            "beyond them; pass some of its other scalars as samples=[...]",
            UserWarning,
        )
