"""A named law, and the search for the smallest example that breaks it."""

from collections.abc import Callable
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from typing import TypeAlias

from hypothesis import HealthCheck, Phase, assume, given, settings
from hypothesis import strategies as st
from hypothesis.errors import Flaky, Unsatisfiable

from exactpinv.display.columns import aligned
from exactpinv.display.number_text import short_text
from exactpinv.errors import OptionError
from exactpinv.fields.registry import FieldLike, get_field
from exactpinv.runtime.warning import warn_caller
from exactpinv.scalars.types import Array, MatrixLike, Scalar
from exactpinv.testing.builders import Builder, Material
from exactpinv.testing.extremes import extremes
from exactpinv.testing.strategies import strategy_from
from exactpinv.testing.subject import BeyondField, OwnSubject, Subject, Violation

Example: TypeAlias = dict[str, Array]

OWN_LU_LAW = "lu_echelon"  # it takes no pseudoinverse, so it is the same for every function
_LONGEST_ENTRY = 60  # characters; a longer number is shown rounded


@dataclass(frozen=True)
class Law:
    """One identity of the pseudoinverse.

    Attributes
    ----------
    name, statement, preconditions : str
    """

    name: str
    statement: str
    preconditions: str
    _build: Callable[[Builder], Example] = dataclass_field(repr=False)
    _verify: Callable[..., None] = dataclass_field(repr=False)

    def check(
        self,
        function: Callable[[Array], MatrixLike] | None = None,
        *,
        field: FieldLike = "rational",
        max_examples: int = 50,
        max_size: int = 4,
        slack: float = 1,
    ) -> None:
        """Raise an `AssertionError` that shows the smallest example on which the law fails.

        `function` is a pseudoinverse, by default `exactpinv.pinv`. The other arguments are those
        of `check_pinv`.
        """
        material = Material(get_field(field))
        if function is not None and self.name == OWN_LU_LAW:
            warn_caller(f"{self.name} tests exactpinv's own LU, and not your function", UserWarning)
        if function is None or self.name == OWN_LU_LAW:
            subject: Subject = OwnSubject(material, slack)
        else:
            subject = Subject(function, material, slack)
        search_all([self], subject, max_size, max_examples)


def seeded(max_examples: int) -> settings:
    """Hypothesis's settings for the same examples on every run, with nothing written to disk."""
    return settings(
        max_examples=max_examples,
        derandomize=True,
        database=None,
        deadline=None,
        report_multiple_bugs=False,
        print_blob=False,
        phases=[Phase.generate, Phase.shrink],
        suppress_health_check=list(HealthCheck),
    )


def examples_of(law: Law, material: Material, max_size: int) -> st.SearchStrategy[Example]:
    """The strategy that draws the law's matrices."""
    return strategy_from(law._build, material, max_size)


def verify(law: Law, subject: Subject, example: Example) -> bool:
    """Check one example, and give whether it was within the field, and so could be judged."""
    try:
        with subject.comparison_field.scope():
            law._verify(subject, **example)
    except BeyondField:
        return False
    except Violation as violation:
        shown = "".join(
            f"{name} =\n{aligned([list(map(_text, row)) for row in matrix])}\n"
            for name, matrix in example.items()
        )
        raise Violation(
            f"The law {law.name!r}, {law.statement}, fails in {subject.field} for\n"
            f"{shown}{violation}"
        ) from violation.__cause__
    return True


def search(law: Law, subject: Subject, max_size: int, max_examples: int) -> bool:
    """Try random examples, and give whether any was judged that is not zero."""
    violations: list[Violation] = []
    was_tried = False

    @seeded(max_examples)
    @given(examples_of(law, subject.material, max_size))
    def holds(example: Example) -> None:
        nonlocal was_tried
        try:
            assume(verify(law, subject, example))
        except Violation as violation:
            violations.append(violation)
            raise
        was_tried |= not all(map(subject.exact.is_zero, example["A"].flat))

    try:
        holds()
    except Unsatisfiable:
        return False
    except (Violation, Flaky):  # under stochastic rounding, a failure need not repeat
        if not violations:
            raise
        # Without Hypothesis's notes, which repeat the matrices.
        raise AssertionError(str(violations[-1])) from violations[-1].__cause__
    return was_tried


def search_extremes(law: Law, subject: Subject, max_size: int) -> int:
    """Try a law of one matrix on the extreme ones, and give how many were judged."""
    try:
        return sum(verify(law, subject, {"A": A}) for A in extremes(subject.material, max_size))
    except Violation as violation:
        raise AssertionError(str(violation)) from violation.__cause__


def search_all(
    laws: list[Law], subject: Subject, max_size: int, max_examples: int, *, needs_one: bool = True
) -> None:
    """Try each law. One that could not be tried is reported, so that it does not seem to pass."""
    if max_examples < 1:
        raise OptionError(f"max_examples must be at least 1, not {max_examples}")
    untried = []
    for law in laws:
        if not search(law, subject, max_size, max_examples):
            untried.append(law.name)
        if law.name == "exact_answer":
            search_extremes(law, subject, max_size)
    reason = f"the precision or range of {subject.field} leaves no example to judge"
    if needs_one and len(untried) == len(laws):
        raise OptionError(f"no law could be tried: {reason}")
    if untried:
        warn_caller(f"{', '.join(untried)} could not be tried: {reason}", UserWarning)


def _text(x: Scalar) -> str:
    try:
        return text if len(text := str(x)) <= _LONGEST_ENTRY else short_text(x)
    except ValueError:  # Python will not write an integer of thousands of digits
        return short_text(x)
