"""The groups of flags that the commands share."""

import dataclasses
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from exactpinv.api.operands import may_stay_sparse
from exactpinv.fields.registry import FIELD_NAMES
from exactpinv.io.forms import FORMS
from exactpinv.io.options import Limits
from exactpinv.io.write import OUTPUT_FORMATS

FIELD_HELP = f"One of {FIELD_NAMES}."
TEST_HELP = (
    "exact, simple, fine, coarse, propagated or statistical; with a parameter, as in simple:1e-9."
)


def _flag(text: str, metavar: str | None = None, *names: str) -> Any:
    return Option(*names, help=text, metavar=metavar)


@dataclass
class Computing:
    field: Annotated[str | None, _flag(f"{FIELD_HELP} Text is exact by default.", "FIELD")] = None
    method: Annotated[str | None, _flag("auto (the default), paper or blocked.", "METHOD")] = None
    zero_test: Annotated[str | None, _flag(TEST_HELP, "TEST")] = None
    row_norm: Annotated[float | None, _flag("1, 2 or inf, for the paper's LU.", "NORM")] = None
    rtol: Annotated[str | None, _flag("Relative cutoff on singular values.", "NUMBER")] = None
    atol: Annotated[str | None, _flag("Absolute cutoff on singular values.", "NUMBER")] = None

    def options(self) -> Any:
        return {name: value for name, value in vars(self).items() if value is not None}

    @property
    def may_stay_sparse(self) -> bool:
        return may_stay_sparse(self.options())


@dataclass
class Rounding:
    round_to: Annotated[str | None, _flag("Round the exact answer into a field.", "FIELD")] = None
    digits: Annotated[int | None, _flag("Round it to significant digits.", "N")] = None


@dataclass
class Weighing:
    weights: Annotated[
        str | None, _flag("A weight for each row of A, or a positive definite matrix.", "FILE")
    ] = None
    norm_weights: Annotated[
        str | None, _flag("The same for the solution's norm, by A's columns.", "FILE")
    ] = None
    damping: Annotated[str | None, _flag("Add X**2 times the solution's squared norm.", "X")] = None


@dataclass
class Fitting:
    basic: Annotated[
        bool, _flag("Fit with the independent columns alone, as R does.", None, "--basic")
    ] = False
    standard_errors: Annotated[
        bool, _flag("Add them as further columns.", None, "--standard-errors")
    ] = False


@dataclass
class Writing:
    format: Annotated[
        str | None,
        _flag(
            f"{', '.join(OUTPUT_FORMATS)}. By default the extension of -o decides, or else table.",
            "FORMAT",
        ),
    ] = None
    output: Annotated[
        Path | None, _flag("Write to this file, atomically.", "FILE", "--output", "-o")
    ] = None


@dataclass
class Reading:
    input_format: Annotated[
        str | None, _flag(f"{', '.join(FORMS)}. By default the content decides.", "FORMAT")
    ] = None
    name: Annotated[
        str | None, _flag("The variable, key or sheet that holds A.", "NAME", "--name")
    ] = None
    encoding: Annotated[str | None, _flag("For text that is not Unicode.", "CODEC")] = None
    delimiter: Annotated[str | None, _flag("One character, or tab, space or none.", "MARK")] = None
    decimal: Annotated[str | None, _flag("The decimal mark: . or ,", "MARK")] = None
    header: Annotated[
        bool | None, _flag("Whether the first row holds labels.", None, "--header/--no-header")
    ] = None
    row_labels: Annotated[
        bool | None, _flag("Whether the first column does.", None, "--row-labels/--no-row-labels")
    ] = None
    comments: Annotated[
        bool | None, _flag("Whether #, % and // start comments.", None, "--comments/--no-comments")
    ] = None
    empty: Annotated[str | None, _flag("The value of an empty cell.", "NUMBER")] = None
    skip: Annotated[int | None, _flag("Lines to pass over at the start.", "N")] = None
    skip_last: Annotated[int | None, _flag("Rows to pass over at the end.", "N")] = None
    max_cells: Annotated[int, _flag("Limit on cells, or on sparse entries.", "N")] = (
        Limits.max_cells
    )
    max_bytes: Annotated[int, _flag("Limit on size after decompression.", "N")] = Limits.max_bytes
    max_nesting: Annotated[int, _flag("Limit on depth of brackets.", "N")] = Limits.max_nesting
    max_exponent: Annotated[int, _flag("Limit on size of a decimal exponent.", "N")] = (
        Limits.max_exponent
    )
    max_digits: Annotated[int, _flag("Limit on total length of numbers.", "N")] = Limits.max_digits


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each dataclass parameter of `command` as that class's flags."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: p.annotation for name, p in own.items() if dataclasses.is_dataclass(p.annotation)
    }
    flags = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(command)
    def regrouped(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{flag: values.pop(flag) for flag in flags[name]})
        command(**values)

    spread = [p for name in own for p in (flags[name].values() if name in flags else [own[name]])]
    keywords = [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in spread]
    regrouped.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    regrouped.__annotations__ = {p.name: p.annotation for p in keywords}
    return regrouped
