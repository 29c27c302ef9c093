"""Aliased columns as text, such as ``b = const − a``."""

from collections.abc import Hashable, Sequence

from exactpinv.api.null_vectors import MAX_RELATIONS, Dependence, Vector
from exactpinv.display.number_text import short_text

_MAX_TERMS, _MAX_LENGTH = 8, 100  # of a relation that is worth reading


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
            factor = short_text(x).replace("~-", "-~")
            if any(sign in factor[1:].replace("e+", "").replace("e-", "") for sign in "+-"):
                factor = f"({factor})"
            sign, size = ("−", factor[1:]) if factor.startswith("-") else ("+", factor)
            text += f" {sign} " + ("" if size == "1" else f"{size}·") + self._name(j)
        return ("−" + text[3:] if text.startswith(" −") else text[3:]) or "0"

    def _name(self, j: int) -> str:
        label = j if self._labels is None else self._labels[j]
        name = f"column {label}" if isinstance(label, int) else str(label)
        return "".join(c if c.isprintable() else " " for c in name)
