"""`show`: a matrix as an aligned table, or as LaTeX."""

import sys

from exactpinv.api.display import Summarized
from exactpinv.errors import EntryError, LimitError, ShapeError
from exactpinv.fields.arrays import export, has_complex_formula, to_field
from exactpinv.fields.base import Field
from exactpinv.fields.decimal_field import DecimalField
from exactpinv.fields.environment import with_default_environment
from exactpinv.fields.exact import RATIONAL
from exactpinv.fields.registry import infer_field
from exactpinv.fields.symbolic.field import SYMBOLIC
from exactpinv.intake.entries import as_entries, as_entries_or_number, labels_of
from exactpinv.io.aligned_table import is_large, table_for_people
from exactpinv.io.document import Document
from exactpinv.io.writers import latex_pieces
from exactpinv.runtime.caller import discards_result
from exactpinv.runtime.warning import silenced
from exactpinv.scalars.decimal_digits import check_digits
from exactpinv.scalars.types import Array, MatrixLike, Scalar, object_array

_HOW_TO_GET_ALL = "For all of it, exactly, use write_matrix."


class Shown:
    """What `show` returns. It prints as a table, and `latex()` gives it whole, for math mode."""

    def __init__(self, document: Document) -> None:
        self._document, self._matrix = document, document.arrays["result"]

    @with_default_environment
    def __repr__(self) -> str:
        return table_for_people(self._document, self._matrix, _HOW_TO_GET_ALL)

    @with_default_environment
    def latex(self) -> str:
        return "".join(latex_pieces(self._document)).rstrip()

    def _repr_latex_(self) -> str | None:
        """LaTeX for Jupyter, or ``None`` for a matrix so large that a browser would stall."""
        return None if is_large(self._matrix) else f"$\\displaystyle {self.latex()}$"


class _MixedDocument(Document):
    """Each entry in its own field. A common one would round a fraction beside a float."""

    def text(self, value: Scalar) -> str:
        if (own := self._own_document(value)) is None:
            return str(value)
        entry = own.arrays["result"][0, 0]
        return str(entry) if own.has_formulas else own.text(entry)

    def formula_latex(self, value: Scalar) -> str | None:
        own = self._own_document(value)
        return None if own is None else own.formula_latex(own.arrays["result"][0, 0])

    def _own_document(self, value: Scalar) -> Document | None:
        try:
            entry = _taken_again(object_array([value], (1, 1)))
            return _in_one_field(entry, self.digits, infer_field(entry))
        except (EntryError, LimitError):  # an infinity, or a scalar of a user's field
            return None


@with_default_environment
def show(X: MatrixLike, digits: int | None = None) -> Shown:
    """Print a matrix, a vector or a number, in columns that fit the terminal.

    Exact entries appear as fractions or formulas. With `digits`, numbers are correctly rounded to
    so many significant digits, unless there is a symbol. In Jupyter it is typeset. The result can
    also be kept: `str` of it is the table, and its method `latex()` gives the LaTeX.

    Examples
    --------
    >>> show([["1/3", 2], [10, "-1/7"]])
    1/3     2
     10  -1/7
    >>> show([["1/3", 2]], digits=3)
    0.333  2.00
    """
    if isinstance(X, Summarized):
        raise ShapeError(f"X must be a matrix, not a {type(X).__name__}, which print() can show")
    if isinstance(X, str):
        raise ShapeError("X must be a matrix, not str; read_matrix reads files")
    entries = as_entries_or_number(X, "X")
    if entries.ndim > 2:
        raise ShapeError(f"X must be a matrix or a vector, but has shape {entries.shape}")
    document = document_of(entries.reshape(-1, 1) if entries.ndim < 2 else entries, digits)
    document.row_labels, document.column_labels = (
        None if (labels := labels_of(X, axis)) is None else list(map(str, labels))
        for axis in (0, 1)
    )
    shown = Shown(document)
    display_if_discarded(shown)
    return shown


def display_if_discarded(result: object) -> None:
    """Print the result of a call that stands on a line of its own.

    Python itself would do so only at a prompt, or on the last line of a notebook's cell.
    """
    if not discards_result():
        return
    ipython = sys.modules.get("IPython")
    if ipython is not None and hasattr(ipython.get_ipython(), "kernel"):
        ipython.display.display(result)
    else:
        print(result)


def document_of(matrix: Array, digits: int | None, field: Field | None = None) -> Document:
    """The matrix, ready to be written. `field` is that of the entries, where it is known."""
    if digits is not None:
        check_digits(digits)
    try:
        if field is None or not field._traits.is_builtin:
            field = infer_field(_taken_again(matrix), "X")
            if field is not SYMBOLIC and matrix.dtype == object and not field.is_exact:
                return _MixedDocument(RATIONAL, {"result": matrix}, digits=digits)
        return _in_one_field(matrix, digits, field)
    except EntryError:
        return _MixedDocument(RATIONAL, {"result": matrix}, digits=digits)


def _taken_again(matrix: Array) -> Array:
    """The entries as numbers, without the warnings that they gave when they were first taken."""
    with silenced():
        return as_entries(matrix, "X")


def _in_one_field(matrix: Array, digits: int | None, field: Field) -> Document:
    if field is SYMBOLIC:
        matrix = to_field(matrix, field, "X")
        if digits is not None and not any(x.symbols for x in matrix.flat):
            field = DecimalField(digits, has_complex_formula(matrix, "X"))
    return Document(field, {"result": export(to_field(matrix, field), field)}, digits=digits)
