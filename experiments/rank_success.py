"""How often does each zero test, and each baseline from LAPACK, find the exact rank?"""

from itertools import product
from typing import Any

from matplotlib.figure import Figure

from exactpinv.analysis.report import label
from exactpinv.analysis.trials import FAMILIES
from experiments.common import TESTS, Finding, grouped, percent, run_alone
from experiments.ranks import LARGE, SCALED, UNSCALED, gaussian, orthogonal, ranks

KINDS = {kind: FAMILIES[kind] for kind in ("dense", "sparse", "complex", "laplacian")}
KINDS |= {"gaussian": gaussian, "orthogonal": orthogonal}
FIELDS, SCALINGS = ("float64", "float32"), (UNSCALED, SCALED)
SEEDS_BY_SIZE = {10: 100, 40: 100, 100: 30, 400: 10}


def run(quick: bool) -> Finding:
    """Success rates by family, field, scaling and size, and the effect of one large factor."""
    seeds_by_size = {4: 1, 8: 1} if quick else SEEDS_BY_SIZE
    # Each further dtype compiles every zero test anew.
    kinds, fields = (
        ({k: KINDS[k] for k in ("dense", "gaussian")}, FIELDS[:1]) if quick else (KINDS, FIELDS)
    )
    rows = []
    for size, seeds in seeds_by_size.items():
        grid: Any = {"sizes": [size], "seeds": seeds, "quick": quick}
        rows += ranks(kinds, TESTS, fields, SCALINGS, **grid)
        rows += ranks({"dense": KINDS["dense"]}, TESTS, FIELDS[:1], [LARGE], **grid)
    verdicts = grouped(rows, "verdict", "field", "scaling", "family", "test")
    table = [["scaling", *map(label, TESTS)]]
    for scaling in (UNSCALED, LARGE):
        counts = (verdicts[FIELDS[0], scaling, "dense", test].count("right") for test in TESTS)
        table.append([scaling, *map(str, counts)])
    return Finding(table, _figure(rows, fields, list(kinds), list(seeds_by_size)))


def _figure(
    rows: list[dict[str, Any]], fields: tuple[str, ...], kinds: list[str], sizes: list[int]
) -> Figure:
    verdicts = grouped(rows, "verdict", "field", "scaling", "family", "test", "n")
    figure = Figure(figsize=(11.5, 10.5), layout="constrained")
    axes = figure.subplots(len(fields) * len(SCALINGS), len(kinds), sharex=True, sharey=True)
    for line, (field, scaling) in zip(axes, product(fields, SCALINGS), strict=True):
        line[0].set_ylabel(f"{field}\n{scaling.replace('2^±40', '$2^{±40}$')}", weight="bold")
        for panel, kind in zip(line, kinds, strict=True):
            rates = [
                [
                    percent([v == "right" for v in verdicts[field, scaling, kind, test, n]])
                    for n in sizes
                ]
                for test in TESTS
            ]
            panel.imshow(rates, cmap="RdYlBu", vmin=-25, vmax=125, aspect="auto")
            for i, j in product(range(len(TESTS)), range(len(sizes))):
                panel.text(j, i, f"{rates[i][j]:.0f}", ha="center", va="center", fontsize=8)
            panel.axhline(TESTS.index("qr") - 0.5, color="white", linewidth=3)
    for panel, kind in zip(axes[0], kinds, strict=True):
        panel.set_title(kind)
    axes[0, 0].set_xticks(range(len(sizes)), list(map(str, sizes)))
    axes[0, 0].set_yticks(range(len(TESTS)), list(map(label, TESTS)))
    figure.suptitle("Matrices whose exact rank was found (%)")
    figure.supxlabel("size n of the n×n matrix")
    return figure


if __name__ == "__main__":
    run_alone(run, __file__)
