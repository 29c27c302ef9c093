"""How results with a few named facts read in a terminal and in Jupyter."""

from abc import ABC, abstractmethod
from html import escape

from exactpinv.display.columns import terminal_width, wrapped

_MIN_ROOM = 12  # a short number


class Summarized(ABC):
    @abstractmethod
    def _facts(self) -> dict[str, object]: ...

    def __repr__(self) -> str:
        facts = self._facts()
        width = max(map(len, facts))
        lines = [type(self).__name__]
        for name, value in facts.items():
            lines.append(f"  {name:{width}}  " + _within(str(value), width + 4))
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th>{escape(name)}</th><td style="text-align:left"><pre>{escape(str(value))}'
            "</pre></td></tr>"
            for name, value in self._facts().items()
        )
        return f"<table><caption>{type(self).__name__}</caption>{rows}</table>"


def _within(text: str, margin: int) -> str:
    room = max(terminal_width() - margin, _MIN_ROOM)
    lines = "\n".join(wrapped(line, room) for line in text.split("\n"))
    return lines.replace("\n", "\n" + " " * margin)
