"""How does the error of A⁺B grow with the condition number and with precision?"""

import math
import statistics
import warnings
from itertools import product
from typing import Any

import numpy as np
import scipy.linalg
from gmpy2 import log10, mpq

import exactpinv as ep
from exactpinv.analysis import gallery, measure_errors
from experiments.common import Finding, panels, run_alone

M, N, RANK = 12, 8, 5
METHODS = ("paper", "blocked", "auto")
LAPACK = ("gelsd", "gelsy")
_STYLES = {s: f"C{k}{'x--' if s in LAPACK else '.-'}" for k, s in enumerate(METHODS + LAPACK)}


def median_log_error(
    solver: str, field: str, log2_kappa: int, seeds: int, shrink: int = 0
) -> float:
    """log₁₀ of the relative error against the unrounded problem. A breakdown counts as 1.

    Half of the rows are divided by 2**shrink, which raises both κ and the condition of L.
    """
    values = [mpq(1, 2 ** (log2_kappa * k // (RANK - 1))) for k in range(RANK)]
    errors = []
    for seed in range(seeds):
        A, B = gallery.with_singular_values(M, N, values, seed), gallery.planted(M, 2, 2, seed)
        A[: M // 2] /= 2**shrink
        try:
            errors.append(measure_errors(_solve(solver, field, A, B), ep.pinv_solve(A, B)).normwise)
        except ep.BreakdownError:
            errors.append(1)
    return float(log10(statistics.median_low(errors)))


def _solve(solver: str, field: str, A: Any, B: Any) -> Any:
    if solver in LAPACK:
        cutoff = max(M, N) * np.finfo(field).eps
        return scipy.linalg.lstsq(A.astype(field), B.astype(field), cutoff, lapack_driver=solver)[0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ep.RankWarning)
        return ep.pinv_solve(A, B, field=field, method=solver)


def run(quick: bool) -> Finding:
    """Median errors on 12×8 matrices of rank 5 with geometric singular values."""
    seeds = 1 if quick else 41
    kappas = [0, 20] if quick else list(range(0, 52, 4))
    precisions = [8, 53, 128] if quick else [8, 11, 16, 24, 32, 53, 64, 128, 256, 512, 1024]
    figure, (by_kappa, by_rows, by_bits) = panels(1, 3, width=3.9)

    errors = {
        s: [median_log_error(s, "float64", k, seeds) for k in kappas] for s in METHODS + LAPACK
    }
    for solver, logs in errors.items():
        by_kappa.plot(kappas, logs, _STYLES[solver], label=solver)
    by_kappa.plot(kappas, [(k - 53) * math.log10(2) for k in kappas], "k:", label="κu")
    by_kappa.set(title="float64", xlabel="log₂ κ", ylabel="log₁₀ relative error of A⁺B")

    errors = {s: [median_log_error(s, "float64", 3, seeds, k) for k in kappas] for s in errors}
    for solver, logs in errors.items():
        by_rows.plot(kappas, logs, _STYLES[solver])
    by_rows.set(title="float64, half the rows × 2⁻ᵏ", xlabel="k", ylabel="log₁₀ relative error")

    for solver in METHODS:
        logs = [median_log_error(solver, f"mpfr:{bits}", 3, seeds) for bits in precisions]
        by_bits.semilogx(
            precisions,
            np.add(logs, np.multiply(precisions, math.log10(2))),
            _STYLES[solver],
            base=2,
        )
    for solver, (bits, field) in product(LAPACK, ((24, "float32"), (53, "float64"))):
        log = median_log_error(solver, field, 3, seeds)
        by_bits.plot(bits, log + bits * math.log10(2), _STYLES[solver])
    by_bits.set(title="κ = 8", xlabel="precision in bits", ylabel="log₁₀ (relative error / u)")
    figure.legend(loc="outside upper center", ncols=6, frameon=False)
    return Finding(figure=figure)


if __name__ == "__main__":
    run_alone(run, __file__)
