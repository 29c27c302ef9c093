"""How often does each test, and the SVD, find the exact rank?"""

from itertools import product

from exactpinv.analysis.trials import FAMILIES
from experiments.common import (
    COLORS,
    TESTS,
    Finding,
    grouped,
    interval,
    panels,
    percent,
    run_alone,
    sweep,
)

KINDS = ("dense", "sparse", "complex", "laplacian")
SCALINGS = {"": "unscaled", "-scaled": "rows, columns × 2^±40", "-large": "all × 2^50"}


def run(quick: bool) -> Finding:
    """Success rates in float64 by family, size and scaling, with 95% intervals."""
    sizes, seeds = ([4, 8], 3) if quick else ([5, 10, 20, 30, 40], 400)
    families = {
        kind + scaling: FAMILIES[kind + scaling] for kind in KINDS for scaling in ("", "-scaled")
    }
    for kind in KINDS:
        families[f"{kind}-large"] = lambda m, n, seed, k=kind: (
            FAMILIES[k](m, n, seed).astype(object) * 2**50
        )  # type: ignore[misc]
    rows = sweep(
        families=families, sizes=sizes, tests=TESTS, seeds=seeds, workers=1 if quick else None
    )
    correct = grouped(rows, "correct", "family", "test", "n")

    table = [["family", "scaling", "size", *TESTS]]
    figure, axes = panels(len(SCALINGS), len(KINDS), width=3.0, sharex=True, sharey=True)
    for panel, (scaling, kind) in zip(axes, product(SCALINGS, KINDS), strict=True):
        for k, test in enumerate(TESTS):
            outcomes = [correct[kind + scaling, test, n] for n in sizes]
            places = [n + 0.4 * (k - 2.5) for n in sizes]  # side by side where rates coincide
            panel.plot(
                places, list(map(percent, outcomes)), "o-", ms=3, color=COLORS[test], label=test
            )
            panel.vlines(places, *zip(*map(interval, outcomes), strict=True), color=COLORS[test])
        panel.set_title(f"{kind}, {SCALINGS[scaling]}", fontsize=10)
        for n in (sizes[1], sizes[-1]):
            outcomes = [correct[kind + scaling, test, n] for test in TESTS]
            cells = ["{:.0f} ({:.0f}–{:.0f})".format(percent(o), *interval(o)) for o in outcomes]
            table.append([kind, SCALINGS[scaling], str(n), *cells])
    figure.supxlabel("size n of the n×n matrix")
    figure.supylabel("exact rank found in float64 (%)")
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=6, frameon=False
    )
    return Finding(table, figure)


if __name__ == "__main__":
    run_alone(run, __file__)
