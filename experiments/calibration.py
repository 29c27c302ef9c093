"""How large is the noise in a zero candidate? This sets the statistical test's constants."""

from collections.abc import Callable

import numpy as np

import exactpinv as ep
from exactpinv.analysis import gallery
from exactpinv.scalars.types import Array
from exactpinv.schemes.statistical import LAMBDA
from experiments.common import Finding, panels, run_alone

FIRST_SEED = 10**6  # no reported success rate uses a seed from here on
SEEDS_BY_RANK = {2: 40, 4: 40, 8: 40, 16: 40, 32: 20, 64: 10, 128: 6, 256: 3}
_NULLITY = 30
_CAUTION = 4  # times the usual threshold, so that no noise is taken for a pivot and goes unseen


def _nonnegative(m: int, n: int, rank: int, seed: int) -> Array:
    rng = np.random.default_rng(seed)
    return rng.integers(0, 10, (m, rank)) @ rng.integers(0, 10, (rank, n))


def _long_entries(m: int, n: int, rank: int, seed: int) -> Array:
    """Storing these rounds them, which it does not for the integers of the other families."""
    rng = np.random.default_rng(seed)
    factors = (
        rng.integers(-(2**40), 2**40, shape).astype(object) for shape in ((m, rank), (rank, n))
    )
    return np.asarray(np.matmul(*factors))


FAMILIES: dict[str, Callable[[int, int, int, int], Array]] = {
    "dense": gallery.planted,
    "sparse": gallery.planted_sparse,
    "complex": gallery.planted_complex,
    "nonnegative": _nonnegative,
    "long entries": _long_entries,
}


def noise(family: str, rank: int, seed: int) -> Array:
    """|s|/(δ·N) for the candidates after the last pivot, N being the root in the threshold."""
    A = FAMILIES[family](rank + _NULLITY, rank + _NULLITY, rank, seed)
    field = ep.get_field("complex128" if family == "complex" else "float64")
    found = ep.lu(
        A, field=field, zero_test=ep.Statistical(_CAUTION * field.unit_roundoff), trace=True
    )
    zeros = [d for d in found.decisions if d.column > found.pivot_columns[-1] and d.threshold]
    ratios: Array = np.array([abs(d.value) / d.threshold for d in zeros])
    return ratios * (_CAUTION * LAMBDA)


def run(quick: bool) -> Finding:
    """The root mean square and the maximum of the noise, by rank, beside the threshold."""
    seeds_by_rank = {2: 1, 4: 1} if quick else SEEDS_BY_RANK
    ranks = list(seeds_by_rank)
    figure, axes = panels(1, 2, sharey=True)
    for k, family in enumerate(FAMILIES):
        samples = [
            np.concatenate([noise(family, rank, FIRST_SEED + seed) for seed in range(seeds)])
            for rank, seeds in seeds_by_rank.items()
        ]
        sizes = [(np.sqrt(np.mean(x * x)), x.max()) for x in samples]
        for panel, values in zip(axes, np.transpose(sizes), strict=True):
            panel.semilogx(ranks, values, f"C{k}{'os^vD'[k]}-", ms=4, label=family)
    for panel, title in zip(axes, ("root mean square", "largest"), strict=True):
        panel.axhline(LAMBDA, color="k", linestyle="--", label="threshold")
        panel.set(title=title, xlabel="rank r", ylim=(0, LAMBDA + 0.5))
    axes[0].set_ylabel("noise / (δ·N)")
    handles = axes[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside upper center", ncols=6, frameon=False)
    return Finding(figure=figure)


if __name__ == "__main__":
    run_alone(run, __file__)
