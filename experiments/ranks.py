"""The ranks that several tests find on the same matrices, and families that experiments share."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np

import exactpinv as ep
from exactpinv.analysis import Case
from exactpinv.analysis.trials import Family, rank_by
from exactpinv.scalars.types import Array
from experiments.common import sweep

UNSCALED, SCALED, LARGE = "unscaled", "rows, columns × 2^±40", "all × 2^50"
VERDICTS = ("right", "too low", "too high", "breakdown")


def gaussian(m: int, n: int, seed: int) -> Array:
    return np.random.default_rng([seed, m]).standard_normal((m, n)).astype(np.float32)


def orthogonal(m: int, n: int, seed: int) -> Array:
    """To within the rounding into float32."""
    return np.asarray(np.linalg.qr(gaussian(m, n, seed).astype(float))[0], np.float32)


def _in_doubles(A: Array) -> Array:
    """Scaling is far quicker there, and exact for the entries of these families."""
    return A.astype(complex if isinstance(A.flat[0], ep.GaussianRational | complex) else float)


def scaled_in_doubles(A: Array, seed: int) -> Array:
    rng, (m, n) = np.random.default_rng([seed, 40]), A.shape
    return np.asarray(A * 2.0 ** (rng.integers(-40, 41, (m, 1)) + rng.integers(-40, 41, n)))


_SCALINGS: dict[str, Callable[[Array, int], Array]] = {
    UNSCALED: lambda A, seed: A,
    SCALED: scaled_in_doubles,
    LARGE: lambda A, seed: A * 2.0**50,
}


def _trial(
    tests: Sequence[str], fields: Sequence[str], scalings: Sequence[str], case: Case
) -> dict[str, Any]:
    """One case for all tests, since a large matrix takes longer to make than to factor."""
    A = case.matrix() if list(scalings) == [UNSCALED] else _in_doubles(case.matrix())
    found = [
        rank_by(test, X, ep.get_field(field))
        for X in (_SCALINGS[scaling](A, case.seed) for scaling in scalings)
        for field, test in product(fields, tests)
    ]
    return {"ranks": found, "exact_rank": case.exact_rank()}


def ranks(
    families: Mapping[str, Family],
    tests: Sequence[str],
    fields: Sequence[str],
    scalings: Sequence[str] = (UNSCALED,),
    *,
    sizes: Sequence[int],
    seeds: int | range,
    quick: bool,
) -> list[dict[str, Any]]:
    """A row for each matrix, scaling, field and test, with its `rank` and `verdict`."""
    trial, workers = partial(_trial, tests, fields, scalings), 1 if quick else None
    cases = sweep(
        trial, families=families, sizes=sizes, seeds=seeds, tests=["exact"], workers=workers
    )
    return [
        case
        | {"scaling": scaling, "field": field, "test": test, "rank": rank}
        | {"verdict": _verdict(rank, case["exact_rank"])}
        for case in cases
        for (scaling, field, test), rank in zip(
            product(scalings, fields, tests), case["ranks"], strict=True
        )
    ]


def _verdict(rank: int | None, exact_rank: int) -> str:
    return VERDICTS[3 if rank is None else (rank < exact_rank) + 2 * (rank > exact_rank)]


def tally(verdicts: Sequence[str]) -> str:
    """For instance "38, 2 too low"."""
    wrong = (f"{verdicts.count(kind)} {kind}" for kind in VERDICTS[1:] if kind in verdicts)
    return ", ".join([str(verdicts.count("right")), *wrong])
