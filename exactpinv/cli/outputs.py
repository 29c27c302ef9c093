"""From a result to the terminal or a file."""

import json
import sys

from exactpinv.analysis.report import Comparison
from exactpinv.cli.flags import Writing
from exactpinv.errors import OptionError
from exactpinv.io.aligned_table import fact_lines, table_pieces
from exactpinv.io.document import Document
from exactpinv.io.readers.files.json_files import FORMAT_VERSION
from exactpinv.io.write import OUTPUT_FORMATS, output_format, replacing, write_file, write_stream


def choose_format(flags: Writing, allowed: tuple[str, ...] = OUTPUT_FORMATS) -> str:
    """The output format. It is checked before the work, so that a wrong flag wastes none."""
    if flags.output is not None and str(flags.output) == "-":
        flags.output = None
    if flags.output is None:
        format = output_format(flags.format or "table", "", allowed)
    elif flags.output.is_dir() or not flags.output.parent.is_dir():
        raise OptionError(f"{flags.output} is a folder, or is in one that does not exist")
    else:
        format = output_format(flags.format, flags.output, allowed)
    if format not in allowed:
        raise OptionError(f"this command writes {', '.join(allowed)}, not {format}")
    if format == "npy" and flags.output is None and sys.stdout.isatty():
        raise OptionError("npy is binary; send it to a file with -o")
    return format


def emit(document: Document, format: str, flags: Writing, with_facts: bool = False) -> None:
    """Write a result. `with_facts` sends its facts to standard error if they would not show."""
    if flags.output is not None:
        write_file(flags.output, document, format)
    elif format == "table":
        sys.stdout.writelines(table_pieces(document, abbreviate=True))
    else:
        write_stream(sys.stdout.buffer, document, format)
    if flags.output is None and format in ("table", "json"):
        return
    if with_facts:
        print(", ".join(fact_lines(document.facts)), file=sys.stderr)
    else:
        report_proviso(document)


def report_proviso(document: Document) -> None:
    """Say on standard error where a symbolic result holds."""
    conditions = {name: x for name, x in document.facts.items() if name in ("proviso", "assuming")}
    for line in fact_lines(conditions):
        print(line, file=sys.stderr)


def emit_text(text: str, flags: Writing) -> None:
    if flags.output is None:
        sys.stdout.write(text)
        return
    with replacing(flags.output) as stream:
        stream.write(text.encode())


def comparison_text(found: Comparison, format: str, with_decisions: bool) -> str:
    if format == "table":
        return f"{found!r}\n"
    if format == "csv":
        return "".join(",".join(row) + "\n" for row in found.table())
    members = found.as_dict()
    if not with_decisions:
        for outcome in members["outcomes"]:
            del outcome["decisions"]
    fields = ",".join(dict.fromkeys(outcome.field for outcome in found.outcomes))
    return (
        json.dumps({"format": "exactpinv", "version": FORMAT_VERSION, "field": fields} | members)
        + "\n"
    )
