"""What changes in a table when its cells may be formulas: any name could be a symbol."""

import re
from collections.abc import Sequence

from exactpinv.errors import AmbiguousInputError, EntryError, LimitError
from exactpinv.formulas.parser import parse_entry, spells_formula
from exactpinv.formulas.printing import GREEK
from exactpinv.io.non_numbers import are_periods, has_word, is_formula, is_full_date
from exactpinv.io.readers.cells import FormulaText, Kind, Row, kind_of
from exactpinv.scalars.text import quoted

_NAME = re.compile(r"[^\W\d]\w*+")
_SENTENCE_START = re.compile(r"[A-Z][a-z]{2}|[*†‡] ?[A-Za-z]")
_SENTENCE_WORD = re.compile(
    r"(?i)(?:matrix|table|figure|example|source|note|results|the|of|at|by|in|for|with|from):?"
)
_FEW_SYMBOLS = 2  # so many new letters down one side are usual in a small matrix of symbols


class SymbolsOrLabelsError(AmbiguousInputError):
    """Letters such as x and y, which no reading of the table as numbers can settle."""


def with_formulas_as_values(rows: list[Row], delimiter: str) -> list[Row]:
    """`rows` with each cell marked that is not plainly text, so no mistyped formula is a label."""
    width = max((len(row.cells) for row in rows if not _is_sentence(row.cells)), default=0)
    return [row._replace(cells=_marked(row.cells, delimiter, width)) for row in rows]


def _marked(cells: list[str], delimiter: str, width: int) -> list[str]:
    if delimiter != " " or not _is_sentence(cells):
        return [FormulaText(cell) if _is_meant_as_formula(cell) else cell for cell in cells]
    # With a word for each column, a footnote would pass for a row.
    passes_for_a_row = len(cells) == width and Kind.NUMBER not in map(kind_of, cells)
    return [" ".join(cells)] if passes_for_a_row else cells


def _is_sentence(words: list[str]) -> bool:
    """Whether these are the words of a remark, such as "Jacobian at x", and no row of symbols."""
    if len(words) < 2 or not _SENTENCE_START.match(" ".join(words)) or words[0] in GREEK.values():
        return False
    return any(map(_SENTENCE_WORD.fullmatch, words)) and not any(map(is_formula, words))


def _is_meant_as_formula(cell: str) -> bool:
    if kind_of(cell) in (Kind.EMPTY, Kind.NUMBER) or cell.startswith("'") or is_full_date(cell):
        return False
    return not has_word(cell) or is_formula(cell) or spells_formula(cell)


def has_formula(cells: Sequence[str]) -> bool:
    return FormulaText in map(type, cells)


def check_are_no_labels(lines: Sequence[Sequence[str]], place: str, advice: str) -> None:
    """Refuse if the first of `lines`, a table's rows or columns, could be formulas or labels."""
    names, *rest = lines
    is_marked_as_formula = names[0].startswith("(") and names[0] != "(Intercept)"  # R's label
    if not rest or not has_formula(names) or is_marked_as_formula or not _could_be_labels(names):
        return
    beside = [cells[0] for cells in rest]
    inner = [cell for cells in rest for cell in cells[1:]]
    has_words, is_distinct = any(map(has_word, names)), len(set(names)) == len(names)
    if not has_formula([*beside, *inner]):
        is_in_doubt = is_distinct or has_words
    elif is_distinct and inner and not has_formula(inner) and _label_both_sides(names, beside):
        is_in_doubt, advice = True, "--header --row-labels, or --no-header --no-row-labels"
    else:
        elsewhere = set(_NAME.findall(" ".join([*beside, *inner])))
        words = [name for name in names if name.isalpha() and has_word(name)]
        is_title = len(words) > 1 and names[0].istitle() and words[-1].islower()
        are_names = has_words and is_distinct and all(map(_NAME.fullmatch, names))
        is_in_doubt = (is_title or are_names) and elsewhere.isdisjoint(words if is_title else names)
    if is_in_doubt:
        edge = filter(_could_be_label, filter(None, (*names, *beside)))
        are_letters = all(spells_formula(cell) and not has_word(cell) for cell in edge)
        could_be_a_matrix = are_letters and len(names) == len(rest[0])
        raise (SymbolsOrLabelsError if could_be_a_matrix else AmbiguousInputError)(
            f"{place}: {quoted(names[0])} could be a symbol or a label; say which with {advice}"
        )


def _label_both_sides(names: Sequence[str], beside: Sequence[str]) -> bool:
    """Whether these names above and beside numbers are labels rather than a matrix's symbols."""
    corner, *above = names
    is_symmetric_pair = len(above) == 1 and above == beside
    if is_symmetric_pair or not (_NAME.fullmatch(corner) and _could_be_labels(beside)):
        return False
    is_named = corner.isalpha() and len(corner) > 1 and corner not in GREEK.values()
    has_words = is_named or any(map(has_word, (*names, *beside)))
    return has_words or len(set(beside) - set(names)) > _FEW_SYMBOLS


def _could_be_labels(cells: Sequence[str]) -> bool:
    """Whether `cells` hold no numbers and few constants, such as the e of a, b, c, d, e."""
    if any(kind_of(str(cell)) is Kind.NUMBER for cell in cells):
        return are_periods([cell for cell in cells if kind_of(str(cell)) is Kind.NUMBER])
    return 2 * sum(map(_could_be_label, cells)) > len(cells) or any(map(has_word, cells))


def _could_be_label(cell: str) -> bool:
    """Whether `cell` is neither a number nor a constant."""
    try:
        return bool(getattr(parse_entry(cell), "names", ()))
    except (EntryError, LimitError):
        return kind_of(str(cell)) is not Kind.NUMBER
