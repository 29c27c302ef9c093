"""How do rank and error fare in float16 and bfloat16, and does stochastic rounding help?"""

import statistics
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

import exactpinv as ep
from exactpinv.analysis import gallery
from exactpinv.analysis.trials import rank_by
from experiments.common import Finding, panels, percent, run_alone

STYLES = {
    "float16": "C0o-",
    "float16:stochastic": "C0s--",
    "bfloat16": "C1o-",
    "bfloat16:stochastic": "C1s--",
}
_COLUMNS = 4  # of the tall problem


def finds_rank(test: str, n: int, field: ep.Field, seed: int) -> bool:
    """A power of two brings the entries below 1, and so away from float16's overflow."""
    A = gallery.planted(n, n, n // 2, seed)
    return rank_by(test, A / 2 ** int(abs(A).max()).bit_length(), field) == n // 2


def solve_error(is_tall: bool, size: int, field: ep.Field, seed: int) -> float:
    """For a consistent system of full rank and condition near 1. A breakdown counts as 1."""
    rng = np.random.default_rng([seed, size])
    if is_tall:
        A = rng.standard_normal((size, _COLUMNS)) / 4
    else:
        A = np.linalg.qr(rng.standard_normal((size, size)))[0]
    x = rng.standard_normal(A.shape[1])
    try:
        found = ep.pinv_solve(A, A @ x, field=field, zero_test="exact")
    except ep.BreakdownError:
        return 1.0
    return float(np.linalg.norm(found - x) / np.linalg.norm(x))


class Question(NamedTuple):
    title: str
    trial: Callable[[int, ep.Field, int], float]
    sizes: list[int]
    is_rank: bool = False


QUESTIONS = [
    Question("rank, propagated test", partial(finds_rank, "propagated"), [4, 8, 16, 32, 64], True),
    Question(
        "rank, statistical test", partial(finds_rank, "statistical"), [4, 8, 16, 32, 64], True
    ),
    Question("error, n×n orthogonal", partial(solve_error, False), [4, 8, 16, 32, 64]),
    Question(
        f"error, n×{_COLUMNS} Gaussian", partial(solve_error, True), [16, 128, 1024, 4096, 16384]
    ),
]


def _summary(question: Question, size: int, name: str, seeds: int) -> float:
    """Each matrix has a seed of its own for the rounding too."""
    fields = (f"{name}:{seed}" if "stochastic" in name else name for seed in range(seeds))
    found = [question.trial(size, ep.get_field(f), seed) for seed, f in enumerate(fields)]
    return percent(list(map(bool, found))) if question.is_rank else statistics.median(found)


def run(quick: bool) -> Finding:
    """The rate of right ranks, and the median relative error of A⁺b, by size."""
    figure, axes = panels(2, 2)
    for panel, question in zip(axes, QUESTIONS, strict=True):
        sizes, seeds = (question.sizes[:2], 1) if quick else (question.sizes, 100)
        lines = {name: [_summary(question, n, name, seeds) for n in sizes] for name in STYLES}
        for name, values in lines.items():
            # float16's marks are larger, so that they show where the lines coincide.
            panel.plot(sizes, values, STYLES[name], ms=4 if name[0] == "b" else 8, label=name)
        panel.set_xscale("log", base=2)
        panel.set_xticks(sizes, list(map(str, sizes)))
        panel.set(title=question.title, xlabel="n")
        if question.is_rank:
            panel.set(ylabel="exact rank found (%)", ylim=(-5, 105))
        else:
            panel.set(ylabel="relative error of A⁺b", yscale="log")
    handles = axes[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside upper center", ncols=4, frameon=False)
    return Finding(figure=figure)


if __name__ == "__main__":
    run_alone(run, __file__)
