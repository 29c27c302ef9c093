"""What is to be written: matrices of one field, with labels and facts."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from typing import Any

from exactpinv.display.number_text import decimal_text, exact_decimal_text, format_number, full_text
from exactpinv.errors import MemoryLimitError
from exactpinv.fields.base import BinaryField, Field
from exactpinv.fields.decimal_field import DecimalField
from exactpinv.formulas.printing import as_stored_text
from exactpinv.formulas.tree import Formula, Symbol
from exactpinv.intake.sparse import DenseOrSparse, SparseMatrix, stored_values
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.types import Array

# First rows that the reader would question as a header of numbers, or as one long number.
_DOUBTFUL_START = re.compile(r"0,1(?:,2)?$|(?:1[89]|2[01])\d\d,\d|-?\d{1,3},\d{3}(?:[,.]|$)")


@dataclasses.dataclass
class Document:
    """Named matrices of one field, with their labels and facts.

    `digits` rounds each entry to that many significant digits as it is written. `expanded` writes
    mpmath numbers out in full: they do not record their precision, so no shorter text is sure to
    read back the same.
    """

    field: Field
    matrices: Mapping[str, DenseOrSparse]
    facts: dict[str, Any] = dataclasses.field(default_factory=dict)
    row_labels: list[str] | None = None
    column_labels: list[str] | None = None
    digits: int | None = None
    expanded: bool = False

    @cached_property
    def field_name(self) -> str:
        if self.digits is None:
            return self.field.name
        return DecimalField(self.digits, self.field.is_complex).name

    @cached_property
    def arrays(self) -> dict[str, Array]:
        """The matrices, dense, for a format that spells out zeros."""
        return {name: self._dense(matrix) for name, matrix in self.matrices.items()}

    @property
    def sparse_result(self) -> SparseMatrix | None:
        result = self.matrices.get("result")
        return result if isinstance(result, SparseMatrix) else None

    def entry(self, matrix: DenseOrSparse, i: int, j: int) -> Any:
        if not isinstance(matrix, SparseMatrix):
            return matrix[i, j]
        row = slice(*matrix.rows.searchsorted([i, i + 1]))
        found = matrix.values[row][matrix.columns[row] == j]
        return found[0] if len(found) else self.field.export(self.field.zero)

    def _dense(self, matrix: DenseOrSparse) -> Array:
        if not isinstance(matrix, SparseMatrix):
            return matrix
        try:
            dense = matrix.toarray()
        except MemoryLimitError as error:
            raise MemoryLimitError(f"{error} The formats mtx and json keep it sparse.") from None
        if dense.dtype == object:
            dense.fill(self.field.export(self.field.zero))
            dense[matrix.rows, matrix.columns] = matrix.values
        return dense

    def real_text(self, value: Any) -> str:
        if self.digits is not None:
            return decimal_text(value, self.digits)
        if isinstance(self.field, DecimalField):
            return decimal_text(value, self.field.digits)
        if self.field._traits.simulation is not None or self.expanded:
            return exact_decimal_text(value)
        return full_text(value, self.field.bits if isinstance(self.field, BinaryField) else 53)

    def text(self, value: Any) -> str:
        if self.has_formulas:
            return as_stored_text(value._short_formula(self._effort))
        return format_number(value, self.real_text)

    def formula_latex(self, value: Any) -> str | None:
        """The LaTeX of a formula, or ``None`` for a number."""
        return str(value.latex()) if self.has_formulas else None

    def for_reading(self, values: Sequence[Any]) -> tuple[list[Formula], dict[Symbol, Formula]]:
        """Short formulas, with a name for each long divisor that several have; and those."""
        from exactpinv.algebra.short_forms import effort_for, with_named_denominators

        effort = effort_for(values)
        named, definitions = with_named_denominators(values, effort)
        return [named.get(k) or x._short_formula(effort) for k, x in enumerate(values)], definitions

    @cached_property
    def _effort(self) -> float:
        """All the formulas share one budget for finding their short forms."""
        from exactpinv.algebra.short_forms import effort_for

        return effort_for(x for X in self.matrices.values() for x in stored_values(X).flat)

    @property
    def has_formulas(self) -> bool:
        return self.field._traits.takes_formulas


def as_first_row(cells: list[str]) -> list[str]:
    """`cells`, with a plus sign if they could pass for a header, as 2019, 2020 could."""
    if _DOUBTFUL_START.match(",".join(cells[:3])):
        return [cells[0], "+" + cells[1], *cells[2:]]
    return cells
