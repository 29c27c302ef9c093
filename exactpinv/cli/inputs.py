"""From the command's arguments to tables: files, standard input and the gallery."""

import dataclasses
import inspect
import sys
from typing import Any

from exactpinv.analysis import gallery
from exactpinv.cli.flags import Reading
from exactpinv.errors import OptionError
from exactpinv.fields.arrays import to_field
from exactpinv.fields.exact import RATIONAL
from exactpinv.fields.registry import get_field
from exactpinv.fields.symbolic.field import SYMBOLIC
from exactpinv.formulas.tree import EULER, IMAGINARY_UNIT, Formula, Unknown, nodes
from exactpinv.io.forms import check_options_apply
from exactpinv.io.options import Limits, ReadOptions, check_shape
from exactpinv.io.read import read_table
from exactpinv.io.table import Table
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.types import Array

GALLERY = {
    name: getattr(gallery, name)
    for name in gallery.__all__
    if name not in ("scaled", "with_singular_values")  # these take a matrix or a list
}
_HOW_TO_PICK = {"A": "pick one with --name", "B": "pick one with --name-b"}


def read_inputs(
    flags: Reading,
    field: str | None,
    arguments: dict[str, tuple[str, str | None]],
    sparse: bool,
) -> list[Table]:
    """A table for each role, such as "A", from its (argument, name within it).

    With `sparse`, an A whose file lists its entries stays sparse.
    """
    if [argument for argument, _ in arguments.values()].count("-") > 1:
        raise OptionError("only one matrix can come from standard input")
    values: dict[str, Any] = vars(flags) | {"name": None}
    limits = Limits(**{limit.name: values.pop(limit.name) for limit in dataclasses.fields(Limits)})
    formulas = field is not None and get_field(field)._traits.takes_formulas
    shared = ReadOptions(
        formulas=formulas,
        format=values.pop("input_format"),
        limits=limits,
        **values,
    )
    tables: list[Table] = []
    for role, (argument, name) in arguments.items():
        if argument.startswith("gallery:"):
            table = _from_gallery(argument, limits)
        else:
            how_to_pick = _HOW_TO_PICK.get(role, "save the weights in a file of their own")
            options = dataclasses.replace(
                shared,
                name=name,
                how_to_pick=how_to_pick,
                sparse=sparse and role == "A",
                keeps_missing="weights" in arguments and role in ("A", "B") and not formulas,
            )
            table = read_table(sys.stdin.buffer if argument == "-" else argument, options)
        check_options_apply(ReadOptions(name=name), [table.format])
        if formulas:
            table.notes += _note_on_symbols(table.entries)
            table.entries = to_field(table.entries, SYMBOLIC, role)
        tables.append(table)
    check_options_apply(shared, [table.format for table in tables])
    return tables


def _note_on_symbols(entries: Array) -> list[str]:
    """The note on what the names in these formulas were taken for, if there is one."""
    present = set(nodes((x for x in entries.flat if isinstance(x, Formula)), lambda _: True))
    functions = {node.function.name for node in present if isinstance(node, Unknown)}
    real = {symbol.name for node in present for symbol in node.names if symbol.is_real}
    has_unit = IMAGINARY_UNIT in present or GaussianRational in set(map(type, entries.flat))
    taken = [f"{', '.join(sorted(real))} to be real"] * bool(real)
    taken += [f"{name}(…) for an unknown function" for name in sorted(functions)]
    taken += ["e or E for Euler's number"] * (EULER in present)
    taken += ["i, j or I for √−1"] * (has_unit and bool(taken))
    return ["took " + " and ".join(taken)] if taken else []


def report_notes(arguments: list[str], tables: list[Table]) -> None:
    pairs = zip(arguments, tables, strict=True)
    if notes := [
        f"{argument}: {'; '.join(table.notes)}" for argument, table in pairs if table.notes
    ]:
        print("note: " + "; ".join(notes), file=sys.stderr)


def _from_gallery(argument: str, limits: Limits) -> Table:
    name, _, listed = argument.removeprefix("gallery:").partition(":")
    if name not in GALLERY:
        raise OptionError(f"the gallery has no {name!r}, only {', '.join(GALLERY)}")
    numbers = list(map(RATIONAL.convert, listed.split(","))) if listed else []
    parameters = list(inspect.signature(GALLERY[name]).parameters)
    if len(numbers) > len(parameters):
        raise OptionError(f"gallery:{name} takes {', '.join(parameters) or 'no parameters'}")
    values = [int(x) if x.denominator == 1 else x for x in numbers]
    sizes = [int(x) for key, x in zip(parameters, values, strict=False) if key in ("m", "n")]
    check_shape(limits, (*sizes, *sizes)[:2])
    return Table(GALLERY[name](*values), format="gallery")
