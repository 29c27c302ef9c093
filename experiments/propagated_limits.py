"""Where does the propagated test hold, and where does it fail?"""

import random
from functools import partial
from typing import Any

from exactpinv.analysis import gallery
from exactpinv.analysis.trials import FAMILIES
from experiments.common import Finding, grouped, panels, run_alone, sweep

PLANTED = {
    "dense": gallery.planted,
    "sparse": gallery.planted_sparse,
    "complex": gallery.planted_complex,
}
FIELDS = ("float64", "float32")


def any_shape(kind: str, scaled: bool, largest: int, _: int, seed: int) -> Any:
    """A planted matrix whose sides, up to `largest`, and rank are drawn from the seed."""
    draw = random.Random(f"{kind} {scaled} {seed}").random
    m, n = (1 + int(largest * draw()) for _ in range(2))
    A = PLANTED[kind](m, n, 1 + int(min(m, n) * draw()), seed)
    return gallery.scaled(A, 40, seed) if scaled else A


def run(quick: bool) -> Finding:
    """Misses on planted matrices up to 40×40, and the rank lost on ill-conditioned ones."""
    options: Any = {"fields": FIELDS, "tests": ["propagated"], "workers": 1 if quick else None}
    families = {k + "-scaled" * s: partial(any_shape, k, s) for s in (False, True) for k in PLANTED}
    rows = sweep(families=families, sizes=[40], seeds=3 if quick else 5000, **options)
    table = [["family", "field", "matrices", "right", "too low", "too high", "breakdown"]]
    for row in rows:
        found, exact = row["rank"], row["exact_rank"]
        row["outcome"] = 3 if found is None else (found < exact) + 2 * (found > exact)
    for field in FIELDS:
        for (family,), outcomes in grouped(
            (r for r in rows if r["field"] == field), "outcome", "family"
        ).items():
            table.append(
                [family, field, str(len(outcomes)), *(str(outcomes.count(k)) for k in range(4))]
            )

    sizes = list(range(2, 8 if quick else 82, 2))
    hard = {name: FAMILIES[name] for name in ("hilbert", "vandermonde", "kahan")}
    hard["growth"] = lambda m, n, seed: gallery.growth(n)
    ranks = grouped(sweep(families=hard, sizes=sizes, **options), "rank", "field", "family")
    figure, axes = panels(1, 2, sharey=True)
    for panel, field in zip(axes, FIELDS, strict=True):
        for k, family in enumerate(hard):
            lost = [
                float("nan") if r is None else n - r
                for n, r in zip(sizes, ranks[field, family], strict=True)
            ]
            panel.plot(sizes, lost, "-" + ".x|_"[k], label=family, linewidth=0.8)
        panel.set(title=field, xlabel="size n")
    axes[0].set_ylabel("pivots missed, of n")
    axes[0].legend(frameon=False)
    return Finding(table, figure)


if __name__ == "__main__":
    run_alone(run, __file__)
