"""Step 2 of A⁺B conjugates the wrong factor. Here it runs as printed, and corrected."""

from typing import Any

import exactpinv as ep
from exactpinv.analysis import gallery, pinv_errors
from exactpinv.fields.arrays import identity, to_field
from exactpinv.intake.entries import as_entries
from exactpinv.scalars.types import Array
from exactpinv.schemes import row_projection, solve
from exactpinv.schemes.engine import Engine
from exactpinv.schemes.hfs import factor_hermitian_in_place
from exactpinv.schemes.lu import factor_in_place


def form_lower_gram_as_printed(
    field: Any, A: Array, rho: Array, gamma: Array, r: int, start: int, stop: int
) -> None:
    for i in range(start, stop):
        for j in range(i, r):
            terms = (A[row, gamma[j]] * field.conjugate(A[row, gamma[i]]) for row in rho[j:])
            A[rho[j], gamma[i]] = sum(terms, field.zero)


def pinv_as_printed(A: Any, field: str) -> Array:
    engine = Engine(ep.get_field(field), interpret=True)
    lu = factor_in_place(engine, to_field(as_entries(A), engine.field), ep.Propagated(), 1)
    lower = lu.copy()
    engine.run(form_lower_gram_as_printed, *lower, steps=lu.r, cost=1)
    factor_hermitian_in_place(engine, lower)
    upper = row_projection.prepare_in_place(engine, lu.copy())
    return solve.solve_prepared(engine, lu, lower, upper, identity(len(lu.A), engine.field))


def reproduce_erratum() -> list[str]:
    A, differences = gallery.planted_complex(6, 5, 5), []
    print("Step 2 of A+B on a complex 6x5 matrix; relative error of A+:")
    for field, allowed in (("complex128", 1e-10), ("gaussian", 0)):
        as_printed = pinv_errors(A, pinv_as_printed(A, field)).normwise
        corrected = pinv_errors(A, ep.pinv(A, field=field, method="paper")).normwise
        print(f"  {field:10}  as printed {float(as_printed):.2g}, corrected {float(corrected):.2g}")
        if not (as_printed > 0.01 and corrected <= allowed):
            differences.append(f"the erratum ({field})")
    return differences
