"""The result of an audit, and how it reads."""

import os
from dataclasses import dataclass, fields
from html import escape
from typing import Any

from exactpinv.analysis.baselines import BASELINES
from exactpinv.analysis.faults import Fault
from exactpinv.analysis.measures import Residuals
from exactpinv.analysis.plots import plot_decisions
from exactpinv.api.factorization import Decision
from exactpinv.api.pickling import is_unversioned, versioned
from exactpinv.display.columns import fitted
from exactpinv.display.number_text import decimal_text, format_number, full_text
from exactpinv.fields.formats.rules import is_format_name
from exactpinv.routes.solver import State

_HEADINGS = ("field", "test", "rank", "exact", "SVD", "error", "AXA", "XAX", "AX", "XA")


def label(test: str) -> str:
    """A test's name for readers, to whom "exact" would also mean the truth."""
    return "ε = 0" if test == "exact" else test


@dataclass(frozen=True)
class Outcome:
    """The result of one zero test or baseline in one field. What a breakdown cut off is ``None``.

    Attributes
    ----------
    rank, exact_rank, svd_rank : int
        Found by this test, of the truth, and by SciPy's cutoff on the singular values.
    error : mpfr
        ‖X − A⁺‖_F / ‖A⁺‖_F against the truth's pseudoinverse.
    residuals : Residuals
    fault : Fault or None
        The first decision that went wrong.
    breakdown : str or None
    decisions : list of Decision or None
        Kept with ``trace=True``.
    """

    field: str
    test: str
    exact_rank: int | None = None
    svd_rank: int | None = None
    rank: int | None = None
    error: Any = None
    residuals: Residuals | None = None
    fault: Fault | None = None
    breakdown: str | None = None
    decisions: list[Decision] | None = None


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare_zero_tests` returns. ``comparison["float64", "fine"]`` is one `Outcome`.

    Attributes
    ----------
    truth : {"typed", "rounded"}
    typed_rank : int
        The exact rank of the matrix as given.
    rounded_ranks : dict
        By field, the exact rank of the matrix once rounded into it.
    outcomes : list of Outcome
    """

    shape: tuple[int, ...]
    truth: str
    typed_rank: int
    rounded_ranks: dict[str, int]
    outcomes: list[Outcome]

    def __getitem__(self, key: tuple[object, object]) -> Outcome:
        return {(row.field, row.test): row for row in self.outcomes}[str(key[0]), str(key[1])]

    def __getstate__(self) -> State:
        return versioned(vars(self))

    def __setstate__(self, state: State) -> None:
        is_unversioned(state)  # the members have always been the same
        vars(self).update({member.name: state[member.name] for member in fields(self)})

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw each candidate against its threshold. Needs ``trace=True`` and the 'plot' extra."""
        panels = [
            (f"{_subject(r)}: rank {r.rank}, exact {r.exact_rank}", r.decisions, r.fault)
            for r in self.outcomes
            if r.decisions is not None
        ]
        plot_decisions(panels, path)

    def as_dict(self) -> dict[str, Any]:
        """For JSON. Numbers that a double might not hold are strings."""
        summary = {
            "truth": self.truth,
            "rank": self.typed_rank,
            "rounded_ranks": self.rounded_ranks,
        }
        return summary | {"outcomes": list(map(_as_record, self.outcomes))}

    def table(self) -> list[list[str]]:
        """The headings, and then a row of text for each outcome."""
        rows = [list(_HEADINGS)]
        for row in self.outcomes:
            ranks = ["-" if r is None else str(r) for r in (row.rank, row.exact_rank, row.svd_rank)]
            figures = ["breakdown", "-", "-", "-", "-"]
            if row.residuals is not None:
                figures = [_figure(value) for value in (row.error, *row.residuals)]
            rows.append([row.field, row.test, *ranks, *figures])
        return rows

    def _labelled_table(self) -> list[list[str]]:
        headings, *rows = self.table()
        return [headings, *([field, label(test), *rest] for field, test, *rest in rows)]

    def __repr__(self) -> str:
        table = fitted(self._labelled_table(), left=(0, 1), repeated=2)
        sections = self._preamble(), [table], self._findings()
        return "\n\n".join("\n".join(lines) for lines in sections if lines)

    def _repr_html_(self) -> str:
        rows = "".join(
            "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
            for i, row in enumerate(self._labelled_table())
            for tag in ["td" if i else "th"]
        )
        above, below = ("<br>".join(map(escape, ls)) for ls in (self._preamble(), self._findings()))
        return f"<p>{above}</p><table>{rows}</table><p>{below}</p>"

    def _preamble(self) -> list[str]:
        truth = "as typed" if self.truth == "typed" else "as rounded into each field"
        lines = [
            f"{'×'.join(map(str, self.shape))}, exact rank {self.typed_rank} as typed. "
            f"The truth is the matrix {truth}."
        ]
        for field, rank in self.rounded_ranks.items():
            if rank != self.typed_rank:
                lines.append(f"Rounded into {field}, it has exact rank {rank}.")
        if any(row.test in BASELINES and is_format_name(row.field) for row in self.outcomes):
            lines.append("In a simulated format, the SVD and QR round only their input and result.")
        return [*lines, "The error of A⁺ and the four Penrose residuals are relative."]

    def _findings(self) -> list[str]:
        lines = []
        for row in self.outcomes:
            lines += [f"{_subject(row)}: {row.fault}"] * (row.fault is not None)
            if row.breakdown:
                lines.append(f"{_subject(row)}: breakdown: {row.breakdown.partition('. ')[0]}")
        has_fault = any(row.fault for row in self.outcomes)
        return ["First wrong decisions (rows and columns count from 0):"] * has_fault + lines


def _subject(row: Outcome) -> str:
    return f"{row.field}, {label(row.test)}"


def _figure(value: Any, digits: int = 2) -> str:
    return "inf" if value == float("inf") else decimal_text(value, digits)


def _as_record(row: Outcome) -> dict[str, Any]:
    def entries(record: Any) -> dict[str, Any]:
        return {
            key: value if isinstance(value, int | str) else format_number(value, full_text)
            for key, value in record._asdict().items()
        }

    record = dict(vars(row))
    record["error"] = None if row.error is None else _figure(row.error, 17)
    record["residuals"] = row.residuals and {
        k: _figure(v, 17) for k, v in row.residuals._asdict().items()
    }
    record["fault"] = row.fault and entries(row.fault)
    record["decisions"] = None if row.decisions is None else list(map(entries, row.decisions))
    return record
