"""The keyword options, and the rules on which of them go together."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Literal, TypedDict

from exactpinv.errors import Message, OptionError, Setting
from exactpinv.fields.base import AutomaticRoute, Field
from exactpinv.fields.exact import exact_field
from exactpinv.fields.registry import FieldLike, get_field
from exactpinv.routes.problem import Plan
from exactpinv.routes.tolerance import Tolerance
from exactpinv.routes.weighted.weighting import Weighting
from exactpinv.runtime.progress import ProgressCallback
from exactpinv.scalars.types import MatrixLike
from exactpinv.schemes.row_norms import DEFAULT_ROW_NORM
from exactpinv.schemes.zero_tests import Exact, ZeroTest, ZeroTestLike, get_zero_test, nonnegative


class Options(TypedDict, total=False):
    """The options that all functions share; `exactpinv.pinv` describes them."""

    field: FieldLike | None
    method: Literal["auto", "paper", "blocked"] | str
    zero_test: ZeroTestLike | None
    row_norm: float | None
    rtol: object
    atol: object
    round_to: FieldLike | None
    progress: ProgressCallback | None


class WeightedOptions(Options, total=False):
    """Those of `pinv`, `pinv_solve`, `prepare` and `lstsq`."""

    weights: MatrixLike | None
    norm_weights: MatrixLike | None
    damping: object


def check_names(
    options: Mapping[str, object],
    function: str,
    refused: tuple[str, ...] = (),
    weighted: bool = False,
) -> None:
    for name, value in options.items():
        if name not in (WeightedOptions if weighted else Options).__annotations__:
            hint = "; pinv, pinv_solve, prepare and lstsq have" * (name in Weighting._fields)
            raise UnknownOptionError(f"{function}() has no option {name!r}{hint}")
        if name in refused and value is not None:
            raise OptionError(f"{name} does not apply to {function}()")
    if options.get("progress") is not None and not callable(options["progress"]):
        raise OptionError("progress must be a function of (stage, done, total)")


def select_paper(options: Options, function: str) -> None:
    """Check the options of a function that always follows the paper, and set that method."""
    check_names(options, function, ("rtol", "atol", "round_to"))
    if (method := options.get("method", "auto")) not in ("auto", "paper"):
        problem = f" does not apply to {function}(), which is the paper's"
        raise OptionError(Message(Setting("method", method), problem))
    options["method"] = "paper"


class UnknownOptionError(OptionError, TypeError):
    """Python raises `TypeError` for a keyword that does not exist, so this is one too."""


def make_plan(field: Field, options: Options) -> Plan:
    """`field` is the one that was named, or else the one that the entries call for."""
    method = options.get("method", "auto")
    if method not in ("auto", "paper", "blocked"):
        raise OptionError(f"unknown method {method!r}: use 'auto', 'paper' or 'blocked'")
    round_to = None
    if (target := options.get("round_to")) is not None:
        round_to = get_field(target)
        field = _field_before_rounding(field, round_to, options)
    zero_test, row_norm, reason = options.get("zero_test"), options.get("row_norm"), "asked for"
    if row_norm not in (None, 1, 2, math.inf):
        raise OptionError(f"row_norm must be 1, 2 or math.inf, not {row_norm!r}")
    tunes_lu = zero_test is not None or row_norm is not None
    if method == "auto" and tunes_lu:
        method, reason = "paper", "a zero test or a row norm was named"
    elif method == "auto" and field._traits.route is AutomaticRoute.PAPER:
        owner = "this field" if field._traits.is_builtin else "a user's field"
        method, reason = "paper", f"{owner} has no other route"
    test = get_zero_test(zero_test, field) if tunes_lu or method == "paper" else None
    if not field.has_magnitude:
        _require_no_sizes(field, test, row_norm)
    tolerance = _tolerance(options, field, test)
    return Plan(field, method, test, row_norm or DEFAULT_ROW_NORM, tolerance, round_to, reason)


def _field_before_rounding(field: Field, round_to: Field, options: Options) -> Field:
    if round_to.is_exact:
        raise OptionError(f"round_to needs an inexact field, and {round_to} is exact")
    if options.get("zero_test") is not None:
        raise OptionError("zero_test does not apply with round_to, which uses the exact rank")
    if options.get("field") is not None and not (field.is_exact and field._traits.is_builtin):
        named = Setting("field", field.name)
        raise OptionError(
            Message("round_to rounds the exact answer, so it does not go with ", named)
        )
    if field._traits.takes_formulas:
        return field
    if field.is_complex and not round_to.is_complex:
        raise OptionError(f"a complex result cannot be rounded to the real field {round_to}")
    return exact_field(field.is_complex)


def _require_no_sizes(field: Field, test: ZeroTest | None, row_norm: float | None) -> None:
    if not field.is_exact:
        raise OptionError(
            f"the field {field} is inexact, so it needs a magnitude to judge zeros by"
        )
    if row_norm is not None or test not in (None, Exact()):
        raise OptionError(
            f"the field {field} has no magnitude, so it takes no row_norm, and "
            "no zero_test but 'exact'"
        )


def _tolerance(options: Options, field: Field, test: ZeroTest | None) -> Tolerance:
    rtol, atol = options.get("rtol"), options.get("atol")
    if rtol is None and atol is None:
        return Tolerance()
    tolerance = Tolerance(
        None if rtol is None else nonnegative(rtol, "rtol"),
        Fraction(0) if atol is None else nonnegative(atol, "atol"),
    )
    if options.get("round_to") is not None and tolerance.rtol == tolerance.atol == 0:
        return tolerance  # which says that the exact rank of floats is meant
    if field.is_exact:
        raise OptionError(
            "rtol and atol do not apply to an exact rank; for a numerical rank, name an inexact "
            "field and leave out round_to"
        )
    if test is not None:
        raise OptionError(
            "rtol and atol do not apply to the paper's LU, whose zero test decides the rank; "
            "use zero_test=Simple(epsilon), or another method"
        )
    return tolerance
