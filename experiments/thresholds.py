"""Which ε works for the simple test, and what does the noise filter do?"""

from itertools import product
from typing import Any

import numpy as np

import exactpinv as ep
from exactpinv.analysis import Case, gallery
from exactpinv.analysis.trials import FAMILIES
from experiments.common import STYLES, Finding, grouped, panels, percent, run_alone, sweep

SIZE, RANK, NOISE, TINY = 20, 10, 1e-10, 2.0**-30
_MARKERS = {"dense": "x", "sparse": "+", "dense-scaled": "."}


def noisy(m: int, n: int, seed: int) -> Any:
    """Rank 10 under relative noise. The filter should find 10."""
    noise = np.random.default_rng(seed).uniform(-NOISE, NOISE, (m, n))
    return gallery.planted(m, n, RANK, seed) * (1 + noise)


def tiny(m: int, n: int, seed: int) -> Any:
    """Exact rank 10, half of it in a diagonal block of entries that are tiny but meant."""
    A = np.zeros((m, n))
    A[: m // 2, : n // 2] = gallery.planted(m // 2, n // 2, RANK // 2, 2 * seed)
    A[m // 2 :, n // 2 :] = gallery.planted(m // 2, n // 2, RANK // 2, 2 * seed + 1) * TINY
    return A


def finds_planted_rank(case: Case) -> dict[str, bool]:
    return {"correct": ep.matrix_rank(case.matrix(), field=case.field, zero_test=case.test) == RANK}


def run(quick: bool) -> Finding:
    """How often float64 finds the planted rank 10 of a 20×20 matrix, by ε and by the filter's u."""
    powers = [-14, -8] if quick else list(range(-17, -2))
    families = {name: FAMILIES[name] for name in ("dense", "sparse", "dense-scaled")}
    names = ("simple", "fine", "coarse", "propagated", "statistical")
    tests = [f"{name}:1e{power}" for name in names for power in powers]
    grid: Any = {"sizes": [SIZE], "seeds": 2 if quick else 300, "workers": 1 if quick else None}
    filtered = {"noisy": noisy, "tiny": tiny}
    rows = sweep(finds_planted_rank, families=families, tests=tests[: len(powers)], **grid)
    rows += sweep(finds_planted_rank, families=filtered, tests=tests, **grid)
    correct = grouped(rows, "correct", "family", "test")

    figure, axes = panels(1, 3, width=3.8, sharey=True)
    curves = [(0, family, "simple") for family in ("dense", "sparse", "dense-scaled")]
    curves += [
        (1 + k, family, name) for (k, family), name in product(enumerate(("noisy", "tiny")), names)
    ]
    for panel, family, name in curves:
        rates = [percent(correct[family, f"{name}:1e{power}"]) for power in powers]
        style = STYLES[name] if panel else {"color": "k", "marker": _MARKERS[family], "lw": 0.8}
        axes[panel].plot(powers, rates, ms=4, label=name if panel else family, **style)
    axes[0].set(title="simple test, exact input", xlabel="log₁₀ ε", ylabel="planted rank found (%)")
    axes[1].set(title="relative noise of 1e-10", xlabel="log₁₀ of u, or of ε")
    axes[2].set(title="a block of true entries × 2⁻³⁰", xlabel="log₁₀ of u, or of ε")
    by_family, by_test = (axes[k].get_legend_handles_labels() for k in (0, 1))
    figure.legend(*by_family, loc="outside upper left", ncols=4, frameon=False)
    figure.legend(*by_test, loc="outside upper right", ncols=5, frameon=False)
    return Finding(figure=figure)


if __name__ == "__main__":
    run_alone(run, __file__)
