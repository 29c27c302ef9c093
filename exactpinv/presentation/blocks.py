"""A document of headings, sentences, matrices and tables, as text, LaTeX or Markdown."""

import re
import textwrap
import unicodedata
from typing import NamedTuple, TypeAlias

from exactpinv.display.columns import fitted, terminal_width
from exactpinv.io.aligned_table import table_for_people
from exactpinv.io.document import Document
from exactpinv.io.writers import latex_escaped, latex_pieces

_PROSE_WIDTH = 100
_LATEX_SYMBOLS = {
    "⁻¹": "^{-1}", "⁺": "^+", "*": "^*", "ρ": r"\rho", "γ": r"\gamma", "×": r"\times",
    "≠": r"\neq", "𝓛": r"\mathcal{L}", "𝓓": r"\mathcal{D}",
}  # fmt: skip
_SYMBOL = re.compile("|".join(map(re.escape, _LATEX_SYMBOLS)))
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
# A matrix that is wider than the page is scaled down to it.
_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,margin=2cm]{geometry}
\usepackage{amsmath,graphicx}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\renewcommand{\arraystretch}{1.3}
\newsavebox{\displayed}
\newcommand{\fitted}[1]{\sbox{\displayed}{$\displaystyle #1$}%
\[\ifdim\wd\displayed>\linewidth\resizebox{\linewidth}{!}{\usebox{\displayed}}%
\else\usebox{\displayed}\fi\]}
\begin{document}
"""


class Paragraph(NamedTuple):
    """A paragraph, or a heading."""

    words: str
    is_heading: bool = False

    def text(self) -> str:
        lines = textwrap.wrap(self.words, min(terminal_width(), _PROSE_WIDTH))
        return "\n".join(lines + ["-" * max(map(len, lines))] * self.is_heading)

    def latex(self) -> str:
        escaped = _latex_words(self.words)
        return f"\\subsection*{{{escaped}}}" if self.is_heading else escaped

    def markdown(self) -> str:
        return "#### " * self.is_heading + re.sub(r"[*_]", r"\\\g<0>", self.words)


class Matrix(NamedTuple):
    name: str
    document: Document

    def text(self) -> str:
        table = table_for_people(self.document, self.document.arrays["result"], hint=None)
        return f"{self.name} =\n{table}"

    def math(self) -> str:
        name = _SYMBOL.sub(lambda found: _LATEX_SYMBOLS[found[0]], self.name)
        return f"{name} = " + "".join(latex_pieces(self.document)).rstrip()


class Cell(NamedTuple):
    """A value as text and as LaTeX's math."""

    text: str
    math: str

    @staticmethod
    def of(words: object) -> "Cell":
        return Cell(str(words), f"\\text{{{words}}}")


class Grid(NamedTuple):
    """A table whose first row holds the headings, and whose last column holds words."""

    rows: list[list[Cell]]

    def text(self) -> str:
        rows = [[cell.text for cell in row] for row in self.rows]
        return fitted(rows, left=[len(rows[0]) - 1], repeated=1)

    def math(self) -> str:
        first, *others = (" & ".join(cell.math for cell in row) + " \\\\" for row in self.rows)
        start = f"\\begin{{array}}{{{'r' * (len(self.rows[0]) - 1)}l}}"
        return "\n".join([start, first + " \\hline", *others, "\\end{array}"])


Block: TypeAlias = Paragraph | Matrix | Grid


def markdown_document(blocks: list[Block]) -> str:
    parts = (x.markdown() if isinstance(x, Paragraph) else f"$${x.math()}$$" for x in blocks)
    return "\n\n".join(parts)


def latex_document(blocks: list[Block]) -> str:
    """A whole LaTeX file that holds the blocks."""
    parts = (x.latex() if isinstance(x, Paragraph) else f"\\fitted{{{x.math()}}}" for x in blocks)
    body = _NOT_ASCII.sub(_ascii_substitute, "\n\n".join(parts))
    return _PREAMBLE + body + "\n\\end{document}\n"


def _ascii_substitute(found: re.Match[str]) -> str:
    """LaTeX for a character that a user's field printed, and that pdfLaTeX may not know."""
    if found[0] == "√":
        return r"\ensuremath{\surd}"
    return f"\\mbox{{[{unicodedata.name(found[0], '?').lower()}]}}"


def _latex_words(words: str) -> str:
    return _SYMBOL.sub(lambda found: f"${_LATEX_SYMBOLS[found[0]]}$", latex_escaped(words))
