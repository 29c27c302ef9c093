"""What is to be written: matrices of one field, with labels and facts."""

import dataclasses
from functools import cached_property
from typing import Any

from exactpinv.fields.base import Array, BinaryField, Field
from exactpinv.fields.formatting import decimal_text, format_number, full_text


@dataclasses.dataclass
class Document:
    """`digits` rounds each entry to that many significant digits as it is written."""

    field: Field
    matrices: dict[str, Array]
    facts: dict[str, Any] = dataclasses.field(default_factory=dict)
    row_labels: list[str] | None = None
    column_labels: list[str] | None = None
    digits: int | None = None

    @cached_property
    def field_name(self) -> str:
        return self.field.name if self.digits is None else f"decimal:{self.digits}"

    def real_text(self, value: Any) -> str:
        if self.digits is not None:
            return decimal_text(value, self.digits)
        return full_text(value, self.field.bits if isinstance(self.field, BinaryField) else 53)

    def text(self, value: Any) -> str:
        return format_number(value, self.real_text)
