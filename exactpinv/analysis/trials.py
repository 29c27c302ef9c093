"""What a sweep runs: families of matrices, one case of the grid, and the trial of a rank."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

from exactpinv.analysis import gallery
from exactpinv.analysis.baselines import BASELINES, baseline_solver
from exactpinv.api.functions import matrix_rank
from exactpinv.errors import BreakdownError, EntryError
from exactpinv.fields.base import Field
from exactpinv.fields.environment import with_default_environment
from exactpinv.fields.exact import GAUSSIAN
from exactpinv.fields.registry import complex_field, infer_field
from exactpinv.intake.entries import as_entries
from exactpinv.scalars.types import Array
from exactpinv.schemes.zero_tests import ZeroTestLike

Family: TypeAlias = Callable[[int, int, int], Any]


def _half_rank(planted: Callable[[int, int, int, int], Array]) -> Family:
    return lambda m, n, seed: planted(m, n, (min(m, n) + 1) // 2, seed)


def _scaled(family: Family) -> Family:
    return lambda m, n, seed: gallery.scaled(family(m, n, seed), 40, seed)


_UNSCALED: dict[str, Family] = {
    "dense": _half_rank(gallery.planted),
    "sparse": _half_rank(gallery.planted_sparse),
    "complex": _half_rank(gallery.planted_complex),
    "laplacian": lambda m, n, seed: gallery.laplacian(max(m, n), 1 + max(m, n) // 10, seed)[:m, :n],
    "hilbert": lambda m, n, seed: gallery.hilbert(m, n),
    "vandermonde": lambda m, n, seed: gallery.vandermonde(m, n),
    "kahan": lambda m, n, seed: gallery.kahan(max(m, n))[:m, :n],
}
FAMILIES: Mapping[str, Family] = _UNSCALED | {
    f"{name}-scaled": _scaled(family) for name, family in _UNSCALED.items()
}


@dataclass(frozen=True)
class Case:
    """One point of a sweep's grid, as a trial receives it."""

    family: str
    m: int
    n: int
    field: Field
    test: ZeroTestLike
    seed: int
    _make: Family | None = None

    def matrix(self) -> Array:
        """The family's matrix of this size and seed: the same for every field and test."""
        return _generate(*self._recipe()).copy()

    def exact_rank(self) -> int:
        """The rank of `matrix()` in exact arithmetic."""
        return _exact_rank(*self._recipe())

    def _recipe(self) -> tuple[Family, int, int, int]:
        return self._make or FAMILIES[self.family], self.m, self.n, self.seed

    def _key(self) -> dict[str, Any]:
        names = {"family": self.family, "m": self.m, "n": self.n}
        return names | {"field": self.field.name, "test": str(self.test), "seed": self.seed}


@lru_cache(maxsize=1)  # cases that share a matrix run one after the other
def _generate(make: Family, m: int, n: int, seed: int) -> Array:
    return as_entries(make(m, n, seed))


@lru_cache(maxsize=1)
def _exact_rank(make: Family, m: int, n: int, seed: int) -> int:
    return int(matrix_rank(_generate(make, m, n, seed), field=GAUSSIAN))


@with_default_environment
def rank_trial(case: Case) -> dict[str, Any]:
    """The rank that the case's test, or a baseline such as ``"svd"``, finds beside the exact one.

    A complex matrix runs in the complex field of the same precision. After a breakdown, or if an
    entry does not fit the field, `rank` is ``None``. No complex entry fits a simulated format.
    """
    rank, exact_rank = rank_by(case.test, case.matrix(), case.field), case.exact_rank()
    return {"rank": rank, "exact_rank": exact_rank, "correct": rank == exact_rank}


def rank_by(test: ZeroTestLike, A: Array, field: Field) -> int | None:
    """A's rank by a zero test or a baseline; ``None`` after a breakdown or if A does not fit."""
    traits = field._traits
    if traits.is_builtin and traits.simulation is None and infer_field(A).is_complex:
        field = complex_field(field)
    try:
        if test in BASELINES:
            return baseline_solver(str(test), A, field).rank
        return int(matrix_rank(A, field=field, zero_test=test))
    except (BreakdownError, EntryError):
        return None
