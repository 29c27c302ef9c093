"""Run benchmarks. A subject or a section rewrites its table in docs/performance.md.

A single case is only printed. With no names, everything runs.
"""

import argparse
import compileall
import os
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

import exactpinv
from experiments.bench import comparisons, resources
from experiments.bench.cases import Cases
from experiments.bench.measure import COMPILE_VARIABLE
from experiments.tables import DOCS, add_section, replace_table

# Each subject is the module of that name, with its `CASES`, and a heading in the manual.
SUBJECTS = {
    "exact": "Exact answers",
    "symbolic": "Symbolic matrices",
    "rounding": "Correct rounding",
    "floats": "Float64",
    "multiple_precision": "Multiple precision",
    "formats": "Simulated formats",
    "weights": "Weights",
    "sparse": "Sparse matrices",
    "first_runs": "The command's first run",
}
SECTIONS = {"growth": comparisons.growth, "stages": resources.stages, "limits": resources.limits}
PAGE = DOCS / "performance.md"
_AFTER_SUBJECTS = "## Growth"


def cases_of(subject: str) -> Cases:
    cases: Cases = import_module(f"experiments.bench.{subject}").CASES
    return cases


def run_cases(cases: Cases) -> list[list[str]]:
    """Print every row with its targets, and give the manual's table."""
    table = [comparisons.HEADINGS]
    print(*comparisons.HEADINGS, sep=" | ")
    for name, make in cases.items():
        row = comparisons.compare(name, make)
        print(" | ".join(row.cells), *row.targets, sep="\n    ", flush=True)
        if row.is_in_manual:
            table.append(row.cells)
    print()
    return table


def run_section(rows: Iterator[list[str]]) -> list[list[str]]:
    """Print the rows, and give the manual's table, which has measured figures only."""
    table = []
    for row in rows:
        print(*row, sep=" | ", flush=True)
        table.append(row)
    print()
    kept = [j for j, heading in enumerate(table[0]) if heading != "limit"]
    return [[row[j] for j in kept] for row in table]


def main() -> None:
    cases = {name: make for subject in SUBJECTS for name, make in cases_of(subject).items()}
    tables = [*SUBJECTS, *SECTIONS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", help=f"tables: {', '.join(tables)}. Cases: {', '.join(cases)}"
    )
    names = parser.parse_args().names or tables
    if unknown := set(names) - {*tables, *cases}:
        parser.error(f"unknown: {', '.join(unknown)}")
    # As pip does, or a checkout that may not write bytecode would compile it at every start.
    compileall.compile_dir(Path(exactpinv.__file__).parent, quiet=1)
    os.environ[COMPILE_VARIABLE] = "eager"  # the warm-up then loads the kernels
    if single := {name: cases[name] for name in names if name not in tables}:
        run_cases(single)
    for name in names:
        if name in SUBJECTS:
            table = run_cases(cases_of(name))
            add_section(PAGE, name, SUBJECTS[name], before=_AFTER_SUBJECTS)
            replace_table(PAGE, name, table)
        elif name in SECTIONS:
            replace_table(PAGE, name, run_section(SECTIONS[name]()))


if __name__ == "__main__":
    main()
