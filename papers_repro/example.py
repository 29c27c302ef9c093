"""The 5×7 example under each test and field, beside the printed figures."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

import exactpinv as ep
from exactpinv.analysis.gallery import stromberg
from exactpinv.display.columns import aligned, preview
from exactpinv.display.number_text import short_text
from exactpinv.fields.exact import GAUSSIAN
from exactpinv.scalars.types import Array
from papers_repro import printed

FIELDS = ("float64", "complex128", "mp:256", "rational")
TESTS = (ep.Fine(), ep.Coarse(), ep.Simple(printed.SIMPLE_EPSILON))


class Run(NamedTuple):
    rank: int
    row_order: list[int]
    matrices: dict[str, Array]
    residual: Any


def run_example(field: str, test: ep.ZeroTest) -> Run:
    A = stromberg()
    options: Any = {"field": field, "zero_test": test}
    factors = ep.lu(A, **options)
    X = ep.pinv_solve(A, np.eye(5, dtype=int), **options)
    differences = (
        _exact(ep.project_rows(A, X, **options)) - _exact(X),
        _exact(ep.project_columns(A, A, **options)) - _exact(A),
    )
    residual = max(GAUSSIAN.magnitude(x) for difference in differences for x in difference.flat)
    matrices = {"L": factors.L, "U": factors.U, "A+": X}
    return Run(factors.rank, factors.row_order.tolist(), matrices, residual)


def agrees_with_print(name: str, ours: Array) -> bool:
    paper = _exact([line.split() for line in printed.MATRICES[name].strip().splitlines()])
    half_unit = mpq(1, 2 * 10**printed.PLACES)
    return ours.shape == paper.shape and all(
        GAUSSIAN.magnitude(x) <= half_unit for x in (_exact(ours) - paper).flat
    )


def reproduce_example() -> list[str]:
    """Print the comparison, and return what differs."""
    runs = {(field, test.name): run_example(field, test) for field, test in product(FIELDS, TESTS)}
    _show_side_by_side(runs["float64", "fine"])
    exact_rank, differences = ep.matrix_rank(stromberg()), []
    rows = [["field", "test", "rank", "exact rank", "rows", "L", "U", "A+", "residual", "bound"]]
    for (field, test), run in runs.items():
        checks = {"row order": run.row_order == printed.ROW_ORDER}
        checks |= {name: agrees_with_print(name, ours) for name, ours in run.matrices.items()}
        cells = ["same" if ok else "DIFFERS" for ok in checks.values()]
        checks["rank"] = run.rank == exact_rank == printed.RANK
        bound = "-"
        if field == "float64":
            checks["residual bound"] = run.residual < printed.RESIDUAL_BOUND
            bound = f"{printed.RESIDUAL_BOUND} {'holds' if checks['residual bound'] else 'FAILS'}"
        rows.append(
            [
                field,
                test,
                str(run.rank),
                str(exact_rank),
                *cells,
                short_text(float(run.residual), 3),
                bound,
            ]
        )
        differences += [f"{name} ({field}, {test})" for name, ok in checks.items() if not ok]
    print("Against the printed figures. The residual is the largest entry of A+AA+ - A+ and")
    print("AA+A - A; the paper's bound on it is a claim about float64.\n")
    print(aligned(rows, left=(0, 1)))
    print(f"\nThe exact A+:\n{preview(runs['rational', 'fine'].matrices['A+'])}")
    literal_rank = ep.matrix_rank(stromberg(), field="float64", zero_test="exact")
    print(f"\nWith epsilon = 0, float64 finds rank {literal_rank}; the exact rank is {exact_rank}.")
    return differences + ["the rank with epsilon = 0"] * (literal_rank != 5)


def _show_side_by_side(run: Run) -> None:
    print(f"Row order: paper {printed.ROW_ORDER}, ours {run.row_order} (float64, fine test)\n")
    for name, ours in run.matrices.items():
        rows = []
        for i, line in enumerate(printed.MATRICES[name].strip().splitlines()):
            rows.append(["paper", *line.split()])
            rows.append(["ours", *(f"{x:z.{printed.PLACES}f}" for x in ours[i])])
        print(f"{name}:\n{aligned(rows, left=(0,))}\n")


def _exact(matrix: Any) -> Array:
    return np.asarray(np.frompyfunc(GAUSSIAN.convert, 1, 1)(np.array(matrix, object)))
