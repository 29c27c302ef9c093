"""A named law, and the search for the smallest example that breaks it."""

from collections.abc import Callable
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from typing import Any

from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from exactpinv.fields.base import Array
from exactpinv.fields.formatting import aligned
from exactpinv.fields.registry import FieldLike, get_field
from exactpinv.testing.builders import Builder
from exactpinv.testing.strategies import built
from exactpinv.testing.subject import OwnSubject, Subject, Violation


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
    _build: Callable[[Builder], dict[str, Array]] = dataclass_field(repr=False)
    _verify: Callable[..., None] = dataclass_field(repr=False)

    def check(
        self,
        function: Callable[[Any], Any] | None = None,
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
        target = get_field(field)
        subject = (
            OwnSubject(target, slack) if function is None else Subject(function, target, slack)
        )
        search(self, subject, max_size, seeded(max_examples))


def seeded(max_examples: int) -> settings:
    """The same examples on every run, and nothing written to disk."""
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


def examples_of(law: Law, subject: Subject, max_size: int) -> st.SearchStrategy[dict[str, Array]]:
    return built(law._build, subject.field, max_size)


def verify(law: Law, subject: Subject, example: dict[str, Array]) -> None:
    try:
        with subject.arena.scope():
            law._verify(subject, **example)
    except Violation as violation:
        shown = "".join(
            f"{name} =\n{aligned([list(map(str, row)) for row in matrix])}\n"
            for name, matrix in example.items()
        )
        raise Violation(
            f"The law {law.name!r}, {law.statement}, fails in {subject.field} for\n"
            f"{shown}{violation}"
        ) from violation.__cause__


def search(law: Law, subject: Subject, max_size: int, how: settings) -> None:
    @how
    @given(examples_of(law, subject, max_size))
    def holds(example: dict[str, Array]) -> None:
        verify(law, subject, example)

    try:
        holds()
    except Violation as smallest:  # without Hypothesis's notes, which repeat the matrices
        raise AssertionError(str(smallest)) from smallest.__cause__
