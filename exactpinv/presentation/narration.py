"""A recording of the paper's A⁺B, put into words. Labels are those of the paper's source."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from exactpinv.analysis.measures import penrose_residuals
from exactpinv.api.factorization import Decision, proviso_of_factors
from exactpinv.display.number_text import format_number, full_text, short_text
from exactpinv.errors import EntryError
from exactpinv.fields.arithmetic import Arithmetic
from exactpinv.fields.base import Field
from exactpinv.fields.exact import GAUSSIAN
from exactpinv.fields.symbolic.field import SYMBOLIC
from exactpinv.intake.numbers import as_fraction, exact_value
from exactpinv.io.document import Document
from exactpinv.io.writers import latex_entry, latex_number
from exactpinv.presentation.blocks import Block, Cell, Grid, Matrix, Paragraph
from exactpinv.presentation.recording import Recording, Snapshot
from exactpinv.presentation.tables import document_of
from exactpinv.routes.matrices import matrix_over
from exactpinv.routes.problem import Plan
from exactpinv.scalars.types import Array, Scalar, object_array

_FLOAT_DIGITS = 6
_PAPER_PLACES = 5
_LARGEST_IN_FIXED_POINT = 10**10
_FACTORED = (
    "Algorithm HFS factors {} as 𝓛𝓓𝓛* in the same places (ldl1p2, ldl1p2a, ldl1p2b). 𝓓 takes the "
    "diagonal, since that of 𝓛 is all ones."
)
_SUBSTITUTED = "Substitution (ldl1p3, ldl1p4, ldl1p5) leaves {} in the pivot rows of B."
# For each kernel of the solve in turn: a heading, what it does, and the storage that it changes.
_STEPS = (
    ("Step 1: C = L*PB (ldl1p01)", "C replaces the pivot rows of B.", "B"),
    ("Step 2: L*L (ldl1p1)", "The lower triangle of L*L replaces L's part in the pivot rows.", "A"),
    ("Step 3: D = (L*L)⁻¹C", _FACTORED.format("L*L"), "A"),
    ("", _SUBSTITUTED.format("D"), "B"),
    ("Step 4: UU* (ldl1p6)", "The lower triangle of UU* takes the same places. U stays.", "A"),
    ("Step 5: F = (UU*)⁻¹D", _FACTORED.format("UU*"), "A"),
    ("", _SUBSTITUTED.format("F"), "B"),
)
_EQUATIONS = [
    Cell(text, text.replace("*", "^*"))
    for text in ("AXA = A", "XAX = X", "(AX)* = AX", "(XA)* = XA")
]


class _FixedPointDocument(Document):
    """Numbers to a fixed count of decimal places, as the paper prints its example."""

    def text(self, value: Scalar) -> str:
        return format_number(value, _fixed_point_text)


def _fixed_point_text(value: Scalar) -> str:
    units = round(as_fraction(exact_value(value)) * 10**_PAPER_PLACES)
    whole, rest = divmod(abs(units), 10**_PAPER_PLACES)
    return f"{'-' * (units < 0)}{full_text(whole)}.{rest:0{_PAPER_PLACES}}"


def _is_clearer_in_decimals(matrices: Iterable[Array]) -> bool:
    values = [GAUSSIAN.convert(x) for X in matrices for x in X.flat]
    is_short = max(map(GAUSSIAN.magnitude, values)) < _LARGEST_IN_FIXED_POINT
    return is_short and any(x.real % 1 or x.imag % 1 for x in values)


class Narrator:
    """Turns a recording into blocks of a document."""

    def __init__(self, recording: Recording, plan: Plan, digits: int | None) -> None:
        self._recording, self._plan, self._field = recording, plan, plan.field
        self._digits = digits or (None if plan.field.is_exact else _FLOAT_DIGITS)
        self._adds_decimals = digits is None and plan.field._traits.is_numeric

    def blocks(self, A: Array, B: Array | None, pinv: Array | None) -> Iterator[Block]:
        """The whole account. B is ``None`` for the identity, and `pinv` after a breakdown."""
        yield Paragraph("A⁺B by Stromberg's scheme", is_heading=True)
        yield Paragraph(
            f"A is {len(A)}×{A.shape[1]}{', and B is the identity' * (B is None)}. The field is "
            f"{self._field}, and the zero test is {self._plan.zero_test}. Rows and columns count "
            "from 0. Names such as lu1p2 are the labels of the paper's equations."
        )
        yield self._matrix("A", A)
        if B is not None:
            yield self._matrix("B", B)
        yield from self._factorization()
        for (heading, words, name), snapshot in zip(_STEPS, self._recording.steps, strict=False):
            yield from [Paragraph(heading, is_heading=True)] * bool(heading)
            yield from (Paragraph(words), self._matrix(name, getattr(snapshot, name)))
        if self._recording.result is None:
            yield Paragraph("The scheme breaks down", is_heading=True)
            yield Paragraph(f"It cannot go on, because {self._recording.failure}.")
            return
        yield Paragraph("Step 6: A⁺B = U*F (ldl1p7)", is_heading=True)
        yield from self._results({"A⁺" if B is None else "A⁺B": self._recording.result})
        yield Paragraph("The Penrose equations", is_heading=True)
        if pinv is None:
            yield Paragraph("They cannot be checked, because the scheme breaks down for B = I.")
            return
        if B is not None:
            yield from (Paragraph("The same steps with B = I give A⁺."), self._matrix("A⁺", pinv))
        yield from _penrose_check(A, pinv, self._field)

    def _factorization(self) -> Iterator[Block]:
        lu = self._recording.lu
        yield Paragraph("PA = LU (Algorithm A.1)", is_heading=True)
        yield Paragraph(
            "In each column, every row that has no pivot yet gets a candidate: its entry, less "
            f"what the earlier pivots account for (lu1p2). {self._rule()} The rest of the pivot's "
            "row is then reduced likewise and divided by the pivot (lu1p5). Rows never move: ρ "
            "lists them in the order of PA, and γ lists the pivot columns."
        )
        for column, snapshot in enumerate(self._recording.columns):
            yield from self._column(
                column, snapshot, [d for d in lu.decisions if d.column == column]
            )
        yield Paragraph("The factors (lu1p7, lu1p8)", is_heading=True)
        yield Paragraph(
            f"The rank is {lu.rank}. With ρ = {lu.row_order.tolist()} and γ = "
            f"{lu.pivot_columns.tolist()}, L and U can be read from A's storage."
        )
        if lu.rank:
            yield from self._results({"L": lu.L, "U": lu.U})
        if self._field is SYMBOLIC and (proviso := proviso_of_factors(lu)).factors:
            yield Paragraph("These steps hold where the following is not zero.")
            yield self._matrix("p", object_array([proviso], (1, 1)))

    def _rule(self) -> str:
        """How the pivot is chosen, in words."""
        if not self._field.has_magnitude:
            which = "simplest" if self._field is SYMBOLIC else "first"
            return f"The pivot is the {which} candidate that is not zero."
        norm = {1: "1-norm", 2: "2-norm", math.inf: "largest entry"}[self._plan.row_norm]
        return (
            f"Its score is its size over the {norm} of that row of A"
            f"{', squared' * self._recording.norms.squared}. Of the candidates that are not judged "
            "zero, the first with the highest score is the pivot."
        )

    def _column(
        self, column: int, snapshot: Snapshot, decisions: list[Decision]
    ) -> Iterator[Block]:
        yield Paragraph(f"Column {column}", is_heading=True)
        if not decisions:
            yield Paragraph("No row is left to give a candidate.")
            return
        names = ["row", "candidate", *["threshold"] * (not self._field.is_exact)]
        names += ["score"] * self._field.has_magnitude
        rows = [[Cell.of(name) for name in (*names, "verdict")]]
        for decision in decisions:
            verdict = "pivot" if decision.is_pivot else "nonzero" if decision.nonzero else "zero"
            values = {"candidate": decision.value, "threshold": decision.threshold}
            values["score"] = self._score(decision) if "score" in names else None
            cells = [self._cell(values[name]) for name in names[1:]]
            rows.append([Cell.of(decision.row), *cells, Cell.of(verdict)])
        yield Grid(rows)
        pivot = next((decision.row for decision in decisions if decision.is_pivot), None)
        outcome = "There is no pivot" if pivot is None else f"Row {pivot} gives the pivot"
        yield Paragraph(f"{outcome}, and ρ = {snapshot.row_order}. The storage is now:")
        yield self._matrix("A", snapshot.A)

    def _score(self, decision: Decision) -> Scalar:
        field, norms = self._field, self._recording.norms
        with field.scope(), np.errstate(all="ignore"):
            if field._traits.simulation is not None:  # its stored norms are plain doubles
                boxed = field._traits.simulation.on_objects()
                norms = norms._replace(
                    scale=boxed._convert_array(norms.scale, "D"),
                    spread=boxed._convert_array(norms.spread, "D"),
                )
            is_own = not field._traits.is_builtin and type(field).export is Field.export
            value = decision.value if is_own else field.convert(decision.value)
            score = norms.score(Arithmetic(field), value, decision.row)
            return field.export(score) if field._traits.is_builtin else score

    def _results(self, matrices: dict[str, Array]) -> Iterator[Block]:
        for name, X in matrices.items():
            yield self._matrix(name, X)
        if self._adds_decimals and _is_clearer_in_decimals(matrices.values()):
            yield Paragraph(f"To {_PAPER_PLACES} places, as the paper prints its example:")
            for name, X in matrices.items():
                yield Matrix(name, _FixedPointDocument(self._field, {"result": X}))

    def _matrix(self, name: str, X: Array) -> Matrix:
        return Matrix(name, document_of(X, self._digits, self._field))

    def _cell(self, value: Scalar) -> Cell:
        document = document_of(object_array([value], (1, 1)), self._digits)
        entry = document.arrays["result"].item()
        text = str(entry) if document.has_formulas else document.text(entry)
        return Cell(text, latex_entry(document, entry))


def _penrose_check(A: Array, X: Array, field: Field) -> Iterator[Block]:
    """A table of the four Penrose equations, and how well X meets each."""
    if field.is_exact:
        yield Paragraph("With X = A⁺, each side is multiplied out exactly.")
        findings = [
            Cell.of("holds" if all(map(field.is_zero, gap.flat)) else "FAILS")
            for gap in _penrose_differences(A, X, field)
        ]
    else:
        try:
            sizes = list(penrose_residuals(A, X))
            meaning = "the relative residual, evaluated exactly"
        except EntryError:  # a user's scalars with no exact value
            with field.scope():
                sizes = [
                    max(map(field.magnitude, gap.flat)) for gap in _penrose_differences(A, X, field)
                ]
            meaning = "the largest entry in the difference of the sides, in the field's arithmetic"
        yield Paragraph(f"With X = A⁺, each finding is {meaning}.")
        findings = [Cell(text, latex_number(text)) for text in (short_text(x, 2) for x in sizes)]
    rows = [list(pair) for pair in zip(_EQUATIONS, findings, strict=True)]
    yield Grid([[Cell.of("equation"), Cell.of("finding")], *rows])


def _penrose_differences(A: Array, X: Array, field: Field) -> list[Array]:
    a, x = matrix_over(field, A), matrix_over(field, X)
    ax, xa = a @ x, x @ a
    gaps = ax @ a - a, xa @ x - x, ax.adjoint() - ax, xa.adjoint() - xa
    return [gap.entries(field) for gap in gaps]
