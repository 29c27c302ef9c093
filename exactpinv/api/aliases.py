"""Aliased columns as text, such as ``b = const − a``."""

from collections.abc import Hashable, Sequence
from contextlib import suppress

from exactpinv.api.null_vectors import MAX_RELATIONS, Dependence, Vector
from exactpinv.display.number_text import short_text
from exactpinv.errors import EntryError
from exactpinv.intake.numbers import RATIONAL_TYPES, exact_value, parts_of
from exactpinv.scalars.types import Scalar

_MAX_TERMS, _MAX_LENGTH = 8, 100  # of a relation that is worth reading
_PRINTED_RATIO = 10**6  # `short_text` gives six digits


class Aliases(list[Hashable]):
    """The labels of all the aliased columns. As text, the first few with their relations."""

    def __init__(self, found: Dependence, labels: Sequence[Hashable] | None) -> None:
        super().__init__(found.aliased if labels is None else (labels[j] for j in found.aliased))
        self._found, self._labels = found, labels

    def lines(self) -> list[str]:
        lines = [self._line(j) for j in self._found.aliased[:MAX_RELATIONS]]
        return lines + [f"and {len(self) - len(lines)} more"] * (len(self) > len(lines))

    def __str__(self) -> str:
        return "; ".join(self.lines())

    def _line(self, j: int) -> str:
        terms = self._found.relations.get(j)
        if terms is None or len(terms) > _MAX_TERMS:
            return self._name(j)
        text = self._sum(terms)
        is_whole = len(text) <= _MAX_LENGTH and "..." not in text
        return f"{self._name(j)} = {text}" if is_whole else self._name(j)

    def _sum(self, terms: Vector) -> str:
        text = ""
        for j, x in terms.items():
            factor = short_text(_without_hidden_part(x)).replace("~-", "-~")
            if any(sign in factor[1:].replace("e+", "").replace("e-", "") for sign in "+-"):
                factor = f"({factor})"
            sign, size = ("−", factor[1:]) if factor.startswith("-") else ("+", factor)
            text += f" {sign} " + ("" if size == "1" else f"{size}·") + self._name(j)
        return ("−" + text[3:] if text.startswith(" −") else text[3:]) or "0"

    def _name(self, j: int) -> str:
        label = j if self._labels is None else self._labels[j]
        name = f"column {label}" if type(label) is int else str(label)
        return "".join(c if c.isprintable() else " " for c in name)


def _without_hidden_part(x: Scalar) -> Scalar:
    """A complex float without a part that lies beyond the other's printed digits, as noise does."""
    with suppress(EntryError):  # a scalar of a user's field
        parts = parts_of(x)
        if len(parts) == 2 and type(parts[0]) not in RATIONAL_TYPES:
            real, imag = (abs(exact_value(part)) for part in parts)
            if min(real, imag) * _PRINTED_RATIO < max(real, imag):
                return parts[0] if real > imag else x - parts[0]
    return x
