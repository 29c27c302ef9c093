"""The commands, their arguments and their help."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from exactpinv._version import __version__
from exactpinv.analysis.audit import compare_zero_tests
from exactpinv.analysis.plots import check_picture_path
from exactpinv.cli import jobs
from exactpinv.cli.failures import with_plain_failures
from exactpinv.cli.flags import (
    FIELD_HELP,
    TEST_HELP,
    Computing,
    Fitting,
    Reading,
    Rounding,
    Weighing,
    Writing,
    with_flag_groups,
)
from exactpinv.cli.operands import weight_options, working_on
from exactpinv.cli.outputs import choose_format, comparison_text, emit, emit_text, report_proviso
from exactpinv.presentation.explanation import explain as explain_steps

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

_SOURCES = "A file, - for standard input, or gallery:NAME."
MatrixA = Annotated[str, Argument(metavar="A", help=_SOURCES)]
MatrixB = Annotated[str, Argument(metavar="B", help=_SOURCES)]
NameOfB = Annotated[str | None, Option(metavar="NAME", help="The variable, key or sheet of B.")]


def command(function: Callable[..., None]) -> Callable[..., None]:
    return app.command()(with_flag_groups(with_plain_failures(function)))


def _print_version(asked: bool) -> None:
    if asked:
        print(f"exactpinv {__version__}")
        raise typer.Exit


@app.callback()
def overview(
    version: Annotated[
        bool, Option("--version", help="Show the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """The Moore-Penrose pseudoinverse in exact and multiple-precision arithmetic.

    \b
    Examples:
      exactpinv pinv gallery:stromberg
      exactpinv solve design.csv response.csv --digits 15
      echo "[1 2; 2 4]" | exactpinv rank -
      exactpinv compare matrix.mtx --plot decisions.png
    """


@command
def pinv(
    a: MatrixA,
    computing: Computing,
    weighing: Weighing,
    rounding: Rounding,
    writing: Writing,
    reading: Reading,
) -> None:
    """The pseudoinverse of A.

    \b
    Examples:
      exactpinv pinv matrix.csv -o inverse.json
      exactpinv pinv gallery:hilbert:8 --field mp:256 --digits 20
      echo "[1 a; a 1]" | exactpinv pinv - --field symbolic
    """
    format = choose_format(writing)
    with working_on(reading, computing.field, a, weighing=weighing) as (A, *weights):
        document = jobs.pinv_job(A, weight_options(weighing, weights), computing, rounding)
    emit(document, format, writing)


@command
def solve(
    a: MatrixA,
    b: MatrixB,
    fitting: Fitting,
    computing: Computing,
    weighing: Weighing,
    rounding: Rounding,
    writing: Writing,
    reading: Reading,
    name_b: NameOfB = None,
) -> None:
    """The minimum-norm least-squares solution of AX = B.

    Also reports the rank, the residual's Frobenius norm, whether the system is consistent,
    whether its least-squares solution is unique, and which columns depend on earlier ones.

    \b
    Examples:
      exactpinv solve design.csv response.csv --digits 15
      exactpinv solve design.csv response.csv --basic --standard-errors
      exactpinv solve design.csv response.csv --weights counts.csv --damping 0.01
    """
    format = choose_format(writing)
    with working_on(
        reading, computing.field, a, b, name_b, weighing=weighing, sparse=computing.may_stay_sparse
    ) as (A, B, *weights):
        options = weight_options(weighing, weights)
        document = jobs.solve_job(A, B, options, computing, rounding, fitting)
    emit(document, format, writing, with_facts=True)


@command
def project(
    a: MatrixA,
    b: MatrixB,
    computing: Computing,
    rounding: Rounding,
    writing: Writing,
    reading: Reading,
    name_b: NameOfB = None,
    rows: Annotated[
        bool, Option("--rows/--columns", help="Give pinv(A) A B, or else A pinv(A) B.")
    ] = False,
) -> None:
    """Project B's columns on A's column space or row space.

    \b
    Example:
      exactpinv project design.csv response.csv --columns -o fitted.csv
    """
    format = choose_format(writing)
    with working_on(
        reading,
        computing.field,
        a,
        b,
        name_b,
        b_matches_axis=int(rows),
        sparse=computing.may_stay_sparse,
    ) as (A, B):
        document = jobs.project_job(A, B, rows, computing, rounding)
    emit(document, format, writing)


@command
def rank(a: MatrixA, computing: Computing, writing: Writing, reading: Reading) -> None:
    """The rank of A: proved in an exact field, numerical in any other.

    \b
    Example:
      exactpinv rank matrix.mtx --field float64 --zero-test fine
    """
    format = choose_format(writing, ("table", "csv", "tsv", "json"))
    with working_on(reading, computing.field, a, sparse=computing.may_stay_sparse) as (A,):
        document = jobs.rank_job(A, computing)
    if format == "json":
        emit(document, format, writing)
    else:
        emit_text(f"{document.facts['rank']}\n", writing)
        report_proviso(document)


@command
def null(
    a: MatrixA,
    computing: Computing,
    rounding: Rounding,
    writing: Writing,
    reading: Reading,
    integers: Annotated[
        bool, Option("--integers", help="Short vectors that give every integer null vector.")
    ] = False,
    sparse: Annotated[
        bool, Option("--sparse", help="Whole numbers, which mtx and json write without zeros.")
    ] = False,
) -> None:
    """A basis of the null space of A, as columns.

    \b
    Examples:
      echo "[2 0 -1 0; 6 0 0 -2; 0 2 -2 -1]" | exactpinv null - --integers
      exactpinv null matrix.mtx --sparse -o basis.mtx
    """
    format = choose_format(writing)
    with working_on(reading, computing.field, a, sparse=computing.may_stay_sparse) as (A,):
        document = jobs.null_job(A, integers, sparse, computing, rounding)
    emit(document, format, writing)


@command
def explain(
    a: MatrixA,
    writing: Writing,
    reading: Reading,
    b: Annotated[str | None, Argument(metavar="[B]", help="The identity by default.")] = None,
    name_b: NameOfB = None,
    field: Annotated[str | None, Option("--field", metavar="FIELD", help=FIELD_HELP)] = None,
    zero_test: Annotated[str | None, Option(metavar="TEST", help=TEST_HELP)] = None,
    row_norm: Annotated[float | None, Option(metavar="NORM", help="1, 2 or inf.")] = None,
    digits: Annotated[int | None, Option(metavar="N", help="Significant digits to show.")] = None,
) -> None:
    """The paper's steps on a small matrix, as text, or with --format latex as a document.

    \b
    Examples:
      exactpinv explain gallery:stromberg
      exactpinv explain matrix.csv response.csv --field float32 -o steps.tex
    """
    if writing.format == "text":
        writing.format = "table"
    format = choose_format(writing, ("table", "latex"))
    with working_on(reading, field, a, b, name_b) as tables:
        A, B = (*(table.entries for table in tables), None)[:2]
        steps = explain_steps(
            A, B, digits=digits, field=field, zero_test=zero_test, row_norm=row_norm
        )
    emit_text(steps.latex() if format == "latex" else f"{steps}\n", writing)


@command
def lu(
    a: MatrixA, computing: Computing, rounding: Rounding, writing: Writing, reading: Reading
) -> None:
    """The paper's factorization PA = LU.

    \b
    Example:
      exactpinv lu gallery:stromberg --field float64 --digits 5
    """
    format = choose_format(writing, ("table", "json", "latex"))
    with working_on(reading, computing.field, a) as (A,):
        document = jobs.lu_job(A, computing, rounding)
    emit(document, format, writing, with_facts=True)


@command
def compare(
    a: MatrixA,
    writing: Writing,
    reading: Reading,
    field: Annotated[
        list[str] | None, Option("--field", metavar="FIELD", help=f"{FIELD_HELP} Repeatable.")
    ] = None,
    zero_test: Annotated[
        list[str] | None, Option(metavar="TEST", help=f"{TEST_HELP} Repeatable.")
    ] = None,
    truth: Annotated[
        str, Option(metavar="WHICH", help="The matrix as typed, or as rounded.")
    ] = "typed",
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the candidates and thresholds.")
    ] = None,
    trace: Annotated[bool, Option("--trace", help="Put every decision in the JSON.")] = False,
) -> None:
    """Hold each zero test, the SVD and pivoted QR against the exact rank and pseudoinverse.

    \b
    Example:
      echo "[[-11,-15,-16],[2,3,7],[-11,-15,-16]]" | exactpinv compare - --plot fault.png
    """
    format = choose_format(writing, ("json",) if trace else ("table", "csv", "json"))
    if plot is not None:
        check_picture_path(plot)
    with working_on(reading, None, a) as (A,):
        keep = trace or plot is not None
        found = compare_zero_tests(
            A.entries, field or None, tests=zero_test or None, truth=truth, trace=keep
        )
    if plot is not None:
        found.plot(plot)
    emit_text(comparison_text(found, format, trace), writing)
