"""The lines around our own print of formulas: facts above it, and "where D = …" below."""

import re
from collections.abc import Callable

from exactpinv.errors import FormatError
from exactpinv.formulas.tree import Formula, Symbol, folded
from exactpinv.intake.entries import map_entries
from exactpinv.io.entries import EntryReader
from exactpinv.io.table import Table
from exactpinv.scalars.types import Foreign

# A terminal wraps a long one, and indents the rest.
_DEFINITION = re.compile(r"^where (D[0-9]*+) = (.*+(?:\n {4}.*+)*+)\n?", re.MULTILINE)
_FACTS = re.compile(r"\Arank: [0-9]++\n(?:(?:[a-z][a-z ]*+:| {4}).*+\n)*?field: symbolic\n")


def split_definitions(text: str) -> tuple[str, list[tuple[str, str]]]:
    """The text without those lines, and each name with the text of its formula."""
    text = _FACTS.sub(lambda facts: "\n" * facts[0].count("\n"), text)  # errors keep their lines
    return _DEFINITION.sub("", text), _DEFINITION.findall(text)


def put_in_definitions(
    table: Table, definitions: list[tuple[str, str]], entries: EntryReader
) -> None:
    """Replace each name in the table by its formula."""
    values: dict[Formula, Formula] = {}
    for name, text in definitions:
        value: Foreign = entries.value(f"({' '.join(text.split())})", f"the line 'where {name} ='")
        if Symbol(name) in values or any(
            Symbol(x) in getattr(value, "names", ()) for x, _ in definitions
        ):
            raise FormatError(f"{name} is defined twice, or by a name that is defined too")
        values[Symbol(name)] = value

    def rule(node: Formula, replaced: Callable[[Formula], Formula]) -> Formula:
        return values.get(node) or node.with_children(map(replaced, node.children))

    put_in = folded(rule)
    table.entries = map_entries(
        lambda x: put_in(x) if isinstance(x, Formula) else x, table.entries, "A"
    )
