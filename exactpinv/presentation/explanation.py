"""`explain`: the paper's A⁺B on one small matrix, step by step."""

from typing import Unpack

from exactpinv.api.labels import warn_if_reordered
from exactpinv.api.operands import load, plan_for, take_matrix, take_right_side
from exactpinv.api.options import Options, select_paper
from exactpinv.errors import ShapeError
from exactpinv.fields.arrays import export, identity
from exactpinv.fields.environment import with_default_environment
from exactpinv.intake.entries import labels_of
from exactpinv.presentation.blocks import Block, latex_document, markdown_document
from exactpinv.presentation.narration import Narrator
from exactpinv.presentation.recording import record
from exactpinv.presentation.tables import display_if_discarded
from exactpinv.routes.solver import Operation
from exactpinv.scalars.decimal_digits import check_digits
from exactpinv.scalars.types import MatrixLike

_MAX_SIDE = 16  # the storage is printed about twice for each column, so this is some 40 pages


class Explanation:
    """What `explain` returns. It prints as text, and `latex()` gives a whole document."""

    def __init__(self, blocks: list[Block]) -> None:
        self._blocks = blocks

    @with_default_environment
    def __repr__(self) -> str:
        return "\n\n".join(block.text() for block in self._blocks)

    @with_default_environment
    def latex(self) -> str:
        return latex_document(self._blocks)

    @with_default_environment
    def _repr_markdown_(self) -> str:
        return markdown_document(self._blocks)


@with_default_environment
def explain(
    A: MatrixLike, B: MatrixLike = None, *, digits: int | None = None, **options: Unpack[Options]
) -> Explanation:
    """Print each step of the paper's A⁺B as the engine takes it, and check the result.

    In Jupyter it is typeset. The result can also be kept: `str` of it is the text, and its method
    `latex()` gives a document that compiles.

    Parameters
    ----------
    A : (m, n) array_like
        With at most 16 rows and columns.
    B : (m,) or (m, p) array_like, optional
        Left out, it is the identity, and the result is A⁺.
    digits : int, optional
        Significant digits to show. By default exact entries are shown whole, and others to 6.
    field, zero_test, row_norm
        As in `pinv`.

    Examples
    --------
    >>> "The rank is 1." in str(explain([[1, 2], [2, 4]]))
    True
    """
    select_paper(options, "explain")
    if digits is not None:
        check_digits(digits)
    named = options.get("field")
    left = take_matrix(A, allow_stack=False, field=named)
    right = None if B is None else take_right_side(B, left.shape, Operation.SOLVE, named)
    warn_if_reordered(labels_of(A, 0), B, Operation.SOLVE)
    if right is not None and right.ndim == 1:
        right = right[:, None]
    for name, X in (("A", left), ("B", right)):
        if X is not None and (X.ndim != 2 or not X.size or max(X.shape) > _MAX_SIDE):
            raise ShapeError(
                f"explain() is for matrices of 1 to {_MAX_SIDE} rows and columns, but {name} has "
                f"shape {X.shape}. For a larger one, lu(A, trace=True) keeps each decision"
            )
    plan = plan_for(options, left, right)
    field, unit = plan.field, identity(len(left), plan.field)
    left, right = load(left, plan, "A"), None if right is None else load(right, plan, "B")
    of_pinv = record(left.copy(), unit, plan)
    recording = of_pinv if right is None else record(left.copy(), right.copy(), plan)
    narrator = Narrator(recording, plan, digits)
    given = export(left, field), None if right is None else export(right, field)
    explanation = Explanation(list(narrator.blocks(*given, of_pinv.result)))
    display_if_discarded(explanation)
    return explanation
